//! The command line. Each command reads its options, calls the other modules, and prints.

mod batch;
mod check;
mod doctor;
mod grade;
mod import;
mod init;
mod mark;
mod new;
mod ship;

use anyhow::Result;
use clap::Parser;
use grader::{Course, Exit};

/// Grades uploads and whole classes, and builds handouts and autograders.
#[derive(Parser)]
#[command(name = "instructor", version, after_help = EXAMPLE)]
pub enum Command {
    /// Start a course
    #[command(after_help = "Example:\n  instructor init my-course")]
    Init(init::Options),
    /// Turn a Cargo package and its tests into an assignment
    #[command(
        after_help = "Example:\n  instructor import list ../list-starter --solution ../list-solved --hidden ../more_tests.rs"
    )]
    Import(import::Options),
    /// Grade one upload
    #[command(after_help = "Example:\n  instructor grade a1.zip --format json")]
    Grade(grade::Options),
    /// Grade a whole class
    #[command(
        after_help = "Example:\n  instructor batch submissions.zip -o grades --gradebook download.csv"
    )]
    Batch(batch::Options),
    /// Mark a batch by hand, on a page in your browser
    #[command(after_help = "Example:\n  instructor mark grades --marker ada")]
    Mark(mark::Options),
    /// Write the zip that students unpack, or a template repository
    #[command(after_help = "Example:\n  instructor handout -a a1")]
    Handout(ship::HandoutOptions),
    /// Write the autograder zip for Gradescope
    #[command(after_help = "Example:\n  instructor gradescope -a a1")]
    Gradescope(ship::GradescopeOptions),
    /// Check the reference, the stubs and the tests of an assignment
    #[command(after_help = "Example:\n  instructor check -a a1")]
    Check(check::Options),
    /// Add a small working assignment, ready to edit
    #[command(after_help = "Example:\n  instructor new lab1 --crate")]
    New(new::Options),
    /// Show the toolchain, and test each layer of the sandbox
    #[command(after_help = "Example:\n  instructor doctor")]
    Doctor,
}

const EXAMPLE: &str = "Example:\n  cargo run -p instructor -- grade a1.zip";

impl Command {
    pub fn run(&self) -> Result<Exit> {
        let course = Course::find;
        match self {
            Command::Init(options) => init::run(options),
            Command::Import(options) => import::run(&course()?, options),
            Command::Grade(options) => grade::run(&course()?, options),
            Command::Batch(options) => batch::run(&course()?, options),
            Command::Mark(options) => mark::run(options),
            Command::Handout(options) => ship::handout(&course()?, options),
            Command::Gradescope(options) => ship::gradescope(&course()?, options),
            Command::Check(options) => check::run(&course()?, options),
            Command::New(options) => new::run(&course()?, options),
            Command::Doctor => doctor::run(course().ok()),
        }
    }
}
