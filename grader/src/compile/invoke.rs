//! One run of `rustc`, or of another tool that reads the student's code, within the limits.

use std::fs::{self, File};
use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::context::Build;
use super::diagnostics::Diagnostics;
use super::error::BuildError;
use super::job::{Author, Compiled, Job, Tool};
use super::{Purpose, file_access};
use crate::os::{self, Caps, Killed};
use crate::process::scratch::Scratch;
use crate::process::{Child, KILLED_EXTERNALLY, Needs, Reader, Stage, Time, machine};

const READ_FILES: &str = "grader-program.d";
/// How often the compiler is measured. Its limits are far wider than a call's.
const TICK: Duration = Duration::from_millis(50);
const KEPT_MESSAGE_BYTES: u64 = 8 << 20;

impl Build<'_, '_> {
    fn command(&self, job: &Job, scratch: &Scratch) -> Result<Command> {
        let toolchain = self.builder.toolchain;
        let mut command = Command::new(match job.tool {
            Tool::Rustc => toolchain.rustc(),
            Tool::Clippy => toolchain.component("clippy-driver")?,
            Tool::Rustfmt => toolchain.component("rustfmt")?,
        });
        os::compiler_environment(&mut command);
        let resolve = |text: &String| self.plan.resolve(text, scratch.path());
        command.envs(job.variables.iter().map(|(name, value)| (name, resolve(value))));
        command.args(job.arguments.iter().map(resolve));
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        if let Some(input) = &job.input {
            command.stdin(File::open(scratch.path().join(input))?);
        }
        let emit = |kind| format!("--emit={kind}={},dep-info={READ_FILES}", job.output);
        match job.tool {
            Tool::Rustc if !job.is_check_only => command.arg(emit("link")),
            Tool::Rustc | Tool::Clippy => command.arg(emit("metadata")),
            Tool::Rustfmt => command.stdout(File::create(scratch.path().join(&job.output))?),
        };
        Ok(command)
    }

    /// Runs a job and enforces the ban on `unsafe`. Fails with a [`BuildError`] if the compiler had
    /// to be stopped.
    pub fn compile(&self, job: &Job) -> Result<Compiled> {
        let compiled = self.run_until_sure(job)?;
        if job.tool == Tool::Rustc {
            let files = self.handed_in_files(&compiled);
            if job.author == Author::Student {
                self.own_files.borrow_mut().extend(files.clone());
            }
            self.compiled_files.borrow_mut().extend(files);
        }
        self.enforce_unsafe_ban(job, compiled)
    }

    /// Runs a job, and runs it again if it may have failed through no fault of the code.
    ///
    /// A compile error that the machine may have caused counts only if the self-test passes and the
    /// error then recurs. The error's text is not consulted, because it quotes the student's code.
    pub fn run_until_sure(&self, job: &Job) -> Result<Compiled> {
        let mut compiled = self.run_tool(job)?;
        if compiled.diagnostics.may_come_from_the_machine()
            && self.builder.purpose != Purpose::SelfTest
            && !self.has_self_tested.replace(true)
        {
            self.builder.compile_self_test()?;
            compiled = self.run_tool(job)?;
        }
        Ok(compiled)
    }

    /// Returns the student's files that the compiler has read.
    pub fn handed_in_files(&self, compiled: &Compiled) -> Vec<String> {
        let names = compiled.read.iter().flatten().map(|name| self.name_in_job(name));
        names.filter(|name| self.is_handed_in(name)).collect()
    }

