//! Takes points off a report for lateness. An extension moves the deadline first, and late days move
//! it further.

use grader::text::count;
use jiff::{SignedDuration, Timestamp};

use crate::model::adjustment::{Adjustment, Step};
use crate::model::deadline::{Deadline, in_words};
use crate::model::late_days::Balance;
use crate::model::points::Percent;
use crate::model::report::{ChangeCause, Report};

const DAY: SignedDuration = SignedDuration::from_hours(24);

fn overdue(deadline: &Deadline, submitted: Timestamp) -> SignedDuration {
    SignedDuration::from_secs(submitted.as_second() - deadline.due.timestamp().as_second())
}

/// Returns the deadline after any extension.
pub fn extended(deadline: &Deadline, adjustment: &Adjustment) -> Deadline {
    deadline.clone().moved_to(adjustment.due().unwrap_or(deadline.due.timestamp()))
}

/// Returns how many late days this work spends: the fewest that make it timely, or else all that the
/// student can spend.
pub fn days_to_spend(deadline: &Deadline, submitted: Timestamp, balance: Balance) -> u32 {
    let beyond_grace = (overdue(deadline, submitted) - deadline.grace).as_secs().max(0);
    let needed = beyond_grace.unsigned_abs().div_ceil(DAY.as_secs().unsigned_abs());
    let available = deadline.late_days.map_or(0, |rule| rule.available(balance));
    u32::try_from(needed).unwrap_or(u32::MAX).min(available)
}

fn after_late_days(deadline: &Deadline, days: u32) -> Deadline {
    let due =
        deadline.due.timestamp().checked_add(SignedDuration::from_hours(24 * i64::from(days)));
    deadline.clone().moved_to(due.unwrap_or(Timestamp::MAX))
}

/// Applies any extension, the late days that the work spends, and then the late penalty. Returns how
/// late the work still is (0 if on time), or `None` if the time of submission is unknown.
pub fn apply_deadline(
    report: &mut Report,
    deadline: &Deadline,
    submitted: Option<Timestamp>,
    adjustment: &Adjustment,
    late_days: u32,
) -> Option<SignedDuration> {
    let deadline = extended(deadline, adjustment);
    for line in adjustment.0.iter().filter(|line| matches!(line.step, Step::Due(_))) {
        let reason = line.reason(&format!("Extension until {}", deadline.shown()));
        report.change(ChangeCause::Extension, report.score, reason);
    }
    let deadline = after_late_days(&deadline, late_days);
    if late_days > 0 {
        let days = count(late_days as usize, "late day");
        let reason = format!("{days} spent, so the work was due {}", deadline.shown());
        report.change(ChangeCause::LateDays, report.score, reason);
    }
    Some(apply_penalty(&deadline, report, submitted?))
}

/// Applies the deadline where the other assignments' results are not known. The student is taken to
/// have all of the term's late days, and is told so.
pub fn apply_provisionally(deadline: &Deadline, report: &mut Report, submitted: Timestamp) {
    let days = days_to_spend(deadline, submitted, Balance::default());
    if days > 0 {
        let reason = format!(
            "Late by {} (due {}). This score assumes that you can spend {}. Late days are settled later, and your score may drop if you have too few left",
            in_words(overdue(deadline, submitted)),
            deadline.shown(),
            count(days as usize, "late day")
        );
        report.change(ChangeCause::LateDays, report.score, reason);
    }
    apply_penalty(&after_late_days(deadline, days), report, submitted);
}

/// Takes off the late penalty. Returns how late the work is, or 0 within the grace period.
fn apply_penalty(deadline: &Deadline, report: &mut Report, submitted: Timestamp) -> SignedDuration {
    let late = overdue(deadline, submitted);
    if late <= deadline.grace {
        return SignedDuration::ZERO;
    }
    let percent = deadline
        .late_percent
        .get(((late.as_secs() - 1) / DAY.as_secs()) as usize)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::late_days::LateDays;

    #[test]
    fn work_spends_the_fewest_days_that_make_it_timely_within_both_limits() {
        let deadline = Deadline {
            grace: SignedDuration::from_mins(5),
            late_days: Some(LateDays { term: 4, here: Some(2) }),
            ..Deadline::example()
        };
        for (seconds_late, spent, granted, days) in [
            (-90_000, 0, 0, 0),
            (300, 0, 0, 0),
            (301, 0, 0, 1),
            (86_700, 0, 0, 1),
            (86_701, 0, 0, 2),
            (900_000, 0, 0, 2),
            (900_000, 3, 0, 1),
            (900_000, 5, 0, 0),
            (900_000, 4, 9, 2),
        ] {
            let submitted = deadline.due.timestamp() + SignedDuration::from_secs(seconds_late);
            let found = days_to_spend(&deadline, submitted, Balance { spent, granted });
            assert_eq!(found, days, "{seconds_late} s late, {spent} spent, {granted} granted");
        }
    }
}
