//! The instructor's program: everything from writing an assignment to filling the gradebook.

mod autograder;
mod batch;
mod bundle;
mod check;
mod doctor;
mod grade;
mod grade_one;
mod handout;
mod hidden;
mod jail;
mod key;
mod new;
mod points;
mod report;
mod store;
mod template;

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
    /// Grade a whole class
    #[command(
        after_help = "Example:\n  instructor batch submissions.zip -o grades --gradebook download.csv"
    )]
    Batch(batch::Options),
    /// Write the zip that students unpack
    #[command(after_help = "Example:\n  instructor handout -a a1")]
    Handout(bundle::Options),
    /// Write the autograder zip for Gradescope
    #[command(after_help = "Example:\n  instructor gradescope -a a1")]
    Gradescope(bundle::Options),
    /// Check the reference, the stubs and the tests of an assignment
    #[command(after_help = "Example:\n  instructor check -a a1")]
    Check {
        /// The assignment [default: all]
        #[arg(short, long, value_name = "ID")]
        assignment: Option<String>,
    },
    /// Add a small working assignment, ready to edit
    #[command(after_help = "Example:\n  instructor new a5")]
    New {
        /// Its name: lower-case letters, digits and _
        id: String,
    },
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
            Command::Batch(options) => batch::run(course, options),
            Command::Handout(options) => handout::run(course, options),
            Command::Gradescope(options) => autograder::run(course, options),
            Command::Check { assignment } => check::run(course, assignment.as_deref()),
            Command::New { id } => new::run(course, id),
            Command::Doctor => doctor::run(course),
        }
    })
}
