//! From an upload to a [`Report`].

use std::collections::BTreeSet;

use anyhow::Result;
use grader::{
    AssignmentId, BuildError, Call, Comparison, Function, Outcome, Program, Series, Sources,
};
use grader::{Check, smoke_test};
use package::{Rejection, Upload};

use crate::key::{Group, Key};
use crate::points::Points;
use crate::report::{Failure, Report, SmokeReport, Status};

/// Of what one call printed. A class's reports are all held in memory at once.
const PRINTED_CHARS: usize = 1000;

/// Sources that are to be graded.
pub struct Admitted {
    pub sources: Sources,
    /// Whether they were taken from an upload that is not a sound package.
    pub unverified: bool,
}

/// `all` are the course's assignments: the file of another is never taken for this one, renamed.
pub fn admit(
    upload: &Upload,
    id: &AssignmentId,
    all: &[AssignmentId],
    lenient: bool,
) -> Result<Admitted, Rejection> {
    let is_of_another = || !upload.mentions(id) && all.iter().any(|other| upload.mentions(other));
    match upload.verify() {
        Ok(sources) if sources.id() == id => Ok(Admitted { sources, unverified: false }),
        Ok(sources) => Err(Rejection::other_assignment(sources.id(), id)),
        Err(_) if lenient && !is_of_another() => {
            Ok(Admitted { sources: upload.salvage(id)?, unverified: true })
        }
        Err(rejection) => Err(rejection),
    }
}

/// The assignment of this course that an upload names.
pub fn named_assignment<'a>(upload: &Upload, all: &'a [AssignmentId]) -> Option<&'a AssignmentId> {
    match upload.verify() {
        Ok(sources) => all.iter().find(|&id| id == sources.id()),
        Err(_) => all.iter().find(|id| upload.mentions(id)),
    }
}

impl Key<'_> {
    pub fn grade(&self, built: Result<&Program, &BuildError>) -> Result<Report> {
        let program = match built {
            Ok(program) => program,
            Err(error @ BuildError::ReadsOutside) => {
                return Ok(self.ungraded(Status::Rejected, Some(error.to_string())));
            }
            Err(error) => return Ok(self.ungraded(Status::CompileError, Some(error.to_string()))),
        };
        // First, while no hidden input has been anywhere.
        let smoke = smoke_test(self.spec, program)?.iter().map(smoke_report).collect();
        let calls = self.run(program)?;

        let mut report = Report { smoke, ..self.ungraded(Status::Graded, None) };
        let earned = self.earned(&self.passed(&calls));
        for (index, function) in report.functions.iter_mut().enumerate() {
            for ((at, group), report) in self.groups_of(index).zip(&mut function.groups) {
                report.inputs = group.inputs.len();
                report.passed = earned[at];
                report.score = if earned[at] { report.max_score } else { Points::ZERO };
                report.failure = failure(group, &calls[at], &self.spec.functions[index]);
            }
            function.score = function.groups.iter().map(|group| group.score).sum();
            function.wrong_answers = self.digest(index, &calls);
            function.constant = self.is_constant(index, &calls);
            if let Some(digest) = &function.wrong_answers {
                function.mistake = self.diagnose(index, digest)?.cloned();
            }
        }
        report.score = report.functions.iter().map(|function| function.score).sum();
        Ok(report)
    }

    /// The calls of each group. Groups that students see at different times never share a process,
    /// in which a `static` could carry inputs from one into the output of the other.
    pub fn run(&self, program: &Program) -> Result<Vec<Vec<Call>>> {
        let mut calls = vec![Vec::new(); self.groups.len()];
        for visibility in
            self.groups.iter().map(|group| group.written.visibility).collect::<BTreeSet<_>>()
        {
            let groups = self
                .groups
                .iter()
                .enumerate()
                .filter(|(_, group)| group.written.visibility == visibility);
            let (indexes, series): (Vec<usize>, Vec<Series>) = groups
                .map(|(index, group)| (index, Series::new(group.written.function, &group.inputs)))
                .unzip();
            for (index, made) in indexes.into_iter().zip(program.run(&series)?) {
                calls[index] = made;
            }
        }
        Ok(calls)
    }

    /// A group passes on an accepted answer to every one of its inputs, and on nothing less.
    pub fn passed(&self, calls: &[Vec<Call>]) -> Vec<bool> {
        let passed = |(group, calls): (&Group, &Vec<Call>)| {
            calls.len() == group.inputs.len() && group.wrong(calls).next().is_none()
        };
        self.groups.iter().zip(calls).map(passed).collect()
    }

    /// Whether a function returned at most one value, however often.
    pub fn is_constant(&self, function: usize, calls: &[Vec<Call>]) -> bool {
        let outcomes =
            self.groups_of(function).flat_map(|(index, _)| &calls[index]).map(|call| &call.outcome);
        let mut returned = outcomes.filter(|outcome| matches!(outcome, Outcome::Returned(_)));
        returned.next().is_none_or(|first| returned.all(|other| other == first))
    }

    fn ungraded(&self, status: Status, message: Option<String>) -> Report {
        Report::new(self.spec, self.hidden, status, message)
    }
}

fn smoke_report(check: &Check) -> SmokeReport {
    SmokeReport {
        name: check.name(),
        passed: check.passed(),
        line: check.line(),
        explanation: (!check.passed()).then(|| check.explain()),
        printed: check.show_printed(PRINTED_CHARS),
    }
}

fn failure(group: &Group, calls: &[Call], function: &Function) -> Option<Failure> {
    let (smallest, call) = group.wrong(calls).next()?;
    let args = group.inputs[smallest].decode(&function.signature.input())?;
    let expected = group.answers[smallest].decode(&function.signature.result)?;
    Some(Failure {
        wrong: group.wrong(calls).count(),
        tried: calls.len(),
        call: function.show_call(&args),
        outcome: call.outcome.describe(function),
        expected: function.show_result(&expected),
        explanation: Comparison::new(function, &args, &call.outcome, &expected).explain(),
        printed: call.show_printed(PRINTED_CHARS),
    })
}
