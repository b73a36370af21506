//! Turns the points that a student's work has earned into their score. A `Settlement` applies the
//! course's policy to each attempt, and the instructor's adjustments to the attempt that counts.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::StudentResult;
use super::term::Term;
use crate::intake::download::{Download, StudentWork};
use crate::intake::keeps_time_in_utc;
use crate::model::attempts::Counts;
use crate::model::late_days::Account;
use crate::model::notes::Notes;
use crate::model::report::ChangeCause;
use crate::model::submission::Submission;
use crate::policy::{self, lateness};
use crate::rubric::hidden::Hidden;

/// All that decides one student's score, besides their work.
pub struct Settlement<'a> {
    hidden: &'a Hidden,
    download: &'a Download,
    entry: &'a StudentWork,
    term: &'a Term,
}

impl<'a> Settlement<'a> {
    pub fn new(
        hidden: &'a Hidden,
        download: &'a Download,
        entry: &'a StudentWork,
        term: &'a Term,
    ) -> Self {
        Self { hidden, download, entry, term }
    }

    fn submitted(&self, attempt: &Submission) -> Option<Timestamp> {
        let zone = match keeps_time_in_utc(self.download.platform) {
            true => &TimeZone::UTC,
            false => self.hidden.deadline.as_ref()?.due.time_zone(),
        };
        // If a time occurred twice because the clocks went back, the earlier one counts.
        zone.to_ambiguous_timestamp(attempt.submitted?).earlier().ok()
    }

    /// Returns the student's late days after work that was handed in at this time. A score that the
    /// instructor has set ignores lateness, and so costs no days.
    pub fn account(&self, submitted: Option<Timestamp>) -> Option<Account> {
        let (deadline, adjustment) = (self.hidden.deadline.as_ref()?, &self.entry.adjustment);
        let rule = deadline.late_days?;
        let mut account =
            Account::new(&self.entry.student, self.term, adjustment.granted_late_days());
        if let Some(submitted) = submitted.filter(|_| !adjustment.sets_the_score()) {
            let deadline = lateness::extended(deadline, adjustment);
            account.here.spent =
                lateness::days_to_spend(&deadline, submitted, account.before + account.here);
        }
        Some(Account { left: rule.left(account.before + account.here), ..account })
    }

    /// Scores an attempt so that it can be compared with the student's others. Manual items count in
    /// full, so that marking an attempt never makes another one the best.
    pub fn estimate(&self, row: &mut StudentResult) {
        if let (Ok(report), Some(_)) = (&mut row.report, &row.sources) {
            report.manual =
                self.hidden.manual.iter().map(|item| item.report(Some(item.points))).collect();
        }
        self.apply_deadline(row);
    }

    /// Adds up an attempt's points, and applies late days, the late penalty and any better earlier score.
    fn apply_deadline(&self, row: &mut StudentResult) {
        let submitted = self.submitted(row.attempt);
        row.late_days = self.account(submitted);
        let spent = row.spent_late_days().unwrap_or(0);
        let Ok(report) = &mut row.report else { return };
        report.add_up();
        if let Some(deadline) = &self.hidden.deadline {
            row.late_by = lateness::apply_deadline(
                report,
                deadline,
                submitted,
                &self.entry.adjustment,
                spent,
            );
        }
        // An earlier upload's score on the platform has no manual points, and its code is not here.
        let earlier = row.attempt.best_earlier_score.filter(|_| self.hidden.manual.is_empty());
        policy::count_the_best(report, self.hidden.attempts.counts, earlier);
    }

    /// Scores the attempt that counts, once it has its marks.
    pub fn finish(&self, row: &mut StudentResult, notes: &mut Notes) {
        self.apply_deadline(row);
        self.compare_with_the_platform(row, notes);
        row.report.iter_mut().for_each(|report| policy::adjust(report, &self.entry.adjustment));
    }

    /// Adds a note if an upload's time cannot be read, or if the platform shows a higher score that
    /// an earlier upload or an extension may explain.
    fn compare_with_the_platform(&self, row: &StudentResult, notes: &mut Notes) {
        let Self { hidden, download, entry, .. } = *self;
        if entry.adjustment.sets_the_score() {
            return;
        }
        let (platform, who) = (download.platform.name(), row.student.label());
        let file = &download.adjustments_file;
        if let Some(time) = &row.attempt.unread_time {
            let unread = format!("The time of the upload by {who}, \"{time}\", cannot be read");
            match hidden.deadline {
                Some(_) => notes.decide(format!(
                    "{unread}, so nothing was taken off. If it is late, use `add` in {file}, or download again with {platform} set to English."
                )),
                None => notes.inform(format!("{unread}.")),
            }
        }
        let has_late_days = row.late_days.is_some();
        let changes = row.report.iter().flat_map(|report| &report.changes);
        if changes.into_iter().any(|change| change.cause == ChangeCause::Best)
            && (row.is_late() == Some(true) && has_late_days || row.spent_late_days() > Some(0))
        {
            notes.decide(format!(
                "The score of {who} is that of an earlier upload, whose time the export lacks. Their late days were counted for the last upload. To correct either, give a `due` or a `score` in {file}."
            ));
        }
        if row.attempt.platform_score.is_some()
            && !row.attempt.assumed_late_days
            && row.spent_late_days() > Some(0)
        {
            notes.decide(format!(
                "{who} spends late days here, but {platform} found no need for any. They may have an extension there, which the export lacks: repeat it as a `due` in {file}."
            ));
        }
        let cause = if row.is_late() == Some(true) && has_late_days {
            "They may have too few late days left, which is not known there. If they have an extension, repeat it as a `due`"
        } else if hidden.attempts.counts == Counts::Best {
            "An earlier upload, which the export lacks, may have been better: to keep that, give a `score`"
        } else if row.is_late() == Some(true) {
            "They may have an extension there, which the export lacks: repeat it as a `due`"
        } else {
            return;
        };
        let ours = row.report.as_ref().ok().map(|report| match hidden.manual.is_empty() {
            true => report.score,
            false => report.points_from_tests().0,
        });
        if let Some((theirs, ours)) = row.attempt.platform_score.zip(ours)
            && theirs > ours
        {
            notes.decide(format!(
                "{who} has {theirs} on {platform}, but {ours} here. {cause} in {file}."
            ));
        }
    }
}
