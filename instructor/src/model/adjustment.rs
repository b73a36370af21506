//! What the instructor has decided for one student. An `Adjustment` is a list of `Line`s, each with
//! one `Step`, such as an extension, and the place of the spreadsheet's row that asks for it.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use jiff::Timestamp;

use super::points::Points;

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    File(PathBuf),
    Due(Timestamp),
    /// More late days for the rest of the term.
    LateDays(u16),
    Add(Points),
    TakeOff(Points),
    Score(Points),
    /// The row has a note and nothing else.
    Note,
}

/// One thing that a row asks for.
#[derive(Clone)]
pub struct Line {
    pub place: RowPlace,
    pub step: Step,
    pub note: String,
}

/// All of the instructor's changes for one student.
#[derive(Default)]
pub struct Adjustment(pub Vec<Line>);

/// Where a row stands, for messages.
#[derive(Clone)]
pub struct RowPlace {
    pub source: SheetSource,
    pub number: usize,
}

impl RowPlace {
    /// The start of an error about this row.
    pub fn stopped(&self) -> String {
        format!("nothing was written, because of {self}")
    }
}

impl fmt::Display for RowPlace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "row {} of {}", self.number, self.source)
    }
}

impl Line {
    pub fn reason(&self, what: &str) -> String {
        if self.note.is_empty() { what.to_owned() } else { format!("{what}: {}", self.note) }
    }

    pub fn replaces_the_upload(&self) -> bool {
        matches!(self.step, Step::File(_) | Step::Score(_))
    }

    /// Names the columns that this line sets. A student can have only one line for them.
    fn columns(&self) -> Option<&'static str> {
        match self.step {
            Step::File(_) => Some("`file`"),
            Step::Due(_) => Some("`due`"),
            Step::LateDays(_) => Some("`late_days`"),
            Step::Add(_) | Step::TakeOff(_) | Step::Score(_) => Some("`add` or `score`"),
            Step::Note => None,
        }
    }
}

impl Adjustment {
    /// Adds a line, or fails if it conflicts with an earlier line.
    pub fn add(&mut self, mut line: Line) -> Result<()> {
        if let Some((other, columns)) =
            self.0.iter().find(|other| other.columns() == line.columns()).zip(line.columns())
        {
            let is_repeated = other.step == line.step
                && !matches!(line.step, Step::Add(_) | Step::TakeOff(_) | Step::LateDays(_));
            ensure!(
                other.place.number != line.place.number,
                "it has both `add` and `score`. Keep one. If a decimal comma has split a number, write it with a point"
            );
            ensure!(
                is_repeated,
                "it conflicts with row {}, which has {columns} for the same student. Combine the two rows into one",
                other.place.number
            );
            if line.note.is_empty() || line.note == other.note {
                return Ok(());
            }
            line.step = Step::Note;
        }
        self.0.push(line);
        Ok(())
    }

    pub fn file(&self) -> Option<(&RowPlace, &Path)> {
        self.0.iter().find_map(|line| {
            if let Step::File(path) = &line.step { Some((&line.place, &**path)) } else { None }
        })
    }

    /// The due time that an extension gives.
    pub fn due(&self) -> Option<Timestamp> {
        self.0.iter().find_map(|line| if let Step::Due(due) = line.step { Some(due) } else { None })
    }

    pub fn granted_late_days(&self) -> u32 {
        let days = |line: &Line| if let Step::LateDays(days) = line.step { days.into() } else { 0 };
        self.0.iter().map(days).sum()
    }

    pub fn sets_the_score(&self) -> bool {
        self.0.iter().any(|line| matches!(line.step, Step::Score(_)))
    }
}

/// A CSV file, or one sheet of a workbook.
#[derive(Clone)]
pub struct SheetSource {
    pub path: PathBuf,
    /// The sheet's name, if the workbook has several.
    pub sheet: Option<String>,
}

impl SheetSource {
    pub fn file_name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

impl fmt::Display for SheetSource {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        self.sheet.iter().try_for_each(|sheet| write!(f, " (sheet \"{sheet}\")"))
    }
}
