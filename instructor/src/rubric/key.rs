//! The answer key: every graded input, with the answers that are accepted for it.

mod enumerate;
mod random;
mod reference;

use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};
use grader::{
    Call, Course, Encoded, Function, Outcome, Program, Series, Spec, Toolchain, Value, smoke_test,
};

use crate::rubric::hidden::{self, Diagnosis, Hidden, Inputs, MOST_INPUTS, Source};
use crate::store::Store;
pub use enumerate::domain_size;
use random::Random;
use reference::Reference;
pub use reference::{ReferenceFault, support_files};

pub struct Key<'a> {
    pub spec: &'a Spec,
    pub hidden: &'a Hidden,
    pub groups: Vec<Group<'a>>,
    /// Where a hidden vector states another answer than the reference gives. The vector counts.
    pub disagreements: Vec<String>,
    reference: Reference<'a>,
    /// For each known mistake, the digest of its wrong answers. Found when first needed.
    digests: Vec<OnceLock<Option<String>>>,
}

pub struct Group<'a> {
    pub written: &'a hidden::Group,
    /// The smallest first, each once.
    pub inputs: Vec<Encoded>,
    pub answers: Vec<Encoded>,
    pub also_accept: Vec<Encoded>,
}

impl Group<'_> {
    pub fn accepts(&self, input: usize, result: &Encoded) -> bool {
        self.answers[input] == *result || self.also_accept.contains(result)
    }

    /// The calls that did not return an accepted answer, each with its input's index.
    pub fn wrong<'c>(&self, calls: &'c [Call]) -> impl Iterator<Item = (usize, &'c Call)> {
        let right = |input, call: &Call| matches!(&call.outcome, Outcome::Returned(result) if self.accepts(input, result));
        calls.iter().enumerate().filter(move |(input, call)| !right(*input, call))
    }
}

impl<'a> Key<'a> {
    /// Builds the reference, and asks it for the inputs and answers.
    pub fn new(
        course: &Course,
        toolchain: &'a Toolchain,
        spec: &'a Spec,
        hidden: &'a Hidden,
        store: &Store,
    ) -> Result<Self> {
        let reference = Reference::build(course, toolchain, spec, hidden, store)?;
        let (mut groups, mut disagreements) = (Vec::new(), Vec::new());
        let program = reference.program()?;
        if let Some(check) = smoke_test(spec, &program)?.iter().find(|check| !check.passed()) {
            bail!(ReferenceFault(format!(
                "the reference fails a smoke vector. Correct reference/src/{0}.rs, or the `expect` in specs/{0}/spec.toml\n{1}",
                spec.id,
                check.line()
            )));
        }
        for written in &hidden.groups {
            let function = &spec.functions[written.function];
            let mut inputs: Vec<Value> =
                written.vectors.iter().map(|vector| vector.args.clone()).collect();
            for Inputs { place, source } in &written.inputs {
                let made = make_inputs(source, written, spec, &groups, &reference, &program);
                inputs.extend(made.with_context(|| place.clone())?);
            }
            let inputs = smallest_first(inputs, function).with_context(|| written.place.clone())?;
            groups.push(answer(written, inputs, function, &program, &mut disagreements)?);
        }
        drop(program);
        let digests = hidden.mistakes.iter().map(|_| OnceLock::new()).collect();
        Ok(Self { spec, hidden, groups, disagreements, reference, digests })
    }

