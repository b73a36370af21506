//! The sheets of an `.xlsx` or `.ods` file, with each cell as text that reads the same in any language.

mod ods;

use std::collections::BTreeMap;
use std::fs;
use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result};
use calamine::{Data, ExcelDateTime, Ods, Reader, Sheets, Xlsx};
use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use package::Archive;
use regex_lite::Regex;

const MAX_PART_BYTES: u64 = 1 << 28;
/// Stands for a formula whose value the file does not hold.
const NOT_CALCULATED: &str = "#NOT CALCULATED";
/// Stands for the errors that only some spreadsheets have.
const OTHER_ERROR: &str = "#ERROR!";
const ERRORS: [&str; 9] = [
    NOT_CALCULATED,
    "#DIV/0!",
    "#N/A",
    "#NAME?",
    "#NULL!",
    "#NUM!",
    "#REF!",
    "#VALUE!",
    OTHER_ERROR,
];

#[derive(Clone, Copy)]
pub enum Format {
    Xlsx,
    Ods,
}

pub struct Worksheet {
    pub name: String,
    /// The number of the first of `rows`, counted from 1.
    pub first_row: usize,
    pub rows: Vec<Vec<String>>,
}

/// Whether this is what a spreadsheet shows for a formula that has no value.
pub fn is_error(cell: &str) -> bool {
    ERRORS.contains(&cell)
}

pub fn read(path: &Path, format: Format) -> Result<Vec<Worksheet>> {
    read_sheets(path, format)
        .context("it cannot be read as a workbook (save it again, with no password)")
}

fn read_sheets(path: &Path, format: Format) -> Result<Vec<Worksheet>> {
    let (mut workbook, percentages) = match format {
        Format::Xlsx => (Sheets::Xlsx(Xlsx::new(Cursor::new(fs::read(path)?))?), Vec::new()),
        Format::Ods => {
            let (workbook, percentages) = open_ods(path)?;
            (Sheets::Ods(workbook), percentages)
        }
    };
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        let mut values = workbook.worksheet_range(&name)?;
        // A program that writes formulas may leave their values for Excel to calculate.
        let formulas = workbook.worksheet_formula(&name)?;
        if let (Format::Xlsx, Some((top, left))) = (format, formulas.start()) {
            for (row, column, _) in formulas.used_cells() {
                let position = (top + row as u32, left + column as u32);
                if values.get_value(position).is_none_or(|value| *value == Data::Empty) {
                    let (start, end) =
                        values.start().zip(values.end()).unwrap_or((position, position));
                    values = values.range(
                        (start.0.min(position.0), start.1.min(position.1)),
                        (end.0.max(position.0), end.1.max(position.1)),
                    );
                    values.set_value(position, Data::String(NOT_CALCULATED.into()));
                }
            }
        }
        let Some((top, left)) = values.start() else { continue };
        // A workbook needs no styles, and then its numbers are plain.
        let styles = workbook.worksheet_style(&name).ok();
        let cell = |row: u32, (column, value): (u32, &Data)| {
            let style = styles.as_ref().and_then(|styles| styles.get((row, column)));
            let code = style.and_then(|style| style.number_format.as_ref());
            let is_percentage = match value {
                Data::Float(number) if percentages.contains(number) => true,
                _ => code.is_some_and(|code| code.format_code.contains('%')),
            };
            text(value, is_percentage)
        };
        let rows = (top..)
            .zip(values.rows())
            .map(|(row, cells)| (left..).zip(cells).map(|entry| cell(row, entry)).collect());
        sheets.push(Worksheet { name, first_row: top as usize + 1, rows: rows.collect() });
    }
    Ok(sheets)
}

type InMemory = Cursor<Vec<u8>>;

/// Also returns the numbers that the file shows as percentages.
fn open_ods(path: &Path) -> Result<(Ods<InMemory>, Vec<f64>)> {
    let archive = Archive::open(path)?;
    let mut parts = BTreeMap::new();
    for (index, name) in archive.names().enumerate() {
        if name == "mimetype" || name.ends_with(".xml") {
            parts.insert(name, archive.read(index, MAX_PART_BYTES)?);
        }
    }
    let content = parts.get("content.xml").context("it has no content.xml")?;
    let content = ods::with_errors_as_text(&String::from_utf8_lossy(content))?;
    let percentages = ods_percentages(&content)?;
    parts.insert("content.xml", content.into());
    let zip = package::zip_files(parts.iter().map(|(name, bytes)| (*name, &bytes[..])), "")?;
    Ok((Ods::new(Cursor::new(zip))?, percentages))
}

/// The numbers that an `.ods` file shows as percentages. calamine returns `10%` as a plain 0.1.
fn ods_percentages(content: &str) -> Result<Vec<f64>> {
    let value = Regex::new(r#":value="([^"]*)""#)?;
    let tags = content.split('<').filter(|tag| tag.contains(r#":value-type="percentage""#));
    Ok(tags.filter_map(|tag| value.captures(tag)?[1].parse().ok()).collect())
}

fn text(value: &Data, is_percentage: bool) -> String {
    // A spreadsheet shows 15 digits, which hides the error in a sum such as 0.1 + 0.2.
    let rounded = |number: f64| format!("{number:.14e}").parse().unwrap_or(number);
    let number = |number: f64| match is_percentage {
        true => format!("{}%", rounded(number * 100.0)),
        false => rounded(number).to_string(),
    };
    match value {
        Data::Float(float) => number(*float),
        Data::Int(integer) => number(*integer as f64),
        Data::DateTime(time) if time.is_datetime() => {
            civil(time).map_or_else(|| "#NUM!".into(), date_text)
        }
        Data::DateTime(duration) => format!("{} hours", rounded(duration.as_f64() * 24.0)),
        Data::DateTimeIso(iso) => iso.parse().map_or_else(|_| iso.clone(), date_text),
        Data::Error(error) if !is_error(&error.to_string()) => OTHER_ERROR.into(),
        other => other.to_string().trim().to_owned(),
    }
}

fn civil(time: &ExcelDateTime) -> Option<DateTime> {
    // The last day that Excel has is in the year 9999.
    let (year, month, day, hour, minute, second, millisecond) =
        (0.0..2_900_000.0).contains(&time.as_f64()).then(|| time.to_ymd_hms_milli())?;
    let midnight = DateTime::new(year as i16, month as i8, day as i8, 0, 0, 0, 0).ok()?;
    let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second);
    midnight.checked_add(SignedDuration::from_secs(seconds + i64::from(millisecond >= 500))).ok()
}

/// A spreadsheet stores a date that has no time as midnight.
fn date_text(time: DateTime) -> String {
    let pattern = if time.time() == Time::midnight() { "%Y-%m-%d" } else { "%Y-%m-%d %H:%M:%S" };
    time.strftime(pattern).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_dates_read_as_a_spreadsheet_shows_them() {
        let date = |days| {
            Data::DateTime(ExcelDateTime::new(days, calamine::ExcelDateTimeType::DateTime, false))
        };
        for (value, is_percentage, shown) in [
            (Data::Float(0.1 + 0.2), false, "0.3"),
            (Data::Float(123_456_789_012.0), false, "123456789012"),
            (Data::Float(0.07), true, "7%"),
            (Data::Int(-2), false, "-2"),
            (date(46_023.0), false, "2026-01-01"),
            (date(46_023.75), false, "2026-01-01 18:00:00"),
            (date(-1.0), false, "#NUM!"),
        ] {
            assert_eq!(text(&value, is_percentage), shown);
        }
    }
}
