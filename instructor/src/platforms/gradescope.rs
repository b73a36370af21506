//! Gradescope. Its export has a folder for each submission, and a YAML file that says whose it is.
//! Its autograder takes the results as JSON.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Download, Found, Ids, Platform, top};
use crate::class::attempt::{Attempt, Student};
use crate::report::{FunctionReport, Report, SmokeReport, Status, text};
use crate::rubric::hidden::Visibility;

pub struct Gradescope;

const METADATA: &str = "submission_metadata.yml";
/// It repeats the results of every attempt by every student.
const LARGEST_METADATA: u64 = 1 << 30;
/// Gradescope cuts an output at about 100,000 characters.
const LONGEST_OUTPUT: usize = 90_000;
/// Part of what `templates/gradescope/fault.json` tells the student.
const NO_GRADE: &str = "This is not a grade";

#[derive(Deserialize)]
struct Submission {
    #[serde(rename = ":submitters", default)]
    submitters: Option<Vec<Submitter>>,
    #[serde(rename = ":created_at")]
    created_at: Option<String>,
    #[serde(rename = ":results", default)]
    results: Option<Results>,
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

#[derive(Deserialize)]
struct Results {
    output: Option<String>,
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

fn submissions(yaml: &str) -> Result<BTreeMap<String, Submission>> {
    // Gradescope's writer ends the document after some blocks of text, and then goes on.
    let lines = yaml.lines().filter(|line| !["...", "---"].contains(&line.trim_end()));
    let options = serde_saphyr::options! { budget: None, with_snippet: false };
    Ok(serde_saphyr::from_str_with_options(&lines.collect::<Vec<_>>().join("\n"), options)?)
}

/// `2026-04-26 17:34:00.861687000 Z`, or with ` -08:00`.
fn utc(written: &str) -> Result<jiff::civil::DateTime> {
    let timestamp: Timestamp = written.trim().replacen(' ', "T", 1).replace(' ', "").parse()?;
    Ok(TimeZone::UTC.to_datetime(timestamp))
}

/// Students can type their own `sid`. Two people with the same one are not one person who tried
/// twice, so both go by their email addresses.
fn tell_apart(attempts: &mut [(Student, Attempt)]) {
    let mut emails: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (student, _) in attempts.iter() {
        emails.entry(student.id.clone()).or_default().extend(student.public_ids.clone());
    }
    for (student, _) in attempts.iter_mut().filter(|(student, _)| emails[&student.id].len() > 1) {
        student.id = student.public_ids.first().unwrap_or(&student.id).clone();
    }
}

impl Platform for Gradescope {
    fn name(&self) -> &'static str {
        "Gradescope"
    }

    fn ids(&self) -> Ids {
        Ids::Public
    }

