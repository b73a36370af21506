//! The steps of one build: the library, the exported functions, programs and tests, then style.
//!
//! Between the steps, a [`BuildError`] is passed as an `anyhow::Error`. [`Build::finish`] separates
//! it from the grader's own errors again.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::Purpose;
use super::artifacts::{Artifacts, Executable, FunctionBuild, Removed};
use super::context::Build;
use super::diagnostics::{Diagnostics, HandedIn};
use super::error::BuildError;
use super::job::{Author, Compiled, Job};
use super::plan::{Product, Step};
use crate::model::assignment::Side;
use crate::model::outcome::Absence;
use crate::process::machine;
use crate::project::spec::{Function, FunctionKind, Package, TestFile};

/// Each round of repairs costs a run of the compiler. Names, types and borrows take one each.
const MAX_ROUNDS: usize = 12;

/// An executable, or why there is none.
pub type ExecutableOrError = Result<Executable, String>;

/// The result of compiling a file of tests, which may be hidden. The compiler's messages quote that
/// file, so they may only become the file's own [`FunctionBuild`], which is shown with its groups.
/// They must never become the error of the whole build, which students see at once.
struct TestBuild(ExecutableOrError);

/// Returns the reason for one executable's failure: a line that sums it up, and then the messages.
pub fn does_not_compile(error: &BuildError) -> String {
    let error = error.to_string();
    let first = error.lines().next().unwrap_or_default();
    let summary = first.split_once(": ").map_or(first, |(_, rest)| rest);
    format!("does not compile: {summary}\n{error}")
}

