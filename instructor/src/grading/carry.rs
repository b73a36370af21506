//! Finds carried errors: functions that fail only because they call a wrong function, the "root".
//!
//! The upload is rebuilt with the reference's version in place of the roots. A caller that then
//! passes on every input has no error of its own. Only whether each function passed is kept from
//! the rebuilt program.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use grader::{Builder, Doubt, Sources, smoke_test};

use crate::model::report::Failure;
use crate::rubric::key::AnswerKey;

/// The limit on rebuilds. Each one costs about as much as grading the upload.
const MAX_BUILDS: usize = 6;

type Functions = BTreeSet<usize>;

/// The state of the search, with the results of the rebuilds so far.
struct Trials<'a> {
    key: &'a AnswerKey<'a>,
    builder: &'a Builder<'a>,
    sources: &'a Sources,
    /// For each function, a smoke vector that it fails.
    failed_vectors: &'a [Option<Failure>],
    /// For each function, the wrong ones that it may call.
    callees: Vec<Functions>,
    /// The wrong functions that are neither roots nor explained yet.
    unexplained: Functions,
    /// For each set that was replaced, the functions that then passed.
    passed: BTreeMap<Functions, Functions>,
    doubt: Doubt,
}

/// Returns, for each function, the wrong functions that explain all of its errors, and any reason
/// to retry. `unexplained` starts as the set of all wrong functions.
pub fn find(
    key: &AnswerKey,
    builder: &Builder,
    sources: &Sources,
    failed_vectors: &[Option<Failure>],
    unexplained: Functions,
) -> Result<(Vec<Vec<usize>>, Doubt)> {
    let mut carried = vec![Vec::new(); key.spec.functions.len()];
    if unexplained.len() < 2 {
        return Ok((carried, Doubt::None));
    }
    let wrong = |callees: Vec<usize>| {
        callees.into_iter().filter(|function| unexplained.contains(function)).collect()
    };
    let callees = key.spec.callees(sources).into_iter().map(wrong).collect();
    let mut trials = Trials {
        key,
        builder,
        sources,
        failed_vectors,
        callees,
        unexplained,
        passed: BTreeMap::new(),
        doubt: Doubt::None,
    };
    let mut roots = Functions::new();
    while let Some(next) = trials.take_roots() {
        roots.extend(&next);
        let callers: Vec<usize> = trials
            .unexplained
            .iter()
            .copied()
            .filter(|&function| !trials.callees[function].is_disjoint(&next))
            .collect();
        let replaced: Functions =
            callers.iter().flat_map(|&function| &trials.callees[function] & &roots).collect();
        for caller in callers {
            if trials.passes(caller, &replaced)? {
                carried[caller] = trials
                    .minimize(caller, &trials.callees[caller] & &replaced)?
                    .into_iter()
                    .collect();
                trials.unexplained.remove(&caller);
            }
        }
    }
    Ok((carried, trials.doubt))
}

impl Trials<'_> {
    /// Removes and returns the functions that call no unexplained function, or only ones that call
    /// them back. Functions in a cycle are all roots, so they do not excuse each other.
    fn take_roots(&mut self) -> Option<Functions> {
        let is_root = |&function: &usize| {
            self.callees[function]
                .intersection(&self.unexplained)
                .all(|&other| self.callees[other].contains(&function))
        };
        let roots: Functions = self.unexplained.iter().copied().filter(is_root).collect();
        self.unexplained = &self.unexplained - &roots;
        (!roots.is_empty()).then_some(roots)
    }

    /// Shrinks `needed` by dropping each substitution that the caller can pass without.
    fn minimize(&mut self, caller: usize, mut needed: Functions) -> Result<Functions> {
        for function in needed.clone() {
            let others = &needed - &[function].into();
            if !others.is_empty() && self.passes(caller, &others)? {
                needed = others;
            }
        }
        Ok(needed)
    }

    fn passes(&mut self, function: usize, replaced: &Functions) -> Result<bool> {
        if !self.passed.contains_key(replaced) && self.passed.len() < MAX_BUILDS {
            let passed = self.passing_after_substitution(replaced)?;
            self.passed.insert(replaced.clone(), passed);
        }
        Ok(self.passed.get(replaced).is_some_and(|it| it.contains(&function)))
    }

    /// Rebuilds with the reference's version of `replaced`, and returns the callers that pass.
    fn passing_after_substitution(&mut self, replaced: &Functions) -> Result<Functions> {
        let (key, swapped) = (self.key, Vec::from_iter(replaced.iter().copied()));
        let callers: Vec<usize> = self
            .unexplained
            .iter()
            .copied()
            .filter(|&function| !self.callees[function].is_disjoint(replaced))
            .collect();
        let program =
            match self.builder.build_with(self.sources, key.library()?, &swapped, &callers)? {
                Ok(program) => program,
                Err(doubt) => {
                    self.doubt = self.doubt.max(doubt);
                    return Ok(Functions::new());
                }
            };
        let calls = key.run(&program, |function| {
            callers.contains(&function) || replaced.contains(&function)
        })?;
        let has_to_check = callers.iter().any(|&caller| self.failed_vectors[caller].is_some());
        let checks = if has_to_check { smoke_test(key.spec, &program)? } else { Vec::new() };
        self.doubt = self.doubt.max(program.doubt());
        let passes_its_vectors = |function: &usize| {
            let function = &key.spec.functions[*function];
            function.cases().is_some()
                || checks
                    .iter()
                    .all(|check| check.function.name() != function.name() || check.passed())
        };
        let passes = |&function: &usize| {
            key.groups_of(function).all(|(at, group)| group.is_passed_by(&calls[at]))
        };
        // If a substituted function still fails, the substitution hit another one of that name.
        Ok(if replaced.iter().all(passes) {
            callers.into_iter().filter(passes).filter(passes_its_vectors).collect()
        } else {
            Functions::new()
        })
    }
}
