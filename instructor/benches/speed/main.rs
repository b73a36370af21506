//! Times the harness beside `cargo test`. `docs/performance.md` has the method and the figures.
//!
//! Name `batch`, `clones`, `crates`, `install`, `marking`, `scaling` or `student` after `--` to run that part alone.

#[path = "../../../reference/src/a1.rs"]
mod a1;
#[allow(dead_code, reason = "the example uses the rest")]
#[path = "../../examples/sample_class/class.rs"]
mod class;
mod classes;
mod clones;
mod crates;
mod decoders;
mod floor;
mod install;
mod marking;
mod student;

use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use testkit::Folder;

const INSTRUCTOR: &str = env!("CARGO_BIN_EXE_instructor");

const ROUNDS: usize = 3;
const FLOOR: &str = "rustc alone (the floor)";

fn main() {
    let parts: [(&str, fn()); 7] = [
        ("batch", classes::batch),
        ("clones", clones::clones),
        ("crates", crates::crates),
        ("install", install::install),
        ("marking", marking::marking),
        ("scaling", classes::scaling),
        ("student", student::student),
    ];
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

/// Lets the disk catch up first, so that no way pays for what the one before it wrote.
fn settled_seconds(work: impl FnOnce()) -> f64 {
    let _ = Command::new("sync").status();
    seconds(work)
}

fn jobs() -> usize {
    thread::available_parallelism().unwrap().get()
}

/// `work` gets the number of a student, and that of its job.
fn side_by_side(students: usize, work: impl Fn(usize, usize) + Sync) {
    let (next, work) = (&AtomicUsize::new(0), &work);
    thread::scope(|scope| {
        for job in 0..jobs() {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(move |&it| it < students);
            scope.spawn(move || numbers.for_each(|student| work(student, job)));
        }
    });
}

/// Returns the name and cargo's arguments of each other way to run tests that is installed.
fn peers() -> Vec<(&'static str, &'static [&'static str])> {
    let has_nextest = Folder::empty().run(env!("CARGO"), &["nextest", "--version"]).code == Some(0);
    let nextest =
        has_nextest.then_some(("cargo nextest run", &["nextest", "run", "--no-fail-fast"][..]));
    [("cargo test", &["test"][..])].into_iter().chain(nextest).collect()
}

/// Prints each way's median time, and how it compares with the first way and the floor of its round.
fn print_rounds(students: usize, round: impl Fn() -> Vec<(&'static str, f64)>) {
    let rounds: Vec<_> = (0..ROUNDS).map(|_| round()).collect();
    let floor = rounds[0].iter().position(|(way, _)| *way == FLOOR).unwrap();
    for (index, (way, _)) in rounds[0].iter().enumerate() {
        let ratio = |a: usize, b: usize| {
            median(rounds.iter().map(|round| round[a].1 / round[b].1).collect())
        };
        let each =
            median(rounds.iter().map(|round| round[index].1).collect()) * 1000.0 / students as f64;
        let (speed, cost) = (ratio(0, index), ratio(index, floor));
        println!(
            "  {way:34}{each:7.1} ms each {speed:6.1} times as fast {cost:6.2} times the floor"
        );
    }
}

/// Grades the class in `export`, and makes sure of how much was compiled for that.
fn grade(course: &Folder, students: usize, compiled: usize) {
    let summary = format!("{students} graded, 0 not compiling, 0 rejected; {compiled} compiled");
    course.run(INSTRUCTOR, &["batch", "export", "-o", "out"]).exits(0).says(&summary);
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
