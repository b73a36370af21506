//! Gives each test a process of its own by forking, which spares it `exec`, dynamic linking and the
//! sandbox's set-up.
//!
//! The parent never runs a test, so no state passes from one test to the next. It declines if the
//! program has start-up code, whose threads and open files a forked child would not get afresh. The
//! grader trusts the parent no more than a test: it is in the same sandbox, and within the same limits.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{self, ExitStatus};

use crate::{Call, REPLIES, Wire, make_call, protocol, send};

unsafe extern "C" {
    fn fork() -> i32;
    fn waitpid(child: i32, status: *mut i32, options: i32) -> i32;
    fn dup2(from: i32, to: i32) -> i32;
    fn prctl(option: i32, ...) -> i32;
    safe fn _exit(code: i32) -> !;
    /// The linker puts these around the list of functions that run before `main`.
    static __init_array_start: usize;
    static __init_array_end: usize;
}

const SIGKILL: i32 = 9;
/// SIGHUP, SIGINT, SIGKILL, SIGTERM and SIGXCPU.
const FROM_OUTSIDE: [i32; 5] = [1, 2, SIGKILL, 15, 24];

/// Every program has one such function, from the C runtime.
fn has_start_up_code() -> bool {
    (&raw const __init_array_end).addr() - (&raw const __init_array_start).addr()
        > size_of::<usize>()
}

fn decline() -> ! {
    send(&[protocol::DECLINED, 0, 0, 0, 0]);
    process::exit(0)
}

/// Makes each call of the request in a child, and passes the child's reply on. If a child ends without
/// an answer, the parent ends in the same way.
pub fn make_calls(functions: &[fn(&mut Call)], mut request: Call) {
    let filter = request.counted_bytes();
    if has_start_up_code() {
        decline();
    }
    while !request.request.is_empty() {
        let mut call = Call::new(request.counted_bytes());
        let (Some(replies), Ok((mut reader, writer))) = (REPLIES.get(), io::pipe()) else {
            decline()
        };
        // SAFETY: the only other thread is waiting for this one, and holds no lock.
        let child = unsafe { fork() };
        if child == 0 {
            // SAFETY: both descriptors are open, and stay so.
            if unsafe { dup2(writer.as_raw_fd(), replies.as_raw_fd()) } < 0 || !restrict(filter) {
                decline();
            }
            drop((reader, writer));
            let (function, mut reply) = (functions[u32::take(&mut call) as usize], Vec::new());
            make_call(function, &mut call, &mut reply);
            let _ = io::stdout().flush();
            send(&reply);
            _exit(0);
        }
        drop(writer);
        let (mut reply, mut status) = (Vec::new(), 0);
        let is_read = child > 0 && reader.read_to_end(&mut reply).is_ok();
        // SAFETY: `status` is an integer, which the call fills in.
        if !is_read || unsafe { waitpid(child, &mut status, 0) } < 0 {
            decline();
        }
        match answer_in(&reply) {
            // The test cannot have sent this signal. In a process of its own, the grader sees its kind.
            None if ExitStatus::from_raw(status)
                .signal()
                .is_some_and(|signal| FROM_OUTSIDE.contains(&signal)) =>
            {
                decline()
            }
            Some(answer) => {
                let _ = io::stderr().write_all(&protocol::END_OF_CALL);
                send(answer);
            }
            None => {
                send(&reply);
                ExitStatus::from_raw(status)
                    .code()
                    .map_or_else(|| process::abort(), |code| process::exit(code))
            }
        }
    }
}

/// Returns the first reply in these bytes, if it is a whole return or panic.
fn answer_in(bytes: &[u8]) -> Option<&[u8]> {
    let &[tag, ref length @ ..] = bytes.first_chunk::<5>()?;
    let answer = bytes.get(..5 + u32::from_le_bytes(*length) as usize)?;
    [protocol::RETURNED, protocol::PANICKED].contains(&tag).then_some(answer)
}

/// Makes a forked test die with its parent, and adds the sandbox's seccomp filter for it, if there is
/// one. Returns whether that worked.
fn restrict(filter: &[u8]) -> bool {
    /// The kernel's `sock_fprog`. Each instruction has eight bytes.
    #[repr(C)]
    struct Program(u16, *const u8);
    const PR_SET_PDEATHSIG: i32 = 1;
    const PR_SET_SECCOMP: i32 = 22;
    const SECCOMP_MODE_FILTER: usize = 2;
    let program = Program((filter.len() / 8) as u16, filter.as_ptr());
    // SAFETY: the first call takes no pointers. The second copies the instructions, and checks them.
    unsafe {
        prctl(PR_SET_PDEATHSIG, SIGKILL as usize) == 0
            && (filter.is_empty() || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0)
    }
}
