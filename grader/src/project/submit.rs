//! Which files of a crate assignment a student hands in.

use glob::{MatchOptions, Pattern};
use serde::Deserialize;

use super::course::Course;
use super::document::Document;
use crate::model::assignment::AssignmentId;
use crate::model::sources::Sources;

/// The keys `submit` and `keep` of `spec.toml`.
#[derive(Clone, Debug, Default, Deserialize, Hash)]
#[serde(default)]
pub(crate) struct Submit {
    /// Paths or globs. If there are none, the `.rs` files under `src/` are handed in.
    pub submit: Vec<String>,
    pub keep: Vec<String>,
}

impl Submit {
    /// Reads these keys alone. If the spec cannot be read, the defaults apply.
    pub fn read(course: &Course, id: &AssignmentId) -> Self {
        Document::read(course, id, "spec.toml").and_then(|spec| spec.parse()).unwrap_or_default()
    }

    /// Whether the file of this name, relative to the project, is handed in.
    pub fn takes(&self, name: &str) -> bool {
        let is_named = match &self.submit[..] {
            [] => Sources::belongs_to_a_crate(name),
            globs => Sources::can_be_handed_in(name) && globs.iter().any(|glob| names(glob, name)),
        };
        is_named && !self.keep.iter().any(|kept| kept == name)
    }
}

/// Whether a glob matches the file, or a folder in which it is a `.rs` file.
pub fn names(glob: &str, file: &str) -> bool {
    let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
    let glob = glob.trim_start_matches("./").trim_end_matches('/');
    [glob.to_owned(), format!("{glob}/**/*.rs")]
        .iter()
        .any(|glob| Pattern::new(glob).is_ok_and(|glob| glob.matches_with(file, options)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_glob_names_files_or_the_rust_files_of_a_folder() {
        for (glob, file, expected) in [
            ("src", "src/a/b.rs", true),
            ("./src/", "src/lib.rs", true),
            ("src", "src/notes.txt", false),
            ("src", "src2/lib.rs", false),
            ("src/*.rs", "src/a/b.rs", false),
            ("src/**/*.rs", "src/lib.rs", true),
            ("src/**", "src/a/notes.txt", true),
            ("answers.txt", "answers.txt", true),
            ("src/[", "src/lib.rs", false),
        ] {
            assert_eq!(super::names(glob, file), expected, "{glob} {file}");
        }
    }
}
