//! What a spec's `submit` hands in, and that the smoke tests and grading agree about it.

use grader::{AssignmentId, Sources};
use serde_json::{Value, json};
use testkit::Folder;

use crate::{instructor, pack, smoke_tests};

/// These tests are not formatted, break a lint and use a forbidden macro.
const TESTS: &str = "\n#[cfg(test)]\nmod tests { #[test] fn  sum() { dbg!(0); assert!(super::sum()==3); return; } }\n";
const SUM: &str =
    "pub fn sum() -> u8 {\n    base::one() + include_str!(\"../../word.txt\").len() as u8\n}\n";
const ONE: &str = "pub fn one() -> u8 {\n    1\n}\n";

/// A workspace in which students hand in the code of two crates, and a text.
fn course(style: &str) -> Folder {
    let course = Folder::empty();
    course.share_hosts();
    let manifest = |name: &str, more: &str| {
        format!("[package]\nname = '{name}'\nedition = '2021'\n[lints]\nworkspace = true\n{more}")
    };
    let spec = "format = 1\ntitle = 'W'\nsubmit = ['app/src', 'base/src', 'word.txt']\n\
        [cargo]\nmembers = ['app']\n";
    let workspace = "[workspace]\nmembers = ['app', 'base']\nresolver = '2'\n[workspace.lints.clippy]\n\
        complexity = { level = 'allow', priority = -1 }\nunwrap_used = 'warn'\n";
    let group = "format = 1\n[[group]]\nfunction = 'app/src/lib.rs'\nname = 'all'\npoints = 80\n";
    course
        .write("specs/w/spec.toml", format!("{spec}{style}"))
        .write("specs/w/hidden.toml", group)
        .write("student/w/Cargo.toml", workspace)
        .write("student/w/word.txt", "")
        .write("student/w/app/Cargo.toml", manifest("app", "[dependencies]\nbase.path = '../base'"))
        .write("student/w/app/src/lib.rs", format!("pub fn sum() -> u8 {{\n    0\n}}\n{TESTS}"))
        .write("student/w/base/Cargo.toml", manifest("base", ""))
        .write("student/w/base/src/lib.rs", ONE.replace('1', "0"))
        .write("reference/w/word.txt", "ab")
        .write("reference/w/app/src/lib.rs", SUM)
        .write("reference/w/base/src/lib.rs", ONE);
    course
}

/// The files of a right solution, with this code for the crate `base`.
fn solution(base: &str) -> Vec<(String, Vec<u8>)> {
    let files = [
        ("app/src/lib.rs", &*format!("{SUM}{TESTS}")),
        ("base/src/lib.rs", base),
        ("word.txt", "ab"),
    ];
    files.map(|(name, text)| (name.to_owned(), text.into())).into()
}

fn package_of(id: &str, files: Vec<(String, Vec<u8>)>) -> Vec<u8> {
    let sources = Sources::of_project(&AssignmentId::new(id).unwrap(), files).unwrap();
    package::pack(&sources, "rustc").unwrap()
}

/// Grades these uploads in one batch, and returns each one's score.
fn scores(course: &Folder, uploads: &[(&str, Vec<u8>)]) -> Value {
    uploads.iter().for_each(|(name, zip)| _ = course.write(&format!("in/{name}.zip"), zip));
    let run = instructor(course, &["batch", "in", "-a", "w", "-o", "out", "--unverified"]);
    assert!(course.path("out/grades.csv").exists(), "{run:?}");
    let table = course.read("out/grades.csv");
    let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split(',').collect()).collect();
    let column = rows[0].iter().position(|name| *name == "score").unwrap();
    rows[1..].iter().map(|row| (row[0], row[column].parse::<f64>().unwrap() as u64)).collect()
}