impl<'a: 'b, 'b> Build<'a, 'b> {
    /// Runs the build. A function may be left out if `is_wanted` is false for its index.
    pub fn finish(
        self,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Result<Result<Artifacts, BuildError>> {
        match self.run_steps(is_wanted) {
            Ok(artifacts) => Ok(Ok(artifacts.compiled_in(self.scratch))),
            Err(error) => error.downcast().map(Err),
        }
    }

    fn run_steps(&self, is_wanted: impl Fn(usize) -> bool) -> Result<Artifacts> {
        let (mut parts, mut warnings) = (Artifacts::default(), Vec::new());
        let wanted = (0..self.builder.exports.len()).filter(|&index| is_wanted(index));
        let mut steps: Vec<Step> = wanted.map(|index| self.step_of(index)).collect();
        let programs = self.programs_for(&steps);
        steps.extend(programs.iter().map(|(_, step)| step.clone()));
        let untested = self.crates_without_checks();
        steps.extend(untested.iter().cloned());
        self.compile_libraries(&steps, &mut warnings)?;
        for program in untested.iter().filter(|step| step.product == Product::Program) {
            self.compile_unchanged(&self.job_for(program, Author::Student), &mut warnings)?;
        }
        self.ensure_no_unsafe_macro()?;

        let exports = &self.builder.exports;
        let mut absent = vec![None; exports.len()];
        let mut exported = FunctionBuild::Missing(Absence::NotFound);
        if exports.iter().enumerate().any(|(index, export)| export.is_some() && is_wanted(index)) {
            exported = parts.add(self.compile_exports(&mut absent, &mut warnings)?);
        }
        let mut entries = Vec::new();
        for (index, absence) in absent.into_iter().enumerate() {
            entries.push(match self.builder.kind(index) {
                FunctionKind::Plain | FunctionKind::Driver => {
                    absence.map_or(exported.clone(), FunctionBuild::Missing)
                }
                _ if !is_wanted(index) => FunctionBuild::Missing(Absence::NotFound),
                FunctionKind::Program(binary) => {
                    parts.add(self.compile_binary(&binary.root, &mut warnings)?)
                }
                FunctionKind::Tests(file) => parts.add(self.compile_tests(index, file)?.0),
                FunctionKind::DocTests(all) => {
                    self.compile_doc_tests(all, &mut parts.executables)?
                }
                FunctionKind::Style(_) => FunctionBuild::Rules(BTreeMap::new()),
            });
        }
        self.compile_programs(&programs, &mut parts, &mut warnings)?;
        for entry in &mut entries {
            if let FunctionBuild::Rules(broken) = entry {
                *broken = self.broken_rules()?;
            }
        }
        if self.package.is_some() {
            (parts.sources, parts.folder) = (self.sources.files.clone(), self.source_folder());
            let read = self.compiled_files.borrow();
            let names = parts.sources.keys().filter(|name| name.ends_with(".rs"));
            parts.unread = names.filter(|name| !read.contains(*name)).cloned().collect();
        }
        Ok(Artifacts { entries, used: self.used.get(), warnings, ..parts })
    }

    /// A project that is only marked by hand has no check that needs a build. Its libraries and
    /// programs are compiled all the same, so that the student and the marker see any error.
    fn crates_without_checks(&self) -> Vec<Step> {
        let is_handed_in = |step: &&Step| {
            step.product != Product::Tests && self.sources.files.contains_key(&step.root)
        };
        let steps = self.plan.steps.iter().filter(|_| self.builder.spec.functions.is_empty());
        steps.filter(is_handed_in).cloned().collect()
    }

    fn source_folder(&self) -> String {
        self.sources.side.package(self.sources.id())
    }

    pub fn with_full_paths(&self, message: &str, function: Option<usize>) -> String {
        self.builder.with_full_paths(message, &self.source_folder(), function)
    }

    /// Fails unless the package has the file that a crate starts from.
    pub fn ensure_root(&self, job: &Job, root: &str) -> Result<()> {
        if !job.files.contains_key(root) {
            bail!(BuildError::Errors(format!(
                "{}/{root} is missing. Put it back, from the handout if need be.",
                self.source_folder()
            )));
        }
        Ok(())
    }

    /// Returns the step that compiles the function at this index.
    pub fn step_of(&self, index: usize) -> Step {
        let name = |root: &str| {
            let stem = root.trim_end_matches(".rs").trim_end_matches("/main").rsplit('/').next();
            stem.unwrap_or_default().replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        };
        match self.builder.kind(index) {
            FunctionKind::Program(binary) => self.program_step(&binary.root),
            FunctionKind::Tests(file) => {
                self.plan.step(&file.path, Product::Tests, &name(&file.path))
            }
            FunctionKind::DocTests(all) => self.plan.doc_test_step(&all.root),
            FunctionKind::Plain | FunctionKind::Driver | FunctionKind::Style(_) => {
                self.program_step("")
            }
        }
    }

    pub fn program_step(&self, root: &str) -> Step {
        let name =
            self.package.map_or("student".into(), |package| package.home().name.replace('-', "_"));
        self.plan.step(root, Product::Program, &name)
    }

    /// Returns the libraries that these steps use, and those whose unit tests they are.
    pub fn libraries_for(&self, steps: &[Step]) -> Vec<Step> {
        let is_tested = |library: &&Step| {
            library.product == Product::Library
                && steps.iter().any(|step| step.root == library.root)
        };
        let tested: Vec<&Step> = self.plan.steps.iter().filter(is_tested).collect();
        let mut libraries = self.plan.libraries_for(steps.iter().chain(tested.iter().copied()));
        for library in tested {
            if libraries.iter().all(|other| other.root != library.root) {
                libraries.push(library);
            }
        }
        // The plan has a library even if the starter code has none, since a student may add one.
        let is_absent = |library: &Step, package: &Package| {
            package.library().is_none()
                && library.root == package.library_root()
                && !self.sources.files.contains_key(&library.root)
        };
        libraries
            .retain(|library| !self.package.is_some_and(|package| is_absent(library, package)));
        libraries.into_iter().cloned().collect()
    }

    /// Compiles the libraries that these steps need. Every later job can use them.
    pub fn compile_libraries(&self, steps: &[Step], warnings: &mut Vec<String>) -> Result<()> {
        let mut compiled = BTreeMap::new();
        let libraries = self.libraries_for(steps);
        let linked = self.plan.libraries_for(steps.iter().chain(&libraries));
        for library in libraries {
            let mut job = self.job_for(&library, Author::Student);
            // Unit tests are compiled from the library's sources, and do not link it.
            job.is_check_only = linked.iter().all(|other| other.stem != library.stem);
            job.use_libraries(&library, &compiled);
            self.ensure_root(&job, &library.root)?;
            let bytes = self.compile_unchanged(&job, warnings)?;
            compiled.insert(library.stem, bytes);
        }
        self.libraries.get_or_init(|| compiled);
        Ok(())
    }

    pub fn compile_unchanged(&self, job: &Job, warnings: &mut Vec<String>) -> Result<Vec<u8>> {
        let Compiled { output, diagnostics, .. } = self.compile(job)?;
        warnings.extend(
            diagnostics.warnings().iter().map(|warning| self.with_full_paths(warning, None)),
        );
        output.map_or_else(|| Err(self.explain_failure(&diagnostics, None)), Ok)
    }

    /// Why the compiler made nothing: a [`BuildError`], unless the machine is the cause.
    pub fn explain_failure(
        &self,
        diagnostics: &Diagnostics,
        function: Option<usize>,
    ) -> anyhow::Error {
        let rule = self.package.map_or(HandedIn::Module(self.sources.id().as_str()), |package| {
            HandedIn::Project(&package.submit)
        });
        if let Some(errors) = diagnostics.errors_in_sources(&rule) {
            return anyhow::Error::msg(BuildError::Errors(self.with_full_paths(&errors, function)));
        } else if self.builder.purpose == Purpose::SelfTest {
            return anyhow::Error::msg(diagnostics.everything());
        }
        let memory = machine::ensure_memory(self.builder.spec.limits.compile_memory());
        let sound = memory
            .and_then(|()| machine::ensure_disk())
            .and_then(|()| self.builder.compile_self_test().map(drop));
        sound.err().unwrap_or(anyhow::Error::msg(BuildError::Crashed))
    }

    /// Limits a compile error in a student's crate to the one executable that has it, if there are
    /// others. An error that the machine may have caused fails the whole build, so that the build
    /// is retried.
    pub fn isolate_compile_error(
        &self,
        unit: Result<Executable>,
        has_others: bool,
    ) -> Result<ExecutableOrError> {
        let is_spared = has_others && self.sources.side == Side::Student;
        match unit.map_err(anyhow::Error::downcast::<BuildError>) {
            Ok(unit) => Ok(Ok(unit)),
            Err(Ok(error @ (BuildError::Errors(_) | BuildError::ReadsOutside))) if is_spared => {
                Ok(Err(does_not_compile(&error)))
            }
            // For a student's code, the remaining errors quote no source text.
            Err(Ok(error)) => bail!(error),
            Err(Err(ours)) => Err(ours),
        }
    }

    /// Compiles `job`, repeatedly removing the parts of the course's code that do not compile
    /// against the student's. `handle_errors` may make further changes, and returns whether it did.
    pub fn with_repairs(
        &self,
        mut job: Job,
        function: Option<usize>,
        mut handle_errors: impl FnMut(&mut Job, &Diagnostics) -> bool,
    ) -> Result<(Executable, Diagnostics)> {
        let (mut removed, mut first) = (Removed::default(), None);
        // A test that `skip` names need not compile with the reference. Any other then fails.
        let is_student = self.sources.side == Side::Student;
        let may_repair =
            self.package.is_some() && (is_student || self.builder.spec.cargo().is_some());
        for _ in 0..MAX_ROUNDS {
            let compiled = self.compile(&job)?;
            let included = self.handed_in_files(&compiled);
            let Compiled { output, diagnostics, .. } = compiled;
            if job.author == Author::Course {
                self.ensure_no_test_file_included(&included)?;
            }
            if let Some(executable) = output {
                if job.author == Author::Course
                    && self.right.is_none()
                    && self.builder.linked.is_none()
                    && self.needs_clippy()
                    && (!included.is_empty() || self.exports_macros())
                {
                    self.findings.borrow_mut().extend(self.lint(&job)?);
                }
                return Ok((Executable::new(executable, removed, job.variables), diagnostics));
            }
            let repaired =
                may_repair && self.repair(&mut job, &diagnostics, function, &mut removed);
            let is_changed = handle_errors(&mut job, &diagnostics) || repaired;
            first = first.filter(|_| may_repair).or(Some(diagnostics));
            // The reference tells which tests there are, so it must not lose any.
            let has_lost_tests = removed.0.iter().any(|(name, _)| name.is_empty());
            if !is_changed || (has_lost_tests && !is_student) {
                break;
            }
        }
        Err(self.explain_failure(&first.unwrap_or_default(), function))
    }

    fn compile_binary(&self, root: &str, warnings: &mut Vec<String>) -> Result<ExecutableOrError> {
        let job = self.job_for(&self.program_step(root), Author::Student);
        let executable =
            self.ensure_root(&job, root).and_then(|()| self.compile_unchanged(&job, warnings));
        let executable =
            executable.map(|bytes| Executable::new(bytes, Removed::default(), job.variables));
        let is_elsewhere = |function: &Function| match &function.kind {
            FunctionKind::Program(other) => other.root != root,
            FunctionKind::Tests(file) => self.builder.spec.cargo().is_some() && file.path != root,
            _ => false,
        };
        let has_library = self.libraries.get().is_some_and(|libraries| !libraries.is_empty());
        self.isolate_compile_error(
            executable,
            has_library || self.builder.spec.functions.iter().any(is_elsewhere),
        )
    }

    fn compile_tests(&self, function: usize, file: &TestFile) -> Result<TestBuild> {
        let mut job = self.job_for(&self.step_of(function), Author::Course);
        if let Some(package) = self.package {
            self.add_tests(&mut job, package, file)?;
        }
        let built = self
            .ensure_root(&job, &file.path)
            .and_then(|()| self.with_repairs(job, Some(function), |_, _| false));
        // If a program with unit tests does not compile by itself, the student needs to see why.
        let is_program = |step: &Step| step.root == file.path && step.product == Product::Program;
        if built.as_ref().is_err_and(|error| error.is::<BuildError>())
            && self.plan.steps.iter().any(is_program)
            && let Err(why) = self.compile_binary(&file.path, &mut Vec::new())?
        {
            return Ok(TestBuild(Err(why)));
        }
        self.isolate_compile_error(built.map(|(executable, _)| executable), true).map(TestBuild)
    }
}
