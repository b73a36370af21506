//! The record of what batches wrote. A batch replaces or removes only what it wrote and nobody changed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
use grader::write_whole;
use package::sha256;
use serde::{Deserialize, Serialize};

use crate::class::notes::Notes;

pub const RECORD: &str = ".written.json";

/// Each file's sum. While a batch is writing, a file has two: it may be the old or the new.
type Sums = BTreeMap<String, BTreeSet<String>>;

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    files: Sums,
}

pub struct Written {
    folder: PathBuf,
    /// `None` if there is no record, so that nothing tells our files from a person's.
    before: Option<Sums>,
    after: Sums,
    files: Vec<(String, Vec<u8>)>,
    /// Where files go that may be a person's, for lack of a record.
    attic: String,
}

impl Written {
    pub fn read(folder: &Path) -> Self {
        let record = fs::read(folder.join(RECORD))
            .ok()
            .and_then(|it| serde_json::from_slice::<Record>(&it).ok());
        let attics = (1..).map(|number| format!("earlier-{number}"));
        Self {
            folder: folder.into(),
            before: record.filter(|it| it.format == 1).map(|it| it.files),
            after: Sums::new(),
            files: Vec::new(),
            attic: attics.take(10_000).find(|it| !folder.join(it).exists()).unwrap_or_default(),
        }
    }

    fn recorded(&self, name: &str) -> Option<&BTreeSet<String>> {
        self.before.as_ref()?.get(name)
    }

    fn is_ours(&self, name: &str, bytes: &[u8]) -> bool {
        self.recorded(name).is_some_and(|sums| sums.contains(&sha256(bytes)))
    }

    /// Leaves a file as it is, and as much ours as it was.
    pub fn spare(&mut self, name: &str) {
        self.after.extend(self.recorded(name).cloned().map(|sums| (name.to_owned(), sums)));
    }

    /// Gives what the file will hold. `None` if a person has changed it, and it is out of date.
    pub fn plan(
        &mut self,
        name: &str,
        bytes: Vec<u8>,
        notes: &mut Notes,
    ) -> Result<Option<Vec<u8>>> {
        match fs::read(self.folder.join(name)) {
            Ok(there) if there == bytes => {
                self.after.insert(name.to_owned(), [sha256(&bytes)].into());
                Ok(Some(there))
            }
            Ok(there) if !self.is_ours(name, &there) && self.is_ours(name, &bytes) => {
                notes.inform(format!(
                    "{name} was changed by hand, and was kept. The batch has nothing new for it."
                ));
                self.spare(name);
                Ok(Some(there))
            }
            _ => {
                let place = self.place(name, Some(&bytes), notes)?;
                let holds = (place == name).then(|| bytes.clone());
                self.put(place, bytes);
                Ok(holds)
            }
        }
    }

    /// Where a file can go without loss: under its name, or else beside what a person has put there.
    pub fn place(&mut self, name: &str, bytes: Option<&[u8]>, notes: &mut Notes) -> Result<String> {
        let is_free = |name: &str| match fs::read(self.folder.join(name)) {
            Ok(there) => self.is_ours(name, &there) || Some(&there[..]) == bytes,
            Err(_) => self.folder.join(name).symlink_metadata().is_err(),
        };
        if is_free(name) {
            return Ok(name.to_owned());
        }
        if let (None, Ok(there)) = (&self.before, fs::read(self.folder.join(name))) {
            write_whole(&self.folder.join(&self.attic).join(name), &there)?;
            notes.inform(format!(
                "This folder has no record of what a batch wrote. The files that were replaced are kept in {}/.",
                self.attic
            ));
            return Ok(name.to_owned());
        }
        let (stem, ending) = name.rsplit_once('.').unwrap_or((name, ""));
        let beside = (1..1000)
            .map(|count| format!("{stem}{}.{ending}", ".new".repeat(count)))
            .find(|it| is_free(it));
        let beside = beside
            .with_context(|| format!("cannot write beside {name}. Give -o another folder"))?;
        notes.decide(format!(
            "{name} was changed by hand, so it was kept, and is out of date. This run's version is {beside}. \
             Carry your changes over to that, or delete {name} and run again."
        ));
        self.spare(name);
        Ok(beside)
    }

    pub fn put(&mut self, name: String, bytes: Vec<u8>) {
        self.after.insert(name.clone(), [sha256(&bytes)].into());
        self.files.push((name, bytes));
    }

    /// Writes the files, and removes those of ours that are outdated.
    pub fn commit(self) -> Result<()> {
        let record = |files: Sums| {
            write_whole(
                &self.folder.join(RECORD),
                &serde_json::to_vec(&Record { format: 1, files })?,
            )
        };
        if let Some(mut both) = self.before.clone() {
            for (name, sums) in &self.after {
                both.entry(name.clone()).or_default().extend(sums.clone());
            }
            record(both)?;
        }
        let is_inside = |name: &&String| {
            Path::new(name).components().all(|it| matches!(it, Component::Normal(_)))
        };
        let outdated =
            self.before.iter().flat_map(Sums::keys).filter(|name| !self.after.contains_key(*name));
        for name in outdated.filter(is_inside) {
            let path = self.folder.join(name);
            if fs::read(&path).is_ok_and(|there| self.is_ours(name, &there)) {
                fs::remove_file(&path)
                    .with_context(|| format!("cannot remove the outdated {}", path.display()))?;
                // Only empty folders go.
                path.ancestors()
                    .skip(1)
                    .take_while(|&it| it != self.folder)
                    .for_each(|it| drop(fs::remove_dir(it)));
            }
        }
        for (name, bytes) in &self.files {
            write_whole(&self.folder.join(name), bytes)?;
        }
        record(self.after.clone())
    }
}
