//! How the programs end: exit codes, errors and Ctrl-C.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, ensure};

use crate::{os, text};

/// What a program has to say about the work that it was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Code 0: all passed, or the job is done.
    Success,
    /// Code 1: the work falls short.
    FallsShort,
}

impl Exit {
    /// `Success` if the condition holds.
    pub fn success_if(condition: bool) -> Self {
        if condition { Exit::Success } else { Exit::FallsShort }
    }
}

const TOOL_FAULT: u8 = 2;
const INTERRUPTED: u8 = 130;

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Fails once the user has asked the program to stop. Every loop that waits calls this, so that
/// processes and scratch folders are cleaned up on the way out.
pub fn check_interrupt() -> Result<()> {
    ensure!(!STOP.load(Ordering::Relaxed), "interrupted");
    Ok(())
}

/// Runs the body of a program's `main`. An error is printed and gives exit code 2.
pub fn run_program(body: impl FnOnce() -> Result<Exit>) -> ExitCode {
    os::pause_children_with_us();
    for signal in os::stop_signals() {
        // Without a handler the signal still ends the program, only less tidily.
        let _ = signal_hook::flag::register(signal, Arc::clone(&STOP));
    }
    match body() {
        Ok(Exit::Success) => ExitCode::SUCCESS,
        Ok(Exit::FallsShort) => ExitCode::FAILURE,
        Err(_) if check_interrupt().is_err() => ExitCode::from(INTERRUPTED),
        Err(error) => {
            crate::note!("error: {}", text::printable(&format!("{error:#}")));
            ExitCode::from(TOOL_FAULT)
        }
    }
}

/// Writes results to standard output. A reader that has gone, such as `head`, is no error.
pub fn say(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Like `eprintln!`, but does not panic when standard error is closed.
#[macro_export]
macro_rules! note {
    ($($format:tt)*) => {{
        use ::std::io::Write as _;
        let _ = writeln!(::std::io::stderr(), $($format)*);
    }};
}
