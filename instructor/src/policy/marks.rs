//! Reads what was marked by hand, from the CSV files in a batch's folder `marks/`.
//!
//! A `Comment` is priced once and used for many students. Each marker has a file of `MarkRow`s, and
//! `Marks` holds all files. A `Piece` is the work of one student or team, and `assess` turns the rows on
//! a piece into its items' points.

pub mod assess;
pub mod files;
pub mod piece;

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::table::number::points;
use crate::model::points::Points;
use crate::model::roster::{id_key, key};
use files::MarksFile;

/// A row of `comments.csv`. The cells are kept as text, since a person may have written anything.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Comment {
    pub code: String,
    pub item: String,
    pub points: String,
    pub comment: String,
}

impl Comment {
    /// What the comment says and costs, however a spreadsheet has written that.
    pub fn meaning(&self) -> (String, Option<f64>, String) {
        (key(&self.item), price(&self.points).ok(), self.comment.clone())
    }
}

/// A row of a marker's file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct MarkRow {
    pub id: String,
    pub item: String,
    pub code: String,
    pub points: String,
    pub file: String,
    pub line: String,
    pub comment: String,
    pub sources: String,
}

impl MarkRow {
    /// What the row says, however a spreadsheet has written that.
    pub fn meaning(&self) -> String {
        let Self { id, item, code, points, file, line, comment, sources } = self;
        let number = |cell: &str| price(cell).map_or_else(|_| cell.to_owned(), |it| it.to_string());
        [
            id_key(id),
            key(item),
            key(code),
            number(points),
            file.clone(),
            number(line),
            comment.clone(),
            sources.clone(),
        ]
        .join("\0")
    }

    pub fn hash(&self) -> String {
        package::sha256(self.meaning().as_bytes())[..16].into()
    }
}

/// For the hash of each row that has no `sources`, the hash of the code that it was made on. That is the
/// code which was in `sources/` when a batch first found the row.
pub type FirstSeen = BTreeMap<String, String>;

/// A row, with the name of its file and its number there.
pub struct Located<'a, T> {
    pub file: &'a str,
    pub number: usize,
    pub row: &'a T,
}

impl<T> Clone for Located<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Located<'_, T> {}

impl<T> Located<'_, T> {
    pub fn place(&self) -> String {
        format!("row {} of marks/{}", self.number, self.file)
    }
}

/// The rows of all files, for looking up.
pub struct Marks<'a> {
    first_seen: &'a FirstSeen,
    /// In the order of the files. A code can occur twice.
    pub comments: Vec<Located<'a, Comment>>,
    by_code: HashMap<String, Vec<Located<'a, Comment>>>,
    files: Vec<&'a MarksFile>,
}

/// Reads a cell of points, which are negative if they are taken off. An empty cell is 0.
pub fn price(cell: &str) -> Result<f64> {
    if cell.is_empty() {
        return Ok(0.0);
    }
    let (is_negative, size) = points(cell, Points::ZERO)?;
    Ok(if is_negative { Points::ZERO.signed_difference(size) } else { size.to_f64() })
}

impl<'a> Marks<'a> {
    pub fn new(files: impl IntoIterator<Item = &'a MarksFile>, first_seen: &'a FirstSeen) -> Self {
        let mut marks = Self {
            first_seen,
            files: files.into_iter().collect(),
            comments: Vec::new(),
            by_code: HashMap::new(),
        };
        for MarksFile { name, comments, .. } in &marks.files {
            for (number, row) in comments {
                let comment = Located { file: name, number: *number, row };
                marks.comments.push(comment);
                marks.by_code.entry(key(&row.code)).or_default().push(comment);
            }
        }
        marks
    }

    pub fn rows(&self) -> impl Iterator<Item = Located<'a, MarkRow>> {
        self.files.iter().flat_map(|file| (0..file.marks.len()).map(|at| file.located(at)))
    }

    pub fn rows_of(&self, id: &str) -> impl Iterator<Item = Located<'a, MarkRow>> {
        let id = id_key(id);
        self.files.iter().flat_map(move |file| {
            file.by_id.get(&id).into_iter().flatten().map(|&at| file.located(at))
        })
    }

    /// Returns the comment of this code, or why there is not exactly one.
    pub fn comment(&self, code: &str) -> Result<Located<'a, Comment>, String> {
        let Some([first, others @ ..]) = self.by_code.get(&key(code)).map(Vec::as_slice) else {
            return Err(format!(
                "the code `{code}` is not in marks/{}. Add it there",
                files::COMMENTS
            ));
        };
        match others.iter().find(|other| other.row.meaning() != first.row.meaning()) {
            Some(other) => Err(format!(
                "{} and {} differ on the code `{code}`. Keep one",
                first.place(),
                other.place()
            )),
            None => Ok(*first),
        }
    }
}
