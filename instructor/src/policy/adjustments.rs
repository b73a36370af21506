//! Reads `adjustments.csv`, `.xlsx` or `.ods`, where the instructor lists extensions, corrections
//! and uploads that came another way. `files` finds the tables, and each of their rows becomes an
//! `AdjustmentRow`. A value that could be read in two ways is refused.

pub mod due;
mod files;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::table::number::points;
use super::table::{Cells, Table};
use crate::model::adjustment::{Line, RowPlace, SheetSource, Step};
use crate::model::deadline::Deadline;
use crate::model::notes::Notes;
use crate::model::points::Points;
use crate::model::roster::id_key;
use crate::support::sheet::{column_named, workbook};
use due::DueReader;

/// The file that a batch makes, with only a header.
pub const FILE: &str = "adjustments.csv";
pub const COLUMNS: [&str; 6] = ["id", "due", "add", "score", "file", "note"];
/// A further column, which is read only for an assignment that has late days.
const LATE_DAYS: &str = "late_days";

/// The first line of the file that a batch makes.
pub fn header(deadline: Option<&Deadline>) -> String {
    let late_days = deadline.and_then(|deadline| deadline.late_days).map(|_| LATE_DAYS);
    COLUMNS.into_iter().chain(late_days).collect::<Vec<_>>().join(",") + "\n"
}

/// One row of the adjustments, before it is matched to a student.
pub struct AdjustmentRow {
    pub place: RowPlace,
    pub id: String,
    /// From a column that the instructor may add.
    pub name: String,
    pub lines: Vec<Line>,
}

impl AdjustmentRow {
    /// Whether both rows ask for the same changes for the same id. Leading zeros are ignored,
    /// because a workbook drops them.
    fn agrees_with(&self, other: &AdjustmentRow) -> bool {
        let lines = |row: &AdjustmentRow| -> Vec<(Step, String)> {
            row.lines.iter().map(|line| (line.step.clone(), line.note.clone())).collect()
        };
        id_key(&self.id) == id_key(&other.id) && lines(self) == lines(other)
    }
}

/// Reads the adjustments in `folder`, if there are any. Several tables must agree with each other.
pub fn read(
    folder: &Path,
    deadline: Option<&Deadline>,
    max_score: Points,
    notes: &mut Notes,
) -> Result<Vec<AdjustmentRow>> {
    let mut first: Option<(SheetSource, Vec<AdjustmentRow>)> = None;
    for table in files::tables(folder, notes)? {
        let source = &table.source;
        let has_late_days = deadline.is_some_and(|deadline| deadline.late_days.is_some());
        if !has_late_days
            && table.rows.iter().any(|(_, row)| !table.cell(row, LATE_DAYS).is_empty())
        {
            notes.decide(format!(
                "The column `{LATE_DAYS}` of {source} was not read, as the [deadline] in hidden.toml has no `late_days`."
            ));
        }
        check_header(&table, has_late_days)
            .with_context(|| format!("nothing was written, because of {source}"))?;
        let dates = || table.rows.iter().map(|(_, cells)| table.cell(cells, "due"));
        let due = deadline.map(|deadline| DueReader::new(deadline, dates()));
        let reader = RowReader { table: &table, folder, due, max_score, has_late_days };
        let rows = table.rows.iter().map(|cells| reader.read(cells, notes));
        let rows = rows.collect::<Result<Vec<AdjustmentRow>>>()?;
        let Some((first_source, first_rows)) = &first else {
            first = Some((source.clone(), rows));
            continue;
        };
        if let Some(row) = unmatched(first_rows, &rows).or(unmatched(&rows, first_rows)) {
            bail!(
                "nothing was written, because {first_source} and {source} disagree about `{}`, in {}. Keep all adjustments in one of them, and delete the other",
                row.id,
                row.place
            );
        }
    }
    Ok(first.map(|(_, rows)| rows).unwrap_or_default())
}

/// Returns a row that `rows` has more often than `others`.
fn unmatched<'a>(rows: &'a [AdjustmentRow], others: &[AdjustmentRow]) -> Option<&'a AdjustmentRow> {
    let count = |row: &AdjustmentRow, among: &[AdjustmentRow]| {
        among.iter().filter(|o| o.agrees_with(row)).count()
    };
    rows.iter().find(|row| count(row, rows) > count(row, others))
}

/// Refuses duplicated and unknown columns, since a misspelt column would be ignored. Extra columns
/// are allowed if they have a heading and all of [`COLUMNS`] are present.
fn check_header(Table { header, rows, .. }: &Table, has_late_days: bool) -> Result<()> {
    let has_all = COLUMNS.iter().all(|name| column_named(header, name).is_some());
    for (column, name) in header.iter().map(|heading| heading.to_lowercase()).enumerate() {
        let is_ours = COLUMNS.contains(&name.as_str())
            || name == "name"
            || (has_late_days && name == LATE_DAYS);
        let is_used =
            rows.iter().any(|(_, row)| row.get(column).is_some_and(|cell| !cell.is_empty()));
        ensure!(
            !is_ours || column_named(header, &name) == Some(column),
            "it has two columns `{name}`. Keep one"
        );
        ensure!(
            is_ours || !is_used || (has_all && !name.is_empty()),
            "its column {} is headed `{name}`. Use these: {}. A column of your own needs a heading, and all six of these beside it",
            column + 1,
            COLUMNS.join(", ")
        );
    }
    Ok(())
}

