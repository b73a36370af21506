//! `channel serve`: decodes each frame that arrives, and echoes it encoded again. Each connection
//! has its own thread, so a slow client does not block the others.

use std::io::ErrorKind;
use std::net::{TcpListener, TcpStream};
use std::thread::{self, ScopedJoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow};
use grader::{Exit, check_interrupt, note, say, text};

use crate::Setup;
use crate::code::{Answer, Code, with_code};
use crate::link::{Link, MAX_FRAME_BYTES, POLL_INTERVAL, Status};

/// How long the server waits for a client's frame.
const FRAME_TIMEOUT: Duration = Duration::from_secs(10);
/// Further clients wait their turn.
const MAX_CLIENTS: usize = 64;

/// Serves clients until the user presses Ctrl-C.
pub fn run(setup: &Setup) -> Result<Exit> {
    with_code(setup, |code| {
        let listener = listen(setup)?;
        let address = listener.local_addr()?;
        note!("Listening on {address} with the code of {}. Press Ctrl-C to stop.", code.spec.id);
        listener.set_nonblocking(true)?;
        thread::scope(|scope| {
            let mut clients: Vec<ScopedJoinHandle<()>> = Vec::new();
            loop {
                check_interrupt()?;
                clients.retain(|client| !client.is_finished());
                let Some(Ok((stream, from))) =
                    (clients.len() < MAX_CLIENTS).then(|| listener.accept())
                else {
                    thread::sleep(POLL_INTERVAL);
                    continue;
                };
                let talk = move || {
                    let report = |what: &str| say(&format!("{from}: {}\n", text::one_line(what)));
                    if let Err(error) = handle_client(code, stream, report) {
                        let _ = report(&format!("dropped: {error:#}"));
                    }
                };
                clients.extend(thread::Builder::new().spawn_scoped(scope, talk));
            }
        })
    })
}

fn listen(Setup { host, port, .. }: &Setup) -> Result<TcpListener> {
    TcpListener::bind((host.as_str(), *port)).map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => anyhow!(
            "port {port} is in use, perhaps by your own server or a classmate's on this machine. \
             Give both `serve` and `send` another, such as --port {}",
            port.checked_add(1).unwrap_or(6653)
        ),
        ErrorKind::PermissionDenied => {
            anyhow!("you may not listen on port {port}. Give --port a number above 1023")
        }
        _ => anyhow!(
            "cannot listen on `{host}`: {error}. Give --host an address of this machine, or 0.0.0.0 for all"
        ),
    })
}

fn handle_client(
    code: &Code,
    stream: TcpStream,
    report: impl Fn(&str) -> Result<()>,
) -> Result<()> {
    let mut link = Link::new(stream, FRAME_TIMEOUT)?;
    let (status, echo, words) = match link.read_frame()? {
        None => (
            Status::TooLarge,
            Vec::new(),
            format!("refused a frame of over {MAX_FRAME_BYTES} bytes"),
        ),
        Some(frame) => match repair(code, &frame)? {
            Ok(Some((text, echo))) if echo == frame => {
                (Status::Clean, echo, format!("clean: {text:?}"))
            }
            Ok(Some((text, echo))) => (Status::Corrected, echo, format!("corrected: {text:?}")),
            Ok(None) => (Status::BeyondRepair, Vec::new(), "beyond repair".to_owned()),
            Err(why) => (Status::CodeFailed, text::clip(&why, MAX_FRAME_BYTES / 5).into(), why),
        },
    };
    report(&words)?;
    link.write(Some(status), &echo)?;
    link.close();
    Ok(())
}

/// The text in a frame, and that text encoded again.
type Repaired = (String, Vec<u8>);

/// Decodes a frame and encodes the text again. The answer is `None` if the frame is beyond repair.
fn repair(code: &Code, frame: &[u8]) -> Result<Answer<Option<Repaired>>> {
    let text = match code.decode(frame)? {
        Ok(Some(text)) if text.is_ascii() => text,
        other => return Ok(other.map(|_| None)),
    };
    Ok(code.encode(&text)?.and_then(|echo| match echo.len() {
        ..=MAX_FRAME_BYTES => Ok(Some((text, echo))),
        length => Err(format!("encode_message returned {length} bytes, too many for a frame")),
    }))
}
