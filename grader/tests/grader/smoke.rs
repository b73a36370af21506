//! The everyday use of the smoke tests.

use testkit::{Folder, Run, a1_decode, solution, windows_forms};

use crate::{GRADER, grade};

/// Each call, what its stub gives, and what is expected.
const STUBS: [(&str, &str, &str); 20] = [
    ("check_even_parity(0x0)", "255", "1"),
    ("check_even_parity(0x1f)", "255", "0"),
    ("check_even_parity(0x80)", "255", "0"),
    ("set_even_parity(0x80)", "0", "0"),
    ("set_even_parity(0x1f)", "0", "1"),
    ("set_even_parity(0x0)", "0", "0"),
    ("create_mp_code_word(0)", "0x0", "0x0"),
    ("create_mp_code_word(15)", "0x0", "0x7f"),
    ("create_mp_code_word(5)", "0x0", "0x55"),
    ("decode(0x7f)", "0", "15"),
    ("decode(0x7d)", "0", "15"),
    ("decode(0x7e)", "0", "15"),
    ("decode(0x6f)", "0", "15"),
    ("create_secded_code_word(0)", "0x0", "0x0"),
    ("create_secded_code_word(15)", "0x0", "0xff"),
    ("decode_secded(0)", "0x0", "0x0"),
    ("decode_secded(0xff)", "0x0", "0xf"),
    ("decode_secded(0xff)", "0x0", "0xf"),
    ("decode_secded(0xfc)", "0x0", "0xff"),
    ("decode_secded(0xdd)", "0x0", "0xff"),
];

fn line(call: &str, got: &str, expected: &str) -> String {
    format!(
        "{}: {call}: Checking {got} == {expected}\n",
        if got == expected { "PASS" } else { "FAIL" }
    )
}

fn all_passing() -> String {
    STUBS.map(|(call, _, expected)| line(call, expected, expected)).concat()
}

#[test]
fn the_stubs_show_the_twenty_lines_from_any_folder_of_the_course() {
    let course = Folder::course();
    let mut grader = course.command(GRADER, &[]);
    let run =
        Run::of(grader.current_dir(course.path("student/src")).env("CLICOLOR_FORCE", "1")).exits(1);
    assert_eq!(run.out, STUBS.map(|(call, got, expected)| line(call, got, expected)).concat());
    run.says("5 of 20").never_says("warning");
}

#[test]
fn the_reference_passes() {
    assert_eq!(Folder::course().run(GRADER, &["--reference"]).exits(0).out, all_passing());
}

#[test]
fn a_full_pass_is_still_only_a_smoke_test_and_leads_to_the_packager() {
    let snapshot = testkit::snapshot!();
    grade(&solution("a1"), &[]).exits(0).record(&snapshot);
}

#[test]
fn filters_choose_tests_and_must_each_match() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    assert_eq!(course.run(GRADER, &["decode_secded", "(0x1f)"]).exits(1).out.lines().count(), 7);
    assert_eq!(course.run(GRADER, &["create_mp_code_word(0)"]).exits(0).out.lines().count(), 1);
    course.run(GRADER, &["decode", "decdoe"]).exits(2).record(&snapshot);
}

#[test]
fn json_counts_the_tests_that_passed() {
    let snapshot = testkit::snapshot!();
    let report =
        Folder::course().run(GRADER, &["--format", "json"]).exits(1).record(&snapshot).json();
    assert_eq!((&report["format"], &report["assignment"]), (&1.into(), &"a1".into()));
    assert_eq!((&report["status"], report["message"].is_null()), (&"graded".into(), true));
    assert_eq!((&report["score"], &report["max_score"]), (&5.into(), &20.into()));
    assert_eq!(
        report["functions"][1].to_string(),
        r#"{"max_score":3,"name":"set_even_parity","score":2}"#
    );

    let report = grade("pub fn", &["--format", "json"]).exits(1).json();
    assert_eq!((&report["status"], &report["score"]), (&"compile_error".into(), &0.into()));
}

#[test]
fn warnings_are_counted_and_shown_on_request() {
    let snapshot = testkit::snapshot!();
    let source = a1_decode("let spare = 1; right::decode(word)");
    grade(&source, &[]).exits(0).record(&snapshot).never_says("spare");
    grade(&source, &["--warnings"]).exits(0).record(&snapshot);
}

#[test]
fn sources_and_specs_may_be_saved_by_windows_editors() {
    let course = Folder::course();
    let sources = windows_forms(&solution("a1"), "//");
    let specs = windows_forms(&course.read("specs/a1/spec.toml"), "#");
    for ((form, source), (_, spec)) in sources.into_iter().zip(specs) {
        course.write("student/src/a1.rs", source).write("specs/a1/spec.toml", spec);
        assert_eq!(course.run(GRADER, &[]).out, all_passing(), "{form}");
    }
}

#[test]
fn what_the_tool_lacks_is_named_with_its_remedy() {
    let snapshot = testkit::snapshot!();
    Folder::empty().run(GRADER, &[]).exits(2).record(&snapshot);
    let course = Folder::course();
    Run::of(course.command(GRADER, &[]).env("PATH", "")).exits(2).record(&snapshot);
    course.run(GRADER, &["-a", "a9"]).exits(2).record(&snapshot);
    std::fs::remove_file(course.path("student/src/a1.rs")).unwrap();
    course.run(GRADER, &[]).exits(2).record(&snapshot);
}

#[test]
fn a_damaged_host_in_the_cache_is_built_again() {
    let course = Folder::course();
    std::fs::remove_dir_all(course.path("target")).unwrap();
    course.run(GRADER, &["--reference"]).exits(0);
    let host = course.path("target/grader").read_dir().unwrap().next().unwrap().unwrap().path();
    std::fs::write(host, "cut short by a full disk").unwrap();
    course.run(GRADER, &["--reference"]).exits(0);
}

#[test]
fn an_edit_after_packaging_is_noticed() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let id = grader::AssignmentId::new("a1").unwrap();
    let stubs = vec![("a1.rs".to_owned(), course.bytes("student/src/a1.rs"))];
    let comment = grader::Sources::new(&id, stubs).unwrap().stamp();
    course.write("a1.zip", format!("PK...{comment}")).run(GRADER, &[]).never_says("older");
    course.write("student/src/a1.rs", solution("a1"));
    course.run(GRADER, &[]).exits(0).record(&snapshot);
}

#[test]
fn a_syntax_error_in_one_assignment_leaves_the_others_alone() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.write("student/src/a1.rs", "fn (").write("student/src/a3.rs", solution("a3"));
    course.run(GRADER, &["-a", "a3"]).exits(0).record(&snapshot);
}

#[test]
fn help() {
    let snapshot = testkit::snapshot!();
    Folder::empty().run(GRADER, &["--help"]).exits(0).record(&snapshot);
}