/// All that is needed to read the rows of one table.
struct RowReader<'a> {
    table: &'a Table,
    folder: &'a Path,
    due: Option<DueReader<'a>>,
    max_score: Points,
    has_late_days: bool,
}

impl RowReader<'_> {
    fn read(&self, (number, cells): &Cells, notes: &mut Notes) -> Result<AdjustmentRow> {
        let place = RowPlace { source: self.table.source.clone(), number: *number };
        let cell = |name: &str| self.table.cell(cells, name);
        let mut steps = self.steps(cells, &place, notes).with_context(|| place.stopped())?;
        if let Some((whole, decimals)) = self.split_number(cells) {
            notes.decide(format!(
                "In {place}, {whole} points are followed by the text \"{decimals}\". If you meant {whole}.{decimals}, write that with a point. If not, add a word to the text."
            ));
        }
        let note = cell("note").split_whitespace().collect::<Vec<_>>().join(" ");
        steps.extend((steps.is_empty() && !note.is_empty()).then_some(Step::Note));
        if steps.is_empty() {
            notes.decide(format!(
                "Nothing was changed for `{}` by {place}, as it has no `due`, `add`, `score`, `file` or `note`. Fill one in, or delete the row. A merged cell counts only for its first row.",
                cell("id")
            ));
        }
        // The note goes with the last step, which is the one that moves the score if any does.
        let last = steps.len().saturating_sub(1);
        let line = |(at, step)| Line {
            place: place.clone(),
            step,
            note: if at == last { note.clone() } else { String::new() },
        };
        let lines = steps.into_iter().enumerate().map(line).collect();
        Ok(AdjustmentRow { place, id: cell("id").into(), name: cell("name").into(), lines })
    }

    fn steps(&self, cells: &[String], place: &RowPlace, notes: &mut Notes) -> Result<Vec<Step>> {
        let cell = |name: &str| self.table.cell(cells, name);
        ensure!(!cell("id").is_empty(), "it has no `id`. Add the student's, as grades.csv has it");
        for column in COLUMNS {
            ensure!(
                !workbook::is_error(cell(column)),
                "`{column}` is {}, from a formula that has no value. Fix it in your spreadsheet, and save it there",
                cell(column)
            );
        }
        let filled = ["file", "due", LATE_DAYS, "add", "score"].into_iter().filter(|&column| {
            !cell(column).is_empty() && (column != LATE_DAYS || self.has_late_days)
        });
        let step = |column| {
            let step = self.step(column, cell(column), place, notes);
            step.with_context(|| {
                format!("`{column}` is \"{}\"", grader::text::clip(cell(column), 100))
            })
        };
        filled.map(step).collect()
    }

    fn step(&self, column: &str, text: &str, place: &RowPlace, notes: &mut Notes) -> Result<Step> {
        match column {
            "file" => [self.folder.join(text), text.into()]
                .into_iter()
                .find(|path| path.exists())
                .map(Step::File)
                .with_context(|| {
                    format!(
                        "there is no such file. Put it in {}, or give its whole path",
                        self.folder.display()
                    )
                }),
            "due" => {
                let reader = self.due.as_ref().context(
                    "the assignment has no deadline. Add a [deadline] to its hidden.toml",
                )?;
                let due = reader.read(text)?;
                if let Some(day) = due.inferred_day {
                    let day = day.strftime("%-d %B %Y");
                    notes.inform(format!("In {place}, {text} was read as {day}."));
                }
                Ok(Step::Due(due.time))
            }
            LATE_DAYS => {
                let days = points(text, Points::ZERO).ok().filter(|(is_negative, _)| !is_negative);
                let days = days.and_then(|(_, days)| days.to_string().parse().ok());
                days.map(Step::LateDays)
                    .context("that is not a number of days. Write a whole number, like 2")
            }
            _ => match (column, points(text, self.max_score)?) {
                ("add", (false, points)) => Ok(Step::Add(points)),
                ("add", (true, points)) => Ok(Step::TakeOff(points)),
                (_, (false, points)) => Ok(Step::Score(points)),
                (_, (true, _)) => {
                    bail!("a score cannot be negative. To take points off, use `add`")
                }
            },
        }
    }

    /// Returns the two cells of what may be one number, split at its decimal comma.
    fn split_number<'c>(&self, cells: &'c [String]) -> Option<(&'c str, &'c str)> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let column = |name| column_named(&self.table.header, name);
        let split_at = |at: usize| {
            let (whole, next) = (cells.get(at)?.as_str(), cells.get(at + 1)?.as_str());
            let is_text = [column("note"), column("name")].contains(&Some(at + 1));
            let is_split =
                is_digits(whole.trim_start_matches(['\'', '-', '+', '−'])) && is_digits(next);
            (self.table.delimiter == Some(b',') && is_text && is_split && next.len() <= 3)
                .then_some((whole, next))
        };
        ["add", "score"].into_iter().filter_map(column).find_map(split_at)
    }
}
