//! `submission_metadata.json`: when an upload was made, the student's own due date, and what came before.
//!
//! Only the latest of the earlier uploads comes with its results. So each result lists the uploads
//! on which the autograder failed, and hands that list on to the next.

use std::path::Path;

use anyhow::{Context, Result};
use grader::text::{count, decode};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::policy::Counts;
use crate::policy::deadline::in_words;
use crate::report::{Cause, Report};
use crate::rubric::hidden::Hidden;
use crate::rubric::points::Points;

const DAY: SignedDuration = SignedDuration::from_hours(24);
/// How the notice on a limited upload starts and ends.
pub const LIMITED: &str = "This upload was not graded";
const LIMITED_END: &str = "The results below are those of your last graded upload.\n\n";

#[derive(Deserialize)]
pub struct History {
    created_at: Timestamp,
    assignment: Option<Dates>,
    users: Option<Vec<User>>,
    previous_submissions: Option<Vec<Earlier>>,
}

#[derive(Deserialize)]
struct Dates {
    due_date: Option<Timestamp>,
}

#[derive(Deserialize)]
struct User {
    assignment: Option<Dates>,
}

#[derive(Deserialize)]
struct Earlier {
    submission_time: Timestamp,
    #[serde(default)]
    score: Value,
    #[serde(default)]
    autograder_error: Value,
    #[serde(default)]
    results: Value,
}

impl Earlier {
    fn score(&self) -> Option<Points> {
        let number = self.score.as_f64().or_else(|| self.score.as_str()?.parse().ok())?;
        Points::new((number * 1000.0).round() / 1000.0)
    }

    fn has_failed(&self) -> bool {
        self.autograder_error == true
            || self.score().is_none()
            || self.results["extra_data"]["status"] == "error"
    }
}

impl History {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || anyhow::Ok(serde_json::from_str::<Self>(&decode(&std::fs::read(path)?))?);
        let mut history = read().with_context(|| {
            format!("cannot read {} (give Gradescope's submission_metadata.json)", path.display())
        })?;
        let (now, earlier) =
            (history.created_at, history.previous_submissions.get_or_insert_default());
        earlier.retain(|it| it.submission_time < now);
        earlier.sort_by_key(|it| it.submission_time);
        Ok(history)
    }

    fn earlier(&self) -> &[Earlier] {
        self.previous_submissions.as_deref().unwrap_or_default()
    }

    /// The times of the uploads on which the autograder failed. After a failure, whose results have
    /// no list, any upload with 0 points may be one.
    fn failures(&self) -> Vec<i64> {
        let Some(last) = self.earlier().last() else { return Vec::new() };
        let is_listed = |it: &Earlier| match last.results["extra_data"]["failures"].as_array() {
            Some(listed) => listed.contains(&it.submission_time.as_second().into()),
            None => last.has_failed() && it.score() == Some(Points::ZERO),
        };
        self.earlier()
            .iter()
            .filter(|it| it.has_failed() || is_listed(it))
            .map(|it| it.submission_time.as_second())
            .collect()
    }

    /// The last results with a notice, if this upload is over the limit. With none to keep, it is graded.
    pub fn limited(&self, hidden: &Hidden) -> Option<Value> {
        let (most, failures) = (hidden.attempts.a_day?.get(), self.failures());
        // An upload that was limited itself has used up nothing either.
        let mut counted: Vec<Timestamp> = Vec::new();
        let wait = |counted: &[Timestamp], now: Timestamp| {
            Some(DAY - now.duration_since(counted[counted.len().checked_sub(most)?]))
                .filter(SignedDuration::is_positive)
        };
        for time in self
            .earlier()
            .iter()
            .map(|it| it.submission_time)
            .filter(|it| !failures.contains(&it.as_second()))
        {
            counted.extend(wait(&counted, time).is_none().then_some(time));
        }
        let (wait, last) = (
            wait(&counted, self.created_at)?,
            self.earlier().last().filter(|it| !it.has_failed())?,
        );
        let mut results = last.results.as_object().filter(|it| !it.is_empty())?.clone();

        let again = self.created_at.checked_add(wait + SignedDuration::from_secs(59)).ok()?;
        let again = hidden
            .deadline
            .as_ref()
            .map_or_else(|| again.strftime("%Y-%m-%d %H:%M UTC").to_string(), |it| it.show(again));
        let before = last.results["output"].as_str().unwrap_or_default();
        let before = before
            .split_once(LIMITED_END)
            .filter(|_| before.starts_with(LIMITED))
            .map_or(before, |it| it.1);
        let notice = format!(
            "{LIMITED}: the limit is {} in 24 hours.\nUpload again in {}, at {again}.\n{LIMITED_END}",
            count(most, "upload"),
            in_words(wait)
        );
        results.insert("output".into(), (notice + before).into());
        results.entry("score").or_insert(json!(last.score()));
        Some(self.hand_on(results.into()))
    }

    /// Applies the deadline, and lets a better upload count if the course says so.
    pub fn apply(&self, hidden: &Hidden, report: &mut Report) {
        if let Some(deadline) = &hidden.deadline {
            // Gradescope repeats the assignment's date for a student who has none of their own. That
            // is no reason to be stricter than the file.
            let (usual, file) =
                (self.assignment.as_ref().and_then(|it| it.due_date), deadline.due.timestamp());
            let own =
                self.users.iter().flatten().filter_map(|user| user.assignment.as_ref()?.due_date);
            let due = own.map(|own| if Some(own) == usual { own.max(file) } else { own }).max();
            deadline.clone().moved_to(due.unwrap_or(file)).apply(report, self.created_at);
        }
        let best = self.earlier().iter().filter_map(Earlier::score).max();
        if let Some(best) =
            best.filter(|&best| hidden.attempts.counts == Counts::Best && best > report.score)
        {
            report.change(
                Cause::Best,
                best,
                "Your best upload counts, and that is an earlier one".into(),
            );
        }
    }

    /// Adds what the next run must know.
    pub fn hand_on(&self, mut results: Value) -> Value {
        if !results["extra_data"].is_object() {
            results["extra_data"] = json!({});
        }
        results["extra_data"]["failures"] = json!(self.failures());
        results
    }
}
