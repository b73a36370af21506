//! Writes a batch's files without destroying edits made by hand. A record, `.written.json`, holds
//! the hash of each file that a batch wrote. A file is "ours" while it still has that hash, and
//! only then may a batch replace or remove it. The new version of an edited file is written beside
//! it, as `NAME.new.EXT`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
use grader::{copy_whole, write_whole};
use package::{sha256, sha256_of};
use serde::{Deserialize, Serialize};

use crate::model::notes::Notes;

pub const RECORD: &str = ".written.json";

/// The hashes of each file. While a batch is writing, both the old and the new hash are listed.
type Hashes = BTreeMap<String, BTreeSet<String>>;

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    /// Absent in a file that the first release wrote.
    assignment: Option<String>,
    files: Hashes,
    /// The hash that each hand-edited file had when a newer version was written beside it.
    #[serde(default)]
    overtaken: BTreeMap<String, String>,
}

impl Record {
    fn read(folder: &Path) -> Option<Self> {
        let record: Self = serde_json::from_slice(&fs::read(folder.join(RECORD)).ok()?).ok()?;
        (record.format == 1).then_some(record)
    }
}

/// The files that the last batch wrote into this folder, if it left a record.
pub fn recorded_names(folder: &Path) -> Vec<String> {
    Record::read(folder).into_iter().flat_map(|record| record.files.into_keys()).collect()
}

/// The files of one run. They are queued first, and written together by [`OutputFiles::commit`].
pub struct OutputFiles {
    folder: PathBuf,
    /// The previous record. Without one, a batch's files cannot be told from the instructor's.
    before: Option<Hashes>,
    after: Hashes,
    overtaken: BTreeMap<String, String>,
    /// A temporary file with the queued contents, which for a large class do not fit in memory.
    spool: File,
    /// The name and length of each file in `spool`.
    files: Vec<(String, u64)>,
    /// The folder for backups of replaced files. It is used only if there is no previous record.
    backup_folder: String,
}

impl OutputFiles {
    pub fn read(folder: &Path) -> Result<Self> {
        let (before, overtaken) =
            Record::read(folder).map(|record| (record.files, record.overtaken)).unzip();
        let backup_folders = (1..).map(|number| format!("earlier-{number}"));
        Ok(Self {
            folder: folder.into(),
            spool: tempfile::tempfile_in(folder).with_context(|| cannot_write(folder))?,
            before,
            overtaken: overtaken.unwrap_or_default(),
            after: Hashes::new(),
            files: Vec::new(),
            backup_folder: backup_folders
                .take(10_000)
                .find(|name| !folder.join(name).exists())
                .unwrap_or_default(),
        })
    }

    fn recorded(&self, name: &str) -> Option<&BTreeSet<String>> {
        self.before.as_ref()?.get(name)
    }

    fn is_ours(&self, name: &str, hash: &str) -> bool {
        self.recorded(name).is_some_and(|hashes| hashes.contains(hash))
    }

    /// Whether a file is there that a batch may not replace or remove.
    pub fn is_foreign(&self, name: &str) -> bool {
        self.hash(name).is_ok_and(|hash| !self.is_ours(name, &hash))
    }

    /// Hashes the file that is on disk now.
    fn hash(&self, name: &str) -> io::Result<String> {
        File::open(self.folder.join(name)).and_then(sha256_of)
    }

    /// Whether the instructor has replaced their outdated file with an edited copy of this version.
    fn is_merged(&self, name: &str, hash: &str, on_disk: &[u8]) -> bool {
        let newer = beside(name, 1);
        self.is_ours(&newer, hash)
            && !self.folder.join(newer).exists()
            && self.overtaken.get(name).is_some_and(|old_hash| *old_hash != sha256(on_disk))
    }

    /// Leaves a file unchanged, and carries its recorded hashes over to the new record.
    pub fn keep(&mut self, name: &str) {
        self.after.extend(self.recorded(name).cloned().map(|hashes| (name.to_owned(), hashes)));
    }

    /// Queues a file if it needs writing, and returns what the file will hold. Returns `None` if
    /// the file was edited by hand and is out of date.
    pub fn plan(
        &mut self,
        name: &str,
        bytes: Vec<u8>,
        notes: &mut Notes,
    ) -> Result<Option<Vec<u8>>> {
        let (hash, newer) = (sha256(&bytes), beside(name, 1));
        if self.recorded(&newer).is_some()
            && self.hash(&newer).is_ok_and(|on_disk| !self.is_ours(&newer, &on_disk))
        {
            notes.decide(format!("{newer} was changed by hand, but only {name} is used. Rename it to that, and run again."));
            self.keep(&newer);
            if self.is_ours(&newer, &hash) && self.overtaken.contains_key(name) {
                self.keep(name);
                return Ok(None);
            }
        }
        match fs::read(self.folder.join(name)) {
            Ok(on_disk) if on_disk == bytes || self.is_merged(name, &hash, &on_disk) => {
                self.overtaken.remove(name);
                self.after.insert(name.to_owned(), [hash].into());
                Ok(Some(on_disk))
            }
            Ok(on_disk) if self.is_ours(name, &hash) && !self.is_ours(name, &sha256(&on_disk)) => {
                notes.inform(format!(
                    "{name} was changed by hand, and was kept. The batch has nothing new for it."
                ));
                self.keep(name);
                Ok(Some(on_disk))
            }
            _ => {
                let place = self.place(name, Some(&hash), notes)?;
                let is_in_place = place == name;
                self.put(place, |file| Ok(file.write_all(&bytes)?))?;
                Ok(is_in_place.then_some(bytes))
            }
        }
    }

