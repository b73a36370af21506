//! What a build leaves: a program in a scratch folder, and which functions it lacks.

use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};

use super::{Builder, PROGRAM};
use crate::machine::Doubt;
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
    doubt: Mutex<Doubt>,
}

impl<'a> Program<'a> {
    pub(super) fn new(
        builder: &'a Builder<'a>,
        scratch: Scratch,
        absent: Vec<Option<Absence>>,
        warnings: Vec<String>,
    ) -> Self {
        Self { builder, scratch, absent, warnings, doubt: Mutex::default() }
    }

    /// Whether the machine can have caused the failure of any call so far.
    pub fn doubt(&self) -> Doubt {
        self.raise_doubt(Doubt::None)
    }

    pub(crate) fn raise_doubt(&self, to: Doubt) -> Doubt {
        let mut doubt = self.doubt.lock().unwrap_or_else(PoisonError::into_inner);
        *doubt = to.max(*doubt);
        *doubt
    }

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
