//! Windows. It has no modes, process groups or resource limits of the Unix kind.

mod usage;

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};

use signal_hook::consts::{SIGINT, SIGTERM};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION,
    JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectExtendedLimitInformation, SetInformationJobObject, TerminateJobObject,
};

use super::{Caps, Descendants, Killed};

pub use usage::usage;

pub fn stop_signals() -> Vec<i32> {
    vec![SIGINT, SIGTERM]
}

pub fn pause_children_with_us() {}

pub fn linkers() -> Vec<PathBuf> {
    Vec::new()
}

pub fn tempfile_with_default_mode() -> tempfile::Builder<'static, 'static> {
    tempfile::Builder::new()
}

pub fn set_mode(_path: &Path, _mode: u32) -> io::Result<()> {
    Ok(())
}

/// Removes Rust's and cargo's variables. The others stay, because `rustc` needs many of them to
/// find Visual Studio's linker.
pub fn compiler_environment(command: &mut Command) {
    for (name, _) in std::env::vars_os() {
        let upper = name.to_string_lossy().to_uppercase();
        if upper.starts_with("RUST") || upper.starts_with("CARGO") {
            command.env_remove(name);
        }
    }
}

pub fn program_environment(command: &mut Command, _libraries: &Path) {
    let system = std::env::var_os("SystemRoot").map(|folder| ("SystemRoot", folder));
    command.env_clear().envs(system);
}

/// Sets the variables that a shell and the system's programs expect.
pub fn add_login_variables(command: &mut Command, home: &Path) {
    command.envs([("HOME", home), ("USERPROFILE", home)]).env("USER", "student");
    let names = ["PATH", "PATHEXT", "ComSpec"].into_iter();
    command.envs(names.filter_map(|name| Some((name, std::env::var_os(name)?))));
}

pub fn isolate(_command: &mut Command, _caps: Caps) {}

/// A child and the processes that it starts: here a job, which also ends if we do.
pub struct Family(Option<OwnedHandle>);

impl Family {
    /// The compiler gets no job: Visual Studio's linker starts a server that other builds share.
    pub fn of(child: &Child, is_student_code: bool, _descendants: Descendants) -> Self {
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        limits.BasicLimitInformation.LimitFlags =
            JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
        // SAFETY: the job's handle is new and ours alone, the child's is open, and the size is that
        // of `limits`.
        let make = || unsafe {
            let job = Some(CreateJobObjectW(std::ptr::null(), std::ptr::null()))
                .filter(|job| !job.is_null())?;
            SetInformationJobObject(
                job,
                JobObjectExtendedLimitInformation,
                (&raw const limits).cast(),
                size_of_val(&limits) as u32,
            );
            AssignProcessToJobObject(job, child.as_raw_handle());
            Some(OwnedHandle::from_raw_handle(job))
        };
        Self(is_student_code.then(make).flatten())
    }

    pub fn kill(self, child: &mut Child) {
        if let Some(job) = self.0 {
            // SAFETY: the handle is open.
            unsafe { TerminateJobObject(job.as_raw_handle(), 1) };
        }
        let _ = child.kill();
    }
}

/// Returns the exit code, or `None` if the process crashed. Windows reports a crash as a special
/// status code.
pub fn exit_code(status: ExitStatus) -> Option<i32> {
    status.code().filter(
        |&code| !matches!(code as u32, 0x8000_0000..=0x8000_00ff | 0xc000_0000..=0xc0ff_ffff),
    )
}

/// Whether a file cannot be replaced because another program has it open.
pub fn is_in_use(error: &io::Error) -> bool {
    // Access denied, a sharing violation, and a file that is mapped.
    matches!(error.raw_os_error(), Some(5 | 32 | 1224))
}

pub fn killed_by(_signal: i32) -> Option<Killed> {
    None
}

pub fn killed(_status: ExitStatus) -> Option<Killed> {
    None
}

pub fn memory_limit() -> Option<(&'static str, u64)> {
    None
}

pub fn process_limit() -> Option<u64> {
    None
}

pub fn file_limit() -> Option<u64> {
    None
}

pub struct Outputs;

impl Outputs {
    pub fn of(_child: &Child) -> Self {
        Self
    }

    pub fn are_backed_up(&self) -> bool {
        false
    }
}

pub fn has_exited(child: &mut Child) -> bool {
    !matches!(child.try_wait(), Ok(None))
}

/// Turns on escape codes, which a console shows as text by default. Returns whether that worked.
pub fn enable_colour() -> bool {
    colored::control::set_virtual_terminal(true).is_ok()
}
