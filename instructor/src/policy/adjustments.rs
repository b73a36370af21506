//! `adjustments.csv`: extensions, corrections and uploads that came another way, as a spreadsheet
//! saves them. Whatever could be read in two ways is refused.

mod due;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use jiff::Timestamp;

use super::deadline::Deadline;
use crate::class::notes::Notes;
use crate::platforms::column_named;
use crate::rubric::points::Points;
use crate::sheet::Sheet;

pub const FILE: &str = "adjustments.csv";
pub const COLUMNS: [&str; 6] = ["id", "due", "add", "score", "file", "note"];

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    File(PathBuf),
    Due(Timestamp),
    Add(Points),
    TakeOff(Points),
    Score(Points),
    /// The row has a note and nothing else.
    Note,
}

/// One thing that a row asks for.
#[derive(Clone)]
pub struct Line {
    pub number: usize,
    pub step: Step,
    note: String,
}

/// All that is asked for one student.
#[derive(Default)]
pub struct Adjustment(pub Vec<Line>);

pub struct Row {
    pub number: usize,
    pub id: String,
    /// From a column that the instructor may add.
    pub name: String,
    pub lines: Vec<Line>,
}

impl Line {
    pub fn reason(&self, what: &str) -> String {
        if self.note.is_empty() { what.to_owned() } else { format!("{what}: {}", self.note) }
    }

    pub fn replaces_the_upload(&self) -> bool {
        matches!(self.step, Step::File(_) | Step::Score(_))
    }

    /// What it decides. Two lines cannot both decide that.
    fn matter(&self) -> Option<&'static str> {
        match self.step {
            Step::File(_) => Some("`file`"),
            Step::Due(_) => Some("`due`"),
            Step::Add(_) | Step::TakeOff(_) | Step::Score(_) => Some("`add` or `score`"),
            Step::Note => None,
        }
    }
}

impl Adjustment {
    pub fn add(&mut self, mut line: Line) -> Result<()> {
        if let Some((other, matter)) =
            self.0.iter().find(|it| it.matter() == line.matter()).zip(line.matter())
        {
            let is_repeated =
                other.step == line.step && !matches!(line.step, Step::Add(_) | Step::TakeOff(_));
            ensure!(
                other.number != line.number,
                "it has both `add` and `score`. Keep one. If a decimal comma has split a number, write it with a point"
            );
            ensure!(
                is_repeated,
                "it conflicts with row {}, which has {matter} for the same student. Put what counts in one row",
                other.number
            );
            if line.note.is_empty() || line.note == other.note {
                return Ok(());
            }
            line.step = Step::Note;
        }
        self.0.push(line);
        Ok(())
    }

    pub fn file(&self) -> Option<(usize, &Path)> {
        self.0.iter().find_map(|line| {
            if let Step::File(path) = &line.step { Some((line.number, &**path)) } else { None }
        })
    }

    pub fn sets_the_score(&self) -> bool {
        self.0.iter().any(|line| matches!(line.step, Step::Score(_)))
    }
}

/// Where a problem lies, and what follows from it.
pub fn place(folder: &Path, number: usize) -> String {
    format!("nothing was written, because of row {number} of {}", folder.join(FILE).display())
}

/// No rows if there is no such file. `full` is the assignment's points.
pub fn read(
    folder: &Path,
    deadline: Option<&Deadline>,
    full: Points,
    notes: &mut Notes,
) -> Result<Vec<Row>> {
    let path = folder.join(FILE);
    let mut open = || -> Result<Option<(Sheet, usize)>> {
        let bytes = match std::fs::read(&path) {
            Err(error)
                if [ErrorKind::NotFound, ErrorKind::NotADirectory].contains(&error.kind()) =>
            {
                return Ok(None);
            }
            bytes => as_unicode(bytes?, notes),
        };
        if grader::text::decode(&bytes).trim().is_empty() {
            return Ok(None);
        }
        let found = Sheet::read(&bytes, |rows| {
            rows.iter().take(10).position(|row| column_named(row, "id").is_some())
        })?;
        let (sheet, header) = found.with_context(|| {
            format!("it has no column `id`. Start it with the row {}", COLUMNS.join(","))
        })?;
        sheet.check_shape(header)?;
        check_header(&sheet.rows[header..])?;
        Ok(Some((sheet, header)))
    };
    let Some((sheet, header)) =
        open().with_context(|| format!("nothing was written, because of {}", path.display()))?
    else {
        return Ok(Vec::new());
    };

    let filled =
        (header + 1..sheet.rows.len()).filter(|&at| sheet.rows[at].iter().any(|it| !it.is_empty()));
    let row = |at: usize| {
        let cell = |name: &str| {
            column_named(&sheet.rows[header], name)
                .and_then(|it| sheet.rows[at].get(it))
                .map_or("", String::as_str)
        };
        let number = sheet.line(at);
        read_row(number, cell, folder, deadline, full).with_context(|| place(folder, number))
    };
    filled.map(row).collect()
}

