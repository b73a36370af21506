//! A student's waits, in an unpacked handout.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use testkit::{Background, Folder, Run};

use crate::{INSTRUCTOR, cargo, median, run, seconds, write_crate};

const EDITS: usize = 15;
const SOURCE: &str = "a1/student/src/a1.rs";
const REQUIRED_CRATES: &str = r#"[package]
name = "empty"
version = "0.1.0"
edition = "2024"

[dependencies]
colored = "3"
libtest-mimic = "0.8"
serde = { version = "1", features = ["derive"] }
toml = "1"
"#;

/// A right solution that differs each time in its code, not only in a comment.
fn edited(edit: usize) -> String {
    let body = format!("let _edit = std::hint::black_box({edit}); 1 - parity(word)");
    testkit::solution("a1").replace("1 - parity(word)", &body)
}

/// A `#[test]` for each of the grader's lines.
fn smoke_tests(lines: &str) -> String {
    let test = |(index, line): (usize, &str)| {
        let call = line.split(": ").nth(1).unwrap();
        let bit = if call.starts_with("set_even_parity") { " >> 7" } else { "" };
        let expected = line.rsplit(' ').next().unwrap();
        format!("#[test] fn test_{index}() {{ assert_eq!({call}{bit}, {expected}); }}\n")
    };
    lines.lines().enumerate().map(test).collect()
}

/// Builds a program of the handout, and returns the package id of each library that was compiled.
/// Cargo's usual output would not do: it has one line for a crate even if that is built twice.
fn build_libraries(home: &Folder, program: &str) -> Vec<String> {
    let mut command = cargo(home, "a1", &["build", "--message-format=json", "-p", program]);
    let printed = Run::of(&mut command).exits(0).out;
    printed
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap())
        .filter(|message| message["fresh"] == false && message["target"]["kind"][0] == "lib")
        .map(|message| message["package_id"].to_string())
        .collect()
}

pub fn student() {
    let (course, home) = (Folder::whole_course(), Folder::empty());
    course.run(INSTRUCTOR, &["handout"]).exits(0);
    home.unpack(&course.bytes("dist/a1.zip"), ".");
    home.write("empty/Cargo.toml", REQUIRED_CRATES).write("empty/src/main.rs", "fn main() {}");
    home.write("empty/Cargo.lock", course.bytes("Cargo.lock"));
    Run::of(cargo(&home, "empty", &["fetch"]).env_remove("CARGO_NET_OFFLINE")).exits(0);

    let empty = seconds(|| run(&mut cargo(&home, "empty", &["build"]), "Finished"));
    let mut libraries = Vec::new();
    let first = seconds(|| libraries = build_libraries(&home, "grader"));
    println!("\nFirst build");
    println!("  {:28}{empty:7.1} s", "the four required crates");
    println!("  {:28}{first:7.1} s {:6.2} times as long", "the grader", first / empty);

    libraries.extend(build_libraries(&home, "package"));
    let again = libraries.len() - BTreeSet::from_iter(&libraries).len();
    let size = home
        .run("du", &["-sk", "a1/target"])
        .out
        .split_whitespace()
        .next()
        .map_or(0, |it| it.parse::<u64>().unwrap());
    println!(
        "  with `package`: {again} crates built again, {} MB in target/",
        size * 1024 / 1_000_000
    );

    let grader = || cargo(&home, "a1", &["run", "-p", "grader"]);
    let tests = smoke_tests(&Run::of(&mut grader()).out);
    let (mut with_cargo, mut with_grader) = (Vec::new(), Vec::new());
    for edit in 0..=EDITS {
        write_crate(&home, "plain", &edited(edit), &tests);
        with_cargo.push(seconds(|| run(&mut cargo(&home, "plain", &["test"]), "20 passed")));
        home.write(SOURCE, edited(edit));
        with_grader.push(seconds(|| run(&mut grader(), "20 of 20")));
    }
    println!("\nFrom an edit to the verdict, median of {EDITS}");
    for (way, mut times) in [
        ("cargo test", with_cargo),
        ("cargo run -p grader", with_grader),
        ("--watch", watched(&home)),
    ] {
        // The first is not after an edit.
        times.remove(0);
        println!("  {way:28}{:7.0} ms", median(times) * 1000.0);
    }
}

fn watched(home: &Folder) -> Vec<f64> {
    let mut command = home.command(home.path("a1/target/debug/grader"), &["--watch"]);
    command.current_dir(home.path("a1")).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut watcher = Background(command.spawn().unwrap());
    let mut lines = BufReader::new(watcher.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut verdict = || assert!(lines.any(|line| line.contains("20 of 20")));
    let mut times = vec![seconds(&mut verdict)];
    for edit in 0..EDITS {
        // Saves fall at all moments between two looks at the file.
        std::thread::sleep(Duration::from_millis(200 + 7 * edit as u64));
        home.write(SOURCE, edited(edit));
        times.push(seconds(&mut verdict));
    }
    times
}
