//! `instructor handout` and `instructor gradescope`, which differ only in the zip that they write.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use grader::{Course, Exit, Spec, Toolchain, note, say, text, write_whole};

use super::check::{render, render_warnings};
use crate::authoring::bundle::{autograder, handout};
use crate::authoring::check::{Findings, examine};
use crate::rubric;
use crate::rubric::hidden::Hidden;
use crate::sandbox::Sandbox;

#[derive(Args)]
pub struct Options {
    /// The assignment [default: the first in specs/]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// Where to write [default: in dist/]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn handout(course: &Course, options: &Options) -> Result<Exit> {
    ship(course, options, "", handout::zip)
}

pub fn gradescope(course: &Course, options: &Options) -> Result<Exit> {
    ship(course, options, "-gradescope", autograder::zip)
}

/// Checks the assignment, and writes its zip only if the check passes.
fn ship(
    course: &Course,
    options: &Options,
    suffix: &str,
    zip: fn(&Course, &Toolchain, &Spec, &Hidden) -> Result<Vec<u8>>,
) -> Result<Exit> {
    let id = &course.assignment(options.assignment.as_deref())?;
    let usual = || course.root().join("dist").join(format!("{id}{suffix}.zip"));
    let path = options.output.clone().unwrap_or_else(usual);
    package::ensure_replaceable(&path)?;
    let toolchain = Toolchain::find(course)?;
    let (spec, hidden) = rubric::read(course, id)?;
    let Findings { errors, warnings, .. } =
        examine(course, (&toolchain, &Sandbox::probe(course, &toolchain, &[])?), &spec, &hidden)?;
    if !warnings.is_empty() {
        note!("{}", render_warnings(&warnings).trim_end());
    }
    if !errors.is_empty() {
        note!("{}Nothing was written.", render(&Findings { errors, ..Findings::default() }, id));
        return Ok(Exit::FallsShort);
    }
    write_whole(&path, &zip(course, &toolchain, &spec, &hidden)?)?;
    say(&format!("Wrote {}\n", text::one_line(&path.display().to_string())))?;
    Ok(Exit::Success)
}
