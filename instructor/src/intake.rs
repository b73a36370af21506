//! The systems that uploads come from. Each has one file, which knows its download, its gradebook
//! and its results. A new one needs that file, and its place in [`ALL`].

mod blackboard;
mod brightspace;
mod canvas;
pub mod export;
pub mod folder;
mod gradescope;
mod moodle;

use std::collections::BTreeSet;

use anyhow::Result;
use package::Archive;

use crate::model::notes::Notes;
use crate::model::roster::Roster;
use crate::model::student::Student;
use crate::model::submission::{Attempt, top};

/// The most distinctive first: that one wins a tie.
pub const ALL: [&dyn Platform; 6] = [
    &gradescope::Gradescope,
    &moodle::Moodle,
    &brightspace::Brightspace,
    &blackboard::Blackboard,
    &canvas::Canvas,
    &folder::Folder,
];

pub trait Platform: Sync {
    fn name(&self) -> &'static str;

    /// Its name for `--platform`, where case does not count.
    fn flag(&self) -> &'static str {
        self.name()
    }

    fn ids(&self) -> Ids;

    /// What it can place of a download, which may be another platform's.
    fn read(&self, download: &Download) -> Result<Found>;

    /// Whether the times in its download are in UTC, and not by the clocks of the course.
    fn keeps_time_in_utc(&self) -> bool {
        false
    }

    /// The name of a student's feedback in a zip that it takes, if it takes one and can place them.
    fn feedback_name(&self, _student: &Student, _attempt: &Attempt) -> Option<String> {
        None
    }

    /// How to give it the zip of feedback. This is said only if one was written.
    fn zip_advice(&self) -> Option<&'static str> {
        None
    }

    /// How feedback gets back to students without a zip.
    fn feedback_advice(&self) -> &'static str {
        "Each student's feedback is in feedback/, under their id. Send it by mail, or attach it to their grade."
    }

    /// The columns that say who a row is, if this is the header of its gradebook.
    fn columns(&self, _header: &[String]) -> Option<Columns> {
        None
    }

    /// The same for a gradebook in a language that no platform knows.
    fn translated_columns(&self, _header: &[String], _rows: &[Vec<String>]) -> Option<Columns> {
        None
    }

    /// An id from its gradebook, without the word or sign before it.
    fn bare_id<'a>(&self, cell: &'a str) -> &'a str {
        cell
    }

    /// The assignment's name in the header of a grade column, without what the platform adds.
    fn grade_name<'a>(&self, _header: &'a str) -> Option<&'a str> {
        None
    }

    /// The header of the grade column, if its gradebook is for one assignment.
    fn grade_header(&self) -> Option<&'static str> {
        None
    }

    /// What a column is out of, as written. `rows` are those below the header.
    fn maximum<'a>(
        &self,
        _header: &'a [String],
        _rows: &'a [Vec<String>],
        _column: usize,
    ) -> Option<&'a str> {
        None
    }

    /// What the cells of a column hold. `rows` are those below the header.
    fn unit(&self, _header: &[String], _rows: &[Vec<String>], _column: usize) -> Unit {
        Unit::Points
    }

    /// Whether it writes this text itself, into a cell that waits for a grade.
    fn is_placeholder(&self, _cell: &str) -> bool {
        false
    }

    /// What to know before importing the filled gradebook.
    fn import_advice(&self, _header: &[String]) -> Option<&'static str> {
        None
    }
}

/// What the ids in a platform's download mean to a gradebook.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ids {
    /// Its own gradebook has them. Elsewhere the same number can be someone else's.
    Own,
    /// A student has them outside the platform too.
    Public,
    /// Not even its own gradebook is sure to have them.
    Private,
    /// They can be those of any column.
    Any,
}

/// What a column of a gradebook holds. A score can be written only as points.
#[derive(Debug, PartialEq, Eq)]
pub enum Unit {
    Points,
    Percent,
    /// Letters, text, pass or fail, or the steps of a scale.
    Symbols,
    /// The platform works the column out from others.
    Calculated,
    /// The header names the unit with this word, in a language that is not known.
    Unknown(String),
}

pub struct Columns {
    /// The one by which the platform knows a student.
    pub id: usize,
    pub names: Vec<usize>,
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A bulk download, and all else that is known about the class.
pub struct Download<'a> {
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
    pub attempts: Vec<(Student, Attempt)>,
    /// The entries at the top that it cannot place.
    pub strays: BTreeSet<String>,
    /// Whether the download says itself that it is this platform's.
    pub is_signed: bool,
    /// Whether the platform might take a student's id in a zip of feedback for a group's.
    pub may_misread_ids: bool,
    pub notes: Notes,
}

impl Found {
    fn stray(&mut self, name: &str) {
        self.strays.insert(top(name).to_owned());
    }
}
