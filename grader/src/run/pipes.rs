//! Reads the program's two pipes, in bounded memory whatever the program writes. One pipe yields
//! the [`Replies`], and the other a [`Transcript`] of printed text. Both readers report their
//! [`Progress`] to the watchdog.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::{Series, protocol};
use crate::model::limits::Limits;
use crate::model::outcome::Outcome;
use crate::model::value::Encoded;

/// The results of a series may take this many bytes, plus `BYTES_PER_CALL` for each call.
const BYTES_PER_SERIES: usize = 4 << 20;
const BYTES_PER_CALL: usize = 128;
const PIPE_BYTES: usize = 64 << 10;
/// The reader pauses only after this many small reads in a row. Even a silent call writes its end
/// marker, which is not worth a pause.
const SMALL_READS_BEFORE_PAUSE: u32 = 4;

/// What the readers share with the watchdog.
#[derive(Default)]
pub struct Progress {
    pub ready: AtomicBool,
    pub answered: AtomicUsize,
    pub printed: AtomicBool,
    pub flooded: AtomicBool,
    /// For each series, its function and the number of calls up to its end.
    ends: Vec<(usize, usize)>,
}

impl Progress {
    pub fn new(series: &[Series]) -> Self {
        let ends = series.iter().scan(0, |calls, one| {
            *calls += one.inputs.len();
            Some((one.function, *calls))
        });
        Self { ends: ends.collect(), ..Self::default() }
    }

    fn calls(&self) -> usize {
        self.ends.last().map_or(0, |&(_, end)| end)
    }

    fn series_of(&self, call: usize) -> usize {
        self.ends.partition_point(|&(_, end)| end <= call)
    }

    pub fn function_of(&self, call: usize) -> usize {
        let series = self.ends.get(self.series_of(call)).or(self.ends.last());
        series.map_or(0, |&(function, _)| function)
    }
}

/// Why no more replies came.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Complete,
    Closed,
    OutOfMemory,
    RefusedMemory,
    TooLarge,
    Garbled,
    /// The host cannot fork, so the remaining calls need processes of their own.
    Declined,
    /// The last outcome says why.
    Failed,
}

pub struct Replies {
    pub outcomes: Vec<Outcome>,
    pub end: End,
}

pub fn read_replies(pipe: impl Read, progress: &Progress) -> Replies {
    let mut outcomes = Vec::with_capacity(progress.calls());
    let end = read_into(&mut outcomes, &mut BufReader::new(pipe), progress).err();
    Replies { outcomes, end: end.unwrap_or(End::Complete) }
}

fn read_into(
    outcomes: &mut Vec<Outcome>,
    pipe: &mut impl Read,
    progress: &Progress,
) -> Result<(), End> {
    if read_reply(pipe, &mut 0)?.0 != protocol::READY {
        return Err(End::Garbled);
    }
    progress.ready.store(true, Relaxed);
    for &(_, end) in &progress.ends {
        let mut room = BYTES_PER_SERIES + BYTES_PER_CALL * (end - outcomes.len());
        while outcomes.len() < end {
            outcomes.push(match read_reply(pipe, &mut room)? {
                (protocol::RETURNED, bytes) => Outcome::Returned(Encoded(bytes)),
                (protocol::PANICKED, bytes) => {
                    let text = String::from_utf8_lossy(&bytes);
                    let (place, message) = text.split_once('\n').unwrap_or_default();
                    Outcome::Panicked {
                        place: place.replace('\\', "/"),
                        message: message.to_owned(),
                    }
                }
                (protocol::FAILED, why) => {
                    outcomes.push(Outcome::Failed(String::from_utf8_lossy(&why).into()));
                    return Err(End::Failed);
                }
                (protocol::OUT_OF_MEMORY, _) => return Err(End::OutOfMemory),
                (protocol::REFUSED_MEMORY, _) => return Err(End::RefusedMemory),
                (protocol::DECLINED, _) => return Err(End::Declined),
                _ => return Err(End::Garbled),
            });
            progress.answered.store(outcomes.len(), Relaxed);
        }
    }
    Ok(())
}

