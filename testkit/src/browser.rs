//! Drives a headless Chromium with real keys and clicks, through its DevTools protocol on two pipes.

use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdin, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::{Background, Folder, wait_until};

const QUIET: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --remote-debugging-pipe";

/// A browser with one tab of the size of a small laptop's window.
pub struct Browser {
    // Closing this pipe ends the browser, so it is dropped first.
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    session: Value,
    sent: u64,
    _process: Background,
    _profile: Folder,
}

impl Browser {
    pub fn start() -> Self {
        let profile = Folder::empty();
        let as_root =
            if profile.run("id", &["-u"]).out.trim() == "0" { "--no-sandbox" } else { "" };
        let script = format!(
            "exec chromium {QUIET} {as_root} --user-data-dir=\"$PWD\" 3<&0 4>&1 </dev/null >/dev/null 2>&1"
        );
        let mut command = profile.command("sh", &["-c", &script]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (requests, replies) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        let mut browser = Self {
            requests,
            replies,
            session: Value::Null,
            sent: 0,
            _process: Background(child),
            _profile: profile,
        };
        browser.new_tab();
        browser
    }

    /// Leaves the current tab as it is, and goes on in a new one.
    pub fn new_tab(&mut self) {
        self.session = Value::Null;
        let target =
            self.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        self.session = self.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }))["sessionId"].take();
        let screen =
            json!({ "width": 1280, "height": 720, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", screen);
        self.call("Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
    }

    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.sent += 1;
        let mut request = json!({ "id": self.sent, "method": method, "params": params });
        if !self.session.is_null() {
            request["sessionId"] = self.session.clone();
        }
        self.requests.write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium has ended");
            let mut reply: Value = serde_json::from_slice(&bytes).unwrap();
            if reply["id"] == self.sent {
                assert!(reply["error"].is_null(), "{method}: {reply}");
                return reply["result"].take();
            }
        }
    }

    pub fn open(&mut self, address: &str) {
        self.call("Page.navigate", json!({ "url": address }));
    }

    /// Returns the value of an expression or of its promise, or null if it throws.
    pub fn value(&mut self, expression: &str) -> Value {
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    /// The visible text of the first element that fits, with single spaces.
    pub fn text(&mut self, selector: &str) -> String {
        let script = format!(
            "(it => it.checkVisibility() ? it.innerText : '')(document.querySelector({selector:?}))"
        );
        self.value(&script)
            .as_str()
            .unwrap_or_default()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[track_caller]
    pub fn wait_for(&mut self, selector: &str, words: &str) {
        let mut tries = 0;
        wait_until(|| {
            tries += 1;
            assert!(tries < 5000, "no {words:?} in {selector} of\n{}", self.text("body"));
            self.text(selector).contains(words)
        });
    }

    /// Presses `Enter`, `Escape` or `Tab`.
    pub fn press(&mut self, key: &str) {
        let (code, text) = match key {
            "Enter" => (13, "\r"),
            "Tab" => (9, ""),
            _ => (27, ""),
        };
        self.stroke(json!({ "key": key, "text": text, "windowsVirtualKeyCode": code }));
    }

    /// Presses the key of each character.
    pub fn type_keys(&mut self, text: &str) {
        for key in text.chars() {
            let shift = if key.is_uppercase() { 8 } else { 0 };
            self.stroke(json!({ "key": key, "text": key, "modifiers": shift }));
        }
    }

    fn stroke(&mut self, mut event: Value) {
        for kind in ["keyDown", "keyUp"] {
            event["type"] = kind.into();
            self.call("Input.dispatchKeyEvent", event.clone());
        }
    }

    pub fn click(&mut self, selector: &str) {
        let mut event = self.value(&format!(
            "(it => (it.scrollIntoView({{block: 'nearest'}}), it = it.getBoundingClientRect(), \
             {{x: it.x + it.width / 2, y: it.y + it.height / 2, button: 'left', clickCount: 1}}))(document.querySelector({selector:?}))"
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            event["type"] = kind.into();
            self.call("Input.dispatchMouseEvent", event.clone());
        }
    }
}
