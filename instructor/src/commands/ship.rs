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

#[derive(Args)]
pub struct GradescopeOptions {
    #[command(flatten)]
    common: Options,
    /// Let tests that need loopback use the container's network
    #[arg(long)]
    open_network: bool,
}

pub fn handout(course: &Course, options: &Options) -> Result<Exit> {
    ship(course, options, "", |toolchain, spec, hidden| {
        handout::zip(course, toolchain, spec, hidden)
    })
}

pub fn gradescope(course: &Course, options: &GradescopeOptions) -> Result<Exit> {
    ship(course, &options.common, "-gradescope", |toolchain, spec, _| {
        let warning = match (spec.needs().loopback, options.open_network) {
            (true, true) => {
                "an upload can reach all that the container can, including the internet. It could send \
                 away the tests that it runs in, hidden ones too, or fetch answers"
            }
            (true, false) => {
                "the spec has `allow_loopback`, and most containers cannot give a test a network of its \
                 own. The autograder then grades nobody. Add --open-network to use the container's network"
            }
            (false, true) => {
                "--open-network has no effect, as the spec does not have `allow_loopback`"
            }
            (false, false) => return autograder::zip(course, toolchain, spec, false),
        };
        note!("{}", render_warnings(&[warning.into()]).trim_end());
        autograder::zip(course, toolchain, spec, options.open_network)
    })
}

/// Checks the assignment, and writes its zip only if the check passes.
fn ship(
    course: &Course,
    options: &Options,
    suffix: &str,
    zip: impl FnOnce(&Toolchain, &Spec, &Hidden) -> Result<Vec<u8>>,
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
    write_whole(&path, &zip(&toolchain, &spec, &hidden)?)?;
    say(&format!("Wrote {}\n", text::one_line(&path.display().to_string())))?;
    Ok(Exit::Success)
}
