//! The folder that a batch writes into. [`Output`] locks the folder and writes all results. `owner`
//! checks that the folder belongs to this assignment, and `written` protects the files that the
//! instructor has edited.

mod owner;
mod written;

use std::collections::{BTreeMap, HashSet};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use grader::{AssignmentId, Sources, write_whole};

use super::feedback::feedback;
use super::returned::{self, RETURNED};
use super::{json, page, table, worklist};
use crate::batch::{Class, StudentResult};
use crate::intake::download::Download;
use crate::model::notes::Notes;
use crate::model::roster::Roster;
use crate::policy::adjustments;
use crate::policy::marks::piece::WORKLIST;
use crate::support::cache::Cache;
use crate::support::folders::private_folders;
pub use owner::check_owner;
use written::OutputFiles;

pub const PAGE: &str = "report.html";
const CACHE: &str = ".cache";
const LOCK: &str = "batch.lock";
const RESULTS: &str = "results.json";
const GRADEBOOK: &str = "gradebook.csv";
/// The files and folders in which a batch writes its results.
const OUTPUT_NAMES: [&str; 9] = [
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

/// An output folder, locked so that two batches cannot write to it at once.
pub struct Output {
    folder: PathBuf,
    /// Released when this process ends, however it does.
    _lock: File,
}

/// Whether a batch has run in this folder.
fn is_batch_folder(folder: &Path) -> bool {
    folder.join(CACHE).join(LOCK).exists()
        || folder.join(written::RECORD).exists()
        || [RESULTS, "grades.csv"].iter().all(|name| folder.join(name).exists())
}

impl Output {
    pub fn open(folder: &Path, download: &Path, id: &AssignmentId) -> Result<Self> {
        let shown = folder.display();
        let lock = folder.join(CACHE).join(LOCK);
        if !is_batch_folder(folder)
            && let Some(name) = OUTPUT_NAMES.iter().find(|name| folder.join(name).exists())
        {
            bail!(
                "{shown} holds a `{name}` that no batch wrote, which would be replaced. Give -o another folder"
            );
        }
        let (download, absolute) = (download.canonicalize()?, std::path::absolute(folder)?);
        let existing =
            absolute.ancestors().find_map(|folder| folder.canonicalize().ok()).unwrap_or_default();
        ensure!(
            !existing.starts_with(&download),
            "{shown} lies inside the download, and would be graded next time. Give -o another folder"
        );
        ensure!(
            !OUTPUT_NAMES.iter().any(|name| folder
                .join(name)
                .canonicalize()
                .is_ok_and(|ours| download.starts_with(ours))),
            "the download lies among the files that a batch replaces in {shown}. Give -o another folder"
        );

        let open = || {
            private_folders().recursive(true).create(folder.join(CACHE))?;
            File::create(&lock)
        };
        let lock = open().with_context(|| {
            format!("cannot write to {shown} (give -o a folder that you may write to)")
        })?;
        // Some network file systems have no locks. Files are still written atomically there.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("another batch is writing to {shown}. Wait for it, or give -o another folder");
        }
        owner::mark(folder, id)?;
        Ok(Self { folder: folder.into(), _lock: lock })
    }

    pub fn cache(&self) -> Cache {
        Cache(Some(self.folder.join(CACHE)))
    }

    /// The path of `results.json`, which holds the last run's scores until `write` replaces it.
    pub fn results_file(&self) -> PathBuf {
        self.folder.join(RESULTS)
    }

    pub fn write(
        &self,
        class: &Class,
        download: &Download,
        roster: &Roster,
        gradebook: Option<Vec<u8>>,
        command: &str,
        notes: &mut Notes,
    ) -> Result<()> {
        let (names, mut written) = (file_names(&class.rows), OutputFiles::read(&self.folder)?);
        let mut texts = Vec::new();
        for (name, row) in names.iter().zip(&class.rows) {
            let text = feedback(row).into();
            texts.push(written.plan(&format!("feedback/{name}.txt"), text, notes)?);
            for (name, bytes) in row
                .sources
                .iter()
                .flat_map(|sources| prefixed_files(format!("sources/{name}/"), sources))
            {
                written.plan(&name, bytes, notes)?;
            }
        }
        let mut files: BTreeMap<String, Vec<u8>> =
            prefixed_files("starter/".into(), &class.starter).collect();
        match returned::zip(class, download, roster, texts, notes)? {
            Some(zip) => drop(files.insert(RETURNED.into(), zip)),
            None if written.is_foreign(RETURNED) => notes.decide(format!(
                "{RETURNED} is not from this run, and may reach the wrong students. Delete it."
            )),
            None => {}
        }
        files.insert("grades.csv".into(), table::csv(class)?);
        files.insert("grades.xlsx".into(), table::workbook(class)?);

        match gradebook {
            Some(bytes) => drop(files.insert(GRADEBOOK.into(), bytes)),
            None if self.folder.join(GRADEBOOK).exists() => {
                written.keep(GRADEBOOK);
                notes.decide(format!(
                    "{GRADEBOOK} is from an earlier run. Give --gradebook to bring it up to date."
                ));
            }
            None => {}
        }
        for (name, bytes) in files {
            written.plan(&name, bytes, notes)?;
        }
        if !class.key.hidden.manual.is_empty() {
            written.put(WORKLIST.into(), |file| worklist::write(class, &names, command, file))?;
        }
        // Both files contain the notes, and choosing a path can add a note, so the paths come
        // first.
        let places = [RESULTS, PAGE].map(|name| written.place(name, None, notes));
        let [results, page] = places;
        written.put(results?, |file| json::write(class, notes, file))?;
        written.put(page?, |file| page::write(class, notes, file))?;
        written.commit(class.key.spec.id.as_str())?;
        // The empty adjustments file is created once. After that, only the instructor changes it.
        let adjustments = self.folder.join(adjustments::FILE);
        if adjustments.symlink_metadata().is_err() {
            write_whole(
                &adjustments,
                adjustments::header(class.key.hidden.deadline.as_ref()).as_bytes(),
            )?;
        }
        Ok(())
    }
}

fn prefixed_files(prefix: String, sources: &Sources) -> impl Iterator<Item = (String, Vec<u8>)> {
    sources.files().map(move |(name, text)| (format!("{prefix}{name}"), text.into()))
}

/// Returns a file name for each student that is safe in a shell, and unique even ignoring case.
fn file_names(rows: &[StudentResult]) -> Vec<String> {
    let mut taken: HashSet<String> = ["con", "prn", "aux", "nul"].map(String::from).into();
    let name = |row: &StudentResult| {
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
