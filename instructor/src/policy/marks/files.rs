//! Lists and reads the files in `marks/`. A `MarksFile` is one of them, with either comments or marks.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{Comment, Located, MarkRow};
use crate::model::adjustment::SheetSource;
use crate::model::notes::Notes;
use crate::model::roster::id_key;
use crate::policy::table::Table;
use crate::support::sheet::column_named;
use crate::support::sheet::formulas::unescape;

pub const FOLDER: &str = "marks";
pub const COMMENTS: &str = "comments.csv";
pub const COMMENT_COLUMNS: [&str; 4] = ["code", "item", "points", "comment"];
pub const MARK_COLUMNS: [&str; 8] =
    ["id", "item", "code", "points", "file", "line", "comment", "sources"];

pub struct MarksFile {
    pub name: String,
    pub table: Table,
    /// Each row with its number. One of the two lists is empty, and the other matches the table's rows.
    pub comments: Vec<(usize, Comment)>,
    pub marks: Vec<(usize, MarkRow)>,
    /// The indexes into `marks` for each [`id_key`].
    pub by_id: HashMap<String, Vec<usize>>,
}

/// Returns the name and the contents of each CSV file in a batch's `marks/`.
pub fn contents(batch: &Path, notes: &mut Notes) -> Result<Vec<(String, Vec<u8>)>> {
    let folder = batch.join(FOLDER);
    let entries = match folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        entries => entries.with_context(|| {
            format!("cannot list {} (make it a folder that you may read)", folder.display())
        })?,
    };
    let mut names: Vec<String> =
        entries.iter().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    // These belong to git, to a spreadsheet that has a file open, or to a write in progress.
    names.retain(|name| !name.starts_with(['.', '~']));
    // The page gives out its keys in this order, which a copied file must not shift.
    names.sort_by_key(|name| (name != COMMENTS, name.clone()));
    let mut files = Vec::new();
    for name in names {
        if name.to_lowercase().ends_with(".csv") && folder.join(&name).is_file() {
            let bytes = std::fs::read(folder.join(&name))
                .with_context(|| format!("cannot read {FOLDER}/{name} (check its permissions)"))?;
            files.push((name, bytes));
        } else {
            notes.decide(format!("{FOLDER}/{name} was not read. If it holds marks, save it as a CSV file in {FOLDER}/. If not, move it out."));
        }
    }
    Ok(files)
}

impl MarksFile {
    /// Parses a file. An empty one gets the usual header.
    pub fn parse(name: &str, bytes: Vec<u8>, notes: &mut Notes) -> Result<Self> {
        let source = SheetSource { path: Path::new(FOLDER).join(name), sheet: None };
        let may_hold_comments = name.to_lowercase().starts_with("comments");
        let columns: &[&str] = if may_hold_comments { &COMMENT_COLUMNS } else { &MARK_COLUMNS };
        let parse = || {
            let text = grader::text::decode(&bytes);
            ensure!(
                !text.starts_with("<<<<<<< ") && !text.contains("\n<<<<<<< "),
                "it has an unfinished merge. Keep the rows that count, and remove git's lines of <, = and >"
            );
            let bytes = if text.trim().is_empty() { columns.join(",").into() } else { bytes };
            let has = |row: &[String], name| column_named(row, name).is_some();
            let is_header =
                |row: &[String]| has(row, "id") || (may_hold_comments && has(row, "code"));
            let table = Table::from_csv(&source, bytes, is_header, notes)?;
            let table = table.with_context(|| {
                format!("it has no header. Start it with the row {}", columns.join(","))
            })?;
            check_header(&table)?;
            Ok(Self::of(name, table))
        };
        parse().with_context(|| format!("cannot read {FOLDER}/{name}"))
    }

    pub fn of(name: &str, table: Table) -> Self {
        fn rows<const N: usize, T>(
            table: &Table,
            names: [&str; N],
            make: fn([String; N]) -> T,
        ) -> Vec<(usize, T)> {
            let columns = names.map(|name| column_named(&table.header, name));
            let cell = |cells: &[String], at: Option<usize>| {
                at.and_then(|at| cells.get(at)).map_or(String::new(), |it| unescape(it))
            };
            table
                .rows
                .iter()
                .map(|(number, cells)| (*number, make(columns.map(|at| cell(cells, at)))))
                .collect()
        }
        let (mut comments, mut marks) = (Vec::new(), Vec::new());
        match holds_marks(&table) {
            true => {
                marks = rows(
                    &table,
                    MARK_COLUMNS,
                    |[id, item, code, points, file, line, comment, sources]| MarkRow {
                        id,
                        item,
                        code,
                        points,
                        file,
                        line,
                        comment,
                        sources,
                    },
                )
            }
            false => {
                comments = rows(&table, COMMENT_COLUMNS, |[code, item, points, comment]| Comment {
                    code,
                    item,
                    points,
                    comment,
                })
            }
        }
        let mut by_id: HashMap<String, Vec<usize>> = HashMap::new();
        marks
            .iter()
            .enumerate()
            .for_each(|(at, (_, row))| by_id.entry(id_key(&row.id)).or_default().push(at));
        Self { name: name.into(), table, comments, marks, by_id }
    }

    pub fn located(&self, index: usize) -> Located<'_, MarkRow> {
        let (number, row) = &self.marks[index];
        Located { file: &self.name, number: *number, row }
    }
}

fn holds_marks(table: &Table) -> bool {
    column_named(&table.header, "id").is_some()
}

/// A misspelt column would be ignored, so a column of the marker's own needs all of ours beside it.
fn check_header(table: &Table) -> Result<()> {
    let ours: &[&str] = if holds_marks(table) { &MARK_COLUMNS } else { &COMMENT_COLUMNS };
    ensure!(
        holds_marks(table)
            || ["points", "comment"].iter().all(|name| column_named(&table.header, name).is_some()),
        "it lacks the column `points` or `comment`. Start it with the row {}",
        ours.join(",")
    );
    let has_all =
        ours.iter().all(|&name| name == "sources" || column_named(&table.header, name).is_some());
    for (column, name) in table.header.iter().map(|heading| heading.to_lowercase()).enumerate() {
        let is_ours = ours.contains(&name.as_str());
        let is_used = || {
            table.rows.iter().any(|(_, row)| row.get(column).is_some_and(|cell| !cell.is_empty()))
        };
        ensure!(
            !is_ours || column_named(&table.header, &name) == Some(column),
            "it has two columns `{name}`. Keep one"
        );
        ensure!(
            is_ours || name == "name" || (has_all && !name.is_empty()) || !is_used(),
            "its column {} is headed `{name}`. Use these: {}. A column of your own needs a heading, and all of these beside it",
            column + 1,
            ours.join(", ")
        );
    }
    Ok(())
}
