//! Runs one process of the host, which is our code that calls the student's functions.
//!
//! The request goes in on standard input. Replies come back on the pipe that the process got as
//! standard output, and all that the student prints comes on the other. A thread reads each pipe,
//! while this one measures the process.

use std::io::Write;
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};

use super::launch::Site;
use super::pipes::{self, AbortMessage, End, Progress, Replies, Transcript};
use super::watchdog::{Budget, LimitExceeded, MAX_THREADS, Mode};
use super::{Program, Series};
use crate::compile::Purpose;
use crate::model::outcome::{Call, Outcome};
use crate::os;
use crate::process::Reader;
use crate::process::machine::{self, Doubt};

/// The results of one host process.
pub struct ProcessRun {
    /// The calls that returned or panicked, across all series.
    pub calls: Vec<Call>,
    /// The next call, if it caused the process to end.
    pub fault: Option<Call>,
    /// Whether every call was answered and nothing printed.
    pub is_clean: bool,
    /// Whether the machine can have caused `fault`.
    pub doubt: Doubt,
}

impl Program<'_> {
    pub(super) fn run_host_process(
        &self,
        site: &Site,
        series: &[Series],
        mode: Mode,
        budget: &mut Budget,
    ) -> Result<ProcessRun> {
        let limits = self.builder.spec.limits;
        let mut child = self.start(site, &[], Stdio::piped(), mode == Mode::Forked)?;
        let process = &mut child.process;
        let pipes = process.stdin.take().zip(process.stdout.take()).zip(process.stderr.take());
        let ((mut stdin, stdout), stderr) = pipes.context("the program has no pipes")?;

        let request = self.request(site, series, mode)?;
        let progress = Arc::new(Progress::new(series));
        let (for_replies, for_printed) = (Arc::clone(&progress), Arc::clone(&progress));
        let printed = Reader::spawn(move || pipes::read_printed(stderr, &for_printed, limits))?;
        let replies = Reader::spawn(move || {
            // If this fails the process is dead, which the next read shows.
            let _ = stdin.write_all(&request);
            drop(stdin);
            pipes::read_replies(stdout, &for_replies)
        })?;

        let (Replies { mut outcomes, mut end }, exceeded) =
            match self.watch((&mut child, site.scratch), &replies, &progress, mode, budget)? {
                Ok(replies) => (replies, None),
                Err(exceeded) => {
                    child.kill()?;
                    (replies.finish()?, Some(exceeded))
                }
            };
        let died = exceeded.is_none() && end == End::Closed;
        let status = if died { child.exit_status()? } else { child.kill()? };
        let transcript = printed.finish()?;
        // Any code can print an abort message, so it is used only to tell kinds of crash apart.
        let abort_message =
            transcript.abort_message.filter(|_| died && os::exit_code(status).is_none());
        if abort_message == Some(AbortMessage::NoMemory) {
            end = End::RefusedMemory;
        }
        let overflowed = abort_message == Some(AbortMessage::StackOverflow);
        if self.builder.purpose != Purpose::SelfTest {
            self.ensure_machine_not_at_fault(
                &outcomes,
                end,
                progress.ready.load(Relaxed) || mode == Mode::Quiet,
            )?;
        }
        let doubt = match end {
            End::Closed => match &exceeded {
                Some(exceeded) => exceeded.doubt,
                None if overflowed => Doubt::None,
                None => Doubt::Machine,
            },
            End::RefusedMemory | End::Garbled => Doubt::Machine,
            End::Complete | End::Declined | End::OutOfMemory | End::TooLarge | End::Failed => {
                Doubt::None
            }
        };

        let fault = match (end, exceeded) {
            (End::Declined, _) if mode != Mode::Forked => Some(Outcome::Ended(None)),
            (End::Complete | End::Declined, _) => None,
            (End::OutOfMemory | End::RefusedMemory, _) => {
                Some(Outcome::OutOfMemory(limits.memory() >> 20))
            }
            (End::Failed, _) => outcomes.pop(),
            (End::TooLarge, _) => Some(Outcome::TooLarge),
            (End::Garbled, _) => Some(Outcome::Ended(None)),
            // If more replies were on their way, the watchdog had judged a call that was over.
            (End::Closed, Some(LimitExceeded { call, outcome, .. })) => {
                (call == outcomes.len()).then_some(outcome)
            }
            (End::Closed, None) if overflowed => Some(Outcome::StackOverflow),
            (End::Closed, None) => Some(Outcome::Ended(os::exit_code(status))),
        };
        let mut run = ProcessRun {
            doubt,
            ..assemble(outcomes, fault, end, transcript, limits.flood() >> 10)
        };
        // A failed command is shown with its path, which would differ between two reports.
        let folder = site.scratch.path().join("").to_string_lossy().into_owned();
        for call in run.calls.iter_mut().filter(|_| self.needs().processes) {
            if let Outcome::Panicked { message, .. } = &mut call.outcome {
                *message = message.replace(&folder, "");
            }
        }
        Ok(run)
    }

    /// Runs the self-test if the failure may be the machine's. Fails if a program that keeps to the
    /// limits would have been refused the same resources.
    pub(super) fn ensure_machine_not_at_fault(
        &self,
        outcomes: &[Outcome],
        end: End,
        started: bool,
    ) -> Result<()> {
        let memory = self.builder.spec.limits.memory();
        let was_short = |outcome: &Outcome| matches!(outcome, Outcome::Panicked { message, .. } if machine::mentions_resource_error(message));
        let (bytes, threads) = match end {
            End::RefusedMemory => (memory - (memory >> 4), 0),
            _ if outcomes.iter().any(was_short) => (0, MAX_THREADS - (MAX_THREADS >> 4)),
            _ if started => return Ok(()),
            _ => return self.builder.self_test(),
        };
        self.raise_doubt(Doubt::Machine);
        machine::ensure_memory(memory)?;
        self.builder.ensure_machine_provides(bytes, threads)
    }

    fn request(&self, site: &Site, series: &[Series], mode: Mode) -> Result<Vec<u8>> {
        let (stack, memory) = (self.stack_bytes(site), self.builder.spec.limits.memory());
        let mut request = [&stack.to_le_bytes()[..], &memory.to_le_bytes(), &[mode as u8]].concat();
        let mut add = |parts: &[&[u8]]| {
            if mode == Mode::Forked {
                let length: usize = parts.iter().map(|part| part.len()).sum();
                request.extend_from_slice(&(length as u32).to_le_bytes());
            }
            parts.iter().for_each(|part| request.extend_from_slice(part));
        };
        if mode == Mode::Forked {
            add(&[&self.builder.sandbox.filter_after_fork()?]);
        }
        for one in series {
            let function = (one.function as u32).to_le_bytes();
            one.inputs.iter().for_each(|input| add(&[&function, &input.0]));
        }
        Ok(request)
    }
}

/// Combines each call's outcome with the text that the call printed.
fn assemble(
    mut outcomes: Vec<Outcome>,
    mut fault: Option<Outcome>,
    end: End,
    transcript: Transcript,
    flood_kib: u64,
) -> ProcessRun {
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
    ProcessRun { calls, fault, is_clean, doubt: Doubt::None }
}
