//! The `grader` command, which builds a student's code and runs the smoke tests on it.
//!
//! [`Options`] holds the command line. `watch` repeats the run after each save, and `harness`
//! offers the same smoke tests to `cargo test`.

pub mod harness;
mod watch;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};

use crate::compile::Builder;
use crate::compile::error::BuildError;
use crate::compile::toolchain::Toolchain;
use crate::exit::{Exit, say};
use crate::judge::{self, Check};
use crate::model::assignment::{AssignmentId, Side};
use crate::model::sources::Sources;
use crate::process::Unconfined;
use crate::project::course::Course;
use crate::project::spec::{Spec, Vector};
use crate::report::terminal::{self, Summary};
use crate::report::{github, json};
use crate::{note, text};

/// Runs the smoke tests on your code and explains the first failure.
#[derive(Debug, Parser)]
#[command(
    name = "grader",
    version,
    after_help = "Example:\n  cargo run -p grader -- decode --explain"
)]
pub struct Options {
    /// Run only the tests whose name or call, such as decode(0x7f), contains one of these
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// The assignment [default: the first in specs/]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// Test the instructor's solution instead of student/
    #[arg(long)]
    reference: bool,
    /// Explain every failure, not only the first
    #[arg(long)]
    explain: bool,
    /// Show the compiler's warnings
    #[arg(long)]
    warnings: bool,
    /// Run again each time that you save
    #[arg(long)]
    watch: bool,
    /// The form of the results
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Github,
}

impl Options {
    /// Runs the smoke tests once, or after each save with `--watch`.
    pub fn run(&self) -> Result<Exit> {
        let course = Course::find()?;
        let id = course.assignment(self.assignment.as_deref())?;
        let toolchain = Toolchain::find(&course)?;
        let once = || self.run_once(&course, &id, &toolchain);
        if self.watch { watch::watch(&course, self.side(), &id, once) } else { once() }
    }

    fn side(&self) -> Side {
        if self.reference { Side::Reference } else { Side::Student }
    }

    fn run_once(&self, course: &Course, id: &AssignmentId, toolchain: &Toolchain) -> Result<Exit> {
        let log = (self.format == Format::Github).then(github::Log::start).transpose()?;
        let spec = course.spec(id)?;
        spec.list_tests(course, toolchain)?;
        let vectors = self.select(&spec)?;
        let sources = course.sources(self.side(), id)?;
        let builder = Builder::new(toolchain, &Unconfined, &spec);
        let (checks, warnings, of_writes) = match builder.build(&sources)? {
            Ok(mut program) => {
                program.watch_for_writes();
                let checks = judge::run_vectors(&spec, &program, vectors.clone())?;
                let of_writes = program.warning_of_writes();
                (Ok(checks), program.artifacts.warnings, of_writes)
            }
            Err(error) => (Err(error), Vec::new(), None),
        };
        let checks = checks.as_deref();
        let failures = failures_callees_first(&spec, &sources, checks.unwrap_or_default());

        if self.warnings {
            warnings.iter().for_each(|warning| note!("{warning}\n"));
        }
        match (self.format, checks) {
            (Format::Json, _) => say(&json::render(&spec, &vectors, checks, warnings.len()))?,
            (Format::Github, _) => {}
            (Format::Text, Err(error)) => note!("{error}"),
            (Format::Text, Ok(checks)) => {
                terminal::print_checks(checks)?;
                terminal::print_explanations(&failures, self.explain);
            }
        }
        let mut summary =
            self.summary(course, &spec, &sources, checks, &failures, warnings.len())?;
        summary.sentences.extend(of_writes);
        let code =
            github::Code { sources: &sources, folder: &course.source_folder(self.side(), id) };
        match log {
            Some(log) => log.finish(checks, &failures, &code, &summary)?,
            None => summary.print(),
        }
        Ok(Exit::success_if(checks.is_ok_and(|checks| checks.iter().all(Check::passed))))
    }

