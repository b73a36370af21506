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
fn only_the_tests_that_start_the_program_are_left_out() {
    let snapshot = testkit::snapshot!();
    let starts = "fn cargo_bin() -> bool { std::process::Command::new(\"./my-sum\").status().is_ok() }\n\
                  #[test] fn runs() { assert!(cargo_bin()); }\n";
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
    own.write("starter/tests/own.rs", "fn main() {}")
        .write("starter/tests/cli.rs", "#[test] fn t() { env!(\"CARGO_BIN_EXE_x\"); }");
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
fn what_cannot_be_carried_over_leaves_nothing_behind() {
    let snapshot = testkit::snapshot!();
    for (file, text) in [
        ("starter/build.rs", "fn main() {}"),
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
