//! The host: the grader's code inside a student's program. It reads arguments, calls the student's
//! functions and sends back the results. It never sees an expected value, so tampering with it
//! gains nothing.
//!
//! The host is built twice. With `--cfg for_tests` it replaces the standard `test` crate, and does
//! not install its allocator, so that the tests can choose their own.

#[cfg(target_os = "linux")]
mod fork;
mod memory;
mod protocol;
mod self_test;
mod streams;
mod tests;
mod wire;

use std::fs::File;
use std::io::{self, Read, Write};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub use self_test::can_hold;
pub use tests::*;
pub use wire::{Call, Wire};

/// The standard macros, for a test in whose crate the student has defined others of these names.
pub mod standard {
    pub use std::{assert, assert_eq, assert_ne, debug_assert, debug_assert_eq, debug_assert_ne};
    pub use std::{format, include, matches, panic, unreachable, vec};
}

const PANIC_MESSAGE_CHARS: usize = 1000;
/// Without tracing, replies are batched for this long. The grader only needs to see progress.
const BATCH_TIME: Duration = Duration::from_millis(10);

static REPLIES: OnceLock<File> = OnceLock::new();
static FIRST_PANIC: Mutex<Option<String>> = Mutex::new(None);

/// Reads the request from standard input and makes its calls. Student code that reads standard
/// input then gets end-of-file.
pub fn serve(functions: &'static [fn(&mut Call)]) {
    let mut request = Vec::new();
    let replies = io::stdin().read_to_end(&mut request).and_then(|_| streams::take_stdout());
    if !replies.is_ok_and(|file| REPLIES.set(file).is_ok()) {
        return;
    }
    panic::set_hook(Box::new(note_panic));
    // The calls run on a thread, because the main thread's stack would differ between systems.
    let Some((stack_bytes, calls)) = request.leak().split_first_chunk() else { return };
    let worker = std::thread::Builder::new()
        .stack_size(u32::from_le_bytes(*stack_bytes) as usize)
        .spawn(move || make_calls(functions, Call::new(calls)));
    if let Ok(worker) = worker {
        let _ = worker.join();
    }
}

fn make_calls(functions: &[fn(&mut Call)], mut call: Call) {
    memory::allow(usize::take(&mut call));
    let mode = u8::take(&mut call);
    send(&[protocol::READY, 0, 0, 0, 0]);
    #[cfg(target_os = "linux")]
    if cfg!(for_tests) && mode == protocol::FORKED {
        return fork::make_calls(functions, call);
    }

    let trace = mode == protocol::TRACED;
    let mut batch = Vec::new();
    let mut last_sent = Instant::now();
    while !call.request.is_empty() {
        make_call(functions[u32::take(&mut call) as usize], &mut call, &mut batch);
        if trace || call.request.is_empty() || last_sent.elapsed() > BATCH_TIME {
            let _ = io::stdout().flush();
            if trace {
                streams::write_unlocked(&protocol::END_OF_CALL);
            }
            send(&batch);
            batch.clear();
            last_sent = Instant::now();
        }
    }
}

/// Calls the function with the next arguments, and appends its reply to `replies`.
fn make_call(function: fn(&mut Call), call: &mut Call, replies: &mut Vec<u8>) {
    let returned = panic::catch_unwind(AssertUnwindSafe(|| function(call))).is_ok();
    let panic = first_panic().take();
    if returned {
        replies.push(protocol::RETURNED);
    } else {
        replies.push(protocol::PANICKED);
        call.reply = panic.unwrap_or_default().into_bytes();
    }
    replies.extend((call.reply.len() as u32).to_le_bytes());
    replies.append(&mut call.reply);
}

/// Fails the current call and exits, so that `catch_unwind` cannot hide the failure. A call to this
/// function is substituted for code that does not compile.
pub fn fail(reason: &str) -> ! {
    let _ = io::stdout().flush();
    send(
        &[&[protocol::FAILED][..], &(reason.len() as u32).to_le_bytes(), reason.as_bytes()]
            .concat(),
    );
    std::process::exit(1)
}

/// Writes bytes to the grader. This must not allocate, because the allocator calls it.
fn send(bytes: &[u8]) {
    if let Some(mut replies) = REPLIES.get()
        && replies.write_all(bytes).is_err()
    {
        std::process::exit(1);
    }
}

fn first_panic() -> std::sync::MutexGuard<'static, Option<String>> {
    FIRST_PANIC.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The panic hook. It records the first panic of a call, because later panics in other threads only
/// propagate that one. A test may have caught the first panic on purpose, so in tests a later panic
/// replaces it, unless the later one is merely propagated.
fn note_panic(info: &PanicHookInfo) {
    let message = message_of(info.payload());
    let mut text = own_frame().or_else(|| Some(info.location()?.to_string())).unwrap_or_default();
    text.push('\n');
    text.extend(message.chars().take(PANIC_MESSAGE_CHARS));
    let is_propagated =
        ["Any { .. }", "PoisonError", "a scoped thread"].iter().any(|text| message.contains(text));
    let mut first = first_panic();
    if first.is_none() || (cfg!(for_tests) && !is_propagated) {
        *first = Some(text);
    }
}

/// Returns the place of the deepest frame in the student's own files, if the grader has named those.
fn own_frame() -> Option<String> {
    let own = std::env::var(protocol::OWN_FILES_VARIABLE).ok()?;
    // Reading the debug information takes memory that is not the student's.
    memory::allow(usize::MAX);
    let trace = std::backtrace::Backtrace::force_capture().to_string().replace('\\', "/");
    let places = trace.lines().filter_map(|line| line.trim_start().strip_prefix("at "));
    let mut places = places.filter(|place| {
        !place.starts_with("/rustc/")
            && !place.contains("/registry/src/")
            && !place.contains("/rustlib/")
    });
    places.find_map(|place| {
        own.lines().find_map(|name| Some(place[place.rfind(&format!("/{name}"))? + 1..].to_owned()))
    })
}

fn message_of(payload: &dyn std::any::Any) -> &str {
    (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or_default()
}
