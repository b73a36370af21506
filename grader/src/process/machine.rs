//! Tells failures of the machine from failures of the student's code. A [`Doubt`] says why a
//! failure may deserve a retry. The functions check whether the machine is short of memory,
//! processes or disk space.

use std::io::ErrorKind;

use anyhow::{Result, bail};

use super::scratch::Scratch;
use crate::os;

/// More than the files of an ordinary build.
const BYTES_FOR_A_BUILD: usize = 8 << 20;
/// More than the compiler and the linker start together.
const THREADS_FOR_A_BUILD: usize = 32;
/// A process maps about this much beyond what it uses: libraries, and arenas for its threads.
const MAPPED_BUT_UNUSED: u64 = 1 << 30;

/// The reason to retry a failure, if there is one. The later the variant, the less certain it is
/// that the code is at fault.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    /// The code itself caused the failure.
    #[default]
    None,
    /// The code used up its CPU time, or failed a test that may depend on timing. The same work takes
    /// longer on a busy machine.
    Crowding,
    /// Something died, stalled or was refused, as also happens when the machine is short of
    /// memory, processes or disk space.
    Machine,
}

/// Whether a panic's message contains an OS error code that means a lack of resources. Students'
/// code can write any message, so this is only a reason to run the self-test, which then decides.
pub(crate) fn mentions_resource_error(message: &str) -> bool {
    // EIO, EAGAIN, ENOMEM, ENFILE, EMFILE, ENOSPC and EDQUOT, as Linux numbers them.
    [5, 11, 12, 23, 24, 28, 122].iter().any(|code| {
        message.contains(&format!("os error {code})"))
            || message.contains(&format!("Os {{ code: {code},"))
    })
}

/// Tries to start as many threads as a build needs. Returns the remedy if that fails.
pub(crate) fn process_shortage_message() -> Option<String> {
    let gate = std::sync::RwLock::new(());
    let has_enough = std::thread::scope(|scope| {
        let _closed = gate.write();
        let small = || std::thread::Builder::new().stack_size(64 << 10);
        (0..THREADS_FOR_A_BUILD).all(|_| small().spawn_scoped(scope, || drop(gate.read())).is_ok())
    });
    (!has_enough).then(too_few_processes)
}

/// Fails if the user's own limits leave a process less than `wanted` bytes of memory.
pub(crate) fn ensure_memory(wanted: u64) -> Result<()> {
    match os::memory_limit().filter(|&(_, max)| max < wanted + MAPPED_BUT_UNUSED) {
        Some((flag, max)) => bail!(
            "this machine limits a process to {} MiB of memory (`ulimit {flag}`), which is too \
             little to tell whether the code is the cause. Raise it to {} MiB",
            max >> 20,
            (wanted + MAPPED_BUT_UNUSED) >> 20
        ),
        None => Ok(()),
    }
}

/// Fails if the user's own limits keep a file below `wanted` bytes.
pub(crate) fn ensure_file_size(wanted: u64) -> Result<()> {
    match os::file_limit().filter(|&max| max < wanted) {
        Some(max) => {
            bail!("this machine limits a file to {} KiB (`ulimit -f`). Raise that", max >> 10)
        }
        None => Ok(()),
    }
}

/// Fails if the folder for temporary files is full.
pub(crate) fn ensure_disk() -> Result<()> {
    let full = |error: &anyhow::Error| {
        let kind = error.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
        matches!(kind, Some(ErrorKind::StorageFull | ErrorKind::QuotaExceeded))
    };
    // Past this limit, writing would end our own process.
    ensure_file_size(BYTES_FOR_A_BUILD as u64)?;
    match Scratch::new().and_then(|scratch| scratch.write("room", &vec![1; BYTES_FOR_A_BUILD])) {
        Err(error) if full(&error) => bail!(
            "the disk that holds {} is full. Free some space, or set TMPDIR to a folder elsewhere",
            std::env::temp_dir().display()
        ),
        _ => Ok(()),
    }
}

/// Returns the error message for a process or a thread that cannot be started.
pub(crate) fn too_few_processes() -> String {
    let limit = os::process_limit().map(|max| format!(" (`ulimit -u` is {max})"));
    format!(
        "this machine has no more processes or threads to give{}. Close other programs, or raise \
         the limit",
        limit.unwrap_or_default()
    )
}
