//! Enforces the limits on a process of the program. The watchdog measures the process at
//! each tick, charges the time to a [`Budget`], and returns [`LimitExceeded`] if it must be killed.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::Result;

use super::pipes::Progress;
use super::{Program, protocol};
use crate::model::outcome::Outcome;
use crate::os::MAX_PROCESSES;
use crate::process::machine::Doubt;
use crate::process::scratch::Scratch;
use crate::process::{Child, Reader, Time};

/// The time limit for starting up. It is generous, since a virus scanner may check a new program
/// first.
const STARTUP: Duration = Duration::from_secs(20);
/// A quiet run may be thrown away, so it is not allowed to cost much.
const MAX_QUIET_RUN: Duration = Duration::from_secs(2);
pub const MAX_THREADS: u64 = 512;
/// A call that takes this many more bytes in the second half of its time is filling memory.
const GROWTH: u64 = 256 << 10;
/// The minimum size that a file counts as, against the limit on written bytes.
const MIN_BYTES_PER_FILE: u64 = 32 << 10;

/// How the host reports calls. `Quiet` is faster, and `Traced` can attribute output and faults to a
/// call. `Forked` does so too, and gives each call a process of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Mode {
    Quiet = 0,
    Traced = protocol::TRACED,
    Forked = protocol::FORKED,
}

/// The time that each function has used, and may use.
#[derive(Clone)]
pub struct Budget {
    spent: Vec<Duration>,
    share: Duration,
    sharers: u32,
}

impl Budget {
    pub fn of(program: &Program) -> Self {
        let (spec, spent) =
            (program.builder.spec, vec![Duration::ZERO; program.artifacts.entries.len()]);
        let sharers =
            spec.functions.iter().filter(|function| function.cases().is_none()).count().max(1)
                as u32;
        Self { spent, share: spec.limits.total() / sharers, sharers }
    }

    /// Returns an unlimited budget. Tests share no total, so a test that hangs takes no time from
    /// others.
    pub fn for_a_test() -> Self {
        Self { spent: vec![Duration::ZERO; 2], share: Duration::MAX, sharers: 0 }
    }
}

/// Why the watchdog stopped a process, and during which call.
pub struct LimitExceeded {
    pub call: usize,
    pub outcome: Outcome,
    pub doubt: Doubt,
}

impl Program<'_> {
    /// Waits for the replies to end, unless a limit is passed first.
    pub(super) fn watch<T: Send + 'static>(
        &self,
        (child, folder): (&mut Child, &Scratch),
        replies: &Reader<T>,
        progress: &Progress,
        mode: Mode,
        Budget { spent, share, sharers }: &mut Budget,
    ) -> Result<Result<T, LimitExceeded>> {
        let limits = self.builder.spec.limits;
        let max_written =
            self.may_write().then(|| bytes_in(folder.path(), u64::MAX) + limits.memory());
        let (mut watched, mut this_call, mut all_calls) = (None, Time::default(), Time::default());
        let mut memory_halfway = 0;
        loop {
            if let Some(replies) = replies.poll()? {
                return Ok(Ok(replies));
            }
            let time = child.measure();
            let (ready, call) = (progress.ready.load(Relaxed), progress.answered.load(Relaxed));
            if watched.replace((ready, call)) == Some((ready, call)) {
                this_call += time;
            } else {
                this_call = Time::default();
            }
            let function = progress.function_of(call);
            if ready {
                all_calls += time;
                spent[function] += time.total();
                self.record_usage(|used| {
                    used.call = used.call.max(this_call.cpu).max(this_call.idle / 4);
                    used.total = used.total.max(spent[function] * *sharers);
                    used.memory = used.memory.max(child.usage.memory);
                });
            }

            if this_call.cpu <= limits.call() / 2 {
                memory_halfway = child.usage.memory;
            }

            let too_slow = match ready {
                true => this_call.cpu > limits.call() || this_call.idle > limits.idle(),
                false => this_call.total() > STARTUP,
            };
            let gave_up = mode == Mode::Quiet
                && (progress.printed.load(Relaxed) || all_calls.total() > MAX_QUIET_RUN);
            let outcome = if progress.flooded.load(Relaxed) {
                Outcome::Flooded(limits.flood() >> 10)
            } else if too_slow && child.usage.memory > memory_halfway + GROWTH {
                Outcome::KeptGrowing(limits.call())
            } else if too_slow || gave_up {
                Outcome::TimedOut(limits.call())
            } else if spent[function] > *share || self.is_past_its_deadline() {
                Outcome::OutOfTime(*share)
            } else if child.usage.memory > limits.memory() + (128 << 20) {
                Outcome::OutOfMemory(limits.memory() >> 20)
            } else if child.usage.processes > MAX_PROCESSES {
                Outcome::Failed(format!(
                    "started too many processes: the limit is {MAX_PROCESSES} at once"
                ))
            } else if child.usage.threads > MAX_THREADS {
                Outcome::TooManyThreads(MAX_THREADS)
            } else if max_written.is_some_and(|max| bytes_in(folder.path(), max) > max) {
                Outcome::Failed(format!(
                    "wrote too much: the limit is {} MiB, in {} files",
                    limits.memory() >> 20,
                    limits.memory() / MIN_BYTES_PER_FILE
                ))
            } else {
                continue;
            };
            let doubt = match outcome {
                _ if too_slow && (!ready || this_call.cpu <= limits.call()) => Doubt::Machine,
                Outcome::TimedOut(_) | Outcome::KeptGrowing(_) | Outcome::OutOfTime(_) => {
                    Doubt::Crowding
                }
                _ => Doubt::None,
            };
            return Ok(Err(LimitExceeded { call, outcome, doubt }));
        }
    }
}

/// Estimates the size of a folder in bytes. Counting stops soon after `max`.
fn bytes_in(folder: &Path, max: u64) -> u64 {
    let (mut bytes, mut open) = (0, vec![folder.to_owned()]);
    while let Some(folder) = open.pop().filter(|_| bytes <= max) {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let Ok(metadata) = entry.metadata() else { continue };
            bytes += metadata.len().max(MIN_BYTES_PER_FILE);
            open.extend(metadata.is_dir().then(|| entry.path()));
        }
    }
    bytes
}
