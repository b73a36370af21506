//! `init` and `import`: from an instructor's own package to an assignment.

use testkit::{Folder, Run, unzip};

use crate::{INSTRUCTOR, grade_crate};

const MANIFEST: &str =
    "# Ours.\n[package]\nname = \"my-sum\"\nversion = \"0.1.0\"\nedition = \"2021\"\n";
const SOLUTION: &str = "pub fn sum(items: &[u8]) -> u8 { items.iter().sum() }";

/// An empty course, and beside it the two packages.
fn started() -> (Folder, Folder) {
    let (course, own) = (Folder::empty(), Folder::empty());
    course.run(INSTRUCTOR, &["init", "."]).exits(0);
    course.share_hosts();
    own.write("starter/Cargo.toml", MANIFEST)
        .write("starter/src/lib.rs", "pub fn sum(_: &[u8]) -> u8 { 0 }");
    own.write("starter/tests/sum.rs", "use my_sum::sum;\n#[test] fn none() { assert_eq!(sum(&[]), 0); }\n#[test] fn one() { assert_eq!(sum(&[1]), 1); }\n#[test] fn two() { assert_eq!(sum(&[1, 2]), 3); }");
    own.write("solved/Cargo.toml", MANIFEST).write("solved/src/lib.rs", SOLUTION);
    (course, own)
}

fn import(course: &Folder, own: &Folder, more: &[&str]) -> Run {
    let [starter, solved] = ["starter", "solved"].map(|it| own.path(it).display().to_string());
    course.run(INSTRUCTOR, &[&["import", "st", &starter, "--solution", &solved], more].concat())
}

#[test]
fn a_package_becomes_an_assignment_with_no_edit() {
    let snapshot = testkit::snapshot!();
    let (course, own) = started();
    own.write(
        "starter/secret.rs",
        "#[test] fn many() { assert_eq!(my_sum::sum(&[1; 9]), 9); } // CANARY",
    );
    import(&course, &own, &["--hidden", own.path("starter/secret.rs").to_str().unwrap()])
        .exits(0)
        .record(&snapshot);
    assert_eq!(course.read("student/st/Cargo.toml"), MANIFEST);
    course.run(INSTRUCTOR, &["check"]).exits(0).never_says("note:");
    grade_crate(&course, SOLUTION, &[]).exits(0);
    grade_crate(&course, &own.read("starter/src/lib.rs"), &[]).says("st: 0 of 100");
    grade_crate(&course, "pub fn sum(items: &[u8]) -> u8 { items.len().min(1) as u8 }", &[])
        .says("st: 50 of 100");

    course.run(INSTRUCTOR, &["handout"]).exits(0);
    assert!(
        unzip(&course.bytes("dist/st.zip"))
            .iter()
            .all(|(_, it)| !String::from_utf8_lossy(it).contains("CANARY"))
    );
    import(&course, &own, &[]).exits(2).record(&snapshot);
    course.run(INSTRUCTOR, &["init", "."]).exits(2).record(&snapshot);
}

#[test]
#[ignore = "runs cargo many times"]
fn only_the_tests_that_run_cargo_are_left_out() {
    let snapshot = testkit::snapshot!();
    let starts = "#[test] fn runs() { std::process::Command::new(env!(\"CARGO\")).arg(\"-V\").output().unwrap(); }\n";
    let (course, own) = started();
    let others = own.read("starter/tests/sum.rs");
    own.write("starter/tests/sum.rs", starts);
    import(&course, &own, &[]).exits(2).record(&snapshot);

    own.write("starter/tests/sum.rs", format!("{starts}{others}"));
    import(&course, &own, &[]).exits(0).record(&snapshot);
    assert!(!course.read("specs/st/spec.toml").contains("allow_write = true"));
    grade_crate(&course, SOLUTION, &[]).exits(0).says("100 of 100");
}

#[test]
#[ignore = "runs cargo many times"]
fn the_spec_comes_to_allow_what_the_solution_needs() {
    let snapshot = testkit::snapshot!();
    let (course, own) = started();
    own.write("Cargo.toml", "[workspace]\nmembers = ['starter']\n[workspace.package]\nedition = '2021'\n[workspace.dependencies]\nitoa = '1'");
    own.edit(
        "starter/Cargo.toml",
        "edition = \"2021\"",
        "edition.workspace = true\n[features]\nextra = []\n[[test]]\nname = 'own'\nharness = false",
    );
    own.write("solved/Cargo.toml", format!("{MANIFEST}[dependencies]\nitoa.workspace = true"));
    own.write(
        "solved/src/lib.rs",
        SOLUTION
            .replace("items.iter", "itoa::Buffer::new(); unsafe { items.get_unchecked(..) }.iter"),
    );
    own.write("starter/tests/own.rs", "fn main() {}");
    own.write("starter/tests/extra.rs", "#[cfg(feature = \"extra\")] #[test] fn saves() { std::fs::write(\"f\", [1]).unwrap(); assert_eq!(my_sum::sum(&[5]), 5) }");
    import(&course, &own, &[]).exits(0).record(&snapshot);
    let spec = course.read("specs/st/spec.toml");
    assert!(
        ["allow_unsafe = true", "allow_write = true", "features = [\"extra\"]"]
            .iter()
            .all(|it| spec.contains(it)),
        "{spec}"
    );
    assert!(course.read("student/st/Cargo.lock").contains("itoa"));
    course.run(INSTRUCTOR, &["handout"]).exits(0);
}

