//! Reads Gradescope's `submission_metadata.json`: upload time, due date and earlier uploads.
//!
//! Only the latest of the earlier uploads comes with its results. So each result's `extra_data`
//! holds what the next run, or a batch on the export, must know:
//!
//! - `failures`: the times of the uploads on which the autograder failed.
//! - `rubric`: the hash of the rubric that produced the result.
//! - `limited`: whether the result is a copy for an upload over the limit, and then its `notice`.
//! - `best_earlier_score`: the best score among the earlier uploads.

use std::path::Path;

use anyhow::{Context, Result};
use grader::text::{count, decode};
use grader::{AssignmentId, Course, Side, read_folder};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};

use super::count_the_best;
use super::lateness::apply_provisionally;
use crate::model::deadline::in_words;
use crate::model::points::Points;
use crate::model::report::{ChangeCause, Report};
use crate::rubric::hidden::Hidden;
use crate::rubric::key::support_files;

const DAY: SignedDuration = SignedDuration::from_hours(24);
/// Results stored by an earlier release lack some of `extra_data`, so these texts identify them:
/// the start and end of the notice on a limited upload, and a part of the notice on a failure.
const STORED_LIMITED: &str = "This upload was not graded";
const STORED_LIMITED_END: &str = "The results below are those of your last graded upload.\n\n";
const STORED_FAILURE: &str = "This is not a grade";

/// What the autograder did with an upload.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AutograderOutcome {
    Graded,
    /// It was over the daily limit, and got a copy of the previous results.
    Limited,
    Failed,
}

impl AutograderOutcome {
    /// Reads the outcome from the `extra_data` and `output` of an upload's results.
    pub fn of(extra_data: &Value, output: &str) -> Self {
        let is_limited = extra_data["limited"].as_bool();
        let has_failed = extra_data["status"].as_str().map(|status| status == "error");
        if is_limited.unwrap_or_else(|| output.starts_with(STORED_LIMITED)) {
            Self::Limited
        } else if has_failed.unwrap_or_else(|| output.contains(STORED_FAILURE)) {
            Self::Failed
        } else {
            Self::Graded
        }
    }
}

/// Gradescope gives a score as a number or as a string.
pub fn score_in(value: &Value) -> Option<Points> {
    let number = value.as_f64().or_else(|| value.as_str()?.parse().ok())?;
    Points::new((number * 1000.0).round() / 1000.0)
}

/// Hashes the files that decide an assignment's scores: its specs, hidden tests and solution.
pub fn rubric_hash(course: &Course, id: &AssignmentId) -> Result<String> {
    let specs = read_folder(&course.root().join("specs").join(id.as_str()))?;
    let specs = specs.iter().filter(|(name, _)| !name.ends_with(".md"));
    let specs: Vec<_> = specs.map(|(name, bytes)| (name, package::sha256(bytes))).collect();
    let solution = course.sources(Side::Reference, id)?;
    let all = json!([specs, solution.files().collect::<Vec<_>>(), support_files(course, id)?]);
    Ok(package::sha256(all.to_string().as_bytes()))
}

/// What Gradescope knows about an upload and the student's earlier ones. The deadline, the daily
/// limit and the choice of the best upload depend on it.
#[derive(Deserialize)]
pub struct History {
    created_at: Timestamp,
    assignment: Option<Dates>,
    users: Option<Vec<User>>,
    previous_submissions: Option<Vec<Earlier>>,
    /// The [`rubric_hash`] of this run.
    #[serde(skip)]
    rubric: String,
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
        score_in(&self.score)
    }

    fn has_failed(&self) -> bool {
        self.autograder_error == true
            || self.score().is_none()
            || self.results["extra_data"]["status"] == "error"
    }

    /// Whether a different rubric produced this upload's results. `None` if they record no rubric.
    fn is_outdated(&self, rubric: &str) -> Option<bool> {
        self.results["extra_data"]["rubric"].as_str().map(|own| own != rubric)
    }

    /// Its output, less any notice that it was over the limit.
    fn output_as_graded(&self) -> &str {
        let (extra_data, output) =
            (&self.results["extra_data"], self.results["output"].as_str().unwrap_or_default());
        let rest = match (AutograderOutcome::of(extra_data, output), extra_data["notice"].as_str())
        {
            (AutograderOutcome::Limited, Some(notice)) => output.strip_prefix(notice),
            (AutograderOutcome::Limited, None) => {
                output.split_once(STORED_LIMITED_END).map(|(_, rest)| rest)
            }
            _ => None,
        };
        rest.unwrap_or(output)
    }
}

impl History {
    pub fn read(path: &Path, rubric: String) -> Result<Self> {
        let read = || anyhow::Ok(serde_json::from_str::<Self>(&decode(&std::fs::read(path)?))?);
        let mut history = read().with_context(|| {
            format!("cannot read {} (give Gradescope's submission_metadata.json)", path.display())
        })?;
        let (now, earlier) =
            (history.created_at, history.previous_submissions.get_or_insert_default());
        earlier.retain(|upload| upload.submission_time < now);
        earlier.sort_by_key(|upload| upload.submission_time);
        Ok(Self { rubric, ..history })
    }

    fn earlier(&self) -> &[Earlier] {
        self.previous_submissions.as_deref().unwrap_or_default()
    }

    /// Returns the times of the uploads on which the autograder failed. If the latest upload failed
    /// and left no list, every upload with 0 points counts as a possible failure.
    fn failures(&self) -> Vec<i64> {
        let Some(last) = self.earlier().last() else { return Vec::new() };
        let is_listed = |upload: &Earlier| match last.results["extra_data"]["failures"].as_array() {
            Some(listed) => listed.contains(&upload.submission_time.as_second().into()),
            None => last.has_failed() && upload.score() == Some(Points::ZERO),
        };
        self.earlier()
            .iter()
            .filter(|upload| upload.has_failed() || is_listed(upload))
            .map(|upload| upload.submission_time.as_second())
            .collect()
    }

