//! Reads the file of `--commits`. Each `Pin` says which commit of a clone is graded, and may say when
//! the server received it.

use std::path::Path;

use anyhow::{Context, Result};
use jiff::Timestamp;

use crate::model::deadline::Deadline;
use crate::model::notes::Notes;
use crate::policy::adjustments::due::{DueReader, with_offset};
use crate::policy::table::Table;
use crate::support::sheet::column_named;

/// One row of the list of commits.
pub struct Pin {
    pub row: usize,
    pub id: String,
    /// The cell as it is written.
    commit: String,
    pub pushed: Option<Timestamp>,
}

impl Pin {
    /// Returns the commit's hash, or why the row has none.
    pub fn hash(&self) -> Result<String, String> {
        let (row, hash) = (self.row, self.commit.trim_start_matches('\'').to_lowercase());
        match hash.len() {
            0 => Err(format!(
                "row {row} of the list of commits has no commit. The repository may have been empty at the deadline"
            )),
            7..=64 if hash.bytes().all(|byte| byte.is_ascii_hexdigit()) => Ok(hash),
            _ => Err(format!(
                "\"{}\" in row {row} of the list of commits is not a commit's hash. Write all of its digits: a spreadsheet can take a short hash for a number",
                grader::text::clip(&self.commit, 80)
            )),
        }
    }
}

pub fn read(path: &Path, deadline: Option<&Deadline>, notes: &mut Notes) -> Result<Vec<Pin>> {
    let mut read = || {
        let is_header =
            |row: &[String]| ["id", "commit"].iter().all(|name| column_named(row, name).is_some());
        let table = Table::from_file(path, is_header, notes)?;
        rows(
            &table
                .context("it lacks the column `id` or `commit`. Start it with the row id,commit or id,commit,pushed")?,
            deadline,
            notes,
        )
    };
    read().with_context(|| format!("cannot use the list of commits {}", path.display()))
}

fn rows(table: &Table, deadline: Option<&Deadline>, notes: &mut Notes) -> Result<Vec<Pin>> {
    let source = &table.source;
    let is_read = |name: &&String| {
        name.is_empty() || ["id", "commit", "pushed"].contains(&name.to_lowercase().as_str())
    };
    let unread: Vec<String> =
        table.header.iter().filter(|name| !is_read(name)).map(|name| format!("`{name}`")).collect();
    if !unread.is_empty() {
        let note = format!("These columns of {source} were not read: {}.", unread.join(", "));
        match deadline.is_some() && column_named(&table.header, "pushed").is_none() {
            true => notes.decide(note + " If one has the server's times, head it `pushed`."),
            false => notes.inform(note),
        }
    }
    let (untimed, timed): (Vec<_>, Vec<_>) =
        table.rows.iter().partition(|(_, cells)| table.cell(cells, "pushed").is_empty());
    let untimed = untimed.iter().filter(|(_, cells)| !table.cell(cells, "commit").is_empty());
    for (row, cells) in untimed.filter(|_| deadline.is_some() && !timed.is_empty()) {
        notes.decide(format!(
            "Row {row} of {source} has no `pushed`, so the work of `{}` counts as on time.",
            table.cell(cells, "id")
        ));
    }
    let times = table.rows.iter().map(|(_, cells)| table.cell(cells, "pushed"));
    let reader = deadline.map(|deadline| DueReader::new(deadline, times).for_past_events());
    let mut time = |text: &str| match (with_offset(text.trim_start_matches('\'')), &reader) {
        (Some(time), _) => anyhow::Ok(Some(time)),
        (None, _) if text.is_empty() => Ok(None),
        (None, Some(reader)) => {
            notes.decide(format!(
                "Some times in {source} have no offset, and were read in the course's time zone. If they are in UTC, add a Z to each."
            ));
            Ok(Some(reader.read_exact_time(text)?))
        }
        (None, None) => {
            notes.inform(format!("The times without an offset in {source} were not read, as the assignment has no deadline."));
            Ok(None)
        }
    };
    let pin = |(row, cells): &(usize, Vec<String>)| {
        let cell = |name| table.cell(cells, name);
        let pushed = time(cell("pushed")).with_context(|| {
            format!("`pushed` in row {row} is \"{}\"", grader::text::clip(cell("pushed"), 80))
        })?;
        Ok(Pin { row: *row, id: cell("id").into(), commit: cell("commit").into(), pushed })
    };
    table.rows.iter().map(pin).collect()
}
