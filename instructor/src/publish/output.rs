//! The folder that a batch writes into.

mod owner;
mod written;

use std::collections::{BTreeMap, HashSet};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use grader::{AssignmentId, Sources, text, write_whole};

use super::{page, table};
use crate::batch::{Class, NoScore, Row};
use crate::intake::export::Export;
use crate::intake::folder;
use crate::model::roster::{Place, Roster};
use crate::policy::adjustments;
use crate::sandbox::private_folders;
use crate::support::cache::Store;
pub use owner::check_owner;
use written::Written;

pub const PAGE: &str = "report.html";
const CACHE: &str = ".cache";
const LOCK: &str = "batch.lock";
const RESULTS: &str = "results.json";
const RETURNED: &str = "feedback.zip";
const GRADEBOOK: &str = "gradebook.csv";
/// All that a batch writes.
const OURS: [&str; 9] = [
    RETURNED,
    "feedback",
    "sources",
    "starter",
    "grades.csv",
    "grades.xlsx",
    GRADEBOOK,
    RESULTS,
    PAGE,
];

pub struct Output {
    folder: PathBuf,
    /// Released when this process ends, however it does.
    _lock: File,
}

/// Whether a batch has run in this folder.
fn is_a_batchs(folder: &Path) -> bool {
    folder.join(CACHE).join(LOCK).exists()
        || folder.join(written::RECORD).exists()
        || [RESULTS, "grades.csv"].iter().all(|name| folder.join(name).exists())
}

impl Output {
    pub fn open(folder: &Path, export: &Path, id: &AssignmentId) -> Result<Self> {
        let shown = folder.display();
        let lock = folder.join(CACHE).join(LOCK);
        if !is_a_batchs(folder)
            && let Some(name) = OURS.iter().find(|name| folder.join(name).exists())
        {
            bail!(
                "{shown} holds a `{name}` that no batch wrote, which would be replaced. Give -o another folder"
            );
        }
        let (export, absolute) = (export.canonicalize()?, std::path::absolute(folder)?);
        let existing =
            absolute.ancestors().find_map(|folder| folder.canonicalize().ok()).unwrap_or_default();
        ensure!(
            !existing.starts_with(&export),
            "{shown} lies inside the export, and would be graded next time. Give -o another folder"
        );
        ensure!(
            !OURS.iter().any(|name| folder
                .join(name)
                .canonicalize()
                .is_ok_and(|ours| export.starts_with(ours))),
            "the export lies among the files that a batch replaces in {shown}. Give -o another folder"
        );

        let open = || {
            private_folders().recursive(true).create(folder.join(CACHE))?;
            File::create(&lock)
        };
        let lock = open().with_context(|| {
            format!("cannot write to {shown} (give -o a folder that you may write to)")
        })?;
        // Some network file systems have no locks. Files are still written whole there.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("another batch is writing to {shown}. Wait for it, or give -o another folder");
        }
        owner::mark(folder, id)?;
        Ok(Self { folder: folder.into(), _lock: lock })
    }

    pub fn store(&self) -> Store {
        Store(Some(self.folder.join(CACHE)))
    }

    pub fn write(
        &self,
        class: &mut Class,
        export: &Export,
        roster: &Roster,
        gradebook: Option<Vec<u8>>,
    ) -> Result<()> {
        class.compare_with(&self.folder.join(RESULTS));
        let (names, mut written) = (file_names(&class.rows), Written::read(&self.folder)?);
        let mut texts = Vec::new();
        for (name, row) in names.iter().zip(&class.rows) {
            let (text, notes) = (feedback(row).into(), &mut class.notes);
            texts.push(written.plan(&format!("feedback/{name}.txt"), text, notes)?);
            for (name, bytes) in
                row.sources.iter().flat_map(|it| under(format!("sources/{name}/"), it))
            {
                written.plan(&name, bytes, notes)?;
            }
        }
        let mut files: BTreeMap<String, Vec<u8>> =
            under("starter/".into(), &class.starter).collect();
        match returned(class, export, roster, texts)? {
            Some(zip) => drop(files.insert(RETURNED.into(), zip)),
            None if written.is_foreign(RETURNED) => class.notes.decide(format!(
                "{RETURNED} is not from this run, and may reach the wrong students. Delete it."
            )),
            None => {}
        }
        files.insert("grades.csv".into(), table::csv(class)?);
        files.insert("grades.xlsx".into(), table::workbook(class)?);

        match gradebook {
            Some(bytes) => drop(files.insert(GRADEBOOK.into(), bytes)),
            None if self.folder.join(GRADEBOOK).exists() => {
                written.spare(GRADEBOOK);
                class.notes.decide(format!(
                    "{GRADEBOOK} is from an earlier run. Give --gradebook to bring it up to date."
                ));
            }
            None => {}
        }
        for (name, bytes) in files {
            written.plan(&name, bytes, &mut class.notes)?;
        }
        // These two hold the notes, so their own places must be settled first.
        let places = [RESULTS, PAGE].map(|name| written.place(name, None, &mut class.notes));
        let [results, page] = places;
        written.put(results?, |file| table::json(class, file))?;
        written.put(page?, |file| page::write(class, file))?;
        written.commit(class.key.spec.id.as_str())?;
        // From here on this file is the instructor's.
        let adjustments = self.folder.join(adjustments::FILE);
        if adjustments.symlink_metadata().is_err() {
            write_whole(&adjustments, (adjustments::COLUMNS.join(",") + "\n").as_bytes())?;
        }
        Ok(())
    }
}

