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

#[cfg(test)]
mod tests {
    use super::Release;

    #[test]
    fn versions_are_read_without_the_patch_level() {
        for (version, expected) in [
            ("1.95.2", Some(Release(1, 95))),
            ("1.95", Some(Release(1, 95))),
            ("rustc 1.96.0-nightly (abc123 2026-03-01)", Some(Release(1, 96))),
            ("1", None),
            ("unknown", None),
        ] {
            assert_eq!(Release::of(version), expected, "{version}");
        }
    }

    #[test]
    fn releases_compare_as_numbers() {
        assert!(Release::of("1.99.0").unwrap() < Release::of("1.100.0").unwrap());
    }
}
