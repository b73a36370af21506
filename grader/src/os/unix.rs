//! Process limits, environments and file modes on Linux and macOS.

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::LazyLock;

use rustix::process::{self, Pid, Resource, Rlimit, WaitId, WaitIdOptions};
use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGTERM, SIGXCPU, SIGXFSZ};

use super::{Caps, Killed};

const SYSTEM_PATH: [&str; 2] = ["/usr/bin", "/bin"];
/// A pipe with more unread bytes than this may be blocking its writer. Even the smallest pipe holds
/// more.
const BACKLOG: u64 = 2048;

/// Makes temporary files that get the same mode as any other new file.
pub fn tempfile_with_default_mode() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.permissions(Permissions::from_mode(0o666));
    builder
}

pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}

/// Returns the programs that `rustc` may start to link. They are looked up in the user's `PATH`
/// first, as they would be under cargo.
pub fn linkers() -> Vec<PathBuf> {
    let user_path = std::env::var_os("PATH").unwrap_or_default();
    let folders = || std::env::split_paths(&user_path).chain(SYSTEM_PATH.map(PathBuf::from));
    let find = |name| {
        folders().map(|folder| folder.join(name)).find(|path| path.is_absolute() && path.is_file())
    };
    ["cc", "ld"].into_iter().filter_map(find).collect()
}

/// Leaves the compiler only what it needs to find and run the linker.
pub fn compiler_environment(command: &mut Command) {
    static PATH: LazyLock<OsString> = LazyLock::new(|| {
        let linkers = linkers();
        let folders =
            linkers.iter().filter_map(|linker| linker.parent()).chain(SYSTEM_PATH.map(Path::new));
        std::env::join_paths(folders).unwrap_or_default()
    });
    command.env_clear().env("PATH", &*PATH).env("TMPDIR", ".");
    if cfg!(target_os = "macos") {
        let kept = ["SDKROOT", "DEVELOPER_DIR"].into_iter();
        command.envs(kept.filter_map(|name| Some((name, std::env::var_os(name)?))));
    }
}

pub fn program_environment(command: &mut Command, libraries: &Path) {
    command.env_clear().env("LD_LIBRARY_PATH", libraries);
}

/// Sets the variables that a shell and the system's programs expect.
pub fn add_login_variables(command: &mut Command, home: &Path) {
    command.env("PATH", SYSTEM_PATH.join(":")).env("HOME", home).env("USER", "student");
}

/// Gives the process its own group, and sets resource limits as a fallback for the watchdog.
pub fn isolate(command: &mut Command, Caps { memory, file }: Caps) {
    let cap = |resource, max: u64| {
        let max = process::getrlimit(resource).maximum.map_or(max, |hard| hard.min(max));
        process::setrlimit(resource, Rlimit { current: Some(max), maximum: Some(max) })
    };
    let prepare = move || {
        rustix::process::umask(rustix::fs::Mode::from_raw_mode(0o077));
        cap(Resource::Core, 0)?;
        cap(Resource::Fsize, file)?;
        // macOS refuses this limit.
        #[cfg(target_os = "linux")]
        {
            cap(Resource::Data, memory)?;
            process::set_parent_process_death_signal(Some(process::Signal::KILL))?;
        }
        let _ = memory;
        Ok(())
    };
    // SAFETY: the closure only makes system calls; it neither allocates nor locks.
    unsafe { command.process_group(0).pre_exec(prepare) };
}

pub fn killed_by(signal: i32) -> Option<Killed> {
    match signal {
        SIGKILL | SIGTERM | SIGINT | SIGHUP | SIGXCPU => Some(Killed::FromOutside),
        SIGXFSZ => Some(Killed::ForTooLargeAFile),
        _ => None,
    }
}

pub fn killed(status: ExitStatus) -> Option<Killed> {
    killed_by(status.signal()?)
}

/// Returns the exit code, or `None` if the process crashed.
pub fn exit_code(status: ExitStatus) -> Option<i32> {
    status.code()
}

/// Whether a file cannot be replaced because another program has it open.
pub fn is_in_use(_error: &io::Error) -> bool {
    false
}

/// Returns the `ulimit` flag and the value of the lowest memory limit that we inherited.
pub fn memory_limit() -> Option<(&'static str, u64)> {
    let limits = [
        ("-v", process::getrlimit(Resource::As).current),
        ("-d", process::getrlimit(Resource::Data).maximum),
    ];
    limits.into_iter().filter_map(|(flag, max)| Some((flag, max?))).min_by_key(|limit| limit.1)
}

pub fn process_limit() -> Option<u64> {
    process::getrlimit(Resource::Nproc).current
}

pub fn file_limit() -> Option<u64> {
    process::getrlimit(Resource::Fsize).current
}

/// Our own handles on the pipes that a child writes to.
pub struct Outputs(Vec<OwnedFd>);

impl Outputs {
    pub fn of(child: &Child) -> Self {
        let pipes =
            [child.stdout.as_ref().map(AsFd::as_fd), child.stderr.as_ref().map(AsFd::as_fd)];
        Self(pipes.into_iter().filter_map(|pipe| pipe?.try_clone_to_owned().ok()).collect())
    }

    /// Whether the child may be waiting for us to read.
    pub fn are_backed_up(&self) -> bool {
        self.0
            .iter()
            .any(|pipe| rustix::io::ioctl_fionread(pipe).is_ok_and(|unread| unread > BACKLOG))
    }
}

/// Whether the child has exited. The child is not reaped, so that its group can still be killed.
pub fn has_exited(child: &mut Child) -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    !matches!(process::waitid(WaitId::Pid(Pid::from_child(child)), options), Ok(None))
}

pub fn enable_colour() -> bool {
    std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
