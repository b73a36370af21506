//! Finds a pattern that is true of the code, and not only of the graded inputs.
//!
//! Each round adds fresh inputs, and describes all experiments again. A sentence is stated only once a whole
//! round has left it as it was.

use std::collections::HashSet;

use anyhow::Result;
use grader::{Program, Value};

use super::fresh::Maker;
use super::probe::{Experiment, Probe, Question};
use super::shape::{MAX_ITEMS, weight};
use super::shrink;
use super::space::Space;
use crate::grading::pattern::{self, Pattern, Sample};
use crate::rubric::key::{domain, domain_size};

/// A domain of up to this many inputs is tried in full.
const SMALL_DOMAIN: u128 = 20_000;
const DRAWN: usize = 6000;
const NEIGHBOURS: usize = 2000;
/// How many wrong and how many right inputs are tried again with other characters.
const STRANGERS: usize = 200;
/// A program gets this many times fewer inputs, as each call is a process.
const SLOW_DIVISOR: usize = 30;
const MAX_ROUNDS: u64 = 3;

/// Makes up to `count` inputs that the space holds and that are new to `known`.
fn collect(
    probe: &Probe,
    space: &Space,
    known: &mut HashSet<Value>,
    count: usize,
    mut make: impl FnMut() -> Option<Value>,
) -> Vec<Value> {
    let (count, mut items) = (if probe.is_slow() { count / SLOW_DIVISOR } else { count }, 0);
    let made = (0..count * 2).filter_map(|_| make()).take_while(|args| {
        items += weight(args);
        items < MAX_ITEMS
    });
    made.filter(|args| space.holds(args) && known.insert(args.clone())).take(count).collect()
}

/// Returns the fresh questions that do not depend on an upload.
pub fn general_questions(probe: &Probe, space: &Space) -> Result<Vec<Question>> {
    let inputs = match domain_size(probe.function()) {
        Some(..=SMALL_DOMAIN) => {
            domain(probe.function())?.into_iter().filter(|args| space.holds(args)).collect()
        }
        _ => {
            let mut maker = Maker::new(0);
            collect(probe, space, &mut HashSet::new(), DRAWN, || maker.input(&space.shape))
        }
    };
    probe.questions(inputs)
}

pub fn describe(probe: &Probe, experiments: &[Experiment]) -> Option<Pattern> {
    let (function, mut seen) = (probe.function(), HashSet::new());
    // Two groups can share an input. A repeat is skipped, unless it ended differently.
    let distinct = experiments
        .iter()
        .filter(|experiment| seen.insert((&experiment.question.input, experiment.is_wrong())));
    let samples: Option<Vec<Sample>> = distinct
        .map(|experiment| {
            Sample::new(
                function,
                &experiment.question.args,
                &experiment.call,
                &experiment.question.answer,
            )
        })
        .collect();
    pattern::describe(function, &samples?, covers_domain(probe, experiments))
}

pub fn covers_domain(probe: &Probe, experiments: &[Experiment]) -> bool {
    let distinct = || {
        experiments
            .iter()
            .map(|experiment| &experiment.question.input)
            .collect::<HashSet<_>>()
            .len() as u128
    };
    domain_size(probe.function())
        .is_some_and(|size| size <= experiments.len() as u128 && size == distinct())
}

/// Tries inputs close to the failing and the passing ones, until the pattern stays the same.
pub fn surviving_pattern(
    probe: &Probe,
    program: &Program,
    space: &Space,
    experiments: &mut Vec<Experiment>,
) -> Result<Option<Pattern>> {
    let mut stated = describe(probe, experiments);
    if matches!(domain_size(probe.function()), Some(..=SMALL_DOMAIN)) {
        return Ok(stated);
    }
    let mut known: HashSet<Value> =
        experiments.iter().map(|experiment| experiment.question.args.clone()).collect();
    for round in 1..=MAX_ROUNDS {
        let Some(pattern) = stated else { break };
        let (mut wrong, right): (Vec<&Experiment>, Vec<&Experiment>) =
            experiments.iter().partition(|experiment| experiment.is_wrong());
        wrong.sort_by_cached_key(|experiment| experiment.question.size());
        // A bound is most likely to be wrong just beyond the smallest and the largest failure.
        let ends: Vec<&Experiment> = wrong.iter().take(5).chain(wrong.last()).copied().collect();
        let mut maker = Maker::new(round);
        let mut lower =
            shrink::simplifications(&space.shape, &wrong[0].question.args).take(NEIGHBOURS / 2);
        let inputs = collect(probe, space, &mut known, NEIGHBOURS, || {
            lower.next().or_else(|| {
                let side = *maker.dice.pick(&[&ends, &wrong, &wrong, &right])?;
                let near = &maker.dice.pick(side)?.question.args;
                let once = maker.neighbour(&space.shape, near)?;
                if maker.dice.one_in(2) { Some(once) } else { maker.neighbour(&space.shape, &once) }
            })
        });
        let has_only_numbers =
            wrong[0].question.args.parts().iter().all(|argument| matches!(argument, Value::Int(_)));
        if inputs.is_empty() && has_only_numbers {
            // Every number between the graded ones has been tried.
            return Ok(Some(pattern));
        }
        let sides = wrong
            .iter()
            .take(STRANGERS)
            .chain(right.iter().take(STRANGERS))
            .filter(|_| !probe.is_slow());
        let strangers: Vec<Value> = sides
            .map(|experiment| maker.with_other_characters(&experiment.question.args))
            .collect();
        let strangers = strangers.into_iter().filter(|args| known.insert(args.clone()));
        let questions = probe.questions(inputs.into_iter().chain(strangers).collect())?;
        let made = probe.ask(program, &questions)?;
        // A hang, a crash or the deadline has cut the round short, or there is nothing new to try.
        if made.len() < questions.len().max(10) || !probe.has_time() {
            break;
        }
        experiments.extend(made);
        stated = describe(probe, experiments);
        if stated.as_ref().is_some_and(|now| now.sentence == pattern.sentence) {
            return Ok(stated);
        }
    }
    Ok(None)
}
