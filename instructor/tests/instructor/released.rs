//! What a release wrote still opens. Each folder of `tests/released` is a course, with its uploads
//! in `export` and that release's batch of them in `out`. From release 2 on, `handout` holds
//! the assignment's files from that release's handout.

use std::collections::BTreeSet;
use std::fs::File;
use std::time::UNIX_EPOCH;

use serde_json::Value;
use testkit::Folder;

use crate::{INSTRUCTOR, batch, smoke_tests};

const RELEASES: [&str; 2] = ["1", "2"];

/// The fields of `results.json` that hold the program's own sentences.
const SENTENCES: [&str; 4] = [".explanation", ".line", ".outcome", ".reason"];

fn course(release: &str) -> Folder {
    let course = Folder::empty();
    let folder = testkit::repository().join("instructor/tests/released").join(release);
    testkit::copy(&folder, course.root());
    course.share_hosts();
    course
}

/// Fields may be added, and sentences reworded.
fn assert_keeps(old: &Value, new: &Value, path: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let path = format!("{path}.{key}");
                assert_keeps(old, new.get(key).unwrap_or_else(|| panic!("{path} is gone")), &path);
            }
        }
        (Value::Array(_), Value::Array(new)) if path == "results.notes" => {
            assert!(new.iter().all(Value::is_string), "{new:?}");
        }
        (Value::Array(old), Value::Array(new)) => {
            assert_eq!(old.len(), new.len(), "{path}");
            old.iter().zip(new).for_each(|(old, new)| assert_keeps(old, new, path));
        }
        (Value::String(_), Value::String(_))
            if SENTENCES.iter().any(|field| path.ends_with(field)) => {}
        // It names the layers of the machine that grades.
        _ if path.ends_with(".confinement") => {}
        _ => assert_eq!(old, new, "{path}"),
    }
}

/// The cells of `grades.csv`, but for the sentences in the column `reasons`.
fn without_reasons(table: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(table.as_bytes());
    let mut rows: Vec<Vec<String>> = reader.deserialize().map(Result::unwrap).collect();
    if let Some(column) = rows[0].iter().position(|name| name == "reasons") {
        rows[1..].iter_mut().for_each(|row| row[column].clear());
    }
    rows
}

#[test]
fn a_released_course_passes_the_check() {
    for course in RELEASES.map(course) {
        course.run(INSTRUCTOR, &["check"]).exits(0);
    }
}

#[test]
fn a_regrade_with_a_group_in_front_gives_what_a_first_run_does() {
    let group =
        "[[group]]\nfunction = \"gcd\"\nname = \"new\"\npoints = 1\ninputs = { random = 5 }\n";
    let course = course("1");
    let reports = || {
        batch(&course, &[]).exits(0);
        let results: Value = serde_json::from_str(&course.read("out/results.json")).unwrap();
        let students = results["students"].as_array().unwrap().iter();
        students.map(|it| it["report"].clone()).collect::<Vec<_>>()
    };
    reports();
    course.edit("specs/lab1/hidden.toml", "format = 1\n", &format!("format = 1\n{group}"));
    let regraded = reports();
    std::fs::remove_dir_all(course.path("out")).unwrap();
    assert_eq!(regraded, reports());
}

#[test]
fn a_released_batch_is_graded_again_in_place_with_the_same_results() {
    let snapshot = testkit::snapshot!();
    for course in RELEASES.map(course) {
        let results = || serde_json::from_str::<Value>(&course.read("out/results.json")).unwrap();
        let folders = || {
            let files = grader::files_under(&course.path("out")).unwrap();
            let folders = files.iter().filter_map(|name| Some(name.split_once('/')?.0.to_owned()));
            folders.filter(|folder| folder != ".cache").collect::<BTreeSet<_>>()
        };
        let (old_grades, old_results) = (course.read("out/grades.csv"), results());
        let adjustments = std::fs::read(course.path("out/adjustments.csv")).ok();
        let old_files = grader::files_under(&course.path("out")).unwrap();
        let old_folders = folders();
        // Release 1 kept no record of what it wrote, so its files are set aside as a precaution.
        let has_record = course.path("out/.written.json").exists();
        let file = File::options().write(true).open(course.path("out/results.json"));
        file.unwrap().set_modified(UNIX_EPOCH).unwrap();
        batch(&course, &[]).exits(0).record(&snapshot);
        assert_eq!(without_reasons(&course.read("out/grades.csv")), without_reasons(&old_grades));
        assert!(old_files.iter().all(|name| course.path("out").join(name).exists()));
        assert!(!has_record || folders() == old_folders, "an unedited file was set aside");
        assert!(adjustments.is_none_or(|old| old == course.bytes("out/adjustments.csv")));
        let modified = course.path("out/results.json").metadata().unwrap().modified().unwrap();
        assert_ne!(modified, UNIX_EPOCH, "the file was not written again");
        assert_keeps(&old_results, &results(), "results");
    }
}

#[test]
fn a_released_handout_runs_its_smoke_tests() {
    let (course, handout) = (course("2"), course("2/handout"));
    let scores = |exit_code| {
        let report = smoke_tests(&handout, &["--format=json"]).exits(exit_code).json();
        [report["score"].clone(), report["max_score"].clone()]
    };
    assert_eq!(scores(1), [0, 4]);
    handout.write("student/tally/src/lib.rs", course.read("reference/tally/src/lib.rs"));
    assert_eq!(scores(0), [4, 4]);
}
