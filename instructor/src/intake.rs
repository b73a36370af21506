//! Reads a platform's bulk download. Each platform has a module, whose `read` takes the `Listing`
//! of the download's files and returns the submissions that it has `Found`, each with its student.
//! `download` picks the platform that fits best, and groups the submissions by student. A folder of
//! git clones has no listing, and `clones` reads it.

mod blackboard;
mod brightspace;
mod canvas;
pub mod clones;
pub mod download;
pub mod folder;
mod gradescope;
mod moodle;

use std::collections::BTreeSet;

use anyhow::Result;
use package::Archive;

use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::roster::Roster;
use crate::model::student::Student;
use crate::model::submission::{Submission, top};

/// Reads a listing by one platform's rules. The download may come from another platform.
fn read(platform: Platform, listing: &Listing) -> Result<Found> {
    match platform {
        Platform::Gradescope => gradescope::read(listing),
        Platform::Moodle => moodle::read(listing),
        Platform::Brightspace => brightspace::read(listing),
        Platform::Blackboard => blackboard::read(listing),
        Platform::Canvas => canvas::read(listing),
        Platform::Git => Ok(Found::default()),
        Platform::Folder => folder::read(listing),
    }
}

/// Whether a platform's download gives times in UTC, and not in the course's time zone.
pub fn keeps_time_in_utc(platform: Platform) -> bool {
    match platform {
        Platform::Gradescope | Platform::Git => true,
        Platform::Moodle
        | Platform::Brightspace
        | Platform::Blackboard
        | Platform::Canvas
        | Platform::Folder => false,
    }
}

/// The input of a platform's reader: the download's files, and the gradebook's roster.
pub struct Listing<'a> {
    pub archive: &'a Archive,
    /// Each file's index in the archive, and its name below any folder that wraps the whole.
    pub files: Vec<(usize, &'a str)>,
    /// Empty without a gradebook.
    pub roster: &'a Roster,
    /// Whether the instructor has named the platform.
    pub is_certain: bool,
}

/// The submissions that one platform's reader recognised in a download.
#[derive(Default)]
pub struct Found {
    /// Parts with the same student and time are later joined into one attempt.
    pub attempts: Vec<(Student, Submission)>,
    /// The top-level files and folders that could not be matched to a student.
    pub unmatched: BTreeSet<String>,
    /// Whether the download has a metadata file that proves which platform made it.
    pub is_signed: bool,
    /// Whether the platform might take a student's id in a zip of feedback for a group's.
    pub may_misread_ids: bool,
    pub notes: Notes,
}

impl Found {
    fn add_unmatched(&mut self, name: &str) {
        self.unmatched.insert(top(name).to_owned());
    }
}
