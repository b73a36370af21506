//! Opens a bulk download, detects its platform, and matches its files to students. The result is a
//! `Download`, which holds a `StudentWork` for each student.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Result, ensure};
use package::{Archive, Upload};

use super::{Found, Listing, folder, read};
use crate::model::adjustment::Adjustment;
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::roster::{Roster, RosterMatch};
use crate::model::student::Student;
use crate::model::submission::{File, Submission, top};
use crate::support::names::squashed;

/// A class's uploads, grouped by student, in the same form for every platform.
pub struct Download {
    /// `None` for a folder of clones.
    archive: Option<Archive>,
    pub platform: Platform,
    /// Whether the instructor has named the platform.
    pub is_certain: bool,
    /// The students who have work to grade, sorted by id.
    pub entries: Vec<StudentWork>,
    /// The students who handed in only a text or a link.
    pub without_code: Vec<StudentWork>,
    /// The students who handed in nothing, and whose adjustments give them no score.
    pub awaited: Vec<StudentWork>,
    /// Whether a file that may be someone's work could not be matched to a student.
    pub has_unmatched: bool,
    /// The name of the file that holds the adjustments, for messages.
    pub adjustments_file: String,
    /// Whether the platform might take a student's id in a zip of feedback for a group's.
    pub may_misread_ids: bool,
}

/// All that one student has handed in.
pub struct StudentWork {
    pub student: Student,
    /// The earliest first, as far as that is known. There is at least one.
    pub attempts: Vec<Submission>,
    pub adjustment: Adjustment,
}

impl StudentWork {
    /// The entry of a student who has handed in nothing.
    pub fn nothing(student: Student) -> Self {
        Self { student, attempts: vec![Submission::default()], adjustment: Adjustment::default() }
    }
}

type Reading = (Platform, Found);

impl Download {
    pub fn open(
        path: &Path,
        named: Option<Platform>,
        roster: &Roster,
        notes: &mut Notes,
    ) -> Result<Self> {
        let archive = Archive::open(path)?;
        let is_certain = named.is_some();
        let listing = Listing {
            archive: &archive,
            files: archive.names().enumerate().collect(),
            roster,
            is_certain,
        };
        let (platform, found) = recognise(listing, named)?;
        ensure!(
            !found.attempts.is_empty(),
            "{} holds no uploads{}. Give a bulk download from Blackboard, Brightspace, Canvas, Gradescope \
             or Moodle, or a folder of zips or of git clones. For one upload, use `instructor grade`",
            path.display(),
            named
                .map(|platform| format!(
                    " that are named as --platform {} expects",
                    platform.flag()
                ))
                .unwrap_or_default()
        );
        let folders: BTreeSet<&str> =
            archive.names().flat_map(|name| name.rsplit('/').skip(1)).collect();
        let mut has_unmatched = false;
        for name in &found.unmatched {
            let note = format!("{name} belongs to no student, and was not graded.");
            let may_be_work = folder::id_of(name).is_some() || folders.contains(name.as_str());
            has_unmatched |= may_be_work;
            if may_be_work { notes.decide(note) } else { notes.inform(note) }
        }
        notes.append(found.notes);

        let has_code = |entry: &StudentWork| {
            entry.attempts.iter().any(|attempt| attempt.has_files() || attempt.doubt.is_some())
        };
        let (entries, without_code): (Vec<StudentWork>, Vec<StudentWork>) =
            group_by_student(found.attempts).into_iter().partition(has_code);
        for entry in entries.iter().filter(|entry| entry.student.stands_for_a_group) {
            notes.decide(format!(
                "{} looks like a group's upload under one member's id. The download does not tell who the other \
                 members are: give them this `score` in your adjustments.",
                entry.student.label()
            ));
        }

        Ok(Self {
            archive: Some(archive),
            platform,
            is_certain,
            entries,
            without_code,
            awaited: Vec::new(),
            has_unmatched,
            adjustments_file: crate::policy::adjustments::FILE.into(),
            may_misread_ids: found.may_misread_ids,
        })
    }

    /// Makes a download of submissions that hold their own sources. `absent` are students of the class
    /// who have handed in nothing, and whom an adjustment may name.
    pub(super) fn without_files(
        platform: Platform,
        attempts: Vec<(Student, Submission)>,
        absent: Vec<Student>,
        has_unmatched: bool,
    ) -> Self {
        Self {
            archive: None,
            platform,
            is_certain: false,
            entries: group_by_student(attempts),
            without_code: absent.into_iter().map(StudentWork::nothing).collect(),
            awaited: Vec::new(),
            has_unmatched,
            adjustments_file: crate::policy::adjustments::FILE.into(),
            may_misread_ids: false,
        }
    }

