//! Drives the `package` program in throwaway courses.

use testkit::{Folder, Run, solution, unzip, windows_forms};

const PACKAGE: &str = env!("CARGO_BIN_EXE_package");

fn names(zip: &[u8]) -> Vec<String> {
    unzip(zip).into_iter().map(|(name, _)| name).collect()
}

#[test]
fn work_is_packaged_however_its_smoke_tests_go() {
    let course = Folder::course();
    for (source, message) in [
        (course.read("student/src/a1.rs"), "5 of 20 smoke tests passed. warning"),
        ("pub fn".to_owned(), "warning: your code does not compile"),
        (solution("a1"), "20 of 20 smoke tests passed. These are only smoke tests"),
    ] {
        course.write("student/src/a1.rs", &source).run(PACKAGE, &[]).exits(0).says(message);
        assert_eq!(unzip(&course.bytes("a1.zip"))[1], ("a1.rs".to_owned(), source.into_bytes()));
        course.run(PACKAGE, &["--verify", "a1.zip"]).exits(0).never_says("warning");
    }
}

#[test]
fn only_the_assignments_sources_go_in() {
    let course = Folder::course();
    for clutter in [
        "target/debug/big",
        "old.zip",
        "student/src/a1.rs~",
        "student/src/a1/.#x.rs",
        "student/src/a1/x.rs.bak",
    ] {
        course.write(clutter, "clutter");
    }
    course
        .write("student/src/a1/x.rs", "")
        .run(PACKAGE, &["--no-check"])
        .exits(0)
        .never_says("smoke");
    assert_eq!(names(&course.bytes("a1.zip")), ["submission.toml", "a1.rs", "a1/x.rs"]);
}

#[test]
fn the_same_sources_give_the_same_bytes() {
    let course = Folder::course();
    course
        .write("student/src/a1.rs", solution("a1"))
        .run(PACKAGE, &["-o", "out/first.zip"])
        .exits(0);
    for (form, bytes) in
        windows_forms(&solution("a1"), "//").into_iter().filter(|it| it.0 != "Windows-1252")
    {
        course.write("student/src/a1.rs", bytes).run(PACKAGE, &["--no-check"]).exits(0);
        assert!(course.bytes("a1.zip") == course.bytes("out/first.zip"), "{form}");
    }
}

#[test]
fn a_source_is_never_overwritten() {
    let course = Folder::course();
    let stubs = course.read("student/src/a1.rs");
    course.run(PACKAGE, &["-o", "student/src/a1.rs"]).exits(2).says("left alone");
    assert_eq!(course.read("student/src/a1.rs"), stubs);
}

#[test]
fn a_package_that_grading_would_refuse_is_not_written() {
    let course = Folder::course();
    course.write("student/src/a1.rs", "/".repeat(2 << 20));
    course.run(PACKAGE, &["--no-check"]).exits(2).says("`a1.rs` is too large");
    assert!(!course.path("a1.zip").exists());
}

#[test]
fn without_a_compiler_there_is_still_a_way() {
    let course = Folder::course();
    Run::of(course.command(PACKAGE, &[]).env("PATH", ""))
        .exits(2)
        .says("--no-check")
        .says("rustup.rs");
    Run::of(course.command(PACKAGE, &["--no-check"]).env("PATH", "")).exits(0);
}

#[test]
fn verifying_tells_a_stale_or_unsound_package() {
    let course = Folder::course();
    course.run(PACKAGE, &["--no-check"]).exits(0);
    course.write("student/src/a1.rs", solution("a1"));
    course.run(PACKAGE, &["--verify", "a1.zip"]).exits(0).says("differs from student/src/a1.rs");
    course.write("hand.zip", testkit::zip(&[("a1.rs", solution("a1"))]));
    course
        .run(PACKAGE, &["--verify", "hand.zip"])
        .exits(1)
        .says("no submission.toml")
        .says("cargo run -p package");
    course.run(PACKAGE, &["--verify", "nothing.zip"]).exits(2).says("cannot read nothing.zip");
}

#[test]
fn a_syntax_error_in_one_assignment_leaves_the_others_alone() {
    let course = Folder::course();
    course.write("student/src/a1.rs", "fn (").write("student/src/a2.rs", solution("a2"));
    course.run(PACKAGE, &["-a", "a2"]).exits(0).never_says("warning");
    assert_eq!(names(&course.bytes("a2.zip")), ["submission.toml", "a2.rs"]);
}

/// Written out, so that it stays as students have stored it whatever becomes of the packager.
#[test]
fn a_package_of_format_1_is_read() {
    let folder = Folder::empty();
    let sum = "3fcdf782ecc5a16be020e00cf1b33d17364a44d3ea04ef069b32cd3813f27eba";
    let manifest = format!(
        "format = 1\nassignment = \"a1\"\nrustc = \"rustc 1.95.0\"\n\n[files]\n\"a1.rs\" = \"{sum}\"\n"
    );
    folder
        .write("a1.zip", testkit::zip(&[("submission.toml", &*manifest), ("a1.rs", "// mine\n")]));
    folder.run(PACKAGE, &["--verify", "a1.zip"]).exits(0).says("a valid package of a1");
}

#[test]
fn a_file_that_is_left_out_is_named() {
    let course = Folder::course();
    course.write("student/src/a1/cafe\u{301}.rs", "");
    course.run(PACKAGE, &["--no-check"]).exits(0).says("a1/cafe\u{301}.rs is not handed in");
}

#[test]
fn an_older_rust_in_grading_is_warned_of() {
    let course = Folder::course();
    course.write("Cargo.toml", "[workspace.metadata.handout]\nrust = '1.70.0'");
    course.run(PACKAGE, &["--no-check"]).exits(0).says("cargo +1.70 run -p grader");
    course.edit("Cargo.toml", "1.70", "1.999");
    course.run(PACKAGE, &["--no-check"]).exits(0).never_says("warning");
}
