//! Landlock: which files a process can reach.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;

use anyhow::{Context, Result};
use grader::{Needs, Stage};
use landlock::{
    ABI, Access, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, Scope, path_beneath_rules,
};

use super::allowed_paths::AllowedPaths;

/// The first version that governs truncation. An older kernel enforces what it knows.
const VERSION: ABI = ABI::V3;

/// Devices that hold no secret, and that ordinary code reads.
const DEVICES: [&str; 4] = ["/dev/null", "/dev/zero", "/dev/random", "/dev/urandom"];

/// The files from which the C library learns what `localhost` means.
const HOST_NAMES: [&str; 4] =
    ["/etc/hosts", "/etc/host.conf", "/etc/nsswitch.conf", "/etc/gai.conf"];

/// Those from which programs such as `whoami` and `ls` learn a user's name. They hold no password.
const USER_NAMES: [&str; 3] = ["/etc/passwd", "/etc/group", "/etc/nsswitch.conf"];

/// Builds the Landlock rules for a stage. Paths that do not exist are left out.
pub fn rules(
    stage: Stage,
    allowed_paths: &AllowedPaths,
    scratch: Option<&Path>,
    needs: Needs,
) -> Result<OwnedFd> {
    let readable = allowed_paths.readable(stage, needs).chain(scratch).chain(needs.dependencies);
    let readable = readable.chain(DEVICES.map(Path::new));
    let readable = readable.chain(HOST_NAMES.map(Path::new).into_iter().filter(|_| needs.loopback));
    let readable =
        readable.chain(USER_NAMES.map(Path::new).into_iter().filter(|_| needs.processes));
    let may_write = stage == Stage::Compile || needs.writes;
    let writable = scratch.filter(|_| may_write).into_iter();
    let writable = writable.chain((may_write || needs.processes).then_some(Path::new("/dev/null")));
    let rules = Ruleset::default()
        .handle_access(AccessFs::from_all(VERSION))?
        // From Linux 6.12 on, this keeps signals among the test and its children.
        .scope(Scope::Signal)?
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(VERSION)))?
        .add_rules(path_beneath_rules(writable, AccessFs::from_all(VERSION)))?;
    Option::from(rules).context("this kernel does not offer it; Linux 5.13 and later can")
}

/// Lets a process open this file again for reading. It is safe to call between `fork` and `exec`.
pub fn allow_reading(rules: &OwnedFd, file: BorrowedFd) -> io::Result<()> {
    /// The kernel's `landlock_path_beneath_attr`.
    #[repr(C, packed)]
    struct Rule {
        access: u64,
        file: i32,
    }
    const PATH_BENEATH: libc::c_int = 1;
    let rule = Rule { access: AccessFs::ReadFile as u64, file: file.as_raw_fd() };
    // SAFETY: the rule has the layout of its kind, and both descriptors are open.
    let result = unsafe {
        libc::syscall(
            libc::SYS_landlock_add_rule,
            rules.as_raw_fd(),
            PATH_BENEATH,
            &raw const rule,
            0,
        )
    };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Applies the rules to this process. It is safe to call between `fork` and `exec`.
pub fn apply(rules: &OwnedFd) -> io::Result<()> {
    rustix::thread::set_no_new_privs(true)?;
    // SAFETY: this takes no pointers, and the descriptor is an open set of rules.
    match unsafe { libc::syscall(libc::SYS_landlock_restrict_self, rules.as_raw_fd(), 0) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
