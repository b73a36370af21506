//! `check` and `new`.

use testkit::{Folder, a1_with, solution};

use crate::{INSTRUCTOR, batch, instructor, pack, stack_course};

#[test]
fn the_course_passes_its_check() {
    let snapshot = testkit::snapshot!();
    let run = Folder::course()
        .run(INSTRUCTOR, &["check"])
        .exits(0)
        .never_says("can get full marks")
        .never_says("warning:");
    run.record(&snapshot);
}

#[test]
fn the_check_fails_with_the_cause() {
    let snapshot = testkit::snapshot!();
    let (reference, stubs, hidden) =
        ("reference/src/a1.rs", "student/src/a1.rs", "specs/a1/hidden.toml");
    for (file, old, new) in [
        (reference, "0b101 => 0b0010", "0b101 => 0b0100"),
        (reference, "value & 0b1011", "if value == 9 { 1 } else { value & 0b1011 }"),
        (reference, "let flipped", "assert!(word != 0x81); let flipped"),
        (
            reference,
            "let flipped",
            "if word >> 4 == 8 { return std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0) as u8; } let flipped",
        ),
        (reference, "let flipped", "flipped"),
        ("specs/a1/spec.toml", "[0x6f], expect = 15", "[0x6f], expect = 14"),
        (hidden, "expect = 0x9f", "expect = 0x9e"),
        (hidden, "requires = \"clean words\"", ""),
        (stubs, "    255", "    u8::from(word.count_ones() % 2 == 0)"),
        (stubs, "    255", "    word.count_ones() as u8 % 2"),
        (stubs, "fn decode(word: u8)", "fn decode(word: u16)"),
        (stubs, "    255", "    +"),
        ("reference/src/mistakes/a1.rs", "[0, 0, 0, 1, 0, 4, 2, 8]", "[0, 0, 0, 1, 0, 2, 4, 8]"),
        (hidden, "[\"check_seven_bits\"]", "[\"check_odd\"]"),
    ] {
        let course = Folder::course();
        course
            .edit(file, old, new)
            .run(INSTRUCTOR, &["check", "-a", "a1"])
            .exits(1)
            .record(&snapshot);
    }
}

#[test]
fn a_small_domain_with_gaps_is_pointed_out() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.edit("specs/a1/hidden.toml", "[0x00, 0x7f]", "[0x01, 0x7f]");
    course.run(INSTRUCTOR, &["check", "-a", "a1"]).exits(0).says("255 of 256").record(&snapshot);
}

#[test]
fn nothing_is_shipped_that_fails_the_check() {
    let snapshot = testkit::snapshot!();
    let course = Folder::whole_course();
    for source in [solution("a1"), a1_with("pub fn decode(word: u8) -> u8 { word ^ 1 }")] {
        for command in ["handout", "gradescope"] {
            course
                .write("student/src/a1.rs", &source)
                .run(INSTRUCTOR, &[command])
                .exits(1)
                .record(&snapshot);
        }
    }
    assert!(!course.path("dist").exists());
}

#[test]
fn a_new_assignment_works_and_overwrites_nothing() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.run(INSTRUCTOR, &["new", "a10"]).exits(0).record(&snapshot);
    course.run(INSTRUCTOR, &["check", "-a", "a10"]).exits(0).says("256 of 256");
    for file in ["spec.toml", "hidden.toml"] {
        let text = course.read(&format!("specs/a10/{file}"));
        let path = text.lines().next().unwrap().strip_prefix("#:schema ").unwrap();
        let schema = course.read(&format!("specs/a10/{path}"));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&schema).unwrap()["title"], file);
    }
    course.write("specs/a10/README.md", "To do");
    course.run(INSTRUCTOR, &["check", "-a", "a10"]).exits(0).record(&snapshot);
    course.write("a10.zip", pack("a10", course.read("reference/src/a10.rs")));
    instructor(&course, &["grade", "a10.zip"]).exits(0).says("a10: 100 of 100");
    assert!(course.read("student/src/lib.rs").contains("pub mod a1;\npub mod a10;\n"));

    course
        .write("reference/src/lab.rs", "mine")
        .run(INSTRUCTOR, &["new", "lab"])
        .exits(2)
        .record(&snapshot);
    assert!(
        course.read("reference/src/lab.rs") == "mine"
            && !course.path("student/src/lab.rs").exists()
    );
    for name in ["a10", "../x", "A5", "match", "lib", ""] {
        course.run(INSTRUCTOR, &["new", name]).exits(2);
    }
}

