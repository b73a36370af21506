//! The layout of Moodle's gradebook: who a row is, and what a grade column is named and holds.

use std::collections::BTreeSet;

use super::{ColumnUnit, Layout};
use crate::model::platform::participant;
use crate::model::roster::Columns;
use crate::support::sheet::{column_named, columns_named};

pub struct Moodle;

impl Layout for Moodle {
    fn columns(&self, header: &[String]) -> Option<Columns> {
        let names = columns_named(header, &["Full name", "First name", "Last name"]);
        column_named(header, "Identifier").map(|id| Columns { id, names })
    }

    /// Recognises a first column that has the same word before a number in every row, like
    /// `Participant 7`. The second column holds the names, unless marking is blind.
    fn translated_columns(&self, _: &[String], rows: &[Vec<String>]) -> Option<Columns> {
        let cells = |column: usize| {
            rows.iter().filter_map(move |row| row.get(column)).filter(|cell| !cell.is_empty())
        };
        let words: BTreeSet<&str> =
            cells(0).map(|cell| Some(participant(cell)?.0)).collect::<Option<_>>()?;
        let has_names = cells(1).collect::<BTreeSet<_>>().len() * 2 > cells(0).count()
            && cells(1).all(|cell| cell.contains(char::is_alphabetic));
        (words.len() == 1)
            .then(|| Columns { id: 0, names: has_names.then_some(1).into_iter().collect() })
    }

    fn grade_header(&self) -> Option<&'static str> {
        Some("Grade")
    }

    /// Reads "Maximum Grade", or in a translated worksheet the column after the grade.
    fn maximum<'a>(
        &self,
        header: &'a [String],
        rows: &'a [Vec<String>],
        column: usize,
    ) -> Option<&'a str> {
        rows.first()?
            .get(column_named(header, "Maximum Grade").unwrap_or(column + 1))
            .map(String::as_str)
    }

    /// In place of the maximum, an assignment with a scale has the scale's steps, one on each line.
    fn unit(&self, header: &[String], rows: &[Vec<String>], column: usize) -> ColumnUnit {
        let is_translated = column_named(header, "Identifier").is_none();
        let has_steps = self.maximum(header, rows, column).is_some_and(|cell| cell.contains('\n'));
        match column_named(header, "Scale").is_some() || (is_translated && has_steps) {
            true => ColumnUnit::Symbols,
            false => ColumnUnit::Points,
        }
    }

    fn above_the_maximum(&self) -> &'static str {
        "Moodle's import skips such a grade. Enter those by hand in a gradebook that allows unlimited \
         grades, or give the maximum here and the rest in an item for extra credit."
    }

    fn import_advice(&self, _: &[String]) -> Option<&'static str> {
        Some(
            "Moodle skips every row that was graded after you \
             downloaded the worksheet, so to import a regrade, tick \"Allow updating records that have \
             been modified more recently in Moodle than in the spreadsheet\".",
        )
    }
}
