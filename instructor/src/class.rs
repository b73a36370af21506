//! Grading a whole class.
//!
//! Each result goes into a cache as soon as it is known. The files that people read are written
//! only at the end, so a run that is killed leaves those of the last run as they were.

mod alike;
pub mod export;
pub mod gradebook;
pub mod output;
mod page;
mod table;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use anyhow::{Context, Result};
use grader::{AssignmentId, Sources, check_interrupt};
use indicatif::{ProgressBar, ProgressStyle};

use crate::grading::admit::named_assignment;
use crate::report::Report;
use crate::rubric::key::Key;
use export::{Export, Student};

/// A student, and what became of their upload.
pub struct Row<'a> {
    pub student: &'a Student,
    /// An error is a fault of ours, and so has no score.
    pub report: Result<Report, String>,
    pub sources: Option<Sources>,
}

impl Row<'_> {
    pub fn status(&self) -> &'static str {
        self.report.as_ref().map_or("error", |report| report.status.name())
    }
}

/// All that the files in the output folder are made from.
pub struct Class<'a> {
    pub key: &'a Key<'a>,
    pub rows: Vec<Row<'a>>,
    pub starter: Sources,
    pub starter_report: Report,
    /// What the instructor should look into.
    pub notes: Vec<String>,
}

/// The earlier assignment wins a tie.
pub fn most_named<'a>(export: &Export, all: &'a [AssignmentId]) -> Option<&'a str> {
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

pub fn in_parallel<'a>(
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
