//! Serves the marking page on loopback.
//!
//! Any program on the machine, and any site in the browser, can send requests to that port. So each
//! path starts with a random token, and a request must name this server as its `Host` and its `Origin`.
//! No path names a file: the page's own files are compiled in, and the `Desk` reads all others.

use std::io::Read;
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, anyhow, bail};
use oxhttp::model::{Body, Method, Request, Response, StatusCode};
use serde::Deserialize;
use serde_json::Value;

use super::desk::{Desk, Refusal};

const MAX_REQUEST_BYTES: u64 = 1 << 20;
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src data:; form-action 'none'; base-uri 'none'; frame-ancestors 'none'";
const SCRIPT: &str = "text/javascript";
const FILES: [(&str, &str, &str); 7] = [
    ("", "text/html", include_str!("../../templates/marking/page.html")),
    ("style.css", "text/css", include_str!("../../templates/marking/style.css")),
    ("actions.js", SCRIPT, include_str!("../../templates/marking/actions.js")),
    ("keys.js", SCRIPT, include_str!("../../templates/marking/keys.js")),
    ("saving.js", SCRIPT, include_str!("../../templates/marking/saving.js")),
    ("state.js", SCRIPT, include_str!("../../templates/marking/state.js")),
    ("view.js", SCRIPT, include_str!("../../templates/marking/view.js")),
];

/// The addresses of a server that is running.
pub struct Addresses {
    pub page: String,
    /// Leads to the page once. Other users can read the command that starts a browser.
    pub single_use: String,
}

struct Site {
    desk: Desk,
    token: String,
    single_use: Mutex<Option<String>>,
}

#[derive(Deserialize)]
struct PieceId {
    id: String,
}

fn random_token() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes)
        .map_err(|error| anyhow!("the system gives no random numbers: {error}"))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

/// Compares hashes, so that the time taken says nothing about the secret.
fn is_secret(given: &str, secret: &str) -> bool {
    package::sha256(given.as_bytes()) == package::sha256(secret.as_bytes())
}

/// Starts the server on other threads. Unless a port is given, each batch and marker gets the same one
/// every time, because the browser keeps unsaved changes by port.
pub fn start(desk: Desk, port: Option<u16>) -> Result<Addresses> {
    let usual = 20_000 + u16::from_str_radix(&desk.scope[..4], 16)? % 10_000;
    let (token, single_use) = (random_token()?, random_token()?);
    let site = Arc::new(Site {
        desk,
        token: token.clone(),
        single_use: Mutex::new(Some(single_use.clone())),
    });
    let mut failure = String::new();
    for port in port.map_or(usual..=usual + 50, |port| port..=port) {
        let site = site.clone();
        match oxhttp::Server::new(move |request| site.answer(request, port))
            .bind((Ipv4Addr::LOCALHOST, port))
            .spawn()
        {
            Ok(_) => {
                let address = |secret| format!("http://127.0.0.1:{port}/{secret}/");
                return Ok(Addresses { page: address(token), single_use: address(single_use) });
            }
            Err(error) => failure = format!("port {port}: {error}"),
        }
    }
    bail!("cannot listen on {failure}. Give --port another number")
}

fn response(status: StatusCode, kind: &str, text: String) -> Response<Body> {
    let response = Response::builder()
        .status(status)
        .header("Content-Type", format!("{kind}; charset=utf-8"))
        .header("Content-Security-Policy", POLICY)
        .header("X-Content-Type-Options", "nosniff")
        .header("Referrer-Policy", "same-origin")
        .header("Cache-Control", "no-store");
    response.body(Body::from(text)).expect("the headers are constant and valid")
}

fn plain(status: StatusCode, text: &str) -> Response<Body> {
    response(status, "text/plain", text.into())
}

impl Site {
    fn answer(&self, request: &mut Request<Body>, port: u16) -> Response<Body> {
        let header =
            |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let host = header("Host").filter(|host| {
            ["127.0.0.1", "localhost"].iter().any(|name| *host == format!("{name}:{port}"))
        });
        let is_own = host.is_some_and(|host| match header("Origin") {
            Some(origin) => origin == format!("http://{host}"),
            None => request.method() == Method::GET,
        });
        let path = request.uri().path().to_owned();
        let (secret, name) = path.trim_start_matches('/').split_once('/').unwrap_or_default();
        if !is_own {
            return plain(StatusCode::FORBIDDEN, "This server answers only its own page.");
        } else if !is_secret(secret, &self.token) {
            return self.redirect_once(secret);
        }
        match (request.method().clone(), FILES.iter().find(|file| file.0 == name)) {
            (Method::GET, Some((_, kind, text))) => {
                response(StatusCode::OK, kind, text.to_string())
            }
            (Method::POST, None) => match self.call(name, request.body_mut()) {
                Ok(answer) => response(StatusCode::OK, "application/json", answer.to_string()),
                Err(error) if error.is::<Refusal>() => {
                    plain(StatusCode::CONFLICT, &error.to_string())
                }
                Err(error) => plain(StatusCode::SERVICE_UNAVAILABLE, &format!("{error:#}")),
            },
            _ => plain(StatusCode::NOT_FOUND, "There is no such page."),
        }
    }

    fn redirect_once(&self, secret: &str) -> Response<Body> {
        let mut single_use = self.single_use.lock().unwrap_or_else(PoisonError::into_inner);
        let location = single_use
            .take_if(|own| is_secret(secret, own))
            .and_then(|_| format!("/{}/", self.token).parse().ok());
        let Some(location) = location else {
            return plain(
                StatusCode::FORBIDDEN,
                "Open the address that `instructor mark` printed last.",
            );
        };
        let mut redirect = plain(StatusCode::SEE_OTHER, "");
        redirect.headers_mut().insert("Location", location);
        redirect
    }

    fn call(&self, name: &str, body: &mut Body) -> Result<Value> {
        let mut bytes = Vec::new();
        body.take(MAX_REQUEST_BYTES).read_to_end(&mut bytes)?;
        let unreadable =
            |error: serde_json::Error| Refusal(format!("the request cannot be read: {error}"));
        let id = || serde_json::from_slice(&bytes).map(|PieceId { id }| id).map_err(unreadable);
        match name {
            "overview" => self.desk.overview(),
            "code" => self.desk.code(&id()?),
            "marks" => self.desk.marks(&id()?),
            "edit" => self.desk.apply(&serde_json::from_slice(&bytes).map_err(unreadable)?),
            _ => bail!(Refusal("there is no such request".into())),
        }
    }
}