#[test]
fn uploads_hold_what_the_spec_hands_in() {
    let course = course("");
    let with = |name: &str, bytes: &[u8]| {
        let mut files = solution(ONE);
        files.retain(|(other, _)| other != name);
        files.push((name.into(), bytes.into()));
        files
    };
    let in_folder: Vec<_> =
        solution(ONE).into_iter().map(|(name, bytes)| (format!("mine/{name}"), bytes)).collect();
    let reads_devices = "pub fn one() -> u8 {
        for name in [\"null\", \"zero\", \"random\", \"urandom\", \"stdin\"] {
            std::fs::File::open(format!(\"/dev/{name}\")).unwrap();
        }
        1
    }";
    let uploads = [
        ("binary", testkit::zip(&with("word.txt", b"\xff\x01"))),
        ("devices", package_of("w", solution(if cfg!(unix) { reads_devices } else { ONE }))),
        ("extra", package_of("w", with("app/build.rs", b"compile_error!();"))),
        ("folder", testkit::zip(&in_folder)),
    ];
    let expected = json!({ "binary": 0, "devices": 80, "extra": 80, "folder": 80 });
    assert_eq!(scores(&course, &uploads), expected);
    assert!(course.read("out/feedback/binary.txt").contains("UTF-8"));
    assert!(course.read("out/feedback/extra.txt").contains("app/build.rs"));
    assert!(!course.path("out/sources/extra/app/build.rs").exists());
    assert_eq!(course.read("out/sources/folder/word.txt"), "ab");
}

#[test]
fn a_module_takes_no_other_path_and_no_name_collides() {
    let files = |names: &[&str]| names.iter().map(|name| (name.to_string(), Vec::new())).collect();
    let course = Folder::course();
    course.write("upload.zip", package_of("a1", files(&["a1.rs", "lib.rs"])));
    let run = instructor(&course, &["grade", "upload.zip", "--format=json"]);
    assert_eq!(run.json()["status"], "rejected");
    course.write("upload.zip", pack("a1", ""));
    course.run(&testkit::program("package"), &["--verify", "upload.zip"]).exits(0);

    for names in [&["Submission.toml"][..], &["a/submission.toml"], &["a.rs", "a.rs/b.rs"]] {
        assert!(Sources::of_project(&AssignmentId::new("w").unwrap(), files(names)).is_err());
    }
}

#[test]
fn students_hear_first_of_what_grading_would_refuse() {
    let home = course("");
    std::fs::create_dir(home.path("specs/w/original")).unwrap();
    testkit::copy(&home.path("student/w"), &home.path("specs/w/original"));
    let package = || home.run(&testkit::program("package"), &[]);
    for (name, bytes) in solution(ONE) {
        home.write(&format!("student/w/{name}"), bytes);
    }
    package().exits(0).says("1 of 1").says("word.txt").never_says("warning");

    let base = "student/w/base/src/lib.rs";
    home.write(base, ONE.replace('1', "std::fs::write(\"log\", \"\").map_or(0, |()| 1)"));
    smoke_tests(&home, &[]).exits(0).says("wrote a file");

    home.edit("student/w/base/Cargo.toml", "[lints]", "[dependencies]\ndice = '1'\n[lints]");
    home.write("student/w/base/src/table.txt", "1");
    std::fs::remove_file(home.path("w.zip")).unwrap();
    for (code, words) in [
        ("dice::roll()", "does not offer a crate `dice`"),
        ("include!(\"table.txt\")", "Any other file that you add is not there"),
        ("include!(\"../../../one.txt\")", "outside the submission"),
    ] {
        home.write(base, ONE.replace('1', code));
        package().exits(1).says(words).says("adds the crate `dice`").says("table.txt is not");
    }
    assert!(!home.path("w.zip").exists());
}

#[test]
fn style_follows_the_projects_settings_in_each_crate() {
    let course = course("[style]\nclippy_points = 4\nrustfmt_points = 16\nforbid = ['dbg!']\n");
    let settings = "disallowed-names = ['x']\ndisallowed-methods = ['std::mem::drop']\n";
    course.write("student/w/base/.clippy.toml", settings);
    let upload = |body: &str| package_of("w", solution(&ONE.replace('1', body)));
    let uploads = [
        ("allowed", upload("let foo = 1;\n    foo * 1")),
        ("disallowed", upload("drop(String::new());\n    1")),
        ("spaces", upload(" 1")),
        ("turned_on", upload("#[allow(unwrap_used)]\n    \"1\".parse().unwrap()")),
    ];
    let expected = json!({ "allowed": 100, "disallowed": 96, "spaces": 84, "turned_on": 96 });
    assert_eq!(scores(&course, &uploads), expected);
}
