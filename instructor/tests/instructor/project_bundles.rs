//! The handout and the autograder of Cargo projects of several shapes.

use std::collections::BTreeMap;
use std::sync::PoisonError;

use testkit::{Folder, unzip};

use crate::bundles::{CARGO, unpack_handout, with_cargo};
use crate::{INSTRUCTOR, instructor};

const ROOT: &str = "[workspace]
members = ['crates/*']
exclude = ['patched']
resolver = '2'
package = { edition = '2021', version = '0.3.0' }
dependencies = { sums = { path = 'crates/sums' }, itoa = '1' }
lints.rust.overflowing_literals = 'allow'

[profile.dev]
overflow-checks = false

[patch.crates-io]
made-up-seed = { path = 'patched' }
";
const INHERITED: &str =
    "edition.workspace = true\nversion.workspace = true\n[lints]\nworkspace = true";
const BUILD: &str = r#"fn main() {
    let path = std::env::var("OUT_DIR").unwrap() + "/base.rs";
    std::fs::write(path, std::fs::read(".base").unwrap()).unwrap();
}"#;
const APP: &str = r#"pub const BASE: i8 = include!(concat!(env!("OUT_DIR"), "/base.rs"));
pub fn show(_bytes: &[u8]) -> String { todo!() }
#[test]
fn wraps() { assert_eq!(show(&[200, 100]), "44"); }
"#;

/// Shares 100 points among these functions.
fn rubric(functions: &[&str]) -> String {
    let points = 100 / functions.len();
    let group = |name| format!("[[group]]\nfunction = '{name}'\nname = 'all'\npoints = {points}\n");
    format!("format = 1\n{}", functions.iter().map(group).collect::<String>())
}

/// A workspace in which students write two crates, one of them outside `src/`.
fn workspace_course() -> Folder {
    let course = Folder::empty();
    let app = format!(
        "[package]\nname = 'app'\n{INHERITED}\n[dependencies]\nsums.workspace = true\n\
         itoa.workspace = true\nmade-up-seed = '1'"
    );
    let sums = format!("[package]\nname = 'sums'\n{INHERITED}\n[lib]\npath = 'sums.rs'");
    let shown = "itoa::Buffer::new().format(sums::sum(made_up_seed::SEED, _bytes)).into()";
    let sum = "pub fn sum(_seed: u8, _bytes: &[u8]) -> u8 { todo!() }";
    let solved_sum = sum.replace("todo!()", "_bytes.iter().fold(_seed, |sum, byte| sum + byte)");
    let spec = "format = 1\ntitle = 'Sums'\nsubmit = ['crates/app/src', 'crates/sums/sums.rs']\n\
        [cargo]\nmembers = ['crates/app']";
    let overlay = format!("{APP}#[test]\nfn unseen() {{ assert_eq!(show(&[7]), \"7\"); }}\n");
    for (name, text) in [
        ("student/w/Cargo.toml", ROOT),
        (
            "student/w/patched/Cargo.toml",
            "[package]\nname = 'made-up-seed'\nversion = '1.0.0'\nedition = '2021'",
        ),
        ("student/w/patched/src/lib.rs", "pub const SEED: u8 = 0;"),
        ("student/w/crates/app/Cargo.toml", &app),
        ("student/w/crates/app/build.rs", BUILD),
        ("student/w/crates/app/.base", "0xff"),
        ("student/w/crates/app/src/lib.rs", APP),
        ("student/w/crates/sums/Cargo.toml", &sums),
        ("student/w/crates/sums/sums.rs", sum),
        ("reference/w/crates/app/src/lib.rs", &APP.replace("todo!()", shown)),
        ("reference/w/crates/sums/sums.rs", &solved_sum),
        ("specs/w/spec.toml", spec),
        ("specs/w/README.md", "Add the bytes."),
        (
            "specs/w/hidden.toml",
            &rubric(&["crates/app/src/lib.rs", "hidden/crates/app/src/lib.rs"]),
        ),
        ("specs/w/hidden/crates/app/src/lib.rs", &overlay),
    ] {
        course.write(name, text);
    }
    course
}

fn hand_out(course: &Folder, id: &str) -> BTreeMap<String, String> {
    course.run(INSTRUCTOR, &["handout", "-a", id]).exits(0);
    let files = unzip(&course.bytes(&format!("dist/{id}.zip"))).into_iter();
    files.map(|(name, bytes)| (name, String::from_utf8(bytes).unwrap())).collect()
}

#[test]
#[ignore = "runs cargo many times"]
fn the_handout_of_a_workspace_is_built_as_in_the_course() {
    let (course, home) = (workspace_course(), Folder::empty());
    course.write("student/w/notes.txt", course.read("reference/w/crates/sums/sums.rs"));
    let files = hand_out(&course, "w");
    assert_eq!(files["w/specs/w/original/Cargo.toml"], ROOT);
    assert_eq!(files["w/specs/w/original/crates/app/.base"], "0xff");
    assert!(files["w/specs/w/original/Cargo.lock"].contains("itoa"));
    assert!(files["w/README.md"].contains("- `student/w/crates/sums/sums.rs`\n"));
    let mut given = files.iter().filter(|(name, _)| name.contains("/w/"));
    assert!(given.all(|(_, text)| !text.contains("unseen") && !text.contains("fold")));
    instructor(&course, &["grade", "dist/w.zip"]).exits(1).says("This is the handout");

    let _turn = CARGO.lock().unwrap_or_else(PoisonError::into_inner);
    unpack_handout(&home, &course.bytes("dist/w.zip"), "w");
    let cargo = |args: &[&str]| {
        let mut cargo = home.command("cargo", &["--locked", "--quiet"]);
        cargo.args(args).current_dir(home.path("w"));
        with_cargo(cargo).never_says("warning:")
    };
    cargo(&["run", "-p", "grader"]).exits(1).says("wraps");
    for name in ["crates/app/src/lib.rs", "crates/sums/sums.rs"] {
        home.write(&format!("w/student/w/{name}"), course.read(&format!("reference/w/{name}")));
    }
    cargo(&["test"]).exits(0).says("1 passed");
    cargo(&["clippy", "-p", "app"]).exits(0);
    cargo(&["run", "-p", "package"]).exits(0);
    course.write("upload.zip", home.bytes("w/w.zip"));
    instructor(&course, &["grade", "upload.zip"]).exits(0).says("w: 100 of 100");
}

