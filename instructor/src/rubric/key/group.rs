//! One group of the key: making its inputs, and asking the reference for the answers.

use std::collections::HashMap;
use std::slice::from_ref;

use anyhow::{Context, Result, bail, ensure};
use grader::{Call, Case, Encoded, Function, Outcome, Program, Series, Spec, Value, text};

use super::random::Random;
use super::reference::{ReferenceFault, ReferenceSolution};
use super::{enumerate, order, small};
use crate::rubric::hidden::{self, Credit, Inputs, MAX_INPUTS, Source};

const MAX_DRAWS_FOR_A_VALID_INPUT: usize = 50;

/// A group of `hidden.toml`, with its inputs generated and an expected result for each.
pub struct AnswerGroup<'a> {
    pub written: &'a hidden::TestGroup,
    /// The inputs, smallest first and without duplicates.
    pub inputs: Vec<Encoded>,
    pub answers: Vec<Encoded>,
    pub also_accept: Vec<Encoded>,
    /// For tests and rules: whether each is one that code can pass by doing nothing.
    pub free: Vec<bool>,
}

impl<'a> AnswerGroup<'a> {
    pub fn new(
        written: &'a hidden::TestGroup,
        spec: &Spec,
        earlier: &[AnswerGroup],
        (reference, program): (&ReferenceSolution, &Program),
        disagreements: &mut Vec<String>,
    ) -> Result<Self> {
        let function = &spec.functions[written.function];
        if let Some(cases) = function.cases() {
            return Self::of_cases(written, function, cases);
        }
        let mut inputs: Vec<Value> =
            written.vectors.iter().map(|vector| vector.args.clone()).collect();
        for source in &written.inputs {
            let made = make_inputs(source, written, spec, earlier, reference, program);
            inputs.extend(made.with_context(|| source.place.clone())?);
        }
        let smoke = function.smoke.iter().map(|vector| vector.args.clone());
        let stated = if function.has_precondition() {
            inputs.iter().cloned().chain(smoke).collect()
        } else {
            Vec::new()
        };
        if let Some(invalid) =
            split_by_validity(stated, written.function, spec, reference)?.1.first()
        {
            bail!(
                "{}: {} does not meet the function's `precondition`. Change that input, or the precondition",
                written.place,
                function.show_call(invalid)
            );
        }
        let inputs = smallest_first(inputs, function).with_context(|| written.place.clone())?;
        answer(written, inputs, function, (reference, program), disagreements)
    }

    fn of_cases(
        written: &'a hidden::TestGroup,
        function: &Function,
        cases: &[Case],
    ) -> Result<Self> {
        let fits = |patterns: &[String], case: &Case| {
            patterns.iter().any(|pattern| text::matches(pattern, &case.name))
        };
        for pattern in written.tests.iter().chain(&written.free) {
            let names: Vec<&str> = cases.iter().map(|case| case.name.as_str()).collect();
            ensure!(
                names.iter().any(|name| text::matches(pattern, name)),
                "{}: `{pattern}` matches no test of {}. Fix it, with `*` for any text. The tests are: {}",
                written.place,
                function.name(),
                text::clip(&names.join(", "), 600)
            );
        }
        let chosen: Vec<&Case> = cases.iter().filter(|case| fits(&written.tests, case)).collect();
        ensure!(
            !chosen.is_empty(),
            "{}: this group has no tests. Give `tests` a pattern",
            written.place
        );
        let signature = &function.signature;
        Ok(Self {
            written,
            inputs: chosen
                .iter()
                .map(|case| Encoded::new(&case.args(), &signature.input()))
                .collect(),
            answers: vec![Encoded::new(&Value::Tuple(Vec::new()), &signature.result); chosen.len()],
            also_accept: Vec::new(),
            free: chosen.iter().map(|case| case.is_free || fits(&written.free, case)).collect(),
        })
    }

    /// Returns the calls to make for this group, to the program's export at index `function`.
    pub fn series(&self, function: usize) -> Series<'_> {
        let series = Series::new(function, &self.inputs);
        if self.written.credit == Credit::Share { series.going_on() } else { series }
    }

    /// Whether every input has an accepted call.
    pub fn is_passed_by(&self, calls: &[Call]) -> bool {
        calls.len() == self.inputs.len() && calls.iter().all(Call::is_accepted)
    }
}

/// Returns the inputs that meet the function's precondition, and the others.
fn split_by_validity(
    inputs: Vec<Value>,
    function: usize,
    spec: &Spec,
    reference: &ReferenceSolution,
) -> Result<(Vec<Value>, Vec<Value>)> {
    if !spec.functions[function].has_precondition() {
        return Ok((inputs, Vec::new()));
    }
    let of = spec.functions[function].signature.input();
    let encoded: Vec<Encoded> = inputs.iter().map(|input| Encoded::new(input, &of)).collect();
    let mut verdicts = reference.builder.are_valid(function, &encoded)?.into_iter();
    Ok(inputs.into_iter().partition(|_| verdicts.next() == Some(true)))
}

fn with_sorted_lists(mut input: Value) -> Value {
    if let Value::Tuple(arguments) = &mut input {
        for argument in arguments {
            if let Value::List(items) = argument {
                items.sort_by(order::compare);
            }
        }
    }
    input
}

