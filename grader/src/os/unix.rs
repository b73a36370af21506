//! Linux and macOS.

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

use rustix::process::{self, Pid, Resource, Rlimit, Signal, WaitId, WaitIdOptions};
use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGTERM};

pub const STOP_SIGNALS: &[i32] = &[SIGINT, SIGTERM, SIGHUP];

/// No compiled program needs a larger file.
const LARGEST_FILE: u64 = 64 << 20;

/// Makes temporary files that get the same mode as any other new file.
pub fn ordinary_file() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.permissions(Permissions::from_mode(0o666));
    builder
}

pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}

/// Leaves the compiler only what it needs to find and run the linker.
pub fn compiler_environment(command: &mut Command) {
    let mut path = OsString::from("/usr/bin:/bin");
    let users_path = std::env::var_os("PATH").unwrap_or_default();
    if !Path::new("/usr/bin/cc").exists()
        && let Some(folder) = std::env::split_paths(&users_path).find(|it| it.join("cc").exists())
    {
        path.push(":");
        path.push(folder);
    }
    command.env_clear().env("PATH", path).env("TMPDIR", ".");
    if cfg!(target_os = "macos") {
        let kept = ["SDKROOT", "DEVELOPER_DIR"].into_iter();
        command.envs(kept.filter_map(|name| Some((name, std::env::var_os(name)?))));
    }
}

pub fn program_environment(command: &mut Command, libraries: &Path) {
    command.env_clear().env("LD_LIBRARY_PATH", libraries);
}

/// Gives the process a group of its own, and limits behind those that we enforce by watching it.
pub fn isolate(command: &mut Command, memory: u64) {
    let cap = |resource, most: u64| {
        let most = process::getrlimit(resource).maximum.map_or(most, |hard| hard.min(most));
        process::setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) })
    };
    let prepare = move || {
        rustix::process::umask(rustix::fs::Mode::from_raw_mode(0o077));
        cap(Resource::Core, 0)?;
        cap(Resource::Fsize, LARGEST_FILE)?;
        // macOS refuses this limit.
        #[cfg(target_os = "linux")]
        {
            cap(Resource::Data, memory)?;
            process::set_parent_process_death_signal(Some(Signal::KILL))?;
        }
        let _ = memory;
        Ok(())
    };
    // SAFETY: the closure only makes system calls; it neither allocates nor locks.
    unsafe { command.process_group(0).pre_exec(prepare) };
}

/// Must come before the child is waited for: until then its id cannot pass to another process.
pub fn kill_with_descendants(child: &mut Child) {
    let _ = process::kill_process_group(Pid::from_child(child), Signal::KILL);
    let _ = child.kill();
}

pub fn was_killed(status: ExitStatus) -> bool {
    status.signal() == Some(SIGKILL)
}

/// Does not reap the child, so that its group can still be killed.
pub fn has_exited(child: &mut Child) -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    !matches!(process::waitid(WaitId::Pid(Pid::from_child(child)), options), Ok(None))
}

pub fn enable_colour() -> bool {
    std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
