//! Handles the terminal's signals. Each child has its own process group, so Ctrl-C and Ctrl-Z reach
//! only us, and we must kill or pause the children ourselves.

use std::process::Child;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

use rustix::process::{self, Pid, Signal};
use signal_hook::consts::{SIGHUP, SIGINT, SIGSTOP, SIGTERM, SIGTSTP};
use signal_hook::low_level;

use super::Descendants;

/// The process groups of the running children. Zero marks a free slot, and a keeper's id is negated.
/// The slots are atomics because a signal handler cannot take a lock.
static GROUPS: [AtomicI32; 1024] = [const { AtomicI32::new(0) }; 1024];

/// Returns the signals that ask us to stop. SIGHUP is left out if it is ignored, as under `nohup`.
pub fn stop_signals() -> Vec<i32> {
    [SIGINT, SIGTERM].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP)).collect()
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Makes Ctrl-Z stop the children too. They would otherwise run on with nobody to time them.
pub fn pause_children_with_us() {
    let send = |signal, for_a_keeper| {
        for id in GROUPS.iter().map(|group| group.load(SeqCst)) {
            let Some(group) = Pid::from_raw(id.abs()) else { continue };
            let _ = process::kill_process_group(group, if id < 0 { for_a_keeper } else { signal });
        }
    };
    let pause = move || {
        send(Signal::STOP, Signal::TSTP);
        let _ = low_level::raise(SIGSTOP);
        send(Signal::CONT, Signal::CONT);
    };
    if !is_ignored(SIGTSTP) {
        // SAFETY: the handler only reads atomics and sends signals.
        let _ = unsafe { low_level::register(SIGTSTP, pause) };
    }
}

/// A child and the processes that it starts: here its process group, or all that its keeper holds.
pub struct Family {
    /// Its entry in `GROUPS`.
    entry: i32,
}

impl Family {
    pub fn of(child: &Child, _is_student_code: bool, descendants: Descendants) -> Self {
        let sign = if descendants == Descendants::OfAKeeper { -1 } else { 1 };
        let entry = sign * child.id() as i32;
        replace(0, entry);
        Self { entry }
    }

    /// Kills them all. Call this before waiting for the child, since after the wait its id can be
    /// reused by another process.
    pub fn kill(self, child: &mut Child) {
        if self.entry < 0 {
            let _ = process::kill_process(Pid::from_child(child), Signal::TERM);
        } else {
            let _ = process::kill_process_group(Pid::from_child(child), Signal::KILL);
            let _ = child.kill();
        }
        replace(self.entry, 0);
    }
}

fn replace(old: i32, new: i32) {
    let _ = GROUPS.iter().any(|group| group.compare_exchange(old, new, SeqCst, SeqCst).is_ok());
}
