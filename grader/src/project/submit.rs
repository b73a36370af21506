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

    /// The globs, with the default if the spec has none.
    pub fn globs(&self) -> Vec<&str> {
        match &self.submit[..] {
            [] => vec!["src"],
            globs => globs.iter().map(|glob| tidy(glob)).collect(),
        }
    }

    /// Says which files are handed in, for a sentence.
    pub fn describe(&self) -> String {
        let describe = |glob: &str| match glob.rsplit('/').next() {
            Some(last) if last.contains(['.', '*', '?', '[']) => glob.to_owned(),
            _ => format!("the .rs files in {glob}/"),
        };
        let mut parts: Vec<String> = self.globs().into_iter().map(describe).collect();
        let last = parts.pop().unwrap_or_default();
        if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) }
    }

    /// The innermost file or folder that holds all that is handed in. It is empty for the project.
    pub fn common_path(&self) -> String {
        let common = self.globs().into_iter().map(fixed_parts).reduce(|mut common, parts| {
            common.truncate(common.iter().zip(&parts).take_while(|(a, b)| a == b).count());
            common
        });
        common.unwrap_or_default().join("/")
    }
}

fn tidy(glob: &str) -> &str {
    glob.trim_start_matches("./").trim_end_matches('/')
}

/// The parts of a glob's path before the first that has a wildcard.
pub(super) fn fixed_parts(glob: &str) -> Vec<&str> {
    glob.split('/').take_while(|part| !part.contains(['*', '?', '['])).collect()
}

/// Whether a glob matches the file, or a folder in which it is a `.rs` file.
pub fn names(glob: &str, file: &str) -> bool {
    let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
    let glob = tidy(glob);
    [glob.to_owned(), format!("{glob}/**/*.rs")]
        .iter()
        .any(|glob| Pattern::new(glob).is_ok_and(|glob| glob.matches_with(file, options)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_common_path_holds_every_glob() {
        for (globs, expected) in [
            (&[][..], "src"),
            (&["./src/day1.rs"], "src/day1.rs"),
            (&["app/src/**/*.rs", "app/tests/"], "app"),
            (&["app/src", "core/src"], ""),
        ] {
            let submit = globs.iter().map(|glob| glob.to_string()).collect();
            assert_eq!(super::Submit { submit, keep: Vec::new() }.common_path(), expected);
        }
    }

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
