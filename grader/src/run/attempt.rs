//! The life of one process of the program, and the watchdog over it.
//!
//! The request goes in on standard input. Replies come back on the pipe that the process got as
//! standard output, and all that the student prints comes on the other. A thread reads each pipe,
//! while this one measures the process.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result};

use super::pipes::{self, End, Progress, Replies, Transcript};
use super::{Call, Outcome, Series};
use crate::build::{PROGRAM, Program};
use crate::machine::{self, Doubt};
use crate::os::{self, Caps};
use crate::process::{Child, Reader, Stage, Time};

/// Generous, since a virus scanner may look at a new program first.
const STARTUP: Duration = Duration::from_secs(20);
/// A quiet run may be thrown away, so it is not allowed to cost much.
const LONGEST_QUIET_RUN: Duration = Duration::from_secs(2);
const MOST_THREADS: u64 = 512;
/// A call that takes this many more bytes in the second half of its time is filling memory.
const GROWTH: u64 = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Quiet,
    Traced,
}

pub struct Attempt {
    /// The calls that returned or panicked, across all series.
    pub calls: Vec<Call>,
    /// The call after those, if the process ended through its fault.
    pub fault: Option<Call>,
    /// Whether every call was answered and nothing printed.
    pub is_clean: bool,
    /// Whether the machine can have caused `fault`.
    pub doubt: Doubt,
}

/// Why the watchdog stopped a process, and during which call.
struct Verdict {
    call: usize,
    outcome: Outcome,
    doubt: Doubt,
}

impl Program<'_> {
    /// `spent` is the time that each function has used.
    pub(super) fn attempt(
        &self,
        series: &[Series],
        mode: Mode,
        spent: &mut [Duration],
    ) -> Result<Attempt> {
        let limits = self.builder.spec.limits;
        let mut child = self.start()?;
        let process = &mut child.process;
        let pipes = process.stdin.take().zip(process.stdout.take()).zip(process.stderr.take());
        let ((mut stdin, stdout), stderr) = pipes.context("the program has no pipes")?;

        let request = request(series, mode, limits.memory());
        let progress = Arc::new(Progress::new(series));
        let (for_replies, for_printed) = (Arc::clone(&progress), Arc::clone(&progress));
        let printed = Reader::spawn(move || pipes::read_printed(stderr, &for_printed, limits))?;
        let replies = Reader::spawn(move || {
            // If this fails the process is dead, which the next read shows.
            let _ = stdin.write_all(&request);
            drop(stdin);
            pipes::read_replies(stdout, &for_replies)
        })?;

        let (Replies { outcomes, end }, verdict) =
            match self.watch(&mut child, &replies, &progress, mode, spent)? {
                Ok(replies) => (replies, None),
                Err(verdict) => {
                    child.kill()?;
                    (replies.finish()?, Some(verdict))
                }
            };
        let died = verdict.is_none() && end == End::Closed;
        let status = if died { child.exit_status()? } else { child.kill()? };
        let transcript = printed.finish()?;
        if !self.builder.is_self_test {
            self.rule_out_the_machine(
                &outcomes,
                end,
                progress.ready.load(Relaxed) || mode == Mode::Quiet,
            )?;
        }
        let doubt = match end {
            End::Closed => match &verdict {
                Some(verdict) => verdict.doubt,
                None if transcript.stack_overflowed => Doubt::None,
                None => Doubt::Machine,
            },
            End::RefusedMemory | End::Garbled => Doubt::Machine,
            End::Complete | End::OutOfMemory | End::TooLarge => Doubt::None,
        };

        let fault = match (end, verdict) {
            (End::Complete, _) => None,
            (End::OutOfMemory | End::RefusedMemory, _) => {
                Some(Outcome::OutOfMemory(limits.memory() >> 20))
            }
            (End::TooLarge, _) => Some(Outcome::TooLarge),
            (End::Garbled, _) => Some(Outcome::Ended(None)),
            // If more replies were on their way, the watchdog had judged a call that was over.
            (End::Closed, Some(Verdict { call, outcome, .. })) => {
                (call == outcomes.len()).then_some(outcome)
            }
            (End::Closed, None) if transcript.stack_overflowed => Some(Outcome::StackOverflow),
            (End::Closed, None) => Some(Outcome::Ended(status.code())),
        };
        Ok(Attempt { doubt, ..assemble(outcomes, fault, end, transcript, limits.flood() >> 10) })
    }

    /// Fails if a program that keeps to the limits would have been refused the same.
    fn rule_out_the_machine(&self, outcomes: &[Outcome], end: End, started: bool) -> Result<()> {
        let memory = self.builder.spec.limits.memory();
        let was_short = |outcome: &Outcome| matches!(outcome, Outcome::Panicked { message, .. } if machine::tells_of_shortage(message));
        let (bytes, threads) = match end {
            End::RefusedMemory => (memory - (memory >> 4), 0),
            _ if outcomes.iter().any(was_short) => (0, MOST_THREADS - (MOST_THREADS >> 4)),
            _ if started => return Ok(()),
            _ => return self.builder.self_test(),
        };
        self.raise_doubt(Doubt::Machine);
        machine::ensure_memory(memory)?;
        self.builder.ensure_machine_holds(bytes, threads)
    }

    fn start(&self) -> Result<Child> {
        let mut command = Command::new(self.scratch.path().join(PROGRAM));
        os::program_environment(&mut command, &self.builder.toolchain.libraries);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // The host counts the heap. This also bounds statics and the stacks of threads.
        let limits = self.builder.spec.limits;
        let caps = Caps { memory: limits.memory() + (1 << 30), file: limits.program_size() };
        Child::spawn(command, Stage::Run, &self.scratch, self.builder.jail, caps)
    }

    /// Waits for the replies to end, unless a limit is passed first.
    fn watch(
        &self,
        child: &mut Child,
        replies: &Reader<Replies>,
        progress: &Progress,
        mode: Mode,
        spent: &mut [Duration],
    ) -> Result<Result<Replies, Verdict>> {
        let limits = self.builder.spec.limits;
        let share = limits.total() / self.builder.spec.functions.len() as u32;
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
            }

            if this_call.cpu <= limits.call() / 2 {
                memory_halfway = child.usage.memory;
            }

            let too_slow = match ready {
                true => this_call.cpu > limits.call() || this_call.idle > limits.idle(),
                false => this_call.total() > STARTUP,
            };
            let gave_up = mode == Mode::Quiet
                && (progress.printed.load(Relaxed) || all_calls.total() > LONGEST_QUIET_RUN);
            let outcome = if progress.flooded.load(Relaxed) {
                Outcome::Flooded(limits.flood() >> 10)
            } else if too_slow && child.usage.memory > memory_halfway + GROWTH {
                Outcome::KeptGrowing(limits.call())
            } else if too_slow || gave_up {
                Outcome::TimedOut(limits.call())
            } else if spent[function] > share {
                Outcome::OutOfTime(share)
            } else if child.usage.memory > limits.memory() + (128 << 20) {
                Outcome::OutOfMemory(limits.memory() >> 20)
            } else if child.usage.threads > MOST_THREADS {
                Outcome::TooManyThreads(MOST_THREADS)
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
            return Ok(Err(Verdict { call, outcome, doubt }));
        }
    }
}

