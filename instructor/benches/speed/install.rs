//! The CPU time of the recommended `cargo install`, beside that of a student's first build.

use std::process::Command;

use testkit::{Folder, Run};

use crate::{INSTRUCTOR, cargo};

/// The install should take at most this many times as long as the grader's first build.
const MAX_RATIO: f64 = 8.0;

/// Runs a command, and returns the user and system time of all its processes in seconds.
fn cpu_seconds(command: &Command) -> f64 {
    let mut timed = Command::new("bash");
    timed.args(["-c", r#"TIMEFORMAT='%U %S'; time "$@""#, "bash"]);
    timed.arg(command.get_program()).args(command.get_args()).env("LC_ALL", "C");
    timed.current_dir(command.get_current_dir().unwrap());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => timed.env(name, value),
            None => timed.env_remove(name),
        };
    }
    let printed = Run::of(&mut timed).exits(0).err;
    printed.lines().last().unwrap().split(' ').map(|time| time.parse::<f64>().unwrap()).sum()
}

/// Returns the arguments of the manual's first `cargo install`, which is the recommended one.
fn install_arguments(manual: &str) -> Vec<&str> {
    let line = manual.lines().find(|line| line.starts_with("cargo install"));
    let words = line.expect("the manual has a `cargo install` line").split_whitespace();
    words.skip(1).collect()
}

pub fn install() {
    let (clone, home) = (Folder::whole_course(), Folder::empty());
    clone.run(INSTRUCTOR, &["handout", "-a", "a1"]).exits(0);
    home.unpack(&clone.bytes("dist/a1.zip"), ".");
    let first_build = cpu_seconds(&cargo(&home, "a1", &["build", "-p", "grader"]));

    let manual = std::fs::read_to_string(testkit::repository().join("docs/install.md")).unwrap();
    let commit = "echo /target >.gitignore && git init -q && git add . && \
        git -c user.name=bench -c user.email=bench@example.invalid commit -qm all";
    clone.run("sh", &["-c", commit]).exits(0);
    let manual = manual.replace("\"file://$PWD\"", &format!("file://{}", clone.root().display()));
    let mut command = cargo(&clone, ".", &install_arguments(&manual));
    // Offline, cargo would not even clone a local repository.
    command.env_remove("CARGO_NET_OFFLINE");
    let install = cpu_seconds(command.arg("--root").arg(home.root()));
    for program in ["instructor", "grader", "package"] {
        Run::of(&mut home.command(home.path("bin").join(program), &["--version"]))
            .exits(0)
            .says(program);
    }

    let ratio = install / first_build;
    println!("\nCPU time of a cold install");
    println!("  {:28}{first_build:7.1} s", "the grader's first build");
    println!(
        "  {:28}{install:7.1} s {ratio:6.2} times as long (limit {MAX_RATIO})",
        "cargo install"
    );
}
