//! Compiles each of the course's doc tests as a crate of its own, against the student's library.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::artifacts::{DocTestBuild, Executable, FunctionBuild, Removed};
use super::context::Build;
use super::error::BuildError;
use super::job::{Author, Compiled, Job, WARN_OF_UNSAFE};
use super::plan::Product;
use super::steps::does_not_compile;
use crate::project::spec::{DocTest, DocTests, Expectation};
use crate::syntax::{self, ItemKind, graft};

/// The name that a doc test's `main` gets, so that the host starts first.
const RENAMED_MAIN: &str = "doc_test_main";

impl<'a: 'b, 'b> Build<'a, 'b> {
    /// Adds the executable of each doc test that is to be run to `executables`.
    pub fn compile_doc_tests(
        &self,
        all: &DocTests,
        executables: &mut Vec<Executable>,
    ) -> Result<FunctionBuild> {
        let mut builds = BTreeMap::new();
        for test in &all.tests {
            let built = self.compile_doc_test(&all.root, test, executables);
            let built = built.or_else(|error| match error.downcast_ref() {
                Some(error @ (BuildError::Errors(_) | BuildError::ReadsOutside)) => {
                    Ok(DocTestBuild::Failed { why: does_not_compile(error), codes: None })
                }
                // The machine may be the cause, so the whole build fails and is retried.
                _ => Err(error),
            });
            builds.insert(test.name.clone(), built?);
        }
        Ok(FunctionBuild::DocTests(builds))
    }

    fn compile_doc_test(
        &self,
        root: &str,
        test: &DocTest,
        executables: &mut Vec<Executable>,
    ) -> Result<DocTestBuild> {
        let job = self.doc_test_job(root, test)?;
        // The student's code is all in the library, where the ban on `unsafe` has been enforced.
        let Compiled { output, diagnostics, .. } = self.run_until_sure(&job)?;
        match (output, test.expects) {
            (Some(_), Expectation::NoRun | Expectation::CompileFail) => Ok(DocTestBuild::Compiled),
            (Some(bytes), Expectation::Success | Expectation::ShouldPanic) => {
                executables.push(Executable::new(bytes, Removed::default(), job.variables));
                Ok(DocTestBuild::In(executables.len() - 1))
            }
            (None, _) => {
                let error: BuildError = self.explain_failure(&diagnostics, None).downcast()?;
                anyhow::ensure!(matches!(error, BuildError::Errors(_)), error);
                let codes = diagnostics.located("error").map(|error| error.code());
                let codes: BTreeSet<&str> = codes.filter(|code| !code.is_empty()).collect();
                let codes = Some(codes.into_iter().map(String::from).collect());
                Ok(DocTestBuild::Failed { why: does_not_compile(&error), codes })
            }
        }
    }

    fn doc_test_job(&self, root: &str, test: &DocTest) -> Result<Job<'_>> {
        let mut step = self.plan.doc_test_step(root);
        step.root = graft::path_beside(&test.file);
        step.arguments.push(format!("--edition={}", test.edition));
        step.product = match test.expects {
            _ if test.has_harness => Product::Tests,
            // Rustdoc does not link such a test either.
            Expectation::NoRun => Product::Library,
            _ => Product::Program,
        };
        step.stem = format!("lib{}", step.name);
        let mut job = self.job_for(&step, Author::Course);
        // A lint must stay an error where it is one for rustdoc, since a test may count on that.
        job.arguments.retain(|flag| flag != WARN_OF_UNSAFE && !flag.starts_with("-W"));
        let host = self.link_test_host(&mut job)?;
        let code = match test.expects {
            _ if test.has_harness => test.code.clone(),
            Expectation::CompileFail => test.code.clone(),
            Expectation::NoRun => {
                format!("{}\n#[doc(hidden)] pub fn uses_main() {{ let _ = main; }}", test.code)
            }
            Expectation::Success | Expectation::ShouldPanic => format!(
                "{}\nfn main() {{ {host}::doc_test(|| {host}::succeeds({RENAMED_MAIN}), {}) }}",
                with_main_renamed(&test.code),
                test.expects == Expectation::ShouldPanic
            ),
        };
        job.add(step.root, ("\n".repeat(test.line.saturating_sub(1)) + &code).into_bytes());
        if let Some(package) = self.package {
            self.use_standard_macros(&mut job, package, &host);
        }
        Ok(job)
    }
}

/// Renames each `fn main` that is at the top of the code, or in the call of a macro there.
fn with_main_renamed(code: &str) -> String {
    let (tokens, items) = (syntax::flat_tokens(code), syntax::items(code));
    let pairs = tokens.windows(2).filter(|pair| pair[0].text == "fn" && pair[1].text == "main");
    let mut names: Vec<_> = pairs.map(|pair| pair[1].range.clone()).collect();
    names.retain(|name| {
        let around = items.iter().find(|item| item.range.contains(&name.start));
        around.is_none_or(|item| match &item.kind {
            ItemKind::Function { body } => !body.contains(&name.start),
            ItemKind::Module | ItemKind::InherentImpl | ItemKind::Trait => false,
            _ => true,
        })
    });
    syntax::apply_edits(code, names.into_iter().map(|name| (name, RENAMED_MAIN.into())).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_outermost_main_is_renamed() {
        assert_eq!(
            with_main_renamed("mod a { pub fn main() {} } fn main() { fn main() {} a::main() }"),
            "mod a { pub fn main() {} } fn doc_test_main() { fn main() {} a::main() }"
        );
    }
}
