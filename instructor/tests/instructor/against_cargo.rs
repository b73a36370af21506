//! `check` and `import` compare the grader with `cargo test`.

use testkit::Folder;

use crate::INSTRUCTOR;

const UNIT_TESTS: &str = "
#[cfg(test)]
mod tests {
    #[test] fn a_deep() { assert_eq!(super::depth(3), 3); }
    #[test] fn b_doubles() { assert_eq!(super::double(2), 4); }
    #[test] #[ignore] #[should_panic] fn c_overflows() { super::double(200); }
}";

/// The starter code overflows its stack in the first test, and passes the last by its `todo!()`.
fn course(spec: &str, more_tests: &str) -> Folder {
    let course = Folder::empty();
    course.run(INSTRUCTOR, &["init", "."]).exits(0);
    course.share_hosts();
    let group =
        |function| format!("[[group]]\nfunction = '{function}'\nname = 'all'\npoints = 1\n");
    let groups = ["src/lib.rs", "hidden/src/lib.rs", "tests/more.rs"].map(group).concat();
    let stubs = "pub fn depth(n: u8) -> u8 { depth(std::hint::black_box(n)) ^ 1 }\n\
        pub fn double(_: u8) -> u8 { todo!() }";
    course
        .write("specs/n/README.md", "Write `depth` and `double`.")
        .write("specs/n/spec.toml", format!("format = 1\ntitle = 'n'\n{spec}"))
        .write("specs/n/hidden.toml", format!("format = 1\n{groups}"))
        .write("specs/n/hidden/src/lib.rs", "#[test] fn zero() { assert_eq!(double(0), 0); }")
        .write("student/n/Cargo.toml", "[package]\nname = 'n'\nedition = '2021'\n")
        .write("student/n/src/lib.rs", format!("{stubs}{UNIT_TESTS}"))
        .write(
            "student/n/tests/more.rs",
            format!("#[test] fn one() {{ n::double(1); }}\n{more_tests}"),
        )
        .write(
            "reference/n/src/lib.rs",
            "pub fn depth(n: u8) -> u8 { n }\npub fn double(n: u8) -> u8 { n * 2 }",
        );
    course
}

/// Runs `instructor`, and returns all that it printed as one line.
fn words(course: &Folder, arguments: &[&str], exit: i32) -> String {
    let run = course.run(INSTRUCTOR, arguments);
    let printed = format!("{} {}", run.out, run.err);
    let printed = printed.split_whitespace().collect::<Vec<_>>().join(" ");
    run.exits(exit);
    printed
}

#[test]
#[ignore = "runs cargo many times"]
fn a_verdict_that_differs_from_cargos_fails_the_check_until_the_test_is_skipped() {
    // Cargo runs both in one process, and the grader gives each a process of its own.
    let shared = "static RUNS: std::sync::Mutex<u8> = std::sync::Mutex::new(0);
        fn alone() { let mut runs = RUNS.lock().unwrap(); *runs += 1; assert_eq!(n::double(*runs), 2); }
        #[test] fn first() { alone() }
        #[test] fn second() { alone() }";
    let course = course("skip = ['second']\nsubmit = ['src', 'scr']\n[cargo]", shared);
    let printed = words(&course, &["check"], 1);
    for expected in [
        "on the reference, `more::second` passes in the grader, but fails in `cargo test`",
        "`second` in `skip` of specs/n/spec.toml matches nothing. The nearest full name is `more::second`",
        "`scr` in `submit` of specs/n/spec.toml matches nothing",
        "with 3 errors",
    ] {
        assert!(printed.contains(expected), "{printed}");
    }
    course.write("specs/n/spec.toml", "format = 1\ntitle = 'n'\nskip = ['more::second']\n[cargo]");
    let printed = words(&course, &["check"], 0);
    assert!(!printed.contains("warning") && !printed.contains("note"), "{printed}");
}

#[test]
#[ignore = "runs cargo many times"]
fn import_names_each_test_that_it_does_not_grade() {
    let (course, own) = (Folder::empty(), Folder::empty());
    course.run(INSTRUCTOR, &["init", "."]).exits(0);
    course.share_hosts();
    let tests = "#[test] fn kept() { assert_eq!(n::one(), 1) }\n#[test] fn slow() {}
        #[cfg(not(debug_assertions))] #[test] fn fast() {}";
    for (folder, docs, body) in
        [("starter", "", "0"), ("solved", "/// ```\n/// n::one();\n/// ```\n", "1")]
    {
        let library =
            format!("/// ```ignore\n/// x\n/// ```\n{docs}pub fn one() -> u8 {{ {body} }}");
        own.write(&format!("{folder}/Cargo.toml"), "[package]\nname = 'n'\nedition = '2021'\n")
            .write(&format!("{folder}/src/lib.rs"), library)
            .write(&format!("{folder}/src/stray.rs"), "pub fn stray() {}")
            .write(&format!("{folder}/tests/t.rs"), tests);
    }
    let [starter, solved] = ["starter", "solved"].map(|name| own.path(name).display().to_string());
    let printed =
        words(&course, &["import", "n", &starter, "--solution", &solved, "--skip", "t::slow"], 0);
    for expected in [
        "1 test in 1 file, of 5 that cargo lists",
        "as `skip` has `t::slow`: t::slow.",
        "as --release was not given: t::fast.",
        "from running: doc tests: src/lib.rs - one (line 1).",
        "only the starter's doc tests count: doc tests: src/lib.rs - one (line 4).",
        "students hand in src/stray.rs, which no test or program is compiled from",
    ] {
        assert!(printed.contains(expected), "{printed}");
    }
}
