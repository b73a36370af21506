//! A student, and what they handed in on one occasion.

use std::collections::BTreeSet;

use jiff::civil::DateTime;

use super::points::Points;
use crate::intake::top;

const ARCHIVES: [&str; 6] = [".zip", ".rar", ".7z", ".tar.gz", ".tgz", ".tar"];

/// As the download has them.
#[derive(Clone, Debug, Default)]
pub struct Student {
    pub id: String,
    pub name: String,
    /// An email address or a student number.
    pub public_ids: Vec<String>,
    /// The id is one member's, the name is their group's, and the other members are not known.
    pub stands_for_a_group: bool,
    /// The id may be a group's, and so a person's only by chance.
    pub may_be_no_person: bool,
    /// The id was made up for anonymous grading, so no gradebook has it.
    pub is_anonymous: bool,
    /// Their place among the gradebook's people, if they are known from there and not from the download.
    pub person: Option<usize>,
}

impl Student {
    pub fn new(id: &str, name: &str) -> Self {
        Self { id: id.to_owned(), name: name.to_owned(), ..Self::default() }
    }

    /// `Name (id)`.
    pub fn label(&self) -> String {
        label(&self.name, &self.id)
    }
}

pub fn label(name: &str, id: &str) -> String {
    if name.is_empty() || name == id { id.to_owned() } else { format!("{name} ({id})") }
}

#[derive(Clone, Debug, Default)]
pub struct Attempt {
    pub submitted: Option<DateTime>,
    /// The time as the download has it, if that could not be read.
    pub unread_time: Option<String>,
    /// The score that the autograder gave it on the platform.
    pub platform_score: Option<Points>,
    /// The best score on the platform among the earlier uploads, which the download lacks.
    pub best_earlier_score: Option<Points>,
    /// Orders attempts where there is no time, or the same.
    pub serial: Option<u64>,
    /// Tells apart attempts that cannot be ordered.
    pub occasion: String,
    pub late: Option<bool>,
    /// What the platform says about its lateness, in the platform's own words.
    pub lateness: Option<String>,
    /// Whose joint work it is.
    pub group: Option<String>,
    /// The entries at the top of the download that hold it.
    pub shown_files: BTreeSet<String>,
    /// None for a text or a link.
    pub files: Vec<File>,
    /// Why it cannot be graded as it is.
    pub doubt: Option<String>,
}

#[derive(Clone, Debug)]
pub struct File {
    /// In the download's archive.
    pub index: usize,
    /// As uploaded.
    pub name: String,
    /// Orders the files of one attempt.
    pub serial: Option<u64>,
}

impl Attempt {
    /// Of one file of the download.
    pub fn of(index: usize, path: &str, uploaded_as: Option<&str>) -> Self {
        let file = |name: &str| File { index, name: name.to_owned(), serial: None };
        let files = uploaded_as.map(file).into_iter().collect();
        Self { shown_files: [top(path).to_owned()].into(), files, ..Self::default() }
    }

    /// Takes in another part of the same attempt.
    pub fn join(&mut self, part: Attempt) {
        self.shown_files.extend(part.shown_files);
        self.files.extend(part.files);
        self.late = self.late.max(part.late);
        self.doubt = self.doubt.take().or(part.doubt);
    }

    pub fn shown(&self) -> String {
        self.shown_files.iter().cloned().collect::<Vec<_>>().join("; ")
    }
}

pub fn without_archive_ending(name: &str) -> Option<&str> {
    ARCHIVES.iter().find_map(|ending| {
        let (stem, end) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
        end.eq_ignore_ascii_case(ending).then_some(stem)
    })
}