    /// Runs a job once, within the limits.
    pub fn run_tool(&self, job: &Job) -> Result<Compiled> {
        let limits = self.builder.spec.limits;
        let scratch = &self.scratch;
        scratch.clear()?;
        job.files.iter().try_for_each(|(name, bytes)| scratch.write(name, bytes))?;
        let needs = Needs { dependencies: self.plan.crates(), writes: true, ..Needs::default() };
        let caps =
            Caps { memory: limits.compile_memory() * 2 + (1 << 30), file: limits.program_size() };
        let mut child = Child::spawn(
            self.command(job, scratch)?,
            (Stage::Compile, needs),
            scratch,
            self.builder.sandbox,
            caps,
        )?;
        let mut pipe = child.process.stderr.take().context("rustc has no pipe")?;
        let reader = Reader::spawn(move || {
            let mut kept = Vec::new();
            let _ = pipe.by_ref().take(KEPT_MESSAGE_BYTES).read_to_end(&mut kept);
            let _ = io::copy(&mut pipe, &mut io::sink());
            kept
        })?;

        let out_of_memory = BuildError::OutOfMemory(limits.compile_memory() >> 20);
        let mut time = Time::default();
        let messages = loop {
            if let Some(messages) = reader.poll_for(TICK)? {
                break String::from_utf8_lossy(&messages).into_owned();
            }
            time += child.measure();
            let mut used = self.used.get();
            used.compile = used.compile.max(time.total());
            used.compile_memory = used.compile_memory.max(child.usage.memory);
            self.used.set(used);
            if time.total() > limits.compile() {
                bail!(BuildError::TooSlow(limits.compile().as_secs()));
            }
            if child.usage.memory > limits.compile_memory() {
                bail!(out_of_memory);
            }
        };
        let status = child.exit_status()?;
        let is_cut = messages.len() as u64 >= KEPT_MESSAGE_BYTES;
        // A file that the code names by its absolute path is shown like any other.
        let prefix = serde_json::to_string(&scratch.path().join(""))?;
        let messages = messages.replace(prefix.trim_matches('"'), "");
        let (succeeded, diagnostics) = (status.success(), Diagnostics::parse(&messages, is_cut));
        match os::killed(status).or_else(|| os::killed_by(diagnostics.linkers_signal()?)) {
            Some(Killed::FromOutside) => bail!(KILLED_EXTERNALLY),
            Some(Killed::ForTooLargeAFile) => {
                machine::ensure_file_size(caps.file)?;
                bail!(BuildError::TooLarge(caps.file >> 20));
            }
            None => {}
        }
        if os::exit_code(status).is_none() && diagnostics.ran_out_of_memory() {
            machine::ensure_memory(limits.compile_memory())?;
            bail!(out_of_memory);
        }
        let read = fs::read(scratch.path().join(READ_FILES)).ok();
        let read = read.map(|rules| listed_files(&String::from_utf8_lossy(&rules)));
        let output = succeeded.then(|| fs::read(scratch.path().join(&job.output))).transpose();
        let mut compiled = Compiled {
            output: output.context("cannot read what the compiler made")?,
            printed: match job.tool {
                Tool::Rustfmt => fs::read(scratch.path().join(&job.output))?,
                _ => Vec::new(),
            },
            diagnostics,
            read,
        };
        // The next check may withhold the messages that name the file.
        let was_denied_a_file = job.tool == Tool::Rustc && self.was_denied_a_file(&compiled);
        if let Some((declared, saved)) = file_access::find_case_mismatch(&compiled, job) {
            let [declared, saved] = [declared, saved].map(|name| self.with_full_paths(name, None));
            bail!(BuildError::Errors(format!(
                "The code asks for {declared}, but the file is named\n{saved}. In grading, upper and lower case differ: rename it."
            )));
        } else if job.tool == Tool::Rustc && file_access::reads_outside(&mut compiled, job, self) {
            bail!(BuildError::ReadsOutside);
        } else if was_denied_a_file {
            // Nothing was read, so this is a compile error. It has the words that the student saw
            // at home, where the file could be read.
            bail!(BuildError::Errors(BuildError::ReadsOutside.to_string()));
        }
        Ok(compiled)
    }
}

/// Returns the files in rustc's dep-info makefile, where each has a line of the form `FILE:`.
fn listed_files(rules: &str) -> Vec<String> {
    let rules = rules.lines().filter(|line| !line.starts_with("# "));
    rules.filter_map(|line| Some(line.strip_suffix(':')?.replace("\\ ", " "))).collect()
}
