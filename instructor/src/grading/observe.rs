//! Records what a program does with the answer key's inputs, without assigning points. `Observed`
//! holds a `FunctionObservation` for each function, which holds a `Tally` for each group of inputs.

use anyhow::Result;
use grader::{Call, Check, Function, Outcome, Program, Value, smoke_test};
use serde::{Deserialize, Serialize};

use super::investigate::Findings;
use crate::model::report::{Failure, SmokeReport};
use crate::rubric::key::{AnswerGroup, AnswerKey, Calls};

/// How much of one call's output is kept. A class's reports are all held in memory at once.
const MAX_PRINTED_CHARS: usize = 1000;
/// How many of a group's failed tests are explained in full.
const MAX_EXPLAINED_TESTS: usize = 8;
/// How many failed tests of a group are listed after the first.
const MAX_NAMED_TESTS: usize = 100;

/// The cached observations of one program. Each part is paired with the cache key that it is valid
/// for, so that only outdated parts are run again.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Observed {
    pub smoke: (String, Vec<SmokeReport>),
    /// For each function with smoke vectors, the first that fails. This is part of `smoke`.
    pub failed_vectors: Vec<Option<Failure>>,
    pub functions: Vec<(String, FunctionObservation)>,
    /// For each function, those whose errors explain all of its own.
    pub carried: (String, Vec<Vec<usize>>),
    /// For each function, what the investigation found.
    pub findings: Vec<(String, Findings)>,
}

/// What one function did.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FunctionObservation {
    pub groups: Vec<Tally>,
    /// A hash of the function's wrong answers, if it gave any.
    pub wrong_answers: Option<String>,
    /// Whether the function never returned two different values.
    pub constant: bool,
    /// Whether the function only ever returned one of its arguments.
    pub echoes: bool,
}

/// The results of one group of inputs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Tally {
    /// How many calls were right.
    pub right: usize,
    /// How many of the right calls would also pass without any work by the student.
    pub free: usize,
    pub failure: Option<Failure>,
    pub wants_a_hint: bool,
}

impl Observed {
    pub fn is_up_to_date(&self, key: &AnswerKey) -> bool {
        self.smoke.0 == key.smoke_cache_key
            && self.functions.len() == key.cache_keys.len()
            && (0..self.functions.len()).all(|index| self.is_function_up_to_date(key, index))
    }

    fn is_function_up_to_date(&self, key: &AnswerKey, function: usize) -> bool {
        let (cache_key, seen) = &self.functions[function];
        *cache_key == seen.cache_key(key, function)
    }

    /// Runs the smoke tests and functions whose observations are missing or outdated, and returns the
    /// graded calls that it made.
    pub fn update(&mut self, key: &AnswerKey, program: &Program) -> Result<Calls> {
        // The smoke tests run first, before the program has seen any hidden input.
        if self.smoke.0 != key.smoke_cache_key {
            let checks = smoke_test(key.spec, program)?;
            self.smoke = (key.smoke_cache_key.clone(), checks.iter().map(smoke_report).collect());
            self.failed_vectors = key
                .spec
                .functions
                .iter()
                .map(|function| failed_vector(function, &checks))
                .collect();
        }
        self.functions.resize_with(key.cache_keys.len(), Default::default);
        let calls = key.run(program, |index| !self.is_function_up_to_date(key, index))?;
        for index in 0..self.functions.len() {
            if !self.is_function_up_to_date(key, index) {
                let mut seen = FunctionObservation::new(key, index, &calls);
                if seen.wrong_answers.is_some() {
                    seen.wrong_answers =
                        key.digest_of_near_mistake(index, &calls)?.or(seen.wrong_answers);
                }
                self.functions[index] = (seen.cache_key(key, index), seen);
            }
        }
        Ok(calls)
    }

    /// Returns the functions that have an error of their own.
    pub fn roots(&self) -> Vec<usize> {
        let is_wrong = |index: usize| {
            self.functions[index].1.wrong_answers.is_some() || self.failed_vectors[index].is_some()
        };
        (0..self.functions.len())
            .filter(|&index| is_wrong(index) && self.carried.1[index].is_empty())
            .collect()
    }

    pub fn seen(&self) -> Vec<&FunctionObservation> {
        self.functions.iter().map(|(_, seen)| seen).collect()
    }
}

