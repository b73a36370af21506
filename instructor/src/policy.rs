//! From what was earned to what counts: the deadline, and what the instructor has decided.

pub mod adjustments;
pub mod history;

use std::num::NonZeroUsize;

use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;

use crate::model::deadline::Deadline;
use crate::model::points::Points;
use crate::model::report::{Cause, Report};
use adjustments::{Adjustment, Step};

/// The `[attempts]` table of `hidden.toml`.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Attempts {
    pub counts: Counts,
    pub a_day: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Counts {
    #[default]
    Latest,
    Best,
}

/// Takes off what lateness costs. Gives how late the work is, if that can be told: 0 for on time.
pub fn hold_to_the_deadline(
    report: &mut Report,
    deadline: &Deadline,
    submitted: Option<Timestamp>,
    adjustment: &Adjustment,
) -> Option<SignedDuration> {
    let mut deadline = deadline.clone();
    for line in &adjustment.0 {
        if let Step::Due(due) = line.step {
            deadline = deadline.moved_to(due);
            report.change(
                Cause::Extension,
                report.score,
                line.reason(&format!("Extension until {}", deadline.shown())),
            );
        }
    }
    Some(deadline.apply(report, submitted?))
}

/// Raises the score to that of an earlier upload, if the best upload counts.
pub fn count_the_best(report: &mut Report, counts: Counts, earlier: Option<Points>) {
    if let Some(best) = earlier.filter(|&best| counts == Counts::Best && best > report.score) {
        report.change(
            Cause::Best,
            best,
            "Your best upload counts, and that is an earlier one".into(),
        );
    }
}

/// Applies the rest of a student's rows.
pub fn adjust(report: &mut Report, adjustment: &Adjustment) {
    for line in &adjustment.0 {
        let (cause, to, what) = match line.step {
            Step::Due(_) => continue,
            Step::File(_) => {
                (Cause::Note, report.score, "Graded from a file that your instructor has")
            }
            Step::Note => (Cause::Note, report.score, "From your instructor"),
            Step::Add(points) => (Cause::Add, report.score + points, "Added by your instructor"),
            Step::TakeOff(points) => {
                (Cause::Add, report.score.less(points), "Taken off by your instructor")
            }
            Step::Score(points) => (Cause::Score, points, "Set by your instructor"),
        };
        report.change(cause, to, line.reason(what));
    }
}
