//! A report as plain text: for the terminal, and as a student's feedback.

use grader::text::{COLUMNS, clip, count, indent, one_line, wrap};

use super::{Failure, FunctionReport, GroupReport, Report, Status};
use crate::jail::Layer;
use crate::rubric::hidden::Diagnosis;

pub fn render(report: &Report) -> String {
    let mut parts =
        vec![format!("{}: {} of {} points\n", report.assignment, report.score, report.max_score)];
    parts.extend(notices(report));
    if report.status == Status::Graded {
        parts.push(report.functions.iter().map(score_rows).collect());
        parts.extend(report.functions.iter().flat_map(failures));
        parts.push(smoke(report));
    }
    parts.extend((!report.confinement.is_empty()).then(|| confinement(&report.confinement)));
    parts.join("\n")
}

/// What a student may be told at once.
pub fn notices(report: &Report) -> Vec<String> {
    let mut notices = Vec::new();
    if report.unverified {
        notices.push(
            "Unverified: the upload is not a valid package. Its source was graded anyway.\n".into(),
        );
    }
    let heading = match report.status {
        Status::Rejected => "The upload was rejected.\n",
        _ => "The code does not compile.\n\n",
    };
    notices.extend(report.message.iter().map(|message| format!("{heading}{message}\n")));
    notices
}

pub fn confinement(layers: &[Layer]) -> String {
    let names: Vec<&str> = layers.iter().map(|layer| layer.name()).collect();
    let warning =
        if Layer::suffice(layers) { "" } else { " (unconfined: the machine was not protected)" };
    format!("Confinement: {}{warning}\n", names.join(", "))
}

fn score_rows(function: &FunctionReport) -> String {
    let mut rows = format!("{:54} {:>6} / {}\n", function.name, function.score, function.max_score);
    for group in &function.groups {
        let verdict = if group.passed { "PASS" } else { "FAIL" };
        let name = format!("{} ({})", one_line(&group.name), count(group.inputs, "input"));
        rows += &format!("  {verdict} {name:47} {:>6} / {}\n", group.score, group.max_score);
    }
    rows
}

/// The first failed group is explained in full. Of the others, one sentence says enough.
fn failures(function: &FunctionReport) -> Vec<String> {
    let failed = function.groups.iter().filter(|group| !group.passed).enumerate();
    let mut parts: Vec<String> = failed
        .map(|(position, group)| {
            let heading = format!("{}, {}:\n", function.name, one_line(&group.name));
            heading + &indent(&why_failed(group, position == 0), "  ")
        })
        .collect();
    parts.extend(function.mistake.iter().map(|it| mistake(&function.name, it)));
    parts
}

pub fn why_failed(group: &GroupReport, in_full: bool) -> String {
    let Some(failure) = &group.failure else {
        let required = one_line(group.requires.as_deref().unwrap_or_default());
        return wrap(
            &format!("All answers are right, but they count only once \"{required}\" passes."),
            COLUMNS - 4,
        );
    };
    let tally = match failure.tried == group.inputs {
        true => format!("Wrong on {} of {}.", failure.wrong, count(group.inputs, "input")),
        false => format!("Stopped after {} of {}.", failure.tried, count(group.inputs, "input")),
    };
    let smallest = match in_full {
        true => failure.explanation.clone(),
        false => wrap(&format!("{}.", in_short(failure)), COLUMNS - 4),
    };
    let printed = if failure.printed.is_empty() { "" } else { "It printed:\n" };
    format!("{tally} The smallest that fails:\n{smallest}{printed}{}", failure.printed)
}

pub fn in_short(Failure { call, outcome, expected, .. }: &Failure) -> String {
    format!("{} {outcome}; expected {}", clip(call, 400), clip(expected, 400))
}

pub fn mistake(function: &str, Diagnosis { name, advice }: &Diagnosis) -> String {
    wrap(&one_line(&format!("Known mistake in {function}: {name}. {advice}")), COLUMNS)
}

fn smoke(report: &Report) -> String {
    let passed = report.smoke.iter().filter(|test| test.passed).count();
    let mut text =
        format!("Smoke tests, which earn no points: {passed} of {} passed.\n", report.smoke.len());
    for test in report.smoke.iter().filter(|test| !test.passed) {
        text += &indent(&format!("{}\n{}", test.line, test.printed), "  ");
    }
    text
}
