//! Compares the scores with those in the last run's `results.json`, and lists the changes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;

use super::Class;
use crate::model::notes::Notes;
use crate::model::points::Points;
use crate::model::student::label;

#[derive(Deserialize)]
struct Results {
    students: Vec<Record>,
}

#[derive(Deserialize)]
struct Record {
    id: String,
    name: String,
    report: Option<Score>,
}

#[derive(Deserialize)]
struct Score {
    /// `None` for work that needs marking.
    score: Option<Points>,
}

impl Class<'_> {
    /// Lists the scores that differ from those in this file. A first run has no such file.
    pub fn compare_with(&mut self, results: &Path, notes: &mut Notes) {
        let last = File::open(results)
            .ok()
            .and_then(|it| serde_json::from_reader::<_, Results>(BufReader::new(it)).ok());
        let Some(last) = last else {
            if results.exists() {
                notes.decide("results.json cannot be read, so the scores that have changed since the last run are not listed.".into());
            }
            return;
        };
        let mut before: BTreeMap<String, Vec<Record>> = BTreeMap::new();
        last.students
            .into_iter()
            .for_each(|record| before.entry(record.id.clone()).or_default().push(record));

        let mut changes = Vec::new();
        for row in &mut self.rows {
            // Two people can have one id.
            let same = before.entry(row.student.id.clone()).or_default();
            let at = same
                .iter()
                .position(|record| record.name == row.student.name)
                .or((same.len() == 1).then_some(0));
            row.previous = at.and_then(|at| same.remove(at).report?.score);
            let who = row.student.label();
            changes.extend(match (row.previous, row.score()) {
                (Some(from), Some(to)) if from != to => {
                    let (by, way) =
                        (to.signed_difference(from), if to > from { "up" } else { "down" });
                    Some((by, format!("{who} went {way} by {}, from {from} to {to}.", by.abs())))
                }
                (None, Some(to)) => {
                    Some((f64::MAX, format!("{who} had no score, and now has {to}.")))
                }
                (Some(from), None) => {
                    Some((f64::MIN, format!("{who} had {from}, and now has no score.")))
                }
                _ => None,
            });
        }
        let gone = before
            .into_values()
            .flatten()
            .filter_map(|record| Some((label(&record.name, &record.id), record.report?.score?)));
        changes.extend(
            gone.map(|(who, from)| {
                (f64::MIN, format!("{who} had {from}, and is not in this run."))
            }),
        );
        // Those who have lost the most come first.
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        notes.changes = Some(changes.into_iter().map(|it| it.1).collect());
    }
}
