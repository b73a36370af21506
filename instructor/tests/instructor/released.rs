//! What a release wrote still opens. Each folder of `tests/released` is a course, with its uploads
//! in `export` and that release's batch of them in `out`.

use serde_json::Value;
use testkit::Folder;

use crate::{INSTRUCTOR, batch};

const RELEASES: [&str; 1] = ["1"];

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
        (Value::String(_), Value::String(_)) if path.ends_with(".explanation") => {}
        // It names the layers of the machine that grades.
        _ if path.ends_with(".confinement") => {}
        _ => assert_eq!(old, new, "{path}"),
    }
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
    for course in RELEASES.map(course) {
        let results = || serde_json::from_str::<Value>(&course.read("out/results.json")).unwrap();
        let (old_grades, old_results) = (course.read("out/grades.csv"), results());
        batch(&course, &[]).exits(0).says("No score has changed").never_says("decision");
        assert_eq!(course.read("out/grades.csv"), old_grades);
        assert_ne!(results(), old_results, "the file was not written again");
        assert_keeps(&old_results, &results(), "results");
    }
}
