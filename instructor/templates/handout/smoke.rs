//! Runs the smoke vectors on the code in `student/`, one test each.

fn main() -> std::process::ExitCode {
    grader::test_harness(grader::Side::Student)
}
