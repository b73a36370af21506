//! Times the harness beside `cargo test`. `docs/performance.md` has the method and the figures.
//!
//! Name `batch`, `scaling` or `student` after `--` to run that part alone.

#[path = "../../../reference/src/a1.rs"]
mod a1;
#[allow(dead_code, reason = "the example uses the rest")]
#[path = "../../examples/sample_class/class.rs"]
mod class;
mod classes;
mod student;

use std::process::{Command, Stdio};
use std::time::Instant;

use testkit::Folder;

const INSTRUCTOR: &str = env!("CARGO_BIN_EXE_instructor");

fn main() {
    let parts: [(&str, fn()); 3] =
        [("batch", classes::batch), ("scaling", classes::scaling), ("student", student::student)];
    let named: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    for (name, part) in parts {
        if named.is_empty() || named.iter().any(|it| it == name) {
            part();
        }
    }
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The toolchain's own cargo, which builds into the folder that it runs in.
fn cargo(folder: &Folder, inside: &str, args: &[&str]) -> Command {
    let mut cargo = folder.command(env!("CARGO"), args);
    cargo.current_dir(folder.path(inside)).env("CARGO_NET_OFFLINE", "true");
    cargo.env_remove("CARGO_TARGET_DIR").env_remove("LD_LIBRARY_PATH");
    cargo
}

/// Runs a command that may find failing tests, and makes sure that it got as far as to say `words`.
fn run(command: &mut Command, words: &str) {
    testkit::Run::of(command.stdin(Stdio::null())).says(words);
}

/// Writes an ordinary crate that holds a solution and these tests.
fn write_crate(folder: &Folder, name: &str, solution: &str, tests: &str) {
    let manifest = "[package]\nname = \"student\"\nversion = \"0.1.0\"\nedition = \"2024\"\n";
    folder.write(&format!("{name}/Cargo.toml"), manifest);
    let tests = format!("#[cfg(test)]\nmod tests {{\nuse super::*;\n{tests}}}\n");
    folder.write(&format!("{name}/src/lib.rs"), format!("{solution}{tests}"));
}