    /// The smoke vectors that match the filters, each with its function's index. A filter that
    /// matches nothing is an error.
    fn select(&self, spec: &Spec) -> Result<Vec<(usize, Vector)>> {
        let matches = |filter: &String, (index, vector): &(usize, Vector)| {
            let function = &spec.functions[*index];
            function.name() == filter
                || function.show_call_as(&vector.args, &vector.args_notation).contains(filter)
        };
        let mut vectors = judge::all_vectors(spec);
        for filter in &self.filters {
            let names: Vec<&str> = spec.functions.iter().map(|function| function.name()).collect();
            ensure!(
                vectors.iter().any(|vector| matches(filter, vector)),
                "no smoke test of {} matches `{filter}`. Use part of one of these names: {}",
                spec.id,
                names.join(", ")
            );
        }
        vectors.retain(|vector| {
            self.filters.is_empty() || self.filters.iter().any(|filter| matches(filter, vector))
        });
        Ok(vectors)
    }

    fn summary(
        &self,
        course: &Course,
        spec: &Spec,
        sources: &Sources,
        checks: Result<&[Check], &BuildError>,
        failed: &[&Check],
        warnings: usize,
    ) -> Result<Summary> {
        let id = sources.id();
        let choice =
            if course.assignment(None)? == *id { String::new() } else { format!("-a {id}") };
        let side = if self.reference { "--reference" } else { "" };
        let grader = |filter: &str| {
            let words: Vec<&str> =
                [filter, &choice, side].into_iter().filter(|word| !word.is_empty()).collect();
            course.command("grader", &words.join(" "))
        };

        let mut sentences = vec![match checks {
            Ok([]) if spec.functions.is_empty() => {
                format!("{id}: the code compiles. This assignment has no smoke tests.")
            }
            Ok(checks) => format!(
                "{id}: {} of {} passed.",
                checks.len() - failed.len(),
                text::count(checks.len(), "smoke test")
            ),
            Err(_) => {
                format!("{} does not compile, so no test was run.", course.code(self.side(), id))
            }
        }];
        if failed.len() > 1 && !self.explain && self.format == Format::Text {
            sentences[0] += " Add --explain to have every failure explained.";
        }
        if checks.is_ok() && !spec.functions.is_empty() {
            sentences.push("These are only smoke tests: grading tries many more inputs.".into());
        }
        if warnings > 0 {
            let shown = if self.warnings { "" } else { ": add --warnings to see" };
            sentences
                .push(format!("The compiler has {}{shown}.", text::count(warnings, "warning")));
        }
        if !self.reference {
            sentences.extend(course.left_out_of(id, Some(spec)));
        }
        if !self.reference && sources.are_newer_than(&course.package_path(id)) {
            sentences.push(format!(
                "{id}.zip is older than the source: package again before you upload."
            ));
        }

        let (next_step, next_command) = match failed.first() {
            _ if checks.is_err() => ("Fix the first error, then run", grader("")),
            Some(check) => (
                "Next, edit and run",
                grader(
                    check
                        .function
                        .name()
                        .trim_end_matches(" tests")
                        .rsplit(' ')
                        .next()
                        .unwrap_or_default(),
                ),
            ),
            None if !self.filters.is_empty() => ("Next, run all tests", grader("")),
            None if self.reference => {
                ("Next", course.command("instructor", &format!("check -a {id}")))
            }
            None if course.root().join(".github/handout.toml").exists() => {
                ("Next, commit your work and hand it in", "git push".into())
            }
            None => ("Next, write the zip to upload", course.command("package", &choice)),
        };
        Ok(Summary { sentences, next_step, next_command })
    }
}

/// Returns the failed checks, with a function's failures before those of its possible callers. A
/// bug in a callee is the likely cause of both, so it is explained first.
fn failures_callees_first<'c, 'a>(
    spec: &Spec,
    sources: &Sources,
    checks: &'c [Check<'a>],
) -> Vec<&'c Check<'a>> {
    let mut failures: Vec<&Check> = checks.iter().filter(|check| !check.passed()).collect();
    if failures.len() > 1 {
        let index = |check: &Check| spec.position(check.function.name()).unwrap_or_default();
        let (failing, callees): (Vec<usize>, _) =
            (failures.iter().map(|check| index(check)).collect(), spec.callees(sources));
        failures.sort_by_cached_key(|check| {
            callees[index(check)].iter().filter(|callee| failing.contains(callee)).count()
        });
    }
    failures
}
