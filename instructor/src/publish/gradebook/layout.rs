//! How each platform lays out its gradebook. A [`Layout`] recognises the header, and says what a
//! grade column is named, what it is out of and what it holds.

mod blackboard;
mod brightspace;
mod canvas;
mod moodle;

use crate::model::platform::Platform;
use crate::model::roster::Columns;

pub fn of(platform: Platform) -> &'static dyn Layout {
    match platform {
        Platform::Moodle => &moodle::Moodle,
        Platform::Brightspace => &brightspace::Brightspace,
        Platform::Blackboard => &blackboard::Blackboard,
        Platform::Canvas => &canvas::Canvas,
        Platform::Gradescope | Platform::Git | Platform::Folder => &NoGradebook,
    }
}

/// The layout of a platform that has no gradebook to fill. It recognises no header.
struct NoGradebook;

impl Layout for NoGradebook {}

/// What differs between the platforms' gradebooks, so that one piece of code can fill them all.
pub trait Layout {
    /// Returns the columns that identify students, if the header is in this platform's layout.
    fn columns(&self, _header: &[String]) -> Option<Columns> {
        None
    }

    /// Like `columns`, for a gradebook whose headers are in a language that is not recognised.
    fn translated_columns(&self, _header: &[String], _rows: &[Vec<String>]) -> Option<Columns> {
        None
    }

    /// The assignment's name in the header of a grade column, without what the platform adds.
    fn grade_name<'a>(&self, _header: &'a str) -> Option<&'a str> {
        None
    }

    /// The header of the grade column, if its gradebook is for one assignment.
    fn grade_header(&self) -> Option<&'static str> {
        None
    }

    /// What a column is out of, as written. `rows` are those below the header.
    fn maximum<'a>(
        &self,
        _header: &'a [String],
        _rows: &'a [Vec<String>],
        _column: usize,
    ) -> Option<&'a str> {
        None
    }

    /// What the cells of a column hold. `rows` are those below the header.
    fn unit(&self, _header: &[String], _rows: &[Vec<String>], _column: usize) -> ColumnUnit {
        ColumnUnit::Points
    }

    /// Whether the platform itself writes this text into a cell that has no grade yet.
    fn is_placeholder(&self, _cell: &str) -> bool {
        false
    }

    /// Says what the platform's import does with a score above the column's maximum, and what to do.
    fn above_the_maximum(&self) -> &'static str {
        "After the import, check that the platform has kept them."
    }

    /// What to know before importing the filled gradebook.
    fn import_advice(&self, _header: &[String]) -> Option<&'static str> {
        None
    }
}

/// What a column of a gradebook holds. A score can be written only as points.
#[derive(Debug, PartialEq, Eq)]
pub enum ColumnUnit {
    Points,
    Percent,
    /// Letters, text, pass or fail, or the steps of a scale.
    Symbols,
    /// The platform works the column out from others.
    Calculated,
    /// The header names the unit with this word, in a language that is not known.
    Unknown(String),
}
