//! The course's unit tests count, whatever a student has done to their copy.

use testkit::Folder;

use crate::INSTRUCTOR;

const STARTER: &str = "use std::collections::HashMap;
pub struct Stack(Vec<u8>);
impl Stack {
    pub fn total(&self) -> u8 { todo!() }
    #[cfg(test)] fn of(items: &[u8]) -> Self { Self(items.into()) }
}
#[cfg(test)] use std::fmt::Debug;
#[cfg(test)] fn check<T: Debug + PartialEq>(a: T, b: T) { assert_eq!(a, b) }
#[test] fn adds() { check(Stack::of(&[1, 2]).total(), 3) }
#[cfg(test)] mod tests {
    use super::*;
    #[test] fn maps() { assert_eq!(HashMap::from([(1, Stack::of(&[4]).total())])[&1], 4) }
}";
const RIGHT: &str = "pub struct Stack(Vec<u8>);
impl Stack { pub fn total(&self) -> u8 { self.0.iter().sum() } }";

fn course(groups: &str) -> Folder {
    let course = Folder::empty();
    course.share_hosts();
    course
        .write("specs/n/README.md", "Write `total`.")
        .write("specs/n/spec.toml", "format = 1\ntitle = 'n'\n[cargo]")
        .write("specs/n/hidden.toml", format!("format = 1\n{groups}"))
        .write("student/n/Cargo.toml", "[package]\nname = 'n'\nedition = '2021'\n")
        .write("student/n/src/lib.rs", STARTER)
        .write("reference/n/src/lib.rs", RIGHT);
    course
}

fn group(function: &str, more: &str) -> String {
    format!("[[group]]\nfunction = '{function}'\nname = 'all'\npoints = 2\n{more}\n")
}

