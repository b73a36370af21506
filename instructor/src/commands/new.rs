//! `instructor new`.

use anyhow::Result;
use clap::Args;
use grader::{AssignmentId, Course, Exit, note, say};

use crate::authoring::scaffold;

#[derive(Args)]
pub struct Options {
    /// Its name: lower-case letters, digits and _
    id: String,
    /// Make it a Cargo package with tests, and not one file of functions
    #[arg(long = "crate")]
    is_crate: bool,
}

pub fn run(course: &Course, options: &Options) -> Result<Exit> {
    let id = AssignmentId::new(&options.id)?;
    say(&(scaffold::add(course, &id, options.is_crate)?.join("\n") + "\n"))?;
    note!("\nEdit these, then run: {}", course.command("instructor", &format!("check -a {id}")));
    Ok(Exit::Success)
}
