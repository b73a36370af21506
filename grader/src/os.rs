//! What differs between operating systems.

#[cfg(target_os = "linux")]
mod linker;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::time::Duration;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
#[cfg(target_os = "linux")]
pub use {linker::link_flags, linux::can_run, linux::usage};

/// What a process has used so far.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub cpu: Duration,
    /// Bytes in memory that no file backs.
    pub memory: u64,
    pub threads: u64,
}

#[cfg(not(target_os = "linux"))]
pub fn link_flags(_libraries: &std::path::Path) -> Vec<String> {
    Vec::new()
}

/// Not known here: the wall clock stands in for CPU time.
#[cfg(not(target_os = "linux"))]
pub fn usage(_process: u32) -> Option<Usage> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn can_run(_process: u32) -> bool {
    true
}
