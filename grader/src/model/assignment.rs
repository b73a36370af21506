//! An [`AssignmentId`] names an assignment, and a [`Side`] selects the student's code for it or the
//! reference solution.

use std::fmt;

use anyhow::{Result, ensure};

use crate::text;

/// The name of an assignment: also its folder in `specs/` and its Rust module.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AssignmentId(String);

/// Rust's keywords, and the names that are reserved in a crate of solutions or on Windows.
const RESERVED_NAMES: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield std core lib main bin inputs mistakes support con prn aux nul";

impl AssignmentId {
    /// Checks that the name can serve as a folder and as a module.
    pub fn new(name: &str) -> Result<Self> {
        let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
        ensure!(
            name.starts_with(|c: char| c.is_ascii_lowercase())
                && name.len() <= 40
                && name.chars().all(allowed)
                && !RESERVED_NAMES.split(' ').any(|reserved| reserved == name),
            "`{}` cannot name an assignment. Use up to 40 lower-case letters, digits and `_`, \
             start with a letter, and avoid words that Rust or the harness reserves: `a5` or `lab_2`, say",
            text::clip(name, 60)
        );
        Ok(Self(name.to_owned()))
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns a sort key that puts `a2` before `a10`.
    pub(crate) fn natural_order(&self) -> (String, usize, String) {
        let stem = self.0.trim_end_matches(|c: char| c.is_ascii_digit());
        (stem.to_owned(), self.0.len(), self.0.clone())
    }
}

impl fmt::Display for AssignmentId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Whose code is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The code in `student/`, or in an upload.
    Student,
    /// The solutions in `reference/`.
    Reference,
}

impl Side {
    /// The folder of this side's sources, from the course's root.
    pub fn folder(self) -> &'static str {
        match self {
            Side::Student => "student/src",
            Side::Reference => "reference/src",
        }
    }

    /// Returns the folder of this side's package for a crate assignment, from the course's root.
    pub fn package(self, id: &AssignmentId) -> String {
        self.folder().replace("src", id.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_must_be_usable_as_modules() {
        for (name, is_valid) in [
            ("a5", true),
            ("lab_2", true),
            ("", false),
            ("5a", false),
            ("A5", false),
            ("a-5", false),
            ("fn", false),
            ("nul", false),
        ] {
            assert_eq!(AssignmentId::new(name).is_ok(), is_valid, "{name}");
        }
    }

    #[test]
    fn numbers_in_names_sort_by_value() {
        let mut names = ["b1", "a10", "a2", "a"];
        names.sort_by_key(|name| AssignmentId::new(name).unwrap().natural_order());
        assert_eq!(names, ["a", "a2", "a10", "b1"]);
    }
}
