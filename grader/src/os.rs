//! Hides the differences between operating systems. Each system's module provides the same
//! functions to limit a child process with [`Caps`], to measure its [`Usage`], and to kill it
//! together with its descendants (its `Family`).

#[cfg(target_os = "linux")]
mod keeper;
#[cfg(target_os = "linux")]
mod linker;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::time::Duration;

#[cfg(target_os = "linux")]
pub use keeper::start_under_a_keeper;
#[cfg(target_os = "linux")]
pub use linker::link_flags;
#[cfg(target_os = "linux")]
pub use linux::{can_follow_children, can_run, usage, usage_below};
#[cfg(target_os = "macos")]
pub use macos::{can_run, usage};
#[cfg(unix)]
pub use signals::*;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// The variable that `std::env::temp_dir` reads.
pub const TEMPORARY_FOLDER: &str = if cfg!(windows) { "TMP" } else { "TMPDIR" };

/// How many processes a test may have at once, its own included.
pub const MAX_PROCESSES: u64 = 64;

/// Limits in bytes that the kernel enforces. They are a fallback, well above the limits that the
/// watchdog enforces.
#[derive(Clone, Copy)]
#[cfg_attr(windows, allow(dead_code, reason = "Windows has no such limits"))]
pub struct Caps {
    pub memory: u64,
    /// The maximum size of a file that the process writes.
    pub file: u64,
}

/// Why the system killed a process that did not crash by itself.
#[cfg_attr(windows, allow(dead_code, reason = "Windows has no signals"))]
pub enum Killed {
    FromOutside,
    ForTooLargeAFile,
}

/// What a process has used so far.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub cpu: Duration,
    /// Bytes in memory that no file backs.
    pub memory: u64,
    pub threads: u64,
    pub processes: u64,
}

/// How a child's own children are found, so that they can be measured and killed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Descendants {
    /// They are killed with the child's group or job, and are not measured.
    Unmeasured,
    /// The child is a host that forks a process for each test.
    OfAHost,
    /// The child is a keeper.
    OfAKeeper,
}

#[cfg(not(target_os = "linux"))]
pub fn can_follow_children() -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub fn usage_below(_child: &std::process::Child, _helpers: usize) -> Option<(Usage, bool)> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn start_under_a_keeper(_command: &mut std::process::Command) {}

#[cfg(not(target_os = "linux"))]
pub fn link_flags(_libraries: &std::path::Path) -> Vec<String> {
    Vec::new()
}

/// Usage cannot be measured on this system, so callers use the wall clock as CPU time.
#[cfg(all(unix, not(any(target_os = "linux", target_os = "macos"))))]
pub fn usage(_child: &std::process::Child) -> Option<Usage> {
    None
}

/// This system does not report whether a process is runnable.
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub fn can_run(_process: u32) -> Option<bool> {
    None
}
