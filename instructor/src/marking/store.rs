//! Reads and changes the files in `marks/` for the page. A `Store` applies each change to the file as it
//! is on disk at that moment, so the work of other markers and of spreadsheets is kept.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use grader::write_whole;

use crate::model::notes::Notes;
use crate::model::roster::{id_key, key};
use crate::policy::marks::files::{
    self, COMMENT_COLUMNS, COMMENTS, FOLDER, MARK_COLUMNS, MarksFile,
};
use crate::policy::marks::{Comment, MarkRow, price};
use crate::policy::table::Table;
use crate::support::sheet::column_named;
use crate::support::sheet::formulas::escape_reversibly;

/// A change that can never be made. After any other error, the page tries again.
#[derive(Debug)]
pub struct Refusal(pub String);

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

/// A file's bytes, and what they say.
pub struct Stored {
    bytes: Vec<u8>,
    pub file: MarksFile,
}

pub struct Store {
    batch: PathBuf,
    /// A file is parsed again only when its bytes have changed.
    parsed: Mutex<BTreeMap<String, Arc<Stored>>>,
    writing: Mutex<()>,
}

impl Store {
    pub fn new(batch: &Path) -> Self {
        Self { batch: batch.into(), parsed: Mutex::default(), writing: Mutex::default() }
    }

    pub fn files(&self, notes: &mut Notes) -> Result<Vec<Arc<Stored>>> {
        let mut parsed = self.parsed.lock().unwrap_or_else(PoisonError::into_inner);
        let stored = |(name, bytes): (String, Vec<u8>)| {
            if let Some(known) = parsed.get(&name).filter(|known| known.bytes == bytes) {
                return Ok(known.clone());
            }
            let stored =
                Arc::new(Stored { file: MarksFile::parse(&name, bytes.clone(), notes)?, bytes });
            parsed.insert(name, stored.clone());
            Ok(stored)
        };
        let mut listing_notes = Notes::default();
        let files =
            files::contents(&self.batch, &mut listing_notes)?.into_iter().map(stored).collect();
        notes.append(listing_notes);
        files
    }

    /// Runs `change` while no other thread or marker's server writes to this batch.
    pub fn exclusively<T>(&self, change: impl FnOnce() -> Result<T>) -> Result<T> {
        let _turn = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let path = self.batch.join(".marks.lock");
        // Another user's lock file may be open only to reading, which is enough to lock it.
        let lock = File::create(&path).or_else(|error| File::open(&path).or(Err(error)));
        let lock = lock.with_context(|| {
            format!("cannot write to {} (check its permissions)", self.batch.display())
        })?;
        // Some network file systems have no locks. `replace` still checks that a file is unchanged.
        let _ = lock.lock();
        change()
    }

    /// Removes and adds rows in a marker's file. Doing that twice changes nothing more.
    pub fn change_marks(&self, name: &str, remove: &[MarkRow], add: &[MarkRow]) -> Result<()> {
        let stored = self.file_or_blank(name)?;
        let (mut table, rows) = (stored.file.table.clone(), &stored.file.marks);
        let is_among = |row: &MarkRow, others: &[MarkRow]| {
            others.iter().any(|other| other.meaning() == row.meaning())
        };
        let ids = add.iter().chain(remove).map(|row| id_key(&row.id));
        let touched: BTreeSet<usize> =
            ids.filter_map(|id| stored.file.by_id.get(&id)).flatten().copied().collect();
        let known: Vec<MarkRow> = touched.iter().map(|&at| rows[at].1.clone()).collect();
        let mut is_removed =
            (0..rows.len()).map(|at| touched.contains(&at) && is_among(&rows[at].1, remove));
        table.rows.retain(|_| is_removed.next() != Some(true));
        let is_new = |row: &&MarkRow| is_among(row, remove) || !is_among(row, &known);
        let (kept, added) = (table.rows.len(), Vec::from_iter(add.iter().filter(is_new)));
        if kept == rows.len() && added.is_empty() {
            return Ok(());
        }
        for MarkRow { id, item, code, points, file, line, comment, sources } in added {
            table.rows.push(Default::default());
            let last = table.rows.len() - 1;
            set_cells(
                &mut table,
                last,
                MARK_COLUMNS,
                [id, item, code, points, file, line, comment, sources],
            );
        }
        self.replace(&stored, table)
    }

