//! Filling one column of the gradebook that the instructor downloaded.

mod columns;
mod sheet;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result};
use grader::{Spec, text};

use super::Row;
use super::export::{Platform, Student};
use crate::rubric::points::Points;
use columns::Layout;
use sheet::Sheet;

pub struct Gradebook {
    sheet: Sheet,
    layout: Layout,
    column: usize,
}

/// A row of the gradebook that stands for a student.
struct Person {
    row: usize,
    keys: Vec<String>,
    name: BTreeSet<String>,
    label: String,
}

/// The words of a name, so that `Example, Ada` is `Ada Example`.
fn words(name: &str) -> BTreeSet<String> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

impl Gradebook {
    pub fn open(path: &Path, column: Option<&str>, spec: &Spec) -> Result<Self> {
        let open = || -> Result<Self> {
            let (sheet, layout) = Sheet::read(&std::fs::read(path)?, Layout::recognise)?;
            sheet.check_shape(layout.header)?;
            let column = layout.grade_column(&sheet.rows[layout.header], column, spec)?;
            Ok(Self { sheet, layout, column })
        };
        open().with_context(|| format!("cannot use the gradebook {}", path.display()))
    }

    /// The file with the scores in it. A cell about which there is any doubt is left as it is.
    pub fn fill(&self, export: Platform, rows: &[Row], notes: &mut Vec<String>) -> Vec<u8> {
        let people = self.people(export);
        let by_name = self.matches_by_name(export, rows, &people);
        if by_name && self.layout.names.is_empty() {
            notes.push(format!("Gradebook: it lacks the ids that {} puts on files. Download it with the students' names.", export.name()));
        }
        let mut claims: BTreeMap<usize, Vec<&Row>> = BTreeMap::new();
        let mut in_doubt: BTreeSet<usize> = BTreeSet::new();
        for row in rows {
            let who = row.student.label();
            match candidates(row.student, &people, by_name)[..] {
                [] => notes.push(format!("Gradebook: {who} has an upload but no row.")),
                [person] => claims.entry(person).or_default().push(row),
                ref several => {
                    in_doubt.extend(several);
                    notes.push(format!(
                        "Gradebook: {who} is ambiguous: {} rows fit, so none was filled.",
                        several.len()
                    ));
                }
            }
        }

        let (mut scores, mut replaced) = (BTreeMap::new(), 0);
        let decimal_mark = self.sheet.decimal_mark();
        for (index, Person { row, label, .. }) in people.iter().enumerate() {
            match claims.get(&index).map(Vec::as_slice) {
                None if in_doubt.contains(&index) => {}
                None => notes.push(format!("Gradebook: {label} has no upload.")),
                Some([Row { report: Ok(report), .. }]) => {
                    let old = self.sheet.text(*row, self.column);
                    replaced += usize::from(number(old).is_some_and(|old| old != report.score));
                    scores.insert(*row, report.score.to_string().replace('.', decimal_mark));
                }
                Some([_]) => notes.push(format!("Gradebook: {label} has no score yet.")),
                Some(several) => {
                    notes.push(format!("Gradebook: {label} is ambiguous: {} uploads fit, so the row was not filled.", several.len()));
                }
            }
        }

        let header = self.sheet.text(self.layout.header, self.column);
        let ours = rows.iter().find_map(|row| Some(row.report.as_ref().ok()?.max_score));
        if let Some((theirs, ours)) =
            self.layout.maximum(&self.sheet, self.column).zip(ours).filter(|(a, b)| a != b)
        {
            notes.push(format!("Gradebook: \"{header}\" is out of {theirs}, but these scores are out of {ours}. They were not scaled."));
        }
        let replaced = if replaced > 0 {
            format!(", {replaced} in place of another grade")
        } else {
            String::new()
        };
        notes.push(format!(
            "Gradebook: {} written to \"{header}\"{replaced}.",
            text::count(scores.len(), "score")
        ));
        self.sheet.with_column(self.column, &scores)
    }

    fn people(&self, export: Platform) -> Vec<Person> {
        let layout = &self.layout;
        let columns = match export {
            _ if export == layout.platform && export != Platform::Brightspace => {
                vec![layout.own_id]
            }
            Platform::Plain => [&[layout.own_id][..], &layout.public_ids].concat(),
            _ => layout.public_ids.clone(),
        };
        let person = |row: usize| {
            let own_id = layout.id(&self.sheet, row, layout.own_id);
            let keys = columns.iter().map(|&column| layout.id(&self.sheet, row, column).to_owned());
            let keys: Vec<String> = keys.filter(|key| !key.is_empty()).collect();
            let name = layout
                .names
                .iter()
                .map(|&column| self.sheet.text(row, column))
                .collect::<Vec<_>>()
                .join(" ");
            let id = if own_id.is_empty() { keys.first()? } else { own_id };
            let label = if name.trim().is_empty() {
                id.to_owned()
            } else {
                format!("{} ({id})", name.trim())
            };
            Some(Person { row, keys, name: words(&name), label })
        };
        (layout.header + 1..self.sheet.rows.len()).filter_map(person).collect()
    }

    /// The number in the file names of some platforms is for their own use. Elsewhere, and even in
    /// Brightspace's own gradebook, the same number can be someone else's.
    fn matches_by_name(&self, export: Platform, rows: &[Row], people: &[Person]) -> bool {
        let found =
            rows.iter().filter(|row| people.iter().any(|person| person.has_id_of(row.student)));
        match export {
            Platform::Canvas | Platform::Moodle => export != self.layout.platform,
            // If most of the numbers are there, that is no coincidence.
            Platform::Brightspace => {
                !self.layout.names.is_empty() || found.count() * 2 <= rows.len()
            }
            _ => false,
        }
    }
}

impl Person {
    fn has_id_of(&self, student: &Student) -> bool {
        let mut ids = [Some(&student.id), student.email.as_ref()].into_iter().flatten();
        ids.any(|id| self.keys.iter().any(|key| key.eq_ignore_ascii_case(id)))
    }
}

/// The people who may be this student. Between two of one name, an id decides.
fn candidates(student: &Student, people: &[Person], by_name: bool) -> Vec<usize> {
    let name = words(&student.name);
    let named =
        (0..people.len()).filter(|&it| !by_name || (!name.is_empty() && people[it].name == name));
    let with_id: Vec<usize> = named.clone().filter(|&it| people[it].has_id_of(student)).collect();
    if by_name && with_id.is_empty() { named.collect() } else { with_id }
}

fn number(cell: &str) -> Option<Points> {
    Points::new(cell.replace(',', ".").parse().ok()?)
}
