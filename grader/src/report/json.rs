//! Renders the results of the smoke tests as JSON. A score here counts the smoke tests that passed.

use serde_json::{Value, json};

use crate::compile::error::BuildError;
use crate::judge::Check;
use crate::project::spec::{Function, Spec, Vector};

pub fn render(
    spec: &Spec,
    vectors: &[(usize, Vector)],
    checks: Result<&[Check], &BuildError>,
    warnings: usize,
) -> String {
    let (status, message) = match checks {
        Ok(_) => ("graded", None),
        Err(error @ BuildError::ReadsOutside) => ("rejected", Some(error.to_string())),
        Err(error) => ("compile_error", Some(error.to_string())),
    };
    let checks = checks.unwrap_or_default();
    let function = |(index, function): (usize, &Function)| {
        let run = vectors.iter().filter(|(other, _)| *other == index).count();
        let passed = checks
            .iter()
            .filter(|check| check.function.name() == function.name() && check.passed());
        (run > 0)
            .then(|| json!({ "name": function.name(), "score": passed.count(), "max_score": run }))
    };
    let test = |check: &Check| {
        json!({
            "function": check.function.name(),
            "name": check.name(),
            "passed": check.passed(),
            "line": check.line(),
            "printed": check.call.printed,
            "printed_cut": check.call.cut,
        })
    };
    let report = json!({
        "format": 1,
        "assignment": spec.id.as_str(),
        "status": status,
        "message": message,
        "score": checks.iter().filter(|check| check.passed()).count(),
        "max_score": vectors.len(),
        "functions": spec.functions.iter().enumerate().filter_map(function).collect::<Value>(),
        "smoke": checks.iter().map(test).collect::<Value>(),
        "warnings": warnings,
    });
    format!("{report:#}\n")
}
