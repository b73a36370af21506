//! Comparing what came back with what the smoke vectors expect.

use anyhow::{Context, Result};

use crate::build::Program;
use crate::run::{Call, Outcome, Series};
use crate::spec::{Function, Spec, Vector};
use crate::value::{Encoded, Value};

/// A smoke vector, and what the program made of it.
#[derive(Debug)]
pub struct Check<'a> {
    /// The function that was called.
    pub function: &'a Function,
    pub(crate) vector: &'a Vector,
    pub(crate) call: Call,
}

impl Check<'_> {
    /// The part of the result that is compared, if the call returned.
    pub(crate) fn compared(&self) -> Option<Value> {
        Some(self.function.smoke_view(self.call.outcome.value(&self.function.signature.result)?))
    }

    /// Whether the call returned what is expected.
    pub fn passed(&self) -> bool {
        matches!(&self.call.outcome, Outcome::Returned(result) if self.function.passes(self.vector, result))
    }
}

impl Function {
    fn smoke_view(&self, result: Value) -> Value {
        match (result, self.smoke_bit) {
            (Value::Int(number), Some(bit)) => Value::Int((number >> bit) & 1),
            (whole, _) => whole,
        }
    }

    /// Whether this result would pass one of the function's smoke vectors.
    pub fn passes(&self, vector: &Vector, result: &Encoded) -> bool {
        result
            .decode(&self.signature.result)
            .is_some_and(|result| self.smoke_view(result) == vector.expect)
    }
}

/// Runs every smoke vector, in the spec's order.
pub fn smoke_test<'a>(spec: &'a Spec, program: &Program) -> Result<Vec<Check<'a>>> {
    run_vectors(spec, program, &all_vectors(spec))
}

/// Each smoke vector, with its function's index.
pub(crate) fn all_vectors(spec: &Spec) -> Vec<(usize, &Vector)> {
    let functions = spec.functions.iter().enumerate();
    functions
        .flat_map(|(index, function)| function.smoke.iter().map(move |vector| (index, vector)))
        .collect()
}

pub(crate) fn run_vectors<'a>(
    spec: &'a Spec,
    program: &Program,
    vectors: &[(usize, &'a Vector)],
) -> Result<Vec<Check<'a>>> {
    let encode = |&(index, vector): &(usize, &Vector)| {
        [Encoded::new(&vector.args, &spec.functions[index].signature.input())]
    };
    let inputs: Vec<[Encoded; 1]> = vectors.iter().map(encode).collect();
    // A series each, so that a crash on one vector does not skip the next.
    let series: Vec<Series> =
        vectors.iter().zip(&inputs).map(|(&(index, _), input)| Series::new(index, input)).collect();
    let check = |(&(index, vector), mut calls): (&(usize, &'a Vector), Vec<Call>)| {
        let call = calls.pop().context("a smoke vector was not run")?;
        Ok(Check { function: &spec.functions[index], vector, call })
    };
    vectors.iter().zip(program.run(&series)?).map(check).collect()
}
