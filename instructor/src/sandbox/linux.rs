//! Trying the layers, and putting them on a process between `fork` and `exec`.
//!
//! Other threads may hold locks at the moment of `fork`, so the closures that run there only make
//! system calls. All that they need is prepared beforehand.

use std::ffi::CStr;
use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Context, Result};
use grader::{Needs, Stage, Toolchain};
use rustix::fs::{Access, FileType, Mode, OFlags, Uid};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::allowed_paths::AllowedPaths;
use super::exec::{Exec, c_string};
use super::namespaces::Namespaces;
use super::{LayerProbe, SandboxLayer, files, syscalls, user};

/// Well above the watchdog's limits on threads and processes.
const MAX_THREADS: u64 = 1024;

/// The layers that can be applied. A layer is used even if it does not hide every secret.
pub struct SystemSandbox {
    seccomp: bool,
    landlock: bool,
    user: bool,
    allowed_paths: AllowedPaths,
    /// Whether a namespace for processes, and one for the network, can be made. Most assignments need
    /// neither, so each is tried when it is first asked for.
    namespaces: [OnceLock<Result<(), String>>; 2],
}

pub fn probe(
    toolchain: &Toolchain,
    secrets: &[PathBuf],
) -> Result<(SystemSandbox, Vec<LayerProbe>)> {
    let allowed_paths = AllowedPaths::find(toolchain);
    let seccomp = try_seccomp();
    let (landlock, user) =
        (try_landlock(&allowed_paths, secrets), try_user(toolchain, &allowed_paths, secrets));
    let system_sandbox = SystemSandbox {
        seccomp: seccomp.is_ok(),
        landlock: landlock.is_ok(),
        user: user.is_ok(),
        allowed_paths,
        namespaces: Default::default(),
    };
    let to_finding = |tried: Result<Option<&PathBuf>>, remedy: &str| match tried {
        Ok(None) => Ok(()),
        Ok(Some(secret)) => Err(format!("{} can still be read. {remedy}", secret.display())),
        Err(error) => Err(format!("{error:#}")),
    };
    let findings = vec![
        (SandboxLayer::Seccomp, seccomp.map_err(|error| format!("{error:#}"))),
        (
            SandboxLayer::Landlock,
            to_finding(landlock, "Move it out of the system's and the toolchain's folders"),
        ),
        (
            SandboxLayer::User,
            to_finding(user, "Close it, or a folder above it, with `chmod go-rwx`"),
        ),
    ];
    Ok((system_sandbox, findings))
}

/// Runs `trial` in a short-lived child process, and returns its result.
fn in_child(
    trial: impl Fn() -> io::Result<Option<usize>> + Send + Sync + 'static,
) -> io::Result<Option<usize>> {
    // The one thing that such a closure can send back is an error number. Real ones are smaller.
    const FIRST: i32 = 10_000;
    let mut command = Command::new("/");
    let report = move || {
        Err(io::Error::from_raw_os_error(trial()?.map_or(FIRST, |index| FIRST + 1 + index as i32)))
    };
    // SAFETY: each trial only makes system calls.
    let error = unsafe { command.pre_exec(report) }.status().err();
    let error = error.unwrap_or_else(|| io::Error::other("the trial was ended by the system"));
    match error.raw_os_error() {
        Some(number @ FIRST..) => Ok(usize::try_from(number - FIRST - 1).ok()),
        _ => Err(error),
    }
}

fn can_open(path: &CStr) -> bool {
    rustix::fs::open(path, OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC, Mode::empty())
        .is_ok()
}

fn try_seccomp() -> Result<()> {
    let filter = syscalls::for_compiler()?;
    let opened = in_child(move || {
        syscalls::apply(&filter)?;
        // SAFETY: this takes no pointers, and a socket would go with the child.
        Ok((unsafe { libc::socket(libc::AF_UNIX, libc::SOCK_STREAM, 0) } >= 0).then_some(0))
    });
    anyhow::ensure!(
        opened.context("the kernel refuses a filter")?.is_none(),
        "a filter has no effect"
    );
    Ok(())
}

