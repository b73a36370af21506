//! `instructor import`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use grader::{AssignmentId, Course, Exit, note, say, text};

use crate::authoring::import::{Request, import};

#[derive(Args)]
pub struct Options {
    /// The assignment's name: lower-case letters, digits and _
    id: String,
    /// The folder of the Cargo package or workspace that students get
    #[arg(value_name = "DIR")]
    starter: PathBuf,
    /// The folder of its solved version
    #[arg(long, value_name = "DIR", required_unless_present = "manual")]
    solution: Option<PathBuf>,
    /// For a project with no tests and no solution, whose uploads are only marked by hand
    #[arg(long, conflicts_with_all = ["solution", "hidden", "tests"])]
    manual: bool,
    /// Files that students hand in, relative to DIR [default: src/ and what the solution changes]
    #[arg(long, value_name = "GLOB")]
    submit: Vec<String>,
    /// Grade only these tests: a file, a crate's name, or a part of a test's name
    #[arg(long, value_name = "PATTERN")]
    tests: Vec<String>,
    /// Compile as `cargo test --release` does
    #[arg(long)]
    release: bool,
    /// A file of tests that students never see, or a folder of such files and their data
    #[arg(long, value_name = "FILE")]
    hidden: Vec<PathBuf>,
    /// Tests to leave out, such as `list::slow_*` or `tests/network.rs`
    #[arg(long, value_name = "PATTERN")]
    skip: Vec<String>,
}

pub fn run(
    course: &Course,
    Options { id, starter, solution, manual, submit, tests, release, hidden, skip }: &Options,
) -> Result<Exit> {
    let id = AssignmentId::new(id)?;
    let solution = solution.as_ref().unwrap_or(starter);
    let request = Request {
        starter,
        solution,
        hidden,
        submit,
        tests,
        skip,
        release: *release,
        is_manual: *manual,
    };
    let (summary, notes) = import(course, &id, &request)?;
    notes.iter().for_each(|message| {
        note!(
            "{}",
            text::wrap(&text::one_line(&format!("note: {message}")), text::COLUMNS).trim_end()
        )
    });
    say(&format!("Imported {id}: {summary}.\n"))?;
    note!(
        "\nThe points are in specs/{id}/hidden.toml, the limits in spec.toml, and the text in\nREADME.md. Next: {}",
        course.command("instructor", &format!("handout -a {id}"))
    );
    Ok(Exit::Success)
}
