//! Runs `#[test]`s, each in a process of its own: one that is started for it, or one that a host forks.

use std::hash::{BuildHasher, RandomState};
use std::slice;

use anyhow::Result;

use super::launch::Site;
use super::own_process::TEXT;
use super::watchdog::{Budget, Mode};
use super::{Program, Series, protocol};
use crate::compile::artifacts::FunctionBuild;
use crate::model::outcome::{Call, Outcome};
use crate::model::value::{Encoded, Value};
use crate::os;
use crate::process::Needs;
use crate::process::machine::Doubt;
use crate::project::spec::FunctionKind;

/// The call that asks a host to run one test.
struct TestCall {
    name: String,
    input: Encoded,
    /// What the host returns if the test passes. To fake a pass by writing to the host's pipe,
    /// student code would have to guess it.
    secret: [u8; 8],
}

impl Program<'_> {
    fn test_call(&self, name: &str, accepts_unimplemented: bool) -> TestCall {
        let secret = RandomState::new().hash_one(name).to_le_bytes();
        let stubs = self.builder.package().map_or("", |package| &package.stub_messages);
        let texts = [name, stubs].map(|text| Encoded::new(&Value::Text(text.to_owned()), &TEXT).0);
        let parts = [
            &self.students_files().0[..],
            &texts.concat(),
            &[accepts_unimplemented.into()],
            &secret,
        ];
        TestCall { name: name.into(), input: Encoded(parts.concat()), secret }
    }

    pub(super) fn run_test(
        &self,
        file: usize,
        unit: usize,
        name: &str,
        accepts_unimplemented: bool,
    ) -> Result<Call> {
        let test = self.test_call(name, accepts_unimplemented);
        let run = || self.query_test_binary(file, unit, protocol::RUN_TEST, test.input.clone());
        let mut call = run()?;
        if self.depends_on_timing()
            && matches!(call.outcome, Outcome::Panicked { .. } | Outcome::Failed(_))
        {
            call = run()?;
        }
        Ok(self.verdict(file, unit, &test, call))
    }

    /// Runs as many of these tests as it can in forked processes, and caches their results.
    ///
    /// With `unsafe`, a student's code could run in the parent, and use its right to fork. A test that
    /// needs a folder or a network of its own cannot get that from a parent.
    pub(super) fn run_forked<'n>(
        &self,
        function: usize,
        names: impl Iterator<Item = &'n Encoded>,
    ) -> Result<()> {
        let (
            Some(&FunctionBuild::In(unit)),
            FunctionKind::Tests(file),
            Needs { writes: false, processes: false, loopback: false, .. },
        ) = (self.artifacts.entries.get(function), self.builder.kind(function), self.needs())
        else {
            return Ok(());
        };
        if self.builder.spec.allow_unsafe || !os::can_follow_children() {
            return Ok(());
        }
        let test_call = |name: &Encoded| {
            let name = name.decode(&TEXT)?.as_text()?.to_owned();
            let accepts_unimplemented =
                file.unimplemented.get().is_some_and(|names| names.contains(&name));
            let is_open = !self.tests_run().contains_key(&(function, name.clone()));
            is_open.then(|| self.test_call(&name, accepts_unimplemented))
        };
        let tests: Vec<TestCall> = names.filter_map(test_call).collect();
        let mut open = &tests[..];
        while open.len() > 1 {
            let series = open
                .iter()
                .map(|test| Series::new(protocol::RUN_TEST, slice::from_ref(&test.input)));
            let series: Vec<Series> = series.collect();
            let run = |site: &Site| {
                self.run_host_process(site, &series, Mode::Forked, &mut Budget::for_a_test())
            };
            let attempt = self.in_folder(function, unit, false, run)?;
            if attempt.fault.is_some() {
                self.raise_doubt(attempt.doubt);
            } else if attempt.calls.is_empty() {
                break;
            }
            for call in attempt.calls.into_iter().chain(attempt.fault) {
                let Some(test) = open.split_off_first() else { break };
                let call = self.verdict(function, unit, test, call);
                self.tests_run().insert((function, test.name.clone()), call);
            }
        }
        Ok(())
    }

    /// Turns the host's answer into the test's result.
    fn verdict(&self, file: usize, unit: usize, test: &TestCall, mut call: Call) -> Call {
        call.outcome = match call.outcome {
            Outcome::Returned(answer) if answer.0 == test.secret => {
                Outcome::Returned(Encoded(Vec::new()))
            }
            Outcome::Returned(_) => Outcome::Ended(None),
            Outcome::Failed(why) if why.is_empty() => {
                Outcome::Failed(self.artifacts.executables[unit].removed.why(&test.name).into())
            }
            other => other,
        };
        self.expand_panic_path(file, &mut call);
        if !matches!(call.outcome, Outcome::Returned(_)) {
            self.explain_by_programs(&mut call);
        }
        call
    }

    /// Tests of programs and sockets often give a server a fixed time to start or to end. Right code
    /// can then fail by chance, or because the machine is busy.
    fn depends_on_timing(&self) -> bool {
        self.needs().processes || self.needs().loopback
    }

    /// Takes into account that a failed test may have depended on other programs.
    fn explain_by_programs(&self, call: &mut Call) {
        let broken = self.artifacts.programs.iter().find_map(|(name, build)| match build {
            FunctionBuild::Failed(why) => Some(format!("failed, and the program `{name}` {why}")),
            _ => None,
        });
        match (&call.outcome, broken) {
            (Outcome::Failed(_), _) if call.outcome.has_details() => {}
            (Outcome::Panicked { place, message }, Some(why)) => {
                call.outcome = Outcome::Failed(format!(
                    "{why}\n\nThe test itself panicked at {place}: {message}"
                ))
            }
            (_, Some(why)) => call.outcome = Outcome::Failed(why),
            _ if self.depends_on_timing() => _ = self.raise_doubt(Doubt::Crowding),
            _ => {}
        }
    }
}
