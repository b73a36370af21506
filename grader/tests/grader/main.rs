//! Drives the `grader` program in throwaway courses.

mod explanations;
mod github;
mod smoke;
mod specs;
mod student_code;
mod types;
mod watch;

use testkit::{Folder, Run};

const GRADER: &str = env!("CARGO_BIN_EXE_grader");

/// Runs the grader on this text as `student/src/a1.rs`.
fn grade(source: &str, args: &[&str]) -> Run {
    Folder::course().write("student/src/a1.rs", source).run(GRADER, args)
}

/// The calls that failed, by the lines on standard output.
fn failed(run: &Run) -> Vec<&str> {
    run.out.lines().filter_map(|line| line.strip_prefix("FAIL: ")?.split(": ").next()).collect()
}