#[test]
#[ignore = "runs cargo many times"]
fn what_cannot_be_carried_over_leaves_nothing_behind() {
    let snapshot = testkit::snapshot!();
    for (file, text) in [
        ("starter/Cargo.toml", format!("{MANIFEST}[[dependencies]]").as_str()),
        ("starter/Cargo.toml", &format!("{MANIFEST}[lib]\nproc-macro = true")),
        ("starter/Cargo.toml", &format!("{MANIFEST}[dependencies]\ncommon.path = '../common'")),
        ("starter/Cargo.toml", "[workspace]"),
        ("starter/Cargo.toml", "[package"),
        ("starter/src/lib.rs", SOLUTION),
        ("starter/tests/sum.rs", ""),
        ("solved/src/lib.rs", "pub fn sum("),
        ("solved/src/lib.rs", "pub fn sum(items: &[u8]) -> u8 { items.len() as u8 }"),
    ] {
        let (course, own) = started();
        import(&course, own.write(file, text), &[]).exits(2).record(&snapshot);
        assert!(
            ["student", "reference", "specs/st"].iter().all(|it| !course.path(it).exists()),
            "{file}: {text}"
        );
        if text.contains("items.len()") {
            import(&course, &own, &["--skip", "sum::two"]).exits(0).record(&snapshot);
        }
    }
}

#[test]
fn a_package_that_is_only_a_program_gets_one_to_fill_in() {
    let snapshot = testkit::snapshot!();
    let (course, own) = started();
    ["starter/src", "starter/tests", "solved/src"]
        .iter()
        .for_each(|it| std::fs::remove_dir_all(own.path(it)).unwrap());
    own.write("starter/src/main.rs", "fn main() {}").write(
        "solved/src/main.rs",
        "fn main() { println!(\"{}\", std::io::stdin().lines().count()) }",
    );
    import(&course, &own, &[]).exits(0).record(&snapshot);
    course.run(INSTRUCTOR, &["check"]).exits(1).record(&snapshot);
    course
        .edit("specs/st/hidden.toml", "vectors = [", "vectors = [{ stdin = 'a' },")
        .run(INSTRUCTOR, &["check"])
        .exits(0);
}

fn manifest(name: &str, more: &str) -> String {
    format!("[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2021'\n{more}")
}

fn files_of(course: &Folder, folder: &str) -> Vec<String> {
    grader::read_project(&course.path(folder)).unwrap().into_keys().collect()
}

#[test]
#[ignore = "runs cargo many times"]
fn a_member_brings_what_it_needs_and_its_sibling_gives_the_hidden_tests() {
    let snapshot = testkit::snapshot!();
    let (course, own) = started();
    let needs = "[dependencies]\nbase.path = '../base'";
    own.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['starter', 'solved', 'base', 'other']\nresolver = '2'",
    )
    .write("rust-toolchain.toml", "[toolchain]\nchannel = 'stable'")
    .write("clippy.toml", "")
    .write("base/Cargo.toml", manifest("base", "rust-version = '1.999'"))
    .write("base/src/lib.rs", "pub const ZERO: u8 = 0;")
    .write("other/Cargo.toml", manifest("other", ""))
    .write("other/src/lib.rs", "")
    .write("starter/Cargo.toml", manifest("my-sum", needs))
    .write("solved/Cargo.toml", manifest("answer", needs))
    .write("starter/src/tests.rs", "")
    .write("solved/src/tests.rs", "mod day1;\nmod day2;")
    .write(
        "solved/src/tests/day1.rs",
        "#[test] fn sum_of_four() { assert_eq!(crate::sum(&[4]), 4); }",
    )
    .write("solved/src/tests/day2.rs", "#[test] fn later() { crate::later(); }")
    .write(
        "solved/tests/more.rs",
        "#[test] fn sum_of_five() { assert_eq!(answer::sum(&[5]), 5); }",
    );
    let module = "\n#[cfg(test)] mod tests;";
    own.write("starter/src/lib.rs", format!("pub fn sum(_: &[u8]) -> u8 {{ base::ZERO }}{module}"));
    own.write("solved/src/lib.rs", format!("{SOLUTION}\npub fn later() {{}}{module}"));

    import(&course, &own, &["--tests", "nothing"]).exits(2).record(&snapshot);
    import(&course, &own, &["--tests", "sum_of", "--tests", "sum::one", "--release"])
        .exits(0)
        .record(&snapshot);
    assert_eq!(
        files_of(&course, "student/st").join(" "),
        "Cargo.lock Cargo.toml base/Cargo.toml base/src/lib.rs clippy.toml starter/Cargo.toml \
         starter/src/lib.rs starter/src/tests.rs starter/tests/sum.rs"
    );
    assert_eq!(files_of(&course, "reference/st"), ["starter/src/lib.rs"]);
    assert_eq!(
        files_of(&course, "specs/st/hidden"),
        ["more.rs", "starter/src/tests.rs", "starter/src/tests/day1.rs"]
    );
    assert!(course.read("specs/st/spec.toml").contains("release = true"));
    course.run(INSTRUCTOR, &["check"]).exits(0);
}

