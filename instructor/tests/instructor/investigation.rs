//! What is found out about a wrong function after scoring, and what the same edits say about the tests.

use serde_json::{Value, json};
use testkit::Folder;

use crate::{INSTRUCTOR, batch, grade_crate, instructor, pack, stack_course};

const TOTAL: &str = "pub fn total(items: &[i32], limit: i32) -> i32 {
    let mut sum = 0;
    for &item in items {
        if item <= limit {
            sum += item;
        }
    }
    sum
}
";

fn course(keys: &str, group: &str) -> Folder {
    let course = Folder::empty();
    course.share_hosts();
    let spec = "format = 1\ntitle = ''\n[[function]]\nsignature = 'fn total(items: &[i32], limit: i32) -> i32'
        domain = { items = [-500, 500], limit = [-500, 500] }\nsmoke = [{ args = [[1, 9], 5], expect = 1 }]";
    course
        .write("specs/t/README.md", "total")
        .write("specs/t/spec.toml", spec)
        .write("specs/t/hidden.toml", format!("format = 1\n{keys}\n[[group]]\nfunction = 'total'\nname = 'all'\npoints = 1\n{group}"))
        .write("student/src/t.rs", "pub fn total(_: &[i32], _: i32) -> i32 { todo!() }")
        .write("reference/src/t.rs", TOTAL);
    course
}

const LONG: &str = "inputs = { random = 200, length = [20, 40] }";

fn function(course: &Folder, source: &str) -> Value {
    course.write("upload.zip", pack("t", source));
    instructor(course, &["grade", "upload.zip", "--format=json"]).exits(1).json()["functions"][0]
        .take()
}

#[test]
fn a_wrong_bound_gets_a_small_example_and_its_line_but_not_the_edit() {
    let course = course("", LONG);
    let function = function(&course, &TOTAL.replace("<=", "<"));
    assert_eq!(function["example"]["call"], "total([1], 1)");
    let line = json!({ "file": "student/src/t.rs", "line": 4, "code": "if item < limit {", "kind": "edit" });
    assert_eq!(function["location"], line);
    instructor(&course, &["grade", "upload.zip"]).record(&testkit::snapshot!());
}

#[test]
fn no_line_is_shown_in_doubt_or_when_turned_off() {
    // One is too much here, which an edit on either of two lines would undo.
    let twice = TOTAL.replace("sum = 0", "sum = 1").replace("    sum\n", "    sum + 0\n");
    assert_eq!(function(&course("", LONG), &twice)["location"], Value::Null);
    let turned_off = function(&course("show_line = false", LONG), &TOTAL.replace("<=", "<"));
    assert_eq!(
        (&turned_off["location"], &turned_off["example"]["expected"]),
        (&Value::Null, &json!("1"))
    );
}

#[test]
fn a_panic_in_the_standard_library_is_placed_at_the_students_deepest_line() {
    let source = "fn product(items: &[i32]) -> i32 {\n    items.iter().product()\n}\n".to_owned()
        + &TOTAL.replace("let mut sum = 0", "let mut sum = 0 * product(items)");
    let location = &function(&course("", LONG), &source)["location"];
    assert_eq!((&location["line"], &location["kind"]), (&json!(2), &json!("panic")));
}

#[test]
fn an_endless_loop_gets_its_line() {
    let source = "pub fn total(items: &[i32], limit: i32) -> i32 {
        let (mut sum, mut at) = (0, 0);
        while let Some(&item) = items.get(at) {
            sum = i32::wrapping_add(sum, if item <= limit { item } else { 0 });
            at += 0;
        }
        sum\n}";
    assert_eq!(function(&course("", LONG), source)["location"]["line"], 5);
}

#[test]
fn a_pattern_that_only_fits_the_graded_inputs_is_not_stated() {
    // The graded inputs fail exactly when the list is long. The code fails on a negative item.
    let vector = |item: i32, length: usize| format!("{{ args = [{:?}, 400] }}", vec![item; length]);
    let vectors: Vec<String> =
        (1..=30).flat_map(|n| [vector(n, 1 + n as usize % 3), vector(-n, 9)]).collect();
    let course = course("", &format!("vectors = [{}]", vectors.join(", ")));
    let function = function(&course, &TOTAL.replace("+= item", "+= item.abs()"));
    let pattern = function["pattern"].as_str().unwrap();
    assert!(pattern.contains("wrong only where `items` has a negative number"), "{pattern}");
}

