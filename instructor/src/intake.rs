//! Reads a bulk download, with one file for each kind. Each kind's `read` takes the download's list
//! of files, and returns the submissions that it has `Found`, each with its student.

mod blackboard;
mod brightspace;
mod canvas;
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

/// Returns what a platform can place of a download, which may be another platform's.
fn read(platform: Platform, listing: &Listing) -> Result<Found> {
    match platform {
        Platform::Gradescope => gradescope::read(listing),
        Platform::Moodle => moodle::read(listing),
        Platform::Brightspace => brightspace::read(listing),
        Platform::Blackboard => blackboard::read(listing),
        Platform::Canvas => canvas::read(listing),
        Platform::Folder => folder::read(listing),
    }
}

/// Whether the times in a platform's download are in UTC, and not by the clocks of the course.
pub fn keeps_time_in_utc(platform: Platform) -> bool {
    match platform {
        Platform::Gradescope => true,
        Platform::Moodle
        | Platform::Brightspace
        | Platform::Blackboard
        | Platform::Canvas
        | Platform::Folder => false,
    }
}

/// A bulk download, and all else that is known about the class.
pub struct Listing<'a> {
    pub archive: &'a Archive,
    /// Each file's index in the archive, and its name below any folder that wraps the whole.
    pub files: Vec<(usize, &'a str)>,
    /// Empty without a gradebook.
    pub roster: &'a Roster,
    /// Whether the instructor has named the platform.
    pub is_certain: bool,
}

/// What a platform makes of a download.
#[derive(Default)]
pub struct Found {
    /// Parts of one student's with the same time are joined later.
    pub attempts: Vec<(Student, Submission)>,
    /// The entries at the top that it cannot place.
    pub unmatched: BTreeSet<String>,
    /// Whether the download says itself that it is this platform's.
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
