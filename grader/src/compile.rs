//! Compiles sources into [`Artifacts`] by calling `rustc` directly.
//!
//! A [`Builder`] holds an assignment's settings and its [`Plan`], a [`Build`] compiles one set of
//! sources, and a `Job` is one run of the compiler. A module assignment is compiled as one crate.
//! For a crate assignment, the libraries are compiled first, and then the drivers, each program and
//! each crate of tests. Each job sees only the files that it is given.

pub mod artifacts;
pub mod context;
mod diagnostics;
mod doc_tests;
pub mod error;
mod exports;
mod file_access;
mod finding;
mod for_diagnosis;
mod invoke;
mod job;
mod paths;
pub mod plan;
mod programs;
mod repair;
mod root;
mod steps;
mod style;
mod substitute;
pub mod toolchain;
mod unit_tests;
mod unsafe_code;
pub mod workbench;

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, anyhow};

use crate::files::hash;
use crate::model::sources::Sources;
use crate::model::value::{IntType, Type};
use crate::process::{Confine, Unconfined, machine};
use crate::project::spec::{Function, FunctionKind, Package, RUSTFMT, Spec, Stake};
use artifacts::Artifacts;
use context::{Build, Library};
use error::BuildError;
use plan::Plan;
use root::Root;
use toolchain::{HOST_CRATE, NO_LINKER, Toolchain};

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

    /// Creates an export for the function at `path`, which has the same types as `function`.
    pub fn like(function: &Function, path: String) -> Self {
        Self { path, types: function.signature.spelled.clone(), borrows: false }
    }

    /// Creates the export of a checker, which takes the arguments, the actual result and the
    /// expected result.
    fn checker(function: &Function, path: String) -> Self {
        let mut types = function.signature.spelled.clone();
        types.extend(types.last().cloned().into_iter().chain(["Result<(), String>".to_owned()]));
        Self { path, types, borrows: true }
    }

    /// Creates the export of a precondition, which takes the arguments.
    fn precondition(function: &Function, path: String) -> Self {
        let mut types = function.signature.spelled.clone();
        types.pop();
        types.push("bool".into());
        Self { path, types, borrows: true }
    }
}

