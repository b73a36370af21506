//! The `package` command, which runs the smoke tests and writes the zip that a student uploads.
//! With `--verify`, it checks an existing zip instead.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use clap::Parser;
use grader::{BuildError, Builder, Course, Exit, Side, Sources, Toolchain, Unconfined};
use grader::{note, say, smoke_test, text, write_whole};

use crate::{Release, Upload, ensure_replaceable, pack};

/// Runs the smoke tests and writes the zip that you upload.
#[derive(Debug, Parser)]
#[command(
    name = "package",
    version,
    after_help = "Example, for a1:\n  cargo run -p package\n  cargo run -p package -- --verify a1.zip"
)]
pub struct Options {
    /// The assignment [default: the first in specs/]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// Where to write [default: ID.zip, beside specs/]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Skip the smoke tests
    #[arg(long)]
    no_check: bool,
    /// Check that this zip would be accepted, and write nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["assignment", "output", "no_check"])]
    verify: Option<PathBuf>,
}

impl Options {
    /// Writes the package, or checks an existing one with `--verify`.
    pub fn run(&self) -> Result<Exit> {
        match &self.verify {
            Some(file) => verify(file),
            None => self.write(),
        }
    }

    fn write(&self) -> Result<Exit> {
        let course = Course::find()?;
        let id = course.assignment(self.assignment.as_deref())?;
        let sources = course.sources(Side::Student, &id)?;
        let path = self.output.clone().unwrap_or_else(|| course.package_path(&id));
        ensure_replaceable(&path)?;

        let toolchain = Toolchain::find(&course);
        let mut refusal = None;
        if !self.no_check {
            let checked = toolchain
                .as_ref()
                .map_err(|error| anyhow!("{error:#}"))
                .and_then(|toolchain| run_smoke_tests(&course, toolchain, &sources));
            refusal = checked
                .context("the smoke tests could not run (--no-check packages without them)")?;
        }
        course.left_out(&id).iter().for_each(|warning| note!("{warning}"));
        if let Some(refusal) = refusal {
            note!(
                "{refusal}\n\nNo package was written, because grading would give this code 0.\n\
                 Fix it, or add --no-check to package it as it is."
            );
            return Ok(Exit::FallsShort);
        }
        if let Ok(toolchain) = &toolchain {
            warn_of_older_rust(&course, toolchain);
        }
        let zip = pack(&sources, toolchain.as_ref().map_or("unknown", Toolchain::version))?;
        ensure_accepted(&zip)?;
        write_whole(&path, &zip)?;

        let names: Vec<&str> = sources.files().map(|(name, _)| name).collect();
        let path = text::one_line(&path.display().to_string());
        say(&format!("Wrote {path} with {}. Upload it as it is.\n", names.join(", ")))?;
        Ok(Exit::Success)
    }
}

/// Runs the smoke tests and prints a summary. Failures are only warnings, and do not stop
/// packaging. The exception is returned: a project that needs what is not handed in.
fn run_smoke_tests(
    course: &Course,
    toolchain: &Toolchain,
    sources: &Sources,
) -> Result<Option<BuildError>> {
    let id = sources.id();
    let spec = course.spec(id)?;
    let grader = course.command("grader", &format!("-a {id}"));
    let builder = Builder::new(toolchain, &Unconfined, &spec);
    let mut program = match builder.build(sources)? {
        Ok(program) => program,
        Err(error) if course.is_crate(id) && error.needs_what_is_not_handed_in() => {
            return Ok(Some(error));
        }
        Err(_) => {
            note!(
                "warning: your code does not compile, so this package will score 0.\nTo see why: {grader}"
            );
            return Ok(None);
        }
    };
    program.watch_for_writes();
    let checks = smoke_test(&spec, &program)?;
    let passed = checks.iter().filter(|check| check.passed()).count();
    note!("{id}: {passed} of {} passed.", text::count(checks.len(), "smoke test"));
    if passed < checks.len() {
        note!("warning: packaging work that fails smoke tests.\nTo see why: {grader}");
    } else {
        note!("These are only smoke tests: grading tries many more inputs.");
    }
    if let Some(warning) = program.warning_of_writes() {
        note!("{}", text::wrap(&warning, text::COLUMNS).trim_end());
    }
    Ok(None)
}

/// Warns if grading uses an older Rust than the student's. The handout's `Cargo.toml` records the
/// version that grading uses.
fn warn_of_older_rust(course: &Course, toolchain: &Toolchain) {
    let recorded = || {
        let manifest = text::decode(&std::fs::read(course.root().join("Cargo.toml")).ok()?);
        let manifest: toml::Table = toml::from_str(&manifest).ok()?;
        Release::of(
            manifest.get("workspace")?.get("metadata")?.get("handout")?.get("rust")?.as_str()?,
        )
    };
    if let (Some(grading), Some(local)) = (recorded(), Release::of(toolchain.version()))
        && grading < local
    {
        note!(
            "warning: you have Rust {local}, but grading uses the older Rust {grading}. Code that needs\n\
             anything newer will not compile there, and score 0. To test with {grading}:\n  \
             rustup toolchain install {grading}\n  cargo +{grading} run -p grader"
        );
    }
}

/// Fails if the package exceeds the limits on uploads, so that the student finds out now and not
/// after the deadline.
fn ensure_accepted(zip: &[u8]) -> Result<()> {
    let verified = Upload::of_zip(zip.to_vec())?.verify();
    verified.map(drop).map_err(|rejection| anyhow!("{} Make the sources smaller", rejection.0))
}

fn verify(file: &Path) -> Result<Exit> {
    let name = text::one_line(&file.display().to_string());
    let (upload, course) = (Upload::open(file)?, Course::find().ok());
    let spec = upload.verify().ok().and_then(|sources| course.as_ref()?.spec(sources.id()).ok());
    let verified = spec.as_ref().map_or_else(|| upload.verify(), |spec| upload.verify_for(spec));
    let sources = match verified {
        Ok(sources) => sources,
        Err(rejection) => {
            say(&format!("{name} would be rejected.\n{rejection}\n"))?;
            return Ok(Exit::FallsShort);
        }
    };
    let id = sources.id();
    say(&format!("{name} is a valid package of {id}.\n"))?;
    for name in spec.iter().flat_map(|spec| spec.sort_out(&mut sources.clone())) {
        note!("warning: grading ignores {name}, because this assignment does not take that file.");
    }
    if let Some(course) = course
        && course.sources(Side::Student, id).is_ok_and(|current| current != sources)
    {
        note!(
            "warning: it differs from {}. If that is newer, package again.",
            course.code(Side::Student, id)
        );
    }
    Ok(Exit::Success)
}
