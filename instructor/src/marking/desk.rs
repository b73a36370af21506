//! Answers the page's questions about one batch, and makes one marker's changes. A `Desk` keeps no marks
//! of its own: every answer comes from the files as they are.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};
use grader::{Sources, text};
use serde::Deserialize;
use serde_json::{Value, json};

use super::listing;
pub use super::store::Refusal;
use super::store::Store;
use crate::model::manual::ManualReport;
use crate::model::notes::Notes;
use crate::model::points::Points;
use crate::model::roster::{id_key, key};
use crate::policy::marks::assess::{self, assess};
use crate::policy::marks::piece::{Piece, WORKLIST, Worklist, hash_of};
use crate::policy::marks::{Comment, Located, MarkRow, Marks, price};

pub struct Desk {
    batch: PathBuf,
    marker: String,
    /// Tells this batch and marker from others, across restarts.
    pub scope: String,
    store: Store,
    /// The list with its file's time. A batch may write a new one while the page is open.
    worklist: Mutex<(Option<SystemTime>, Arc<Worklist>)>,
}

/// One step of the marker's. It can be sent twice, and the same step reversed undoes it.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Edit {
    /// The piece that the page shows.
    id: String,
    add: Vec<MarkRow>,
    remove: Vec<MarkRow>,
    comment_before: Option<Comment>,
    comment_after: Option<Comment>,
}

fn modified(batch: &Path) -> Option<SystemTime> {
    batch.join(WORKLIST).metadata().and_then(|metadata| metadata.modified()).ok()
}

fn find<'a>(list: &'a Worklist, id: &str) -> Result<&'a Piece> {
    let piece = list.pieces.iter().find(|piece| piece.ids.iter().any(|own| own == id));
    Ok(piece.ok_or_else(|| {
        Refusal("that work is no longer in the batch. Load the page again".into())
    })?)
}

/// Says how far a piece's marking is, and gives its points once it is complete.
fn progress(items: &[ManualReport], notes: &Notes) -> Value {
    let score: Option<Points> = items.iter().map(|item| item.score).sum();
    let status = match score {
        Some(_) => "marked",
        None if notes.decisions.is_empty() => "unmarked",
        None => "decision",
    };
    json!({ "status": status, "score": score })
}

impl Desk {
    pub fn new(batch: &Path, marker: &str) -> Result<Self> {
        let is_plain = |c: char| c.is_alphanumeric() || "-_".contains(c);
        ensure!(
            marker.starts_with(char::is_alphanumeric)
                && marker.len() <= 40
                && marker.chars().all(is_plain)
                && !key(marker).starts_with("comments"),
            "`{}` cannot name a marker's file. Give --marker a name of up to 40 letters, digits, - and _, which does not start with `comments`",
            text::one_line(marker)
        );
        let worklist = Mutex::new((modified(batch), Arc::new(Worklist::read(batch)?)));
        let scope =
            package::sha256(format!("{}\0{marker}", batch.canonicalize()?.display()).as_bytes());
        let desk = Self {
            batch: batch.into(),
            marker: marker.into(),
            scope,
            store: Store::new(batch),
            worklist,
        };
        desk.store.files(&mut Notes::default())?;
        Ok(desk)
    }

    pub fn file_name(&self) -> String {
        format!("{}.csv", self.marker)
    }

    fn worklist(&self) -> Result<Arc<Worklist>> {
        let (mut known, time) =
            (self.worklist.lock().unwrap_or_else(PoisonError::into_inner), modified(&self.batch));
        if known.0 != time {
            *known = (time, Arc::new(Worklist::read(&self.batch)?));
        }
        Ok(known.1.clone())
    }

    /// Describes the whole class: the items, the comments, and how far each piece is marked.
    pub fn overview(&self) -> Result<Value> {
        let (list, mut notes) = (self.worklist()?, Notes::default());
        let files = self.store.files(&mut notes)?;
        let marks = Marks::new(files.iter().map(|stored| &stored.file), &list.first_seen);
        let piece = |piece: &Piece| {
            let mut notes = Notes::default();
            let mut entry = progress(&assess(piece, "", &list.items, &marks, &mut notes), &notes);
            (entry["id"], entry["label"], entry["sources"]) = (
                json!(piece.ids.first()),
                json!(text::one_line(&piece.label)),
                json!(piece.sources),
            );
            entry
        };
        let mut uses: HashMap<String, usize> = HashMap::new();
        marks.rows().for_each(|it| *uses.entry(key(&it.row.code)).or_default() += 1);
        let mut comments = marks.comments.clone();
        let mut seen = std::collections::HashSet::new();
        comments.retain(|it| !it.row.code.is_empty() && seen.insert(key(&it.row.code)));
        let comment = |it: &Located<Comment>| json!({ "stored": it.row, "points": price(&it.row.points).ok(), "uses": uses.get(&key(&it.row.code)).unwrap_or(&0) });
        Ok(json!({
            "assignment": list.assignment,
            "title": list.title,
            "marker": self.marker,
            "scope": self.scope,
            "command": list.command,
            "command_folder": list.command_folder,
            "items": list.items,
            "comments": comments.iter().map(comment).collect::<Value>(),
            "pieces": list.pieces.iter().map(piece).collect::<Value>(),
            "notes": notes.decisions,
        }))
    }

