//! Holding a program against the answer key.

use anyhow::Result;
use grader::{BuildError, Call, Check, Comparison, Function, Program, smoke_test};

use crate::report::{Failure, Report, SmokeReport, Status};
use crate::rubric::key::{Group, Key};
use crate::rubric::points::Points;

/// Of what one call printed. A class's reports are all held in memory at once.
const PRINTED_CHARS: usize = 1000;

pub fn score(key: &Key, built: Result<&Program, &BuildError>) -> Result<Report> {
    let ungraded = |status, message| Report::new(key.spec, key.hidden, status, message);
    let program = match built {
        Ok(program) => program,
        Err(error @ BuildError::ReadsOutside) => {
            return Ok(ungraded(Status::Rejected, Some(error.to_string())));
        }
        Err(error) => return Ok(ungraded(Status::CompileError, Some(error.to_string()))),
    };
    // First, while no hidden input has been anywhere.
    let smoke = smoke_test(key.spec, program)?.iter().map(smoke_report).collect();
    let calls = key.run(program)?;

    let mut report = Report { smoke, ..ungraded(Status::Graded, None) };
    let earned = key.earned(&key.passed(&calls));
    for (index, function) in report.functions.iter_mut().enumerate() {
        for ((at, group), report) in key.groups_of(index).zip(&mut function.groups) {
            report.inputs = group.inputs.len();
            report.passed = earned[at];
            report.score = if earned[at] { report.max_score } else { Points::ZERO };
            report.failure = failure(group, &calls[at], &key.spec.functions[index]);
        }
        function.score = function.groups.iter().map(|group| group.score).sum();
        function.wrong_answers = key.digest(index, &calls);
        function.constant = key.is_constant(index, &calls);
        if let Some(digest) = &function.wrong_answers {
            function.mistake = key.diagnose(index, digest)?.cloned();
        }
    }
    report.score = report.functions.iter().map(|function| function.score).sum();
    Ok(report)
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
