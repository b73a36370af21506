//! Landlock: which files a process can reach.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::Path;

use anyhow::{Context, Result};
use grader::{Needs, Stage};
use landlock::{
    ABI, Access, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules,
};

use super::allowed_paths::AllowedPaths;

/// The first version that governs truncation. An older kernel enforces what it knows.
const VERSION: ABI = ABI::V3;

/// Builds the Landlock rules for a stage. Paths that do not exist are left out.
pub fn rules(
    stage: Stage,
    allowed_paths: &AllowedPaths,
    scratch: Option<&Path>,
    needs: Needs,
) -> Result<OwnedFd> {
    let readable = allowed_paths.readable(stage).chain(scratch).chain(needs.dependencies);
    let writable = scratch
        .into_iter()
        .chain([Path::new("/dev/null")])
        .filter(|_| stage == Stage::Compile || needs.writes);
    let rules = Ruleset::default()
        .handle_access(AccessFs::from_all(VERSION))?
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(VERSION)))?
        .add_rules(path_beneath_rules(writable, AccessFs::from_all(VERSION)))?;
    Option::from(rules).context("this kernel does not offer it; Linux 5.13 and later can")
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
