//! Comparing versions of Rust.

use std::fmt;

/// A release of Rust, without the patch level, which adds no features.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Release(u32, u32);

impl Release {
    /// Reads `1.95.0`, or what `rustc --version` prints.
    pub fn of(version: &str) -> Option<Self> {
        let mut numbers = version.trim_start_matches("rustc ").split(['.', ' ']).map(str::parse);
        Some(Self(numbers.next()?.ok()?, numbers.next()?.ok()?))
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.0, self.1)
    }
}