#[test]
#[ignore = "runs cargo many times"]
fn a_test_that_the_solution_edits_is_left_out_and_further_ones_are_hidden() {
    let snapshot = testkit::snapshot!();
    let (course, own) = started();
    let unit = |code: &str, tests: &str| {
        format!("{code}\n#[cfg(test)] mod tests {{ use super::*; {tests} }}")
    };
    let stub = own.read("starter/src/lib.rs");
    own.write("starter/src/lib.rs", unit(&stub, "#[test] fn fix_me() { let _: u8 = sum(); }"));
    own.write(
        "solved/src/lib.rs",
        unit(
            SOLUTION,
            "#[test] fn fix_me() { sum(&[]); } #[test] fn six() { assert_eq!(sum(&[6]), 6); }",
        ),
    );
    let further = "\nfn seven() -> u8 { 7 }\n#[test] fn more() { assert_eq!(sum(&[7]), seven()); }";
    own.write("solved/tests/sum.rs", own.read("starter/tests/sum.rs") + further);
    import(&course, &own, &["--skip", "sum::two"])
        .exits(0)
        .says("4 tests in 3 files")
        .record(&snapshot);
    assert!(!course.read("specs/st/spec.toml").contains("submit"));
    assert!(!course.read("specs/st/hidden/src/lib.rs").contains("iter()"));
    course.run(INSTRUCTOR, &["check"]).exits(0);
}

#[test]
fn a_path_that_leads_out_makes_the_common_folder_the_project() {
    let (course, own) = started();
    let more = "[dependencies]\nbase.path = '../base'\n[profile.dev]\noverflow-checks = false";
    own.write("starter/Cargo.toml", manifest("my-sum", more))
        .write("base/Cargo.toml", manifest("base", "[workspace]"))
        .write("base/src/lib.rs", "")
        .write("unrelated.txt", "");
    import(&course, &own, &[]).exits(0).says("3 tests");
    assert!(course.read("student/st/Cargo.toml").contains("overflow-checks = false"));
    assert_eq!(
        files_of(&course, "student/st").join(" "),
        "Cargo.lock Cargo.toml base/Cargo.toml base/src/lib.rs starter/Cargo.toml \
         starter/src/lib.rs starter/tests/sum.rs"
    );
}

#[test]
#[ignore = "runs cargo many times"]
fn a_workspace_is_graded_whole_or_in_part() {
    let (course, own) = (started().0, Folder::empty());
    for (side, value) in [("starter", 0), ("solved", 1)] {
        let code = format!(
            "pub fn one() -> u8 {{ {value} }}\n#[test] fn is_one() {{ assert_eq!(one(), 1); }}"
        );
        own.write(
            &format!("{side}/Cargo.toml"),
            "[workspace]\nmembers = ['crates/*']\nresolver = '2'",
        );
        for name in ["left", "right"] {
            own.write(&format!("{side}/crates/{name}/Cargo.toml"), manifest(name, ""))
                .write(&format!("{side}/crates/{name}/src/lib.rs"), &code);
        }
    }
    import(&course, &own, &[]).exits(0).says("2 tests in 2 files");
    assert!(
        course
            .read("specs/st/spec.toml")
            .contains(r#"submit = ["crates/left/src", "crates/right/src"]"#)
    );

    let course = started().0;
    own.write("starter/crates/right/src/lib.rs", "this does not compile");
    import(&course, &own, &["--submit", "missing.rs"]).exits(2).says("matches no file");
    import(&course, &own, &["--submit", "crates/left/src/*.rs", "--tests", "left"])
        .exits(0)
        .says("1 test in 1 file")
        .says("crates/right/src/lib.rs");
}
