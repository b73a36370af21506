//! `instructor import`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use grader::{AssignmentId, Course, Exit, note, say, text};

use crate::authoring::import::{Origin, import};

#[derive(Args)]
pub struct Options {
    /// The assignment's name: lower-case letters, digits and _
    id: String,
    /// The folder of the Cargo package that students get
    #[arg(value_name = "CRATE")]
    starter: PathBuf,
    /// A solved copy of that package
    #[arg(long, value_name = "CRATE")]
    solution: PathBuf,
    /// A file of tests that students never see, or a folder of such files and their data
    #[arg(long, value_name = "FILE")]
    hidden: Vec<PathBuf>,
    /// Tests to leave out, such as `list::slow_*` or `tests/network.rs`
    #[arg(long, value_name = "PATTERN")]
    skip: Vec<String>,
}

pub fn run(
    course: &Course,
    Options { id, starter, solution, hidden, skip }: &Options,
) -> Result<Exit> {
    let id = AssignmentId::new(id)?;
    let (summary, notes) = import(course, &id, &Origin { starter, solution, hidden }, skip)?;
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
