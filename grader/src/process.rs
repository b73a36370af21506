//! Starts child processes in a sandbox, measures them, and kills them when they are dropped.
//!
//! A [`Child`] runs in a [`Scratch`] folder, under a sandbox that implements [`Confine`]. A
//! [`Reader`] thread drains each of its pipes, while the caller measures the [`Time`] that it uses.

mod confine;
pub mod machine;
pub mod scratch;

use std::io::ErrorKind;
use std::process::{self, Command, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::exit::check_interrupt;
use crate::os::{self, Caps, Descendants, Family, Killed, Outputs, Usage};
use anyhow::{Context, Result, bail};
pub use confine::{Confine, Needs, Stage, Unconfined};
use scratch::Scratch;

/// How often a child is measured.
const TICK: Duration = Duration::from_millis(10);
/// A longer gap between two measurements means that we were suspended, not that the child idled.
const MAX_TICK: Duration = Duration::from_millis(100);
/// On systems that do not report whether a process is runnable, we assume that a runnable process
/// gets a core at least this often.
const MAX_WAIT_FOR_A_CORE: Duration = Duration::from_millis(300);
/// How long a child may live after closing its pipes. One that lives longer has replaced itself
/// with another program.
const MAX_EXIT_TIME: Duration = Duration::from_secs(2);
/// The CPU time of a process that nobody waits for is lost. So that a chain of short processes still
/// reaches a limit, this part of the time in which a test runs but shows no CPU time counts as idle.
const UNSEEN_TIME_DIVISOR: u32 = 16;

pub(crate) const KILLED_EXTERNALLY: &str = "a process that the grader started was killed from outside, perhaps for lack of memory. Try again";

/// The time that is charged to a process. Waiting for a core, or for us to read a pipe, counts as
/// neither CPU time nor idle time, so a busy machine changes no verdict.
#[derive(Clone, Copy, Default)]
pub(crate) struct Time {
    pub cpu: Duration,
    pub idle: Duration,
}

impl Time {
    pub fn total(self) -> Duration {
        self.cpu + self.idle
    }
}

impl std::ops::AddAssign for Time {
    fn add_assign(&mut self, more: Time) {
        self.cpu += more.cpu;
        self.idle += more.idle;
    }
}

/// A running child process. Dropping it kills the process and those that it started.
pub(crate) struct Child {
    pub process: process::Child,
    pub usage: Usage,
    outputs: Outputs,
    measured: Instant,
    /// `None` once the child has been killed.
    family: Option<Family>,
    descendants: Descendants,
    /// Time in which the child has used no CPU, and that has not been counted as idle yet.
    stalled: Duration,
}

impl Child {
    pub fn spawn(
        mut command: Command,
        (stage, needs): (Stage, Needs),
        scratch: &Scratch,
        sandbox: &dyn Confine,
        caps: Caps,
    ) -> Result<Self> {
        check_interrupt()?;
        if command.get_current_dir().is_none() {
            command.current_dir(scratch.path());
        }
        os::isolate(&mut command, caps);
        sandbox.enclose(&mut command, needs)?;
        let descendants = match needs {
            Needs { processes: true, .. } if os::can_follow_children() => Descendants::OfAKeeper,
            Needs { forks: true, .. } => Descendants::OfAHost,
            _ => Descendants::Unmeasured,
        };
        if descendants == Descendants::OfAKeeper {
            os::start_under_a_keeper(&mut command);
        }
        sandbox.confine_with(&mut command, stage, scratch.path(), needs)?;
        // On a file system without locks, another thread's child can still hold our new program
        // open for writing.
        let mut spawned = command.spawn();
        for _ in 0..1000 {
            if !matches!(&spawned, Err(error) if error.kind() == ErrorKind::ExecutableFileBusy) {
                break;
            }
            thread::sleep(TICK);
            spawned = command.spawn();
        }
        if spawned.as_ref().is_err_and(|error| {
            matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::OutOfMemory)
        }) {
            bail!(machine::too_few_processes());
        }
        let process = spawned.context(match stage {
            Stage::Compile => "cannot start rustc (install Rust again, from https://rustup.rs)",
            Stage::Run => {
                "cannot start the compiled program (set TMPDIR to a folder where programs may run)"
            }
        })?;
        let family = Some(Family::of(&process, stage == Stage::Run, descendants));
        let outputs = Outputs::of(&process);
        Ok(Self {
            process,
            outputs,
            usage: Usage::default(),
            measured: Instant::now(),
            family,
            descendants,
            stalled: Duration::ZERO,
        })
    }

    /// Returns the time that the child has used since the previous measurement.
    pub fn measure(&mut self) -> Time {
        let wall = std::mem::replace(&mut self.measured, Instant::now()).elapsed().min(MAX_TICK);
        // Check the pipes before the child's state. If a reader empties a pipe after the first
        // check, that wakes the child before the second.
        let was_backed_up = self.outputs.are_backed_up();
        let Some((usage, can_run)) = self.look() else {
            return Time { cpu: wall, idle: Duration::ZERO };
        };
        let cpu = usage.cpu.saturating_sub(self.usage.cpu);
        self.usage = Usage { cpu: self.usage.cpu + cpu, ..usage };
        let idle = match can_run {
            _ if was_backed_up || self.outputs.are_backed_up() => Duration::ZERO,
            Some(true) if self.descendants == Descendants::OfAKeeper && cpu.is_zero() => {
                wall / UNSEEN_TIME_DIVISOR
            }
            Some(true) => Duration::ZERO,
            Some(false) => wall.saturating_sub(cpu),
            None => {
                self.stalled = if cpu.is_zero() { self.stalled + wall } else { Duration::ZERO };
                if self.stalled > MAX_WAIT_FOR_A_CORE {
                    std::mem::take(&mut self.stalled)
                } else {
                    Duration::ZERO
                }
            }
        };
        Time { cpu, idle }
    }

    /// Returns the usage so far, and whether the child can run, if the system tells that.
    fn look(&self) -> Option<(Usage, Option<bool>)> {
        let helpers = match self.descendants {
            Descendants::Unmeasured => {
                return Some((os::usage(&self.process)?, os::can_run(self.process.id())));
            }
            Descendants::OfAHost => 0,
            Descendants::OfAKeeper => 1,
        };
        os::usage_below(&self.process, helpers).map(|(usage, can_run)| (usage, Some(can_run)))
    }

    /// Ends the child and the processes that it started.
    pub fn kill(&mut self) -> Result<ExitStatus> {
        if let Some(family) = self.family.take() {
            family.kill(&mut self.process);
        }
        self.process.wait().context("cannot wait for a child process")
    }

    /// Waits for a child that has closed its pipes to exit, and returns its status.
    pub fn exit_status(&mut self) -> Result<ExitStatus> {
        let (mut waited, mut pause) = (Time::default(), Duration::from_micros(50));
        while !os::has_exited(&mut self.process) {
            if pause >= TICK {
                waited += self.measure();
            }
            if waited.total() > MAX_EXIT_TIME {
                return self.kill();
            }
            thread::sleep(pause);
            pause = TICK.min(pause * 2);
        }
        let status = self.kill()?;
        // On Windows, Ctrl-C reaches the child too.
        check_interrupt()?;
        if let Some(Killed::FromOutside) = os::killed(status) {
            bail!(KILLED_EXTERNALLY);
        }
        Ok(status)
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.kill();
    }
}

/// A thread that reads one of a child's pipes.
pub(crate) struct Reader<T>(Receiver<T>);

impl<T: Send + 'static> Reader<T> {
    pub fn spawn(read: impl FnOnce() -> T + Send + 'static) -> Result<Self> {
        let (sender, receiver) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || drop(sender.send(read())));
        thread.with_context(machine::too_few_processes)?;
        Ok(Self(receiver))
    }

    /// Waits up to one tick for the thread's result.
    pub fn poll(&self) -> Result<Option<T>> {
        self.poll_for(TICK)
    }

    pub fn poll_for(&self, time: Duration) -> Result<Option<T>> {
        check_interrupt()?;
        match self.0.recv_timeout(time) {
            Ok(read) => Ok(Some(read)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => bail!("a thread of the grader has failed"),
        }
    }

    /// Waits for the thread's result after the child has died. Code outside a sandbox may have
    /// passed the pipe to a process that we cannot see, so the wait has a timeout.
    pub fn finish(&self) -> Result<T> {
        for _ in 0..1000 {
            if let Some(read) = self.poll()? {
                return Ok(read);
            }
        }
        bail!(
            "the code started a process that is still running. End that process, and change the code so that it starts none"
        )
    }
}
