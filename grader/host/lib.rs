//! The part of a student's program that is ours: it takes arguments, calls, and sends back what
//! came out. It never sees an expected value, so it has nothing that is worth tampering with.
//!
//! It is built twice. With `--cfg for_tests` it stands in for the standard `test` crate, and leaves
//! the choice of an allocator to the tests.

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

/// The same on every system, unlike the stack of the main thread.
const STACK_BYTES: usize = 8 << 20;
const PANIC_MESSAGE_CHARS: usize = 1000;
/// Without tracing, replies wait this long for company: the grader only needs signs of life.
const BATCH_TIME: Duration = Duration::from_millis(10);

static REPLIES: OnceLock<File> = OnceLock::new();
static FIRST_PANIC: Mutex<Option<String>> = Mutex::new(None);

/// Answers the request on standard input. Student code then finds that input at its end.
pub fn serve(functions: &'static [fn(&mut Call)]) {
    let mut request = Vec::new();
    let replies = io::stdin().read_to_end(&mut request).and_then(|_| streams::take_stdout());
    if !replies.is_ok_and(|file| REPLIES.set(file).is_ok()) {
        return;
    }
    panic::set_hook(Box::new(note_panic));
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || make_calls(functions, Call::new(request.leak())));
    if let Ok(worker) = worker {
        let _ = worker.join();
    }
}

fn make_calls(functions: &[fn(&mut Call)], mut call: Call) {
    memory::allow(usize::take(&mut call));
    let trace = bool::take(&mut call);
    send(&[protocol::READY, 0, 0, 0, 0]);

    let mut batch = Vec::new();
    let mut last_sent = Instant::now();
    while !call.request.is_empty() {
        let function = functions[u32::take(&mut call) as usize];
        let returned = panic::catch_unwind(AssertUnwindSafe(|| function(&mut call))).is_ok();
        let panic = first_panic().take();
        if returned {
            batch.push(protocol::RETURNED);
        } else {
            batch.push(protocol::PANICKED);
            call.reply = panic.unwrap_or_default().into_bytes();
        }
        batch.extend((call.reply.len() as u32).to_le_bytes());
        batch.append(&mut call.reply);

        if trace || call.request.is_empty() || last_sent.elapsed() > BATCH_TIME {
            let _ = io::stdout().flush();
            if trace {
                let _ = io::stderr().write_all(&protocol::END_OF_CALL);
            }
            send(&batch);
            batch.clear();
            last_sent = Instant::now();
        }
    }
}

/// Fails the call, whatever would catch a panic. This stands in place of code that does not compile.
pub fn fail(reason: &str) -> ! {
    let _ = io::stdout().flush();
    send(
        &[&[protocol::FAILED][..], &(reason.len() as u32).to_le_bytes(), reason.as_bytes()]
            .concat(),
    );
    std::process::exit(1)
}

/// Does not allocate, as the allocator calls it.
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

/// Keeps the first panic of a call: with threads, the later ones only repeat it. A test may have
/// caused and caught that one, so there a later panic counts if it has something of its own to say.
fn note_panic(info: &PanicHookInfo) {
    let message = message_of(info.payload());
    let mut text = info.location().map(|at| at.to_string()).unwrap_or_default();
    text.push('\n');
    text.extend(message.chars().take(PANIC_MESSAGE_CHARS));
    let is_propagated =
        ["Any { .. }", "PoisonError", "a scoped thread"].iter().any(|text| message.contains(text));
    let mut first = first_panic();
    if first.is_none() || (cfg!(for_tests) && !is_propagated) {
        *first = Some(text);
    }
}

fn message_of(payload: &dyn std::any::Any) -> &str {
    (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or_default()
}
