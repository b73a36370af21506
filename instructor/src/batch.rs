//! Grades a `Download` into a `Class`, which holds a `StudentResult` for each student.
//!
//! Each result goes into a cache as soon as it is known. The files that people read are written
//! only at the end, so a run that is killed leaves those of the last run as they were.

mod adjusted;
mod choice;
pub mod marked;
mod regrade;
mod remarks;
mod settlement;
pub mod term;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use anyhow::Result;
use grader::{AssignmentId, Sources, check_interrupt};
use jiff::SignedDuration;

use crate::grading::admit::{Admission, Admitted, named_assignment};
use crate::grading::engine::{Engine, Evaluation};
use crate::intake::download::{Download, StudentWork};
use crate::model::late_days::Account;
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::points::Points;
use crate::model::report::{Report, Status};
use crate::model::student::Student;
use crate::model::submission::Submission;
use crate::rubric::key::AnswerKey;
use crate::support::jobs;
use choice::{Work, choose};
use marked::{Handover, MarksFolder};
use settlement::Settlement;
use term::Term;

pub const NEEDS_MARKING: &str = "needs_marking";

/// A student, and what became of their work.
pub struct StudentResult<'a> {
    pub student: &'a Student,
    pub attempt: &'a Submission,
    pub report: Result<Report, NoScore>,
    pub sources: Option<Sources>,
    /// How late it is, if there is a deadline and the download has times.
    pub late_by: Option<SignedDuration>,
    /// `None` if the assignment has no late days.
    pub late_days: Option<Account>,
    /// The student's score in the last run.
    pub previous: Option<Points>,
}

/// Why a student has no score. This is different from a score of 0.
pub enum NoScore {
    /// What went wrong with the machine.
    Infrastructure(String),
    /// What the instructor has to clear up.
    NeedsDecision(String),
}

impl NoScore {
    pub fn why(&self) -> &str {
        let (NoScore::Infrastructure(why) | NoScore::NeedsDecision(why)) = self;
        why
    }
}

impl<'a> StudentResult<'a> {
    fn new(
        entry: &'a StudentWork,
        attempt: &'a Submission,
        report: Result<Report, NoScore>,
    ) -> Self {
        Self {
            student: &entry.student,
            attempt,
            report,
            sources: None,
            late_by: None,
            late_days: None,
            previous: None,
        }
    }

    pub fn score(&self) -> Option<Points> {
        self.report.as_ref().ok().and_then(Report::grade)
    }

    pub fn submitted(&self) -> Option<String> {
        self.attempt.submitted.map(|time| time.strftime("%Y-%m-%d %H:%M:%S").to_string())
    }

    pub fn is_late(&self) -> Option<bool> {
        self.late_by.map(|late_by| late_by.is_positive()).or(self.attempt.late)
    }

    pub fn commit(&self) -> Option<&str> {
        self.attempt.commit.as_ref().map(|commit| commit.hash.as_str())
    }

    pub fn spent_late_days(&self) -> Option<u32> {
        self.late_days.as_ref().map(|account| account.here.spent)
    }

    pub fn status(&self) -> &'static str {
        match &self.report {
            Ok(report) if report.grade().is_none() => NEEDS_MARKING,
            Ok(report) => report.status.name(),
            Err(_) => "error",
        }
    }
}

/// All that the files in the output folder are made from.
pub struct Class<'a> {
    pub key: &'a AnswerKey<'a>,
    pub rows: Vec<StudentResult<'a>>,
    pub starter: Sources,
    pub starter_report: Report,
    pub platform: Platform,
    /// The late days of each student, including those who have no row.
    pub accounts: Vec<Account>,
    pub handover: Handover,
}

/// What the instructor and the markers have stored in and beside the output folder.
pub struct Records {
    pub term: Term,
    pub marks: MarksFolder,
}

/// Returns the assignment that most students' uploads name. The earlier assignment wins a tie.
pub fn commonest_assignment<'a>(download: &Download, all: &'a [AssignmentId]) -> Option<&'a str> {
    let mut votes: BTreeMap<&AssignmentId, usize> = BTreeMap::new();
    let named =
        |attempt: &Submission| named_assignment(&download.upload(&attempt.files).ok()?, all);
    for id in
        download.entries.iter().filter_map(|entry| entry.attempts.iter().rev().find_map(named))
    {
        let count = votes.entry(id).or_default();
        *count += 1;
        if *count > download.entries.len() / 2 {
            break;
        }
    }
    all.iter().rev().max_by_key(|id| votes.get(id)).map(AssignmentId::as_str)
}

impl<'a> Class<'a> {
    pub fn max_score(&self) -> Points {
        self.key.hidden.points() + self.key.hidden.manual_points()
    }

    pub fn has_late_days(&self) -> bool {
        self.key.hidden.deadline.as_ref().is_some_and(|deadline| deadline.late_days.is_some())
    }

