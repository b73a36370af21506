//! What a build leaves: a program in a scratch folder, and which functions it lacks.

use anyhow::{Context, Result};

use super::{Builder, PROGRAM};
use crate::process::Scratch;

/// Why a program lacks a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Absence {
    /// Nothing has its name.
    NotFound = 1,
    /// It lacks `pub`.
    Private,
    /// Its types are not the spec's.
    OtherSignature,
}

impl Absence {
    pub(crate) fn from_byte(byte: u8) -> Option<Self> {
        [Self::NotFound, Self::Private, Self::OtherSignature]
            .into_iter()
            .find(|&it| it as u8 == byte)
    }
}

/// A compiled program, in a scratch folder that goes when this does.
pub struct Program<'a> {
    pub(crate) builder: &'a Builder<'a>,
    pub(crate) scratch: Scratch,
    pub(crate) absent: Vec<Option<Absence>>,
    pub(crate) warnings: Vec<String>,
}

impl Program<'_> {
    /// The bytes for [`Builder::restore`].
    pub fn save(&self) -> Result<Vec<u8>> {
        let mut saved: Vec<u8> = self.absent.iter().map(|it| it.map_or(0, |it| it as u8)).collect();
        saved.extend(
            std::fs::read(self.scratch.path().join(PROGRAM))
                .context("cannot read the compiled program")?,
        );
        Ok(saved)
    }

    /// Whether it has this function, with the right signature.
    pub fn has(&self, function: usize) -> bool {
        self.absent.get(function) == Some(&None)
    }
}
