//! What a build leaves: executables, and for each function where to find it.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::repair::Removed;
use super::{Builder, PROGRAM};
use crate::model::limits::{Tight, Used};
use crate::model::outcome::{Absence, Call};
use crate::os;
use crate::process::machine::Doubt;
use crate::process::scratch::Scratch;
use crate::project::spec::{Kind, Spec};

/// What the build made of one function.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Entry {
    /// It is in the unit of this index.
    In(usize),
    Missing(Absence),
    /// Why it does not compile.
    Failed(String),
    /// The rules of style that are broken, and how.
    Rules(BTreeMap<String, String>),
}

/// One executable.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Unit {
    #[serde(skip)]
    executable: Vec<u8>,
    length: usize,
    /// What was taken out of the course's code to make it compile.
    pub removed: Removed,
    /// Where it runs, unless a run needs a folder of its own.
    #[serde(skip)]
    pub folder: OnceLock<Scratch>,
}

impl Unit {
    pub(super) fn new(executable: Vec<u8>, removed: Removed) -> Self {
        Self { length: executable.len(), executable, removed, folder: OnceLock::new() }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Parts {
    pub entries: Vec<Entry>,
    pub units: Vec<Unit>,
    /// A crate's sources, which its tests may read, and the folder that they came from.
    pub sources: BTreeMap<String, String>,
    pub folder: String,
    pub used: Mutex<Used>,
}

/// By their function and name.
type TestsRun = HashMap<(usize, String), Call>;

/// A compiled program. Its scratch folders go when it does.
pub struct Program<'a> {
    pub(crate) builder: &'a Builder<'a>,
    pub(crate) parts: Parts,
    pub(crate) warnings: Vec<String>,
    doubt: Mutex<Doubt>,
    tests_run: Mutex<TestsRun>,
}

impl<'a> Program<'a> {
    pub(super) fn new(builder: &'a Builder<'a>, parts: Parts, warnings: Vec<String>) -> Self {
        Self { builder, parts, warnings, doubt: Mutex::default(), tests_run: Mutex::default() }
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

    pub(crate) fn tests_run(&self) -> MutexGuard<'_, TestsRun> {
        self.tests_run.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn note_use(&self, change: impl FnOnce(&mut Used)) {
        change(&mut self.parts.used.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// The limits of this spec that its build and its calls so far have come close to.
    pub fn tight_limits(&self, spec: &Spec) -> Vec<Tight> {
        spec.limits.too_tight(*self.parts.used.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The bytes for [`Builder::restore`].
    pub fn save(&self) -> Result<Vec<u8>> {
        let mut saved = serde_json::to_vec(&self.parts)?;
        self.parts.units.iter().for_each(|unit| saved.extend_from_slice(&unit.executable));
        Ok(saved)
    }

    pub(super) fn restore(builder: &'a Builder<'a>, saved: &[u8]) -> Result<Self> {
        const DAMAGED: &str = "the saved program is cut short";
        let mut reader = serde_json::Deserializer::from_slice(saved).into_iter::<Parts>();
        let mut parts = reader.next().and_then(Result::ok).context(DAMAGED)?;
        let mut rest = &saved[reader.byte_offset()..];
        for unit in &mut parts.units {
            unit.executable = rest.split_off(..unit.length).context(DAMAGED)?.to_vec();
        }
        Ok(Self::new(builder, parts, Vec::new()))
    }

    /// Whether it has this function, with the right signature.
    pub fn has(&self, function: usize) -> bool {
        matches!(self.parts.entries.get(function), Some(Entry::In(_) | Entry::Rules(_)))
    }

    /// A new folder with a unit's executable, and the package as this function may see it.
    pub(crate) fn lay_out(&self, function: usize, unit: &Unit) -> Result<Scratch> {
        let scratch = Scratch::new()?;
        if let Some(package) = self.builder.package() {
            let sources = self.parts.sources.iter().map(|(name, text)| (name, text.as_bytes()));
            let files = package.files.iter().map(|(name, bytes)| (name, &bytes[..]));
            sources.chain(files).try_for_each(|(name, bytes)| scratch.write(name, bytes))?;
            if let Kind::Tests(file) = self.builder.kind(function) {
                package
                    .hidden_beside(file)
                    .try_for_each(|(name, bytes)| scratch.write(&name, bytes))?;
            }
        }
        scratch.write(PROGRAM, &unit.executable)?;
        os::set_mode(&scratch.path().join(PROGRAM), 0o700)?;
        Ok(scratch)
    }
}

impl Builder<'_> {
    /// Lets the paths in a message start at the course's root. `folder` holds the sources.
    pub(crate) fn with_full_paths(
        &self,
        message: &str,
        folder: &str,
        function: Option<usize>,
    ) -> String {
        let Some(package) = self.package() else { return message.to_owned() };
        let id = &self.spec.id;
        let mut starts = vec![(format!("specs/{id}/../../"), String::new())];
        if let Some(Kind::Tests(file)) = function.map(|it| self.kind(it)) {
            let hidden = package.hidden_beside(file).map(|(path, _)| path);
            starts.extend(hidden.map(|path| {
                (path.clone(), path.replacen("tests", &format!("specs/{id}/hidden"), 1))
            }));
        }
        starts.extend(
            [("src", folder), ("tests", &package.folder)]
                .map(|(it, folder)| (format!("{it}/"), format!("{folder}/{it}/"))),
        );
        let line = |line: &str| {
            let at = ["--> ", "::: ", "panicked at "]
                .iter()
                .find_map(|it| Some(line.find(it)? + it.len()));
            let (before, path) = line.split_at(at.unwrap_or(0));
            let plain = path.replace('\\', "/");
            let full = starts.iter().find_map(|(start, full)| {
                Some(format!("{before}{full}{}", plain.strip_prefix(start)?))
            });
            full.unwrap_or_else(|| line.to_owned())
        };
        let message = message.replace(super::root::LIBRARY, &package.library_name());
        message.split_inclusive('\n').map(line).collect()
    }
}
