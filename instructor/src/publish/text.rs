//! A report as plain text: for the terminal, and as a student's feedback.

use grader::text::{COLUMNS, clip, count, indent, one_line, printable, wrap};

use crate::model::manual::{ManualReport, Remark};
use crate::model::points::Points;
use crate::model::report::{
    Change, Diagnosis, Example, Failure, FunctionReport, GroupReport, Location, LocationKind,
    Marking, Report, Status,
};
use crate::sandbox::SandboxLayer;

pub fn render(report: &Report) -> String {
    let mut parts = vec![headline(report)];
    if report.grade().is_some() {
        parts.extend(changes(report));
        parts.extend(report.manual.iter().map(manual_item));
    }
    parts.extend(test_results(report));
    parts.extend((!report.confinement.is_empty()).then(|| confinement(&report.confinement)));
    parts.join("\n")
}

/// Returns the paragraphs on what the compiler and the tests found.
pub fn test_results(report: &Report) -> Vec<String> {
    let mut parts = notices(report);
    if report.status == Status::Graded {
        let roots = report.roots();
        parts.extend(
            roots.iter().map(|root| diagnosis(report, root)).filter(|text| !text.is_empty()),
        );
        parts.push(
            report
                .functions
                .iter()
                .filter(|function| !function.groups.is_empty())
                .map(score_rows)
                .collect(),
        );
        parts.extend(roots.into_iter().flat_map(failures));
        parts.extend((!report.functions.is_empty()).then(|| smoke(report)));
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// Shows a manual item's points, and each comment below the line that it is about.
fn manual_item(item: &ManualReport) -> String {
    let score = item.score.map_or("-".into(), |score| score.to_string());
    let mut text = format!(
        "{:54} {score:>6} / {}\n",
        format!("{} (marked by hand)", item.name),
        item.max_score
    );
    for Remark { points, comment, file, line, code } in &item.comments {
        let mut said = wrap(&printable(comment), COLUMNS - 10);
        if let Some(file) = file {
            let quote = line.zip(code.as_ref()).map(|(line, code)| format!(":{line} | {code}"));
            said = format!("{file}{}\n{said}", quote.unwrap_or_default());
        }
        let price = if *points == 0.0 { String::new() } else { format!("{points:+}") };
        text += format!("{price:>8}  {}", indent(&said, &" ".repeat(10)).trim()).trim_end();
        text += "\n";
    }
    text
}

fn headline(report: &Report) -> String {
    if report.grade().is_none() {
        return format!(
            "{}: no score yet, as the marking is not finished. This is not a zero.\n",
            report.assignment
        );
    }
    let extra = match report.extra_credit() {
        Points::ZERO => String::new(),
        points => format!(", with {points} of extra credit"),
    };
    format!("{}: {} of {} points{extra}\n", report.assignment, report.score, report.max_score)
}

/// Lists the steps from the earned points to the final score. Returns `None` if there are none.
pub fn changes(report: &Report) -> Option<String> {
    let row = |label: &str, text: &str| {
        let text = indent(&wrap(&one_line(text), COLUMNS - 12), &" ".repeat(12));
        format!("{label:>10}  {}", text.trim_start_matches(' '))
    };
    let step = |Change { from, to, reason, .. }: &Change| {
        row(
            &if to == from { String::new() } else { format!("{:+}", to.signed_difference(*from)) },
            reason,
        )
    };
    let steps: String = report.changes.iter().map(step).collect();
    (!steps.is_empty()).then(|| {
        row(&report.earned.to_string(), "Earned")
            + &steps
            + &row(&format!("= {}", report.score), "Your score")
    })
}

/// Describes a function's own error, with a line for each caller that fails because of it.
pub fn diagnosis(report: &Report, root: &FunctionReport) -> String {
    if !root.carried_from.is_empty() {
        return carried(root);
    }
    let mut lines: Vec<String> =
        root.pattern.iter().map(|pattern| wrap(&one_line(pattern), COLUMNS)).collect();
    lines.extend(root.mistake.iter().map(|known| mistake(&root.name, known)));
    let callers: Vec<String> = report
        .carried_from(root)
        .filter(|caller| caller.carried_from[0] == root.name)
        .map(carried)
        .collect();
    if lines.is_empty() && report.carried_from(root).next().is_some() {
        lines.push(format!("Fix `{}` first.\n", root.name));
    }
    lines.push(indent(&callers.concat(), "  "));
    lines.into_iter().chain(example_and_line(root)).collect()
}

/// The example, unless the function's first failed group shows the same call.
fn smaller_example(function: &FunctionReport) -> Option<&Example> {
    let shown = function.groups.iter().find_map(|group| group.failure.as_ref());
    function.example.as_deref().filter(|example| {
        example.step.is_some() || shown.is_none_or(|shown| shown.call != example.call)
    })
}

/// Returns the paragraphs on the smallest failing input and on the line to look at.
pub fn example_and_line(function: &FunctionReport) -> impl Iterator<Item = String> {
    let name = &function.name;
    let example = smaller_example(function).map(|example| {
        format!(
            "The smallest input that was found on which `{name}` fails:\n{}",
            indent(&example.explanation, "  ")
        )
    });
    let line = function.location.as_deref().map(|Location { file, line, code, kind }| {
        let sentence = match kind {
            LocationKind::Panic => format!("`{name}` panics at {file}:{line}:"),
            LocationKind::Edit => {
                format!("One small change at {file}:{line} would make `{name}` pass:")
            }
        };
        format!("{}  {line} | {code}\n", wrap(&one_line(&sentence), COLUMNS))
    });
    example.into_iter().chain(line)
}

/// Says that a function fails only because of the functions that it calls.
pub fn carried(function: &FunctionReport) -> String {
    let back = match function.carried_points {
        Points::ZERO => String::new(),
        points => format!(" You get {points} of its points back."),
    };
    wrap(
        &format!(
            "`{}` fails only through `{}`.{back}",
            function.name,
            function.carried_from.join("` and `")
        ),
        COLUMNS - 2,
    )
}

/// Returns the notices that a student may see before grades are published, such as a rejection.
pub fn notices(report: &Report) -> Vec<String> {
    let mut notices = Vec::new();
    if let Marking::Elsewhere(points) = report.marking {
        notices.push(format!(
            "Another {points} points are marked by hand, and are not part of this score.\n"
        ));
    }
    if report.unverified {
        notices.push(
            "Unverified: the upload is not a valid package. Its source was graded anyway.\n".into(),
        );
    }
    if !report.ignored_files.is_empty() {
        let names = grader::text::clip(&report.ignored_files.join(", "), 1000);
        let notice =
            format!("This assignment does not take these files, so grading ignored them: {names}");
        notices.push(wrap(&notice, COLUMNS));
    }
    let heading = match report.status {
        Status::Rejected => "The upload was rejected.\n",
        _ => "The code does not compile.\n\n",
    };
    notices.extend(report.message.iter().map(|message| format!("{heading}{message}\n")));
    notices
}

pub fn confinement(layers: &[SandboxLayer]) -> String {
    let names: Vec<&str> = layers.iter().map(|layer| layer.name()).collect();
    let warning = if SandboxLayer::suffice(layers) {
        ""
    } else {
        " (unconfined: the machine was not protected)"
    };
    format!("Sandbox: {}{warning}\n", names.join(", "))
}

fn score_rows(function: &FunctionReport) -> String {
    let (max_score, extra) = match function.groups.iter().all(|group| group.extra) {
        true => (function.groups.iter().map(|group| group.max_score).sum(), " extra"),
        false => (function.max_score, ""),
    };
    let mut rows = format!("{:54} {:>6} / {max_score}{extra}\n", function.name, function.score);
    for group in &function.groups {
        let verdict = match (group.passed, &group.failure) {
            (true, _) => "PASS",
            (false, Some(_)) if group.extra => "MISS",
            (false, Some(_)) => "FAIL",
            (false, None) => "HELD",
        };
        let name =
            format!("{} ({})", one_line(&group.name), count(group.inputs, group.unit.noun()));
        let extra = if group.extra { " extra" } else { "" };
        rows += &format!("  {verdict} {name:47} {:>6} / {}{extra}\n", group.score, group.max_score);
    }
    rows
}

/// Explains a function's failed groups: the first in full, and the others briefly.
fn failures(function: &FunctionReport) -> Vec<String> {
    let failed = function.groups.iter().filter(|group| !group.passed).enumerate();
    let explain = |(position, group): (usize, &GroupReport)| {
        let heading = format!("{}, {}:\n", function.name, one_line(&group.title()));
        let why = match (&group.failure, smaller_example(function)) {
            // The example above says the same with a smaller input.
            (Some(failure), Some(_)) if failure.call.len() > COLUMNS => {
                tally(group, failure) + "\n"
            }
            (_, example) => why_failed(group, position == 0 && example.is_none()),
        };
        heading + &indent(&why, "  ")
    };
    failed.map(explain).collect()
}

fn tally(group: &GroupReport, failure: &Failure) -> String {
    let all = count(group.inputs, group.unit.noun());
    match failure.tried == group.inputs {
        true => format!("Wrong on {} of {all}.", failure.wrong),
        false => format!("Stopped after {} of {all}.", failure.tried),
    }
}

pub fn why_failed(group: &GroupReport, in_full: bool) -> String {
    let Some(failure) = &group.failure else {
        let why = match &group.requires {
            Some(required) => format!("Held back by \"{}\": these answers are right, and count once that group passes.", one_line(required)),
            None => "Held back: the starter code passes here too, so this counts once something else is right.".into(),
        };
        return wrap(&why, COLUMNS - 4);
    };
    if failure.driver_is_broken {
        return failure.explanation.clone();
    }
    if failure.which == Failure::SMOKE_TEST {
        let why = "Right on this group's own inputs, but a function that fails a smoke test does not get full marks:";
        return wrap(why, COLUMNS - 4) + &failure.explanation;
    }
    let tally = tally(group, failure);
    // The full explanation is also used if there is no expected value to show, or if that value is
    // long, because the explanation points out where long values differ.
    let shown = match in_full || !(1..=2 * COLUMNS).contains(&failure.expected.len()) {
        true => failure.explanation.clone(),
        false => wrap(&format!("{}.", in_short(failure)), COLUMNS - 4),
    };
    let printed = if failure.printed.is_empty() { "" } else { "It printed:\n" };
    let further: String = failure.further.iter().map(|more| format!("\n{more}")).collect();
    format!(
        "{tally} The {} that fails:\n{shown}{printed}{}{further}",
        failure.which, failure.printed
    )
}

pub fn in_short(Failure { call, outcome, expected, driver_is_broken, .. }: &Failure) -> String {
    if *driver_is_broken {
        return format!("The driver {outcome}");
    }
    let expected = Some(expected)
        .filter(|value| !value.is_empty())
        .map(|value| format!("; expected {}", clip(value, 400)));
    format!("{} {outcome}{}", clip(call, 400), expected.unwrap_or_default())
}

pub fn mistake(function: &str, Diagnosis { name, advice }: &Diagnosis) -> String {
    wrap(&one_line(&format!("Known mistake in {function}: {name}. {advice}")), COLUMNS)
}

fn smoke(report: &Report) -> String {
    let passed = report.smoke.iter().filter(|test| test.passed).count();
    let which = if report.grades_smoke_tests() {
        "which you can run yourself"
    } else {
        "which earn no points"
    };
    let mut text = format!("Smoke tests, {which}: {passed} of {} passed.\n", report.smoke.len());
    for test in report.smoke.iter().filter(|test| !test.passed) {
        text += &indent(&format!("{}\n{}", test.line, test.printed), "  ");
    }
    text
}
