//! Writes the table of grades, with one row per student: as CSV for programs, and as a workbook for
//! spreadsheets.

use std::collections::HashSet;

use anyhow::Result;
use rust_xlsxwriter::Workbook;

use crate::batch::{Class, StudentResult};
use crate::model::deadline::minutes;
use crate::model::platform::Platform;
use crate::model::points::Points;
use crate::model::report::{ChangeCause, Report};
use crate::support::sheet::formulas::escape_formulas;

const COLUMNS: [&str; 8] =
    ["id", "name", "score", "max_score", "status", "late", "submitted", "file"];

/// The columns after those of the functions, if the batch has a deadline or a changed score.
const CHANGES: [&str; 5] = ["earned", "minutes_late", "late_penalty", "adjustment", "reasons"];

/// A column at the end of the table, which a batch has only if it uses that column's feature.
struct OptionalColumn {
    header: String,
    cell: Box<dyn Fn(&StudentResult) -> Cell>,
}

impl OptionalColumn {
    fn new(header: &str, cell: impl Fn(&StudentResult) -> Cell + 'static) -> Self {
        Self { header: header.into(), cell: Box::new(cell) }
    }
}

fn optional_columns(class: &Class) -> Vec<OptionalColumn> {
    let mut columns = Vec::new();
    if class.platform == Platform::Git {
        columns.push(OptionalColumn::new("commit", |row| {
            Cell::Text(row.commit().unwrap_or_default().into())
        }));
    }
    if class.key.hidden.groups.iter().any(|group| group.is_extra) {
        columns.push(OptionalColumn::new("extra_credit", |row| {
            points(row.report.as_ref().ok().map(Report::extra_credit))
        }));
    }
    if class.has_late_days() {
        columns.push(OptionalColumn::new("late_days_spent", |row| {
            Cell::Number(row.spent_late_days().map(f64::from))
        }));
        columns.push(OptionalColumn::new("late_days_left", |row| {
            Cell::Number(row.late_days.as_ref().map(|account| account.left.into()))
        }));
    }
    for (index, item) in class.key.hidden.manual.iter().enumerate() {
        let functions = class.key.spec.functions.iter().map(|function| function.name());
        let others = COLUMNS
            .into_iter()
            .chain(CHANGES)
            .chain(functions)
            .chain(columns.iter().map(|it| it.header.as_str()));
        let (others, mut header) =
            (HashSet::<_>::from_iter(others.map(str::to_lowercase)), item.name.clone());
        while others.contains(&header.to_lowercase()) {
            header += "_manual";
        }
        columns.push(OptionalColumn::new(&header, move |row| {
            points(row.report.as_ref().ok().and_then(|report| report.manual.get(index)?.score))
        }));
    }
    columns
}

enum Cell {
    Text(String),
    Number(Option<f64>),
}

fn points(points: Option<Points>) -> Cell {
    Cell::Number(points.map(Points::to_f64))
}

/// Returns the header of each function's column. A name that another column has, or would have
/// after an adjustment, gets `_function` added. Case does not count, as some readers ignore it.
fn function_columns(names: &[&str], optional: &[&str]) -> Vec<String> {
    let others = COLUMNS.iter().chain(&CHANGES).chain(optional);
    let mut taken: HashSet<String> = others.map(|header| header.to_lowercase()).collect();
    let keeps_name: Vec<bool> =
        names.iter().map(|name| taken.insert(name.to_lowercase())).collect();
    let header = |(name, keeps_name): (&&str, bool)| {
        let mut header = name.to_string();
        while !keeps_name && !taken.insert(header.to_lowercase()) {
            header += "_function";
        }
        header
    };
    names.iter().zip(keeps_name).map(header).collect()
}

fn cells(class: &Class) -> Vec<Vec<Cell>> {
    let functions = &class.key.spec.functions;
    let names: Vec<&str> = functions.iter().map(|function| function.name()).collect();
    let optional = optional_columns(class);
    let optional_headers: Vec<&str> =
        optional.iter().map(|column| column.header.as_str()).collect();
    let function_columns = function_columns(&names, &optional_headers);
    let header = COLUMNS.into_iter().chain(function_columns.iter().map(String::as_str));
    let has_changes = class.key.hidden.deadline.is_some()
        || class.rows.iter().flat_map(|row| &row.report).any(|report| !report.changes.is_empty());
    let header = header.chain(CHANGES.into_iter().filter(|_| has_changes)).chain(optional_headers);
    let row = |row: &StudentResult| {
        let (student, report) = (row.student, row.report.as_ref().ok());
        let mut cells = vec![
            Cell::Text(student.id.clone()),
            Cell::Text(student.name.clone()),
            points(row.score()),
            points(Some(class.max_score())),
            Cell::Text(row.status().to_owned()),
            Cell::Text(row.is_late().map(|late| late.to_string()).unwrap_or_default()),
            Cell::Text(row.submitted().unwrap_or_default()),
            Cell::Text(row.attempt.shown()),
        ];
        cells.extend(
            (0..functions.len())
                .map(|index| points(report.map(|report| report.functions[index].score))),
        );
        if has_changes {
            let report = report.filter(|report| report.grade().is_some());
            cells.extend([
                points(report.map(|report| report.earned)),
                Cell::Number(row.late_by.map(|late_by| minutes(late_by) as f64)),
                Cell::Number(
                    report.and_then(|report| report.moved_by(&[ChangeCause::Late])).map(f64::abs),
                ),
                Cell::Number(report.and_then(|report| {
                    report.moved_by(&[ChangeCause::Forbidden, ChangeCause::Add, ChangeCause::Score])
                })),
                Cell::Text(report.map(Report::reasons).unwrap_or_default()),
            ]);
        }
        cells.extend(optional.iter().map(|column| (column.cell)(row)));
        cells
    };
    [header.map(|name| Cell::Text(name.to_owned())).collect()]
        .into_iter()
        .chain(class.rows.iter().map(row))
        .collect()
}

pub fn csv(class: &Class) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in cells(class) {
        writer.write_record(row.into_iter().map(|cell| match cell {
            Cell::Text(text) => escape_formulas(&grader::text::one_line(&text)),
            Cell::Number(number) => number.map(|number| number.to_string()).unwrap_or_default(),
        }))?;
    }
    Ok(writer.into_inner()?)
}

/// Builds the workbook. Unlike CSV, it tells a spreadsheet the encoding, and that `00123` is text.
pub fn workbook(class: &Class) -> Result<Vec<u8>> {
    const MAX_CELL_CHARS: usize = 10_000;
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_freeze_panes(1, 0)?;
    for (row, cells) in (0..).zip(cells(class)) {
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Text(text) => {
                    sheet.write_string(row, column, grader::text::clip(&text, MAX_CELL_CHARS))?
                }
                Cell::Number(Some(number)) => sheet.write_number(row, column, number)?,
                Cell::Number(None) => continue,
            };
        }
    }
    sheet.autofit();
    Ok(workbook.save_to_buffer()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_column_has_a_name_of_its_own() {
        assert_eq!(
            function_columns(&["score", "gcd", "earned", "score_function", "ID", "gcd"], &[]),
            [
                "score_function_function",
                "gcd",
                "earned_function",
                "score_function",
                "ID_function",
                "gcd_function"
            ]
        );
    }
}
