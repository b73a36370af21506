//! A report as Gradescope's `results.json`.

use serde_json::{Value, json};

use super::{FunctionReport, Report, SmokeReport, Status, text};
use crate::rubric::hidden::Visibility;

/// Gradescope cuts an output at about 100,000 characters.
const LONGEST_OUTPUT: usize = 90_000;

pub fn render(report: &Report) -> Value {
    let mut output = text::notices(report);
    let mut tests: Vec<Value> = report.smoke.iter().map(smoke_test).collect();
    if report.status == Status::Graded {
        let passed = report.smoke.iter().filter(|test| test.passed).count();
        output.push(format!(
            "{passed} of {} smoke tests passed. They earn no points: grading tries many more inputs.\n",
            report.smoke.len()
        ));
        tests.extend(report.functions.iter().flat_map(groups));
    } else {
        let name = if report.status == Status::Rejected {
            "The upload is a package"
        } else {
            "The code compiles"
        };
        let mut test = test(name, false, "See the message above.", Visibility::Visible);
        (test["score"], test["max_score"]) = (json!(report.score), json!(report.max_score));
        tests.push(test);
    }
    // Every format is `text`: as HTML, the default, `Vec<u8>` would vanish and a student's text run.
    json!({
        "score": report.score,
        "output": grader::text::clip(&output.join("\n"), LONGEST_OUTPUT),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "extra_data": { "format": report.format, "status": report.status, "confinement": report.confinement },
        "tests": tests,
    })
}

fn test(name: &str, passed: bool, output: &str, visibility: Visibility) -> Value {
    json!({
        "name": name,
        "status": if passed { "passed" } else { "failed" },
        "output": grader::text::clip(output, LONGEST_OUTPUT),
        "visibility": visibility,
    })
}

fn smoke_test(smoke: &SmokeReport) -> Value {
    let explanation =
        smoke.explanation.as_ref().map(|text| format!("\n{text}")).unwrap_or_default();
    let output = format!("{}\n{}{explanation}", smoke.line, smoke.printed);
    test(&format!("Smoke test: {}", smoke.name), smoke.passed, &output, Visibility::Visible)
}

fn groups(function: &FunctionReport) -> Vec<Value> {
    // A diagnosis tells of all failed groups, so it stands with the one that is seen last.
    let failed = function.groups.iter().filter(|group| group.failure.is_some());
    let diagnosed = failed.rev().max_by_key(|group| group.visibility).map(|group| &group.name);
    let tests = function.groups.iter().map(|group| {
        let mut output = match group.passed {
            true => format!("Right on {}.\n", grader::text::count(group.inputs, "input")),
            false => text::why_failed(group, true),
        };
        if let Some(mistake) = function.mistake.as_ref().filter(|_| diagnosed == Some(&group.name))
        {
            output = format!("{}\n{output}", text::mistake(&function.name, mistake));
        }
        let mut test = test(
            &format!("{}: {}", function.name, group.name),
            group.passed,
            &output,
            group.visibility,
        );
        (test["score"], test["max_score"]) = (json!(group.score), json!(group.max_score));
        test
    });
    tests.collect()
}
