//! Reads a table that a person keeps, as a spreadsheet saves it. A `Table` is a CSV file or one sheet
//! of a workbook, from its header down.

pub mod number;

use std::path::Path;

use anyhow::{Result, bail};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use crate::model::adjustment::SheetSource;
use crate::model::notes::Notes;
use crate::support::sheet::workbook::{self, Format};
use crate::support::sheet::{Sheet, column_named};

/// A row's number as its editor shows it, and its cells.
pub type Cells = (usize, Vec<String>);

#[derive(Clone)]
pub struct Table {
    pub source: SheetSource,
    pub header: Vec<String>,
    /// The rows below the header that are not empty.
    pub rows: Vec<Cells>,
    /// The rows above the header, such as a title.
    pub above: Vec<Cells>,
    /// `None` for a workbook.
    pub delimiter: Option<u8>,
}

impl Table {
    pub fn new(
        source: SheetSource,
        mut rows: Vec<Cells>,
        header: usize,
        notes: &mut Notes,
    ) -> Self {
        let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
        let mut below = rows.split_off(header);
        // One cell is a title. More may be a student's row, which sorting has moved there.
        for (number, _) in rows.iter().filter(|(_, cells)| filled(cells) > 1) {
            notes.decide(format!(
                "Row {number} of {source} is above the header, and was not read. If it belongs to the table, move it down."
            ));
        }
        let (_, header) = below.remove(0);
        below.retain(|(_, cells)| filled(cells) > 0);
        Self { source, header, rows: below, above: rows, delimiter: None }
    }

    /// Reads a CSV file in any encoding. Returns `None` if no row near the top is a header.
    pub fn from_csv(
        source: &SheetSource,
        bytes: Vec<u8>,
        is_header: impl Fn(&[String]) -> bool,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let bytes = as_unicode(bytes, source, notes);
        // Split at another separator, a later row can look like a header: `filter(|id| …)`.
        let Some((sheet, header)) =
            Sheet::read(&bytes, |rows| header_row(rows, &is_header), |&header| header)?
        else {
            return Ok(None);
        };
        sheet.check_shape(header)?;
        let rows = sheet.lines().zip(sheet.rows.iter().cloned());
        let table = Self::new(source.clone(), rows.collect(), header, notes);
        Ok(Some(Self { delimiter: Some(sheet.delimiter), ..table }))
    }

    /// Reads a CSV file, or the one sheet of a workbook that has such a header.
    pub fn from_file(
        path: &Path,
        is_header: impl Fn(&[String]) -> bool,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let source = SheetSource { path: path.into(), sheet: None };
        let format = match path.extension().map(|it| it.to_string_lossy().to_lowercase()).as_deref()
        {
            Some("xlsx") => Format::Xlsx,
            Some("ods") => Format::Ods,
            _ => return Self::from_csv(&source, std::fs::read(path)?, is_header, notes),
        };
        let sheets = workbook::read(path, format)?.into_iter();
        let mut sheets =
            sheets.filter_map(|sheet| Some((header_row(&sheet.rows, &is_header)?, sheet)));
        let Some((header, sheet)) = sheets.next() else { return Ok(None) };
        if let Some((_, other)) = sheets.next() {
            bail!(
                "the sheets \"{}\" and \"{}\" both have such a table. Keep one",
                sheet.name,
                other.name
            );
        }
        Ok(Some(Self::new(source, (sheet.first_row..).zip(sheet.rows).collect(), header, notes)))
    }

    pub fn cell<'a>(&self, cells: &'a [String], name: &str) -> &'a str {
        column_named(&self.header, name).and_then(|at| cells.get(at)).map_or("", String::as_str)
    }
}

/// Finds the header, which may have a title above it.
pub fn header_row(rows: &[Vec<String>], is_header: impl Fn(&[String]) -> bool) -> Option<usize> {
    rows.iter().take(10).position(|row| is_header(row))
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
        "{} was read as {}. If its text looks wrong in the results, save it as \"CSV UTF-8\".",
        source.file_name(),
        encoding.name()
    ));
    text.into_owned().into()
}