    /// Reads files below a folder of the batch. A name that could lead out of it is refused.
    fn read(&self, folder: &str, name: &str) -> Result<String> {
        let is_one_folder =
            |part: &str| !["", ".", ".."].contains(&part) && !part.contains(['\\', ':']);
        ensure!(
            Sources::can_be_handed_in(name) && folder.split('/').all(is_one_folder),
            "{WORKLIST} is damaged. Run the batch again"
        );
        let path = self.batch.join(folder).join(name);
        let bytes = std::fs::read(&path).with_context(|| {
            format!("cannot read a file {name} of this work. Run the batch again")
        })?;
        Ok(text::decode(&bytes))
    }

    /// Returns a piece's code and test results. Only the code that the batch graded is ever shown.
    pub fn code(&self, id: &str) -> Result<Value> {
        let list = self.worklist()?;
        let piece = find(&list, id)?;
        let texts = piece.files.iter().map(|(name, _)| {
            Ok((name.as_str(), self.read(&format!("sources/{}", piece.folder), name)?))
        });
        let texts = texts.collect::<Result<Vec<_>>>()?;
        ensure!(
            hash_of(texts.iter().map(|(name, text)| (*name, text.as_str()))) == piece.sources,
            "this work's files in sources/ have been changed since they were graded. Move the changed ones away, and run the batch again"
        );
        let file = |(name, text): &(&str, String)| {
            let starter =
                list.starter.iter().any(|it| it == name).then(|| self.read("starter", name).ok());
            let starter = starter.flatten().unwrap_or_default();
            json!({ "name": name, "is_changed": *text != starter, "lines": listing::lines(name, text, &starter) })
        };
        Ok(json!({
            "sources": piece.sources,
            "files": texts.iter().map(file).collect::<Value>(),
            "test_results": piece.test_results,
            "locations": piece.locations,
        }))
    }

    /// Returns every marker's rows on a piece, and the points that they give.
    pub fn marks(&self, id: &str) -> Result<Value> {
        let (list, mut notes) = (self.worklist()?, Notes::default());
        let (piece, files) = (find(&list, id)?, self.store.files(&mut Notes::default())?);
        let marks = Marks::new(files.iter().map(|stored| &stored.file), &list.first_seen);
        let (items, rows) =
            (assess(piece, "This work", &list.items, &marks, &mut notes), piece.rows(&marks));
        let row = |Located { file, row, .. }: &Located<MarkRow>| {
            let is_outdated = piece.is_outdated(row, &marks);
            let read = assess::read(row, &list.items, &marks).ok().flatten();
            let (item, remark) =
                read.map(|(item, remark)| (&list.items[item].name, remark)).unzip();
            let placed = remark
                .clone()
                .filter(|_| !is_outdated)
                .and_then(|it| assess::place(it, row, piece).ok());
            json!({
                "stored": row,
                "marker": (!file.eq_ignore_ascii_case(&self.file_name())).then_some(file),
                "is_outdated": is_outdated,
                "item": item,
                "remark": placed.or(remark),
            })
        };
        let mut answer = progress(&items, &notes);
        answer["scores"] = items.iter().map(|item| json!(item.score)).collect();
        (answer["rows"], answer["notes"]) =
            (rows.iter().map(row).collect(), json!(notes.decisions));
        Ok(answer)
    }

    /// Saves a step, and returns the marks that the piece has then.
    pub fn apply(
        &self,
        Edit { id, add, remove, comment_before, comment_after }: &Edit,
    ) -> Result<Value> {
        let list = self.worklist()?;
        let piece = find(&list, id)?;
        let cells = add.iter().flat_map(|it| {
            [&it.id, &it.item, &it.code, &it.points, &it.file, &it.line, &it.comment, &it.sources]
        });
        let mut cells = cells.chain(
            comment_after.iter().flat_map(|it| [&it.code, &it.item, &it.points, &it.comment]),
        );
        ensure!(
            cells.all(|cell| cell.trim() == cell && !cell.contains(['\0', '\r'])),
            Refusal("a text has a control character, or a space at an end".into())
        );
        for cell in add
            .iter()
            .map(|row| &row.points)
            .chain(comment_after.iter().map(|comment| &comment.points))
        {
            if let Err(why) = price(cell) {
                bail!(Refusal(format!("\"{cell}\": {why}")));
            }
        }
        let is_on_the_piece =
            |row: &MarkRow| piece.ids.iter().any(|id| id_key(id) == id_key(&row.id));
        ensure!(
            add.iter().all(is_on_the_piece),
            Refusal("a mark is for other work than the one that is shown".into())
        );
        self.store.exclusively(|| {
            // A comment must exist for as long as a row has its code.
            let change_comment =
                || self.store.change_comment(comment_before.as_ref(), comment_after.as_ref());
            comment_after.iter().try_for_each(|_| change_comment())?;
            self.store.change_marks(&self.file_name(), remove, add)?;
            if comment_after.is_none() { change_comment() } else { Ok(()) }
        })?;
        self.marks(id)
    }
}
