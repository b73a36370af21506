//! A replacement for the standard `test` crate, with the items that `rustc --test` generates code
//! for. It runs one test for each call, and sends the verdict back like any other result.
#![allow(missing_docs, reason = "the compiler dictates these items")]

use std::panic;
use std::path::{Component, Path, PathBuf};
use std::process::Termination;
use std::sync::OnceLock;

use crate::{Call, Wire, fail, protocol};

pub use std::process::ExitCode;
pub use {TestFn::*, TestName::*};

/// The panic messages of `todo!()` and `unimplemented!()`.
const TODO: &str = "not yet implemented";
const UNIMPLEMENTED: &str = "not implemented";

static TESTS: OnceLock<Vec<TestDescAndFn>> = OnceLock::new();

#[derive(Clone, Copy)]
pub struct TestDescAndFn {
    pub desc: TestDesc,
    pub testfn: TestFn,
}

#[derive(Clone, Copy)]
pub struct TestDesc {
    pub name: TestName,
    pub ignore: bool,
    pub ignore_message: Option<&'static str>,
    pub source_file: &'static str,
    pub start_line: usize,
    pub start_col: usize,
    pub end_line: usize,
    pub end_col: usize,
    pub compile_fail: bool,
    pub no_run: bool,
    pub should_panic: ShouldPanic,
    pub test_type: TestType,
}

#[derive(Clone, Copy)]
pub enum TestName {
    StaticTestName(&'static str),
}

#[derive(Clone, Copy)]
pub enum TestFn {
    StaticTestFn(fn() -> bool),
}

#[derive(Clone, Copy, PartialEq)]
pub enum ShouldPanic {
    No,
    Yes,
    YesWithMessage(&'static str),
}

#[derive(Clone, Copy)]
pub enum TestType {
    UnitTest,
    IntegrationTest,
    Unknown,
}

/// Whether a test's return value means success. `report` prints an `Err` to standard error.
pub fn assert_test_result(result: impl Termination) -> bool {
    result.report() == ExitCode::SUCCESS
}

pub fn test_main_static(tests: &[&TestDescAndFn]) {
    const _: () = assert!(protocol::LIST_TESTS == 0 && protocol::RUN_TEST == 1);
    // A test that starts its own program again would otherwise see that succeed, with no test run.
    if std::env::args_os().len() > 1 {
        eprintln!("In the grader, a program of tests cannot be started with arguments.");
        std::process::exit(101);
    }
    TESTS.get_or_init(|| tests.iter().map(|&&test| test).collect());
    crate::serve(&[list, run]);
}

/// Newer compilers call this instead of [`test_main_static`].
pub fn test_main_env_args(tests: &[&TestDescAndFn]) -> ExitCode {
    test_main_static(tests);
    ExitCode::SUCCESS
}

/// Runs the `main` of a doc test, and returns whether its result means success.
pub fn succeeds<T: Termination>(main: impl FnOnce() -> T) -> bool {
    assert_test_result(main())
}

/// Serves a doc test as the only test of its program.
pub fn doc_test(body: fn() -> bool, should_panic: bool) {
    let desc = TestDesc {
        name: StaticTestName("main"),
        ignore: false,
        ignore_message: None,
        source_file: "",
        start_line: 0,
        start_col: 0,
        end_line: 0,
        end_col: 0,
        compile_fail: false,
        no_run: false,
        should_panic: if should_panic { ShouldPanic::Yes } else { ShouldPanic::No },
        test_type: TestType::Unknown,
    };
    test_main_static(&[&TestDescAndFn { desc, testfn: StaticTestFn(body) }]);
}

fn all() -> impl Iterator<Item = (&'static str, TestDesc, fn() -> bool)> {
    TESTS.get().into_iter().flatten().map(|test| {
        let (StaticTestName(name), StaticTestFn(body)) = (test.desc.name, test.testfn);
        // The grader adds this to the name of a test if the student's code has taken that name.
        let name =
            if name.contains("__course") { name.replace("__course", "").leak() } else { name };
        (name, test.desc, body)
    })
}

/// Returns the tests that are not written in one of the student's files, which have a line each.
/// A macro of the student's could otherwise make a test under the name of one of the course's.
fn of_the_course(
    students_files: &'static str,
) -> impl Iterator<Item = (&'static str, TestDesc, fn() -> bool)> {
    all().filter(move |(_, test, _)| {
        let mut file = PathBuf::new();
        for part in Path::new(test.source_file).components() {
            match part {
                Component::ParentDir => _ = file.pop(),
                part => file.push(part),
            }
        }
        !students_files.lines().any(|name| file.ends_with(name))
    })
}

fn list(call: &mut Call) {
    let tests = of_the_course(<&str>::take(call));
    let tests = tests.map(|(name, test, _)| {
        (name, test.should_panic != ShouldPanic::No, test.should_panic == ShouldPanic::Yes)
    });
    tests.collect::<Vec<_>>().put(call);
}

/// Whether `message` comes from the macro whose fixed text is `words`, with or without arguments.
fn is_said_by_macro(message: &str, words: &str) -> bool {
    message.strip_prefix(words).is_some_and(|rest| rest.is_empty() || rest.starts_with(": "))
}

fn run(call: &mut Call) {
    let (students_files, wanted, stub_messages, accepts_unimplemented, secret) =
        <(&str, &str, &str, bool, u64)>::take(call);
    let (wanted, edit) = wanted.split_once('\0').unwrap_or((wanted, ""));
    if !edit.is_empty() {
        // SAFETY: no other thread of ours uses the environment, and the test has not started.
        unsafe { std::env::set_var(protocol::EDIT_VARIABLE, edit) };
    }
    let check = |(_, test, body)| ensure_passes(test, body, stub_messages, accepts_unimplemented);
    let mut tests = of_the_course(students_files);
    if wanted == protocol::EVERY_TEST {
        tests.filter(|(_, test, _)| !test.ignore).for_each(check);
    } else {
        // An empty reason tells the grader to work out why the test is missing.
        check(tests.find(|(name, ..)| *name == wanted).unwrap_or_else(|| fail("")));
    }
    secret.put(call);
}

/// Runs a test, and returns only if it passes.
fn ensure_passes(
    test: TestDesc,
    body: fn() -> bool,
    stub_messages: &str,
    accepts_unimplemented: bool,
) {
    match (panic::catch_unwind(body), test.should_panic) {
        (Ok(true), ShouldPanic::No) => {}
        (Ok(false), ShouldPanic::No) => fail("returned an error"),
        (Ok(_), _) => fail("did not panic, as it should"),
        (Err(payload), should_panic) => {
            let message = crate::message_of(&*payload);
            let is_stub = is_said_by_macro(message, TODO)
                || (is_said_by_macro(message, UNIMPLEMENTED) && !accepts_unimplemented);
            match should_panic {
                // The expected message passes, unless the panic is a stub's from the starter code.
                ShouldPanic::YesWithMessage(words)
                    if message.contains(words) && !(is_stub && stub_messages.contains(words)) => {}
                ShouldPanic::No => panic::resume_unwind(payload),
                _ if is_stub => panic::resume_unwind(payload),
                ShouldPanic::YesWithMessage(words) if !message.contains(words) => {
                    fail(&format!("should panic with {words:?}, and panicked with {message:.300?}"))
                }
                _ => {}
            }
        }
    }
}
