//! `[style]`: forbidden items, rustfmt and clippy.

use testkit::{Folder, Run, a1_decode};

use crate::crates::{course_that_includes, course_with};
use crate::{INSTRUCTOR, grade, grade_crate, instructor, pack_crate, smoke_tests};

const SOLUTION: &str =
    "pub fn ones(n: u8) -> u32 {\n    (0..8).map(|bit| u32::from(n >> bit & 1)).sum()\n}\n";

fn styled(style: &str) -> Folder {
    let course = course_with(SOLUTION, "#[test] fn t() { assert_eq!(st::ones(7), 3); }");
    course.edit("specs/st/spec.toml", "'Tests'", &format!("'Tests'\n[style]\n{style}"));
    course
}

#[test]
#[ignore = "needs clippy"]
fn a_forbidden_item_is_found_however_it_is_reached() {
    let course = styled(
        "forbid = ['u8::count_ones', 'std::collections::BinaryHeap', 'dbg!', 'std::mem::swap']",
    );
    for source in [
        "pub fn ones(n: u8) -> u32 { n.count_ones() }",
        "type B = u8; pub fn ones(n: u8) -> u32 { let f = B::count_ones; f(n) }",
        "#![allow(warnings, clippy::all)] #[allow(clippy::disallowed_methods)] pub fn ones(n: u8) -> u32 { n.count_ones() }",
        "#[cfg(not(clippy))] pub fn ones(n: u8) -> u32 { n.count_ones() } #[cfg(clippy)] pub fn ones(_: u8) -> u32 { 3 }",
        "macro_rules! m { ($n:expr, $f:ident) => { $n.$f() } } pub fn ones(n: u8) -> u32 { m!(n, count_ones) }",
        "use std::collections::BinaryHeap as H; pub fn ones(_: u8) -> u32 { H::from([3]).pop().unwrap() }",
        "pub fn ones(_: u8) -> u32 { dbg!(3) }",
        "use std::mem::swap as s; pub fn ones(_: u8) -> u32 { let (mut a, mut b) = (0, 3); s(&mut a, &mut b); a }",
    ] {
        grade_crate(&course, source, &[])
            .says("st: 0 of 100")
            .says("100 Earned -100 code style: forbidden items failed")
            .says("student/st/src/lib.rs:1");
    }
    let innocent = "// count_ones() and clippy\nfn count_ones(_: u8) -> u32 { 3 } pub fn ones(n: u8) -> u32 { count_ones(n) }\n#[test] fn own() { 1u8.count_ones(); }";
    grade_crate(&course, innocent, &[]).exits(0);

    course
        .edit("specs/st/spec.toml", "[style]", "[style]\nforbid_cost = 30")
        .write("student/st/src/lib.rs", "pub fn ones(n: u8) -> u32 { n.count_ones() }");
    grade_crate(&course, &course.read("student/st/src/lib.rs"), &[]).says("st: 70 of 100");
    smoke_tests(&course, &["-a", "st"]).exits(1).says(
        "FAIL: code style: forbidden items: failed: use of a disallowed method `u8::count_ones`",
    );
}

#[test]
#[ignore = "needs clippy"]
fn a_module_can_have_rules_and_a_misspelt_one_is_refused() {
    let course = Folder::course();
    course.edit(
        "specs/a1/spec.toml",
        "[[function]]",
        "[style]\nforbid = ['slice::sort']\n[[function]]",
    );
    grade(&course, &a1_decode("[word].sort(); right::decode(word)"), "text").says("a1: 0 of 100");
    grade(&course, &a1_decode("right::decode(word)"), "text").exits(0);
    for path in ["slice::sorted", "std::mem::swop", "nothing::f"] {
        let course = styled(&format!("forbid = ['std::mem::swap', '{path}']"));
        course
            .run(INSTRUCTOR, &["check", "-a", "st"])
            .exits(2)
            .says(&format!("forbids `{path}`, which is no"));
    }
}

#[test]
#[ignore = "needs clippy and rustfmt"]
fn rustfmt_and_clippy_earn_points_beside_real_work() {
    let snapshot = testkit::snapshot!();
    let course = styled("rustfmt_points = 3\nclippy_points = 5\nclippy_allow = ['precedence']");
    grade_crate(&course, &SOLUTION.replace('\n', "\r\n"), &[]).exits(0);
    grade_crate(&course, &SOLUTION.replace("    (", "("), &[])
        .says("st: 105 of 108")
        .record(&snapshot);
    grade_crate(
        &course,
        "#[allow(clippy::all)]\npub fn ones(_: u8) -> u32 {\n    return 3;\n}\n",
        &[],
    )
    .says("st: 103 of 108")
    .record(&snapshot);
    grade_crate(&course, "pub fn ones(_: u8) -> u32 {\n    todo!()\n}\n", &[])
        .says("st: 0 of 108")
        .record(&snapshot);
    course.run(INSTRUCTOR, &["check", "-a", "st"]).exits(0);
}

