//! What a student handed in on one occasion, and which files of the download hold it.

use std::collections::BTreeSet;
use std::sync::Arc;

use grader::Sources;
use jiff::Timestamp;
use jiff::civil::DateTime;

use super::points::Points;

const ARCHIVES: [&str; 6] = [".zip", ".rar", ".7z", ".tar.gz", ".tgz", ".tar"];

/// One attempt by a student or group, which may consist of several files.
#[derive(Clone, Debug, Default)]
pub struct Submission {
    pub submitted: Option<DateTime>,
    /// The time as the download has it, if that could not be read.
    pub unread_time: Option<String>,
    /// The score that the autograder gave it on the platform.
    pub platform_score: Option<Points>,
    /// The best score on the platform among the earlier uploads, which the download lacks.
    pub best_earlier_score: Option<Points>,
    /// Whether the autograder on the platform found the work late, and assumed late days for it.
    pub assumed_late_days: bool,
    /// Orders attempts whose times are missing or equal.
    pub serial: Option<u64>,
    /// Tells apart attempts that cannot be ordered.
    pub occasion: String,
    pub late: Option<bool>,
    /// What the platform says about its lateness, in the platform's own words.
    pub lateness: Option<String>,
    /// The group that handed in this work together.
    pub group: Option<String>,
    /// The entries at the top of the download that hold it.
    pub shown_files: BTreeSet<String>,
    /// The uploaded files. The list is empty if the student handed in a text or a link.
    pub files: Vec<File>,
    /// The work, if it comes from a clone and not from files.
    pub commit: Option<Arc<Commit>>,
    /// The reason why the submission cannot be graded as it is.
    pub doubt: Option<String>,
}

/// The commit of a clone that is graded.
#[derive(Debug)]
pub struct Commit {
    pub hash: String,
    /// The date that the student's computer gave the commit. It never decides lateness.
    pub date: Option<Timestamp>,
    /// Whether the instructor's list of commits chose it.
    pub is_pinned: bool,
    pub sources: Sources,
    /// The project's other Rust files that differ from the course's.
    pub ignored_files: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct File {
    /// The file's index in the download's archive.
    pub index: usize,
    /// The name under which the student uploaded the file.
    pub name: String,
    /// Orders the files of one attempt.
    pub serial: Option<u64>,
}

impl Submission {
    /// Makes a submission from one file of the download.
    pub fn of(index: usize, path: &str, uploaded_as: Option<&str>) -> Self {
        let file = |name: &str| File { index, name: name.to_owned(), serial: None };
        let files = uploaded_as.map(file).into_iter().collect();
        Self { shown_files: [top(path).to_owned()].into(), files, ..Self::default() }
    }

    /// Takes in another part of the same attempt.
    pub fn join(&mut self, part: Submission) {
        self.shown_files.extend(part.shown_files);
        self.files.extend(part.files);
        self.late = self.late.max(part.late);
        self.doubt = self.doubt.take().or(part.doubt);
    }

    /// Whether the student has handed in files or a commit, and not only a text or a link.
    pub fn has_files(&self) -> bool {
        !self.files.is_empty() || self.commit.is_some()
    }

    pub fn shown(&self) -> String {
        self.shown_files.iter().cloned().collect::<Vec<_>>().join("; ")
    }
}

pub fn without_archive_extension(name: &str) -> Option<&str> {
    ARCHIVES.iter().find_map(|ending| {
        let (stem, end) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
        end.eq_ignore_ascii_case(ending).then_some(stem)
    })
}

/// The entry at the top of a download that holds this file.
pub fn top(name: &str) -> &str {
    name.split('/').next().unwrap_or(name)
}
