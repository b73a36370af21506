//! Finds the tables of adjustments in a batch's folder. A `Table` is a CSV file or one sheet of a
//! workbook. A file that looks like adjustments but is not read gets a note.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::{COLUMNS, FILE};
use crate::model::adjustment::SheetSource;
use crate::model::notes::Notes;
use crate::support::sheet::workbook::{self, Format};
use crate::support::sheet::{Sheet, column_named};

/// A row's number as its editor shows it, and its cells.
pub type Cells = (usize, Vec<String>);

pub struct Table {
    pub source: SheetSource,
    pub header: Vec<String>,
    /// The rows below the header that are not empty.
    pub rows: Vec<Cells>,
    /// Whether a decimal comma without quotes would have split a number.
    pub splits_at_commas: bool,
}

impl Table {
    fn new(source: SheetSource, mut rows: Vec<Cells>, header: usize, notes: &mut Notes) -> Self {
        let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
        let mut below = rows.split_off(header);
        // One cell is a title. More may be a student's row, which sorting has moved there.
        for (number, _) in rows.iter().filter(|(_, cells)| filled(cells) > 1) {
            notes.decide(format!(
                "Row {number} of {source} is above the header, and was not read. If it is an adjustment, move it down."
            ));
        }
        let (_, header) = below.remove(0);
        below.retain(|(_, cells)| filled(cells) > 0);
        Self { source, header, rows: below, splits_at_commas: false }
    }

    pub fn cell<'a>(&self, cells: &'a [String], name: &str) -> &'a str {
        column_named(&self.header, name).and_then(|at| cells.get(at)).map_or("", String::as_str)
    }
}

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

fn header_row(rows: &[Vec<String>]) -> Option<usize> {
    rows.iter().take(10).position(|row| column_named(row, "id").is_some())
}

fn no_header() -> String {
    format!("it has no column `id`. Start it with the row {}", COLUMNS.join(","))
}

/// Returns `None` if the file has no rows, like the one that a batch writes.
fn csv(source: &SheetSource, notes: &mut Notes) -> Result<Option<Table>> {
    let bytes = as_unicode(std::fs::read(&source.path)?, source, notes);
    if grader::text::decode(&bytes).trim().is_empty() {
        return Ok(None);
    }
    let (sheet, header) = Sheet::read(&bytes, header_row)?.with_context(no_header)?;
    sheet.check_shape(header)?;
    let rows = sheet.rows.iter().enumerate().map(|(at, cells)| (sheet.line(at), cells.clone()));
    let table = Table::new(source.clone(), rows.collect(), header, notes);
    Ok((!table.rows.is_empty()).then(|| Table { splits_at_commas: sheet.has_commas(), ..table }))
}

/// Converts a file in a legacy encoding to UTF-8. A spreadsheet's plain "CSV" uses the code page of
/// the system's language, which has to be guessed.
fn as_unicode(bytes: Vec<u8>, source: &SheetSource, notes: &mut Notes) -> Vec<u8> {
    let is_utf16 = bytes.contains(&0);
    if is_utf16 || bytes.starts_with("\u{feff}".as_bytes()) || str::from_utf8(&bytes).is_ok() {
        return bytes;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes, true);
    let (text, encoding, _) = detector.guess(None, Utf8Detection::Deny).decode(&bytes);
    notes.inform(format!(
        "{} was read as {}. If its notes look wrong in the feedback, save it as \"CSV UTF-8\".",
        source.file_name(),
        encoding.name()
    ));
    text.into_owned().into()
}

/// Returns the sheets that hold adjustments, and adds a note for each sheet that is not read.
fn sheets(file: &SheetSource, format: Format, notes: &mut Notes) -> Result<Vec<Table>> {
    let sheets = workbook::read(&file.path, format)?;
    let has_several = sheets.len() > 1;
    let (mut tables, mut unread) = (Vec::new(), Vec::new());
    for sheet in sheets {
        let source = SheetSource { sheet: has_several.then_some(sheet.name), ..file.clone() };
        let adjusts = |&header: &usize| {
            COLUMNS[1..].iter().any(|name| column_named(&sheet.rows[header], name).is_some())
        };
        match header_row(&sheet.rows).filter(|header| !has_several || adjusts(header)) {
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