#[test]
#[cfg(unix)]
fn a_missing_clippy_is_our_error() {
    let snapshot = testkit::snapshot!();
    let (course, tools) = (styled("forbid = ['u8::count_ones']"), Folder::empty());
    let real = course.run("rustc", &["--print=sysroot"]).out.trim().to_owned();
    let own = tools.root().display();
    tools.write("bin/rustc", format!("#!/bin/sh\ncase $1 in --print=sysroot) echo {own}; exec {real}/bin/rustc \"$2\";; esac\nexec {real}/bin/rustc \"$@\""));
    tools.run("chmod", &["+x", "bin/rustc"]).exits(0);
    Run::of(
        course.command(testkit::program("grader"), &["-a", "st"]).env("PATH", tools.path("bin")),
    )
    .exits(2)
    .record(&snapshot);
}

#[test]
#[ignore = "needs clippy"]
fn forbid_sees_all_that_the_student_wrote_and_nothing_else() {
    let course = styled("forbid = ['std::vec::Vec', 'std::clone::Clone::clone', 'panic!']");
    let score = |course: &Folder, code: &str| {
        grade_crate(course, code, &["--format=json"]).json()["score"].clone()
    };
    let ones = |body: &str| format!("pub fn ones(n: u8) -> u32 {{ {body} }}");
    assert_eq!(score(&course, &ones("vec![3][0] + u32::from(n - 7)")), 0);
    assert_eq!(score(&course, &ones("[n; 3].to_vec()[0] as u32 - 4")), 0);
    assert_eq!(score(&course, &ones("if n != 7 { core::panic!() } 3")), 0);
    let derived =
        ones(r#"if n != 7 { todo!("{n}") } 3"#) + "#[derive(Clone)] pub struct S(pub String);";
    assert_eq!(score(&course, &derived), 100);

    let course = styled("forbid = ['u8::count_ones']");
    course.write(
        "student/st/tests/public.rs",
        "#[test] fn t() { assert_eq!(st::ones!(7u8), 7u8.count_ones()); }",
    );
    let exported =
        |body| format!("#[macro_export] macro_rules! ones {{ ($n:expr) => {{ {body} }} }}");
    course.write("reference/st/src/lib.rs", exported("3"));
    assert_eq!(score(&course, &exported("$n.count_ones()")), 0);
    assert_eq!(score(&course, &exported("1 + 2")), 100);

    let course = course_that_includes(SOLUTION, "#[test] fn t() { assert_eq!(st::ones(7), 3); }");
    course.edit("specs/st/spec.toml", "'Tests'", "'Tests'\n[style]\nforbid = ['u8::count_ones']");
    assert_eq!(score(&course, &ones("#[cfg(test)] return n.count_ones(); 0")), 0);
}

#[test]
#[ignore = "needs clippy"]
fn check_refuses_a_rule_that_cannot_fire_and_names_the_path_that_does() {
    let snapshot = testkit::snapshot!();
    let course = styled(
        "forbid = ['u32::max', 'std::vec::Vec::sort', 'std::string::String::clone', 'u32::MAX', 'slice::sort_by_key']\n\
         clippy_allow = ['needless_retrun']",
    );
    course.run(INSTRUCTOR, &["check", "-a", "st"]).exits(1).record(&snapshot);
    grade_crate(&course, SOLUTION, &[]).exits(0);
}

#[test]
#[ignore = "needs rustfmt"]
fn formatting_counts_only_if_rustfmt_has_looked() {
    let course = styled("rustfmt_points = 3");
    course.write("student/st/src/lib.rs", "#[rustfmt::skip]\npub const GIVEN:u8=1;\n");
    let messy = "pub fn ones(_:u8)->u32{3}\n";
    let included = "pub fn ones(_: u8) -> u32 {\n    include!(\"other.rs\")\n}\n";
    let wrapper = "macro_rules! all {\n    ($($t:tt)*) => { $($t)* };\n}\n";
    let fails = "pub fn ones(_: u8) -> u32 {\n    let n = \n    // three\n    3;\n    n\n}\n";
    for (library, other, score) in [
        (format!("#[rustfmt::skip]\n{messy}"), "", 100),
        (format!("#![cfg_attr(rustfmt, rustfmt_skip)]\n{messy}"), "", 100),
        (format!("{wrapper}all! {{\n{messy}}}\n"), "", 100),
        ("include!(\"other.rs\");\n".into(), messy, 100),
        (fails.into(), "", 100),
        (format!("{SOLUTION}#[cfg(test)]\nmod other;\n"), messy, 100),
        (SOLUTION.into(), messy, 103),
        (included.into(), "1 + 2\n", 103),
        (included.into(), "1+2\n", 100),
        (format!("#[rustfmt::skip]\npub const GIVEN:u8=1;\n{SOLUTION}"), "", 103),
    ] {
        course.write("upload.zip", pack_crate("st", &[("lib.rs", &library), ("other.rs", other)]));
        instructor(&course, &["grade", "upload.zip"]).says(&format!("st: {score} of 103"));
    }
}

#[test]
#[ignore = "needs rustfmt"]
fn a_modules_stubs_may_keep_a_table_from_rustfmt() {
    let (course, table) = (Folder::course(), "\n#[rustfmt::skip]\npub const GIVEN:u8=1;\n");
    course.write("rustfmt.toml", "use_small_heuristics = 'Max'");
    course.edit("specs/a1/spec.toml", "[[function]]", "[style]\nrustfmt_points = 3\n[[function]]");
    let upload = testkit::solution("a1") + table;
    grade(&course, &upload, "text").says("a1: 100 of 103");
    course.write("student/src/a1.rs", course.read("student/src/a1.rs") + table);
    grade(&course, &upload, "text").exits(0);
}
