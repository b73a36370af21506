//! The build plan: how `rustc` is called for each crate that a student's files reach.
//!
//! Cargo makes a [`Plan`] once, on the course's own project (see `record`), and builds the other
//! crates. Each [`Step`] of the plan is then replayed for an upload with `rustc` alone, in the
//! sandbox and with no network. A module assignment has a plan of one step, made without cargo.

mod command_line;
pub(super) mod record;
pub mod rustdoc;
mod shipped;

use std::borrow::Cow;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use super::toolchain::Toolchain;
use crate::files::{Files, files_under, hash, read_all};
use crate::os;
use crate::project::course::LOCK;
use crate::project::spec::{Package, Spec};

/// In a step, this stands for the absolute path of the folder in which the project is laid out.
pub const PROJECT: &str = "{{project}}";
/// In a step, this stands for the folder of the crates that cargo has built.
const CRATES: &str = "{{crates}}";

/// The plan's steps, in its cached folder. The folders `crates/` and `generated/` lie beside it.
const STEPS: &str = "steps.json";

/// What a crate is compiled into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub enum Product {
    Library,
    Program,
    Tests,
}

/// One call of `rustc`, as cargo would make it.
#[derive(Clone, Deserialize, Serialize)]
pub struct Step {
    pub root: String,
    pub name: String,
    pub product: Product,
    /// The flags, except those that the other fields or the choice of outputs decide.
    pub arguments: Vec<String>,
    pub variables: Vec<(String, String)>,
    /// Cargo's name for the library's file, without the extension.
    pub stem: String,
    /// The libraries of the plan that the crate uses: its name for each, and that step's `stem`.
    pub uses: Vec<(String, String)>,
}

#[derive(Deserialize, Serialize)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// The step of an empty file of tests. A crate that cargo does not know, such as the drivers
    /// or a hidden file of tests, is compiled like it.
    template: Step,
    /// What build scripts have written, by its path in the project.
    #[serde(skip)]
    generated: Files,
    /// The crates that cargo has built. They are linked into a temporary folder, because the
    /// sandbox keeps the compiler out of the course.
    #[serde(skip)]
    crates: Option<TempDir>,
}

impl Plan {
    pub fn for_a_module() -> Self {
        let variables = [("CARGO_PKG_NAME", "student"), ("CARGO_PKG_VERSION", "0.1.0")];
        let template = Step {
            root: String::new(),
            name: String::new(),
            product: Product::Program,
            arguments: vec!["--edition=2024".into()],
            variables: variables.map(|(name, value)| (name.into(), value.into())).into(),
            stem: String::new(),
            uses: Vec::new(),
        };
        Self { steps: Vec::new(), template, generated: Files::new(), crates: None }
    }

    /// Returns a hash of everything that the plan of this package depends on.
    pub fn key(toolchain: &Toolchain, spec: &Spec, package: &Package) -> u64 {
        let graded: Vec<&String> = package.graded().iter().map(|member| &member.folder).collect();
        let release = package.cargo.as_ref().map(|cargo| cargo.release);
        let options = (&package.features, graded, release, spec.optimise);
        let lock = (!package.files.contains_key(LOCK)).then(|| toolchain.course_lock());
        hash((toolchain.version(), &package.files, &package.stubs, lock, options, record::SOURCES))
    }

    /// Reads the package's plan from the handout, or else from the course's cache, where cargo records it the first time.
    pub fn find(toolchain: &Toolchain, spec: &Spec, package: &Package) -> Result<Self> {
        if let Some(plan) = shipped::read(toolchain, spec)? {
            return Ok(plan);
        }
        let name = format!("plan-{:016x}", Self::key(toolchain, spec, package));
        let mut folder = toolchain.cache().join(&name);
        let mut elsewhere = None;
        if !folder.join(STEPS).is_file() {
            let cache = match record::lock(&toolchain.cache()) {
                Ok(lock) => (toolchain.cache(), Some(lock)),
                // The course's folder is read-only, so the plan is made on each run.
                Err(_) => {
                    let made = tempfile::tempdir()
                        .context("cannot make a temporary folder (set TMPDIR)")?;
                    (elsewhere.insert(made).path().into(), None)
                }
            };
            folder = cache.0.join(&name);
            if !folder.join(STEPS).is_file() {
                record::record(toolchain, spec, package, &cache.0, &folder)?;
            }
        }
        Self::read(&folder).with_context(|| {
            format!(
                "cannot copy {} (delete it, and check that the disk is not full)",
                folder.display()
            )
        })
    }

