//! Decides whether results are right, and runs the smoke tests.
//!
//! A result is compared with the expected one under its function's comparison options. If they
//! differ, the function's checker, if any, decides. A [`Check`] is one judged smoke vector.

pub(crate) mod checker;

use std::borrow::Cow;

use anyhow::{Context, Result};

use crate::compile::Builder;
use crate::compile::toolchain::Toolchain;
use crate::model::assignment::Side;
use crate::model::outcome::{Call, Outcome};
use crate::model::value::{Comparer, Encoded, Value};
use crate::process::Unconfined;
use crate::project::course::Course;
use crate::project::spec::{Function, FunctionKind, Spec, Vector};
use crate::run::{Program, Series};

/// A smoke vector, with the call that was made for it.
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
    pub(crate) fn smoke_compared_part(&self, result: Value) -> Value {
        match (result, self.smoke_bit) {
            (Value::Int(number), Some(bit)) => Value::Int((number >> bit) & 1),
            (whole, _) => whole,
        }
    }

    /// Whether this result would pass one of the function's smoke vectors, without a checker's
    /// help.
    pub fn passes(&self, vector: &Vector, result: &Encoded) -> bool {
        result.decode(&self.signature.result).is_some_and(|result| {
            self.values_match(self.smoke_compared_part(result), vector.expect.clone())
        })
    }

    /// Whether the function has comparison options, so that results other than the expected one can
    /// be right.
    pub fn has_latitude(&self) -> bool {
        self.comparison.checker.is_some()
            || self.comparison.any_order
            || self.comparison.tolerance.is_some()
    }

    /// Whether floats may differ. Results that match then need not have one canonical form.
    pub fn has_tolerance(&self) -> bool {
        self.comparer().tolerance > 0.0
    }

    /// Whether two results are the same, given `tolerance` and `any_order`. No checker is asked.
    pub fn results_match(&self, got: &Encoded, expected: &Encoded) -> bool {
        let decode = |result: &Encoded| result.decode(&self.signature.result);
        let both = || decode(got).zip(decode(expected));
        got == expected
            || (!self.compares_bytes()
                && both().is_some_and(|(got, expected)| self.values_match(got, expected)))
    }

    /// Returns the canonical encoding that is shared by all results that match with zero tolerance.
    pub fn canonical_result<'r>(&self, result: &'r Encoded) -> Cow<'r, Encoded> {
        let of = &self.signature.result;
        match (!self.compares_bytes()).then(|| result.decode(of)).flatten() {
            Some(value) => {
                let canonical = self.comparer().canonical(&self.split_lines(value));
                Cow::Owned(Encoded::new(&self.join_lines(canonical), of))
            }
            None => Cow::Borrowed(result),
        }
    }

    /// Returns a right result that differs from `got` only where a difference counts.
    pub(crate) fn align(&self, got: &Value, expected: &Value) -> Value {
        let [got, expected] = [got, expected].map(|value| self.split_lines(value.clone()));
        self.join_lines(self.comparer().align(&got, &expected))
    }

    fn values_match(&self, got: Value, expected: Value) -> bool {
        self.comparer().matches(&self.split_lines(got), &self.split_lines(expected))
    }

    fn comparer(&self) -> Comparer {
        Comparer {
            tolerance: self.comparison.tolerance.unwrap_or(0.0),
            any_order: self.comparison.any_order,
        }
    }

    /// Whether results match only if their encodings are equal, which saves decoding them.
    fn compares_bytes(&self) -> bool {
        !self.comparison.any_order
            && !self.signature.result.has_floats()
            && !matches!(self.kind, FunctionKind::Program(_))
    }

    /// Turns a program's output into a list of tidy lines. Any other result stays as it is.
    fn split_lines(&self, result: Value) -> Value {
        let result = self.tidy(result);
        let (FunctionKind::Program(_), [Value::Text(output), status]) =
            (&self.kind, result.parts())
        else {
            return result;
        };
        let lines = output.split_inclusive('\n').map(|line| Value::Text(line.into()));
        Value::Tuple(vec![Value::List(lines.collect()), status.clone()])
    }

    /// Undoes [`Function::split_lines`].
    fn join_lines(&self, result: Value) -> Value {
        let (FunctionKind::Program(_), [Value::List(lines), status]) = (&self.kind, result.parts())
        else {
            return result;
        };
        let output = lines.iter().filter_map(Value::as_text).collect();
        Value::Tuple(vec![Value::Text(output), status.clone()])
    }
}

impl Builder<'_> {
    /// Marks the right calls of a function as accepted. A call is right if its result matches the
    /// expected one or one of `also`, or if the checker accepts it. `inputs`, `expected` and
    /// `calls` are parallel slices.
    pub fn judge(
        &self,
        index: usize,
        (inputs, expected): (&[Encoded], &[Encoded]),
        also: &[Encoded],
        calls: &mut [Call],
    ) -> Result<()> {
        let function = self.spec.functions.get(index).context("there is no such function")?;
        let of = &function.signature.result;
        let mut for_checker = Vec::new();
        for ((call, input), expected) in calls.iter_mut().zip(inputs).zip(expected) {
            let Outcome::Returned(result) = &mut call.outcome else { continue };
            // A known mistake for a program is written as a function, so its output has not been
            // normalised yet.
            if let (FunctionKind::Program(_), Some(value)) =
                (&function.kind, (result != expected).then(|| result.decode(of)).flatten())
            {
                *result = Encoded::new(&function.tidy(value), of);
            }
            let result = &*result;
            call.accepted = std::iter::once(expected)
                .chain(also)
                .any(|right| function.results_match(result, right));
            if !call.accepted
                && function.comparison.checker.is_some()
                && result.decode(of).is_some()
            {
                for_checker.push((
                    Encoded([input, result, expected].map(Encoded::as_bytes).concat()),
                    input,
                    call,
                ));
            }
        }
        self.ask_checker(index, for_checker)
    }
}

/// Runs every smoke vector, in the spec's order.
pub fn smoke_test<'a>(spec: &'a Spec, program: &Program) -> Result<Vec<Check<'a>>> {
    program.list_tests()?;
    run_vectors(spec, program, all_vectors(spec))
}

impl Spec {
    /// Lists the tests of the files that no `tests.toml` covers. It builds the reference for this
    /// if possible, and otherwise the student's code.
    pub(crate) fn list_tests(&self, course: &Course, toolchain: &Toolchain) -> Result<()> {
        for side in [Side::Reference, Side::Student] {
            let builder = Builder::new(toolchain, &Unconfined, self);
            let is_needed = side == Side::Reference
                && self.doc_tests().any(|(_, all)| all.needs_the_reference());
            if (is_needed || self.test_files().any(|(_, file)| file.cases.get().is_none()))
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
    // Each vector gets its own series, so that a crash on one does not skip the next.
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
