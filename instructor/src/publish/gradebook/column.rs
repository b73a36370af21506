//! Finds the gradebook's column for an assignment, by `--column` or by the assignment's name.

use anyhow::{Result, bail, ensure};
use grader::Spec;

use super::layout;
use crate::model::platform::Platform;
use crate::model::roster::Roster;
use crate::support::names::words;

/// The assignment's name in the header of a grade column, in any platform's manner.
fn grade_name(header: &str) -> Option<&str> {
    Platform::ALL
        .iter()
        .find_map(|&platform| layout::of(platform).grade_name(header))
        .map(str::trim)
}

/// The column that gets the scores.
#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    /// Whether the name has other words beside the assignment's id, and so may mean other work.
    pub is_a_guess: bool,
}

/// Whether a name is the assignment's id, its title or both, and nothing more.
fn is_exact(name: &str, spec: &Spec) -> bool {
    let (id, title) = (spec.id.as_str(), spec.title.as_str());
    let names = [id, title, &format!("{id} {title}"), &format!("{title} {id}")].map(words);
    names.contains(&words(name))
}

pub fn find(roster: &Roster, wanted: Option<&str>, spec: &Spec) -> Result<Column> {
    let (header, id) = (&roster.header, spec.id.as_str());
    let columns_where = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..header.len())
            .filter(|&column| !roster.identifies(column) && fits(&header[column]))
            .collect()
    };
    let or_else =
        |first: Vec<usize>, second: Vec<usize>| if first.is_empty() { second } else { first };
    let same = |a: &str, b: &str| a.to_lowercase() == b.trim().to_lowercase();
    let fitting = match wanted {
        Some(wanted) => or_else(
            columns_where(&|header| same(header, wanted)),
            columns_where(&|header| grade_name(header).is_some_and(|name| same(name, wanted))),
        ),
        None => columns_where(&|header| match grade_name(header) {
            Some(name) => {
                same(name, &spec.title) || words(id).iter().all(|word| words(name).contains(word))
            }
            None => same(header, id),
        }),
    };
    let list = |columns: Vec<usize>| {
        columns.iter().map(|&column| format!("\n  {}", header[column])).collect::<String>()
    };
    let grade_columns = columns_where(&|header| grade_name(header).is_some());
    match fitting[..] {
        [index] => {
            let is_a_guess = wanted.is_none()
                && grade_name(&header[index]).is_some_and(|name| !is_exact(name, spec));
            ensure!(
                !is_a_guess || grade_columns.len() == 1,
                "\"{}\" has `{id}` in its name, but may be for other work. Give --column one of these:{}",
                header[index],
                list(grade_columns)
            );
            Ok(Column { index, is_a_guess })
        }
        [] => bail!(
            "no column is named after `{}`. Give --column one of these:{}",
            wanted.unwrap_or(id),
            list(or_else(grade_columns, columns_where(&|header| !header.is_empty())))
        ),
        _ => bail!("the column is ambiguous. Give --column one of these:{}", list(fitting)),
    }
}
