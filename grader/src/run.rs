//! Calling the functions of a compiled program.
//!
//! Most programs are quiet and answer every call, so all calls are first made in one go. If
//! anything is printed or goes wrong, that run is thrown away and the calls are made again, traced:
//! each reply is sent at once and each call's printed text is marked off. A traced process is
//! restarted after a fault, and the fault counts only if the process had run no other function,
//! whose leaked memory or stray thread could be the cause.
//!
//! A test, and a run of a whole program, always gets a process of its own.

mod apart;
mod attempt;
mod control;
mod pipes;
#[allow(dead_code, reason = "the host uses the rest")]
#[path = "../host/protocol.rs"]
mod protocol;
mod watchdog;

use std::time::Duration;

use anyhow::{Context, Result};

use crate::build::{Absence, Entry, Program};
use crate::spec::Kind;
use crate::value::{Encoded, Type, Value};
use watchdog::{Budget, Mode};

/// A series that goes on after faults still ends at this many, as each takes its whole time limit.
const MOST_FAULTS: usize = 25;

/// How a call ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It returned this. Nothing else can pass.
    Returned(Encoded),
    /// It panicked.
    Panicked {
        /// `FILE:LINE:COLUMN`.
        place: String,
        /// The panic's message.
        message: String,
    },
    /// The program has no such function.
    Missing(Absence),
    /// It computed or slept for too long. This is its CPU time limit.
    TimedOut(Duration),
    /// It took more and more memory, and reached this CPU time limit before that on memory.
    KeptGrowing(Duration),
    /// It printed more than is kept, and reached this CPU time limit.
    KeptPrinting(Duration),
    /// The function's calls together have used this, its share of the submission's time.
    OutOfTime(Duration),
    /// It wanted more than this many MiB.
    OutOfMemory(u64),
    /// It recursed too deeply.
    StackOverflow,
    /// It printed more than this many KiB.
    Flooded(u64),
    /// Its results are too large to keep.
    TooLarge,
    /// It started more threads than this.
    TooManyThreads(u64),
    /// The program ended, with this exit code or by a crash.
    Ended(Option<i32>),
    /// It failed for this reason, such as a test that does not compile. Details follow the first line.
    Failed(String),
}

impl Outcome {
    /// Whether it failed with more than one line to say, as when a test does not compile.
    pub fn has_details(&self) -> bool {
        matches!(self, Outcome::Failed(why) if why.contains('\n'))
    }

    /// What the call returned, if that is a value of this type.
    pub fn value(&self, of: &Type) -> Option<Value> {
        let Outcome::Returned(result) = self else { return None };
        result.decode(of)
    }
}

/// One call that was made.
#[derive(Clone, Debug)]
pub struct Call {
    /// How it ended.
    pub outcome: Outcome,
    pub(crate) printed: String,
    /// Whether it printed more than was kept.
    pub(crate) cut: bool,
    /// Whether [`Builder::judge`](crate::Builder::judge) has found it right.
    pub(crate) accepted: bool,
    /// What a checker has against it.
    pub(crate) remark: Option<String>,
}

impl From<Outcome> for Call {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, printed: String::new(), cut: false, accepted: false, remark: None }
    }
}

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

    /// Lets it go on after a call that hangs or crashes, for where each input counts by itself.
    pub fn going_on(self) -> Self {
        Self { faults: MOST_FAULTS, ..self }
    }

    fn is_over(&self, made: &[Call]) -> bool {
        let is_fault =
            |call: &&Call| !matches!(call.outcome, Outcome::Returned(_) | Outcome::Panicked { .. });
        made.len() >= self.inputs.len()
            || made.last().is_some_and(|it| matches!(it.outcome, Outcome::OutOfTime(_)))
            || made.iter().filter(is_fault).count() >= self.faults
    }
}

impl Program<'_> {
    /// Makes one call, in a process of its own.
    pub fn call(&self, function: usize, args: Encoded) -> Result<Call> {
        let calls = self.run(&[Series::new(function, &[args])])?;
        calls.into_iter().flatten().next().context("the call was not made")
    }

    /// Gives the calls of each series, in order. No process outlives this, so nothing can be
    /// carried from one run to the next.
    pub fn run(&self, series: &[Series]) -> Result<Vec<Vec<Call>>> {
        let mut made: Vec<Vec<Call>> = vec![Vec::new(); series.len()];
        let (mut together, mut budget) = (Vec::new(), Budget::of(self));
        for (index, one) in series.iter().enumerate().filter(|(_, one)| !one.inputs.is_empty()) {
            let (made, kind) = (&mut made[index], self.builder.kind(one.function));
            match (self.parts.entries.get(one.function).context("there is no such function")?, kind)
            {
                (Entry::Missing(absence), _) => made.push(Outcome::Missing(*absence).into()),
                (entry, Kind::Tests(_) | Kind::Style(_)) => {
                    *made = one
                        .inputs
                        .iter()
                        .map(|name| self.try_case(one.function, entry, name))
                        .collect::<Result<_>>()?;
                }
                (Entry::Failed(why), _) => made.push(Outcome::Failed(why.clone()).into()),
                (&Entry::In(unit), Kind::Program(_)) => {
                    while !one.is_over(made) {
                        made.push(self.run_binary(
                            one.function,
                            unit,
                            &one.inputs[made.len()],
                            &mut budget,
                        )?);
                    }
                }
                _ => together.push(index),
            }
        }
        self.run_together(series, together.clone(), &mut made, &mut budget)?;
        for index in together.into_iter().filter(|_| self.builder.package().is_some()) {
            made[index].iter_mut().for_each(|call| self.place_panic(series[index].function, call));
        }
        Ok(made)
    }

    /// Makes the calls of the series at these indexes. All functions and drivers are in the first unit.
    fn run_together(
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
                self.attempt(folder, &pending, mode, budget)
            })?;
            if std::mem::replace(&mut mode, Mode::Traced) == Mode::Quiet && !attempt.is_clean {
                *budget = before;
                continue;
            }

            let mut calls = attempt.calls.into_iter();
            let mut whole = 0;
            for (&index, one) in open.iter().zip(&pending) {
                made[index].extend(calls.by_ref().take(one.inputs.len()));
                if made[index].len() < series[index].inputs.len() {
                    break;
                }
                whole += 1;
            }
            if let (Some(fault), Some(&index)) = (attempt.fault, open.get(whole)) {
                let alone =
                    pending[..whole].iter().all(|one| one.function == series[index].function);
                if alone {
                    self.raise_doubt(attempt.doubt);
                    made[index].push(fault);
                    whole += usize::from(series[index].is_over(&made[index]));
                } else {
                    made[index].clear();
                }
            }
            open.drain(..whole);
        }
        Ok(())
    }
}
