//! Finding the functions that fail only through others.
//!
//! The upload is built again with the reference's version of the wrong functions that it calls. A
//! caller that is then right on every input has no error of its own. Of that program, nothing is
//! kept but whether each function passed.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use grader::{Builder, Doubt, Sources};

use crate::rubric::key::AnswerKey;

/// Each costs about as much as grading the upload.
const MAX_BUILDS: usize = 6;

type Functions = BTreeSet<usize>;

struct Trials<'a> {
    key: &'a AnswerKey<'a>,
    builder: &'a Builder<'a>,
    sources: &'a Sources,
    /// For each function, the wrong ones that it may call.
    callees: Vec<Functions>,
    /// The wrong functions that are neither roots nor explained yet.
    open: Functions,
    /// For each set that was replaced, the functions that then passed.
    passed: BTreeMap<Functions, Functions>,
    doubt: Doubt,
}

/// For each function, the wrong ones that explain all of its errors.
pub fn find(
    key: &AnswerKey,
    builder: &Builder,
    sources: &Sources,
    open: Functions,
) -> Result<(Vec<Vec<usize>>, Doubt)> {
    let mut carried = vec![Vec::new(); key.spec.functions.len()];
    if open.len() < 2 {
        return Ok((carried, Doubt::None));
    }
    let wrong = |callees: Vec<usize>| callees.into_iter().filter(|it| open.contains(it)).collect();
    let callees = key.spec.callees(sources).into_iter().map(wrong).collect();
    let mut trials = Trials {
        key,
        builder,
        sources,
        callees,
        open,
        passed: BTreeMap::new(),
        doubt: Doubt::None,
    };
    let mut roots = Functions::new();
    while let Some(next) = trials.take_roots() {
        roots.extend(&next);
        let callers: Vec<usize> = trials
            .open
            .iter()
            .copied()
            .filter(|&it| !trials.callees[it].is_disjoint(&next))
            .collect();
        let replaced: Functions =
            callers.iter().flat_map(|&it| &trials.callees[it] & &roots).collect();
        for caller in callers {
            if trials.passes(caller, &replaced)? {
                carried[caller] = trials
                    .fewest(caller, &trials.callees[caller] & &replaced)?
                    .into_iter()
                    .collect();
                trials.open.remove(&caller);
            }
        }
    }
    Ok((carried, trials.doubt))
}

impl Trials<'_> {
    /// Those that call no open function, or only such as call them back: a circle excuses nobody.
    fn take_roots(&mut self) -> Option<Functions> {
        let is_root = |&it: &usize| {
            self.callees[it]
                .intersection(&self.open)
                .all(|&other| self.callees[other].contains(&it))
        };
        let roots: Functions = self.open.iter().copied().filter(is_root).collect();
        self.open = &self.open - &roots;
        (!roots.is_empty()).then_some(roots)
    }

    /// Drops each function without which the caller is still right.
    fn fewest(&mut self, caller: usize, mut needed: Functions) -> Result<Functions> {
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
            let passed = self.try_with(replaced)?;
            self.passed.insert(replaced.clone(), passed);
        }
        Ok(self.passed.get(replaced).is_some_and(|it| it.contains(&function)))
    }

    fn try_with(&mut self, replaced: &Functions) -> Result<Functions> {
        let (key, swapped) = (self.key, Vec::from_iter(replaced.iter().copied()));
        let callers: Vec<usize> = self
            .open
            .iter()
            .copied()
            .filter(|&it| !self.callees[it].is_disjoint(replaced))
            .collect();
        let program =
            match self.builder.build_with(self.sources, key.library()?, &swapped, &callers)? {
                Ok(program) => program,
                Err(doubt) => {
                    self.doubt = self.doubt.max(doubt);
                    return Ok(Functions::new());
                }
            };
        let calls = key.run(&program, |it| callers.contains(&it) || replaced.contains(&it))?;
        self.doubt = self.doubt.max(program.doubt());
        let passes =
            |&it: &usize| key.groups_of(it).all(|(at, group)| group.is_passed_by(&calls[at]));
        // If one is still wrong, another function of its name was replaced.
        Ok(if replaced.iter().all(passes) {
            callers.into_iter().filter(passes).collect()
        } else {
            Functions::new()
        })
    }
}
