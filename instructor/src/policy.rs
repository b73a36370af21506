//! Turns the points that were earned into the final score. `lateness` applies the deadline,
//! `adjustments` reads the instructor's changes, `marks` reads what was marked by hand, and
//! `history` accounts for earlier uploads.

pub mod adjustments;
pub mod history;
pub mod lateness;
pub mod marks;
pub mod table;

use crate::model::adjustment::{Adjustment, Step};
use crate::model::attempts::Counts;
use crate::model::points::Points;
use crate::model::report::{ChangeCause, Report};

/// Raises the score to that of an earlier upload, if the best upload counts.
pub fn count_the_best(report: &mut Report, counts: Counts, earlier: Option<Points>) {
    if let Some(best) = earlier.filter(|&best| counts == Counts::Best && best > report.score) {
        report.change(
            ChangeCause::Best,
            best,
            "Your best upload counts, and that is an earlier one".into(),
        );
    }
}

/// Applies a student's adjustments, except extensions, which `lateness` applies.
pub fn adjust(report: &mut Report, adjustment: &Adjustment) {
    for line in &adjustment.0 {
        let (cause, to, what) = match line.step {
            Step::Due(_) => continue,
            Step::File(_) => {
                (ChangeCause::Note, report.score, "Graded from a file that your instructor has")
            }
            Step::LateDays(days) => {
                let days = grader::text::count(days.into(), "more late day");
                (ChangeCause::LateDays, report.score, &*format!("{days} from your instructor"))
            }
            Step::Note => (ChangeCause::Note, report.score, "From your instructor"),
            Step::Add(points) => {
                (ChangeCause::Add, report.score + points, "Added by your instructor")
            }
            Step::TakeOff(points) => (
                ChangeCause::Add,
                report.score.saturating_sub(points),
                "Taken off by your instructor",
            ),
            Step::Score(points) => (ChangeCause::Score, points, "Set by your instructor"),
        };
        report.change(cause, to, line.reason(what));
    }
}
