//! Lists the `#[test]`s of a crate, and gives the result of each case: a test, a doc test or a rule.

use std::path::Path;

use anyhow::{Result, bail};

use super::launch::Site;
use super::watchdog::{Budget, Mode};
use super::{CannotListTests, Program, Series, protocol};
use crate::compile::artifacts::FunctionBuild;
use crate::model::outcome::{Call, Outcome};
use crate::model::value::{Encoded, Type, Value};
use crate::project::spec::{Case, FunctionKind};

pub(super) const TEXT: Type = Type::Text { borrowed: false };
/// The name of the placeholder test for a file whose tests could not be listed.
const ALL_TESTS: &str = "all";

impl Program<'_> {
    /// Asks this program for the tests of each test file whose tests are not known yet.
    pub fn list_tests(&self) -> Result<()> {
        let spec = self.builder.spec;
        for (index, file) in spec.test_files().filter(|(_, file)| file.cases.get().is_none()) {
            let mut cases = vec![Case { name: ALL_TESTS.into(), is_free: false }];
            if let Some(&FunctionBuild::In(unit)) = self.artifacts.entries.get(index) {
                let call = self.query_test_binary(
                    index,
                    unit,
                    protocol::LIST_TESTS,
                    self.students_files(),
                )?;
                let of = Type::List {
                    item: Type::Tuple(vec![TEXT, Type::Bool, Type::Bool]).into(),
                    borrowed: false,
                };
                let Some(listed) = call.outcome.value(&of) else {
                    bail!(CannotListTests {
                        file: spec.functions[index].clone(),
                        outcome: call.outcome
                    });
                };
                // Getting one particular message takes work, and may be the whole exercise. A spec
                // without [cargo] has always counted such a test as free.
                let mut panicking = Vec::new();
                let case = |test: &Value| match test.parts() {
                    [Value::Text(name), Value::Bool(panics), Value::Bool(with_any_message)] => {
                        panicking.extend(panics.then(|| name.clone()));
                        let is_free =
                            if spec.cargo().is_some() { with_any_message } else { panics };
                        Some(Case { name: name.clone(), is_free: *is_free })
                    }
                    _ => None,
                };
                // A hidden crate of tests can be a public one with further tests in it.
                let is_public = |case: &Case| {
                    let same = spec
                        .test_files()
                        .filter(|(_, other)| other.path == file.path && !other.is_hidden);
                    let mut public = same.filter_map(|(_, other)| other.cases.get()).flatten();
                    spec.cargo().is_some() && public.any(|other| other.name == case.name)
                };
                let function = &spec.functions[index];
                cases = listed
                    .parts()
                    .iter()
                    .filter_map(case)
                    .filter(|case| spec.runs(&function.case_name(&case.name)) && !is_public(case))
                    .collect();
                panicking.retain(|name| cases.iter().any(|case| case.name == *name));
                let names = self.passed_by_unimplemented(index, unit, panicking)?;
                file.unimplemented.get_or_init(|| names);
            }
            file.cases.get_or_init(|| cases);
        }
        self.record_reference_results()
    }

    /// Returns the `#[should_panic]` tests that the reference does not pass unless
    /// `unimplemented!()` counts as a panic. In all other tests, that macro marks a stub.
    fn passed_by_unimplemented(
        &self,
        file: usize,
        unit: usize,
        panicking: Vec<String>,
    ) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for name in panicking.into_iter().filter(|_| self.is_reference()) {
            if !matches!(self.run_test(file, unit, &name, false)?.outcome, Outcome::Returned(_)) {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Returns the files in which no test counts, for the host: the student's, one on each line.
    pub(super) fn students_files(&self) -> Encoded {
        let names = self.artifacts.sources.keys().filter(|_| self.builder.spec.cargo().is_some());
        Encoded::new(&Value::Text(names.flat_map(|name| [name, "\n"]).collect()), &TEXT)
    }

    pub(super) fn query_test_binary(
        &self,
        function: usize,
        unit: usize,
        question: usize,
        input: Encoded,
    ) -> Result<Call> {
        let inputs = [input];
        let series = [Series::new(question, &inputs)];
        loop {
            let ask = |site: &Site| {
                self.run_host_process(site, &series, Mode::Traced, &mut Budget::for_a_test())
            };
            // A doc test's executable runs only once, so its folder is not worth keeping.
            let is_doc_test = matches!(self.builder.kind(function), FunctionKind::DocTests(_));
            let attempt = self.in_folder(function, unit, is_doc_test, ask)?;
            if let Some(call) = attempt.calls.into_iter().next().or(attempt.fault) {
                self.raise_doubt(attempt.doubt);
                return Ok(call);
            }
        }
    }

    /// Runs a test, or looks up the result of a style rule. Results are cached, so each test runs
    /// once.
    pub(super) fn run_case(
        &self,
        function: usize,
        entry: &FunctionBuild,
        input: &Encoded,
    ) -> Result<Call> {
        let Some(Value::Text(name)) = input.decode(&TEXT) else {
            bail!("a test is called by its name")
        };
        if let Some(call) = self.tests_run().get(&(function, name.clone())) {
            return Ok(call.clone());
        }
        let passed = Outcome::Returned(Encoded(Vec::new()));
        let call = match (entry, self.builder.kind(function)) {
            (&FunctionBuild::In(unit), FunctionKind::Tests(file)) => {
                let accepts_unimplemented =
                    file.unimplemented.get().is_some_and(|names| names.contains(&name));
                self.run_test(function, unit, &name, accepts_unimplemented)?
            }
            (FunctionBuild::DocTests(builds), FunctionKind::DocTests(all)) => {
                self.run_doc_test(function, all, builds, &name)?
            }
            (FunctionBuild::Failed(why), _) => Outcome::Failed(why.clone()).into(),
            (FunctionBuild::Missing(absence), _) => Outcome::Missing(*absence).into(),
            (FunctionBuild::Rules(broken), _) => {
                broken.get(&name).cloned().map_or(passed, Outcome::Failed).into()
            }
            (FunctionBuild::In(_) | FunctionBuild::DocTests(_), _) => {
                bail!("the program was built for another spec")
            }
        };
        self.tests_run().insert((function, name), call.clone());
        Ok(call)
    }

    /// Makes the location of a panic relative to the course's root.
    pub(super) fn expand_panic_path(&self, function: usize, call: &mut Call) {
        if let Outcome::Panicked { place, .. } = &mut call.outcome {
            let folder = self
                .artifacts
                .fixed_path
                .iter()
                .find_map(|folder| Path::new(place).strip_prefix(folder).ok());
            let inside = folder.map_or(place.clone(), |path| path.to_string_lossy().into());
            *place = self.builder.with_full_paths(&inside, &self.artifacts.folder, Some(function));
            call.original_place = Some(inside);
        }
    }
}
