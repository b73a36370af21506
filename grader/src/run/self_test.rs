//! Running a program that is known to be right, to learn whether the machine is at fault.

use anyhow::{Result, bail};

use super::Program;
use crate::compile::Builder;
use crate::model::outcome::Outcome;
use crate::model::value::{Encoded, Type, Value};
use crate::process::machine;

impl Builder<'_> {
    /// Builds and calls a function that is known to be right. An error says what the machine lacks.
    pub fn self_test(&self) -> Result<()> {
        self.ensure_machine_provides(0, 0)
    }

    /// Fails unless a program can have this many bytes and threads here.
    pub(super) fn ensure_machine_provides(&self, bytes: u64, threads: u64) -> Result<()> {
        let (builder, artifacts) = self.compile_self_test()?;
        let program = Program::new(&builder, artifacts);
        let call = program.call(0, Encoded([bytes, threads].map(u64::to_le_bytes).concat()))?;
        match (call.outcome.value(&Type::Bool), call.outcome) {
            (Some(Value::Bool(true)), _) => Ok(()),
            (Some(_), _) => bail!(machine::too_few_processes()),
            (_, Outcome::OutOfMemory(mib)) => bail!(
                "this machine refuses a program the {mib} MiB that the assignment allows. Close other programs"
            ),
            _ => {
                machine::ensure_memory(self.spec.limits.memory())?;
                bail!(
                    "this machine cannot run even an empty program. Close other programs, and try again\n{}",
                    call.printed
                )
            }
        }
    }
}