/// Compiles sources for one assignment. The program's functions have the spec's indexes.
pub struct Builder<'a> {
    pub(crate) toolchain: &'a Toolchain,
    pub(crate) sandbox: &'a dyn Confine,
    pub(crate) spec: &'a Spec,
    /// An entry is `None` if that check is not called as a Rust function.
    exports: Vec<Option<Export>>,
    modules: Vec<(String, String)>,
    pub(crate) purpose: Purpose,
    /// A library that every crate can use.
    linked: Option<Library>,
    pub(crate) traces_panics: bool,
    plan: Mutex<Option<Arc<Plan>>>,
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
    /// `sandbox` confines both the compiler and the program.
    pub fn new(toolchain: &'a Toolchain, sandbox: &'a dyn Confine, spec: &'a Spec) -> Self {
        let home = if spec.package.is_some() { root::LIBRARY } else { spec.id.as_str() };
        let exports = spec.functions.iter().map(|function| match function.kind {
            FunctionKind::Plain => {
                Some(Export::like(function, format!("{home}::{}", function.name())))
            }
            FunctionKind::Driver => Some(Export::like(function, function.name().to_owned())),
            _ => None,
        });
        Self {
            toolchain,
            sandbox,
            spec,
            exports: exports.collect(),
            modules: Vec::new(),
            purpose: Purpose::Assignment,
            linked: None,
            traces_panics: false,
            plan: Mutex::default(),
            checkers: Mutex::default(),
        }
    }

    /// Returns a builder for the spec's checkers. Each checker has the index of the function that
    /// it checks, and the preconditions follow in the same order.
    pub(crate) fn for_checkers(&self) -> Self {
        let export = |function: &Function| {
            Some(Export::checker(
                function,
                format!("{}::{}", self.spec.id, function.comparison.checker.as_ref()?),
            ))
        };
        let precondition = |function: &Function| {
            let path = format!("{}::{}", self.spec.id, function.precondition.as_ref()?);
            Some(Export::precondition(function, path))
        };
        let functions = || self.spec.functions.iter();
        let exports = functions().map(export).chain(functions().map(precondition)).collect();
        Self {
            exports,
            purpose: Purpose::Checkers,
            ..Self::new(self.toolchain, &Unconfined, self.spec)
        }
    }

    /// Returns the Cargo package, or `None` if a single module is built.
    pub(crate) fn package(&self) -> Option<&'a Package> {
        self.spec.package.as_ref().filter(|_| self.purpose == Purpose::Assignment)
    }

    /// Returns the kind of the function at `index`. An added export counts as a plain function.
    pub(crate) fn kind(&self, index: usize) -> &'a FunctionKind {
        let function =
            self.spec.functions.get(index).filter(|_| self.purpose == Purpose::Assignment);
        function.map_or(&FunctionKind::Plain, |function| &function.kind)
    }

    pub(crate) fn plan(&self) -> Result<Arc<Plan>> {
        let mut found = self.plan.lock().unwrap_or_else(PoisonError::into_inner);
        let plan = match (found.take(), self.package()) {
            (Some(plan), _) => plan,
            (None, Some(package)) => Plan::find(self.toolchain, self.spec, package)?.into(),
            (None, None) => Plan::for_a_module().into(),
        };
        Ok(found.insert(plan).clone())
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

    /// Compiles the sources, and all of the course's code that is compiled against them.
    pub(crate) fn compile(&self, sources: &Sources) -> Result<Result<Artifacts, BuildError>> {
        Build::new(self, sources)?.finish(|_| true)
    }

    /// Builds the dependencies and the host, and fails if a tool is missing.
    pub(crate) fn prepare_toolchain(&self) -> Result<()> {
        self.plan()?;
        if self.spec.test_files().next().is_some() || self.spec.doc_tests().next().is_some() {
            self.toolchain.test_host()?;
        }
        let tool = |stake: &Stake| {
            self.toolchain.component(if stake.rule == RUSTFMT {
                "rustfmt"
            } else {
                "clippy-driver"
            })
        };
        self.spec.style.rules().iter().try_for_each(|stake| tool(stake).map(drop))
    }

    /// Returns a cache key of everything that [`Builder::build`] depends on, except the sources.
    pub fn recipe(&self) -> Vec<u8> {
        let Spec { limits, style, files, allow_unsafe, optimise, .. } = self.spec;
        let root = Root::new(self, &vec![None; self.exports.len()]).text;
        let limits = (limits.compile(), limits.compile_memory(), limits.program_size());
        let rules: Vec<&str> = style.rules().iter().map(|stake| stake.rule).collect();
        let style = (rules, style.forbidden().collect::<Vec<_>>(), &style.clippy_allow);
        let names: Vec<&str> = self.spec.functions.iter().map(Function::name).collect();
        let package = self.package().map(|package| {
            let doc_tests = Vec::from_iter(self.spec.doc_tests().map(|(_, all)| &all.tests));
            (
                &package.hidden,
                &package.submit,
                doc_tests,
                Plan::key(self.toolchain, self.spec, package),
            )
        });
        let flags = (
            job::FLAGS,
            job::CHECKS,
            &self.toolchain.link_flags,
            allow_unsafe,
            optimise,
            self.spec.needs.processes,
        );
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

    /// Builds the self-test: a function that is known to be right. When a compiler or a program
    /// dies without a message, the self-test shows whether the machine or the student is at fault.
    pub(crate) fn compile_self_test(&self) -> Result<(Builder<'a>, Artifacts)> {
        let id = &self.spec.id;
        let source = format!("pub use {HOST_CRATE}::can_hold;");
        let sources = Sources::new(id, vec![(format!("{id}.rs"), source.into())])?;
        let arguments = vec![Type::Int(IntType::USIZE); 2];
        let exports = vec![Some(Export::new(format!("{id}::can_hold"), arguments, Type::Bool))];
        let builder = Builder {
            exports,
            purpose: Purpose::SelfTest,
            ..Builder::new(self.toolchain, self.sandbox, self.spec)
        };
        let built =
            builder.compile(&sources).and_then(|built| built.map_err(|error| anyhow!("{error}")));
        if built.is_err() {
            machine::ensure_memory(self.spec.limits.compile_memory())?;
            machine::ensure_disk()?;
        }
        let artifacts = built.map_err(|error| {
            let cause = machine::process_shortage_message().unwrap_or(NO_LINKER.to_owned());
            error.context(format!("even an empty program cannot be built: {cause}"))
        })?;
        Ok((builder, artifacts))
    }
}
