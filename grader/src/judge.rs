//! Deciding whether what came back is right, and running the smoke tests.

mod checker;

use anyhow::{Context, Result};

use crate::build::{Builder, Program};
use crate::course::{Course, Side};
use crate::process::Unconfined;
use crate::run::{Call, Outcome, Series};
use crate::spec::{Function, Kind, Spec, Vector};
use crate::toolchain::Toolchain;
use crate::value::{Encoded, Value};

/// A smoke vector, and what the program made of it.
#[derive(Debug)]
pub struct Check<'a> {
    /// The function that was called.
    pub function: &'a Function,
    pub(crate) vector: Vector,
    pub(crate) call: Call,
}

impl Check<'_> {
    /// Whether the call returned what is expected.
    pub fn passed(&self) -> bool {
        self.call.accepted
    }
}

impl Call {
    /// Whether [`Builder::judge`] has found it right.
    pub fn is_accepted(&self) -> bool {
        self.accepted
    }
}

impl Function {
    /// The part of a result that the smoke tests compare.
    pub(crate) fn smoke_view(&self, result: Value) -> Value {
        match (result, self.smoke_bit) {
            (Value::Int(number), Some(bit)) => Value::Int((number >> bit) & 1),
            (whole, _) => whole,
        }
    }

    /// Whether this result would pass one of the function's smoke vectors, without a checker's help.
    pub fn passes(&self, vector: &Vector, result: &Encoded) -> bool {
        result
            .decode(&self.signature.result)
            .is_some_and(|result| self.is_as_good(&self.smoke_view(result), &vector.expect))
    }

    /// Whether results other than the expected one can be right.
    pub fn has_latitude(&self) -> bool {
        self.latitude.checker.is_some()
            || self.latitude.any_order
            || self.latitude.tolerance.is_some()
    }

    fn is_as_good(&self, got: &Value, expected: &Value) -> bool {
        let tolerance = self.latitude.tolerance.unwrap_or(0.0);
        match self.latitude.any_order {
            true => is_near(&self.sorted(got), &self.sorted(expected), tolerance),
            false => is_near(got, expected, tolerance),
        }
    }

    /// With its outermost lists in order, or the lines of a program's output.
    fn sorted(&self, value: &Value) -> Value {
        let inner = |it: &Value| Box::new(self.sorted(it));
        let in_order = |mut items: Vec<Value>| {
            items.sort();
            Value::List(items)
        };
        match value {
            Value::List(items) => in_order(items.clone()),
            Value::Text(output) if matches!(self.kind, Kind::Program(_)) => {
                in_order(output.lines().map(|it| Value::Text(it.into())).collect())
            }
            Value::Tuple(fields) => Value::Tuple(fields.iter().map(|it| self.sorted(it)).collect()),
            Value::Option(Some(it)) => Value::Option(Some(inner(it))),
            Value::Result(Ok(it)) => Value::Result(Ok(inner(it))),
            other => other.clone(),
        }
    }
}

/// Numbers may differ by `tolerance`, times the expected one where that is above 1.
fn is_near(got: &Value, expected: &Value, tolerance: f64) -> bool {
    match (got, expected) {
        (Value::Float(got), Value::Float(expected)) => {
            let (got, expected) = (got.get(), expected.get());
            got == expected
                || (got.is_nan() && expected.is_nan())
                || (expected.is_finite()
                    && (got - expected).abs() <= tolerance * expected.abs().max(1.0))
        }
        (Value::Result(got), Value::Result(expected)) if got.is_ok() != expected.is_ok() => false,
        _ if got.parts().is_empty() || got.parts().len() != expected.parts().len() => {
            got == expected
        }
        _ => got
            .parts()
            .iter()
            .zip(expected.parts())
            .all(|(got, expected)| is_near(got, expected, tolerance)),
    }
}