/// A spreadsheet's plain "CSV" is in the code page of the system's language, which has to be guessed.
fn as_unicode(bytes: Vec<u8>, notes: &mut Notes) -> Vec<u8> {
    let is_utf16 = bytes.contains(&0);
    if is_utf16 || bytes.starts_with("\u{feff}".as_bytes()) || str::from_utf8(&bytes).is_ok() {
        return bytes;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes, true);
    let (text, encoding, _) = detector.guess(None, Utf8Detection::Deny).decode(&bytes);
    notes.inform(format!(
        "{FILE} was read as {}. If its notes look wrong in the feedback, save it as \"CSV UTF-8\".",
        encoding.name()
    ));
    text.into_owned().into()
}

/// A misspelt column would do nothing. Beside all of ours, the instructor may keep any others.
fn check_header(rows: &[Vec<String>]) -> Result<()> {
    let header = &rows[0];
    let has_all = COLUMNS.iter().all(|name| column_named(header, name).is_some());
    for (column, name) in header.iter().map(|it| it.to_lowercase()).enumerate() {
        let is_ours = COLUMNS.contains(&name.as_str()) || name == "name";
        let is_used = rows[1..].iter().any(|row| row.get(column).is_some_and(|it| !it.is_empty()));
        ensure!(
            !is_ours || column_named(header, &name) == Some(column),
            "it has two columns `{name}`. Keep one"
        );
        ensure!(
            is_ours || !is_used || (has_all && !name.is_empty()),
            "its column {} is headed `{name}`. Use these: {}",
            column + 1,
            COLUMNS.join(", ")
        );
    }
    Ok(())
}

fn read_row<'a>(
    number: usize,
    cell: impl Fn(&str) -> &'a str,
    folder: &Path,
    deadline: Option<&Deadline>,
    full: Points,
) -> Result<Row> {
    ensure!(!cell("id").is_empty(), "it has no `id`. Add the student's, as grades.csv has it");
    let mut steps = Vec::new();
    for (column, text) in ["file", "due", "add", "score"]
        .map(|it| (it, cell(it)))
        .into_iter()
        .filter(|it| !it.1.is_empty())
    {
        let step = match column {
            "file" => [folder.join(text), text.into()]
                .into_iter()
                .find(|it| it.exists())
                .map(Step::File)
                .with_context(|| {
                    format!(
                        "there is no such file. Put it in {}, or give its whole path",
                        folder.display()
                    )
                }),
            "due" => deadline
                .context("the assignment has no deadline. Add a [deadline] to its hidden.toml")
                .and_then(|it| due::read(text, it))
                .map(Step::Due),
            _ => points(text, full).and_then(|(is_negative, points)| match (column, is_negative) {
                ("add", false) => Ok(Step::Add(points)),
                ("add", true) => Ok(Step::TakeOff(points)),
                (_, false) => Ok(Step::Score(points)),
                (_, true) => bail!("a score is not below 0. To take points off, use `add`"),
            }),
        };
        steps.push(
            step.with_context(|| format!("`{column}` is \"{}\"", grader::text::clip(text, 100)))?,
        );
    }
    let note = cell("note").split_whitespace().collect::<Vec<_>>().join(" ");
    steps.extend((steps.is_empty() && !note.is_empty()).then_some(Step::Note));
    // The note goes with the last step, which is the one that moves the score if any does.
    let last = steps.len().saturating_sub(1);
    let line = |(at, step)| Line {
        number,
        step,
        note: if at == last { note.clone() } else { String::new() },
    };
    Ok(Row {
        number,
        id: cell("id").into(),
        name: cell("name").into(),
        lines: steps.into_iter().enumerate().map(line).collect(),
    })
}

/// Whether it is negative, and its size.
fn points(text: &str, full: Points) -> Result<(bool, Points)> {
    // An apostrophe keeps a spreadsheet from taking a sign for a formula.
    let text = text
        .trim_start_matches('\'')
        .replace(char::is_whitespace, "")
        .replace(['−', '–'], "-")
        .replace(',', ".");
    let digits = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let number =
        digits.parse().ok().filter(|_| digits.chars().all(|c| c.is_ascii_digit() || c == '.'));
    let points = number.and_then(Points::new).context(
        "that is not a number of points. Write one like 5 or -2.5, with at most three decimals",
    )?;
    let may_be_thousands = digits.split_once('.').is_some_and(|(_, it)| it.len() == 3)
        && (1000.0..=full.to_f64()).contains(&(points.to_f64() * 1000.0));
    ensure!(
        !may_be_thousands,
        "that could be a fraction or thousands. Write thousands with no mark, and a fraction with two decimals"
    );
    Ok((text.starts_with('-'), points))
}
