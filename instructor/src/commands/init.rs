//! `instructor init`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use grader::{Exit, note, say, text};

use crate::authoring::scaffold;

#[derive(Args)]
pub struct Options {
    /// The course's folder, which is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(options: &Options) -> Result<Exit> {
    scaffold::start_course(&options.folder)?;
    say(&format!(
        "Started a course in {}\n",
        text::one_line(&options.folder.display().to_string())
    ))?;
    note!(
        "\nNext, in that folder: instructor import ID STARTER --solution SOLVED\nOr start from an example: instructor new ID --crate"
    );
    Ok(Exit::Success)
}
