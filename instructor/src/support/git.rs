//! Starts git, so that the repository which it works on is always the one that the caller names.

use std::process::{Command, Stdio};

pub const CANNOT_START: &str = "cannot run git (install it, and check that it is on the PATH)";

/// Returns a command for git without the variables that choose a repository or its settings. A hook
/// that calls this program would have set them for its own repository.
pub fn command() -> Command {
    let mut git = Command::new("git");
    let is_kept =
        |name: &str| ["GIT_AUTHOR_", "GIT_COMMITTER_"].iter().any(|it| name.starts_with(it));
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("GIT_") && !is_kept(name)) {
            git.env_remove(name);
        }
    }
    git.stdin(Stdio::null());
    git
}
