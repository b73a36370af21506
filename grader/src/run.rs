//! Calling the functions of a compiled program.
//!
//! Most programs are quiet and answer every call, so all calls are first made in one go. If
//! anything is printed or goes wrong, that run is thrown away and the calls are made again, traced:
//! each reply is sent at once and each call's printed text is marked off. A traced process is
//! restarted after a fault, and the fault counts only if the process had run no other function,
//! whose leaked memory or stray thread could be the cause.

mod attempt;
mod control;
mod pipes;
#[allow(dead_code, reason = "the host uses the rest")]
#[path = "../host/protocol.rs"]
mod protocol;

use std::time::Duration;

use anyhow::{Context, Result};

use crate::build::{Absence, Program};
use crate::value::{Encoded, Type, Value};
use attempt::Mode;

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
}

impl Outcome {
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
}

impl From<Outcome> for Call {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, printed: String::new(), cut: false }
    }
}

/// Calls of one function that stop at the first outcome other than a return or a panic.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    function: usize,
    inputs: &'a [Encoded],
}

impl<'a> Series<'a> {
    /// Each input is a tuple of the function's arguments.
    pub fn new(function: usize, inputs: &'a [Encoded]) -> Self {
        Self { function, inputs }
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
        let mut open = Vec::new();
        for (index, one) in series.iter().enumerate() {
            match self.absent.get(one.function).context("there is no such function")? {
                _ if one.inputs.is_empty() => {}
                Some(absence) => made[index].push(Outcome::Missing(*absence).into()),
                None => open.push(index),
            }
        }

        let mut mode = Mode::Quiet;
        let mut spent = vec![Duration::ZERO; self.absent.len()];
        while !open.is_empty() {
            let rest = |&index: &usize| Series {
                inputs: &series[index].inputs[made[index].len()..],
                ..series[index]
            };
            let pending: Vec<Series> = open.iter().map(rest).collect();
            let attempt = self.attempt(&pending, mode, &mut spent)?;
            if std::mem::replace(&mut mode, Mode::Traced) == Mode::Quiet && !attempt.is_clean {
                spent.fill(Duration::ZERO);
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
                    whole += 1;
                } else {
                    made[index].clear();
                }
            }
            open.drain(..whole);
        }
        Ok(made)
    }
}
