//! Grading a whole class.
//!
//! Each result goes into a cache as soon as it is known. The files that people read are written
//! only at the end, so a run that is killed leaves those of the last run as they were.

mod alike;
pub mod attempt;
mod choice;
pub mod export;
pub mod gradebook;
pub mod name;
pub mod notes;
pub mod output;
mod page;
pub mod roster;
mod table;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use anyhow::Result;
use grader::{AssignmentId, Sources, check_interrupt};

use crate::grading::admit::{Admission, Admitted, named_assignment};
use crate::grading::examiner::Examiner;
use crate::jobs;
use crate::report::Report;
use crate::rubric::key::Key;
use attempt::{Attempt, Student};
use choice::{Work, choose};
use export::{Entry, Export};
use notes::Notes;

/// A student, and what became of their work.
pub struct Row<'a> {
    pub student: &'a Student,
    pub attempt: &'a Attempt,
    pub report: Result<Report, NoScore>,
    pub sources: Option<Sources>,
}

pub enum NoScore {
    /// What went wrong with the machine.
    Fault(String),
    /// What the instructor has to clear up.
    Doubt(String),
}

impl NoScore {
    pub fn why(&self) -> &str {
        let (NoScore::Fault(why) | NoScore::Doubt(why)) = self;
        why
    }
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
    pub notes: Notes,
}

/// The earlier assignment wins a tie.
pub fn most_named<'a>(export: &Export, all: &'a [AssignmentId]) -> Option<&'a str> {
    let mut votes: BTreeMap<&AssignmentId, usize> = BTreeMap::new();
    let named = |attempt: &Attempt| named_assignment(&export.upload(&attempt.files).ok()?, all);
    for id in export.entries.iter().filter_map(|entry| entry.attempts.iter().rev().find_map(named))
    {
        let count = votes.entry(id).or_default();
        *count += 1;
        if *count > export.entries.len() / 2 {
            break;
        }
    }
    all.iter().rev().max_by_key(|id| votes.get(id)).map(AssignmentId::as_str)
}

impl<'a> Class<'a> {
    /// All are tried side by side. Then, one at a time, those whose verdict is in doubt.
    pub fn grade(
        export: &'a Export,
        examiner: &'a Examiner,
        admission: &Admission,
        starter: Sources,
        jobs: Option<NonZeroUsize>,
        mut notes: Notes,
    ) -> Result<Self> {
        let key = examiner.key;
        key.disagreements.iter().for_each(|it| notes.decide(it.clone()));
        let starter = Admitted { sources: starter, unverified: false, packaged_with: None };
        let starter_report = examiner.grade(&starter)?;

        let jobs = jobs::count(jobs, export.entries.len());
        let first_try = |entry: &'a Entry| {
            let mut notes = Notes::default();
            let (attempt, work) = choose(export, entry, admission, &mut notes)?;
            let verdict = match &work {
                Work::Admitted(admitted) => Some(examiner.try_once(&admitted.sources, jobs == 1)),
                _ => None,
            };
            anyhow::Ok((attempt, work, verdict, notes))
        };
        let fault = |error: anyhow::Error| NoScore::Fault(format!("{error:#}"));
        let mut rows = Vec::new();
        for (entry, tried) in
            export.entries.iter().zip(jobs::run(&export.entries, jobs, first_try)?)
        {
            let (student, who) = (&entry.student, entry.student.label());
            let (attempt, work, verdict, own) = match tried.or_else(|_| first_try(entry)) {
                Ok(tried) => tried,
                Err(error) => {
                    rows.push(Row {
                        student,
                        attempt: &entry.attempts[0],
                        report: Err(fault(error)),
                        sources: None,
                    });
                    continue;
                }
            };
            notes.append(own);
            let (report, sources) = match work {
                Work::Admitted(admitted) => {
                    let first =
                        verdict.unwrap_or_else(|| examiner.try_once(&admitted.sources, true));
                    let report = examiner.settle(&admitted, first);
                    if let Some(versions) =
                        report.as_ref().ok().and_then(|it| examiner.newer_rust(it, &admitted))
                    {
                        notes.decide(format!("The code of {who} does not compile. {versions} With a newer Rust it may."));
                    }
                    (report.map_err(fault), Some(admitted.sources))
                }
                Work::Rejected(rejection) => {
                    (Ok(Report::rejected(key.spec, key.hidden, &rejection)), None)
                }
                Work::Unclear(why) => (Err(NoScore::Doubt(why)), None),
            };
            rows.push(Row { student, attempt, report, sources });
        }
        check_interrupt()?;
        for row in &rows {
            if let Err(no_score) = &row.report {
                notes.decide(format!("{} has no score: {}.", row.student.label(), no_score.why()));
            }
        }
        Ok(Self { key, rows, starter: starter.sources, starter_report, notes })
    }
}
