//! The layout of Canvas's gradebook: who a row is, and what a grade column is named and holds.

use super::{ColumnUnit, Layout};
use crate::model::roster::Columns;
use crate::support::sheet::{column_named, columns_named, is_number};

pub struct Canvas;

impl Layout for Canvas {
    fn columns(&self, header: &[String]) -> Option<Columns> {
        let names = columns_named(header, &["Student", "FirstName", "LastName"]);
        column_named(header, "ID").filter(|_| !names.is_empty()).map(|id| Columns { id, names })
    }

    fn grade_name<'a>(&self, header: &'a str) -> Option<&'a str> {
        let (name, id) = header.strip_suffix(')')?.rsplit_once('(')?;
        is_number(id).then_some(name)
    }

    fn maximum<'a>(
        &self,
        _: &'a [String],
        rows: &'a [Vec<String>],
        column: usize,
    ) -> Option<&'a str> {
        let row = rows.iter().find(|row| row.iter().any(|cell| cell == "Points Possible"))?;
        row.get(column).map(String::as_str)
    }

    /// Canvas exports points however it displays them. In place of a maximum, a total has
    /// "(read only)" in the site's language.
    fn unit(&self, header: &[String], rows: &[Vec<String>], column: usize) -> ColumnUnit {
        match self.maximum(header, rows, column) {
            Some(maximum) if maximum.starts_with(['(', '（']) => ColumnUnit::Calculated,
            _ => ColumnUnit::Points,
        }
    }

    fn import_advice(&self, header: &[String]) -> Option<&'static str> {
        let starts_with =
            |names: &[&str]| columns_named(header, names).into_iter().eq(0..names.len());
        let is_in_order =
            starts_with(&["Student", "ID"]) || starts_with(&["LastName", "FirstName", "ID"]);
        (!is_in_order).then_some(
            "Canvas imports a gradebook only if it starts with the columns from the name to Section, in the \
             order of the download. Move them back before you import it.",
        )
    }
}
