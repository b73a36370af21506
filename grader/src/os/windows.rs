//! Windows. It has no modes, process groups or resource limits of the Unix kind.

use std::io;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

use signal_hook::consts::{SIGINT, SIGTERM};

pub const STOP_SIGNALS: &[i32] = &[SIGINT, SIGTERM];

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

pub fn isolate(_command: &mut Command, _memory: u64) {}

/// Processes that the child started live on.
pub fn kill_with_descendants(child: &mut Child) {
    let _ = child.kill();
}

pub fn was_killed(_status: ExitStatus) -> bool {
    false
}

pub fn has_exited(child: &mut Child) -> bool {
    !matches!(child.try_wait(), Ok(None))
}

/// A console shows escape codes as text until told otherwise.
pub fn enable_colour() -> bool {
    colored::control::set_virtual_terminal(true).is_ok()
}
