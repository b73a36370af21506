//! Grading a class.

use std::time::Duration;
use std::{fs, thread};

use grader::{AssignmentId, Sources};
use testkit::Folder;

use crate::{
    FLOOR, INSTRUCTOR, ROUNDS, a1, cargo, class, floor, grade, jobs, peers, print_rounds, run,
    settled_seconds, side_by_side, write_crate,
};

const STUDENTS: usize = 100;

/// A course with a folder of distinct packages, in which the host has been built.
pub fn course_with_class(students: usize, slips: bool) -> Folder {
    let course = Folder::course();
    for student in 0..students {
        course.write(
            &format!("export/{student}.zip"),
            class::pack(&class::written(student, slips)).unwrap(),
        );
    }
    course.run(INSTRUCTOR, &["doctor"]).exits(0);
    course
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

fn round() -> Vec<(&'static str, f64)> {
    let (course, crates, tests) =
        (course_with_class(STUDENTS, true), Folder::empty(), graded_tests());
    let time_peer = |(name, arguments): (&'static str, &[&str])| {
        let folder = |student: usize| format!("{}-{student}", arguments[0]);
        for student in 0..STUDENTS {
            write_crate(&crates, &folder(student), &class::solution(student), &tests);
        }
        let test = |student, _| run(&mut cargo(&crates, &folder(student), arguments), "6 tests");
        (name, settled_seconds(|| side_by_side(STUDENTS, test)))
    };
    let mut ways: Vec<_> = peers().into_iter().map(time_peer).collect();
    let sources_of = |student| {
        let files = vec![("a1.rs".into(), class::written(student, false).into())];
        Sources::new(&AssignmentId::new("a1").unwrap(), files).unwrap()
    };
    ways.push((FLOOR, floor::rustc_alone(&course, &Vec::from_iter((0..STUDENTS).map(sources_of)))));
    // The starter code is compiled too.
    let mut time_batch = |name, course: &Folder, compiled| {
        ways.push((name, settled_seconds(|| grade(course, STUDENTS, compiled))))
    };
    time_batch("batch, cold, all right", &course_with_class(STUDENTS, false), STUDENTS + 1);
    time_batch("batch, cold, half wrong", &course, STUDENTS + 1);
    course.edit("specs/a1/hidden.toml", "points = 10", "points = 12");
    time_batch("regrade after a change of points", &course, 0);
    course.edit("specs/a1/hidden.toml", "[0x00, 0x7f]", "[0x01, 0x7f]");
    time_batch("regrade after a change of inputs", &course, 0);
    ways
}

pub fn batch() {
    println!("\n{STUDENTS} distinct solutions to a1, {} cores, median of {ROUNDS} rounds", jobs());
    print_rounds(STUDENTS, round);
}

/// The most memory that a process has held, without its children. Known only on Linux.
fn peak_kib(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

/// Runs a batch of so many students, and returns its seconds and its peak memory.
pub fn watched_batch(course: &Folder, arguments: &[&str], students: usize) -> (f64, String) {
    let log = fs::File::create(course.path("log")).unwrap();
    let mut batch = course.command(INSTRUCTOR, &[&["batch"], arguments].concat());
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
    (time, peak.map_or("unknown".into(), |kib| format!("{} MB", kib * 1024 / 1_000_000)))
}

/// The uploads repeat 100 solutions, which spares the compiler and changes nothing else.
pub fn scaling() {
    const UPLOADS: usize = 10_000;
    println!("\nCold batches of {UPLOADS} uploads in one zip");
    let packages: Vec<Vec<u8>> =
        (0..STUDENTS).map(|it| class::pack(&class::solution(it)).unwrap()).collect();
    let files: Vec<(String, &[u8])> = (0..UPLOADS)
        .map(|it| {
            (
                format!("s{it}_{}_{}_a1.zip", 100_000 + it, 500_000 + it),
                &packages[it % STUDENTS][..],
            )
        })
        .collect();
    let export =
        package::zip_files(files.iter().map(|(name, bytes)| (name.as_str(), *bytes)), "").unwrap();
    for jobs in ["1", "3", "16", "128"] {
        let course = course_with_class(0, true);
        course.write("export", &export);
        let (time, memory) = watched_batch(&course, &["export", "-o", "out", "-j", jobs], UPLOADS);
        println!("  -j {jobs:4}{time:6.1} s, own memory {memory}");
    }
}
