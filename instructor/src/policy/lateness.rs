//! Takes points off a report for lateness, after moving the deadline by any extension.

use grader::text::count;
use jiff::{SignedDuration, Timestamp};

use crate::model::adjustment::{Adjustment, Step};
use crate::model::deadline::{Deadline, in_words};
use crate::model::points::Percent;
use crate::model::report::{ChangeCause, Report};

/// Applies any extension, and then the late penalty. Returns how late the work is (0 if on time),
/// or `None` if the time of submission is unknown.
pub fn apply_deadline(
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
                ChangeCause::Extension,
                report.score,
                line.reason(&format!("Extension until {}", deadline.shown())),
            );
        }
    }
    Some(apply_penalty(&deadline, report, submitted?))
}

/// Takes off the late penalty. Returns how late the work is, or 0 within the grace period.
pub fn apply_penalty(
    deadline: &Deadline,
    report: &mut Report,
    submitted: Timestamp,
) -> SignedDuration {
    let late =
        SignedDuration::from_secs(submitted.as_second() - deadline.due.timestamp().as_second());
    if late <= deadline.grace {
        return SignedDuration::ZERO;
    }
    let percent = deadline
        .late_percent
        .get(((late.as_secs() - 1) / (24 * 3600)) as usize)
        .copied()
        .unwrap_or(Percent::ALL);
    // Within the minute that is shown as the due time, only the seconds explain the penalty.
    let (by, due) = match late.as_secs() {
        seconds @ ..60 => (
            count(seconds as usize, "second"),
            deadline.due.strftime("%Y-%m-%d %H:%M:%S %Z").to_string(),
        ),
        _ => (in_words(late), deadline.shown()),
    };
    let reason = format!("Late by {by} (due {due}): {percent} off");
    report.change(
        ChangeCause::Late,
        report.score.saturating_sub(report.score.percent(percent)),
        reason,
    );
    late
}
