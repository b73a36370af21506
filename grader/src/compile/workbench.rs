//! Running cargo on a copy of a trusted project, with the dependencies that plans have built.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::plan::record;
use super::toolchain::Toolchain;
use crate::exit::check_interrupt;
use crate::files::Files;
use crate::os::{self, Caps};
use crate::process::scratch::Scratch;
use crate::process::{Child, Needs, Stage, Unconfined};
use crate::project::cargo::WorkCopy;
use crate::project::course::LOCK;

/// A project in a temporary folder, where cargo runs with no sandbox. Never make one of an upload.
///
/// It locks cargo's output folder, so drop it before making another, or a [`crate::Builder`].
pub struct Workbench<'a> {
    toolchain: &'a Toolchain,
    copy: WorkCopy,
    shown: String,
    scratch: Scratch,
    /// `None` if the course's folder is read-only.
    lock: Option<File>,
}

/// What a command printed, and how it ended.
#[derive(Debug)]
#[non_exhaustive]
pub struct Printed {
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
    /// Whether it succeeded, or `None` if it was stopped for printing nothing for too long.
    pub succeeded: Option<bool>,
}

impl<'a> Workbench<'a> {
    /// `shown` is the project's folder as the user knows it, for messages.
    pub fn new(toolchain: &'a Toolchain, files: &Files, shown: &str) -> Result<Self> {
        // The files are written after the wait, so cargo sees that they are newer than its outputs.
        let lock = record::lock(&toolchain.cache()).ok();
        let copy = WorkCopy::new(files, shown)?;
        if let Some(versions) = toolchain.course_lock().filter(|_| !files.contains_key(LOCK)) {
            copy.write(LOCK, &versions)?;
        }
        Ok(Self { toolchain, copy, shown: shown.into(), scratch: Scratch::new()?, lock })
    }

    /// Prepares a command of cargo that compiles nothing.
    pub fn ask(&self, subcommand: &str) -> Command {
        self.copy.cargo(self.toolchain.tool("cargo"), &self.toolchain.course, subcommand)
    }

    /// Prepares a command of cargo that compiles. `members` names all of the workspace's packages.
    pub fn build(&self, subcommand: &str, members: &[&str], optimise: bool) -> Command {
        let mut cargo = self.ask(subcommand);
        cargo.args(["--target", &self.toolchain.target()]);
        record::configure(&mut cargo, self.toolchain, &self.copy, optimise);
        // An unusual setting gives these crates other file names than they have in a plan. Otherwise
        // a later plan, which students may get, could take in the library of the solution.
        for (name, profile) in members.iter().flat_map(|name| [(name, "dev"), (name, "release")]) {
            cargo.arg(format!("--config=profile.{profile}.package.\"{name}\".codegen-units=17"));
        }
        let cache =
            if self.lock.is_some() { self.toolchain.cache() } else { self.scratch.path().into() };
        let output = cache.join("cargo");
        cargo.envs(["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|name| (name, &output)));
        cargo.envs(self.toolchain.tool("rustdoc").map(|rustdoc| ("RUSTDOC", rustdoc)));
        cargo.env("RUSTC_WRAPPER", "").env("CARGO_TERM_QUIET", "false");
        for name in ["RUST_MIN_STACK", "RUST_TEST_NOCAPTURE", "RUSTDOCFLAGS"] {
            cargo.env_remove(name);
        }
        cargo
    }

    /// Runs a command. If it prints nothing for as long as `patience`, it is ended together with
    /// the processes that it started. With a `patience`, its memory is limited too.
    pub fn run(&self, mut command: Command, patience: Option<Duration>) -> Result<Printed> {
        let folder = tempfile::tempdir_in(self.scratch.path())?;
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| folder.path().join(name));
        command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
        let caps = Caps { memory: patience.map_or(1 << 46, |_| 4 << 30), file: 1 << 30 };
        let purpose = (Stage::Compile, Needs::default());
        let mut child = Child::spawn(command, purpose, &self.scratch, &Unconfined, caps)
            .context("cannot run `cargo`")?;
        let (mut length, mut silence) = (0, Duration::ZERO);
        while !os::has_exited(&mut child.process) && patience.is_none_or(|most| silence < most) {
            check_interrupt()?;
            thread::sleep(Duration::from_millis(5));
            silence += child.measure().total();
            let printed = fs::metadata(&stdout)?.len();
            // A test can print without end, which is no sign of progress.
            if std::mem::replace(&mut length, printed) != printed && printed < 1 << 20 {
                silence = Duration::ZERO;
            }
        }
        let has_ended = os::has_exited(&mut child.process);
        let status = child.kill()?;
        check_interrupt()?;
        let read = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ok(Printed {
            stdout: read(&stdout)?,
            stderr: read(&stderr)?.replace(&*self.copy.path().to_string_lossy(), &self.shown),
            succeeded: has_ended.then_some(status.success()),
        })
    }

    /// Returns a path inside the copy as a name in the project.
    pub fn name_of(&self, path: &Path) -> Option<String> {
        self.copy.name_of(path)
    }
}
