//! From sources to a [`Program`], with direct calls of `rustc`.
//!
//! A module takes one call. A crate's library is compiled first and alone. Its drivers, each file of
//! tests and each program are then compiled against the result, in a folder each.

mod compiler;
mod dependencies;
mod diagnostics;
mod job;
pub mod program;
mod reach;
mod repair;
mod root;
mod steps;
mod style;
pub mod toolchain;
mod transplant;
mod unsafe_code;

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, anyhow};
use serde::{Deserialize, Serialize};

use crate::model::sources::Sources;
use crate::model::value::{IntType, Type};
use crate::process::machine::{self, Doubt};
use crate::process::{Confine, Unconfined};
use crate::project::spec::{Function, Kind, Package, RUSTFMT, Spec, Stake};
use crate::run::Program;
use dependencies::Dependencies;
pub(crate) use job::PROGRAM;
pub(crate) use program::Entry;
use root::Root;
use steps::Build;
use toolchain::{HOST_CRATE, Toolchain, hash};
pub use transplant::Library;

const NO_LINKER: &str = "Rust needs a linker. Install `build-essential` on Debian or Ubuntu, run \
    `xcode-select --install` on macOS, or install Visual Studio's C++ build tools on Windows";

/// Why there is no program. It displays as a message for the student.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum BuildError {
    /// The compiler's own messages.
    Errors(String),
    /// Compiling took more than this many seconds.
    TooSlow(u64),
    /// Compiling took more than this many MiB.
    OutOfMemory(u64),
    /// The compiler or the linker failed on this code, without an error that points into it.
    Crashed,
    /// The compiler read a file that is not part of the submission. Its messages are withheld.
    ReadsOutside,
    /// The compiled program would take more than this many MiB.
    TooLarge(u64),
}

impl BuildError {
    /// Whether the machine can have caused it.
    pub fn doubt(&self) -> Doubt {
        match self {
            BuildError::Errors(_) | BuildError::ReadsOutside => Doubt::None,
            _ => Doubt::Machine,
        }
    }
}

/// A function that the program can be asked to call.
#[derive(Clone, Debug)]
pub struct Export {
    path: String,
    /// As Rust spells them: the type of each argument, and then that of the result.
    types: Vec<String>,
    /// Whether it takes a reference to each argument.
    borrows: bool,
}

impl Export {
    /// `path` starts at the crate's root: `a1::decode`.
    pub fn new(path: String, arguments: Vec<Type>, result: Type) -> Self {
        Self {
            path,
            types: arguments.iter().chain([&result]).map(Type::to_string).collect(),
            borrows: false,
        }
    }

    /// Another function with the types of this one.
    pub fn like(function: &Function, path: String) -> Self {
        Self { path, types: function.signature.spelled.clone(), borrows: false }
    }

    /// It gets the arguments, the result and the expected result.
    fn checker(function: &Function, path: String) -> Self {
        let mut types = function.signature.spelled.clone();
        types.extend(types.last().cloned().into_iter().chain(["Result<(), String>".to_owned()]));
        Self { path, types, borrows: true }
    }
}

/// Compiles sources for one assignment. The program's functions have the spec's indexes.
pub struct Builder<'a> {
    pub(crate) toolchain: &'a Toolchain,
    pub(crate) jail: &'a dyn Confine,
    pub(crate) spec: &'a Spec,
    /// `None` for what is not called as a function.
    exports: Vec<Option<Export>>,
    modules: Vec<(String, String)>,
    pub(crate) purpose: Purpose,
    dependencies: Mutex<Option<Arc<Dependencies>>>,
    /// The saved program of the spec's checkers, once one was needed.
    pub(crate) checkers: Mutex<Option<Arc<Vec<u8>>>>,
}

/// What is built: the assignment, or one module that is not the student's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Assignment,
    Checkers,
    SelfTest,
}

impl<'a> Builder<'a> {
    /// `jail` confines both the compiler and the program.
    pub fn new(toolchain: &'a Toolchain, jail: &'a dyn Confine, spec: &'a Spec) -> Self {
        let home = if spec.package.is_some() { root::LIBRARY } else { spec.id.as_str() };
        let exports = spec.functions.iter().map(|function| match function.kind {
            Kind::Plain => Some(Export::like(function, format!("{home}::{}", function.name()))),
            Kind::Driver => Some(Export::like(function, function.name().to_owned())),
            _ => None,
        });
        Self {
            toolchain,
            jail,
            spec,
            exports: exports.collect(),
            modules: Vec::new(),
            purpose: Purpose::Assignment,
            dependencies: Mutex::default(),
            checkers: Mutex::default(),
        }
    }

    /// For a module of checkers, each at the index of the function that it serves.
    pub(crate) fn for_checkers(&self) -> Self {
        let export = |function: &Function| {
            Some(Export::checker(
                function,
                format!("{}::{}", self.spec.id, function.latitude.checker.as_ref()?),
            ))
        };
        let exports = self.spec.functions.iter().map(export).collect();
        Self {
            exports,
            purpose: Purpose::Checkers,
            ..Self::new(self.toolchain, &Unconfined, self.spec)
        }
    }

