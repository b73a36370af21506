//! Reads a download that comes from no platform: a folder of zips, folders or source files, each
//! named after its student.

use anyhow::Result;

use super::{Found, Listing};
use crate::model::student::Student;
use crate::model::submission::{Submission, without_archive_extension};

/// Returns the student id in a path: the name of its top folder, archive or source file.
pub fn id_of(name: &str) -> Option<&str> {
    let folder = name.split_once('/').map(|(folder, _)| folder);
    let id =
        folder.or_else(|| without_archive_extension(name)).or_else(|| name.strip_suffix(".rs"));
    id.filter(|id| !id.is_empty() && !id.starts_with('.'))
}

/// Whether these are the files of one unpacked package.
pub fn is_a_package(files: &[(usize, &str)]) -> bool {
    files.iter().any(|&(_, name)| name == "submission.toml")
}

/// Whether these are the files of one Cargo project, whose folders are no students.
pub fn is_a_project(files: &[(usize, &str)]) -> bool {
    files.iter().any(|(_, name)| ["Cargo.toml", "src/lib.rs", "src/main.rs"].contains(name))
}

pub fn read(listing: &Listing) -> Result<Found> {
    let mut found = Found::default();
    if is_a_package(&listing.files) {
        return Ok(found);
    }
    for &(index, name) in &listing.files {
        match id_of(name) {
            Some(id) => {
                found.attempts.push((Student::new(id, ""), Submission::of(index, name, Some(name))))
            }
            None => found.add_unmatched(name),
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_id_is_the_name_of_the_folder_archive_or_source_file() {
        for (path, id) in [
            ("ada/src/lib.rs", Some("ada")),
            ("ada.zip", Some("ada")),
            ("ada.rs", Some("ada")),
            ("notes.txt", None),
            (".git/config", None),
            (".rs", None),
        ] {
            assert_eq!(super::id_of(path), id, "{path}");
        }
    }
}