#[test]
fn grading_says_when_the_rubric_fails_the_check() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let (hidden, stubs) = (course.read("specs/a1/hidden.toml"), course.read("student/src/a1.rs"));
    course.edit("specs/a1/hidden.toml", "requires = \"clean words\"", "");
    let solved_in_part = stubs.replacen("    255", "    u8::from(word.count_ones() % 2 == 0)", 1);
    course.write("student/src/a1.rs", &solved_in_part);
    course.write("export/ada.zip", pack("a1", &solved_in_part));
    for _cold_and_cached in 0..2 {
        batch(&course, &[]).exits(0).record(&snapshot);
    }
    instructor(&course, &["grade", "export/ada.zip"]).record(&snapshot);
    course.write("specs/a1/hidden.toml", hidden).write("student/src/a1.rs", stubs);
    batch(&course, &[]).exits(0).never_says("decide:");
}

#[test]
fn stubs_that_pass_most_tests_may_hold_the_solution() {
    let snapshot = testkit::snapshot!();
    let course = stack_course();
    let hidden = "format = 1\n[[group]]\nfunction = 'tests/public.rs'\nname = 'all'\npoints = 1\nfree = ['*']\n\
        [[group]]\nfunction = 'push_then_drain'\nname = 'any'\npoints = 0\ninputs = { random = 5 }";
    course.write("specs/st/hidden.toml", hidden);
    course.write("student/st/src/lib.rs", course.read("reference/st/src/lib.rs"));
    for command in ["check", "handout"] {
        course.run(INSTRUCTOR, &[command, "-a", "st"]).exits(0).record(&snapshot);
    }
}

#[test]
fn doctor_works_outside_a_course_and_leaves_nothing_behind() {
    let (here, temporary) = (Folder::empty(), Folder::empty());
    let run =
        testkit::Run::of(here.command(INSTRUCTOR, &["doctor"]).env("TMPDIR", temporary.root()));
    assert!(matches!(run.says("trial program compiled and ran").code, Some(0 | 1)));
    for folder in [here, temporary] {
        assert_eq!(folder.root().read_dir().unwrap().count(), 0);
    }
}

#[test]
fn import_leaves_out_and_names_backups_and_solved_files() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let (manifest, solved) = (
        "[package]\nname = 'two'\nversion = '0.1.0'\nedition = '2021'",
        "pub fn two() -> u8 {\n    2\n}\n",
    );
    let own = Folder::empty();
    own.write("solved/Cargo.toml", manifest)
        .write("solved/src/lib.rs", solved)
        .write("starter/Cargo.toml", manifest)
        .write("starter/src/lib.rs", "pub fn two() -> u8 { todo!() }")
        .write("starter/tests/two.rs", "#[test] fn is_two() { assert_eq!(two::two(), 2); }")
        .write("starter/src/#lib.rs#", "pub fn two() -> u8 { 1 + 1 }")
        .write("starter/notes.txt", solved.replace('\n', "\r\n"));
    let [starter, solved] = ["starter", "solved"].map(|name| own.path(name).display().to_string());
    course
        .run(INSTRUCTOR, &["import", "two", &starter, "--solution", &solved])
        .exits(0)
        .record(&snapshot);
    let imported = grader::files_under(&course.path("student/two")).unwrap();
    assert_eq!(imported, ["Cargo.toml", "src/lib.rs", "tests/two.rs"]);
}
