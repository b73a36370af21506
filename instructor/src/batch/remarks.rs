//! Adds notes for the instructor once all scores are final, for example on missing uploads,
//! lateness and group members with different scores.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use grader::text::count;

use super::{Class, StudentResult};
use crate::intake::download::{Download, StudentWork};
use crate::model::attempts::Counts;
use crate::model::deadline::Deadline;
use crate::model::notes::Notes;
use crate::model::points::Points;
use crate::model::report::{ChangeCause, Report};
use crate::model::submission::Submission;
use crate::policy::lateness;

impl Class<'_> {
    pub(super) fn add_remarks(&self, download: &Download, notes: &mut Notes) {
        let hidden = self.key.hidden;
        for entry in &download.without_code {
            let files: Vec<String> = entry.attempts.iter().map(Submission::shown).collect();
            notes.decide(format!(
                "{} handed in no code, only {}, and has no score.",
                entry.student.label(),
                files.join("; ")
            ));
        }
        for StudentWork { student, .. } in &download.awaited {
            notes.decide(format!(
                "{} has a row in {}, but no upload, and so no score. When you stop waiting, give the row a `score`.",
                student.label(), download.adjustments_file
            ));
        }
        let mut files: BTreeMap<&Path, Vec<String>> = BTreeMap::new();
        for entry in &download.entries {
            if let Some((_, path)) = entry.adjustment.file() {
                files.entry(path).or_default().push(entry.student.label());
            }
        }
        for (path, students) in files.iter().filter(|(_, students)| students.len() > 1) {
            notes.decide(format!(
                "{} has the same `file`, {}, for {}. That is right only for a group.",
                download.adjustments_file,
                path.display(),
                students.join(" and ")
            ));
        }
        let mut groups: BTreeMap<&String, Vec<&StudentResult>> = BTreeMap::new();
        for (row, entry) in self.rows.iter().zip(&download.entries) {
            let who = row.student.label();
            // A `file` is graded as the last attempt, but the student's group and lateness are
            // still those of the upload that it replaces.
            let replaced = entry.adjustment.file().and(entry.attempts.iter().nth_back(1));
            let upload = replaced.unwrap_or(row.attempt);
            upload.group.iter().for_each(|group| groups.entry(group).or_default().push(row));
            let report = match &row.report {
                Ok(report) => report,
                Err(no_score) => {
                    notes.decide(format!("{who} has no score: {}.", no_score.why()));
                    continue;
                }
            };
            let by_hand: Points = report.manual.iter().filter_map(|item| item.score).sum();
            if by_hand > Points::ZERO && row.sources.as_ref() == Some(&self.starter) {
                notes.decide(format!("{who} has handed in the starter code, and got {by_hand} points by hand. Check the marks."));
            }
            let has_others = entry.attempts.iter().filter(|attempt| attempt.has_files()).count()
                > 1
                && entry.adjustment.file().is_none();
            if has_others && hidden.attempts.counts == Counts::Best {
                notes.inform(format!(
                    "Of the attempts by {who}, the best is {}.",
                    row.attempt.shown()
                ));
            } else if has_others
                && !entry.adjustment.sets_the_score()
                && report.changes.iter().any(|change| {
                    change.cause == ChangeCause::Late
                        && change.from > change.to
                        && change.to == Points::ZERO
                })
            {
                notes.decide(format!("The latest attempt by {who} is too late to earn anything, and an earlier one was not graded. Under [attempts], `counts = \"best\"` takes the best."));
            }
            if report.grade().is_some() && report.score > report.max_score + report.extra_credit() {
                notes.decide(format!(
                    "{who} has {}, which is more than the maximum of {}.",
                    report.score, report.max_score
                ));
            }
            if let Some(deadline) = hidden.deadline.as_ref().filter(|_| row.late_by.is_none()) {
                if row.sources.as_ref() != Some(&self.starter) {
                    remark_on_the_commits_date(deadline, entry, row.attempt, notes);
                }
                remark_on_lateness(download, entry, upload, report, notes);
            }
            if let Some((_, path)) = entry.adjustment.file().filter(|_| upload.has_files()) {
                notes.inform(format!(
                    "{who} was graded from {}, which counts as on time. The upload {} was not graded.",
                    path.display(),
                    upload.shown()
                ));
            }
            if entry.adjustment.sets_the_score() && report.earned > report.score {
                notes.inform(format!(
                    "The work of {who} earned {}, but an adjustment sets the score to {}.",
                    report.earned, report.score
                ));
            }
        }
        for (group, rows) in groups.iter().filter(|(_, rows)| {
            rows.iter().filter_map(|row| row.score()).collect::<BTreeSet<_>>().len() > 1
        }) {
            let scores: Vec<String> = rows
                .iter()
                .filter_map(|row| Some(format!("{} has {}", row.student.label(), row.score()?)))
                .collect();
            let differ =
                format!("The members of {group} have different scores: {}", scores.join(", "));
            let is_adjusted = |row: &&StudentResult| {
                let is_theirs = |entry: &&StudentWork| std::ptr::eq(&entry.student, row.student);
                download
                    .entries
                    .iter()
                    .filter(is_theirs)
                    .any(|entry| !entry.adjustment.0.is_empty())
            };
            match self.has_late_days() && !rows.iter().any(is_adjusted) {
                true => notes.inform(format!("{differ}. Each spends their own late days.")),
                false => notes.decide(format!("{differ}. Each adjustment is for one student.")),
            }
        }

        let Some(deadline) = &hidden.deadline else { return };
        let untimed = self
            .rows
            .iter()
            .filter(|row| row.attempt.has_files() && row.attempt.submitted.is_none())
            .count();
        if untimed > 0 {
            notes.inform(format!(
                "The download has no time for {}, so nothing was taken off there for lateness.",
                count(untimed, "upload")
            ));
        }
        let late = self
            .rows
            .iter()
            .filter(|row| {
                row.late_by.is_some_and(|late_by| late_by.is_positive())
                    || row.spent_late_days() > Some(0)
            })
            .count();
        if late > 0 {
            notes.inform(format!(
                "The late policy was applied to {}, in the time zone {}. If the platform has a late policy too, turn it off, or points are taken off twice.",
                count(late, "upload"),
                deadline.due.time_zone().iana_name().unwrap_or_default()
            ));
        }
    }
}

