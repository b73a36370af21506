//! Calls the functions of a compiled [`Program`]. The calls of one function form a [`Series`]. The
//! host, which is our code inside the program, reads the inputs and makes the calls. A fault is any
//! outcome other than a return or a panic.
//!
//! Most programs print nothing and answer every call, so all calls are first made in one quiet run.
//! If anything is printed or goes wrong, that run is discarded and repeated in traced mode, where
//! each reply is sent at once and each call's output is delimited. A traced process is restarted
//! after a fault. The fault counts only if the process had run no other function, whose leaked
//! memory or leftover thread could be the cause.
//!
//! A test, and a run of a whole program, always gets a process of its own.

mod doc_tests;
mod host_process;
mod launch;
mod own_process;
mod pipes;
mod program;
#[allow(dead_code, reason = "the host uses the rest")]
#[path = "../host/protocol.rs"]
mod protocol;
mod self_test;
mod test_calls;
mod watchdog;
mod whole_program;
mod writes;

use anyhow::{Context, Result};

use crate::compile::artifacts::FunctionBuild;
use crate::model::outcome::{Call, Outcome};
use crate::model::value::Encoded;
use crate::project::spec::{Function, FunctionKind};
pub use program::Program;
use watchdog::{Budget, Mode};

/// The maximum number of faults in a series that continues after them. Each fault can take the
/// whole time limit.
const MAX_FAULTS: usize = 25;

/// Calls of one function that stop at the first outcome other than a return or a panic.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    function: usize,
    inputs: &'a [Encoded],
    faults: usize,
}

impl<'a> Series<'a> {
    /// Each input is a tuple of the function's arguments.
    pub fn new(function: usize, inputs: &'a [Encoded]) -> Self {
        Self { function, inputs, faults: 1 }
    }

    /// Lets the series continue after a call hangs or crashes. Use this when each input is scored
    /// separately.
    pub fn going_on(self) -> Self {
        Self { faults: MAX_FAULTS, ..self }
    }

    fn is_over(&self, made: &[Call]) -> bool {
        let is_fault =
            |call: &&Call| !matches!(call.outcome, Outcome::Returned(_) | Outcome::Panicked { .. });
        made.len() >= self.inputs.len()
            || made.last().is_some_and(|call| matches!(call.outcome, Outcome::OutOfTime(_)))
            || made.iter().filter(is_fault).count() >= self.faults
    }
}

impl Program<'_> {
    /// Makes one call, in a process of its own.
    pub fn call(&self, function: usize, args: Encoded) -> Result<Call> {
        let calls = self.run(&[Series::new(function, &[args])])?;
        calls.into_iter().flatten().next().context("the call was not made")
    }

    /// Runs each series and returns its calls, in order. No process outlives this method, so no
    /// state carries over from one run to the next.
    pub fn run(&self, series: &[Series]) -> Result<Vec<Vec<Call>>> {
        let mut made: Vec<Vec<Call>> = vec![Vec::new(); series.len()];
        for same in series.chunk_by(|a, b| a.function == b.function) {
            self.run_forked(same[0].function, same.iter().flat_map(|one| one.inputs))?;
        }
        let (mut batched, mut budget) = (Vec::new(), Budget::of(self));
        for (index, one) in series.iter().enumerate().filter(|(_, one)| !one.inputs.is_empty()) {
            let (made, kind) = (&mut made[index], self.builder.kind(one.function));
            match (
                self.artifacts.entries.get(one.function).context("there is no such function")?,
                kind,
            ) {
                (FunctionBuild::Missing(absence), _) => {
                    made.push(Outcome::Missing(*absence).into())
                }
                (
                    entry,
                    FunctionKind::Tests(_) | FunctionKind::DocTests(_) | FunctionKind::Style(_),
                ) => {
                    *made = one
                        .inputs
                        .iter()
                        .map(|name| self.run_case(one.function, entry, name))
                        .collect::<Result<_>>()?;
                }
                (FunctionBuild::Failed(why), _) => made.push(Outcome::Failed(why.clone()).into()),
                (&FunctionBuild::In(unit), FunctionKind::Program(_)) => {
                    while !one.is_over(made) {
                        made.push(self.run_binary(
                            one.function,
                            unit,
                            &one.inputs[made.len()],
                            &mut budget,
                        )?);
                    }
                }
                _ => batched.push(index),
            }
        }
        self.run_batched(series, batched.clone(), &mut made, &mut budget)?;
        for index in batched.into_iter().filter(|_| self.builder.package().is_some()) {
            made[index]
                .iter_mut()
                .for_each(|call| self.expand_panic_path(series[index].function, call));
        }
        Ok(made)
    }

    /// Runs the series at the indexes in `open`, sharing a process where possible. All functions
    /// and drivers are in the first executable.
    fn run_batched(
        &self,
        series: &[Series],
        mut open: Vec<usize>,
        made: &mut [Vec<Call>],
        budget: &mut Budget,
    ) -> Result<()> {
        let mut mode = Mode::Quiet;
        while !open.is_empty() {
            let rest = |&index: &usize| Series {
                inputs: &series[index].inputs[made[index].len()..],
                ..series[index]
            };
            let pending: Vec<Series> = open.iter().map(rest).collect();
            let before = budget.clone();
            let attempt = self.in_folder(pending[0].function, 0, false, |folder| {
                self.run_host_process(folder, &pending, mode, budget)
            })?;
            if std::mem::replace(&mut mode, Mode::Traced) == Mode::Quiet && !attempt.is_clean {
                *budget = before;
                continue;
            }

            let mut calls = attempt.calls.into_iter();
            let mut finished = 0;
            for (&index, one) in open.iter().zip(&pending) {
                made[index].extend(calls.by_ref().take(one.inputs.len()));
                if made[index].len() < series[index].inputs.len() {
                    break;
                }
                finished += 1;
            }
            if let (Some(fault), Some(&index)) = (attempt.fault, open.get(finished)) {
                let alone =
                    pending[..finished].iter().all(|one| one.function == series[index].function);
                if alone {
                    self.raise_doubt(attempt.doubt);
                    made[index].push(fault);
                    finished += usize::from(series[index].is_over(&made[index]));
                } else {
                    made[index].clear();
                }
            }
            open.drain(..finished);
        }
        Ok(())
    }
}

/// The error for a test file whose executable failed to list its tests.
#[derive(Debug)]
pub(crate) struct CannotListTests {
    pub file: Function,
    pub outcome: Outcome,
}