fn request(series: &[Series], mode: Mode, memory: u64) -> Vec<u8> {
    let mut request = memory.to_le_bytes().to_vec();
    request.push(u8::from(mode == Mode::Traced));
    for one in series {
        let function = (one.function as u32).to_le_bytes();
        for input in one.inputs {
            request.extend_from_slice(&function);
            request.extend_from_slice(&input.0);
        }
    }
    request
}

/// Joins what came on the two pipes.
fn assemble(
    mut outcomes: Vec<Outcome>,
    mut fault: Option<Outcome>,
    end: End,
    transcript: Transcript,
    flood_kib: u64,
) -> Attempt {
    // A flood fails its call even if the call was quick enough to return before it was stopped.
    if let Some(call) = transcript.flooded_by.filter(|&call| call <= outcomes.len()) {
        outcomes.truncate(call);
        fault = Some(Outcome::Flooded(flood_kib));
    }
    let is_clean = end == End::Complete && transcript.texts.is_empty();
    let answered = outcomes.len();
    let mut calls: Vec<Call> = outcomes.into_iter().chain(fault).map(Call::from).collect();
    for (index, text) in transcript.texts {
        if let Some(call) = calls.get_mut(index) {
            call.printed = String::from_utf8_lossy(&text.kept).into_owned();
            call.cut = text.cut;
            if let (Outcome::TimedOut(limit), true) = (&call.outcome, text.cut) {
                call.outcome = Outcome::KeptPrinting(*limit);
            }
        }
    }
    let fault = calls.split_off(answered).pop();
    Attempt { calls, fault, is_clean, doubt: Doubt::None }
}