    /// Adds, changes or removes a comment, unless someone else has changed it since the page saw it.
    pub fn change_comment(&self, before: Option<&Comment>, after: Option<&Comment>) -> Result<()> {
        let Some(code) = after.or(before).map(|comment| key(&comment.code)) else { return Ok(()) };
        let files = self.files(&mut Notes::default())?;
        let has_the_code = |(_, comment): &(usize, Comment)| key(&comment.code) == code;
        let holders = Vec::from_iter(
            files.iter().filter(|stored| stored.file.comments.iter().any(has_the_code)),
        );
        let current =
            holders.iter().flat_map(|stored| &stored.file.comments).find(|it| has_the_code(it));
        let meaning = |comment: Option<&Comment>| comment.map(Comment::meaning);
        let current = meaning(current.map(|(_, comment)| comment));
        if current == meaning(after) && holders.len() <= 1 {
            return Ok(());
        } else if current != meaning(before) && current != meaning(after) {
            bail!(Refusal(
                "someone else has changed that comment meanwhile. The page now shows their version"
                    .into()
            ));
        }
        let is_used = || {
            files
                .iter()
                .flat_map(|stored| &stored.file.marks)
                .any(|(_, row)| key(&row.code) == code)
        };
        ensure!(
            after.is_some() || !is_used(),
            Refusal("the comment is still given to some students, so it stays".into())
        );
        let blank = self.file_or_blank(COMMENTS)?;
        for stored in if holders.is_empty() { vec![&blank] } else { holders } {
            let (mut table, comments) = (stored.file.table.clone(), &stored.file.comments);
            ensure!(
                stored.file.marks.is_empty(),
                "{FOLDER}/{COMMENTS} holds marks. Rename it after its marker"
            );
            let mut places =
                Vec::from_iter((0..comments.len()).filter(|&at| has_the_code(&comments[at])));
            if places.is_empty() {
                places.push(table.rows.len());
                table.rows.push(Default::default());
            }
            for at in places.into_iter().rev() {
                match after {
                    Some(Comment { code, item, points, comment }) => {
                        set_cells(&mut table, at, COMMENT_COLUMNS, [code, item, points, comment])
                    }
                    None => drop(table.rows.remove(at)),
                }
            }
            self.replace(stored, table)?;
        }
        Ok(())
    }

    fn file_or_blank(&self, name: &str) -> Result<Arc<Stored>> {
        let notes = &mut Notes::default();
        match self
            .files(notes)?
            .into_iter()
            .find(|stored| stored.file.name.eq_ignore_ascii_case(name))
        {
            Some(stored) => Ok(stored),
            None => Ok(Arc::new(Stored {
                bytes: Vec::new(),
                file: MarksFile::parse(name, Vec::new(), notes)?,
            })),
        }
    }

    /// Writes a table in place of a file, with the file's own separator, columns and title.
    fn replace(&self, old: &Stored, mut table: Table) -> Result<()> {
        let (name, folder) = (&old.file.name, self.batch.join(FOLDER));
        // The spreadsheet would drop our rows when it next saves the file.
        if let Some(lock) = [format!(".~lock.{name}#"), format!("~${name}")]
            .iter()
            .find(|lock| folder.join(lock).exists())
        {
            bail!(
                "{FOLDER}/{name} is open in a spreadsheet. Close it there. If it is not open, delete {FOLDER}/{lock}"
            );
        }
        let mut writer = csv::WriterBuilder::new();
        // The byte-order mark tells Excel that the file is UTF-8.
        let mut writer = writer
            .flexible(true)
            .delimiter(table.delimiter.unwrap_or(b','))
            .from_writer(Vec::from("\u{feff}"));
        table.above.iter().try_for_each(|(_, cells)| writer.write_record(cells))?;
        writer.write_record(&table.header)?;
        for (number, row) in (table.above.len() + 2..).zip(&mut table.rows) {
            row.0 = number;
            row.1.resize(table.header.len(), String::new());
            writer.write_record(&row.1)?;
        }
        let stored = Stored { bytes: writer.into_inner()?, file: MarksFile::of(name, table) };
        // Readers wait here, or they would parse the new file once more.
        let (mut parsed, path) =
            (self.parsed.lock().unwrap_or_else(PoisonError::into_inner), folder.join(name));
        ensure!(
            fs::read(&path).unwrap_or_default() == old.bytes,
            "{FOLDER}/{name} is being changed by another program"
        );
        write_whole(&path, &stored.bytes)?;
        parsed.insert(name.clone(), Arc::new(stored));
        Ok(())
    }
}

/// Fills one row's cells in the named columns, and adds the columns that the table lacks.
fn set_cells<const N: usize>(
    table: &mut Table,
    row: usize,
    columns: [&str; N],
    texts: [&String; N],
) {
    for (name, text) in columns.into_iter().zip(texts) {
        let column = column_named(&table.header, name).unwrap_or_else(|| {
            table.header.push(name.into());
            table.header.len() - 1
        });
        let cells = &mut table.rows[row].1;
        cells.resize(table.header.len().max(cells.len()), String::new());
        cells[column] = match name == "points" && price(text).is_ok() {
            // A spreadsheet that separates with semicolons has a decimal comma.
            true if table.delimiter == Some(b';') => text.replace('.', ","),
            true => text.clone(),
            false => escape_reversibly(text),
        };
    }
}
