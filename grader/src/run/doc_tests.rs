//! The verdict on a doc test. It comes from a run in a process of its own, or from the compiler.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::{Program, protocol};
use crate::compile::artifacts::{DocTestBuild, FunctionBuild};
use crate::model::outcome::{Call, Outcome};
use crate::model::value::Encoded;
use crate::project::spec::{DocTest, DocTests, Expectation, ReferenceResults};

/// The compiler's codes for a name that it cannot find.
const NOT_FOUND: [&str; 9] =
    ["E0405", "E0412", "E0422", "E0425", "E0432", "E0433", "E0463", "E0531", "E0599"];

impl Program<'_> {
    /// If this is the reference, records how it passes the doc tests that are meant to go wrong.
    pub(super) fn record_reference_results(&self) -> Result<()> {
        let open = self.builder.spec.doc_tests().filter(|(_, all)| all.needs_the_reference());
        for (function, all) in open.filter(|_| self.is_reference()) {
            let Some(FunctionBuild::DocTests(builds)) = self.artifacts.entries.get(function) else {
                continue;
            };
            let mut results = ReferenceResults::default();
            for test in &all.tests {
                match (test.expects, builds.get(&test.name)) {
                    (
                        Expectation::CompileFail,
                        Some(DocTestBuild::Failed { codes: Some(codes), .. }),
                    ) => {
                        results.codes.insert(test.name.clone(), codes.clone());
                    }
                    (Expectation::ShouldPanic, Some(&DocTestBuild::In(unit))) => {
                        let call = self.run_test(function, unit, protocol::EVERY_TEST, false)?;
                        if !matches!(call.outcome, Outcome::Returned(_)) {
                            results.unimplemented.push(test.name.clone());
                        }
                    }
                    _ => {}
                }
            }
            all.reference.get_or_init(|| results);
        }
        Ok(())
    }

    pub(super) fn run_doc_test(
        &self,
        function: usize,
        all: &DocTests,
        builds: &BTreeMap<String, DocTestBuild>,
        name: &str,
    ) -> Result<Call> {
        let test = all.tests.iter().find(|test| test.name == name);
        let (test, build) = test.zip(builds.get(name)).context("there is no such doc test")?;
        let reference = all.reference.get();
        let failure = match (build, test.expects) {
            (&DocTestBuild::In(unit), _) => {
                let accepts_unimplemented =
                    reference.is_some_and(|results| results.unimplemented.contains(&test.name));
                return self.run_test(function, unit, protocol::EVERY_TEST, accepts_unimplemented);
            }
            (DocTestBuild::Compiled, Expectation::CompileFail) => {
                Some("compiles, but the compiler should refuse it".into())
            }
            (DocTestBuild::Compiled, _) => None,
            (DocTestBuild::Failed { why, codes: Some(codes) }, Expectation::CompileFail) => {
                let of_reference = reference.and_then(|results| results.codes.get(name));
                let details = why.split_once('\n').map_or("", |(_, details)| details);
                wrong_reason(test, of_reference.map(Vec::as_slice), codes)
                    .map(|reason| format!("{reason}\n{details}"))
            }
            (DocTestBuild::Failed { why, .. }, _) => Some(why.clone()),
        };
        Ok(failure.map_or(Outcome::Returned(Encoded(Vec::new())), Outcome::Failed).into())
    }
}

/// Says what is wrong if a `compile_fail` test is refused with the codes `got`.
fn wrong_reason(test: &DocTest, of_reference: Option<&[String]>, got: &[String]) -> Option<String> {
    let has_named = |codes: &[String]| test.codes.iter().all(|code| codes.contains(code));
    // Stable rustdoc does not check the attribute's codes, so they can be out of date.
    let (is_right, wanted) = if !test.codes.is_empty() && of_reference.is_none_or(has_named) {
        (has_named(got), format!("with {}", test.codes.join(" and ")))
    } else if let Some(codes @ [_, ..]) = of_reference {
        (codes.iter().any(|code| got.contains(code)), format!("with {}", codes.join(" or ")))
    } else {
        let is_missing = got.iter().any(|code| NOT_FOUND.contains(&code.as_str()));
        (!is_missing, "although nothing is missing".into())
    };
    (!is_right).then(|| format!("should fail to compile {wanted}, but fails for another reason"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_passes_only_for_the_right_reason() {
        let list = |codes: &str| Vec::from_iter(codes.split_whitespace().map(String::from));
        for (named, of_reference, got, passes) in [
            ("", Some("E0277 E0308"), "E0308", true),
            ("", Some("E0382"), "E0425", false),
            ("E0277 E0308", Some("E0277 E0308"), "E0308", false),
            ("E0308", None, "E0308", true),
            ("E0412", Some("E0425"), "E0425", true),
            ("", Some(""), "", true),
            ("", Some(""), "E0432", false),
        ] {
            let test = DocTest {
                name: String::new(),
                file: String::new(),
                edition: String::new(),
                expects: Expectation::CompileFail,
                has_harness: false,
                codes: list(named),
                line: 1,
                code: String::new(),
            };
            let reason = wrong_reason(&test, of_reference.map(list).as_deref(), &list(got));
            assert_eq!(reason.is_none(), passes, "{named}, {of_reference:?}, {got}");
        }
    }
}
