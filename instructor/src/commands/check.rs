//! `instructor check`: checks one or all assignments, and prints the findings.

use anyhow::Result;
use clap::Args;
use grader::text::{COLUMNS, count, indent, printable, wrap};
use grader::{AssignmentId, Course, Exit, Toolchain, say};

use crate::authoring::check::{Findings, examine, mutants};
use crate::rubric;
use crate::sandbox::Sandbox;

#[derive(Args)]
pub struct Options {
    /// The assignment [default: all]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// Also make small edits to the reference, and list each that still gets full marks
    #[arg(long)]
    mutants: bool,
}

pub fn run(course: &Course, options: &Options) -> Result<Exit> {
    let ids = match options.assignment.as_deref() {
        None => course.assignments()?,
        name => vec![course.assignment(name)?],
    };
    let toolchain = Toolchain::find(course)?;
    let sandbox = Sandbox::probe(course, &toolchain, &[])?;
    let mut passed = true;
    for (position, id) in ids.iter().enumerate() {
        let (spec, hidden) = rubric::read(course, id)?;
        let findings = examine(course, (&toolchain, &sandbox), &spec, &hidden)?;
        passed &= findings.errors.is_empty();
        say(&format!("{}{}", if position > 0 { "\n" } else { "" }, render(&findings, id)))?;
        if options.mutants && findings.errors.is_empty() {
            say(&mutants::survivors(course, (&toolchain, &sandbox), &spec, &hidden)?)?;
        }
    }
    Ok(Exit::success_if(passed))
}

fn labelled(label: &str, text: &str) -> String {
    // What follows the first line is the compiler's, and keeps its layout.
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    printable(&(wrap(&format!("{label}: {first}"), COLUMNS) + &indent(rest, "  ")))
}

pub fn render_warnings(warnings: &[String]) -> String {
    warnings.iter().map(|text| labelled("warning", text)).collect()
}

pub fn render(findings: &Findings, id: &AssignmentId) -> String {
    let notes = findings.notes.iter().map(|text| labelled("note", text));
    let errors = findings.errors.iter().map(|text| labelled("FAIL", text));
    let lines = notes.chain([render_warnings(&findings.warnings)]).chain(errors);
    let verdict = match findings.errors.len() {
        0 => "passes the check".to_owned(),
        errors => format!("fails the check, with {}", count(errors, "error")),
    };
    format!("{}{}{id} {verdict}.\n", findings.table, lines.collect::<String>())
}
