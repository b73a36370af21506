//! Drives the `package` program in throwaway courses.

use testkit::{Folder, Run, solution, unzip, windows_forms};

const PACKAGE: &str = env!("CARGO_BIN_EXE_package");

fn names(zip: &[u8]) -> Vec<String> {
    unzip(zip).into_iter().map(|(name, _)| name).collect()
}

#[test]
fn work_is_packaged_however_its_smoke_tests_go() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    for source in [course.read("student/src/a1.rs"), "pub fn".to_owned(), solution("a1")] {
        course.write("student/src/a1.rs", &source).run(PACKAGE, &[]).exits(0).record(&snapshot);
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
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let stubs = course.read("student/src/a1.rs");
    course.run(PACKAGE, &["-o", "student/src/a1.rs"]).exits(2).record(&snapshot);
    assert_eq!(course.read("student/src/a1.rs"), stubs);
}

#[test]
fn a_package_that_grading_would_refuse_is_not_written() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.write("student/src/a1.rs", "/".repeat(2 << 20));
    course.run(PACKAGE, &["--no-check"]).exits(2).record(&snapshot);
    assert!(!course.path("a1.zip").exists());
}

#[test]
fn without_a_compiler_there_is_still_a_way() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    Run::of(course.command(PACKAGE, &[]).env("PATH", "")).exits(2).record(&snapshot);
    Run::of(course.command(PACKAGE, &["--no-check"]).env("PATH", "")).exits(0);
}

#[test]
fn verifying_tells_a_stale_or_unsound_package() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.run(PACKAGE, &["--no-check"]).exits(0);
    course.write("student/src/a1.rs", solution("a1"));
    course.run(PACKAGE, &["--verify", "a1.zip"]).exits(0).record(&snapshot);
    course.write("hand.zip", testkit::zip(&[("a1.rs", solution("a1"))]));
    course.run(PACKAGE, &["--verify", "hand.zip"]).exits(1).record(&snapshot);
    course.run(PACKAGE, &["--verify", "nothing.zip"]).exits(2).record(&snapshot);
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
    let snapshot = testkit::snapshot!();
    let folder = Folder::empty();
    let sum = "3fcdf782ecc5a16be020e00cf1b33d17364a44d3ea04ef069b32cd3813f27eba";
    let manifest = format!(
        "format = 1\nassignment = \"a1\"\nrustc = \"rustc 1.95.0\"\n\n[files]\n\"a1.rs\" = \"{sum}\"\n"
    );
    folder
        .write("a1.zip", testkit::zip(&[("submission.toml", &*manifest), ("a1.rs", "// mine\n")]));
    folder.run(PACKAGE, &["--verify", "a1.zip"]).exits(0).record(&snapshot);
}

#[test]
fn a_file_that_is_left_out_is_named() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.write("student/src/a1/cafe\u{301}.rs", "");
    course.run(PACKAGE, &["--no-check"]).exits(0).record(&snapshot);
}

#[test]
fn an_older_rust_in_grading_is_warned_of() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.write("Cargo.toml", "[workspace.metadata.handout]\nrust = '1.70.0'");
    course.run(PACKAGE, &["--no-check"]).exits(0).record(&snapshot);
    course.edit("Cargo.toml", "1.70", "1.999");
    course.run(PACKAGE, &["--no-check"]).exits(0).never_says("warning");
}

#[test]
fn help() {
    let snapshot = testkit::snapshot!();
    Folder::empty().run(PACKAGE, &["--help"]).exits(0).record(&snapshot);
}
