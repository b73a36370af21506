//! The output of a build. [`Artifacts`] holds the [`Executable`]s, and for each function a
//! [`FunctionBuild`] that says which executable contains it, or why none does.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::model::limits::Used;
use crate::model::outcome::Absence;
use crate::process::scratch::Scratch;

/// No data file is likely to have this name.
pub const PROGRAM: &str = if cfg!(windows) { "grader-program.exe" } else { "grader-program" };

/// What the build made of one function.
#[derive(Clone, Serialize, Deserialize)]
pub enum FunctionBuild {
    /// The function is in the executable with this index.
    In(usize),
    Missing(Absence),
    /// Why it does not compile.
    Failed(String),
    /// The rules of style that are broken, and how.
    Rules(BTreeMap<String, String>),
    /// What became of each doc test, by its name.
    DocTests(BTreeMap<String, DocTestBuild>),
}

/// What the build made of one doc test.
#[derive(Clone, Serialize, Deserialize)]
pub enum DocTestBuild {
    /// The test is the executable with this index.
    In(usize),
    /// The test compiles, and is not meant to be run.
    Compiled,
    /// The test does not compile. It has `codes`, if only an empty list, when the compiler itself
    /// found errors in the code.
    Failed { why: String, codes: Option<Vec<String>> },
}

/// One executable.
#[derive(Default, Serialize, Deserialize)]
pub struct Executable {
    #[serde(skip)]
    pub bytes: Vec<u8>,
    length: usize,
    /// What was taken out of the course's code to make it compile.
    pub removed: Removed,
    /// The variables that cargo sets while the executable runs, spelt as in a step of the plan.
    pub variables: Vec<(String, String)>,
}

impl Executable {
    pub fn new(bytes: Vec<u8>, removed: Removed, mut variables: Vec<(String, String)>) -> Self {
        let for_the_compiler =
            ["CARGO_CRATE_NAME", "CARGO_BIN_NAME", "CARGO_PRIMARY_PACKAGE", "CARGO_TARGET_TMPDIR"];
        variables.retain(|(name, _)| !for_the_compiler.contains(&name.as_str()));
        Self { length: bytes.len(), bytes, removed, variables }
    }
}

/// The name of each removed item, and why it was removed.
#[derive(Default, Serialize, Deserialize)]
pub struct Removed(pub Vec<(String, String)>);

const NOT_THERE: &str = "is not there when it is compiled with your code. Keep the modules of the starter code under their names, and in their crate";

impl Removed {
    /// Why a test is not in the program.
    pub fn why(&self, test: &str) -> &str {
        let named = self.0.iter().find(|(name, _)| test.split("::").any(|segment| segment == name));
        named.or(self.0.first()).map_or(NOT_THERE, |removed| &removed.1)
    }
}

/// All that a build made. It is plain data, so that a batch can cache it.
#[derive(Default, Serialize, Deserialize)]
pub struct Artifacts {
    pub entries: Vec<FunctionBuild>,
    pub executables: Vec<Executable>,
    /// The package's programs that tests may start, by name.
    #[serde(default)]
    pub programs: Vec<(String, FunctionBuild)>,
    /// A crate's sources, which its tests may read, and the folder that they came from.
    pub sources: BTreeMap<String, String>,
    pub folder: String,
    /// The Rust files among `sources` that the compiler never read.
    #[serde(default)]
    pub unread: Vec<String>,
    /// The folder in which the executables were compiled, if one of them has that path in it, as
    /// from `env!("CARGO_MANIFEST_DIR")`. They must then run in a folder of the same path.
    pub fixed_path: Option<PathBuf>,
    /// The folder at `fixed_path`.
    #[serde(skip)]
    pub scratch: Option<Scratch>,
    /// How close the compiler came to its limits.
    pub used: Used,
    /// The compiler's warnings about the student's code.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Artifacts {
    /// Keeps the executable, if there is one, and returns the entry of a function that it serves.
    pub(super) fn add(&mut self, made: Result<Executable, String>) -> FunctionBuild {
        let index = self.executables.len();
        let kept = made.map(|executable| self.executables.push(executable));
        kept.map_or_else(FunctionBuild::Failed, |()| FunctionBuild::In(index))
    }

    /// Keeps the build's folder, if the executables need it.
    pub(super) fn compiled_in(self, scratch: Scratch) -> Self {
        let name = scratch.path().file_name().unwrap_or_default().as_encoded_bytes();
        let has_path =
            |executable: &Executable| memchr::memmem::find(&executable.bytes, name).is_some();
        match !self.sources.is_empty() && self.executables.iter().any(has_path) {
            true => {
                Self { fixed_path: Some(scratch.path().into()), scratch: Some(scratch), ..self }
            }
            false => self,
        }
    }

    /// Returns a line of JSON, followed by the executables.
    pub fn save(&self) -> Result<Vec<u8>> {
        let mut saved = serde_json::to_vec(self)?;
        self.executables.iter().for_each(|unit| saved.extend_from_slice(&unit.bytes));
        Ok(saved)
    }

    pub fn restore(saved: &[u8]) -> Result<Self> {
        const DAMAGED: &str = "the saved program is cut short";
        let mut reader = serde_json::Deserializer::from_slice(saved).into_iter::<Self>();
        let mut artifacts = reader.next().and_then(Result::ok).context(DAMAGED)?;
        let mut rest = &saved[reader.byte_offset()..];
        for unit in &mut artifacts.executables {
            unit.bytes = rest.split_off(..unit.length).context(DAMAGED)?.to_vec();
        }
        Ok(artifacts)
    }
}