impl Builder<'_> {
    /// Marks the calls of a function that are right: those that return the expected result, one that
    /// the spec takes to be as good, or one of `also`. Each call has its input and its expected result
    /// at the same index.
    pub fn judge(
        &self,
        index: usize,
        (inputs, expected): (&[Encoded], &[Encoded]),
        also: &[Encoded],
        calls: &mut [Call],
    ) -> Result<()> {
        let function = self.spec.functions.get(index).context("there is no such function")?;
        let of = &function.signature.result;
        // Zero has two encodings.
        let is_exact = !function.has_latitude()
            && !["f32", "f64"].iter().any(|it| of.to_string().contains(it));
        let mut doubtful = Vec::new();
        for ((call, input), expected) in calls.iter_mut().zip(inputs).zip(expected) {
            let Outcome::Returned(result) = &mut call.outcome else { continue };
            // A known mistake stands in for a program as a function, whose output nothing has tidied.
            if let (Kind::Program(_), Some(value)) =
                (&function.kind, (result != expected).then(|| result.decode(of)).flatten())
            {
                *result = Encoded::new(&function.tidy(value), of);
            }
            let result = &*result;
            call.accepted = result == expected || also.contains(result);
            if call.accepted || is_exact {
                continue;
            }
            let Some((got, wanted)) = result.decode(of).zip(expected.decode(of)) else { continue };
            call.accepted = function.is_as_good(&got, &wanted);
            if !call.accepted && function.latitude.checker.is_some() {
                doubtful.push((
                    Encoded([input, result, expected].map(Encoded::as_bytes).concat()),
                    input,
                    call,
                ));
            }
        }
        self.ask_checker(index, doubtful)
    }
}

/// Runs every smoke vector, in the spec's order.
pub fn smoke_test<'a>(spec: &'a Spec, program: &Program) -> Result<Vec<Check<'a>>> {
    program.list_tests()?;
    run_vectors(spec, program, all_vectors(spec))
}

impl Spec {
    /// Learns which tests there are, where no `tests.toml` has said so: from the reference if it is
    /// there, and else from the student's code.
    pub(crate) fn list_tests(&self, course: &Course, toolchain: &Toolchain) -> Result<()> {
        for side in [Side::Reference, Side::Student] {
            let builder = Builder::new(toolchain, &Unconfined, self);
            if self.test_files().any(|(_, file)| file.cases.get().is_none())
                && let Ok(sources) = course.sources(side, &self.id)
                && let Ok(program) = builder.build(&sources)?
            {
                program.list_tests()?;
            }
        }
        Ok(())
    }
}

/// Each smoke vector, with its function's index.
pub(crate) fn all_vectors(spec: &Spec) -> Vec<(usize, Vector)> {
    let functions = spec.functions.iter().enumerate();
    functions
        .flat_map(|(index, function)| {
            function.vectors().into_iter().map(move |vector| (index, vector))
        })
        .collect()
}

pub(crate) fn run_vectors<'a>(
    spec: &'a Spec,
    program: &Program,
    vectors: Vec<(usize, Vector)>,
) -> Result<Vec<Check<'a>>> {
    let encode = |(index, vector): &(usize, Vector)| {
        [Encoded::new(&vector.args, &spec.functions[*index].signature.input())]
    };
    let inputs: Vec<[Encoded; 1]> = vectors.iter().map(encode).collect();
    // A series each, so that a crash on one vector does not skip the next.
    let series: Vec<Series> =
        vectors.iter().zip(&inputs).map(|(&(index, _), input)| Series::new(index, input)).collect();
    let mut checks = Vec::new();
    for (((index, vector), input), mut calls) in
        vectors.into_iter().zip(&inputs).zip(program.run(&series)?)
    {
        let function = &spec.functions[index];
        if function.smoke_bit.is_none() {
            program.builder.judge(
                index,
                (input, &[Encoded::new(&vector.expect, &function.signature.result)]),
                &[],
                &mut calls,
            )?;
        }
        let mut call = calls.pop().context("a smoke vector was not run")?;
        call.accepted |=
            matches!(&call.outcome, Outcome::Returned(result) if function.passes(&vector, result));
        checks.push(Check { function, vector, call });
    }
    Ok(checks)
}
