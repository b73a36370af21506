//! A bulk download: which platform made it, and whose each file is.

mod gradescope;
mod names;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Result, ensure};
use jiff::civil::DateTime;
use package::{Archive, Upload};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Platform {
    Blackboard,
    Brightspace,
    Canvas,
    Gradescope,
    Moodle,
    /// A folder of zips, each named after its student.
    Plain,
}

impl Platform {
    pub fn name(self) -> &'static str {
        match self {
            Platform::Blackboard => "Blackboard",
            Platform::Brightspace => "Brightspace",
            Platform::Canvas => "Canvas",
            Platform::Gradescope => "Gradescope",
            Platform::Moodle => "Moodle",
            Platform::Plain => "Plain folder",
        }
    }
}

/// A student with one attempt: at first for one file, and in the end with all files of the latest.
#[derive(Clone, Debug, Default)]
pub struct Student {
    pub id: String,
    pub name: String,
    pub email: Option<String>,
    pub late: Option<bool>,
    pub submitted: Option<DateTime>,
    /// Orders attempts where there is no time, or the same.
    serial: u64,
    /// The entries at the top of the export that hold the attempt.
    pub shown_files: BTreeSet<String>,
    /// Each file's index in the export, and its name as uploaded.
    files: Vec<(usize, String)>,
}

impl Student {
    pub fn file(&self) -> String {
        self.shown_files.iter().cloned().collect::<Vec<_>>().join("; ")
    }

    /// `Name (id)`.
    pub fn label(&self) -> String {
        if self.name.is_empty() || self.name == self.id {
            self.id.clone()
        } else {
            format!("{} ({})", self.name, self.id)
        }
    }
}

/// A file of the export: its index, and its name below any folder that wraps the whole.
type File<'a> = (usize, &'a str);

/// The attempts that a platform's rules find, and the files that they cannot place.
#[derive(Default)]
struct Found {
    attempts: Vec<Student>,
    strays: BTreeSet<String>,
}

pub struct Export {
    archive: Archive,
    pub platform: Platform,
    /// Sorted by id.
    pub students: Vec<Student>,
    pub notes: Vec<String>,
}

impl Export {
    pub fn open(path: &Path) -> Result<Self> {
        let archive = Archive::open(path)?;
        let (platform, found) = recognise(&archive, archive.names().enumerate().collect())?;
        ensure!(
            !found.attempts.is_empty(),
            "{} holds no uploads. Give a bulk download from Blackboard, Brightspace, Canvas, Gradescope \
             or Moodle, or a folder of zips. For one upload, use `instructor grade`",
            path.display()
        );
        let mut notes: Vec<String> = found
            .strays
            .iter()
            .map(|name| format!("{name} belongs to no student, and was not graded."))
            .collect();
        let students = latest_attempts(found.attempts, &mut notes);
        Ok(Self { archive, platform, students, notes })
    }

    pub fn upload(&self, student: &Student) -> Result<Upload> {
        let files: Vec<File> =
            student.files.iter().map(|(index, name)| (*index, name.as_str())).collect();
        Upload::within(&self.archive, &files)
    }
}

/// The entry at the top of the export that holds this file.
fn top(name: &str) -> &str {
    name.split('/').next().unwrap_or(name)
}

fn recognise(archive: &Archive, mut files: Vec<File>) -> Result<(Platform, Found)> {
    loop {
        if let Some(found) = gradescope::find(archive, &files)? {
            return Ok((Platform::Gradescope, found));
        }
        if let Some(recognised) = names::find(archive, &files)? {
            return Ok(recognised);
        }
        // One folder around everything is a wrapper, unless it is one student's unpacked package.
        let inside: Option<Vec<File>> =
            files.iter().map(|&(index, name)| Some((index, name.split_once('/')?.1))).collect();
        let one_folder =
            files.first().is_some_and(|first| files.iter().all(|file| top(file.1) == top(first.1)));
        match inside.filter(|inside| one_folder && !names::is_a_package(inside)) {
            Some(inside) => files = inside,
            None => return Ok((Platform::Plain, names::plain(&files))),
        }
    }
}

fn latest_attempts(attempts: Vec<Student>, notes: &mut Vec<String>) -> Vec<Student> {
    let mut by_id: BTreeMap<String, BTreeMap<_, Student>> = BTreeMap::new();
    for mut part in attempts {
        let attempts = by_id.entry(part.id.clone()).or_default();
        let (files, shown_files) =
            (std::mem::take(&mut part.files), std::mem::take(&mut part.shown_files));
        let attempt = attempts.entry((part.submitted, part.serial)).or_insert(part);
        attempt.files.extend(files);
        attempt.shown_files.extend(shown_files);
    }
    let latest = |mut attempts: BTreeMap<_, Student>| {
        let (_, latest) = attempts.pop_last()?;
        let earlier = attempts.values().map(|it| {
            format!("{} is an earlier attempt by {}, and was not graded.", it.file(), it.label())
        });
        notes.extend(earlier);
        Some(latest)
    };
    by_id.into_values().filter_map(latest).collect()
}