    /// Grades every student. All uploads are first tried in parallel, and those with an unreliable
    /// result are then retried one at a time.
    pub fn grade(
        download: &'a Download,
        engine: &'a Engine,
        admission: &Admission,
        starter: Sources,
        Records { term, marks }: &Records,
        jobs: Option<NonZeroUsize>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let key = engine.key;
        key.disagreements.iter().for_each(|note| notes.decide(note.clone()));
        let warnings = key.hidden.deadline.iter().flat_map(|deadline| deadline.warnings());
        warnings.for_each(|warning| notes.decide(warning));
        let starter = Admitted {
            sources: starter,
            unverified: false,
            packaged_with: None,
            ignored_files: Vec::new(),
        };
        let jobs = jobs::count(jobs, download.entries.len());
        let first_try = |entry: &'a StudentWork| {
            let mut notes = Notes::default();
            let try_once = |(attempt, work)| {
                let evaluation = if let Work::Admitted(it) = &work {
                    Some(engine.try_once(&it.sources, jobs == 1))
                } else {
                    None
                };
                FirstTry { attempt, work, evaluation }
            };
            let chosen =
                choose(download, entry, admission, key.hidden.attempts.counts, &mut notes)?;
            anyhow::Ok((chosen.into_iter().map(try_once).collect::<Vec<_>>(), notes))
        };
        let (starter_evaluation, all_tried) = jobs::run(
            &download.entries,
            jobs,
            || engine.try_once(&starter.sources, jobs == 1),
            first_try,
        )?;
        let starter_report = engine.retry_until_reliable(&starter, starter_evaluation)?;
        let mut class = Self {
            key,
            rows: Vec::new(),
            starter: starter.sources,
            starter_report,
            platform: download.platform,
            accounts: Vec::new(),
            handover: Handover::default(),
        };
        for (entry, tried) in download.entries.iter().zip(all_tried) {
            let settlement = Settlement::new(key.hidden, download, entry, term);
            let rows = tried.or_else(|_| first_try(entry)).map(|(tried, own)| {
                notes.append(own);
                let finish = |first| {
                    let mut row = class.retry_until_reliable(engine, entry, first, notes);
                    settlement.estimate(&mut row);
                    row
                };
                tried.into_iter().map(finish).collect::<Vec<_>>()
            });
            // One attempt without a score might have been the best. Of equals, the one that spends
            // the fewest late days counts, and then the latest.
            let rank = |row: &StudentResult| {
                (
                    row.report.is_err(),
                    row.report.as_ref().ok().map(|report| report.score),
                    Reverse(row.spent_late_days()),
                )
            };
            let best = rows.map(|rows| rows.into_iter().max_by_key(rank));
            let mut row = match best {
                Ok(Some(row)) => row,
                other => StudentResult::new(
                    entry,
                    &entry.attempts[0],
                    Err(other.err().map_or(
                        NoScore::NeedsDecision("there is no upload".into()),
                        infrastructure_failure,
                    )),
                ),
            };
            if row.report.is_err() && entry.adjustment.sets_the_score() {
                row.report = Ok(Report::new(key.spec, key.hidden, Status::NotGraded, None));
            }
            class.rows.push(row);
        }
        class.handover = marks.apply(&key.hidden.manual, &mut class.rows, download, notes);
        for (row, entry) in class.rows.iter_mut().zip(&download.entries) {
            Settlement::new(key.hidden, download, entry, term).finish(row, notes);
            class.accounts.extend(row.late_days.clone());
        }
        let without_a_row = download.without_code.iter().chain(&download.awaited);
        let account = |entry| Settlement::new(key.hidden, download, entry, term).account(None);
        class.accounts.extend(without_a_row.filter_map(account));
        term.compare(&key.spec.id, &class.accounts, notes);
        check_interrupt()?;
        class.add_remarks(download, notes);
        Ok(class)
    }

    /// Finishes grading one attempt.
    fn retry_until_reliable(
        &self,
        engine: &Engine,
        entry: &'a StudentWork,
        FirstTry { attempt, work, evaluation }: FirstTry<'a>,
        notes: &mut Notes,
    ) -> StudentResult<'a> {
        let (spec, hidden) = (self.key.spec, self.key.hidden);
        match work {
            Work::Admitted(admitted) => {
                let report = engine.retry_until_reliable(
                    &admitted,
                    evaluation.unwrap_or_else(|| engine.try_once(&admitted.sources, true)),
                );
                if let Some(versions) =
                    report.as_ref().ok().and_then(|report| engine.newer_rust(report, &admitted))
                {
                    notes.decide(format!(
                        "The code of {} does not compile. {versions} It may compile if you grade with a newer Rust.",
                        entry.student.label()
                    ));
                }
                StudentResult {
                    sources: Some(admitted.sources),
                    ..StudentResult::new(entry, attempt, report.map_err(infrastructure_failure))
                }
            }
            Work::Rejected(rejection) => {
                StudentResult::new(entry, attempt, Ok(Report::rejected(spec, hidden, &rejection)))
            }
            Work::Unclear(why) => {
                StudentResult::new(entry, attempt, Err(NoScore::NeedsDecision(why)))
            }
        }
    }
}

/// An attempt after its first try.
struct FirstTry<'a> {
    attempt: &'a Submission,
    work: Work,
    evaluation: Option<Result<Evaluation>>,
}

fn infrastructure_failure(error: anyhow::Error) -> NoScore {
    NoScore::Infrastructure(format!("{error:#}"))
}
