//! Landlock: which files a process can reach.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use grader::Stage;
use landlock::{
    ABI, Access, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules,
};

/// The first version that governs truncation. An older kernel enforces what it knows.
const VERSION: ABI = ABI::V3;
const LIBRARIES: [&str; 5] = ["/lib", "/lib64", "/usr/lib", "/usr/lib64", "/etc/ld.so.cache"];
const LINKER: [&str; 3] = ["/bin", "/usr/bin", "/usr/libexec"];

/// Paths that do not exist are left out.
pub fn rules(stage: Stage, sysroot: &Path, scratch: Option<&Path>) -> Result<OwnedFd> {
    let mut readable: Vec<PathBuf> = LIBRARIES.map(PathBuf::from).into();
    readable.push(sysroot.join("lib"));
    let mut writable = Vec::new();
    match stage {
        Stage::Run => readable.extend(scratch.map(PathBuf::from)),
        Stage::Compile => {
            readable.extend(LINKER.map(PathBuf::from));
            readable.push(sysroot.join("bin"));
            writable.extend(scratch.into_iter().chain([Path::new("/dev/null")]));
        }
    }
    let rules = Ruleset::default()
        .handle_access(AccessFs::from_all(VERSION))?
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(VERSION)))?
        .add_rules(path_beneath_rules(writable, AccessFs::from_all(VERSION)))?;
    Option::from(rules).context("this kernel does not offer it; Linux 5.13 and later can")
}

/// For the time between `fork` and `exec`.
pub fn apply(rules: &OwnedFd) -> io::Result<()> {
    rustix::thread::set_no_new_privs(true)?;
    // SAFETY: this takes no pointers, and the descriptor is an open set of rules.
    match unsafe { libc::syscall(libc::SYS_landlock_restrict_self, rules.as_raw_fd(), 0) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
