//! Decides how the programs end. [`run_program`] turns an [`Exit`], an error or Ctrl-C into an exit
//! code. [`say`] and `note!` print without panicking on a closed pipe.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, ensure};

use crate::{os, text};

/// The result of a command that ran to its end without an error of the tool.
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

/// Writes results to standard output. A pipe that its reader has closed, as `head` does, is not an
/// error.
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