/// Adds a note on an upload that the platform marks late, in a download that has no times. The note
/// asks for a decision until an adjustment deals with the lateness. A bonus does not count.
fn remark_on_lateness(
    download: &Download,
    entry: &StudentWork,
    upload: &Submission,
    report: &Report,
    notes: &mut Notes,
) {
    let (platform, who) = (download.platform.name(), entry.student.label());
    let marks = match (upload.late, &upload.lateness) {
        (Some(true), Some(words)) => format!("{platform} marks {who} as {words}"),
        (Some(true), None) => format!("{platform} marks {who} as late, but not by how much"),
        (None, Some(words)) => format!("{platform} says \"{words}\" of {who}, which may mean late"),
        _ => return,
    };
    let is_settled = entry.adjustment.sets_the_score()
        || entry.adjustment.file().is_some()
        || report.moved_by(&[ChangeCause::Add]).is_some_and(|points| points <= 0.0);
    if is_settled {
        notes.inform(format!("{marks}. Their adjustment counts, and nothing else was taken off."));
    } else if report.moved_by(&[ChangeCause::Extension]).is_some() {
        notes.inform(format!(
            "{marks}. Nothing was taken off. Check on {platform} whether they met their extended deadline."
        ));
    } else {
        notes.decide(format!("{marks}. Nothing was taken off: use `add` or `score` in your adjustments, or the platform's own policy."));
    }
}

/// Lists a commit whose own date is after the deadline. The student can set that date, so it costs nothing.
fn remark_on_the_commits_date(
    deadline: &Deadline,
    entry: &StudentWork,
    attempt: &Submission,
    notes: &mut Notes,
) {
    let deadline = lateness::extended(deadline, &entry.adjustment);
    let Some((commit, date)) =
        attempt.commit.as_ref().and_then(|commit| Some((commit, commit.date?)))
    else {
        return;
    };
    if date.duration_since(deadline.due.timestamp()) > deadline.grace {
        let note = format!(
            "The commit of {} is dated {}, after the deadline. Nothing was taken off, because a commit's date proves nothing.",
            entry.student.label(),
            deadline.show(date)
        );
        match commit.is_pinned || entry.adjustment.sets_the_score() {
            true => notes.inform(note),
            false => notes.decide(note + " Give --commits a list that was taken at the deadline, or one with the server's times."),
        }
    }
}