/// Tests Landlock, and returns a secret that is still readable under it, if any.
fn try_landlock<'a>(
    allowed_paths: &AllowedPaths,
    secrets: &'a [PathBuf],
) -> Result<Option<&'a PathBuf>> {
    let rules = files::rules(Stage::Compile, allowed_paths, None, Needs::default())?;
    let paths = secrets.iter().map(c_string).collect::<Result<Vec<_>>>()?;
    let readable = in_child(move || {
        files::apply(&rules)?;
        Ok(paths.iter().position(|path| can_open(path)))
    });
    Ok(readable.context("the kernel refuses the rules")?.map(|index| &secrets[index]))
}

/// Tests the unprivileged user, and returns a secret that this user can still read, if any.
fn try_user<'a>(
    toolchain: &Toolchain,
    allowed_paths: &AllowedPaths,
    secrets: &'a [PathBuf],
) -> Result<Option<&'a PathBuf>> {
    anyhow::ensure!(rustix::process::geteuid().is_root(), "only root can change to another user");
    let id = user::of_this_job()?;
    let folders = [toolchain.rustc(), toolchain.libraries().into(), std::env::temp_dir()];
    let needed: Vec<PathBuf> =
        folders.into_iter().chain(allowed_paths.needed.iter().cloned()).collect();
    // The files in a folder that can be entered are readable, even if it cannot be listed.
    let access = |path: &PathBuf| if path.is_dir() { Access::EXEC_OK } else { Access::READ_OK };
    let paths = needed.iter().chain(secrets).map(|path| Ok((c_string(path)?, access(path))));
    let paths = paths.collect::<Result<Vec<_>>>()?;
    let needed_count = needed.len();
    let unexpected = in_child(move || {
        user::change_to(id)?;
        let reached =
            paths.iter().map(|(path, access)| rustix::fs::access(path.as_c_str(), *access).is_ok());
        Ok(reached.enumerate().position(|(index, reached)| reached != (index < needed_count)))
    });
    match unexpected.context("the system refuses the change of user")? {
        Some(index) if index < needed_count => anyhow::bail!(
            "other users cannot reach {}. Keep the toolchain and TMPDIR outside any home folder",
            needed[index].display()
        ),
        unexpected => Ok(unexpected.map(|index| &secrets[index - needed_count])),
    }
}

impl SystemSandbox {
    fn try_namespace(&self, is_for_network: bool) -> Result<(), String> {
        let trial = || {
            let namespaces = Namespaces::new(!is_for_network, is_for_network);
            let entered = in_child(move || namespaces.enter().map(|()| None));
            entered.map(drop).map_err(|error| format!("the system refuses a namespace: {error}"))
        };
        self.namespaces[usize::from(is_for_network)].get_or_init(trial).clone()
    }

    pub fn try_loopback(&self) -> Result<(), String> {
        self.try_namespace(true)
    }

    /// Tests whether a test's children can be found, and their signals kept from other processes.
    pub fn try_processes(&self) -> Result<(), String> {
        if !Path::new("/proc/thread-self/children").exists() {
            return Err("this kernel does not list the children of a process".into());
        }
        let landlock_stops_signals = || {
            let rules =
                files::rules(Stage::Run, &self.allowed_paths, None, Needs::default()).ok()?;
            let instructor = rustix::process::getpid();
            let reached = in_child(move || {
                files::apply(&rules)?;
                Ok(rustix::process::test_kill_process(instructor).ok().map(|()| 0))
            });
            reached.ok()?.is_none().then_some(())
        };
        match self.try_namespace(false) {
            Err(_) if self.user || (self.landlock && landlock_stops_signals().is_some()) => Ok(()),
            tried => tried,
        }
    }

    pub fn enclose(&self, command: &mut Command, needs: Needs) -> Result<()> {
        let for_processes =
            needs.processes && self.try_processes().and(self.try_namespace(false)).is_ok();
        let for_network = needs.loopback && self.try_loopback().is_ok();
        if for_processes || for_network {
            let namespaces = Namespaces::new(for_processes, for_network);
            // SAFETY: the closure only makes system calls.
            unsafe { command.pre_exec(move || namespaces.enter()) };
        }
        Ok(())
    }

