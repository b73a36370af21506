//! Makes a failing input as small as it can be while it still fails in the same way.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

use anyhow::Result;
use grader::{Float, Program, Value};

use super::probe::{Experiment, Probe, Question};
use super::shape::{MAX_ITEMS, Shape, weight};
use super::space::Space;
use crate::grading::pattern::items_of;

const MAX_ROUNDS: usize = 80;
const MAX_CANDIDATES: usize = 400;
/// For a program, whose every call is a process.
const MAX_SLOW_CALLS: usize = 150;
/// Each call that hangs takes the whole time limit.
const MAX_FAULTS: usize = 4;

/// Returns the smallest failing experiment that it finds, and adds the experiments that it makes to `made`.
pub fn shrink(
    probe: &Probe,
    program: &Program,
    space: &Space,
    mut best: Experiment,
    made: &mut Vec<Experiment>,
) -> Result<Experiment> {
    let (mut tried, mut faults, hasher) =
        (HashSet::new(), 0, BuildHasherDefault::<DefaultHasher>::new());
    let mut kept = 0;
    for _ in 0..MAX_ROUNDS {
        let room = if probe.is_slow() {
            MAX_SLOW_CALLS.saturating_sub(tried.len()).min(30)
        } else {
            MAX_CANDIDATES
        };
        let args = &best.question.args;
        let room = room.min(MAX_ITEMS.div_ceil(weight(args)));
        let simpler = space.is_known.then(|| simplifications(&space.shape, args));
        let candidates = deletions(&space.shape, args).chain(simpler.into_iter().flatten());
        let candidates = candidates
            .take_while(|_| probe.has_time())
            .filter(|args| space.holds(args) && tried.insert(hasher.hash_one(args)));
        let mut questions = probe.questions(candidates.take(room).collect())?;
        if questions.is_empty() || faults >= MAX_FAULTS {
            break;
        }
        let size = best.question.size();
        questions.retain(|question| question.size() < size);
        questions.sort_by_cached_key(Question::size);
        let experiments = probe.ask(program, &questions)?;
        faults += experiments.iter().filter(|experiment| experiment.is_a_fault()).count();
        best = experiments
            .iter()
            .find(|experiment| experiment.fails_like(&best))
            .cloned()
            .unwrap_or(best);
        let has_room = |experiment: &Experiment| {
            kept += weight(&experiment.question.args);
            kept < MAX_ITEMS * 4
        };
        made.extend(experiments.into_iter().take_while(has_room));
    }
    Ok(best)
}

/// Variants of a value. They are made one by one, as each is a whole copy.
type Variants<'a> = Box<dyn Iterator<Item = Value> + 'a>;

/// Returns the value with `change` applied to one of its fields or items, in every way.
fn in_each_part<'a>(
    shape: &'a Shape,
    value: &Value,
    change: fn(&'a Shape, &Value) -> Variants<'a>,
) -> Variants<'a> {
    let parts = Rc::new(items_of(value));
    Box::new((0..parts.len().min(MAX_CANDIDATES / 4)).flat_map(move |at| -> Variants<'a> {
        let all = Rc::clone(&parts);
        let with = move |new| [&all[..at], &[new], &all[at + 1..]].concat();
        match shape {
            Shape::Tuple(fields) => {
                Box::new(change(&fields[at], &parts[at]).map(with).map(Value::Tuple))
            }
            Shape::Sequence(sequence) => Box::new(
                change(&sequence.item, &parts[at]).map(with).map(|items| sequence.value_of(items)),
            ),
            _ => Box::new(std::iter::empty()),
        }
    }))
}

/// Returns the value without some of its items or characters, the largest deletions first.
fn deletions<'a>(shape: &'a Shape, value: &Value) -> Variants<'a> {
    let inside = in_each_part(shape, value, deletions);
    let Shape::Sequence(sequence) = shape else { return inside };
    let items = items_of(value);
    let length = items.len();
    let halves = std::iter::successors(Some(length), |&size| (size > 1).then(|| size.div_ceil(2)));
    let sizes =
        BTreeSet::from_iter(halves.chain([2, 1]).map(|size| size.next_multiple_of(sequence.step)));
    let gaps = sizes.into_iter().rev().filter(move |size| (1..=length).contains(size)).flat_map(
        move |size| {
            let starts = (0..=length - size).step_by(if size > 2 { size } else { 1 });
            starts.chain([length - size]).take(MAX_CANDIDATES).map(move |start| start..start + size)
        },
    );
    let possible = gaps.filter(move |gap| sequence.has_length(length - gap.len()));
    Box::new(
        possible
            .map(move |gap| sequence.value_of([&items[..gap.start], &items[gap.end..]].concat()))
            .chain(inside),
    )
}

