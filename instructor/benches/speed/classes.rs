//! Grading a class.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, thread};

use testkit::{Folder, Run};

use crate::{INSTRUCTOR, a1, cargo, class, median, run, seconds, write_crate};

const STUDENTS: usize = 100;
const ROUNDS: usize = 3;

fn jobs() -> usize {
    thread::available_parallelism().unwrap().get()
}

/// Lets the disk catch up first, so that no way pays for what the one before it wrote.
fn settled_seconds(work: impl FnOnce()) -> f64 {
    let _ = std::process::Command::new("sync").status();
    seconds(work)
}

fn for_each_student(work: impl Fn(usize) + Sync) {
    let next = AtomicUsize::new(0);
    let students = || std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
    thread::scope(|scope| {
        for _ in 0..jobs() {
            scope.spawn(|| students().take_while(|&it| it < STUDENTS).for_each(&work));
        }
    });
}

/// A course with a folder of distinct packages, in which the host has been built.
fn course_with_class(students: usize) -> Folder {
    let course = Folder::course();
    for student in 0..students {
        let package = class::pack(&class::solution(student)).unwrap();
        course.write(&format!("export/{student}.zip"), package);
    }
    course.run(INSTRUCTOR, &["doctor"]).exits(0);
    course
}

fn grade(course: &Folder, students: usize, compiled: usize) {
    let summary = format!("{students} graded, 0 not compiling, 0 rejected; {compiled} compiled");
    course.run(INSTRUCTOR, &["batch", "export", "-o", "out"]).exits(0).says(&summary);
}

/// A test for each function, over the inputs that the harness grades.
fn graded_tests() -> String {
    let test = |name: &str, function: fn(u8) -> u8, last: u8| {
        let answers: Vec<u8> = (0..=last).map(function).collect();
        format!(
            "#[test] fn test_{name}() {{ let answers: &[u8] = &{answers:?}; \
             for input in 0..={last} {{ assert_eq!({name}(input), answers[input as usize]); }} }}\n"
        )
    };
    [
        test("check_even_parity", a1::check_even_parity, 255),
        test("set_even_parity", a1::set_even_parity, 255),
        test("create_mp_code_word", a1::create_mp_code_word, 15),
        test("decode", a1::decode, 255),
        test("create_secded_code_word", a1::create_secded_code_word, 15),
        test("decode_secded", a1::decode_secded, 255),
    ]
    .concat()
}

fn round() -> [f64; 4] {
    let (course, crates, tests) = (course_with_class(STUDENTS), Folder::empty(), graded_tests());
    for student in 0..STUDENTS {
        write_crate(&crates, &student.to_string(), &class::solution(student), &tests);
        crates.write(&format!("alone{student}.rs"), class::solution(student));
    }
    let sysroot = crates.run("rustc", &["--print=sysroot"]).out;
    let rustc = format!("{}/bin/rustc", sysroot.trim());

    let test =
        |student: usize| run(&mut cargo(&crates, &student.to_string(), &["test"]), "6 tests");
    let with_cargo = settled_seconds(|| for_each_student(test));
    let compile = |student| {
        let mut rustc = crates.command(&rustc, &["--edition=2024", "--crate-type=rlib"]);
        Run::of(rustc.args(["-Ccodegen-units=1", &format!("alone{student}.rs")]).env_clear())
            .exits(0);
    };
    let floor = settled_seconds(|| for_each_student(compile));
    // The starter code is compiled too.
    let cold = settled_seconds(|| grade(&course, STUDENTS, STUDENTS + 1));
    course.edit("specs/a1/hidden.toml", "points = 10", "points = 12");
    course.edit("specs/a1/spec.toml", "[0x1f], expect = 0", "[0x2f], expect = 0");
    [with_cargo, floor, cold, settled_seconds(|| grade(&course, STUDENTS, 0))]
}

pub fn batch() {
    println!("\n{STUDENTS} distinct submissions, {} jobs, median of {ROUNDS} rounds", jobs());
    let rounds: Vec<[f64; 4]> = (0..ROUNDS).map(|_| round()).collect();
    let ways =
        ["cargo test, fresh crates", "rlib alone (the floor)", "batch, cold", "batch, regrade"];
    for (index, way) in ways.into_iter().enumerate() {
        let time = median(rounds.iter().map(|round| round[index]).collect());
        let ratio = median(rounds.iter().map(|round| round[0] / round[index]).collect());
        let each = time * 1000.0 / STUDENTS as f64;
        println!("  {way:28}{each:7.1} ms each {ratio:6.1} times as fast");
    }
}

/// The most memory that a process has held, without its children. Known only on Linux.
fn peak_kib(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

pub fn scaling() {
    println!("\nCold batches, {} jobs", jobs());
    for students in [100, 1000] {
        let course = course_with_class(students);
        let log = fs::File::create(course.path("log")).unwrap();
        let mut batch = course.command(INSTRUCTOR, &["batch", "export", "-o", "out"]);
        batch.stdout(log.try_clone().unwrap()).stderr(log);
        let mut peak = None;
        let time = settled_seconds(|| {
            let mut batch = batch.spawn().unwrap();
            while batch.try_wait().unwrap().is_none() {
                peak = peak.max(peak_kib(batch.id()));
                thread::sleep(Duration::from_millis(5));
            }
        });
        assert!(course.read("log").contains(&format!("{students} graded")));
        let memory = peak.map_or("unknown".into(), |kib| format!("{} MB", kib * 1024 / 1_000_000));
        let each = time * 1000.0 / students as f64;
        println!("  {students:4} submissions {time:6.1} s {each:6.1} ms each, own memory {memory}");
    }
}
