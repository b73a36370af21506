//! `instructor batch`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use grader::{Course, Exit, Side, Toolchain, note, text};

use super::grade::Leniency;
use crate::class::export::Export;
use crate::class::gradebook::Gradebook;
use crate::class::output::{self, Output};
use crate::class::{Class, Row, in_parallel, most_named};
use crate::grading::admit::admit;
use crate::grading::cache::Cache;
use crate::jail::Jail;
use crate::report::{Report, Status};
use crate::rubric::hidden::Hidden;
use crate::rubric::key::Key;

#[derive(Args)]
pub struct Options {
    /// A bulk download, zipped or unpacked, or a folder of zips
    export: PathBuf,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The assignment [default: the one that most uploads name]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// Your downloaded gradebook, to be filled in as DIR/gradebook.csv
    #[arg(long, value_name = "CSV")]
    gradebook: Option<PathBuf>,
    /// The gradebook's column [default: the one named after the assignment]
    #[arg(long, value_name = "NAME", requires = "gradebook")]
    column: Option<String>,
    /// How many uploads to grade at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    leniency: Leniency,
}

pub fn run(course: &Course, options: &Options) -> Result<Exit> {
    let export = Export::open(&options.export)?;
    let all = course.assignments()?;
    let id =
        course.assignment(options.assignment.as_deref().or_else(|| most_named(&export, &all)))?;
    let spec = course.spec(&id)?;
    let hidden = Hidden::read(course, &spec)?;
    let gradebook = options
        .gradebook
        .as_ref()
        .map(|path| Gradebook::open(path, options.column.as_deref(), &spec));
    let gradebook = gradebook.transpose()?;
    let toolchain = Toolchain::find(course)?;
    let output = Output::open(&options.output, &options.export)?;
    let jail = Jail::probe(course, &toolchain, &[&options.export, &options.output])?;
    let jail = jail.require(options.leniency.unconfined)?;
    let store = output.store();
    let key = Key::new(course, &toolchain, &spec, &hidden, Some(&store))?;
    let cache = Cache::new(store, course, &toolchain, &jail, &key)?;
    let starter = course.sources(Side::Student, &id)?;
    let starter_report = cache.grade(&starter)?;

    note!(
        "{}: {} for {id}.",
        export.platform.name(),
        text::count(export.students.len(), "student")
    );
    let rows = in_parallel(&export.students, options.jobs, |student| {
        let mut sources = None;
        let report = export.upload(student).and_then(|upload| {
            Ok(match admit(&upload, &id, &all, options.leniency.unverified) {
                Ok(admitted) => Report {
                    unverified: admitted.unverified,
                    confinement: jail.layers(),
                    ..cache.grade(sources.insert(admitted.sources))?
                },
                Err(rejection) => Report::rejected(&spec, &hidden, &rejection),
            })
        });
        Row { student, report: report.map_err(|error| format!("{error:#}")), sources }
    })?;

    let notes = [&key.disagreements[..], &export.notes].concat();
    let mut class = Class { key: &key, rows, starter, starter_report, notes };
    let filled =
        gradebook.map(|gradebook| gradebook.fill(export.platform, &class.rows, &mut class.notes));
    output.write(&mut class, filled)?;
    summarise(&class, &cache, options)
}

fn summarise(class: &Class, cache: &Cache, options: &Options) -> Result<Exit> {
    for line in &class.notes {
        note!("note: {}", text::one_line(line));
    }
    let with =
        |status: Status| class.rows.iter().filter(|row| row.status() == status.name()).count();
    note!(
        "{} graded, {} not compiling, {} rejected; {} compiled in this run.",
        with(Status::Graded),
        with(Status::CompileError),
        with(Status::Rejected),
        cache.compiled()
    );
    let page = options.output.join(output::PAGE);
    grader::say(&format!(
        "Wrote {} and the files beside it.\n",
        text::one_line(&page.display().to_string())
    ))?;

    let faults = class
        .rows
        .iter()
        .filter_map(|row| Some(format!("\n  {}: {}", row.student.id, row.report.as_ref().err()?)));
    let faults: Vec<String> = faults.collect();
    if !faults.is_empty() {
        bail!(
            "a fault of this machine left {} without a score. Mend it and run the same command again:{}",
            text::count(faults.len(), "upload"),
            faults.concat()
        );
    }
    Ok(Exit::Success)
}
