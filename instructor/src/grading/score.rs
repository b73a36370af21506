//! Turns observations into points. Each group of inputs gets a `Mark`, and `score` builds the
//! report from the marks, with credit for carried errors and any penalties.

use anyhow::Result;
use grader::BuildError;

use super::investigate::Findings;
use super::observe::{FunctionObservation, Observed, Tally};
use crate::model::points::Points;
use crate::model::report::{Report, Status};
use crate::rubric::hidden::Credit;
use crate::rubric::key::{AnswerGroup, AnswerKey};

/// Whether a group passed, and the points that it earned.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub passed: bool,
    pub points: Points,
}

/// Returns each group with its index in the key and its tally. `seen` has one entry per function.
fn tallies<'k>(
    key: &'k AnswerKey,
    seen: &[&'k FunctionObservation],
) -> Vec<(usize, &'k AnswerGroup<'k>, &'k Tally)> {
    let of_function = |(index, seen): (usize, &&'k FunctionObservation)| {
        key.groups_of(index).zip(&seen.groups).map(|((at, group), tally)| (at, group, tally))
    };
    seen.iter().enumerate().flat_map(of_function).collect()
}

/// Returns a mark for each group of the key. Tests that pass without any work earn points only if
/// the student also earns points with another test, so that the stubs get 0.
pub fn marks(key: &AnswerKey, seen: &[&FunctionObservation]) -> Vec<Mark> {
    let tallies = tallies(key, seen);
    let marks = |counts_free_passes: bool| {
        let mut marks = vec![Mark::default(); key.groups.len()];
        for &(at, AnswerGroup { written, inputs, .. }, tally) in &tallies {
            let right = if counts_free_passes || written.points == Points::ZERO {
                tally.right
            } else {
                tally.right - tally.free
            };
            let has_a_share = written.credit == Credit::Share && !seen[written.function].constant;
            if written.requires.is_none_or(|required| marks[required].passed)
                && (right == inputs.len() || has_a_share)
            {
                marks[at] = Mark {
                    passed: right == inputs.len(),
                    points: written.points.share(right as u64, inputs.len() as u64),
                };
            }
        }
        marks
    };
    let all = marks(true);
    let is_work = |&(at, _, tally): &(usize, _, &Tally)| {
        all[at].points > Points::ZERO && tally.right > tally.free
    };
    if tallies.iter().any(is_work) { all } else { marks(false) }
}

/// A function that fails a smoke vector must not get full marks. If no graded input shows its error,
/// the failed vectors count as inputs of its group with the fewest points.
fn charge_for_smoke_vectors(key: &AnswerKey, observed: &mut Observed, marks: &mut [Mark]) {
    for (index, failure) in observed.failed_vectors.iter().enumerate() {
        let worthy = key
            .groups_of(index)
            .enumerate()
            .filter(|(_, (_, group))| group.written.points > Points::ZERO);
        let has_full_marks = worthy.clone().all(|(_, (at, _))| marks[at].passed);
        let cheapest =
            worthy.min_by_key(|(_, (_, group))| group.written.points).filter(|_| has_full_marks);
        let Some((failure, (position, (at, group)))) = failure.as_ref().zip(cheapest) else {
            continue;
        };
        let right = if group.written.credit == Credit::Share { group.inputs.len() } else { 0 };
        let points =
            group.written.points.share(right as u64, (group.inputs.len() + failure.wrong) as u64);
        marks[at] = Mark { passed: false, points };
        observed.functions[index].1.groups[position].failure = Some(failure.clone());
    }
}

/// Returns the report for an upload that could not be built.
pub fn report_for_build_error(key: &AnswerKey, error: &BuildError) -> Report {
    let status = if matches!(error, BuildError::ReadsOutside) {
        Status::Rejected
    } else {
        Status::CompileError
    };
    Report::new(key.spec, key.hidden, status, Some(error.to_string()))
}

/// Builds the report for a program that ran, before lateness and adjustments.
pub fn score(key: &AnswerKey, mut observed: Observed) -> Result<Report> {
    let mut marks = marks(key, &observed.seen());
    charge_for_smoke_vectors(key, &mut observed, &mut marks);
    // A stub makes its callers fail too, but the stubs alone must earn no carried points.
    let has_earned = marks.iter().any(|mark| mark.points > Points::ZERO);
    let is_attempted: Vec<bool> =
        observed.seen().iter().map(|seen| has_earned || !seen.is_like_a_stub()).collect();
    let mut report = Report {
        smoke: observed.smoke.1.into(),
        ..Report::new(key.spec, key.hidden, Status::Graded, None)
    };
    let (mut costs, mut findings) = (Vec::new(), observed.findings.into_iter());
    for (index, ((_, seen), roots)) in
        observed.functions.into_iter().zip(observed.carried.1).enumerate()
    {
        let function = &mut report.functions[index];
        function.carried_from =
            roots.iter().map(|&root| key.spec.functions[root].name().to_owned()).collect();
        let Findings { pattern, example, location } = findings.next().unwrap_or_default().1;
        let has_precise_pattern = pattern.as_ref().is_some_and(|pattern| !pattern.is_loose);
        if let Some(digest) = seen.wrong_answers.as_ref().filter(|_| roots.is_empty()) {
            function.mistake = key.diagnose(index, digest)?.cloned();
        }
        function.pattern = pattern.map(|pattern| pattern.sentence);
        (function.example, function.location) = (example.map(Box::new), location.map(Box::new));
        (function.wrong_answers, function.constant) = (seen.wrong_answers, seen.constant);
        let is_diagnosed = function.mistake.is_some() || has_precise_pattern || !roots.is_empty();
        let latest = function.visibility();
        if let Some(example) = function.example.as_mut().filter(|_| !is_diagnosed)
            && seen.groups.iter().any(|tally| tally.wants_a_hint)
            && let Some(hint) = key.spec.functions[index].show_hint()
        {
            example.explanation += &format!("\n{hint}");
        }

        for (((at, group), tally), row) in
            key.groups_of(index).zip(seen.groups).zip(&mut function.groups)
        {
            let Mark { passed, points } = marks[at];
            let refund = roots
                .iter()
                .any(|&root| is_attempted[root])
                .then(|| row.max_score.saturating_sub(points).percent(key.hidden.carried_percent));
            function.carried_points = function.carried_points + refund.unwrap_or_default();
            (row.inputs, row.passed, row.score, row.failure) = (
                group.inputs.len(),
                passed,
                points + refund.unwrap_or_default(),
                tally.failure.map(Box::new),
            );
            let Some(failure) = &mut row.failure else { continue };
            let hint = key.spec.functions[index]
                .show_hint()
                .filter(|_| tally.wants_a_hint && !(is_diagnosed && row.visibility == latest));
            failure.explanation.extend(hint.map(|hint| format!("\n{hint}")));
            costs
                .extend((group.written.cost > Points::ZERO).then(|| {
                    (group.written.cost, format!("{} {}", failure.call, failure.outcome))
                }));
        }
        function.score = function.groups.iter().map(|group| group.score).sum();
    }
    report.costs = costs;
    report.add_up();
    Ok(report)
}