/// The zip in which the platform takes all feedback back, if it takes one. Each text is as its file
/// has it, with any changes by hand. One that might reach the wrong person is left out.
fn returned(
    class: &mut Class,
    export: &Export,
    roster: &Roster,
    texts: Vec<Option<Vec<u8>>>,
) -> Result<Option<Vec<u8>>> {
    let (platform, mut files, mut left_out) = (export.platform, Vec::new(), Vec::new());
    let places = roster.places(platform, &export.students(), export.is_certain);
    for (((row, entry), text), place) in
        class.rows.iter().zip(&export.entries).zip(texts).zip(places)
    {
        // An id from another platform's gradebook, or from nowhere, means nothing to this one.
        let is_known = entry.attempts.iter().any(|it| !it.files.is_empty())
            || (row.student.person.is_some() && roster.columns_of(platform).is_some());
        // The whole group would read what the instructor has decided about one member.
        let is_private = row.student.stands_for_a_group && !entry.adjustment.0.is_empty();
        let is_sure = is_known
            && row.report.is_ok()
            && !is_private
            && !export.may_misread_ids
            && !matches!(place, Place::Doubtful(..));
        let name = [row.attempt]
            .into_iter()
            .chain(&entry.attempts)
            .find_map(|it| platform.feedback_name(row.student, it));
        match name.zip(text).filter(|_| is_sure) {
            Some(file) => files.push(file),
            None => left_out.push(row.student.label()),
        }
    }
    let left_out = left_out.join(", ");
    match platform.zip_advice() {
        Some(advice) if !files.is_empty() => {
            class.notes.inform(advice.into());
            if !left_out.is_empty() {
                class.notes.inform(format!(
                    "{RETURNED} has nothing for {left_out}. Send theirs yourself."
                ));
            }
        }
        Some(_) if !left_out.is_empty() => {
            let why = match export.may_misread_ids {
                true => "might give one group's feedback to another",
                false => "could not place any of it surely",
            };
            class.notes.inform(format!(
                "No zip of feedback was written, as {} {why}. Send the files in feedback/ yourself, to {left_out}.",
                platform.name()
            ));
        }
        Some(_) => {}
        None => class.notes.inform(platform.feedback_advice().into()),
    }
    let zip =
        || package::zip_files(files.iter().map(|(name, text)| (name.as_str(), &text[..])), "");
    (!files.is_empty()).then(zip).transpose()
}

fn under(prefix: String, sources: &Sources) -> impl Iterator<Item = (String, Vec<u8>)> {
    sources.files().map(move |(name, text)| (format!("{prefix}{name}"), text.into()))
}

pub(super) fn feedback(row: &Row) -> String {
    let body = match &row.report {
        Ok(report) => super::text::render(report),
        Err(NoScore::Doubt(_)) => {
            "Not graded yet: your instructor has to look at your upload. This is not a zero.\n"
                .into()
        }
        Err(NoScore::Fault(_)) => {
            "Not graded yet, through an error of the grading machine. This is not a zero.\n".into()
        }
    };
    let (mut heading, file) = (text::one_line(&row.student.label()), row.attempt.shown());
    // In a plain folder, the upload's name is the id.
    if !file.is_empty() && folder::id_of(&file).unwrap_or(&file) != row.student.id {
        heading = format!("{heading}\n{}", text::one_line(&file));
    }
    format!("{heading}\n\n{body}")
}

/// For each student a name that is safe as a file and in a shell, and differs from all others even
/// where case does not count.
fn file_names(rows: &[Row]) -> Vec<String> {
    let mut taken: HashSet<String> = ["con", "prn", "aux", "nul"].map(String::from).into();
    let name = |row: &Row| {
        let id = &row.student.id;
        let safe = |(at, c): (usize, char)| {
            if c.is_alphanumeric() || (at > 0 && "._-@".contains(c)) { c } else { '_' }
        };
        let mut name: String = id.chars().take(50).enumerate().map(safe).collect();
        if name != *id || name.ends_with('.') || !taken.insert(name.to_lowercase()) {
            name = format!("{name}-{}", &package::sha256(id.as_bytes())[..8]);
            // Two people can have one id.
            while !taken.insert(name.to_lowercase()) {
                name.push('+');
            }
        }
        name
    };
    rows.iter().map(name).collect()
}