    /// Everyone in it: those with code, and then the others.
    pub fn students(&self) -> Vec<&Student> {
        self.entries.iter().chain(&self.without_code).map(|entry| &entry.student).collect()
    }

    /// Returns these files of the download as one upload.
    pub fn upload(&self, files: &[File]) -> Result<Upload> {
        // A platform that numbers a student's files lets two have one name.
        let mut taken = BTreeSet::new();
        let name = |file: &File| match taken.insert(file.name.clone()) {
            true => file.name.clone(),
            false => format!("{}/{}", file.index, file.name),
        };
        let names: Vec<String> = files.iter().map(name).collect();
        let files: Vec<(usize, &str)> =
            files.iter().zip(&names).map(|(file, name)| (file.index, name.as_str())).collect();
        self.archive
            .as_ref()
            .map_or(Ok(Upload::default()), |archive| Upload::within(archive, &files))
    }
}

/// Returns the reading of the platform that explains the most files, or of the `named` platform. If
/// none fits, it looks inside a wrapping folder, and then falls back to a plain folder.
fn recognise(mut listing: Listing, named: Option<Platform>) -> Result<Reading> {
    loop {
        let plain: Reading = (Platform::Folder, read(Platform::Folder, &listing)?);
        let mut best: Option<(usize, Reading)> = None;
        let tops: BTreeSet<&str> = listing.files.iter().map(|&(_, name)| top(name)).collect();
        let wanted = |&platform: &Platform| {
            platform != Platform::Folder && named.is_none_or(|named| named == platform)
        };
        for platform in Platform::ALL.into_iter().filter(wanted) {
            let found = read(platform, &listing)?;
            if found.is_signed {
                return Ok((platform, found));
            }
            // A few names can fit a pattern by chance, among many that are simply students'.
            let explained =
                if found.attempts.is_empty() { 0 } else { tops.len() - found.unmatched.len() };
            let rivals = found.unmatched.difference(&plain.1.unmatched).count();
            if explained > best.as_ref().map_or(0, |it| it.0)
                && (named.is_some() || explained >= rivals)
            {
                best = Some((explained, (platform, found)));
            }
        }
        if let Some((_, best)) = best {
            let is_refuted = named.is_none()
                && count_matched(&best, listing.roster) == 0
                && count_matched(&plain, listing.roster) * 2 > plain.1.attempts.len();
            return Ok(if is_refuted { plain } else { best });
        }

        // One folder around everything is a wrapper, unless it is one student's.
        let inside: Option<Vec<_>> = listing
            .files
            .iter()
            .map(|&(index, name)| Some((index, name.split_once('/')?.1)))
            .collect();
        match inside.filter(|files| {
            tops.len() == 1
                && !folder::is_a_package(files)
                && !folder::is_a_project(files)
                && count_matched(&plain, listing.roster) == 0
        }) {
            Some(inside) => listing.files = inside,
            None if named.is_some_and(|platform| platform != Platform::Folder) => {
                return Ok((Platform::Folder, Found::default()));
            }
            None => return Ok(plain),
        }
    }
}

/// Counts the attempts in a reading that certainly match a row of the gradebook.
fn count_matched((platform, found): &Reading, roster: &Roster) -> usize {
    let students: Vec<&Student> = found.attempts.iter().map(|(student, _)| student).collect();
    roster
        .places(*platform, &students, false)
        .iter()
        .filter(|place| matches!(place, RosterMatch::Certain(_)))
        .count()
}

/// Groups submissions by student, and joins the parts of each attempt. Two names under one id count
/// as two people until the gradebook says otherwise.
fn group_by_student(parts: Vec<(Student, Submission)>) -> Vec<StudentWork> {
    let mut by_student = BTreeMap::new();
    for (student, part) in parts {
        let mut name: Vec<char> = squashed(&student.name).chars().collect();
        name.sort();
        // An email address is proof that it is one person, even one who has changed their name.
        let key =
            (student.id.clone(), if student.public_ids.is_empty() { name } else { Vec::new() });
        let (_, attempts) =
            by_student.entry(key).or_insert((student, BTreeMap::<_, Submission>::new()));
        let when = (part.submitted, part.serial, part.occasion.clone());
        match attempts.get_mut(&when) {
            Some(attempt) => attempt.join(part),
            None => drop(attempts.insert(when, part)),
        }
    }
    by_student
        .into_values()
        .map(|(student, attempts)| StudentWork {
            student,
            attempts: attempts.into_values().collect(),
            adjustment: Adjustment::default(),
        })
        .collect()
}
