//! Starts one of a program's executables as cargo would: in a copy of the project, from its
//! package's folder, and with cargo's variables.

use std::env::consts::EXE_SUFFIX;
use std::process::{Command, Stdio};
use std::sync::{OnceLock, PoisonError};

use anyhow::Result;

use super::writes::FolderState;
use super::{Program, protocol};
use crate::compile::artifacts::{Executable, FunctionBuild, PROGRAM};
use crate::files::is_script;
use crate::os::{self, Caps};
use crate::process::scratch::Scratch;
use crate::process::{Child, Needs, Stage};
use crate::project::spec::FunctionKind;

/// The stack of the thread that `cargo test` gives to a test.
const TEST_STACK_BYTES: u32 = 2 << 20;
const STACK_BYTES: u32 = 8 << 20;

/// A folder that is ready for the calls of one function.
pub(super) struct Site<'a> {
    pub scratch: &'a Scratch,
    function: usize,
    executable: &'a Executable,
    /// The folder as it was when the program started, if writes are watched for.
    at_start: OnceLock<FolderState>,
}

impl Program<'_> {
    /// Calls `run` with a folder that holds the executable `unit`. The folder is reused, unless the
    /// program may write to it or `needs_own_folder` is set.
    pub(super) fn in_folder<T>(
        &self,
        function: usize,
        unit: usize,
        needs_own_folder: bool,
        run: impl FnOnce(&Site) -> Result<T>,
    ) -> Result<T> {
        let executable = &self.artifacts.executables[unit];
        let run = |scratch: &Scratch| {
            let site = Site { scratch, function, executable, at_start: OnceLock::new() };
            let result = run(&site);
            if let Some((at_start, writer)) = site.at_start.get().zip(self.first_writer.as_ref())
                && *at_start != FolderState::of(scratch.path())
            {
                writer.get_or_init(|| function);
            }
            result
        };
        let lay_out = |scratch: &Scratch| self.lay_out(scratch, function, executable);
        let is_reusable = !needs_own_folder && !self.may_write();
        if let Some(fixed) = &self.fixed_folder {
            let (scratch, held) = &mut *fixed.lock().unwrap_or_else(PoisonError::into_inner);
            if held.take() != Some(unit) || !is_reusable {
                scratch.clear().and_then(|()| lay_out(scratch))?;
            }
            *held = is_reusable.then_some(unit);
            return run(scratch);
        }
        if let Some(scratch) = self.folders[unit].get().filter(|_| is_reusable) {
            return run(scratch);
        }
        let scratch = Scratch::new()?;
        lay_out(&scratch)?;
        if is_reusable { run(self.folders[unit].get_or_init(|| scratch)) } else { run(&scratch) }
    }

    pub(super) fn needs(&self) -> Needs<'static> {
        self.builder.package().map_or(Needs::default(), |_| self.builder.spec.needs)
    }

    /// Whether the sandbox may let the program write. One that starts others needs `/dev/null`, and
    /// not every sandbox can tell that from a file in the folder.
    pub(super) fn may_write(&self) -> bool {
        self.needs().writes || self.needs().processes
    }

    /// Returns the folder in the project from which a function's executable starts.
    pub(super) fn working_folder(&self, function: usize) -> &str {
        let Some(package) = self.builder.package() else { return "" };
        let member = match self.builder.kind(function) {
            FunctionKind::Tests(file) => package.member_of(&file.path),
            FunctionKind::DocTests(all) => package.member_of(&all.root),
            _ => None,
        };
        &member.unwrap_or(package.home()).folder
    }

    /// A program gets the path that it has under `cargo run`, since it may print its own name.
    fn executable_path(&self, function: usize) -> String {
        let folder = self.working_folder(function);
        match self.builder.kind(function) {
            FunctionKind::Program(binary) => {
                format!("{folder}target/debug/{}{EXE_SUFFIX}", binary.name)
            }
            // `assert_cmd` looks for the package's programs in the folder above the test's own.
            _ if self.needs().processes => format!("target/debug/deps/{PROGRAM}"),
            _ => format!("{folder}{PROGRAM}"),
        }
    }

    /// Writes the executable, and the project's files that the function may read.
    fn lay_out(&self, scratch: &Scratch, function: usize, executable: &Executable) -> Result<()> {
        if let Some(package) = self.builder.package() {
            let write_data =
                |name: &str, bytes: &[u8]| match self.needs().processes && is_script(name, bytes) {
                    true => scratch.write_program(name, bytes),
                    false => scratch.write(name, bytes),
                };
            let sources = self.artifacts.sources.iter().map(|(name, text)| (name, text.as_bytes()));
            let files = package.files.iter().map(|(name, bytes)| (name, &bytes[..]));
            sources.chain(files).try_for_each(|(name, bytes)| write_data(name, bytes))?;
            let plan = self.builder.plan()?;
            plan.generated(scratch.path())
                .try_for_each(|(name, bytes)| scratch.write(name, &bytes))?;
            if let FunctionKind::Tests(file) = self.builder.kind(function) {
                for (path, name) in package.hidden_beside(file) {
                    if !package.stubs.contains_key(&path) {
                        write_data(&path, &package.hidden[name])?;
                    }
                }
            }
        }
        let write =
            |path: String, executable: &Executable| scratch.write_program(&path, &executable.bytes);
        for (name, build) in &self.artifacts.programs {
            if let &FunctionBuild::In(unit) = build {
                write(
                    format!("target/debug/{name}{EXE_SUFFIX}"),
                    &self.artifacts.executables[unit],
                )?;
            }
        }
        write(self.executable_path(function), executable)
    }

    pub(super) fn stack_bytes(&self, site: &Site) -> u32 {
        let is_test = matches!(self.builder.kind(site.function), FunctionKind::Tests(_));
        if is_test && self.builder.spec.cargo().is_some() { TEST_STACK_BYTES } else { STACK_BYTES }
    }

    /// `forks` says whether the program will fork a process for each test.
    pub(super) fn start(
        &self,
        site: &Site,
        arguments: &[&str],
        input: Stdio,
        forks: bool,
    ) -> Result<Child> {
        let project = site.scratch.path();
        if self.first_writer.as_ref().is_some_and(|writer| writer.get().is_none()) {
            site.at_start.get_or_init(|| FolderState::of(project));
        }
        let mut command = Command::new(project.join(self.executable_path(site.function)));
        os::program_environment(&mut command, &self.builder.toolchain.libraries);
        if self.builder.package().is_some() {
            let (plan, variables) = (self.builder.plan()?, site.executable.variables.iter());
            command.envs(variables.map(|(name, value)| (name, plan.resolve(value, project))));
            command.env(os::TEMPORARY_FOLDER, project);
            command.current_dir(project.join(self.working_folder(site.function)));
        }
        if self.needs().processes {
            os::add_login_variables(&mut command, project);
        }
        command.envs(self.edit.iter().map(|edit| (protocol::EDIT_VARIABLE, edit)));
        if self.builder.traces_panics {
            // A module's files lie in this folder while they are compiled.
            let own = self
                .artifacts
                .sources
                .keys()
                .map(String::as_str)
                .chain(self.builder.package().is_none().then_some("student/src/"));
            command.env(protocol::OWN_FILES_VARIABLE, Vec::from_iter(own).join("\n"));
        }
        command.args(arguments).stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
        // The host counts the heap. This also bounds statics and the stacks of threads.
        let limits = self.builder.spec.limits;
        let caps = Caps { memory: limits.memory() + (1 << 30), file: limits.program_size() };
        let needs = Needs { forks, ..self.needs() };
        Child::spawn(command, (Stage::Run, needs), site.scratch, self.builder.sandbox, caps)
    }
}