#[test]
fn the_example_and_the_line_follow_visibility() {
    let course = course("", &format!("{LONG}\nvisibility = 'after_published'"));
    course.write("upload.zip", pack("t", TOTAL.replace("<=", "<")));
    let results = instructor(&course, &["grade", "upload.zip", "--format=gradescope"]).json();
    let tests = results["tests"].as_array().unwrap();
    for secret in ["total([1], 1)", "item < limit"] {
        let showing = tests.iter().filter(|test| test.to_string().contains(secret));
        assert_eq!(Vec::from_iter(showing.map(|test| &test["visibility"])), ["after_published"]);
        assert!(!results["output"].to_string().contains(secret));
    }
}

#[test]
fn the_class_page_groups_students_by_their_example_and_a_regrade_keeps_it() {
    let course = course("", LONG);
    let uploads =
        [("ada", "item < limit"), ("bo", "limit > item"), ("cy", "item <= limit && item != 77")];
    for (name, condition) in uploads {
        course.write(
            &format!("export/{name}.zip"),
            pack("t", TOTAL.replace("item <= limit", condition)),
        );
    }
    let page = || {
        batch(&course, &[]).exits(0);
        course.read("out/report.html")
    };
    for page in [page(), page()] {
        assert_eq!(page.matches("<code>total([1], 1) should give 1</code>").count(), 1);
    }
}

#[test]
fn a_drivers_example_loses_its_needless_steps_and_a_test_gets_a_line() {
    let (course, snapshot) = (stack_course(), testkit::snapshot!());
    let reference = course.read("reference/st/src/lib.rs");
    grade_crate(&course, &reference.replace("len() == self", "len() > self"), &[])
        .exits(1)
        .record(&snapshot);
}

#[test]
fn check_lists_the_edits_of_the_reference_that_keep_full_marks() {
    let snapshot = testkit::snapshot!();
    for group in
        ["vectors = [{ args = [[1, 2, 9], 5] }, { args = [[4], 7] }, { args = [[], 0] }]", LONG]
    {
        course("", group).run(INSTRUCTOR, &["check", "--mutants"]).exits(0).record(&snapshot);
    }
    stack_course().run(INSTRUCTOR, &["check", "-a", "st", "--mutants"]).exits(0).record(&snapshot);
}

#[test]
fn the_report_that_is_written_first_is_replaced_by_the_whole_one() {
    let course = course("", LONG);
    course.write("upload.zip", pack("t", TOTAL.replace("<=", "<")));
    let printed =
        instructor(&course, &["grade", "upload.zip", "--format=json", "--score-first=first.json"])
            .json();
    assert_eq!(serde_json::from_str::<Value>(&course.read("first.json")).unwrap(), printed);
}

#[test]
fn an_example_is_no_shorter_than_the_short_minimum_of_the_graded_inputs() {
    let course = course("", "inputs = { random = 200, length = [2, 5] }");
    let source = TOTAL.replace("sum = 0", "sum = 0 * items[1]").replace("<=", "<");
    let function = function(&course, &source);
    assert_eq!(
        (&function["location"]["line"], &function["example"]["outcome"]),
        (&json!(4), &json!("returned 0"))
    );
}

#[test]
fn ordinary_code_keeps_its_line_when_some_edits_would_not_compile() {
    let source = "pub fn total(items: &[i32], limit: i32) -> i32 {
        let (mut log, word) = (String::new(), \"seen\");
        log += word;
        let first = items.first().unwrap_or(&0);
        let kept = items.iter().filter(|&&item| (item, first) < (limit, first));
        kept.sum()\n}";
    assert_eq!(function(&course("", LONG), source)["location"]["line"], 5);
}

#[test]
fn a_mixed_up_index_gets_its_line() {
    let source = "pub fn total(items: &[i32], limit: i32) -> i32 {
        let (mut sum, first) = (0, 0);
        for at in 0..items[first..].len() {
            let is_counted = items[at] <= limit;
            sum += i32::from(is_counted) * items[first];
        }
        sum\n}";
    assert_eq!(function(&course("", LONG), source)["location"]["line"], 5);
}
