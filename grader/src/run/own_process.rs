//! Calls that get a process each: one `#[test]`, or one run of a whole program.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, bail};

use super::launch::Site;
use super::pipes::{self, AbortMessage, End, Progress};
use super::watchdog::{Budget, Mode};
use super::{CannotListTests, Program, Series, protocol};
use crate::compile::artifacts::FunctionBuild;
use crate::model::assignment::Side;
use crate::model::outcome::{Call, Outcome};
use crate::model::value::{Encoded, Type, Value};
use crate::os;
use crate::process::Reader;
use crate::process::machine::{self, Doubt};
use crate::project::spec::{Case, FunctionKind};

const TEXT: Type = Type::Text { borrowed: false };
/// The maximum number of bytes of a program's standard output, for one input.
const MAX_OUTPUT: u64 = 4 << 20;
/// The name of the placeholder test for a file whose tests could not be listed.
const ALL_TESTS: &str = "all";

impl Program<'_> {
    /// Asks this program for the tests of each test file whose tests are not known yet.
    pub fn list_tests(&self) -> Result<()> {
        let spec = self.builder.spec;
        for (index, file) in spec.test_files().filter(|(_, file)| file.cases.get().is_none()) {
            let mut cases = vec![Case { name: ALL_TESTS.into(), is_free: false }];
            if let Some(&FunctionBuild::In(unit)) = self.artifacts.entries.get(index) {
                let call = self.query_test_binary(
                    index,
                    unit,
                    protocol::LIST_TESTS,
                    self.students_files(),
                )?;
                let of = Type::List {
                    item: Type::Tuple(vec![TEXT, Type::Bool]).into(),
                    borrowed: false,
                };
                let Some(listed) = call.outcome.value(&of) else {
                    bail!(CannotListTests {
                        file: spec.functions[index].clone(),
                        outcome: call.outcome
                    });
                };
                let case = |test: &Value| match test.parts() {
                    [Value::Text(name), Value::Bool(panics)] => {
                        Some(Case { name: name.clone(), is_free: *panics })
                    }
                    _ => None,
                };
                // A hidden crate of tests can be a public one with further tests in it.
                let is_public = |case: &Case| {
                    let same = spec
                        .test_files()
                        .filter(|(_, other)| other.path == file.path && !other.is_hidden);
                    let mut public = same.filter_map(|(_, other)| other.cases.get()).flatten();
                    spec.cargo().is_some() && public.any(|other| other.name == case.name)
                };
                let function = &spec.functions[index];
                cases = listed
                    .parts()
                    .iter()
                    .filter_map(case)
                    .filter(|case| spec.runs(&function.case_name(&case.name)) && !is_public(case))
                    .collect();
                let names = self.passed_by_unimplemented(index, unit, &cases)?;
                file.unimplemented.get_or_init(|| names);
            }
            file.cases.get_or_init(|| cases);
        }
        Ok(())
    }

    /// Returns the `#[should_panic]` tests that the reference does not pass unless
    /// `unimplemented!()` counts as a panic. In all other tests, that macro marks a stub.
    fn passed_by_unimplemented(
        &self,
        file: usize,
        unit: usize,
        cases: &[Case],
    ) -> Result<Vec<String>> {
        let is_reference = self.artifacts.folder == Side::Reference.package(&self.builder.spec.id);
        let mut names = Vec::new();
        for case in cases.iter().filter(|case| case.is_free && is_reference) {
            if !matches!(
                self.run_test(file, unit, &case.name, false)?.outcome,
                Outcome::Returned(_)
            ) {
                names.push(case.name.clone());
            }
        }
        Ok(names)
    }

    /// Returns the files in which no test counts, for the host: the student's, one on each line.
    fn students_files(&self) -> Encoded {
        let names = self.artifacts.sources.keys().filter(|_| self.builder.spec.cargo().is_some());
        Encoded::new(&Value::Text(names.flat_map(|name| [name, "\n"]).collect()), &TEXT)
    }

    fn query_test_binary(
        &self,
        function: usize,
        unit: usize,
        question: usize,
        input: Encoded,
    ) -> Result<Call> {
        let inputs = [input];
        let series = [Series::new(question, &inputs)];
        loop {
            let ask = |site: &Site| {
                self.run_host_process(site, &series, Mode::Traced, &mut Budget::for_a_test())
            };
            let attempt = self.in_folder(function, unit, false, ask)?;
            if let Some(call) = attempt.calls.into_iter().next().or(attempt.fault) {
                self.raise_doubt(attempt.doubt);
                return Ok(call);
            }
        }
    }

    /// Runs a test, or looks up the result of a style rule. Results are cached, so each test runs
    /// once.
    pub(super) fn run_case(
        &self,
        function: usize,
        entry: &FunctionBuild,
        input: &Encoded,
    ) -> Result<Call> {
        let Some(Value::Text(name)) = input.decode(&TEXT) else {
            bail!("a test is called by its name")
        };
        let passed = Outcome::Returned(Encoded(Vec::new()));
        let unit = match entry {
            &FunctionBuild::In(unit) => unit,
            FunctionBuild::Failed(why) => return Ok(Outcome::Failed(why.clone()).into()),
            FunctionBuild::Missing(absence) => return Ok(Outcome::Missing(*absence).into()),
            FunctionBuild::Rules(broken) => {
                return Ok(broken.get(&name).cloned().map_or(passed, Outcome::Failed).into());
            }
        };
        if let Some(call) = self.tests_run().get(&(function, name.clone())) {
            return Ok(call.clone());
        }
        let accepts_unimplemented = matches!(
            self.builder.kind(function),
            FunctionKind::Tests(file) if file.unimplemented.get().is_some_and(|names| names.contains(&name))
        );
        let call = self.run_test(function, unit, &name, accepts_unimplemented)?;
        self.tests_run().insert((function, name), call.clone());
        Ok(call)
    }

    fn run_test(
        &self,
        file: usize,
        unit: usize,
        name: &str,
        accepts_unimplemented: bool,
    ) -> Result<Call> {
        // To fake a pass by writing to the host's pipe, student code would have to guess this
        // secret.
        let secret = RandomState::new().hash_one(name).to_le_bytes();
        let stubs = self.builder.package().map_or("", |package| &package.stub_messages);
        let texts = [name, stubs].map(|text| Encoded::new(&Value::Text(text.to_owned()), &TEXT).0);
        let request = [
            &self.students_files().0[..],
            &texts.concat(),
            &[accepts_unimplemented.into()],
            &secret,
        ]
        .concat();
        let mut call = self.query_test_binary(file, unit, protocol::RUN_TEST, Encoded(request))?;
        call.outcome = match call.outcome {
            Outcome::Returned(answer) if answer.0 == secret => {
                Outcome::Returned(Encoded(Vec::new()))
            }
            Outcome::Returned(_) => Outcome::Ended(None),
            Outcome::Failed(why) if why.is_empty() => {
                Outcome::Failed(self.artifacts.executables[unit].removed.why(name).into())
            }
            other => other,
        };
        self.expand_panic_path(file, &mut call);
        Ok(call)
    }

    /// Makes the location of a panic relative to the course's root.
    pub(super) fn expand_panic_path(&self, function: usize, call: &mut Call) {
        if let Outcome::Panicked { place, .. } = &mut call.outcome {
            let folder = self
                .artifacts
                .fixed_path
                .iter()
                .find_map(|folder| Path::new(place).strip_prefix(folder).ok());
            let inside = folder.map_or(place.clone(), |path| path.to_string_lossy().into());
            *place = self.builder.with_full_paths(&inside, &self.artifacts.folder, Some(function));
        }
    }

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
