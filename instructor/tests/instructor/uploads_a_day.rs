//! The course's policy on Gradescope, whose metadata these tests keep as it does.

use serde_json::{Value, json};
use testkit::{Folder, repository};

use crate::term::{DEADLINE, with_policy};
use crate::{batch, grades, instructor, scoring};

struct Student {
    course: Folder,
    metadata: Value,
}

impl Student {
    fn new(policy: &str) -> Self {
        let dates =
            json!({ "due_date": "2026-03-07T20:59:00.000000-08:00", "late_due_date": null });
        let metadata = json!({ "assignment": dates, "users": [{ "assignment": dates }], "previous_submissions": [] });
        Self { course: with_policy(Folder::course(), policy), metadata }
    }

    /// Only the latest upload keeps its results.
    fn record(&mut self, time: &str, results: &Value) {
        let earlier = self.metadata["previous_submissions"].as_array_mut().unwrap();
        earlier.iter_mut().for_each(|it| drop(it.as_object_mut().unwrap().remove("results")));
        let (time, score) =
            (format!("2026-03-{time}:00.123456-05:00"), results["score"].to_string());
        earlier.push(json!({ "submission_time": time, "score": score, "autograder_error": false, "results": results }));
    }

    fn upload(&mut self, time: &str, score: u8) -> Value {
        self.metadata["created_at"] = format!("2026-03-{time}:00.123456-05:00").into();
        self.course
            .write("metadata.json", self.metadata.to_string())
            .write("a1.zip", scoring(score));
        let results = instructor(
            &self.course,
            &["grade", "a1.zip", "--format=gradescope", "--metadata=metadata.json"],
        )
        .json();
        self.record(time, &results);
        results
    }

    fn meet_a_failure(&mut self, time: &str) {
        let fault =
            std::fs::read(repository().join("instructor/templates/gradescope/fault.json")).unwrap();
        self.record(time, &serde_json::from_slice(&fault).unwrap());
    }
}

#[test]
fn a_students_own_due_date_counts_and_no_score_shows_early() {
    let snapshot = testkit::snapshot!();
    let mut student = Student::new(DEADLINE);
    let late = student.upload("08T12:00", 95);
    let output = late["output"].as_str().unwrap();
    assert!(late["score"] == 85.5 && !output.contains("95"), "{late}");
    snapshot.add("the output of a late upload", output);
    student.metadata["users"][0]["assignment"]["due_date"] =
        "2026-03-10T20:59:00.000000-07:00".into();
    assert_eq!(
        [
            student.upload("10T22:00", 95)["score"].clone(),
            student.upload("11T12:00", 100)["score"].clone()
        ],
        [95, 90]
    );
    student.course = with_policy(student.course, "[attempts]\ncounts = 'best'");
    assert_eq!(student.upload("11T13:00", 75)["score"], 95);
}

#[test]
fn a_limited_upload_keeps_the_last_result_and_uses_up_nothing() {
    let mut student = Student::new("[attempts]\na_day = 2");
    student.upload("01T10:00", 75);
    let second = student.upload("01T11:00", 95);
    for time in ["01T12:00", "02T09:59"] {
        let limited = student.upload(time, 100);
        let output = limited["output"].as_str().unwrap();
        assert_eq!((&limited["score"], &limited["tests"]), (&json!(95), &second["tests"]));
        assert_eq!(output.matches("at 2026-03-02 15:00 UTC").count(), 1, "{output}");
    }
    assert_eq!(
        [
            student.upload("02T10:00", 100)["score"].clone(),
            student.upload("02T10:30", 75)["score"].clone()
        ],
        [100, 100]
    );
}

#[test]
fn a_failure_of_ours_uses_up_nothing() {
    let mut student = Student::new("[attempts]\na_day = 3");
    student.meet_a_failure("01T08:00");
    student.upload("01T09:00", 75);
    student.meet_a_failure("01T10:00");
    student.meet_a_failure("01T11:00");
    student.upload("01T12:00", 75);
    assert_eq!(
        [
            student.upload("01T13:00", 95)["score"].clone(),
            student.upload("01T14:00", 100)["score"].clone()
        ],
        [95, 95]
    );
}

#[test]
fn an_extension_never_shortens_the_time_and_junit_shows_lateness() {
    let snapshot = testkit::snapshot!();
    let mut student = Student::new(DEADLINE);
    student.metadata["users"][0]["assignment"]["due_date"] = "2026-03-05T12:00:00-08:00".into();
    assert_eq!(student.upload("07T12:00", 100)["score"], 100);
    assert_eq!(student.upload("08T12:00", 100)["score"], 90);
    instructor(&student.course, &["grade", "a1.zip", "--format=junit", "--metadata=metadata.json"])
        .exits(1)
        .says("tests=\"14\" failures=\"1\"")
        .record(&snapshot);
}

#[test]
fn a_changed_rubric_reaches_an_upload_over_the_limit_and_costs_it_nothing() {
    let snapshot = testkit::snapshot!();
    let mut student = Student::new("[attempts]\na_day = 1");
    assert_eq!(student.upload("01T10:00", 95)["score"], 95);
    let before = student.metadata.clone();
    assert_eq!(student.upload("01T11:00", 100)["extra_data"]["limited"], true);
    student.course.edit("specs/a1/hidden.toml", "points = 6", "points = 8");
    for (upload, score) in [(75, 95), (100, 102)] {
        student.metadata = before.clone();
        let rerun = student.upload("01T11:00", upload);
        assert_eq!(rerun["score"], score);
        snapshot.add("the output of a rerun", rerun["output"].as_str().unwrap());
    }
    assert_eq!(student.upload("01T12:00", 100)["extra_data"]["limited"], true);
}

#[test]
fn a_limited_result_of_an_earlier_release_gets_one_notice() {
    let mut student = Student::new("[attempts]\na_day = 1");
    student.record("01T10:00", &json!({ "score": 75, "output": "Feedback" }));
    let stored = "This upload was not graded: wait.\nThe results below are those of your last graded upload.\n\nFeedback";
    student.record("01T11:00", &json!({ "score": 75, "output": stored }));
    for time in ["01T12:00", "01T13:00"] {
        let limited = student.upload(time, 100);
        let output = limited["output"].as_str().unwrap();
        assert_eq!((&limited["score"], output.matches("not graded").count()), (&json!(75), 1));
        assert!(output.ends_with("earlier version of the autograder.\n\nFeedback"), "{output}");
    }
}

#[test]
fn a_batch_keeps_the_best_score_or_names_the_student() {
    let snapshot = testkit::snapshot!();
    let mut student = Student::new("[attempts]\ncounts = 'best'");
    student.record("01T10:00", &json!({ "score": 95 }));
    let results = [student.upload("01T11:00", 75), json!({ "score": "95.0" })];
    let mut yaml = String::new();
    for (id, results) in (1..).zip(results) {
        yaml +=
            &format!("submission_{id}:\n  :submitters:\n  - :sid: s{id}\n  :results: {results}\n");
        student.course.write(&format!("export/submission_{id}/a1.zip"), scoring(75));
    }
    batch(student.course.write("export/submission_metadata.yml", yaml), &[])
        .exits(0)
        .record(&snapshot)
        .never_says("decide: s1");
    assert_eq!(grades(&student.course, &["score"]), ["95", "75"]);
}