    /// Chooses a name under which a file can be written without loss: its own name, or a `.new`
    /// name if the existing file was edited by hand.
    pub fn place(&mut self, name: &str, hash: Option<&str>, notes: &mut Notes) -> Result<String> {
        let is_free = |name: &str| match self.hash(name) {
            Ok(on_disk) => self.is_ours(name, &on_disk) || Some(on_disk.as_str()) == hash,
            Err(_) => self.folder.join(name).symlink_metadata().is_err(),
        };
        if is_free(name) {
            self.overtaken.remove(name);
            return Ok(name.to_owned());
        }
        let path = self.folder.join(name);
        if let (None, true, Ok(on_disk)) = (&self.before, path.is_file(), File::open(&path)) {
            copy_whole(&self.folder.join(&self.backup_folder).join(name), on_disk)?;
            notes.inform(format!(
                "This folder has no record of what a batch wrote. The files that were replaced are kept in {}/.",
                self.backup_folder
            ));
            return Ok(name.to_owned());
        }
        let beside =
            (1..1000).map(|count| beside(name, count)).find(|candidate| is_free(candidate));
        let beside = beside
            .with_context(|| format!("cannot write beside {name}. Give -o another folder"))?;
        notes.decide(format!(
            "{name} was changed by hand, so it was kept, and is out of date. This run's version is {beside}. \
             Make your changes there, rename it to {name}, and run again."
        ));
        self.overtaken.extend(self.hash(name).ok().map(|hash| (name.to_owned(), hash)));
        self.keep(name);
        Ok(beside)
    }

    /// Queues a file for [`OutputFiles::commit`] to write.
    pub fn put(
        &mut self,
        name: String,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let spool = || {
            let start = (&self.spool).stream_position()?;
            let mut buffer = BufWriter::new(&self.spool);
            fill(&mut buffer)?;
            let length = buffer.stream_position()? - start;
            (&self.spool).seek(SeekFrom::Start(start))?;
            anyhow::Ok((length, sha256_of(&self.spool)?))
        };
        let (length, hash) = spool().with_context(|| cannot_write(&self.folder))?;
        self.after.insert(name.clone(), [hash].into());
        self.files.push((name, length));
        Ok(())
    }

    /// Writes the files, and removes those of ours that are outdated.
    pub fn commit(mut self, assignment: &str) -> Result<()> {
        let record = |files: Hashes| {
            write_whole(
                &self.folder.join(RECORD),
                &serde_json::to_vec(&Record {
                    format: 1,
                    assignment: Some(assignment.to_owned()),
                    files,
                    overtaken: self.overtaken.clone(),
                })?,
            )
        };
        if let Some(mut both) = self.before.clone() {
            for (name, hashes) in &self.after {
                both.entry(name.clone()).or_default().extend(hashes.clone());
            }
            record(both)?;
        }
        let is_inside = |name: &&String| {
            Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let outdated = self
            .before
            .iter()
            .flat_map(Hashes::keys)
            .filter(|name| !self.after.contains_key(*name));
        for name in outdated.filter(is_inside) {
            let path = self.folder.join(name);
            if self.hash(name).is_ok_and(|on_disk| self.is_ours(name, &on_disk)) {
                fs::remove_file(&path)
                    .with_context(|| format!("cannot remove the outdated {}", path.display()))?;
                // `remove_dir` removes only the folders that are now empty.
                path.ancestors()
                    .skip(1)
                    .take_while(|&parent| parent != self.folder)
                    .for_each(|parent| drop(fs::remove_dir(parent)));
            }
        }
        self.spool.rewind()?;
        for (name, length) in &self.files {
            copy_whole(&self.folder.join(name), (&self.spool).take(*length))?;
        }
        record(self.after.clone())
    }
}

/// Inserts `.new` before the extension, `times` times: `ada.txt` becomes `ada.new.txt`.
fn beside(name: &str, times: usize) -> String {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    format!("{stem}{}.{extension}", ".new".repeat(times))
}

fn cannot_write(folder: &Path) -> String {
    format!(
        "cannot write to {} (check that it is writable and the disk not full)",
        folder.display()
    )
}
