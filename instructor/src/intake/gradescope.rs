//! Reads Gradescope's export, which has a folder for each submission and a YAML file that says
//! whose each folder is.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Deserialize;
use serde_json::Value;

use super::{Found, Listing};
use crate::model::student::Student;
use crate::model::submission::{Submission, top};
use crate::policy::history::{AutograderOutcome, score_in};

const METADATA: &str = "submission_metadata.yml";
/// The limit is high because the file repeats the results of every attempt by every student.
const MAX_METADATA_BYTES: u64 = 1 << 30;

#[derive(Deserialize)]
#[serde(expecting = "struct Submission")]
struct ExportedSubmission {
    #[serde(rename = ":submitters", default)]
    submitters: Option<Vec<Submitter>>,
    #[serde(rename = ":created_at")]
    created_at: Option<String>,
    #[serde(rename = ":results", default)]
    results: Option<Results>,
    #[serde(rename = ":score", default)]
    score: Value,
}

/// Strings keep the text of the file, so an id such as `00123` does not turn into a number.
#[derive(Deserialize)]
struct Submitter {
    #[serde(rename = ":name")]
    name: Option<String>,
    #[serde(rename = ":sid")]
    sid: Option<String>,
    #[serde(rename = ":email")]
    email: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Results {
    output: Option<String>,
    score: Value,
    extra_data: Value,
}

impl Submitter {
    fn student(self) -> Option<Student> {
        let id = [&self.sid, &self.email, &self.name]
            .into_iter()
            .flatten()
            .find(|id| !id.trim().is_empty())?;
        let student = Student::new(id.trim(), self.name.as_deref().unwrap_or_default());
        Some(Student { public_ids: self.email.into_iter().collect(), ..student })
    }
}

fn submissions(yaml: &str) -> Result<BTreeMap<String, ExportedSubmission>> {
    // Gradescope's writer ends the document after some blocks of text, and then goes on.
    let lines = yaml.lines().filter(|line| !["...", "---"].contains(&line.trim_end()));
    let options = serde_saphyr::options! { budget: None, with_snippet: false };
    Ok(serde_saphyr::from_str_with_options(&lines.collect::<Vec<_>>().join("\n"), options)?)
}

/// Converts a time such as `2026-04-26 17:34:00.861687000 Z`, or one with ` -08:00`, to UTC.
fn utc(written: &str) -> Result<jiff::civil::DateTime> {
    let timestamp: Timestamp = written.trim().replacen(' ', "T", 1).replace(' ', "").parse()?;
    Ok(TimeZone::UTC.to_datetime(timestamp))
}

/// Identifies students by email address where several share an id. Students can type their own
/// `sid`, and two people with the same one must not count as one person who tried twice.
fn separate_shared_ids(attempts: &mut [(Student, Submission)]) {
    let mut emails: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (student, _) in attempts.iter() {
        emails.entry(student.id.clone()).or_default().extend(student.public_ids.clone());
    }
    for (student, _) in attempts.iter_mut().filter(|(student, _)| emails[&student.id].len() > 1) {
        student.id = student.public_ids.first().unwrap_or(&student.id).clone();
    }
}

pub fn read(listing: &Listing) -> Result<Found> {
    let mut found = Found::default();
    let Some(&(metadata, _)) = listing.files.iter().find(|&&(_, name)| name == METADATA) else {
        return Ok(found);
    };
    let yaml = grader::text::decode(&listing.archive.read(metadata, MAX_METADATA_BYTES)?);
    let submissions = submissions(&yaml)
        .with_context(|| format!("cannot read {METADATA} (export the submissions again)"))?;

    let mut folders: BTreeMap<&str, Submission> = BTreeMap::new();
    for &(index, name) in listing.files.iter().filter(|&&(index, _)| index != metadata) {
        let inside = name.split_once('/').map_or(name, |(_, inside)| inside);
        folders.entry(top(name)).or_default().join(Submission::of(index, name, Some(inside)));
        found.add_unmatched(name);
    }
    for (folder, submission) in submissions {
        let mut attempt = folders.remove(folder.as_str()).unwrap_or_else(|| Submission {
            doubt: Some("its folder is not in the export. Export the submissions again".into()),
            ..Submission::of(0, &folder, None)
        });
        attempt.submitted =
            (submission.created_at.as_deref().map(utc).transpose()).with_context(|| {
                format!("cannot read the time of {folder} in {METADATA} (export it again)")
            })?;
        attempt.serial = folder.rsplit('_').next().and_then(|number| number.parse().ok());
        let students: Vec<Student> =
            submission.submitters.into_iter().flatten().filter_map(Submitter::student).collect();
        attempt.group = (students.len() > 1).then(|| folder.clone());
        let results = submission.results.unwrap_or_default();
        let outcome =
            AutograderOutcome::of(&results.extra_data, &results.output.unwrap_or_default());
        attempt.platform_score = score_in(&results.score).or(score_in(&submission.score));
        attempt.best_earlier_score = score_in(&results.extra_data["best_earlier_score"]);
        attempt.assumed_late_days = results.extra_data["assumes_late_days"] == true;
        for student in students {
            match outcome {
                AutograderOutcome::Limited => found.notes.decide(format!("{folder}, by {}, was over the daily limit, so Gradescope shows an earlier result. Here it was graded.", student.label())),
                AutograderOutcome::Failed => found.notes.decide(format!("The autograder failed on {folder}, by {}, so Gradescope shows 0. Rerun it there.", student.label())),
                AutograderOutcome::Graded => {}
            }
            found.unmatched.remove(&folder);
            found.attempts.push((student, attempt.clone()));
        }
    }
    separate_shared_ids(&mut found.attempts);
    Ok(Found { is_signed: true, ..found })
}

#[cfg(test)]
mod tests {
    #[test]
    fn times_are_converted_to_utc() {
        for (written, expected) in [
            ("2026-04-26 17:34:00.000000000 Z", Some("2026-04-26T17:34:00")),
            ("2026-04-26 17:34:00 -08:00", Some("2026-04-27T01:34:00")),
            ("2026-04-26 17:34:00", None),
        ] {
            let time = super::utc(written).ok().map(|time| time.to_string());
            assert_eq!(time.as_deref(), expected, "{written}");
        }
    }
}
