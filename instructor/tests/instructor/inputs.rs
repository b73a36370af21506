//! Inputs that need no generator: `small`, `sorted`, `precondition`, and a `domain` for items.

use testkit::Folder;

use crate::{INSTRUCTOR, instructor, pack};

const FIND: &str = "pub fn find(sorted: &[i32], target: i32) -> Option<usize> {
    assert!(sorted.windows(2).all(|pair| pair[0] < pair[1]) && sorted.iter().all(|n| n.abs() < 3));
    sorted.iter().position(|&item| item == target)
}";

fn course(inputs: &str) -> Folder {
    let course = Folder::empty();
    course.share_hosts();
    let spec = "format = 1\ntitle = ''\n[[function]]\nsignature = 'fn find(sorted: &[i32], target: i32) -> Option<usize>'
        domain = { sorted = [-2, 2], target = [-2, 2] }\nprecondition = 'rises'\nsmoke = [{ args = [[1], 1], expect = { Some = 0 } }]";
    let rises =
        "pub fn rises(sorted: &[i32], _: &i32) -> bool { sorted.is_sorted_by(|a, b| a < b) }";
    course
        .write("specs/s/README.md", "find")
        .write("specs/s/spec.toml", spec)
        .write("specs/s/checkers.rs", rises)
        .write(
            "specs/s/hidden.toml",
            format!("format = 1\n[[group]]\nfunction = 'find'\nname = 'all'\npoints = 1\n{inputs}"),
        )
        .write("student/src/s.rs", "pub fn find(_: &[i32], _: i32) -> Option<usize> { None }")
        .write("reference/src/s.rs", FIND);
    course
}

#[test]
fn made_up_inputs_keep_to_the_domain_and_the_precondition() {
    // Of five numbers, there are 1 + 5 + 10 rising lists of up to two, and five targets.
    for (inputs, counts) in
        [("{ small = 2 }", 80..=80), ("{ random = 300, sorted = true, length = [0, 4] }", 60..=155)]
    {
        let course = course(&format!("inputs = {inputs}"));
        course.write("upload.zip", pack("s", FIND));
        let report = instructor(&course, &["grade", "upload.zip", "--format=json"]).exits(0).json();
        let count = report["functions"][0]["groups"][0]["inputs"].as_u64().unwrap();
        assert!(counts.contains(&count), "{inputs} gives {count}");
    }
}

#[test]
fn an_input_that_cannot_be_made_or_is_invalid_is_named() {
    let snapshot = testkit::snapshot!();
    for inputs in [
        "vectors = [{ args = [[2, 1], 1] }]",
        "vectors = [{ args = [[3], 1] }]",
        "inputs = { random = 9, length = [6, 9] }",
        "inputs = { small = 16 }",
        "inputs = { small = 2, seed = 1 }",
    ] {
        course(inputs).run(INSTRUCTOR, &["check"]).exits(2).record(&snapshot);
    }
    let course = course("inputs = { small = 1 }");
    course.edit("specs/s/checkers.rs", ", _: &i32", "");
    course.run(INSTRUCTOR, &["check"]).exits(2).record(&snapshot);
}

#[test]
fn a_function_that_fails_a_smoke_vector_never_gets_full_marks() {
    let snapshot = testkit::snapshot!();
    let upload = FIND.replace("assert!", "if sorted == [1] { return None } assert!");
    for (credit, score) in [("all_or_nothing", 0.0), ("share", 0.66)] {
        let course = course(&format!(
            "credit = '{credit}'\nvectors = [{{ args = [[], 0] }}, {{ args = [[0], 0] }}]"
        ));
        course.write("upload.zip", pack("s", &upload));
        let report = instructor(&course, &["grade", "upload.zip", "--format=json"]).exits(1).json();
        assert_eq!(report["score"], score);
        instructor(&course, &["grade", "upload.zip"]).record(&snapshot);
    }
}

#[test]
fn an_error_is_not_carried_if_the_caller_fails_a_smoke_vector_by_itself() {
    let course = Folder::empty();
    course.share_hosts();
    let function = |name| {
        format!(
            "[[function]]\nsignature = 'fn {name}(n: u8) -> u8'\nsmoke = [{{ args = [9], expect = 9 }}]\n"
        )
    };
    let group = |name| {
        format!(
            "[[group]]\nfunction = '{name}'\nname = 'all'\npoints = 5\ninputs = {{ range = [0, 3] }}\n"
        )
    };
    let source = |inner, outer| {
        format!("pub fn inner(n: u8) -> u8 {{ {inner} }}\npub fn outer(n: u8) -> u8 {{ {outer} }}")
    };
    course
        .write("specs/s/README.md", "inner outer")
        .write(
            "specs/s/spec.toml",
            format!("format = 1\ntitle = ''\n{}{}", function("inner"), function("outer")),
        )
        .write(
            "specs/s/hidden.toml",
            format!("format = 1\ncarried_percent = 100\n{}{}", group("inner"), group("outer")),
        )
        .write("student/src/s.rs", source("todo!()", "todo!()"))
        .write("reference/src/s.rs", source("n", "inner(n)"));
    for (outer, score) in [("inner(n)", 5.0), ("inner(n).min(8)", 0.0)] {
        course.write("upload.zip", pack("s", source("n.max(1)", outer)));
        assert_eq!(
            instructor(&course, &["grade", "upload.zip", "--format=json"]).json()["score"],
            score
        );
    }
}
