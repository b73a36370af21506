//! An upload of a crate cannot see hidden tests, stand in for parts of a test, or hide `unsafe`.

use crate::crates::{course_that_includes, course_with, failed};
use crate::{grade_crate, instructor, pack_crate, stack_course};

#[test]
fn no_hidden_text_reaches_a_student_early() {
    let course = stack_course();
    course
        .edit("specs/st/hidden/more.rs", "use st", "// CANARY\nuse st")
        .write("specs/st/hidden/data.txt", "CANARY");
    let solution = course.read("reference/st/src/lib.rs");
    let peek = r#"let own = std::fs::read(std::env::args().next().unwrap()).unwrap_or_default();
        let name = "moor_sekam_pop_a".bytes().rev().collect::<Vec<u8>>();
        println!("LOOKED {} {:?} {:?}", own.windows(name.len()).any(|it| it == name),
            std::fs::read_to_string("tests/more.rs").ok(), std::fs::read_to_string("tests/data.txt").ok());
        Self {"#;
    let seen = |library: &str| {
        let results = grade_crate(&course, library, &["--format=gradescope"]).json();
        let visible: Vec<_> = results["tests"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["visibility"] == "visible")
            .collect();
        format!("{} {visible:?}", results["output"])
    };
    let peeked = seen(&solution.replacen("Self { items", &format!("{peek} items"), 1));
    assert!(
        peeked.contains("LOOKED false None None")
            && !peeked.contains("LOOKED true")
            && !peeked.contains("CANARY"),
        "{peeked}"
    );
    for path in [
        "../tests/more.rs",
        "../../../specs/st/hidden/more.rs",
        course.path("specs/st/hidden/more.rs").to_str().unwrap(),
    ] {
        assert!(!seen(&format!("compile_error!(include_str!({path:?}));")).contains("CANARY"));
    }
}

#[test]
fn a_removed_helper_is_not_replaced_by_another_item_of_its_name() {
    let tests = r#"
        use st::*;
        use st::own::{Vec, vec};
        fn holds(n: Number) { assert_eq!(n, 1); }
        const TABLE: [Number; 1] = [1];
        struct Case(Number);
        struct Fixture;
        impl Fixture { fn check(&self, n: Number) { assert_eq!(n, 1); } }
        #[test] fn function() { holds(one()); }
        #[test] fn table() { for n in TABLE { assert_eq!(n, one()); } }
        #[test] fn structure() { assert_eq!(Case(1).0, 1); }
        #[test] fn method() { Fixture.check(one()); }
        #[test] fn prelude_type() { assert_eq!(Vec::<u8>::new().len(), 0); }
        #[test] fn prelude_macro() { assert_eq!(vec![1].len(), 1); }
        mod inner { use super::*; #[test] fn nested() { holds(one()); } }
        #[test] fn untouched() { let holds = one(); assert_eq!(holds, holds); }"#;
    let solution = "pub type Number = u8; pub fn one() -> u8 { 1 } pub mod own { pub use std::{vec, vec::Vec}; }";
    let upload = "pub fn one() -> u8 { 0 } pub fn holds(_: u8) {} pub const TABLE: [u8; 0] = []; pub mod own {}
        pub struct Case(pub u8); pub trait Check { fn check(&self, _: u8) {} } impl<T> Check for T {}";
    assert_eq!(
        failed(&course_with(solution, tests), upload),
        [
            "function",
            "inner::nested",
            "method",
            "prelude_macro",
            "prelude_type",
            "structure",
            "table"
        ]
    );
}

#[test]
fn a_library_cannot_borrow_the_helpers_of_the_tests() {
    let tests = "mod model; #[test] fn t() { assert_eq!(st::f(), model::f()) }";
    let course = course_with("pub fn f() -> u8 { 4 }", tests);
    course.write("student/st/tests/model/mod.rs", "pub fn f() -> u8 { 2 + 2 }");
    for upload in [
        r#"#[path = "../tests/model/mod.rs"] mod model; pub use model::f;"#,
        r#"include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/model/mod.rs"));"#,
    ] {
        grade_crate(&course, upload, &[]).says("st: 0 of 100");
    }
}

#[test]
fn a_file_that_a_test_includes_brings_no_tests_and_no_unsafe() {
    let snapshot = testkit::snapshot!();
    let course = course_that_includes(
        "pub fn f() -> u8 { 4 } #[test] fn own() { assert_eq!(f(), 4) }",
        "#[test] fn t() { assert_eq!(unsafe { st::f().unchecked_add(0) }, 4) }",
    );
    grade_crate(&course, "pub fn f() -> u8 { 0 } #[test] fn own() {}", &[]).says("st: 0 of 100");
    let broken_tests = r#"pub fn f() -> u8 { N } #[cfg(test)] const N: u8 = 4; #[cfg(not(test))] const N: u8 = 4;
        const USAGE: &str = "tests/public.rs"; #[cfg(test)] mod tests { use nothing; #[test] fn t() {} }"#;
    grade_crate(&course, broken_tests, &[]).exits(0);
    let only_in_tests = "pub fn f() -> u8 { #[cfg(test)] unsafe { 4u8.unchecked_add(0); } 4 }";
    grade_crate(&course, only_in_tests, &[]).says("st: 0 of 100").record(&snapshot);
}

#[test]
fn the_ban_on_unsafe_is_about_unsafe_alone_and_covers_exported_macros() {
    let snapshot = testkit::snapshot!();
    let course = course_with(
        "#[macro_export] macro_rules! four { () => { 4 } }",
        "#[test] fn t() { assert_eq!(st::four!(), 4) }",
    );
    let absolute = r#"include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/x.rs"));"#;
    course.write(
        "upload.zip",
        pack_crate("st", &[("lib.rs", absolute), ("x.rs", "unsafe fn f() {}")]),
    );
    if cfg!(target_os = "linux") {
        instructor(&course, &["grade", "upload.zip"]).exits(1).says("`unsafe`");
    }
    let hidden_in_a_macro = "#[macro_export] macro_rules! four { () => { unsafe { 4 } } }";
    grade_crate(&course, hidden_in_a_macro, &[]).says("st: 0 of 100").record(&snapshot);
    grade_crate(&course, "#![forbid(non_snake_case)] #[allow(non_snake_case)] fn F() {}", &[])
        .record(&snapshot)
        .never_says("unsafe");
}

#[test]
fn what_a_compile_error_says_changes_no_score_and_shows_no_hidden_test() {
    let course =
        course_that_includes("pub fn f() -> u8 { 4 }", "#[test] fn t() { assert_eq!(st::f(), 4) }");
    let hidden =
        "#[path = \"../src/lib.rs\"] mod st; const HIDDEN: () = (); #[test] fn t() { st::f(); }";
    let group = "[[group]]\nfunction = 'hidden/more.rs'\nname = 'more'\npoints = 10\n[[group]]";
    course.write("specs/st/hidden/more.rs", hidden).edit(
        "specs/st/hidden.toml",
        "[[group]]",
        group,
    );
    let upload = r#"pub fn f() -> u8 { #[cfg(test)] compile_error!(concat!(
        "failed to spawn thread (os error 11)", include_str!(concat!("../tes", "ts/more.rs")))); 4 }"#;
    let results = grade_crate(&course, upload, &["--format=gradescope"]).json();
    assert_eq!(results["extra_data"]["status"], "graded");
    let tests = results["tests"].as_array().unwrap().iter();
    let visible: Vec<_> = tests.filter(|test| test["visibility"] == "visible").collect();
    assert!(!format!("{} {visible:?}", results["output"]).contains("HIDDEN"), "{results:#}");
}

#[test]
fn a_compile_error_in_a_hidden_file_waits_for_its_last_group() {
    let course = course_with("pub fn f() -> u8 { 4 }", "#[test] fn t() { st::f(); }");
    let hidden =
        "#[test] fn early() { st::f(); } #[test] fn late() { assert_eq!(st::f(), 4, \"HIDDEN\"); }";
    let group = |name: &str, visibility: &str| {
        format!(
            "[[group]]\nfunction = 'hidden/more.rs'\nname = '{name}'\ntests = ['{name}']\npoints = 1\nvisibility = '{visibility}'\n"
        )
    };
    let groups = group("early", "visible") + &group("late", "after_published") + "[[group]]";
    course.write("specs/st/hidden/more.rs", hidden).edit(
        "specs/st/hidden.toml",
        "[[group]]",
        &groups,
    );
    let results = grade_crate(&course, "", &["--format=gradescope"]).json();
    let tests = results["tests"].as_array().unwrap().iter();
    let quoting: Vec<_> = tests.filter(|test| test.to_string().contains("HIDDEN")).collect();
    assert!(
        !quoting.is_empty() && quoting.iter().all(|test| test["visibility"] == "after_published")
    );
}