/// Returns the input with simpler numbers or characters in it.
pub fn simplifications<'a>(shape: &'a Shape, args: &Value) -> Variants<'a> {
    let (mut numbers, mut open) = (BTreeSet::new(), vec![args]);
    while let Some(value) = open.pop() {
        numbers.extend(if let Value::Int(number) = value { Some(*number) } else { None });
        open.extend(value.parts());
    }
    // Changing all numbers at once keeps their order and their duplicates.
    let negatives = numbers.range(..0).count() as i128;
    let by_rank = |first: i128| numbers.iter().copied().zip(first..).collect::<BTreeMap<_, _>>();
    let halved = numbers.iter().map(|&number| (number, number / 2)).collect();
    let maps = [by_rank(0), by_rank(-negatives), by_rank(1), halved];
    Box::new(maps.map(|map| renumbered(shape, args, &map)).into_iter().chain(simpler(shape, args)))
}

fn renumbered(shape: &Shape, value: &Value, map: &BTreeMap<i128, i128>) -> Value {
    match (shape, value) {
        (Shape::Int { range, .. }, Value::Int(number)) if range.contains(&map[number]) => {
            Value::Int(map[number])
        }
        (Shape::Tuple(fields), Value::Tuple(parts)) => Value::Tuple(
            fields.iter().zip(parts).map(|(field, part)| renumbered(field, part, map)).collect(),
        ),
        (Shape::Sequence(sequence), Value::List(items)) => sequence
            .value_of(items.iter().map(|item| renumbered(&sequence.item, item, map)).collect()),
        _ => value.clone(),
    }
}

fn simpler<'a>(shape: &'a Shape, value: &Value) -> Variants<'a> {
    let values: Vec<Value> = match (shape, value) {
        (Shape::Int { range, .. }, &Value::Int(number)) => {
            let simplest = 0.clamp(*range.start(), *range.end());
            // Each of these halves the distance that is left, which finds a boundary in a few rounds.
            let distances =
                std::iter::successors(Some(number - simplest), |distance| Some(distance / 2));
            let nearer =
                distances.take_while(|&distance| distance != 0).map(|distance| number - distance);
            let others = nearer.chain([1, -1, 2, number.abs(), number / 10]);
            others.filter(|other| range.contains(other)).map(Value::Int).collect()
        }
        (&Shape::Float { bits, ref seen }, Value::Float(number)) => {
            let is_within = |other: &f64| {
                seen.iter().any(|low| low <= other) && seen.iter().any(|high| high >= other)
            };
            let others = [0.0, 1.0, number.get().trunc(), (number.get() / 2.0).trunc()].into_iter();
            others.filter(is_within).map(|other| Value::Float(Float::new(other, bits))).collect()
        }
        (Shape::Choice(seen), Value::Char(character)) => {
            let usual = if character.is_uppercase() { ['A', 'B'] } else { ['a', 'b'] };
            usual.map(Value::Char).into_iter().filter(|other| seen.contains(other)).collect()
        }
        _ => return in_each_part(shape, value, simpler),
    };
    Box::new(values.into_iter())
}

/// Returns the first step of a driver's input at which the results differ, counted from 1, and the
/// index of the argument that holds the steps, which is its longest list.
pub fn first_wrong_step(
    probe: &Probe,
    program: &Program,
    example: &Experiment,
) -> Result<Option<(usize, usize)>> {
    let args = example.question.args.parts();
    let lists = args.iter().enumerate().filter(|(_, argument)| matches!(argument, Value::List(_)));
    let Some((at, steps)) = lists.max_by_key(|(_, list)| list.parts().len()) else {
        return Ok(None);
    };
    let count = steps.parts().len();
    if !probe.function().is_driver()
        || example.is_a_fault()
        || !(2..=MAX_CANDIDATES).contains(&count)
        || !matches!(probe.function().signature.arguments[at].1, grader::Type::List { .. })
    {
        return Ok(None);
    }
    let start = |length| {
        Value::Tuple(
            [&args[..at], &[Value::List(steps.parts()[..length].into())], &args[at + 1..]].concat(),
        )
    };
    let questions = probe.questions((1..=count).map(start).collect())?;
    let experiments = probe.ask(program, &questions)?;
    Ok(experiments
        .iter()
        .position(Experiment::is_wrong)
        .filter(|_| questions.len() == count)
        .map(|wrong| (wrong + 1, at)))
}
