//! A budget of late days, over a term of three assignments.

use testkit::{Folder, Run, solution};

use crate::{grades_in, instructor, pack};

/// The assignments' names are not in the order of their deadlines. Each is due at noon, UTC.
const TERM: [(&str, &str); 3] = [("one", "03-02"), ("two", "04-02"), ("three", "05-02")];

/// A course of three copies of a1, with 3 late days for the term and at most 2 for an assignment.
fn course() -> Folder {
    let course = Folder::course();
    for (id, day) in TERM {
        testkit::copy(&course.path("specs/a1"), &course.path(&format!("specs/{id}")));
        for folder in ["student/src", "reference/src", "reference/src/mistakes"] {
            let code = course.read(&format!("{folder}/a1.rs")).replace("a1::", &format!("{id}::"));
            course.write(&format!("{folder}/{id}.rs"), code);
        }
        let deadline = format!(
            "[deadline]\ndue = 2026-{day}T12:00:00\ntime_zone = 'UTC'\nlate_percent = [10, 25]\n\
             late_days = {{ term = 3, here = 2 }}\n"
        );
        let hidden = format!("specs/{id}/hidden.toml");
        course.write(&hidden, course.read(&hidden) + &deadline);
    }
    course
}

/// Writes Gradescope's export. Each upload is right, and has its members and its time.
fn export(course: &Folder, id: &str, uploads: &[(&str, &str)]) {
    let mut metadata = String::new();
    for (number, (members, time)) in uploads.iter().enumerate() {
        metadata +=
            &format!("submission_{number}:\n  :created_at: 2026-{time}:00:00 Z\n  :submitters:\n");
        for member in members.split(' ') {
            metadata += &format!("  - :name: {member} Example\n    :sid: {member}\n");
        }
        course.write(&format!("{id}/submission_{number}/{id}.zip"), pack(id, solution("a1")));
    }
    course.write(&format!("{id}/submission_metadata.yml"), metadata);
}

fn batch(course: &Folder, id: &str) -> Run {
    instructor(course, &["batch", id, "-o", &format!("grades/{id}")])
}

fn days(course: &Folder, id: &str) -> Vec<String> {
    grades_in(
        course,
        &format!("grades/{id}"),
        &["id", "score", "late_days_spent", "late_days_left"],
    )
}

#[test]
fn days_are_spent_in_the_order_of_the_deadlines() {
    let (course, snapshot) = (course(), testkit::snapshot!());
    export(&course, "one", &[("ada", "03-04 11"), ("bo", "03-02 12"), ("cy", "03-05 11")]);
    export(&course, "two", &[("ada bo", "04-04 11"), ("cy", "04-06 11")]);
    export(&course, "three", &[("ada", "05-03 11"), ("bo", "05-04 11"), ("cy", "05-04 11")]);
    course
        .write("grades/two/adjustments.csv", "id,due\ncy,2026-04-06 12:00\n")
        .write("grades/three/adjustments.csv", "id,late_days,note\ncy,2,Ill\n");

    batch(&course, "two").exits(2).record(&snapshot);
    TERM.iter().for_each(|(id, _)| drop(batch(&course, id).exits(0).never_says("decide")));
    // Cy needs three days, and may spend only two on one assignment.
    assert_eq!(days(&course, "one"), ["ada|100|2|1", "bo|100|0|3", "cy|90|2|1"]);
    // The team needs two days, which only Bo has. Cy's extension costs none.
    assert_eq!(days(&course, "two"), ["ada|90|1|0", "bo|100|2|1", "cy|100|0|1"]);
    assert_eq!(days(&course, "three"), ["ada|90|0|0", "bo|90|1|0", "cy|100|2|1"]);
    let feedback = course.read("grades/two/feedback/ada.txt");
    snapshot.add("feedback", feedback.split("check_even_parity").next().unwrap());

    course.write("grades/one/adjustments.csv", "id,due\nada,2026-03-05\n");
    batch(&course, "one").exits(0).record(&snapshot).says("in this order: two, three.");
    batch(&course, "three").exits(2).record(&snapshot);
    batch(&course, "two").exits(0).says("in this order: three.");
    batch(&course, "three").exits(0).never_says("decide");
    assert_eq!(days(&course, "one")[0], "ada|100|0|3");
    assert_eq!(days(&course, "two")[0], "ada|100|2|1");
    assert_eq!(days(&course, "three"), ["ada|100|1|0", "bo|90|1|0", "cy|100|2|1"]);
    batch(&course, "one").exits(0).never_says("in this order");
}

#[test]
fn days_are_kept_for_a_student_who_skips_an_assignment_and_named_if_an_id_changes() {
    let course = course();
    export(&course, "one", &[("ada", "03-04 11"), ("bo", "03-03 11")]);
    export(&course, "two", &[("robert", "04-01 11")]);
    export(&course, "three", &[("ada", "05-04 11")]);
    course.write("grades/two/adjustments.csv", "id,name,late_days\nada,ada Example,1\n");
    batch(&course, "one").exits(0);
    batch(&course, "two").exits(0).says(
        "not in this batch: bo Example (bo). These students are not in the results of one: robert",
    );
    batch(&course, "three").exits(0);
    assert_eq!(days(&course, "three"), ["ada|100|2|0"]);
}

#[test]
fn on_gradescope_the_days_are_settled_later() {
    let course = course();
    course.write("upload.zip", pack("two", solution("a1")));
    for (day, score, is_told) in [("02", 100, false), ("04", 100, true), ("05", 90, true)] {
        course.write("metadata", format!(r#"{{"created_at": "2026-04-{day}T11:00:00Z"}}"#));
        let flags = ["grade", "upload.zip", "--format", "gradescope", "--metadata", "metadata"];
        let results = instructor(&course, &flags).json();
        assert_eq!(results["score"], score);
        assert_eq!(results["output"].as_str().unwrap().contains("settled later"), is_told);
    }
}

#[test]
fn a_mistyped_id_an_extension_on_gradescope_and_a_moved_deadline_cost_no_days_unnoticed() {
    let course = course();
    export(&course, "one", &[("ada", "03-04 11")]);
    export(&course, "two", &[("ada", "04-01 11"), ("bo", "04-04 11")]);
    course
        .edit(
            "one/submission_metadata.yml",
            ":sid: ada",
            ":sid: bo\n    :email: ada@example.invalid\n  :score: 100",
        )
        .edit(
            "two/submission_metadata.yml",
            ":sid: ada",
            ":sid: ada\n    :email: ada@example.invalid",
        )
        .edit(
            "two/submission_metadata.yml",
            ":sid: bo",
            ":sid: bo\n    :email: bo@example.invalid",
        );
    batch(&course, "one").exits(0).says("They may have an extension there");
    batch(&course, "two").exits(0);
    assert_eq!(days(&course, "two"), ["ada|100|0|1", "bo|100|2|1"]);
    batch(course.edit("specs/one/hidden.toml", "03-02T", "03-05T"), "two")
        .exits(2)
        .says("Grade one again first");
}