    /// If this upload is over the limit, returns how long to wait, and the upload whose results it
    /// would keep. An upload with no results to keep is never over the limit.
    fn over_the_limit(&self, hidden: &Hidden) -> Option<(SignedDuration, &Earlier)> {
        let (max_per_day, failures) = (hidden.attempts.a_day?.get(), self.failures());
        // Neither a failed upload nor one that was over the limit counts towards the limit.
        let mut counted: Vec<Timestamp> = Vec::new();
        let wait = |counted: &[Timestamp], now: Timestamp| {
            Some(DAY - now.duration_since(counted[counted.len().checked_sub(max_per_day)?]))
                .filter(SignedDuration::is_positive)
        };
        for time in self
            .earlier()
            .iter()
            .map(|upload| upload.submission_time)
            .filter(|time| !failures.contains(&time.as_second()))
        {
            counted.extend(wait(&counted, time).is_none().then_some(time));
        }
        let has_results = |last: &&Earlier| {
            !last.has_failed() && last.results.as_object().is_some_and(|fields| !fields.is_empty())
        };
        wait(&counted, self.created_at).zip(self.earlier().last().filter(has_results))
    }

    /// The last results with a notice, if this upload is over the limit. Results from another
    /// rubric are not copied: a regrade reruns only the active upload, so this one is then graded.
    pub fn limited(&self, hidden: &Hidden) -> Option<Value> {
        let (wait, last) = self.over_the_limit(hidden)?;
        let age = match last.is_outdated(&self.rubric) {
            Some(true) => return None,
            Some(false) => "",
            None => " They come from an earlier version of the autograder.",
        };
        let again = self.created_at.checked_add(wait + SignedDuration::from_secs(59)).ok()?;
        let again = hidden.deadline.as_ref().map_or_else(
            || again.strftime("%Y-%m-%d %H:%M UTC").to_string(),
            |deadline| deadline.show(again),
        );
        let notice = format!(
            "This upload was not graded: the limit is {} in 24 hours.\nUpload again in {}, at {again}.\nThe results below are those of your last graded upload.{age}\n\n",
            count(hidden.attempts.a_day?.get(), "upload"),
            in_words(wait)
        );
        let mut results = last.results.clone();
        results["output"] = format!("{notice}{}", last.output_as_graded()).into();
        results.as_object_mut()?.entry("score").or_insert(json!(last.score()));
        Some(self.with_extra_data(results, json!({ "limited": true, "notice": notice })))
    }

    /// Applies the deadline, and lets a better upload count if the course says so.
    pub fn apply(&self, hidden: &Hidden, report: &mut Report) {
        if let Some(deadline) = &hidden.deadline {
            // Gradescope repeats the assignment's date for a student who has none of their own, and
            // keeps an extension that the class's date has since passed. Neither shortens the time.
            let usual = self.assignment.as_ref().and_then(|dates| dates.due_date);
            let own =
                self.users.iter().flatten().filter_map(|user| user.assignment.as_ref()?.due_date);
            let own = own.map(|own| own.max(usual.unwrap_or(own)));
            let due = own.fold(deadline.due.timestamp(), Timestamp::max);
            apply_provisionally(&deadline.clone().moved_to(due), report, self.created_at);
        }
        count_the_best(report, hidden.attempts.counts, self.best_earlier_score());
        if let Some((_, last)) = self.over_the_limit(hidden)
            && last.is_outdated(&self.rubric) == Some(true)
        {
            // The student was told that the earlier result stands, so the score must not drop.
            let reason = "This upload is over the daily limit, but was graded because the tests have changed. It scores no less than your last graded upload";
            report.change(ChangeCause::Note, report.score, reason.into());
            if let Some(kept) = last.score().filter(|&kept| kept > report.score) {
                report.change(ChangeCause::Best, kept, "Your last graded upload counts".into());
            }
        }
    }

    fn best_earlier_score(&self) -> Option<Points> {
        self.earlier().iter().filter_map(Earlier::score).max()
    }

    /// Adds what later runs must know to the results of an upload that was graded.
    pub fn attach_history(&self, results: Value) -> Value {
        self.with_extra_data(results, json!({ "limited": false, "rubric": self.rubric }))
    }

    fn with_extra_data(&self, mut results: Value, fields: Value) -> Value {
        if !results["extra_data"].is_object() {
            results["extra_data"] = json!({});
        }
        let extra_data = &mut results["extra_data"];
        extra_data["failures"] = json!(self.failures());
        extra_data["best_earlier_score"] = json!(self.best_earlier_score());
        for (name, value) in fields.as_object().into_iter().flatten() {
            extra_data[name] = value.clone();
        }
        results
    }
}

#[cfg(test)]
mod tests {
    use super::{AutograderOutcome, json};

    #[test]
    fn text_decides_the_outcome_only_where_extra_data_is_silent() {
        let words = "This upload was not graded. This is not a grade";
        for (extra_data, output, outcome) in [
            (
                json!({ "status": "compile_error", "limited": false }),
                words,
                AutograderOutcome::Graded,
            ),
            (
                json!({ "status": "compile_error" }),
                "error: This is not a grade",
                AutograderOutcome::Graded,
            ),
            (json!({ "status": "graded", "limited": true }), "", AutograderOutcome::Limited),
            (json!({ "status": "error" }), "", AutograderOutcome::Failed),
            (json!({ "status": "graded" }), words, AutograderOutcome::Limited),
        ] {
            assert_eq!(AutograderOutcome::of(&extra_data, output), outcome, "{extra_data}");
        }
    }
}
