//! Renders a report as JUnit XML, which CI services show. Each function is a suite, and each group
//! a case. A last suite has a case for each change to the score, such as a late penalty.

use anyhow::Result;
use serde::Serialize;

use super::text;
use crate::model::points::Points;
use crate::model::report::{Change, FunctionReport, GroupReport, Report, Status};
use crate::support::template;

#[derive(Serialize)]
struct Suite<'a> {
    name: &'a str,
    score: Points,
    max_score: Points,
    cases: Vec<Case<'a>>,
}

#[derive(Serialize)]
struct Case<'a> {
    name: &'a str,
    /// A one-line summary, and the full explanation.
    failure: Option<[String; 2]>,
    /// The same for extra credit that was missed, which is no failure.
    skipped: Option<[String; 2]>,
}

/// Makes a test case for a change to the score. The case fails if the change takes points off.
fn change_case<'a>(report: &Report, change: &'a Change) -> Case<'a> {
    let is_penalty = change.to < change.from;
    let failure = || [change.reason.clone(), text::changes(report).unwrap_or_default()];
    Case { name: &change.reason, failure: is_penalty.then(failure), skipped: None }
}

pub fn render(report: &Report) -> Result<String> {
    let said = text::notices(report).concat();
    let explain = |function: &FunctionReport, group: &'_ GroupReport| {
        let details = match report.status {
            Status::Graded => text::diagnosis(report, function) + &text::why_failed(group, true),
            _ => said.clone(),
        };
        let line = group
            .failure
            .as_deref()
            .map_or_else(|| details.lines().next().unwrap_or_default().to_owned(), text::in_short);
        (!group.passed).then_some([line, details])
    };
    let mut suites: Vec<Suite> =
        (report.functions.iter().filter(|function| !function.groups.is_empty()))
            .map(|function| Suite {
                name: &function.name,
                score: function.score,
                max_score: function.max_score,
                cases: function
                    .groups
                    .iter()
                    .map(|group| Case {
                        name: &group.name,
                        failure: explain(function, group).filter(|_| !group.extra),
                        skipped: explain(function, group).filter(|_| group.extra),
                    })
                    .collect(),
            })
            .collect();
    if !report.changes.is_empty() {
        let cases = report.changes.iter().map(|change| change_case(report, change)).collect();
        let (score, max_score) = (report.score, report.max_score);
        suites.push(Suite { name: "changes to the score", score, max_score, cases });
    }
    let cases = || suites.iter().flat_map(|suite| &suite.cases);
    let values = serde_json::json!({
        "report": report,
        "suites": suites,
        "tests": cases().count(),
        "failures": cases().filter(|case| case.failure.is_some()).count(),
    });
    let xml = template::render("junit.xml", include_str!("../../templates/junit.xml"), values)?;
    // XML cannot represent control characters, U+FFFE or U+FFFF.
    Ok(grader::text::printable(&xml).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"))
}
