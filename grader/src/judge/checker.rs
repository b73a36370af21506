//! Runs checkers: functions in an assignment's `checkers.rs` that decide whether a result is right.
//! They run in a process that contains no student code.

use std::sync::{Arc, PoisonError};

use anyhow::{Result, anyhow, bail};

use crate::compile::Builder;
use crate::model::assignment::AssignmentId;
use crate::model::outcome::{Call, Outcome};
use crate::model::sources::Sources;
use crate::model::value::{Encoded, Type, Value};
use crate::project::spec::{CHECKERS, Function};
use crate::run::Series;
use crate::text;

const REMARK_CHARS: usize = 1000;

/// The error for a checker that panicked or hung. The assignment is at fault, not the student.
#[derive(Debug)]
pub(crate) struct CheckerFailure {
    pub id: AssignmentId,
    pub function: Function,
    pub input: Encoded,
    /// What the student's function did with the input.
    pub asked_about: Outcome,
    /// What the checker did.
    pub outcome: Outcome,
}

/// Corrects the path in a message. The checkers are built as if they were a student's module.
pub(crate) fn with_checkers_path(id: &AssignmentId, message: &str) -> String {
    message.replace(&format!("student/src/{id}.rs"), &format!("specs/{id}/{CHECKERS}"))
}

impl Builder<'_> {
    /// Does the setup that needs the network or happens only once. Fails if a tool or a checker is
    /// missing.
    pub fn prepare(&self) -> Result<()> {
        self.prepare_toolchain()?;
        if self.spec.functions.iter().any(Function::needs_checkers) {
            self.saved_checkers()?;
        }
        Ok(())
    }

    fn saved_checkers(&self) -> Result<Arc<Vec<u8>>> {
        let mut saved = self.checkers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(saved) = &*saved {
            return Ok(Arc::clone(saved));
        }
        let (id, builder) = (&self.spec.id, self.for_checkers());
        let text = self.spec.files.get(CHECKERS).cloned().unwrap_or_default();
        let program = builder.build(&Sources::new(id, vec![(format!("{id}.rs"), text)])?)?;
        let program = program.map_err(|error| {
            anyhow!(
                "{}",
                with_checkers_path(
                    id,
                    &format!("student/src/{id}.rs does not compile. Fix it\n{error}")
                )
            )
        })?;
        for (index, function) in self.spec.functions.iter().enumerate() {
            let types = &function.signature.spelled;
            let for_checker = [&types[..], &types[types.len() - 1..]].concat();
            for (name, index, types, result) in [
                (&function.comparison.checker, index, &for_checker[..], "Result<(), String>"),
                (
                    &function.precondition,
                    self.spec.functions.len() + index,
                    &types[..types.len() - 1],
                    "bool",
                ),
            ] {
                let Some(name) = name.as_ref().filter(|_| !program.has(index)) else { continue };
                let types =
                    types.iter().map(|name| format!("_: &{}", name.trim_start_matches('&').trim()));
                bail!(
                    "specs/{id}/{CHECKERS} has no `pub fn {name}({}) -> {result}`. Add it, or correct its types",
                    types.collect::<Vec<_>>().join(", ")
                );
            }
        }
        Ok(Arc::clone(saved.insert(program.save()?.into())))
    }

    /// Returns whether each input meets the function's precondition. With none, all do.
    pub fn are_valid(&self, index: usize, inputs: &[Encoded]) -> Result<Vec<bool>> {
        let Some(name) = &self.spec.functions[index].precondition else {
            return Ok(vec![true; inputs.len()]);
        };
        let builder = self.for_checkers();
        let program = builder.restore(&self.saved_checkers()?)?;
        let answers =
            program.run(&[Series::new(self.spec.functions.len() + index, inputs)])?.concat();
        let verdict = |answer: &Call| match answer.outcome.value(&Type::Bool) {
            Some(Value::Bool(is_valid)) => Ok(is_valid),
            _ => bail!(
                "the precondition `{name}` in specs/{}/{CHECKERS} panics or hangs on some input. Let it return false there",
                self.spec.id
            ),
        };
        answers.iter().map(verdict).collect()
    }

    /// Runs the checker and records its verdicts. Each question holds the checker's arguments, the
    /// original input, and the call to update.
    pub(super) fn ask_checker(
        &self,
        index: usize,
        questions: Vec<(Encoded, &Encoded, &mut Call)>,
    ) -> Result<()> {
        if questions.is_empty() {
            return Ok(());
        }
        let (function, builder) = (&self.spec.functions[index], self.for_checkers());
        let program = builder.restore(&self.saved_checkers()?)?;
        let (asked, calls): (Vec<Encoded>, Vec<_>) =
            questions.into_iter().map(|(asked, input, call)| (asked, (input, call))).unzip();
        let verdict = Type::Result(Type::UNIT.into(), Type::Text { borrowed: false }.into());
        for (answer, (input, call)) in
            program.run(&[Series::new(index, &asked)])?.concat().iter().zip(calls)
        {
            match answer.outcome.value(&verdict) {
                Some(Value::Result(Ok(_))) => call.accepted = true,
                Some(Value::Result(Err(words))) => {
                    call.remark = words
                        .as_text()
                        .map(|remark| text::printable(&text::clip(remark, REMARK_CHARS)));
                }
                _ => bail!(CheckerFailure {
                    id: self.spec.id.clone(),
                    function: function.clone(),
                    input: input.clone(),
                    asked_about: call.outcome.clone(),
                    outcome: answer.outcome.clone(),
                }),
            }
        }
        Ok(())
    }
}
