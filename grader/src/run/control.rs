//! Running a program that is known to be right, to learn whether the machine is at fault.

use anyhow::{Result, ensure};

use super::Outcome;
use crate::build::Builder;
use crate::value::Encoded;

impl Builder<'_> {
    /// Builds and calls a function that is known to be right. An error says what the machine lacks.
    pub fn self_test(&self) -> Result<()> {
        self.with_control(|program| {
            let call = program.call(0, Encoded(Vec::new()))?;
            let answered = matches!(call.outcome, Outcome::Returned(_));
            ensure!(answered, "the program did not answer\n{}", call.printed);
            Ok(())
        })
    }
}
