//! The `results.json` that Gradescope takes from an autograder.

use serde_json::{Value, json};

use super::text;
use crate::model::points::Points;
use crate::model::report::{ChangeCause, FunctionReport, GroupReport, Report, SmokeReport, Status};
use crate::model::visibility::Visibility;

/// Gradescope cuts an output at about 100,000 characters.
const MAX_OUTPUT_CHARS: usize = 90_000;

pub fn results(report: &Report) -> Value {
    let mut output = text::notices(report);
    let mut tests: Vec<Value> = report.smoke.iter().map(smoke_test).collect();
    if report.status == Status::Graded {
        let passed = report.smoke.iter().filter(|test| test.passed).count();
        let worth = if report.grades_smoke_tests() {
            "Grading may try more"
        } else {
            "They earn no points: grading tries many more inputs"
        };
        output.push(format!("{passed} of {} smoke tests passed. {worth}.\n", report.smoke.len()));
        tests.extend(diagnoses(report));
        tests.extend(report.functions.iter().flat_map(groups));
    } else {
        let name = if report.status == Status::Rejected {
            "The upload is a package"
        } else {
            "The code compiles"
        };
        let mut test = test(name, false, "See the message above.", Visibility::Visible);
        (test["score"], test["max_score"]) = (json!(report.earned), json!(report.max_score));
        tests.push(test);
    }
    // Saying that an earlier upload scored more would leak the results of groups that are hidden.
    output.extend(
        report
            .changes
            .iter()
            .filter(|change| change.cause != ChangeCause::Best)
            .map(|change| format!("{}.\n", change.reason)),
    );
    let last = report.functions.iter().map(FunctionReport::visibility).max().unwrap_or_default();
    tests.extend(text::changes(report).map(|steps| {
        test("How the score comes about", report.score >= report.earned, &steps, last)
    }));
    // Every format is `text`. The default, HTML, would hide the `<u8>` of `Vec<u8>`, and would run
    // scripts in a student's output.
    let mut results = json!({
        "score": report.score,
        "output": grader::text::clip(&output.join("\n"), MAX_OUTPUT_CHARS),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "extra_data": { "format": report.format, "status": report.status, "confinement": report.confinement },
        "tests": tests,
    });
    if report.moved_by(&[ChangeCause::LateDays]).is_some() {
        results["extra_data"]["assumes_late_days"] = true.into();
    }
    results
}

fn test(name: &str, passed: bool, output: &str, visibility: Visibility) -> Value {
    json!({
        "name": name,
        "status": if passed { "passed" } else { "failed" },
        "output": grader::text::clip(output, MAX_OUTPUT_CHARS),
        "visibility": visibility,
    })
}

fn smoke_test(smoke: &SmokeReport) -> Value {
    let explanation =
        smoke.explanation.as_ref().map(|text| format!("\n{text}")).unwrap_or_default();
    let output = format!("{}\n{}{explanation}", smoke.line, smoke.printed);
    test(&format!("Smoke test: {}", smoke.name), smoke.passed, &output, Visibility::Visible)
}

/// Returns an entry for each error pattern, and for each function that fails because of another. An
/// entry reveals results of all the functions involved, so it gets their strictest visibility.
fn diagnoses(report: &Report) -> Vec<Value> {
    let patterns = report.roots().into_iter().filter_map(|root| {
        let parts: Vec<String> =
            root.pattern.iter().cloned().chain(text::example_and_line(root)).collect();
        (!parts.is_empty()).then(|| (root, parts.join("\n")))
    });
    let carried = report
        .functions
        .iter()
        .filter(|function| !function.carried_from.is_empty())
        .map(|function| (function, text::carried(function)));
    let entry = |(function, said): (&FunctionReport, String)| {
        let roots =
            report.functions.iter().filter(|root| function.carried_from.contains(&root.name));
        let visibility =
            roots.map(FunctionReport::visibility).fold(function.visibility(), Visibility::max);
        test(&format!("{}: what is wrong", function.name), false, &said, visibility)
    };
    patterns.chain(carried).map(entry).collect()
}

fn groups(function: &FunctionReport) -> Vec<Value> {
    // A diagnosis reveals something of every failed group, so it goes with the one shown last.
    let failed = function.groups.iter().filter(|group| group.failure.is_some());
    let diagnosed = failed.rev().max_by_key(|group| group.visibility).map(|group| &group.name);
    let is_withheld = |group: &GroupReport| {
        group.visibility < function.visibility()
            && group.failure.as_ref().is_some_and(|failure| failure.quotes_hidden_file)
    };
    let messages = function.groups.iter().filter(|group| is_withheld(group)).map(|group| {
        let name = format!("{}: {}: what is wrong", function.name, group.name);
        test(&name, false, &text::why_failed(group, true), function.visibility())
    });
    let tests = function.groups.iter().map(|group| {
        let mut output = match group.passed {
            true => format!("Right on {}.\n", grader::text::count(group.inputs, group.unit.noun())),
            false if is_withheld(group) => {
                "A test does not compile with your code. The compiler's \
                message is shown once all tests of this file are.\n"
                    .into()
            }
            false => text::why_failed(group, true),
        };
        if let Some(mistake) = function.mistake.as_ref().filter(|_| diagnosed == Some(&group.name))
        {
            output = format!("{}\n{output}", text::mistake(&function.name, mistake));
        }
        let mut test = test(
            &format!("{}: {}", function.name, group.title()),
            group.passed,
            &output,
            group.visibility,
        );
        let max_score = if group.extra { Points::ZERO } else { group.max_score };
        (test["score"], test["max_score"]) = (json!(group.score), json!(max_score));
        test
    });
    tests.chain(messages).collect()
}