/// Makes the inputs of one source. Those that we make up, unlike an author's, are dropped if invalid.
fn make_inputs(
    &Inputs { ref source, is_sorted, .. }: &Inputs,
    group: &hidden::TestGroup,
    spec: &Spec,
    earlier: &[AnswerGroup],
    reference: &ReferenceSolution,
    program: &Program,
) -> Result<Vec<Value>> {
    let function = &spec.functions[group.function];
    let as_arguments = |value| Value::Tuple(vec![value]);
    let valid = |inputs| Ok(split_by_validity(inputs, group.function, spec, reference)?.0);
    match source {
        Source::All => valid(enumerate::domain(function)?),
        Source::Range(range) => {
            valid(enumerate::integers(range.clone())?.into_iter().map(as_arguments).collect())
        }
        Source::Small { length, alphabet } => {
            valid(small::inputs(function, *length, alphabet, is_sorted)?)
        }
        &Source::Random { count, seed, ref length, ref alphabet, favours_edges } => {
            let (mut random, mut inputs) =
                (Random::new(seed, length.clone(), alphabet, favours_edges), Vec::new());
            for _ in 0..MAX_DRAWS_FOR_A_VALID_INPUT {
                let drawn = (0..count).map(|_| random.arguments(function));
                let drawn =
                    drawn.map(|input| if is_sorted { input.map(with_sorted_lists) } else { input });
                inputs.extend(valid(drawn.collect::<Result<_>>()?)?);
                if inputs.len() >= count {
                    inputs.truncate(count);
                    return Ok(inputs);
                }
            }
            bail!(
                "too few random inputs meet the `precondition`. Add `sorted = true`, narrow the `domain`, or use a `generator`"
            )
        }
        Source::Generator(name) => reference.generate(program, name, function),
        Source::Outputs { groups, flip, among } => {
            let mut inputs = Vec::new();
            for group in groups.iter().map(|&index| &earlier[index]) {
                let of = &spec.functions[group.written.function].signature.result;
                for output in group.answers.iter().filter_map(|answer| answer.decode(of)) {
                    enumerate::flips(&output, of, *flip, *among, &mut inputs)?;
                }
            }
            Ok(inputs.into_iter().map(as_arguments).collect())
        }
    }
}

/// Shorter inputs first, then those with numbers nearer to zero.
fn smallest_first(inputs: Vec<Value>, function: &Function) -> Result<Vec<Encoded>> {
    ensure!(
        !inputs.is_empty(),
        "this group has no inputs. Give it `inputs` or `vectors` that make some"
    );
    let of = function.signature.input();
    let mut sized = Vec::with_capacity(inputs.len());
    for input in inputs {
        if !function.admits(&input) {
            bail!(
                "{} lies outside the function's `domain`. Change the inputs or the domain",
                function.show_call(&input)
            );
        }
        let encoded = Encoded::new(&input, &of);
        sized.push((order::size(&input, &encoded), encoded));
    }
    sized.sort_by(|a, b| a.0.cmp(&b.0));
    sized.dedup_by(|a, b| a.0 == b.0);
    ensure!(sized.len() <= MAX_INPUTS, "this group has over {MAX_INPUTS} inputs. Split it");
    Ok(sized.into_iter().map(|(_, encoded)| encoded).collect())
}

/// Runs the reference on the inputs to get the answers. A vector's `expect` overrides its answer.
fn answer<'a>(
    written: &'a hidden::TestGroup,
    inputs: Vec<Encoded>,
    function: &Function,
    (reference, program): (&ReferenceSolution, &Program),
    disagreements: &mut Vec<String>,
) -> Result<AnswerGroup<'a>> {
    let (input_type, result_type) = (function.signature.input(), &function.signature.result);
    let call_of = |input: &Encoded| {
        input.decode(&input_type).map(|args| function.show_call(&args)).unwrap_or_default()
    };
    let calls = program.run(&[Series::new(written.function, &inputs)])?.pop().unwrap_or_default();
    let mut answers = Vec::with_capacity(inputs.len());
    for (input, call) in inputs.iter().zip(calls) {
        match call.outcome {
            Outcome::Returned(answer) => answers.push(answer),
            outcome => bail!(ReferenceFault(format!(
                "{}: the reference's {} {}. Fix the reference, or leave this input out",
                written.place,
                call_of(input),
                outcome.describe(function)
            ))),
        }
    }

    let stated: HashMap<Encoded, (&str, &Value)> = (written.vectors.iter())
        .filter_map(|it| {
            Some((Encoded::new(&it.args, &input_type), (it.place.as_str(), it.expect.as_ref()?)))
        })
        .collect();
    for (input, answer) in inputs.iter().zip(&mut answers).filter(|_| !stated.is_empty()) {
        let Some(&(place, expect)) = stated.get(input) else { continue };
        let references = std::mem::replace(answer, Encoded::new(expect, result_type));
        let mut call = [Outcome::Returned(references.clone()).into()];
        reference.builder.judge(
            written.function,
            (from_ref(input), from_ref(answer)),
            &[],
            &mut call,
        )?;
        if !call[0].is_accepted() {
            disagreements.push(format!(
                "{place}: the reference's {} {}, but the vector expects {}. Fix one of the two",
                call_of(input),
                Outcome::Returned(references).describe(function),
                function.show_result(expect)
            ));
        }
    }
    let also_accept =
        written.also_accept.iter().map(|value| Encoded::new(value, result_type)).collect();
    Ok(AnswerGroup { written, inputs, answers, also_accept, free: Vec::new() })
}