fn read_reply(pipe: &mut impl Read, room: &mut usize) -> Result<(u8, Vec<u8>), End> {
    let mut head = [0; 5];
    pipe.read_exact(&mut head).or(Err(End::Closed))?;
    let [tag, length @ ..] = head;
    let length = u32::from_le_bytes(length) as usize;
    *room = room.checked_sub(length).ok_or(End::TooLarge)?;
    let mut bytes = vec![0; length];
    pipe.read_exact(&mut bytes).or(Err(End::Closed))?;
    Ok((tag, bytes))
}

/// What one call printed.
#[derive(Default)]
pub struct Text {
    pub kept: Vec<u8>,
    pub cut: bool,
}

#[derive(Default)]
pub struct Transcript {
    /// The printed text by the index of the call. Silent calls have no entry.
    pub texts: BTreeMap<usize, Text>,
    /// The call that printed too much. Nothing was read after it.
    pub flooded_by: Option<usize>,
    pub abort_message: Option<AbortMessage>,
}

/// What the standard library says before it aborts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AbortMessage {
    StackOverflow,
    NoMemory,
}

/// A reader that pauses to let output accumulate. `dbg!` writes a few bytes at a time, and waking a
/// blocked reader for each write would cost the student's CPU time.
struct ThrottledReader<R> {
    pipe: R,
    small_reads: u32,
}

impl<R: Read> Read for ThrottledReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.small_reads > SMALL_READS_BEFORE_PAUSE {
            std::thread::sleep(Duration::from_millis(1));
        }
        let count = self.pipe.read(buffer)?;
        self.small_reads = if (1..PIPE_BYTES / 8).contains(&count) {
            self.small_reads.saturating_add(1)
        } else {
            0
        };
        Ok(count)
    }
}

/// Reads the printed text, and splits it among the calls at the host's end markers.
pub fn read_printed(pipe: impl Read, progress: &Progress, limits: Limits) -> Transcript {
    let [.., last] = protocol::END_OF_CALL;
    let mut pipe = BufReader::with_capacity(PIPE_BYTES, ThrottledReader { pipe, small_reads: 0 });
    let mut transcript = Transcript::default();
    let mut room = vec![limits.output() as usize; progress.ends.len() + 1];
    let mut text = Vec::new();
    for call in 0..=progress.calls() {
        if pipe.fill_buf().is_ok_and(|bytes| !bytes.is_empty()) {
            progress.printed.store(true, Relaxed);
        }
        let mut this_call = pipe.by_ref().take(limits.flood() + protocol::END_OF_CALL.len() as u64);
        text.clear();
        while !text.ends_with(&protocol::END_OF_CALL)
            && this_call.read_until(last, &mut text).is_ok_and(|read| read > 0)
        {}

        let returned = text.ends_with(&protocol::END_OF_CALL);
        if returned {
            text.truncate(text.len() - protocol::END_OF_CALL.len());
        } else if this_call.limit() == 0 {
            transcript.flooded_by = Some(call);
            progress.flooded.store(true, Relaxed);
        } else {
            transcript.abort_message = take_abort_message(&mut text);
        }
        if !text.is_empty() {
            let room = &mut room[progress.series_of(call)];
            // The call that ends the process is the one that will be shown.
            *room = if returned { *room } else { limits.output() as usize };
            let kept = text[..text.len().min(*room)].to_vec();
            *room -= kept.len();
            transcript.texts.insert(call, Text { cut: kept.len() < text.len(), kept });
        }
        if !returned {
            break;
        }
    }
    // Drain the pipe. A program that found it closed would panic, and the student would be blamed.
    let _ = std::io::copy(&mut pipe, &mut std::io::sink());
    transcript
}

/// Finds the standard library's abort message in `text`. A stack overflow's message is also
/// removed, because its thread id would make two reports on the same program differ.
fn take_abort_message(text: &mut Vec<u8>) -> Option<AbortMessage> {
    let find = |text: &[u8], words: &str| {
        text.windows(words.len()).rposition(|window| window == words.as_bytes())
    };
    let Some(at) = find(text, "has overflowed its stack") else {
        return find(text, "memory allocation of ").map(|_| AbortMessage::NoMemory);
    };
    text.truncate(find(&text[..at], "\nthread '").unwrap_or(at));
    Some(AbortMessage::StackOverflow)
}
