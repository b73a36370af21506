//! What the instructor should know of the scores once all are settled.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use grader::text::count;

use super::attempt::Attempt;
use super::export::Export;
use super::{Class, Row};
use crate::policy::Counts;
use crate::report::Cause;
use crate::rubric::points::Points;

impl Class<'_> {
    pub(super) fn add_remarks(&mut self, export: &Export) {
        let (notes, hidden) = (&mut self.notes, self.key.hidden);
        for entry in &export.without_code {
            let files: Vec<String> = entry.attempts.iter().map(Attempt::shown).collect();
            notes.decide(format!(
                "{} handed in no code, only {}, and has no score.",
                entry.student.label(),
                files.join("; ")
            ));
        }
        for student in &export.awaited {
            notes.decide(format!(
                "{} has a row in {}, but no upload, and so no score. When you stop waiting, give the row a `score`.",
                student.label(), export.adjustments_file
            ));
        }
        let mut files: BTreeMap<&Path, Vec<String>> = BTreeMap::new();
        for entry in &export.entries {
            if let Some((_, path)) = entry.adjustment.file() {
                files.entry(path).or_default().push(entry.student.label());
            }
        }
        for (path, students) in files.iter().filter(|(_, students)| students.len() > 1) {
            notes.decide(format!(
                "{} has the same `file`, {}, for {}. That is right only for a group.",
                export.adjustments_file,
                path.display(),
                students.join(" and ")
            ));
        }
        let mut groups: BTreeMap<&String, Vec<&Row>> = BTreeMap::new();
        for (row, entry) in self.rows.iter().zip(&export.entries) {
            let who = row.student.label();
            row.attempt.group.iter().for_each(|group| groups.entry(group).or_default().push(row));
            let report = match &row.report {
                Ok(report) => report,
                Err(no_score) => {
                    notes.decide(format!("{who} has no score: {}.", no_score.why()));
                    continue;
                }
            };
            let has_others = entry.attempts.iter().filter(|it| !it.files.is_empty()).count() > 1
                && entry.adjustment.file().is_none();
            if has_others && hidden.attempts.counts == Counts::Best {
                notes.inform(format!(
                    "Of the attempts by {who}, the best is {}.",
                    row.attempt.shown()
                ));
            } else if has_others
                && report.score == Points::ZERO
                && report.moved_by(&[Cause::Late]).is_some_and(|it| it < 0.0)
            {
                notes.decide(format!("The latest attempt by {who} is too late to earn anything, and an earlier one was not graded. Under [attempts], `counts = \"best\"` takes the best."));
            }
            if report.score > report.max_score {
                notes.decide(format!(
                    "{who} has {}, which is more than the maximum of {}.",
                    report.score, report.max_score
                ));
            }
            if hidden.deadline.is_some()
                && row.late_by.is_none()
                && row.attempt.late == Some(true)
                && report.moved_by(&[Cause::Add, Cause::Score]).is_none()
            {
                let marks = format!(
                    "{} marks {who} as late, but not by how much. Nothing was taken off",
                    export.platform.name()
                );
                match report.moved_by(&[Cause::Extension]) {
                    Some(_) => notes.inform(format!(
                        "{marks}. See there whether they kept to their extension."
                    )),
                    None => notes.decide(format!(
                        "{marks}: use `add` in adjustments.csv, or the platform's own policy."
                    )),
                }
            }
        }
        for (group, rows) in groups.iter().filter(|(_, rows)| {
            rows.iter().map(|row| row.score()).collect::<BTreeSet<_>>().len() > 1
        }) {
            let scores: Vec<String> = rows
                .iter()
                .filter_map(|row| Some(format!("{} has {}", row.student.label(), row.score()?)))
                .collect();
            notes.decide(format!("The members of {group} have different scores: {}. A row of adjustments.csv is for one student.", scores.join(", ")));
        }

        let Some(deadline) = &hidden.deadline else { return };
        let untimed = self
            .rows
            .iter()
            .filter(|row| !row.attempt.files.is_empty() && row.attempt.submitted.is_none())
            .count();
        if untimed > 0 {
            notes.inform(format!(
                "The download has no time for {}, so nothing was taken off there for lateness.",
                count(untimed, "upload")
            ));
        }
        let late =
            self.rows.iter().filter(|row| row.late_by.is_some_and(|it| it.is_positive())).count();
        if late > 0 {
            notes.inform(format!(
                "The late policy was applied to {}, in the time zone {}. If the platform has a late policy too, turn it off, or points are taken off twice.",
                count(late, "upload"),
                deadline.due.time_zone().iana_name().unwrap_or_default()
            ));
        }
    }
}
