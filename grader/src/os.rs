//! What differs between operating systems.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::time::Duration;

#[cfg(target_os = "linux")]
pub use linux::{can_run, usage};
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// Linking against the toolchain's shared standard library halves the time to link. Only on Linux
/// does that library then use the host's allocator.
pub const LINK_FLAGS: &[&str] = if cfg!(target_os = "linux") { &["-Cprefer-dynamic"] } else { &[] };

/// What a process has used so far.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub cpu: Duration,
    /// Bytes in memory that no file backs.
    pub memory: u64,
    pub threads: u64,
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