impl FunctionObservation {
    pub fn new(key: &AnswerKey, function: usize, calls: &Calls) -> Self {
        let groups = key.groups_of(function);
        let outcomes = groups.clone().flat_map(|(at, _)| &calls[at]).map(|call| &call.outcome);
        let mut returned = outcomes.filter_map(|outcome| match outcome {
            Outcome::Returned(result) => Some(result),
            _ => None,
        });
        let are_same = |other, first| key.spec.functions[function].results_match(other, first);
        // A test that passes has nothing to return.
        let has_results = groups.clone().all(|(_, group)| group.free.is_empty());
        Self {
            constant: has_results
                && returned.next().is_none_or(|first| returned.all(|other| are_same(other, first))),
            echoes: echoes(key, function, calls),
            wrong_answers: key.digest(function, calls),
            groups: groups.map(|(at, group)| Tally::new(key, group, &calls[at])).collect(),
        }
    }

    fn cache_key(&self, key: &AnswerKey, function: usize) -> String {
        match self.wrong_answers {
            Some(_) => key.digest_cache_key(function),
            None => key.cache_keys[function].clone(),
        }
    }

    pub fn is_like_a_stub(&self) -> bool {
        self.constant || self.echoes
    }
}

fn echoes(key: &AnswerKey, function: usize, calls: &Calls) -> bool {
    let signature = &key.spec.functions[function].signature;
    let input_type = signature.input();
    let mut made =
        key.groups_of(function).flat_map(|(at, group)| group.inputs.iter().zip(&calls[at]));
    made.all(|(input, call)| {
        match (input.decode(&input_type), call.outcome.value(&signature.result)) {
            (Some(Value::Tuple(args)), Some(result)) => args.contains(&result),
            _ => false,
        }
    })
}

impl Tally {
    fn new(key: &AnswerKey, group: &AnswerGroup, calls: &[Call]) -> Self {
        let wrong: Vec<usize> = (0..calls.len()).filter(|&at| !calls[at].is_accepted()).collect();
        let explain = |at: usize| {
            key.compare(group, at, &calls[at], |comparison| {
                (comparison.in_short(), comparison.reasons(), comparison.wants_a_hint())
            })
        };
        // The smallest failing input represents the others, but named tests are listed one by one.
        let has_names = !group.free.is_empty();
        let further = wrong
            .iter()
            .enumerate()
            .skip(1)
            .take(if has_names { MAX_NAMED_TESTS } else { 0 })
            .filter_map(|(place, &at)| {
                let ([call, outcome, _], reasons, _) = explain(at)?;
                Some(if place < MAX_EXPLAINED_TESTS {
                    reasons + &calls[at].show_printed(MAX_PRINTED_CHARS)
                } else {
                    format!("{call} {outcome}\n")
                })
            });
        let first = wrong.first().and_then(|&at| Some((at, explain(at)?)));
        Self {
            right: calls.len() - wrong.len(),
            free: calls
                .iter()
                .zip(&group.free)
                .filter(|(call, is_free)| call.is_accepted() && **is_free)
                .count(),
            wants_a_hint: first.as_ref().is_some_and(|(_, (.., wants))| *wants),
            failure: first.map(|(at, ([call, outcome, expected], explanation, _))| Failure {
                wrong: wrong.len(),
                tried: calls.len(),
                which: if has_names { "first" } else { "smallest" }.into(),
                call,
                outcome,
                expected,
                explanation,
                printed: calls[at].show_printed(MAX_PRINTED_CHARS),
                further: further.collect(),
                driver_is_broken: calls[at]
                    .outcome
                    .why_the_driver_is_broken(&key.spec.functions[group.written.function])
                    .is_some(),
                quotes_hidden_file: key.spec.functions[group.written.function].is_hidden()
                    && calls.iter().any(|call| call.outcome.has_details()),
            }),
        }
    }
}

fn failed_vector(function: &Function, checks: &[Check]) -> Option<Failure> {
    let own = checks
        .iter()
        .filter(|check| check.function.name() == function.name() && function.cases().is_none());
    let failed: Vec<&Check> = own.clone().filter(|check| !check.passed()).collect();
    let first = failed.first()?;
    let [call, outcome, expected] = first.in_short();
    Some(Failure {
        wrong: failed.len(),
        tried: own.count(),
        which: Failure::SMOKE_TEST.into(),
        call,
        outcome,
        expected,
        explanation: first.explain(),
        printed: first.show_printed(MAX_PRINTED_CHARS),
        further: Vec::new(),
        quotes_hidden_file: false,
        driver_is_broken: false,
    })
}

fn smoke_report(check: &Check) -> SmokeReport {
    SmokeReport {
        name: check.name(),
        passed: check.passed(),
        line: check.line(),
        explanation: (!check.passed()).then(|| check.explain()),
        printed: check.show_printed(MAX_PRINTED_CHARS),
    }
}
