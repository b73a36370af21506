//! One row a student: as CSV and JSON for programs, and as a workbook for spreadsheets.

use std::io::Write;

use anyhow::Result;
use rust_xlsxwriter::Workbook;
use serde::Serialize;

use super::{Class, NoScore, Row};
use crate::policy::deadline::minutes;
use crate::report::{Cause, Report};
use crate::rubric::points::Points;

const COLUMNS: [&str; 8] =
    ["id", "name", "score", "max_score", "status", "late", "submitted", "file"];

/// These follow the functions' columns, in a batch where what counts can differ from what was earned.
const CHANGES: [&str; 5] = ["earned", "minutes_late", "late_penalty", "adjustment", "reasons"];

enum Cell {
    Text(String),
    Number(Option<f64>),
}

fn points(points: Option<Points>) -> Cell {
    Cell::Number(points.map(Points::to_f64))
}

impl Row<'_> {
    pub fn submitted(&self) -> Option<String> {
        self.attempt.submitted.map(|time| time.strftime("%Y-%m-%d %H:%M:%S").to_string())
    }
}

fn cells(class: &Class) -> Vec<Vec<Cell>> {
    let functions = &class.key.spec.functions;
    let header = COLUMNS.into_iter().chain(functions.iter().map(|function| function.name()));
    let has_changes = class.key.hidden.deadline.is_some()
        || class.rows.iter().flat_map(|row| &row.report).any(|it| !it.changes.is_empty());
    let header = header.chain(CHANGES.into_iter().filter(|_| has_changes));
    let row = |row: &Row| {
        let (student, report) = (row.student, row.report.as_ref().ok());
        let mut cells = vec![
            Cell::Text(student.id.clone()),
            Cell::Text(student.name.clone()),
            points(report.map(|report| report.score)),
            points(Some(class.starter_report.max_score)),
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
            cells.extend([
                points(report.map(|report| report.earned)),
                Cell::Number(row.late_by.map(|it| minutes(it) as f64)),
                Cell::Number(report.and_then(|it| it.moved_by(&[Cause::Late])).map(f64::abs)),
                Cell::Number(
                    report
                        .and_then(|it| it.moved_by(&[Cause::Forbidden, Cause::Add, Cause::Score])),
                ),
                Cell::Text(report.map(Report::reasons).unwrap_or_default()),
            ]);
        }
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
            // A spreadsheet would run these as formulas.
            Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{}", grader::text::one_line(&text))
            }
            Cell::Text(text) => grader::text::one_line(&text),
            Cell::Number(number) => number.map(|it| it.to_string()).unwrap_or_default(),
        }))?;
    }
    Ok(writer.into_inner()?)
}

/// CSV cannot tell a spreadsheet that `00123` is text, or that the file is UTF-8. This can.
pub fn workbook(class: &Class) -> Result<Vec<u8>> {
    const LONGEST_CELL: usize = 10_000;
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_freeze_panes(1, 0)?;
    for (row, cells) in (0..).zip(cells(class)) {
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Text(text) => {
                    sheet.write_string(row, column, grader::text::clip(&text, LONGEST_CELL))?
                }
                Cell::Number(Some(number)) => sheet.write_number(row, column, number)?,
                Cell::Number(None) => continue,
            };
        }
    }
    sheet.autofit();
    Ok(workbook.save_to_buffer()?)
}

#[derive(Serialize)]
struct Results<'a> {
    format: u32,
    assignment: &'a str,
    notes: Vec<&'a String>,
    decisions: Vec<&'a String>,
    changes: Option<&'a Vec<String>>,
    students: Vec<Record<'a>>,
}

#[derive(Serialize)]
struct Record<'a> {
    id: &'a str,
    name: &'a str,
    late: Option<bool>,
    minutes_late: Option<usize>,
    previous_score: Option<Points>,
    submitted: Option<String>,
    file: String,
    group: Option<&'a String>,
    report: Option<&'a Report>,
    error: Option<&'a str>,
}

pub fn json(class: &Class, file: &mut dyn Write) -> Result<()> {
    let students = class.rows.iter().map(|row| Record {
        id: &row.student.id,
        name: &row.student.name,
        late: row.is_late(),
        minutes_late: row.late_by.map(minutes),
        previous_score: row.previous,
        submitted: row.submitted(),
        file: row.attempt.shown(),
        group: row.attempt.group.as_ref(),
        report: row.report.as_ref().ok(),
        error: row.report.as_ref().err().map(NoScore::why),
    });
    let assignment = class.key.spec.id.as_str();
    Ok(serde_json::to_writer(
        file,
        &Results {
            format: 1,
            assignment,
            notes: class.notes.urgent().chain(&class.notes.information).collect(),
            decisions: class.notes.urgent().collect(),
            changes: class.notes.changes.as_ref(),
            students: students.collect(),
        },
    )?)
}
