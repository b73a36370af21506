//! One run of a whole program, which is graded by its output and exit status.

use std::io::{self, Read, Seek, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, bail};

use super::launch::Site;
use super::pipes::{self, AbortMessage, End, Progress};
use super::watchdog::{Budget, Mode};
use super::{Program, Series};
use crate::model::outcome::{Call, Outcome};
use crate::model::value::{Encoded, Value};
use crate::os;
use crate::process::Reader;
use crate::process::machine::{self, Doubt};

/// The maximum number of bytes of a program's standard output, for one input.
const MAX_OUTPUT: u64 = 4 << 20;

impl Program<'_> {
    /// Runs a whole program once. The input holds the arguments and standard input, and the result
    /// holds standard output and the exit code.
    pub(super) fn run_binary(
        &self,
        index: usize,
        unit: usize,
        input: &Encoded,
        budget: &mut Budget,
    ) -> Result<Call> {
        let function = &self.builder.spec.functions[index];
        let input = input.decode(&function.signature.input());
        let Some([arguments, Value::Text(stdin)]) = input.as_ref().map(Value::parts) else {
            bail!("a program takes arguments and input")
        };
        let arguments: Vec<&str> = arguments.parts().iter().filter_map(Value::as_text).collect();
        // A hidden file is there only for the run that names it.
        let hidden = self
            .builder
            .package()
            .into_iter()
            .flat_map(|package| &package.hidden)
            .map(|(name, bytes)| (format!("hidden/{name}"), bytes));
        let named: Vec<_> = hidden
            .filter(|(name, _)| arguments.iter().any(|argument| argument.ends_with(name)))
            .collect();

        let mut run = |site: &Site| {
            named.iter().try_for_each(|(name, bytes)| {
                site.scratch.write(&format!("{}{name}", self.working_folder(index)), bytes)
            })?;
            self.run_to_completion(site, index, (&arguments, stdin), budget)
        };
        let (mut call, mut doubt) = self.in_folder(index, unit, !named.is_empty(), &mut run)?;
        // A virus scanner can hold up the first start of a new program.
        if doubt == Doubt::Machine && cfg!(not(target_os = "linux")) {
            (call, doubt) = self.in_folder(index, unit, !named.is_empty(), &mut run)?;
        }
        self.raise_doubt(doubt);
        call.printed = without_thread_ids(&self.builder.with_full_paths(
            &call.printed,
            &self.artifacts.folder,
            None,
        ));
        Ok(call)
    }

    fn run_to_completion(
        &self,
        site: &Site,
        index: usize,
        (arguments, stdin): (&[&str], &str),
        budget: &mut Budget,
    ) -> Result<(Call, Doubt)> {
        let (limits, function) = (self.builder.spec.limits, &self.builder.spec.functions[index]);
        let file = tempfile::tempfile().and_then(|mut file| {
            file.write_all(stdin.as_bytes()).and_then(|()| file.rewind()).map(|()| file)
        });
        let mut child = self.start(
            site,
            arguments,
            file.context("cannot write a temporary file (set TMPDIR)")?.into(),
            false,
        )?;
        let (mut stdout, stderr) = child
            .process
            .stdout
            .take()
            .zip(child.process.stderr.take())
            .context("the program has no pipes")?;

        let progress = Arc::new(Progress::new(&[Series::new(index, &[Encoded(Vec::new())])]));
        progress.ready.store(true, Relaxed);
        let shared = Arc::clone(&progress);
        let printed = Reader::spawn(move || pipes::read_printed(stderr, &shared, limits))?;
        let output = Reader::spawn(move || {
            let mut bytes = Vec::new();
            let _: io::Result<_> = stdout.by_ref().take(MAX_OUTPUT + 1).read_to_end(&mut bytes);
            bytes
        })?;
        let watched =
            self.watch((&mut child, site.scratch), &output, &progress, Mode::Traced, budget)?;
        let has_ended = watched.as_ref().is_ok_and(|bytes| bytes.len() as u64 <= MAX_OUTPUT);
        let status = if has_ended { child.exit_status()? } else { child.kill()? };
        let mut transcript = printed.finish()?;
        let text = transcript.texts.remove(&0).unwrap_or_default();
        let printed = String::from_utf8_lossy(&text.kept).into_owned();

        let (outcome, doubt) = match (watched, os::exit_code(status), transcript.abort_message) {
            (Err(exceeded), ..) => (exceeded.outcome, exceeded.doubt),
            _ if !has_ended => (Outcome::Flooded(MAX_OUTPUT >> 10), Doubt::None),
            _ if transcript.flooded_by.is_some() => {
                (Outcome::Flooded(limits.flood() >> 10), Doubt::None)
            }
            (_, None, Some(AbortMessage::StackOverflow)) => (Outcome::StackOverflow, Doubt::None),
            (_, None, Some(AbortMessage::NoMemory)) => {
                self.ensure_machine_not_at_fault(&[], End::RefusedMemory, true)?;
                (Outcome::OutOfMemory(limits.memory() >> 20), Doubt::Machine)
            }
            (_, None, None) => (Outcome::Ended(None), Doubt::Machine),
            (Ok(output), Some(code), _) => {
                // 127 is the loader's code for a program that it could not start.
                let is_doubtful = code == 127 || machine::mentions_resource_error(&printed);
                if is_doubtful {
                    let panic =
                        Outcome::Panicked { place: String::new(), message: printed.clone() };
                    self.ensure_machine_not_at_fault(&[panic], End::Closed, false)?;
                }
                let result = function.tidy(Value::Tuple(vec![
                    Value::Text(as_text(&output)),
                    Value::Int((code & 0xff).into()),
                ]));
                (
                    Outcome::Returned(Encoded::new(&result, &function.signature.result)),
                    if is_doubtful { Doubt::Machine } else { Doubt::None },
                )
            }
        };
        Ok((Call { printed, cut: text.cut, ..outcome.into() }, doubt))
    }
}

/// Decodes a program's output. Each byte that is not UTF-8 becomes U+FFFD and its hex value, so
/// that different invalid bytes do not compare equal.
fn as_text(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|byte| format!("\u{fffd}{byte:02x}")));
    }
    text
}

/// Removes the note on backtraces, and the id in `thread 'main' (4711) panicked`, which would make
/// two reports on the same program differ.
fn without_thread_ids(printed: &str) -> String {
    let line = |line: &str| match line.split_once("' (").zip(line.split_once(") panicked at ")) {
        Some(((thread, _), (_, place))) if thread.starts_with("thread '") => {
            format!("{thread}' panicked at {place}")
        }
        _ => line.to_owned(),
    };
    printed
        .split_inclusive('\n')
        .filter(|line| !line.starts_with("note: run with `RUST_BACKTRACE"))
        .map(line)
        .collect()
}