#[test]
#[ignore = "runs cargo many times"]
fn one_exercise_of_a_package_is_handed_out_though_the_others_do_not_compile() {
    let (course, home) = (Folder::empty(), Folder::empty());
    let manifest = "bin = [{ name = 'one', path = 'tasks/one.rs' }, { name = 'two', path = 'tasks/two.rs' }]\n\
        profile = { dev = { overflow-checks = false } }\n\
        [package]\nname = 'tasks'\nedition = '2021'\nresolver = '2'";
    let stub = "fn main() { next(0); }\nfn next(_byte: u8) -> u8 { todo!() }\n\
        #[test]\nfn wraps() { assert_eq!(next(255).to_string(), env!(\"WRAPPED\")); }";
    let solved = stub.replace("todo!()", "_byte + 1");
    course
        .write("student/t/Cargo.toml", manifest)
        .write("student/t/.cargo/config.toml", "[env]\nWRAPPED = '0'")
        .write("student/t/tasks/one.rs", stub)
        .write("student/t/tasks/two.rs", "fn main() { missing }")
        .write("reference/t/tasks/one.rs", &solved)
        .write(
            "specs/t/spec.toml",
            "format = 1\ntitle = 'One'\nsubmit = ['tasks/one.rs']\n[cargo]\nonly = ['tasks/one']",
        )
        .write("specs/t/README.md", "Count on.")
        .write("specs/t/hidden.toml", rubric(&["tasks/one.rs"]));
    let readme = &hand_out(&course, "t")["t/README.md"];
    assert!(readme.contains("solution in `student/t/tasks/one.rs`"), "{readme}");
    assert!(readme.contains("`cargo test --bin one`"), "{readme}");

    home.unpack(&course.bytes("dist/t.zip"), ".");
    home.write("t/student/t/tasks/one.rs", &solved);
    let mut cargo = home.command("cargo", &["test", "--locked", "--offline", "--bin", "one"]);
    testkit::Run::of(cargo.current_dir(home.path("t"))).exits(0).never_says("warning:");

    course.edit("student/t/Cargo.toml", "name = 'tasks'", "name = 'grader'");
    course.run(INSTRUCTOR, &["handout"]).exits(2).says("names its package `grader`");

    // The name of a file in starter/ must not be taken for that of another assignment.
    course.edit("student/t/Cargo.toml", "tasks/one.rs", "one.rs");
    course.edit("specs/t/spec.toml", "tasks/one.rs", "one.rs");
    course.edit("specs/t/spec.toml", "tasks/one", "one");
    course.write("specs/t/hidden.toml", rubric(&["one.rs"]));
    course.write("student/t/one.rs", stub).write("reference/t/one.rs", &solved);
    course.write("export/ada.zip", reference_package(&course, "t"));
    for _ in 0..2 {
        crate::batch(&course, &[]).exits(0);
    }
    assert_eq!(grader::files_under(&course.path("out/starter")).unwrap(), ["one.rs"]);
}

fn reference_package(course: &Folder, id: &str) -> Vec<u8> {
    let id = grader::AssignmentId::new(id).unwrap();
    let sources = grader::Course::at(course.root()).sources(grader::Side::Reference, &id);
    package::pack(&sources.unwrap(), "rustc").unwrap()
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs root"]
fn the_autograder_of_a_workspace_grades_without_cargo() {
    use std::os::unix::fs::PermissionsExt;

    let (course, root) = (workspace_course(), Folder::empty());
    course.run(INSTRUCTOR, &["gradescope"]).exits(0);
    root.unpack(&course.bytes("dist/w-gradescope.zip"), "source");
    assert!(root.read("source/student/w/Cargo.lock").contains("itoa"));
    std::fs::set_permissions(root.root(), std::fs::Permissions::from_mode(0o755)).unwrap();
    {
        let _turn = CARGO.lock().unwrap_or_else(PoisonError::into_inner);
        let mut setup = root.command("bash", &["source/setup.sh"]);
        setup.env("AUTOGRADER_ROOT", root.root());
        with_cargo(setup).exits(0);
    }
    root.unpack(&reference_package(&course, "w"), "submission");
    // With these, a new list of members would find no cargo, and a new plan no dependency.
    let mut run = root.command("/bin/bash", &["source/run_autograder"]);
    run.env_clear().env("AUTOGRADER_ROOT", root.root()).env("CARGO_NET_OFFLINE", "true");
    run.env("CARGO", root.path("missing")).env("CARGO_HOME", root.path("empty"));
    testkit::Run::of(&mut run).exits(0);
    let results = root.read("results/results.json");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&results).unwrap()["score"], 100);
    assert!(!root.path("empty").exists());
}
