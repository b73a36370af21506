//! What the grader asks of a sandbox. The sandbox itself belongs to `instructor`.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

/// What a process is started for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// `rustc`, with the linker that it starts.
    Compile,
    /// The compiled program.
    Run,
}

/// A sandbox, which isolates untrusted code from the rest of the machine.
pub trait Confine: Sync {
    /// Sets up the sandbox for `command`, as the last step before the command starts. The command
    /// needs access to the toolchain and to `scratch`, its current folder. Any user can enter the
    /// folders above `scratch`, provided that they can enter the system's temporary folder.
    fn confine(&self, command: &mut Command, stage: Stage, scratch: &Path) -> Result<()>;

    /// Like [`Confine::confine`], for a command that has further [`Needs`].
    fn confine_with(
        &self,
        command: &mut Command,
        stage: Stage,
        scratch: &Path,
        _needs: Needs,
    ) -> Result<()> {
        self.confine(command, stage, scratch)
    }

    /// Sets up what `command` shares with every process that it starts, such as a network. This
    /// comes before [`Confine::confine_with`], whose steps may run in a child of this process.
    fn enclose(&self, _command: &mut Command, _needs: Needs) -> Result<()> {
        Ok(())
    }

    /// Returns the seccomp filter, as the kernel takes it, that denies a forked test the right to
    /// fork. It is empty if the sandbox has no such filters.
    fn filter_after_fork(&self) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }
}

/// What a command needs besides its scratch folder and the toolchain.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Needs<'a> {
    /// The folder of the course's compiled dependencies, which anyone can read.
    pub dependencies: Option<&'a Path>,
    /// Whether a program may write in its scratch folder.
    pub writes: bool,
    /// Whether a program may start other programs.
    pub processes: bool,
    /// Whether a program may use sockets on loopback.
    pub loopback: bool,
    /// Whether the program forks a process for each test.
    pub forks: bool,
}

/// No sandbox at all, for code that the user trusts, such as their own.
#[derive(Debug)]
pub struct Unconfined;

impl Confine for Unconfined {
    fn confine(&self, _: &mut Command, _: Stage, _: &Path) -> Result<()> {
        Ok(())
    }
}
