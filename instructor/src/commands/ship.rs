//! `instructor handout` and `instructor gradescope`, which check an assignment and then write it.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use grader::{AssignmentId, Course, Exit, Spec, Toolchain, note, say, text, write_whole};

use super::check::{render, render_warnings};
use crate::authoring::bundle::handout::{self, Delivery};
use crate::authoring::bundle::template_repository::{TemplateRepository, Update};
use crate::authoring::bundle::{self, autograder};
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
pub struct HandoutOptions {
    #[command(flatten)]
    common: Options,
    /// Write or update a template repository in this folder, instead of a zip
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    git: Option<PathBuf>,
}

#[derive(Args)]
pub struct GradescopeOptions {
    #[command(flatten)]
    common: Options,
    /// Let tests that need loopback use the container's network
    #[arg(long)]
    open_network: bool,
}

pub fn handout(course: &Course, options: &HandoutOptions) -> Result<Exit> {
    let Some(folder) = &options.git else {
        return ship_zip(course, &options.common, "", |toolchain, spec, hidden| {
            let files = handout::files(course, toolchain, spec, hidden, Delivery::Zip)?;
            bundle::zip(&files, &format!("{}/", spec.id))
        });
    };
    let id = &course.assignment(options.common.assignment.as_deref())?;
    let repository = TemplateRepository::new(course, folder, id)?;
    ship(course, id, |toolchain, spec, hidden| {
        let Update { has_committed, kept } =
            repository.update(&handout::files(course, toolchain, spec, hidden, Delivery::Git)?)?;
        let shown = folder.display();
        for name in kept {
            let warning = format!(
                "{name} in {shown} was changed by hand, so it was kept, and is out of date. Delete it and run this again to get the course's version"
            );
            note!("{}", render_warnings(&[warning]).trim_end());
        }
        Ok(match has_committed {
            true => format!("Committed the handout in {shown}. Next, push it to your host."),
            false => format!("{shown} has nothing new to commit."),
        })
    })
}

pub fn gradescope(course: &Course, options: &GradescopeOptions) -> Result<Exit> {
    ship_zip(course, &options.common, "-gradescope", |toolchain, spec, hidden| {
        if !hidden.manual.is_empty() {
            let warning = format!(
                "the autograder gives {} points, and leaves out the {} of [[manual]]. Add those as manual questions on Gradescope, or mark a batch of its export",
                hidden.points(),
                hidden.manual_points()
            );
            note!("{}", render_warnings(&[warning]).trim_end());
        }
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

fn ship_zip(
    course: &Course,
    options: &Options,
    suffix: &str,
    zip: impl FnOnce(&Toolchain, &Spec, &Hidden) -> Result<Vec<u8>>,
) -> Result<Exit> {
    let id = &course.assignment(options.assignment.as_deref())?;
    let usual = || course.root().join("dist").join(format!("{id}{suffix}.zip"));
    let path = options.output.clone().unwrap_or_else(usual);
    package::ensure_replaceable(&path)?;
    ship(course, id, |toolchain, spec, hidden| {
        write_whole(&path, &zip(toolchain, spec, hidden)?)?;
        Ok(format!("Wrote {}", path.display()))
    })
}

/// Checks the assignment, and calls `write` only if the check passes. `write` returns what to print.
fn ship(
    course: &Course,
    id: &AssignmentId,
    write: impl FnOnce(&Toolchain, &Spec, &Hidden) -> Result<String>,
) -> Result<Exit> {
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
    say(&(text::one_line(&write(&toolchain, &spec, &hidden)?) + "\n"))?;
    Ok(Exit::Success)
}