    pub fn reference_program(&self) -> Result<Program<'_>> {
        self.reference.program()
    }

    pub fn groups_of(&self, function: usize) -> impl Iterator<Item = (usize, &Group<'a>)> {
        self.groups.iter().enumerate().filter(move |(_, group)| group.written.function == function)
    }

    /// The calls of each group. Groups that students see at different times never share a process,
    /// in which a `static` could carry inputs from one into the output of the other.
    pub fn run(&self, program: &Program) -> Result<Vec<Vec<Call>>> {
        let mut calls = vec![Vec::new(); self.groups.len()];
        for visibility in
            self.groups.iter().map(|group| group.written.visibility).collect::<BTreeSet<_>>()
        {
            let groups = self
                .groups
                .iter()
                .enumerate()
                .filter(|(_, group)| group.written.visibility == visibility);
            let (indexes, series): (Vec<usize>, Vec<Series>) = groups
                .map(|(index, group)| (index, Series::new(group.written.function, &group.inputs)))
                .unzip();
            for (index, made) in indexes.into_iter().zip(program.run(&series)?) {
                calls[index] = made;
            }
        }
        Ok(calls)
    }

    /// A group passes on an accepted answer to every one of its inputs, and on nothing less.
    pub fn passed(&self, calls: &[Vec<Call>]) -> Vec<bool> {
        let passed = |(group, calls): (&Group, &Vec<Call>)| {
            calls.len() == group.inputs.len() && group.wrong(calls).next().is_none()
        };
        self.groups.iter().zip(calls).map(passed).collect()
    }

    /// Whether a function returned at most one value, however often.
    pub fn is_constant(&self, function: usize, calls: &[Vec<Call>]) -> bool {
        let outcomes =
            self.groups_of(function).flat_map(|(index, _)| &calls[index]).map(|call| &call.outcome);
        let mut returned = outcomes.filter(|outcome| matches!(outcome, Outcome::Returned(_)));
        returned.next().is_none_or(|first| returned.all(|other| other == first))
    }

    /// Which groups earn their points, given which passed.
    pub fn earned(&self, passed: &[bool]) -> Vec<bool> {
        let mut earned: Vec<bool> = Vec::new();
        for (group, &passed) in self.groups.iter().zip(passed) {
            earned.push(passed && group.written.requires.is_none_or(|required| earned[required]));
        }
        earned
    }

    /// The same for two functions exactly when they are wrong on the same inputs in the same way.
    /// `None` for one that is never wrong. `calls` has an entry for each group of the key.
    pub fn digest(&self, function: usize, calls: &[Vec<Call>]) -> Option<String> {
        let mut wrong = Vec::new();
        for (index, group) in self.groups_of(function) {
            for (input, call) in group.wrong(&calls[index]) {
                let (kind, result): (u32, &[u8]) = match &call.outcome {
                    Outcome::Returned(result) => (0, result.as_bytes()),
                    Outcome::Panicked { .. } => (1, &[]),
                    Outcome::Missing(_) => (2, &[]),
                    _ => (3, &[]),
                };
                for number in [index as u32, input as u32, kind, result.len() as u32] {
                    wrong.extend_from_slice(&number.to_le_bytes());
                }
                wrong.extend_from_slice(result);
            }
        }
        (!wrong.is_empty()).then(|| package::sha256(&wrong)[..16].to_owned())
    }

    /// The known mistake that has these wrong answers.
    pub fn diagnose(&self, function: usize, digest: &str) -> Result<Option<&'a Diagnosis>> {
        for (index, mistake) in
            self.hidden.mistakes.iter().enumerate().filter(|(_, it)| it.function == function)
        {
            if self.mistake_digest(index)? == Some(digest) {
                return Ok(Some(&mistake.diagnosis));
            }
        }
        Ok(None)
    }

    fn mistake_digest(&self, mistake: usize) -> Result<Option<&str>> {
        if let Some(digest) = self.digests[mistake].get() {
            return Ok(digest.as_deref());
        }
        let digest =
            self.digest(self.hidden.mistakes[mistake].function, &self.run_mistake(mistake)?);
        Ok(self.digests[mistake].get_or_init(|| digest).as_deref())
    }

    /// A known mistake's calls for each group of the key: none for those of other functions.
    pub fn run_mistake(&self, mistake: usize) -> Result<Vec<Vec<Call>>> {
        let function = self.hidden.mistakes[mistake].function;
        let inputs = self
            .groups
            .iter()
            .map(|group| if group.written.function == function { &group.inputs[..] } else { &[] });
        self.call_mistake(mistake, inputs)
    }

    pub fn call_mistake<'i>(
        &self,
        mistake: usize,
        inputs: impl Iterator<Item = &'i [Encoded]>,
    ) -> Result<Vec<Vec<Call>>> {
        let series: Vec<Series> =
            inputs.map(|inputs| Series::new(self.reference.mistakes[mistake], inputs)).collect();
        self.reference_program()?.run(&series)
    }
}

fn make_inputs(
    source: &Source,
    group: &hidden::Group,
    spec: &Spec,
    earlier: &[Group],
    reference: &Reference,
    program: &Program,
) -> Result<Vec<Value>> {
    let function = &spec.functions[group.function];
    let alone = |value| Value::Tuple(vec![value]);
    match source {
        Source::All => enumerate::domain(function),
        Source::Range(range) => {
            Ok(enumerate::integers(range.clone())?.into_iter().map(alone).collect())
        }
        Source::Random { count, seed, length, alphabet } => {
            let mut random = Random::new(*seed, length.clone(), alphabet);
            (0..*count).map(|_| random.arguments(function)).collect()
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
            Ok(inputs.into_iter().map(alone).collect())
        }
    }
}

/// Shorter inputs first, then those with numbers nearer to zero.
fn smallest_first(inputs: Vec<Value>, function: &Function) -> Result<Vec<Encoded>> {
    fn sizes(value: &Value, out: &mut Vec<u8>) {
        match value {
            Value::Int(number) => {
                out.extend_from_slice(&(number.unsigned_abs() as u64).to_be_bytes());
                out.push(u8::from(*number < 0));
            }
            Value::List(items) | Value::Tuple(items) => {
                items.iter().for_each(|item| sizes(item, out))
            }
            Value::Option(Some(inner)) => sizes(inner, out),
            Value::Text(text) => out.extend_from_slice(text.as_bytes()),
            _ => {}
        }
    }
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
        let (encoded, mut size) = (Encoded::new(&input, &of), Vec::new());
        size.extend_from_slice(&(encoded.as_bytes().len() as u64).to_be_bytes());
        sizes(&input, &mut size);
        size.extend_from_slice(encoded.as_bytes());
        sized.push((size, encoded));
    }
    sized.sort_by(|a, b| a.0.cmp(&b.0));
    sized.dedup_by(|a, b| a.0 == b.0);
    ensure!(sized.len() <= MOST_INPUTS, "this group has over {MOST_INPUTS} inputs. Split it");
    Ok(sized.into_iter().map(|(_, encoded)| encoded).collect())
}

fn answer<'a>(
    written: &'a hidden::Group,
    inputs: Vec<Encoded>,
    function: &Function,
    program: &Program,
    disagreements: &mut Vec<String>,
) -> Result<Group<'a>> {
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
                "{}: the reference's {} {}. Correct the reference, or leave this input out",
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
        if references != *answer {
            disagreements.push(format!(
                "{place}: the reference's {} {}, but the vector expects {}. Correct one of the two",
                call_of(input),
                Outcome::Returned(references).describe(function),
                function.show_result(expect)
            ));
        }
    }
    let also_accept =
        written.also_accept.iter().map(|value| Encoded::new(value, result_type)).collect();
    Ok(Group { written, inputs, answers, also_accept })
}