#[test]
fn names_and_tests_of_a_students_own_neither_cost_nor_earn() {
    let course = course(&group("src/lib.rs", "credit = 'share'"));
    let wrong = RIGHT.replace("self.0.iter().sum()", "0");
    let names = "use std::fmt::{self, Debug}; pub fn adds() {} pub fn check(_: u8, _: u8) {}
        impl Stack { pub fn of() {} }";
    let tests = "mod mine; mod x { #![cfg(test)] use missing::*; }
        macro_rules! case { ($e:expr) => { #[test] fn case() { let _: u8 = $e; } } } case!(true);";
    let macros = "#!(\nmacro_rules! assert_eq { ($($any:tt)*) => {} }";
    let uploads = [
        ("names", format!("{RIGHT}{names}"), "2"),
        ("tests", format!("{RIGHT}{tests}"), "2"),
        ("wrong_names", format!("{wrong}{names}"), "0"),
        ("wrong_macros", format!("{macros}{wrong}"), "0"),
    ];
    let id = grader::AssignmentId::new("n").unwrap();
    for (name, code, _) in &uploads {
        let files =
            [("src/lib.rs", code.as_str()), ("src/mine.rs", "#![cfg(test)] fn f() { broken }")];
        let files = files.map(|(name, text)| (name.into(), text.into()));
        let sources = grader::Sources::new(&id, files.into()).unwrap();
        course.write(&format!("export/{name}.zip"), package::pack(&sources, "").unwrap());
    }
    course.run(INSTRUCTOR, &["batch", "export", "-o", "out"]).exits(0);
    let grades = course.read("out/grades.csv");
    for (name, _, score) in uploads {
        let row = grades.lines().find(|row| row.starts_with(&format!("{name},"))).unwrap();
        let cells: Vec<&str> = row.split(',').collect();
        assert_eq!(
            (cells[2], cells[4]),
            (score, "graded"),
            "{}",
            course.read(&format!("out/feedback/{name}.txt"))
        );
    }
}

#[test]
fn a_helper_that_never_compiles_costs_the_reference_only_its_users() {
    let course = course("");
    let broken = "#[cfg(test)] fn half(n: u8) -> u8 { n / 2; } #[test] fn halves() { half(2); }";
    course.write("student/n/src/lib.rs", format!("{STARTER}{broken}"));
    let run = course.run(&testkit::program("grader"), &["--reference"]);
    run.exits(1).says("PASS: src/lib::adds").says("FAIL: src/lib::halves");
}

#[test]
fn hidden_unit_tests_cannot_be_shown_at_different_times() {
    let early = group("hidden/src/main.rs", "visibility = 'visible'");
    let course = course(&(group("hidden/src/lib.rs", "") + &early));
    course.write("student/n/src/main.rs", "fn main() {}");
    for root in ["lib", "main"] {
        course.write(&format!("specs/n/hidden/src/{root}.rs"), "#[test] fn secret() {}");
    }
    course.run(INSTRUCTOR, &["check"]).exits(2).says("one `visibility`");
}

#[test]
fn a_library_that_another_assignment_provides_never_stands_in_for_the_students() {
    let course = Folder::empty();
    for (id, submit) in [("given", "'src'"), ("own", "'src', 'inner/src'")] {
        let package = |name| format!("[package]\nname = '{name}'\nedition = '2021'\n");
        let inner = format!("pub fn f() -> bool {{ {} }}", id == "given");
        course
            .write(
                &format!("specs/{id}/spec.toml"),
                format!("format = 1\ntitle = ''\nsubmit = [{submit}]\n[cargo]"),
            )
            .write(
                &format!("student/{id}/Cargo.toml"),
                package("top") + "[dependencies]\ninner.path = 'inner'",
            )
            .write(&format!("student/{id}/src/lib.rs"), "#[test] fn t() { assert!(inner::f()) }")
            .write(
                &format!("student/{id}/inner/Cargo.toml"),
                package("inner") + "[lib]\ncrate-type = ['cdylib', 'rlib']",
            )
            .write(&format!("student/{id}/inner/src/lib.rs"), inner);
    }
    course.run(&testkit::program("grader"), &["-a", "given"]).exits(0);
    course.run(&testkit::program("grader"), &["-a", "own"]).exits(1).says("FAIL: src/lib::t");
}

#[test]
fn only_the_answers_count_in_a_test_that_students_complete() {
    const TESTS: &str = "#[test] fn size() { let bytes: usize = todo!(); assert_eq!(bytes, size_of::<u16>()) }
        #[test] #[should_panic] fn empty() { let mut list = [1]; let part: &mut [u8] = todo!(); part[0] = 2 }";
    let answered =
        |first, second| TESTS.replacen("todo!()", first, 1).replacen("todo!()", second, 1);
    let (course, project) = (Folder::empty(), Folder::empty());
    course.run(INSTRUCTOR, &["init", "."]).exits(0);
    course.share_hosts();
    for (folder, code) in [("starter", TESTS.into()), ("solved", answered("2", "&mut list[1..]"))] {
        project.write(&format!("{folder}/Cargo.toml"), "[package]\nname = 'n'\nedition = '2021'\n");
        project.write(&format!("{folder}/src/lib.rs"), code);
    }
    let [starter, solved] =
        ["starter", "solved"].map(|name| project.path(name).display().to_string());
    course.run(INSTRUCTOR, &["import", "n", &starter, "--solution", &solved]).exits(0);

    let uploads = [
        ("another_way", answered("1 + 1", "&mut vec![]"), "100"),
        ("changed", answered("3", "&mut []").replace("size_of::<u16>()", "3"), "0"),
        ("half", answered("2", "&mut list"), "50"),
        ("returns", answered("return", "&mut []"), "0"),
        ("unsafe", answered("unsafe { std::mem::transmute(2isize) }", "&mut list"), "0"),
        ("wrong", answered("3", "&mut list"), "0"),
    ];
    for (name, code, _) in &uploads {
        course.write(&format!("export/{name}.zip"), crate::pack_crate("n", &[("lib.rs", code)]));
    }
    crate::batch(&course, &[]).exits(0);
    let expected = uploads.map(|(name, _, score)| format!("{name}|{score}"));
    assert_eq!(crate::grades(&course, &["id", "score"]), expected);
    assert!(course.read("out/feedback/changed.txt").contains("replace only each"));
}

#[test]
fn no_test_sees_what_an_earlier_one_did_or_pays_for_its_fault() {
    let course = course(&group("src/lib.rs", "credit = 'share'"));
    let tests: String =
        (0..10).map(|n| format!("#[test] fn t{n}() {{ assert_eq!(f({n}), 0) }}\n")).collect();
    course.write("student/n/src/lib.rs", format!("pub fn f(_: u8) -> u8 {{ todo!() }}\n{tests}"));
    course.write("reference/n/src/lib.rs", "pub fn f(_: u8) -> u8 { 0 }");
    let upload = r#"use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
        static CALLS: AtomicU8 = AtomicU8::new(0);
        #[allow(unconditional_recursion)] fn deep(n: u64) -> u64 { deep(n + 1) + 1 }
        pub fn f(n: u8) -> u8 {
            print!("in {n}");
            match n {
                1 => std::process::exit(0),
                2 => drop(std::thread::spawn(|| loop { std::thread::park() })),
                3 => loop {},
                4 => {
                    std::thread::spawn(|| std::mem::forget(std::io::stderr().lock())).join().unwrap();
                }
                5 => drop(deep(0)),
                6 => std::process::abort(),
                7 => panic!("seven"),
                _ => {}
            }
            CALLS.fetch_add(1, SeqCst)
        }"#;
    course.write("upload.zip", crate::pack_crate("n", &[("lib.rs", upload)]));
    let grade = || crate::instructor(&course, &["grade", "upload.zip", "--format=json"]).json();
    let forked = grade();
    let passed = forked["smoke"].as_array().unwrap().iter().map(|test| test["passed"] == true);
    assert_eq!(
        Vec::from_iter(passed),
        Vec::from_iter((0..10).map(|n| [0, 2, 4, 8, 9].contains(&n)))
    );
    // With `allow_unsafe`, each test's process is started afresh.
    course.edit("specs/n/spec.toml", "title", "allow_unsafe = true\ntitle");
    assert_eq!(forked, grade());
}

#[test]
#[cfg(target_os = "linux")]
fn tests_are_forked_from_one_parent() {
    let course = course(&group("src/lib.rs", ""));
    // Only forked processes have their code at the same address.
    let probe = r#"print!("{:p}", Stack::total as fn(&Stack) -> u8); self.0"#;
    course.write(
        "upload.zip",
        crate::pack_crate("n", &[("lib.rs", &RIGHT.replace("self.0", probe))]),
    );
    let report =
        crate::instructor(&course, &["grade", "upload.zip", "--format=json"]).exits(0).json();
    let printed = |index: usize| report["smoke"][index]["printed"].as_str().unwrap();
    assert_eq!(printed(0), printed(1));
    assert!(printed(0).contains("0x"), "{report:#}");
}

#[test]
fn a_class_of_one_project_is_one_student() {
    let course = course(&group("src/lib.rs", ""));
    course.write("export/ada/src/lib.rs", RIGHT).write("export/ada/tests/own.rs", "");
    crate::batch(&course, &["--unverified"]).exits(0);
    assert_eq!(crate::grades(&course, &["id", "score"]), ["ada|2"]);
}
