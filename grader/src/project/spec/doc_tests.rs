//! The doc tests of a library, as rustdoc finds them in the starter code.
//!
//! They belong to the course, so the doc comments of an upload make no difference. Each library
//! that has any becomes one [`Function`], named `doc tests`.

use std::sync::OnceLock;

use anyhow::Result;

use super::{Case, DocTest, DocTests, Expectation, Function, FunctionKind, Package, Spec};
use crate::project::cargo::TargetKind;
use crate::text;

impl Package {
    /// Returns the name of the check and the root of each library whose doc tests cargo would run.
    fn documented_libraries(&self) -> Vec<(String, String)> {
        let mut libraries = Vec::new();
        for member in self.graded().iter().filter(|_| self.cargo.is_some()) {
            let name = format!("{} doc tests", member.folder.trim_end_matches('/'));
            let targets = member.of_kind(TargetKind::Library).filter(|target| target.has_doc_tests);
            libraries.extend(targets.map(|target| (name.trim_start().into(), target.root.clone())));
        }
        libraries
    }
}

impl Spec {
    /// Returns a check for each library with a doc test that counts. `find` is given the root of a
    /// library, and returns all of its doc tests.
    pub(super) fn doc_test_functions(
        &self,
        mut find: impl FnMut(&Package, &str) -> Result<Vec<DocTest>>,
    ) -> Result<Vec<Function>> {
        let Some(package) = &self.package else { return Ok(Vec::new()) };
        let mut functions = Vec::new();
        for (name, root) in package.documented_libraries() {
            if !self.counts(&name, |_| true) {
                continue;
            }
            let mut tests = find(package, &root)?;
            tests.retain(|test| {
                let full_name = format!("{name}: {}", test.name);
                self.counts(&full_name, |pattern| {
                    text::matches(pattern, &full_name) || text::matches(pattern, &name)
                })
            });
            let case = |test: &DocTest| Case {
                name: test.name.clone(),
                is_free: test.expects != Expectation::Success,
            };
            let cases: Vec<Case> = tests.iter().map(case).collect();
            if !cases.is_empty() {
                let all = DocTests { root, tests, cases, reference: OnceLock::new() };
                functions.push(Function::of_cases(&name, FunctionKind::DocTests(all))?);
            }
        }
        Ok(functions)
    }

    /// The doc tests of each library, with their function's index.
    pub(crate) fn doc_tests(&self) -> impl Iterator<Item = (usize, &DocTests)> {
        self.functions.iter().enumerate().filter_map(|(index, function)| match &function.kind {
            FunctionKind::DocTests(all) => Some((index, all)),
            _ => None,
        })
    }
}