    /// `None` if one module is built.
    pub(crate) fn package(&self) -> Option<&'a Package> {
        self.spec.package.as_ref().filter(|_| self.purpose == Purpose::Assignment)
    }

    /// What stands at an index of the program. An export that was added is a plain function.
    pub(crate) fn kind(&self, index: usize) -> &'a Kind {
        let function =
            self.spec.functions.get(index).filter(|_| self.purpose == Purpose::Assignment);
        function.map_or(&Kind::Plain, |it| &it.kind)
    }

    fn dependencies(&self) -> Result<Option<Arc<Dependencies>>> {
        let mut found = self.dependencies.lock().unwrap_or_else(PoisonError::into_inner);
        if let (None, Some(package)) = (&*found, self.package().filter(|it| it.has_dependencies()))
        {
            *found = Some(Dependencies::find(self.toolchain, self.spec, package)?.into());
        }
        Ok(found.clone())
    }

    /// Compiles a further file with the sources: `support`, or `mistakes/a1`, without `.rs`.
    pub fn add_module(&mut self, name: String, text: String) {
        self.modules.push((name, text));
    }

    /// Makes a further function callable, and gives its index.
    pub fn add_export(&mut self, export: Export) -> usize {
        self.exports.push(Some(export));
        self.exports.len() - 1
    }

    /// A function that is absent or has another signature does not fail the build: the sources
    /// are compiled again without it, and its calls have the outcome [`Missing`](crate::Outcome::Missing).
    /// Nor does a test, a driver or a program that does not compile against a student's library.
    pub fn build(&self, sources: &Sources) -> Result<Result<Program<'_>, BuildError>> {
        Build::new(self, sources)?.finish(|_| true)
    }

    /// Does now what needs the network or is done only once, and fails if a tool is missing.
    pub fn prepare(&self) -> Result<()> {
        self.dependencies()?;
        if self.spec.test_files().next().is_some() {
            self.toolchain.test_host()?;
        }
        let tool = |stake: &Stake| {
            self.toolchain.component(if stake.rule == RUSTFMT {
                "rustfmt"
            } else {
                "clippy-driver"
            })
        };
        self.spec.style.stakes().iter().try_for_each(|stake| tool(stake).map(drop))?;
        self.prepare_checkers()
    }

    /// Takes back what [`Program::save`] gave, without compiling.
    pub fn restore(&self, saved: &[u8]) -> Result<Program<'_>> {
        Program::restore(self, saved)
    }

    /// All besides the sources that the result of [`Builder::build`] depends on, for cache keys.
    pub fn recipe(&self) -> Vec<u8> {
        let Spec { limits, style, files, allow_unsafe, optimise, .. } = self.spec;
        let root = Root::new(self, &vec![None; self.exports.len()]).text;
        let limits = (limits.compile(), limits.compile_memory(), limits.program_size());
        let rules: Vec<&str> = style.stakes().iter().map(|it| it.rule).collect();
        let style = (rules, style.forbidden().collect::<Vec<_>>(), &style.clippy_allow);
        let names: Vec<&str> = self.spec.functions.iter().map(Function::name).collect();
        let package = self.package().map(|it| {
            (
                &it.files,
                &it.stubs,
                &it.hidden,
                &it.features,
                Dependencies::key(self.toolchain, self.spec, it),
            )
        });
        let flags = (job::FLAGS, &self.toolchain.link_flags, allow_unsafe, optimise);
        let settings = (
            self.toolchain.version(),
            flags,
            limits,
            root,
            &self.modules,
            style,
            names,
            hash((package, files)),
        );
        [format!("{settings:?}").as_bytes(), &self.toolchain.host].concat()
    }

    /// Builds a function that is known to be right, and hands the program to `then`. When a
    /// compiler or a program dies without a word, this tells a fault of the machine from a fault
    /// of the student.
    pub(crate) fn with_control(&self, then: impl FnOnce(&Program) -> Result<()>) -> Result<()> {
        let id = &self.spec.id;
        let source = format!("pub use {HOST_CRATE}::can_hold;");
        let sources = Sources::new(id, vec![(format!("{id}.rs"), source.into())])?;
        let arguments = vec![Type::Int(IntType::USIZE); 2];
        let exports = vec![Some(Export::new(format!("{id}::can_hold"), arguments, Type::Bool))];
        let control = Builder {
            exports,
            purpose: Purpose::SelfTest,
            ..Builder::new(self.toolchain, self.jail, self.spec)
        };
        let built =
            control.build(&sources).and_then(|built| built.map_err(|error| anyhow!("{error}")));
        if built.is_err() {
            machine::ensure_memory(self.spec.limits.compile_memory())?;
            machine::ensure_disk()?;
        }
        then(&built.map_err(|error| {
            let cause = machine::shortage_of_processes().unwrap_or(NO_LINKER.to_owned());
            error.context(format!("even an empty program cannot be built: {cause}"))
        })?)
    }
}