    fn read(&self, download: &Download) -> Result<Found> {
        let mut found = Found::default();
        let Some(&(metadata, _)) = download.files.iter().find(|&&(_, name)| name == METADATA)
        else {
            return Ok(found);
        };
        let yaml = grader::text::decode(&download.archive.read(metadata, LARGEST_METADATA)?);
        let submissions = submissions(&yaml)
            .with_context(|| format!("cannot read {METADATA} (export the submissions again)"))?;

        let mut folders: BTreeMap<&str, Attempt> = BTreeMap::new();
        for &(index, name) in download.files.iter().filter(|&&(index, _)| index != metadata) {
            let inside = name.split_once('/').map_or(name, |(_, inside)| inside);
            folders.entry(top(name)).or_default().join(Attempt::of(index, name, Some(inside)));
            found.stray(name);
        }
        for (folder, submission) in submissions {
            let mut attempt = folders.remove(folder.as_str()).unwrap_or_else(|| Attempt {
                doubt: Some("its folder is not in the export. Export the submissions again".into()),
                ..Attempt::of(0, &folder, None)
            });
            attempt.submitted = (submission.created_at.as_deref().map(utc).transpose())
                .with_context(|| {
                    format!("cannot read the time of {folder} in {METADATA} (export it again)")
                })?;
            attempt.serial = folder.rsplit('_').next().and_then(|number| number.parse().ok());
            let students: Vec<Student> = submission
                .submitters
                .into_iter()
                .flatten()
                .filter_map(Submitter::student)
                .collect();
            attempt.group = (students.len() > 1).then(|| folder.clone());
            let has_failed =
                submission.results.and_then(|it| it.output).is_some_and(|it| it.contains(NO_GRADE));
            for student in students {
                if has_failed {
                    found.notes.decide(format!("The autograder failed on {folder}, by {}, so Gradescope shows 0. Rerun it there.", student.label()));
                }
                found.strays.remove(&folder);
                found.attempts.push((student, attempt.clone()));
            }
        }
        tell_apart(&mut found.attempts);
        Ok(Found { is_signed: true, ..found })
    }
}

/// A report as the autograder's `results.json`.
pub fn results(report: &Report) -> Value {
    let mut output = text::notices(report);
    let mut tests: Vec<Value> = report.smoke.iter().map(smoke_test).collect();
    if report.status == Status::Graded {
        let passed = report.smoke.iter().filter(|test| test.passed).count();
        let worth = if report.grades_smoke_tests() {
            "Grading may try more"
        } else {
            "They earn no points: grading tries many more inputs"
        };
        output.push(format!("{passed} of {} smoke tests passed. {worth}.\n", report.smoke.len()));
        tests.extend(diagnoses(report));
        tests.extend(report.functions.iter().flat_map(groups));
    } else {
        let name = if report.status == Status::Rejected {
            "The upload is a package"
        } else {
            "The code compiles"
        };
        let mut test = test(name, false, "See the message above.", Visibility::Visible);
        (test["score"], test["max_score"]) = (json!(report.score), json!(report.max_score));
        tests.push(test);
    }
    output.extend(report.changes.iter().map(|it| format!("{}.\n", it.reason)));
    let last = report.functions.iter().map(FunctionReport::visibility).max().unwrap_or_default();
    tests.extend(
        text::changes(report)
            .map(|it| test("How the score comes about", report.score >= report.earned, &it, last)),
    );
    // Every format is `text`: as HTML, the default, `Vec<u8>` would vanish and a student's text run.
    json!({
        "score": report.score,
        "output": grader::text::clip(&output.join("\n"), LONGEST_OUTPUT),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "extra_data": { "format": report.format, "status": report.status, "confinement": report.confinement },
        "tests": tests,
    })
}

fn test(name: &str, passed: bool, output: &str, visibility: Visibility) -> Value {
    json!({
        "name": name,
        "status": if passed { "passed" } else { "failed" },
        "output": grader::text::clip(output, LONGEST_OUTPUT),
        "visibility": visibility,
    })
}

fn smoke_test(smoke: &SmokeReport) -> Value {
    let explanation =
        smoke.explanation.as_ref().map(|text| format!("\n{text}")).unwrap_or_default();
    let output = format!("{}\n{}{explanation}", smoke.line, smoke.printed);
    test(&format!("Smoke test: {}", smoke.name), smoke.passed, &output, Visibility::Visible)
}

/// A pattern tells of all of a function's groups, and a carried error of its roots' too.
fn diagnoses(report: &Report) -> Vec<Value> {
    let patterns = report.roots().into_iter().filter_map(|it| Some((it, it.pattern.clone()?)));
    let carried = report
        .functions
        .iter()
        .filter(|it| !it.carried_from.is_empty())
        .map(|it| (it, text::carried(it)));
    let entry = |(function, said): (&FunctionReport, String)| {
        let roots = report.functions.iter().filter(|it| function.carried_from.contains(&it.name));
        let visibility =
            roots.map(FunctionReport::visibility).fold(function.visibility(), Visibility::max);
        test(&format!("{}: what is wrong", function.name), false, &said, visibility)
    };
    patterns.chain(carried).map(entry).collect()
}

fn groups(function: &FunctionReport) -> Vec<Value> {
    // A diagnosis tells of all failed groups, so it stands with the one that is seen last.
    let failed = function.groups.iter().filter(|group| group.failure.is_some());
    let diagnosed = failed.rev().max_by_key(|group| group.visibility).map(|group| &group.name);
    let tests = function.groups.iter().map(|group| {
        let mut output = match group.passed {
            true => format!("Right on {}.\n", grader::text::count(group.inputs, &group.unit)),
            false => text::why_failed(group, true),
        };
        if let Some(mistake) = function.mistake.as_ref().filter(|_| diagnosed == Some(&group.name))
        {
            output = format!("{}\n{output}", text::mistake(&function.name, mistake));
        }
        let mut test = test(
            &format!("{}: {}", function.name, group.name),
            group.passed,
            &output,
            group.visibility,
        );
        (test["score"], test["max_score"]) = (json!(group.score), json!(group.max_score));
        test
    });
    tests.collect()
}
