//! Keeps hold of every process that a test starts, on Linux.
//!
//! A process can leave its group with `setsid`, and its parent by forking twice. So the child that
//! we start becomes a *keeper*, which runs none of the student's code. The keeper forks the test,
//! adopts every orphan, and ends them all when the test ends, when we ask it to, or when we die. It
//! then exits as the test did.
//!
//! The keeper's first child is the *anchor*, which only collects the orphans of a process namespace.
//! If the sandbox has made such a namespace, the anchor is its process 1.
//!
//! All of this runs between `fork` and `exec`, so it must neither allocate nor lock.

use std::io;
use std::mem::MaybeUninit;
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::{Mode, OFlags};
use rustix::process::{self, Pid, Signal, WaitOptions, WaitStatus};

/// Makes the command's process a keeper. Any later `pre_exec` step runs in the test's process.
pub fn start_under_a_keeper(command: &mut Command) {
    let grader = process::getpid();
    let split = move || {
        let (all, usual) = block_signals();
        process::set_child_subreaper(Some(process::getpid()))?;
        process::set_parent_process_death_signal(Some(Signal::TERM))?;
        if process::getppid() != Some(grader) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        if fork()?.is_none() {
            be_the_anchor(&all);
        }
        if let Some(test) = fork()? {
            keep(test, &all);
        }
        // A signal to the test's whole group must not reach the keeper.
        process::setsid()?;
        // SAFETY: `usual` is a mask that the system has filled in.
        unsafe { libc::sigprocmask(libc::SIG_SETMASK, &usual, std::ptr::null_mut()) };
        Ok(())
    };
    // SAFETY: the closure only makes system calls.
    unsafe { command.pre_exec(split) };
}

/// Blocks every signal. Returns the set of all signals, and the mask as it was.
fn block_signals() -> (libc::sigset_t, libc::sigset_t) {
    let [mut all, mut usual] = [MaybeUninit::zeroed(); 2];
    // SAFETY: zeros are a valid set, and each call fills in the set that it is given.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::sigprocmask(libc::SIG_SETMASK, all.as_ptr(), usual.as_mut_ptr());
        (all.assume_init(), usual.assume_init())
    }
}

fn next_signal(all: &libc::sigset_t) -> i32 {
    // SAFETY: the set is valid, and no details are asked for.
    unsafe { libc::sigwaitinfo(all, std::ptr::null_mut()) }
}

/// Returns the child's id in the parent, and `None` in the child, which dies with its parent.
fn fork() -> io::Result<Option<Pid>> {
    // SAFETY: this process has a single thread.
    match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        0 => Ok(process::set_parent_process_death_signal(Some(Signal::KILL)).map(|()| None)?),
        child => Ok(Pid::from_raw(child)),
    }
}

/// Closes every file, since the grader waits for the end of its pipes, and takes a name of its own.
fn detach() {
    // SAFETY: nothing in this process uses a descriptor again, and the name ends in a zero.
    unsafe {
        if libc::syscall(libc::SYS_close_range, 0, u32::MAX, 0) != 0 {
            let count = process::getrlimit(process::Resource::Nofile).current.unwrap_or(u64::MAX);
            (0..count.min(1 << 16)).for_each(|file| _ = libc::close(file as i32));
        }
        libc::prctl(libc::PR_SET_NAME, c"test-keeper".as_ptr());
    }
}

fn ended_child() -> Option<(Pid, WaitStatus)> {
    process::wait(WaitOptions::NOHANG).ok().flatten()
}

fn be_the_anchor(all: &libc::sigset_t) -> ! {
    detach();
    loop {
        while ended_child().is_some() {}
        next_signal(all);
    }
}

fn keep(test: Pid, all: &libc::sigset_t) -> ! {
    detach();
    let status = loop {
        match next_signal(all) {
            libc::SIGTSTP => _ = process::kill_process_group(test, Signal::STOP),
            libc::SIGCONT => _ = process::kill_process_group(test, Signal::CONT),
            libc::SIGTERM | libc::SIGINT | libc::SIGHUP => {
                let _ = process::kill_process_group(test, Signal::KILL);
                break None;
            }
            _ => {
                let mut ended = std::iter::from_fn(ended_child);
                if let Some((_, status)) = ended.find(|(child, _)| *child == test) {
                    break Some(status);
                }
            }
        }
    };
    // The children of a killed process become ours, so this reaches every generation in turn.
    while kill_children().is_ok() && process::wait(WaitOptions::empty()).is_ok() {
        while ended_child().is_some() {}
    }
    // SAFETY: these calls take no pointers. A test can send any signal to itself, so all deaths by a
    // signal are passed on as a crash, and never look like a kill from outside.
    unsafe {
        match status.map_or(Some(1), WaitStatus::exit_status) {
            Some(code) => libc::_exit(code),
            None => {
                // A handler of crashes must not get this copy of the grader's memory.
                libc::prctl(libc::PR_SET_DUMPABLE, 0);
                libc::abort()
            }
        }
    }
}

/// Kills each child, and the group that it leads. A child's id cannot be reused until we have waited
/// for that child.
fn kill_children() -> io::Result<()> {
    let list = rustix::fs::open(c"/proc/thread-self/children", OFlags::RDONLY, Mode::empty())?;
    let (mut buffer, mut id) = ([0; 1024], 0);
    while let length @ 1.. = rustix::io::read(&list, &mut buffer)? {
        for &byte in &buffer[..length] {
            if byte.is_ascii_digit() {
                id = id * 10 + i32::from(byte - b'0');
            } else if let Some(child) = Pid::from_raw(std::mem::take(&mut id)) {
                let _ = process::kill_process_group(child, Signal::KILL);
                let _ = process::kill_process(child, Signal::KILL);
            }
        }
    }
    Ok(())
}
