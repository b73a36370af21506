//! What there is to mark. A batch writes a `Worklist` of `Piece`s, from which the marking page works
//! without the course. The next batch reads it too, to learn which code the markers have seen.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use grader::Sources;
use serde::{Deserialize, Serialize};

use super::{FirstSeen, Located, MarkRow, Marks};
use crate::model::manual::ManualItem;

pub const WORKLIST: &str = ".marking.json";

#[derive(Serialize, Deserialize)]
pub struct Worklist {
    pub format: u32,
    pub assignment: String,
    pub title: String,
    /// The command that ran the batch, and the folder in which it did.
    pub command: String,
    pub command_folder: String,
    pub items: Vec<ManualItem>,
    /// The names of the files in `starter/`.
    pub starter: Vec<String>,
    /// Pieces with the same failure are next to each other.
    pub pieces: Vec<Piece>,
    pub first_seen: FirstSeen,
}

/// The code of one student or team, which is marked once.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Piece {
    /// The ids under which it can be marked: each member's, and then the team's.
    pub ids: Vec<String>,
    pub label: String,
    /// Its folder in `sources/`.
    pub folder: String,
    /// The name of each file, and its number of lines.
    pub files: Vec<(String, usize)>,
    /// See [`hash_of`].
    pub sources: String,
    /// What the tests found, with no name in it.
    pub test_results: String,
    pub locations: Vec<PointedLine>,
}

/// A line that feedback or the compiler points at. Its path starts at the course's root.
#[derive(Clone, Serialize, Deserialize)]
pub struct PointedLine {
    pub file: String,
    pub line: usize,
}

/// Hashes a piece's code. The letters in front keep a spreadsheet from taking it for a number.
pub fn hash_of<'a>(files: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let all: String = files.flat_map(|(name, text)| [name, "\0", text, "\0"]).collect();
    format!("sha256-{}", &package::sha256(all.as_bytes())[..16])
}

impl Worklist {
    pub fn read(batch: &Path) -> Result<Self> {
        let read = || {
            let list: Self = serde_json::from_slice(&std::fs::read(batch.join(WORKLIST))?)?;
            ensure!(list.format == 1, "it is from a later release");
            Ok(list)
        };
        if !batch.join(WORKLIST).exists() {
            let folders =
                batch.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
            let remedy = match folders.filter(|folder| folder.join(WORKLIST).exists()).min() {
                Some(folder) => format!("Give a batch's own folder, such as {}", folder.display()),
                None => "Add a [[manual]] item to the assignment's hidden.toml, run `instructor batch`, and give its output folder".into(),
            };
            bail!("{} has nothing to mark. {remedy}", batch.display());
        }
        read().with_context(|| {
            format!("cannot read {WORKLIST} in {} (run the batch again)", batch.display())
        })
    }
}

impl Piece {
    pub fn new(ids: Vec<String>, label: String, sources: &Sources) -> Self {
        let files =
            sources.files().map(|(name, text)| (name.into(), text.lines().count())).collect();
        Self { ids, label, files, sources: hash_of(sources.files()), ..Self::default() }
    }

    /// Returns the rows on this piece, in the order of their files.
    pub fn rows<'a>(&self, marks: &Marks<'a>) -> Vec<Located<'a, MarkRow>> {
        let mut rows: Vec<_> = self.ids.iter().flat_map(|id| marks.rows_of(id)).collect();
        rows.sort_by_key(|row| (row.file, row.number));
        rows.dedup_by_key(|row| (row.file, row.number));
        rows
    }

    /// Whether a row was made on other code. A row that no batch has seen yet was made on this code.
    pub fn is_outdated(&self, row: &MarkRow, marks: &Marks) -> bool {
        match row.sources.as_str() {
            "" => marks.first_seen.get(&row.hash()).is_some_and(|seen| *seen != self.sources),
            sources => sources != self.sources,
        }
    }
}
