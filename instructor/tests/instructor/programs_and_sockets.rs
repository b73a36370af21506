//! Tests that start the package's program, and that open sockets, from import to the smoke tests.

use testkit::Folder;

use crate::{INSTRUCTOR, instructor, pack_crate, smoke_tests};

const TESTS: &str = r#"use std::process::Command;
fn double(mut command: Command) -> Vec<u8> { command.arg("4").env_clear().output().unwrap().stdout }
#[test] fn by_its_variable() { assert_eq!(double(Command::new(env!("CARGO_BIN_EXE_double"))), b"8\n") }
#[test] fn beside_the_tests() {
    let own = std::env::current_exe().unwrap();
    assert_eq!(double(Command::new(own.parent().unwrap().with_file_name("double"))), b"8\n");
}
#[test] fn in_the_library() {
    #[cfg(unix)] assert!(Command::new("tests/at_home.sh").status().unwrap().success());
    assert_eq!(calc::double(4), 8)
}"#;
const SOCKET: &str = r#"#[test] fn binds() {
    assert!(std::net::UdpSocket::bind("127.0.0.1:0").is_ok() && calc::double(1) == 2)
}"#;
const LIBRARY: &str = "pub fn double(n: u8) -> u8 { n * 2 }";
const PROGRAM: &str = r#"fn main() { println!("{}", calc::double(std::env::args().nth(1).unwrap().parse().unwrap())) }"#;

/// Imports a package whose starter has no program yet, and returns the course.
fn import(tests: &str, library: &str) -> Folder {
    let (course, project) = (Folder::empty(), Folder::empty());
    course.run(INSTRUCTOR, &["init", "."]).exits(0);
    course.share_hosts();
    for (folder, code) in
        [("starter", "pub fn double(_: u8) -> u8 { todo!() }"), ("solved", library)]
    {
        project
            .write(&format!("{folder}/Cargo.toml"), "[package]\nname = 'calc'\nedition = '2021'\n");
        project
            .write(&format!("{folder}/src/lib.rs"), code)
            .write(&format!("{folder}/tests/all.rs"), tests);
        project.write(
            &format!("{folder}/tests/at_home.sh"),
            "#!/bin/sh\ntest -d \"$HOME\" && test -r /etc/passwd\n",
        );
    }
    project.write("solved/src/bin/double.rs", PROGRAM);
    let [starter, solved] =
        ["starter", "solved"].map(|name| project.path(name).display().to_string());
    course.run(INSTRUCTOR, &["import", "calc", &starter, "--solution", &solved]).exits(0);
    course
}

fn permissions(course: &Folder) -> Vec<String> {
    let spec = course.read("specs/calc/spec.toml");
    assert!(!spec.contains("all::"), "a test was left out:\n{spec}");
    spec.lines().filter(|line| line.starts_with("allow_")).map(String::from).collect()
}

#[test]
#[ignore = "runs cargo many times"]
fn a_test_starts_the_students_program_at_home_and_in_grading() {
    let snapshot = testkit::snapshot!();
    let course = import(TESTS, LIBRARY);
    assert_eq!(permissions(&course), ["allow_processes = true"]);
    course.run(INSTRUCTOR, &["check"]).exits(0);
    for (program, passed, score) in
        [(PROGRAM, 3, 100.0), ("fn main() { loop {} }", 1, 33.33), ("fn main() { oops }", 1, 33.33)]
    {
        course.write(
            "upload.zip",
            pack_crate("calc", &[("lib.rs", LIBRARY), ("bin/double.rs", program)]),
        );
        assert_eq!(
            instructor(&course, &["grade", "upload.zip", "--format=json"]).json()["score"],
            score
        );
        course
            .write("student/calc/src/lib.rs", LIBRARY)
            .write("student/calc/src/bin/double.rs", program);
        smoke_tests(&course, &[]).says(&format!("{passed} of 3")).record(&snapshot);
    }
}

#[test]
#[ignore = "runs cargo many times"]
fn import_allows_only_loopback_for_a_socket_and_the_autograder_can_open_the_network() {
    let snapshot = testkit::snapshot!();
    let course = import(SOCKET, LIBRARY);
    assert_eq!(permissions(&course), ["allow_loopback = true"]);
    for flags in [&[][..], &["--open-network"]] {
        course
            .run(INSTRUCTOR, &[&["gradescope", "-o", "bundle.zip"], flags].concat())
            .exits(0)
            .record(&snapshot);
        let files = testkit::unzip(&course.bytes("bundle.zip"));
        assert_eq!(files.iter().any(|(name, _)| name == "open-network.txt"), !flags.is_empty());
    }
}

#[test]
#[ignore = "runs cargo many times"]
fn a_lint_that_has_become_an_error_does_not_stop_an_older_solution() {
    let library = "macro_rules! nothing { () => { (); } } pub fn double(n: u8) -> u8 { let () = nothing!(); n * 2 }";
    let course = import("#[test] fn t() { assert_eq!(calc::double(4), 8) }", library);
    assert_eq!(permissions(&course), [""; 0]);
    course.run(INSTRUCTOR, &["check"]).exits(0);
}
