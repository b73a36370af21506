//! Recognising a known mistake by its wrong answers.
//!
//! What is cached of an upload is a digest of its wrong answers, so a regrade runs no code. Answers
//! that agree only within a tolerance hash differently. They are compared with each mistake's answers
//! while they are at hand, and take the digest of the mistake that they match.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use grader::{Call, Encoded, Outcome, Series};
use package::sha256;

use super::{AnswerKey, Calls};
use crate::model::report::Diagnosis;

/// What is known of one mistake. Each part is found when it is first needed.
#[derive(Default)]
pub(super) struct MistakeCache {
    digest: Mutex<Option<Option<String>>>,
    calls: Mutex<Option<Arc<Calls>>>,
}

/// The ways to fail that count as different. The numbers are part of a digest.
#[derive(PartialEq)]
enum OutcomeKind {
    Returned = 0,
    Panicked = 1,
    Missing = 2,
    Other = 3,
}

impl OutcomeKind {
    fn of(call: &Call) -> Self {
        match call.outcome {
            Outcome::Returned(_) => Self::Returned,
            Outcome::Panicked { .. } => Self::Panicked,
            Outcome::Missing(_) => Self::Missing,
            _ => Self::Other,
        }
    }
}

impl<'a> AnswerKey<'a> {
    /// Hashes a function's wrong answers, or returns `None` if there are none. Two solutions get
    /// the same digest exactly when they are wrong on the same inputs in the same way.
    pub fn digest(&self, function: usize, calls: &Calls) -> Option<String> {
        let mut wrong = Vec::new();
        for (index, _) in self.groups_of(function) {
            for (input, call) in
                calls[index].iter().enumerate().filter(|(_, call)| !call.is_accepted())
            {
                let result = match &call.outcome {
                    Outcome::Returned(result) => {
                        Some(self.spec.functions[function].canonical_result(result))
                    }
                    _ => None,
                };
                let result = result.as_deref().map_or(&[][..], Encoded::as_bytes);
                let kind = OutcomeKind::of(call) as u32;
                for number in [index as u32, input as u32, kind, result.len() as u32] {
                    wrong.extend_from_slice(&number.to_le_bytes());
                }
                wrong.extend_from_slice(result);
            }
        }
        (!wrong.is_empty()).then(|| sha256(&wrong)[..16].to_owned())
    }

    /// Returns the cache key for a function's digests, which also depend on its groups' indexes.
    pub fn digest_cache_key(&self, function: usize) -> String {
        let places: Vec<usize> = self.groups_of(function).map(|(index, _)| index).collect();
        // The reference's name covers the code of the mistakes too.
        let mistakes = self.near_mistakes(function).next().map(|_| self.reference_name());
        format!("{}{places:?}{}", self.cache_keys[function], mistakes.unwrap_or_default())
    }

    /// The known mistakes that a digest alone cannot recognise.
    fn near_mistakes(&self, function: usize) -> impl Iterator<Item = usize> {
        let has_tolerance = self.spec.functions[function].has_tolerance();
        (0..self.mistakes.len())
            .filter(move |&index| has_tolerance && self.hidden.mistakes[index].function == function)
    }

    /// The digest of the known mistake that these calls match within the function's tolerance.
    pub fn digest_of_near_mistake(&self, function: usize, calls: &Calls) -> Result<Option<String>> {
        for index in self.near_mistakes(function) {
            let mut cached =
                self.mistakes[index].calls.lock().unwrap_or_else(PoisonError::into_inner);
            let known = match &*cached {
                Some(known) => Arc::clone(known),
                None => Arc::clone(cached.insert(self.run_mistake(index)?.into())),
            };
            drop(cached);
            if self.have_same_wrong_answers(function, calls, &known) {
                return Ok(self.digest(function, &known));
            }
        }
        Ok(None)
    }

    /// Whether two versions of a function do the same on every input on which either is wrong.
    pub fn have_same_wrong_answers(&self, function: usize, calls: &Calls, others: &Calls) -> bool {
        let are_alike = |(call, other): (&Call, &Call)| match (&call.outcome, &other.outcome) {
            _ if call.is_accepted() && other.is_accepted() => true,
            (Outcome::Returned(result), Outcome::Returned(other)) => {
                self.spec.functions[function].results_match(result, other)
            }
            _ => OutcomeKind::of(call) == OutcomeKind::of(other),
        };
        self.groups_of(function).all(|(at, _)| {
            calls[at].len() == others[at].len() && calls[at].iter().zip(&others[at]).all(are_alike)
        })
    }

    /// The known mistake that has these wrong answers.
    pub fn diagnose(&self, function: usize, digest: &str) -> Result<Option<&'a Diagnosis>> {
        for (index, mistake) in self
            .hidden
            .mistakes
            .iter()
            .enumerate()
            .filter(|(_, mistake)| mistake.function == function)
        {
            let mut known =
                self.mistakes[index].digest.lock().unwrap_or_else(PoisonError::into_inner);
            if known.is_none() {
                let file = format!("{}.{index}.mistake", self.reference.name);
                let find = || Ok(self.digest(function, &self.run_mistake(index)?));
                *known = Some(self.cache.load_or_compute(
                    &file,
                    &self.digest_cache_key(function),
                    find,
                )?);
            }
            if known.as_ref().and_then(Option::as_deref) == Some(digest) {
                return Ok(Some(&mistake.diagnosis));
            }
        }
        Ok(None)
    }

    /// A known mistake's calls, for the groups of its function.
    pub fn run_mistake(&self, mistake: usize) -> Result<Calls> {
        let (function, export) =
            (self.hidden.mistakes[mistake].function, self.reference.mistakes[mistake]);
        self.run_as(&self.reference_program()?, |index| (index == function).then_some(export))
    }

    pub fn call_mistake(&self, mistake: usize, inputs: &[Encoded]) -> Result<Vec<Call>> {
        Ok(self
            .reference_program()?
            .run(&[Series::new(self.reference.mistakes[mistake], inputs)])?
            .concat())
    }
}
