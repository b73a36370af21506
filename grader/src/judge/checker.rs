//! Asking `checkers.rs` about a result. It runs in a process that holds no student's code.

use std::sync::{Arc, PoisonError};

use anyhow::{Result, anyhow, bail};

use crate::compile::Builder;
use crate::model::outcome::Call;
use crate::model::sources::Sources;
use crate::model::value::{Encoded, Type, Value};
use crate::project::spec::CHECKERS;
use crate::run::Series;
use crate::text;

const REMARK_CHARS: usize = 1000;

impl Builder<'_> {
    /// Compiles the spec's checkers now, and fails if one is not there. Otherwise that is done when
    /// one is first needed.
    pub(crate) fn prepare_checkers(&self) -> Result<()> {
        if self.spec.functions.iter().any(|it| it.latitude.checker.is_some()) {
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
                self.renamed(&format!("student/src/{id}.rs does not compile. Fix it\n{error}"))
            )
        })?;
        for (index, function) in self.spec.functions.iter().enumerate() {
            if let Some(name) = function.latitude.checker.as_ref().filter(|_| !program.has(index)) {
                let types =
                    function.signature.spelled.iter().chain(function.signature.spelled.last());
                let types: Vec<String> =
                    types.map(|it| format!("_: &{}", it.trim_start_matches('&').trim())).collect();
                bail!(
                    "specs/{id}/{CHECKERS} has no `pub fn {name}({}) -> Result<(), String>`. Add it, or correct its types",
                    types.join(", ")
                );
            }
        }
        Ok(Arc::clone(saved.insert(program.save()?.into())))
    }

    /// The checkers are built as if they were a student's module.
    fn renamed(&self, message: &str) -> String {
        let id = &self.spec.id;
        message.replace(&format!("student/src/{id}.rs"), &format!("specs/{id}/{CHECKERS}"))
    }

    /// Each question comes with the input that it is about, and the call that gets the answer.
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
                    call.remark =
                        words.as_text().map(|it| text::printable(&text::clip(it, REMARK_CHARS)));
                }
                _ => bail!(
                    "the checker `{}` {}. It was asked about {}, which {}. This is an error of the assignment, \
                     not of the student: the instructor has to correct specs/{}/{CHECKERS}",
                    function.latitude.checker.as_deref().unwrap_or_default(),
                    self.renamed(&answer.outcome.describe(function)),
                    text::clip(
                        &input
                            .decode(&function.signature.input())
                            .map(|it| function.show_call(&it))
                            .unwrap_or_default(),
                        200
                    ),
                    call.outcome.describe(function),
                    self.spec.id
                ),
            }
        }
        Ok(())
    }
}
