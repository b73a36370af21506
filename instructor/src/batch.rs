//! `instructor batch`: grading a whole class.
//!
//! Each result goes into a cache as soon as it is known. The files that people read are written
//! only at the end, so a run that is killed leaves those of the last run as they were.

mod alike;
mod cache;
mod export;
mod gradebook;
mod output;
mod page;
mod table;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use anyhow::{Context, Result, bail};
use clap::Args;
use grader::{AssignmentId, Course, Exit, Side, Sources, Toolchain, check_interrupt, note, text};
use indicatif::{ProgressBar, ProgressStyle};

use crate::grade::{admit, named_assignment};
use crate::grade_one::Leniency;
use crate::hidden::Hidden;
use crate::jail::Jail;
use crate::key::Key;
use crate::report::{Report, Status};
use cache::Cache;
use export::{Export, Student};
use gradebook::Gradebook;
use output::Output;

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

/// A student, and what became of their upload.
struct Row<'a> {
    student: &'a Student,
    /// An error is a fault of ours, and so has no score.
    report: Result<Report, String>,
    sources: Option<Sources>,
}

impl Row<'_> {
    fn status(&self) -> &'static str {
        self.report.as_ref().map_or("error", |report| report.status.name())
    }
}

/// All that the files in the output folder are made from.
struct Class<'a> {
    key: &'a Key<'a>,
    rows: Vec<Row<'a>>,
    starter: Sources,
    starter_report: Report,
    /// What the instructor should look into.
    notes: Vec<String>,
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

/// The earlier assignment wins a tie.
fn most_named<'a>(export: &Export, all: &'a [AssignmentId]) -> Option<&'a str> {
    let mut votes: BTreeMap<&AssignmentId, usize> = BTreeMap::new();
    for upload in export.students.iter().filter_map(|student| export.upload(student).ok()) {
        if let Some(id) = named_assignment(&upload, all) {
            let count = votes.entry(id).or_default();
            *count += 1;
            if *count > export.students.len() / 2 {
                break;
            }
        }
    }
    all.iter().rev().max_by_key(|id| votes.get(id)).map(AssignmentId::as_str)
}

fn in_parallel<'a>(
    students: &'a [Student],
    jobs: Option<NonZeroUsize>,
    grade: impl Fn(&'a Student) -> Row<'a> + Sync,
) -> Result<Vec<Row<'a>>> {
    let jobs = jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let bar = ProgressBar::new(students.len() as u64);
    bar.set_style(
        ProgressStyle::with_template("[{bar:40}] {pos}/{len}, {eta} left")?.progress_chars("#>-"),
    );
    let rows: Vec<OnceLock<Row>> = students.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        while check_interrupt().is_ok() {
            let index = next.fetch_add(1, Relaxed);
            let Some(student) = students.get(index) else { break };
            rows[index].get_or_init(|| grade(student));
            bar.inc(1);
        }
    };
    thread::scope(|scope| {
        for _ in 1..jobs.min(students.len()) {
            // If the system has no more threads, fewer jobs do the work.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    bar.finish_and_clear();
    check_interrupt()?;
    rows.into_iter().map(|row| row.into_inner().context("an upload was skipped")).collect()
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
