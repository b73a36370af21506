//! Finds the tables of adjustments in a batch's folder. A file that looks like adjustments but is
//! not read gets a note.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{COLUMNS, FILE, LATE_DAYS};
use crate::model::adjustment::SheetSource;
use crate::model::notes::Notes;
use crate::policy::table::{Table, header_row};
use crate::support::sheet::column_named;
use crate::support::sheet::workbook::{self, Format};

/// Returns the tables of adjustments in `folder`. The caller checks that they agree.
pub fn tables(folder: &Path, notes: &mut Notes) -> Result<Vec<Table>> {
    let listing = match std::fs::read_dir(folder) {
        Err(error) if [ErrorKind::NotFound, ErrorKind::NotADirectory].contains(&error.kind()) => {
            return Ok(Vec::new());
        }
        listing => listing.and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect()),
    };
    let mut paths: Vec<PathBuf> = listing.with_context(|| {
        format!("cannot look for {FILE} in {} (give -o a folder of yours)", folder.display())
    })?;
    paths.sort();
    let mut tables = Vec::new();
    for path in paths {
        let source = SheetSource { path, sheet: None };
        let name = source.file_name();
        let found = match name.to_lowercase().as_str() {
            FILE => csv(&source, notes).map(Vec::from_iter),
            "adjustments.xlsx" => sheets(&source, Format::Xlsx, notes),
            "adjustments.ods" => sheets(&source, Format::Ods, notes),
            other if looks_like_adjustments(other) => {
                notes.decide(format!(
                    "{name} was not read. If it holds adjustments, save it as {FILE}, adjustments.xlsx or adjustments.ods. If not, move it out of {}.",
                    folder.display()
                ));
                continue;
            }
            _ => continue,
        };
        tables.extend(found.with_context(|| format!("nothing was written, because of {source}"))?);
    }
    Ok(tables)
}

/// Whether a file name suggests adjustments. Lock, swap and macOS metadata files do not count.
fn looks_like_adjustments(name: &str) -> bool {
    let is_companion = ["~$", ".~", "._", ".#"].iter().any(|start| name.starts_with(start))
        || name.ends_with(".swp");
    name.replace("adjusted", "").contains("adjust") && !is_companion
}

fn has_an_id(header: &[String]) -> bool {
    column_named(header, "id").is_some()
}

fn no_header() -> String {
    format!("it has no column `id`. Start it with the row {}", COLUMNS.join(","))
}

/// Returns `None` if the file has no rows, like the one that a batch writes.
fn csv(source: &SheetSource, notes: &mut Notes) -> Result<Option<Table>> {
    let bytes = std::fs::read(&source.path)?;
    if grader::text::decode(&bytes).trim().is_empty() {
        return Ok(None);
    }
    let table = Table::from_csv(source, bytes, has_an_id, notes)?.with_context(no_header)?;
    Ok((!table.rows.is_empty()).then_some(table))
}

/// Returns the sheets that hold adjustments, and adds a note for each sheet that is not read.
fn sheets(file: &SheetSource, format: Format, notes: &mut Notes) -> Result<Vec<Table>> {
    let sheets = workbook::read(&file.path, format)?;
    let has_several = sheets.len() > 1;
    let (mut tables, mut unread) = (Vec::new(), Vec::new());
    for sheet in sheets {
        let source = SheetSource { sheet: has_several.then_some(sheet.name), ..file.clone() };
        let adjusts = |&header: &usize| {
            COLUMNS[1..]
                .iter()
                .chain([&LATE_DAYS])
                .any(|name| column_named(&sheet.rows[header], name).is_some())
        };
        match header_row(&sheet.rows, has_an_id).filter(|header| !has_several || adjusts(header)) {
            Some(header) => {
                let rows = (sheet.first_row..).zip(sheet.rows).collect();
                tables.push(Table::new(source, rows, header, notes));
            }
            None => unread.push(source),
        }
    }
    anyhow::ensure!(!tables.is_empty() || unread.is_empty(), no_header());
    for source in unread {
        notes.decide(format!(
            "{source} was not read, as its header lacks `id` or a column to go with it. If it holds adjustments, move them to the sheet that has the others."
        ));
    }
    if tables.iter().any(|table| !table.rows.is_empty()) {
        tables.retain(|table| !table.rows.is_empty());
    }
    Ok(tables)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_lock_file_is_no_look_alike() {
        let named = ["adjustments.xls", "adjustments.csv.txt", "copy of adjustments (1).csv"];
        assert!(named.into_iter().all(super::looks_like_adjustments));
        let others = ["~$adjustments.xlsx", ".~lock.adjustments.csv#", "grades.csv"];
        assert!(!others.into_iter().any(super::looks_like_adjustments));
    }
}
