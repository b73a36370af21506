//! Windows. It has no modes, process groups or resource limits of the Unix kind.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::{Caps, Killed};

pub fn stop_signals() -> Vec<i32> {
    vec![SIGINT, SIGTERM]
}

pub fn pause_children_with_us() {}

pub fn adopt(_child: &Child) {}

pub fn linkers() -> Vec<PathBuf> {
    Vec::new()
}

pub fn ordinary_file() -> tempfile::Builder<'static, 'static> {
    tempfile::Builder::new()
}

pub fn set_mode(_path: &Path, _mode: u32) -> io::Result<()> {
    Ok(())
}

/// Finding Visual Studio's linker takes much of the environment, so only Rust's part is removed.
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

pub fn isolate(_command: &mut Command, _caps: Caps) {}

/// Processes that the child started live on.
pub fn kill_with_descendants(child: &mut Child) {
    let _ = child.kill();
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

/// A console shows escape codes as text until told otherwise.
pub fn enable_colour() -> bool {
    colored::control::set_virtual_terminal(true).is_ok()
}