    pub fn filter_after_fork(&self) -> Result<Vec<u8>> {
        let filter = self.seccomp.then(syscalls::after_fork).transpose()?.unwrap_or_default();
        let bytes = filter.iter().flat_map(|step| {
            [&step.code.to_ne_bytes()[..], &[step.jt, step.jf], &step.k.to_ne_bytes()].concat()
        });
        Ok(bytes.collect())
    }

    /// Returns the kernel's cap on the threads of the test's user. It backs up the watchdog, which
    /// may not get a core while processes multiply. The kernel does not apply it to root.
    fn max_threads(&self) -> Option<u64> {
        if self.user || self.try_namespace(false).is_ok() {
            return Some(MAX_THREADS);
        }
        // The user's other threads count too. They are among all that the system has.
        let load = std::fs::read_to_string("/proc/loadavg").ok()?;
        Some(load.split(['/', ' ']).nth(4)?.parse::<u64>().ok()? + MAX_THREADS)
    }

    pub fn confine_with(
        &self,
        command: &mut Command,
        stage: Stage,
        scratch: &Path,
        needs: Needs,
    ) -> Result<()> {
        let user = self.user.then(|| user::chown_to_job_user(scratch)).transpose()?;
        let rules = self
            .landlock
            .then(|| files::rules(stage, &self.allowed_paths, Some(scratch), needs))
            .transpose()?;
        let exec = (stage == Stage::Run).then(|| Exec::of(command)).transpose()?;
        let filters = match &exec {
            _ if !self.seccomp => Vec::new(),
            Some(exec) => syscalls::for_program(exec.path() as u64, needs)?,
            None => vec![syscalls::for_compiler()?],
        };
        let needs_mounts =
            stage == Stage::Run && (needs.writes || needs.processes) && self.user && !self.landlock;
        let current = command.get_current_dir().unwrap_or(scratch);
        let writable = needs_mounts
            .then(|| anyhow::Ok((c_string(scratch)?, c_string(current)?)))
            .transpose()?;
        let (writes, max_threads) =
            (needs.writes, needs.processes.then(|| self.max_threads()).flatten());
        let enter = move || {
            // Files that our own parent left open. Older kernels lack the call.
            // SAFETY: this takes no pointers, and only marks descriptors to be closed by `exec`.
            unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC) };
            if let Some((scratch, current)) = &writable {
                user::make_the_rest_read_only(writes.then_some(scratch))?;
                // The current folder is still the one under the new mount.
                rustix::process::chdir(current.as_c_str())?;
            }
            if stage == Stage::Run {
                open_up_own_streams(user, rules.as_ref());
            }
            if let Some(max) = max_threads {
                let max = getrlimit(Resource::Nproc).current.map_or(max, |own| own.min(max));
                setrlimit(Resource::Nproc, Rlimit { current: Some(max), maximum: Some(max) })?;
            }
            user.map(user::change_to).transpose()?;
            rules.as_ref().map(files::apply).transpose()?;
            filters.iter().try_for_each(syscalls::apply)?;
            exec.as_ref().map_or(Ok(()), |exec| Err(exec.run()))
        };
        // SAFETY: the closure only makes system calls.
        unsafe { command.pre_exec(enter) };
        Ok(())
    }
}

/// Lets a program open its standard streams by name, such as `/dev/stdin`. The system checks that
/// like any other opening of the pipe or the nameless file behind them.
///
/// If this fails, the program still has the streams themselves, so it is started anyway.
fn open_up_own_streams(user: Option<u32>, rules: Option<&OwnedFd>) {
    for number in 0..=2 {
        // SAFETY: the standard streams are open, and stay so until `exec`.
        let stream = unsafe { BorrowedFd::borrow_raw(number) };
        let Ok(status) = rustix::fs::fstat(stream) else { continue };
        let kind = FileType::from_raw_mode(status.st_mode);
        let is_nameless = kind == FileType::RegularFile && status.st_nlink == 0;
        if let Some(user) = user.filter(|_| is_nameless || kind == FileType::Fifo) {
            let _ = rustix::fs::fchown(stream, Some(Uid::from_raw(user)), None);
        }
        // Landlock does not govern pipes.
        if let Some(rules) = rules.filter(|_| is_nameless) {
            let _ = files::allow_reading(rules, stream);
        }
    }
}
