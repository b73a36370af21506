//! A [`Program`] holds the artifacts of a build, and what its runs have recorded so far: peak
//! usage, the reason for a retry, and cached test results.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use anyhow::{Result, anyhow};

use crate::compile::Builder;
use crate::compile::artifacts::{Artifacts, FunctionBuild};
use crate::compile::context::Library;
use crate::compile::error::BuildError;
use crate::model::assignment::Side;
use crate::model::limits::{Tight, Used};
use crate::model::outcome::Call;
use crate::model::sources::Sources;
use crate::process::machine::Doubt;
use crate::process::scratch::Scratch;
use crate::project::spec::Spec;

/// The outcome of each test that has been run, by the index of its file and its name.
type TestsRun = HashMap<(usize, String), Call>;

/// A compiled program. Its scratch folders are removed when it is dropped.
pub struct Program<'a> {
    pub(crate) builder: &'a Builder<'a>,
    pub(crate) artifacts: Artifacts,
    /// For each executable, the folder that it runs in, unless a run needs one of its own.
    pub(super) folders: Vec<OnceLock<Scratch>>,
    /// The one folder of a program that has its path in it, and the executable that it holds.
    pub(super) fixed_folder: Option<Mutex<(Scratch, Option<usize>)>>,
    /// The first function that has written a file, if writes are watched for.
    pub(super) first_writer: Option<OnceLock<usize>>,
    /// The value of the variable that chooses an edit, if the program was built with edits.
    pub(super) edit: Option<String>,
    deadline: Mutex<Option<Instant>>,
    used: Mutex<Used>,
    doubt: Mutex<Doubt>,
    tests_run: Mutex<TestsRun>,
}

impl Builder<'_> {
    /// Compiles the sources. A function that is absent or has another signature does not fail the
    /// build: the sources are compiled again without it, and its calls have the outcome
    /// [`Missing`](crate::Outcome::Missing). A test, a driver or a program that does not compile
    /// against a student's library does not fail the build either.
    pub fn build(&self, sources: &Sources) -> Result<Result<Program<'_>, BuildError>> {
        Ok(self.compile(sources)?.map(|artifacts| Program::new(self, artifacts)))
    }

    /// Like [`Builder::build`], but only the `wanted` functions are sure to be in the program.
    pub fn build_some(
        &self,
        sources: &Sources,
        wanted: &[usize],
    ) -> Result<Result<Program<'_>, BuildError>> {
        Ok(self.compile_some(sources, wanted)?.map(|artifacts| Program::new(self, artifacts)))
    }

    /// Builds the sources with the version in `right` substituted for each `replaced` function.
    /// Only the `replaced` and `wanted` functions are sure to be in the program. If the build
    /// fails, the [`Doubt`] says whether the machine may be the cause.
    ///
    /// The program contains right answers, so none of its output may be shown to a student.
    pub fn build_with(
        &self,
        sources: &Sources,
        right: &Library,
        replaced: &[usize],
        wanted: &[usize],
    ) -> Result<Result<Program<'_>, Doubt>> {
        let compiled = self.compile_with(sources, right, replaced, wanted)?;
        Ok(compiled.map(|artifacts| Program::new(self, artifacts)))
    }

    /// Restores a program from the bytes of [`Program::save`]. It is compiled again only if it
    /// needs the folder in which it was compiled, and that path is in use.
    pub fn restore(&self, saved: &[u8]) -> Result<Program<'_>> {
        let mut artifacts = Artifacts::restore(saved)?;
        artifacts.scratch = artifacts.fixed_path.as_deref().and_then(Scratch::again);
        if artifacts.fixed_path.is_some() && artifacts.scratch.is_none() {
            let id = self.spec.id.clone();
            let is_reference = artifacts.folder == Side::Reference.package(&id);
            let side = if is_reference { Side::Reference } else { Side::Student };
            let built = self.build(&Sources { side, id, files: artifacts.sources })?;
            return built.map_err(|error| {
                anyhow!("code that compiled before does not now. Try again\n{error}")
            });
        }
        Ok(Program::new(self, artifacts))
    }
}

impl<'a> Program<'a> {
    pub(super) fn new(builder: &'a Builder<'a>, mut artifacts: Artifacts) -> Self {
        Self {
            builder,
            fixed_folder: artifacts.scratch.take().map(|scratch| (scratch, None).into()),
            folders: artifacts.executables.iter().map(|_| OnceLock::new()).collect(),
            first_writer: None,
            edit: None,
            deadline: Mutex::default(),
            used: artifacts.used.into(),
            artifacts,
            doubt: Mutex::default(),
            tests_run: Mutex::default(),
        }
    }

    /// Ends every call that is still running at this time, as out of time. Such a result
    /// depends on the machine, so this is only for calls that earn no points.
    pub fn stop_at(&self, deadline: Instant) {
        *self.deadline.lock().unwrap_or_else(PoisonError::into_inner) = Some(deadline);
    }

    pub(super) fn is_past_its_deadline(&self) -> bool {
        self.deadline
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .is_some_and(|deadline| deadline < Instant::now())
    }

    /// Sets the variable `GRADER_EDIT` for every later call, and forgets the results of the tests so far.
    /// A library that was linked with [`Builder::link`] can read it.
    pub fn set_edit(&mut self, edit: String) {
        self.edit = Some(edit);
        self.tests_run().clear();
    }

    /// Whether the machine can have caused the failure of any call so far.
    pub fn doubt(&self) -> Doubt {
        self.raise_doubt(Doubt::None)
    }

    pub(super) fn raise_doubt(&self, to: Doubt) -> Doubt {
        let mut doubt = self.doubt.lock().unwrap_or_else(PoisonError::into_inner);
        *doubt = to.max(*doubt);
        *doubt
    }

    pub(super) fn is_reference(&self) -> bool {
        self.artifacts.folder == Side::Reference.package(&self.builder.spec.id)
    }

    pub(super) fn tests_run(&self) -> MutexGuard<'_, TestsRun> {
        self.tests_run.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn record_usage(&self, change: impl FnOnce(&mut Used)) {
        change(&mut self.used.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// Returns the spec's limits that the build or the calls so far have come close to.
    pub fn tight_limits(&self, spec: &Spec) -> Vec<Tight> {
        spec.limits.too_tight(*self.used.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The handed-in Rust files of a crate assignment that no check compiles.
    pub fn unread_sources(&self) -> &[String] {
        &self.artifacts.unread
    }

    /// Serialises the program for [`Builder::restore`].
    pub fn save(&self) -> Result<Vec<u8>> {
        self.artifacts.save()
    }

    /// Whether it has this function, with the right signature.
    pub fn has(&self, function: usize) -> bool {
        matches!(
            self.artifacts.entries.get(function),
            Some(FunctionBuild::In(_) | FunctionBuild::Rules(_) | FunctionBuild::DocTests(_))
        )
    }
}