    fn read(folder: &Path) -> Result<Self> {
        let mut plan: Self = serde_json::from_slice(&fs::read(folder.join(STEPS))?)?;
        let (crates, generated) = (folder.join("crates"), folder.join("generated"));
        if generated.is_dir() {
            plan.generated = read_all(&generated, crate::files::project_files(&generated)?)?;
        }
        if crates.is_dir() {
            let copy = tempfile::Builder::new().prefix("grader-crates-").tempdir()?;
            os::set_mode(copy.path(), 0o755)?;
            for name in files_under(&crates)? {
                let (from, to) = (crates.join(&name), copy.path().join(&name));
                fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop))?;
                os::set_mode(&to, 0o755)?;
            }
            plan.crates = Some(copy);
        }
        Ok(plan)
    }

    /// The folder of the crates that cargo has built, if there are any.
    pub fn crates(&self) -> Option<&Path> {
        self.crates.as_ref().map(TempDir::path)
    }

    /// Whether the course's code can use a dependency of this name.
    pub fn has_dependency(&self, name: &str) -> bool {
        let start = format!("--extern={name}=");
        self.template.arguments.iter().any(|argument| argument.starts_with(&start))
    }

    /// Returns cargo's step for this crate, or else one like that of a file of tests, named `name`.
    pub fn step(&self, root: &str, product: Product, name: &str) -> Step {
        let planned = self.steps.iter().find(|step| step.root == root && step.product == product);
        planned.cloned().unwrap_or_else(|| {
            let mut step = Step { root: root.into(), product, ..self.template.clone() };
            step.rename(name);
            step
        })
    }

    /// Returns the libraries that these steps need, each after those that it uses.
    pub fn libraries_for<'s>(&self, steps: impl Iterator<Item = &'s Step>) -> Vec<&Step> {
        let mut needed: Vec<&Step> = Vec::new();
        for (_, stem) in steps.flat_map(|step| &step.uses) {
            let Some(library) = self.steps.iter().find(|step| step.stem == *stem) else { continue };
            if needed.iter().any(|other| other.stem == *stem) {
                continue;
            }
            for step in self.libraries_for([library].into_iter()).into_iter().chain([library]) {
                if needed.iter().all(|other| other.stem != step.stem) {
                    needed.push(step);
                }
            }
        }
        needed
    }

    /// Puts the real paths into an argument or a variable of a step.
    pub fn resolve(&self, text: &str, project: &Path) -> String {
        let crates = self.crates().unwrap_or(project).to_string_lossy();
        text.replace(CRATES, &crates).replace(PROJECT, &project.to_string_lossy())
    }

    /// Returns what build scripts have written, with the project's real path in it.
    pub fn generated(&self, project: &Path) -> impl Iterator<Item = (&String, Cow<'_, [u8]>)> {
        // A backslash would start an escape in generated code, and Windows takes slashes too.
        let project = project.to_string_lossy().replace('\\', "/");
        self.generated.iter().map(move |(name, bytes)| match str::from_utf8(bytes) {
            Ok(text) if text.contains(PROJECT) => {
                (name, text.replace(PROJECT, &project).into_bytes().into())
            }
            _ => (name, bytes[..].into()),
        })
    }
}

impl Step {
    /// Gives the crate another name.
    pub fn rename(&mut self, name: &str) {
        (self.name, self.stem) = (name.into(), format!("lib{name}"));
        self.variables.retain(|(variable, _)| variable != "CARGO_CRATE_NAME");
        self.variables.push(("CARGO_CRATE_NAME".into(), name.into()));
    }
}
