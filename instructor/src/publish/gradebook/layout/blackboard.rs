//! The layout of Blackboard's gradebook: who a row is, and what a grade column is named and holds.

use super::{ColumnUnit, Layout};
use crate::model::roster::Columns;
use crate::support::names::squashed;
use crate::support::sheet::{column_named, columns_named, is_number};

pub struct Blackboard;

/// Prefixes of the names of Blackboard's display types, without accents, in common languages.
const POINTS: [&str; 8] = ["score", "point", "mark", "punkt", "punt", "pontu", "poang", "note"];
const PERCENT: [&str; 6] = ["percent", "prozent", "pourcent", "porcent", "procent", "prosent"];
const SYMBOLS: [&str; 7] = ["letter", "lettre", "letra", "buchstabe", "text", "tekst", "complet"];

/// Splits `NAME [Total Pts: 20 Score] |ID` into `NAME` and `20 Score`. A name may have brackets.
fn name_and_total(header: &str) -> Option<(&str, &str)> {
    let (name, brackets) = header.rsplit_once('[')?;
    let total = brackets.split(']').next()?.split_once(':')?.1;
    Some((name.trim_end(), total.trim()))
}

impl Layout for Blackboard {
    fn columns(&self, header: &[String]) -> Option<Columns> {
        let id = column_named(header, "Username")
            .filter(|_| columns_named(header, &["Student", "ID"]).len() < 2)?;
        Some(Columns {
            id,
            names: columns_named(header, &["Student", "Full name", "First Name", "Last Name"]),
        })
    }

    /// The last name, the first name and the username come first.
    fn translated_columns(&self, header: &[String], _: &[Vec<String>]) -> Option<Columns> {
        let first_grade = header.iter().position(|title| self.grade_name(title).is_some())?;
        (first_grade > 2).then(|| Columns { id: 2, names: vec![1, 0] })
    }

    fn grade_name<'a>(&self, header: &'a str) -> Option<&'a str> {
        let numbered =
            header.rsplit_once('|').filter(|(_, id)| is_number(id)).map(|(name, _)| name);
        let title = numbered.or(header.contains("[Total Pts").then_some(header))?;
        Some(name_and_total(title).map_or(title, |(name, _)| name))
    }

    fn maximum<'a>(
        &self,
        header: &'a [String],
        _: &'a [Vec<String>],
        column: usize,
    ) -> Option<&'a str> {
        name_and_total(&header[column])?.1.split(' ').next()
    }

    /// The column's primary display follows its maximum. A calculated column has "up to" before it.
    fn unit(&self, header: &[String], _: &[Vec<String>], column: usize) -> ColumnUnit {
        let Some((_, total)) = name_and_total(&header[column]) else { return ColumnUnit::Points };
        let display = total.trim_start_matches(|c: char| c.is_ascii_digit() || "., ".contains(c));
        let folded = squashed(display);
        let is_among = |starts: &[&str]| starts.iter().any(|start| folded.starts_with(start));
        if total.starts_with(char::is_alphabetic) {
            ColumnUnit::Calculated
        } else if display.is_empty() {
            ColumnUnit::Points
        } else if is_among(&PERCENT) {
            ColumnUnit::Percent
        } else if is_among(&POINTS) && !display.contains(' ') {
            ColumnUnit::Points
        } else if is_among(&SYMBOLS) || header[column].contains("[Total Pts") {
            // In English, any other name is that of a grading schema of the course's own.
            ColumnUnit::Symbols
        } else {
            ColumnUnit::Unknown(display.to_owned())
        }
    }

    fn is_placeholder(&self, cell: &str) -> bool {
        ["Needs Grading", "Needs Marking", "In Progress"]
            .iter()
            .any(|text| text.eq_ignore_ascii_case(cell))
    }
}
