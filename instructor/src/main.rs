//! The instructor's program: everything from writing an assignment to filling the gradebook.

mod doctor;
mod grade;
mod grade_one;
mod hidden;
mod jail;
mod key;
mod points;
mod report;

use std::process::ExitCode;

use clap::Parser;
use grader::Course;

/// Grades uploads and whole classes, and builds handouts and autograders.
#[derive(Parser)]
#[command(name = "instructor", version, after_help = EXAMPLE)]
enum Command {
    /// Grade one upload
    #[command(after_help = "Example:\n  instructor grade a1.zip --format json")]
    Grade(grade_one::Options),
    /// Show the toolchain, and try each layer of confinement
    #[command(after_help = "Example:\n  instructor doctor")]
    Doctor,
}

const EXAMPLE: &str = "Example:\n  cargo run -p instructor -- grade a1.zip";

fn main() -> ExitCode {
    let command = Command::parse();
    grader::run_program(|| {
        let course = &Course::find()?;
        match &command {
            Command::Grade(options) => grade_one::run(course, options),
            Command::Doctor => doctor::run(course),
        }
    })
}
