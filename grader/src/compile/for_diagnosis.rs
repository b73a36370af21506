//! Builds that serve to explain a failure. No score depends on them.

use anyhow::Result;

use super::Builder;
use super::artifacts::Artifacts;
use super::context::{Build, Library};
use super::error::BuildError;
use crate::model::sources::Sources;

impl Builder<'_> {
    /// Compiles a trusted library of one file, which every crate of a later build can use. Such a
    /// build reports no lints.
    pub fn link(&mut self, name: &str, source: &str) -> Result<()> {
        let bytes =
            self.toolchain.build_library(name, &[("lib.rs", source)], &["-Copt-level=1"])?;
        self.linked = Some(Library { name: name.into(), bytes });
        Ok(())
    }

    /// Makes the programs of this builder place a panic at the deepest line of the student's code,
    /// also if it comes from a library. Building and panicking take longer.
    pub fn tracing_panics(self) -> Self {
        Self { traces_panics: true, ..self }
    }

    pub(crate) fn compile_some(
        &self,
        sources: &Sources,
        wanted: &[usize],
    ) -> Result<Result<Artifacts, BuildError>> {
        Build::new(self, sources)?.finish(|index| wanted.contains(&index))
    }
}
