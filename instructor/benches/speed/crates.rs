//! Grading a class whose assignment is a Cargo package with ordinary tests.

use grader::{AssignmentId, Sources};
use testkit::Folder;

use crate::{
    FLOOR, INSTRUCTOR, ROUNDS, cargo, decoders, floor, grade, jobs, peers, print_rounds, run,
    settled_seconds, side_by_side,
};

const STUDENTS: usize = 60;
const TESTS: usize = 30;
const MANIFEST: &str =
    "[package]\nname = \"unframe\"\nversion = \"0.1.0\"\nedition = \"2024\"\n[dependencies]\n";
const DEPENDENCIES: &str = "itoa = \"1\"\nmemchr = \"2\"\n";

/// A library for a5, with a function of the student's own.
fn solution(student: usize, dependencies: &str) -> String {
    let body = match dependencies {
        "" => format!("(bytes.len() + {student}).to_string()"),
        _ => format!(
            "itoa::Buffer::new().format(memchr::memchr({student}, bytes).unwrap_or(0)).into()"
        ),
    };
    format!("{}\npub fn own(bytes: &[u8]) -> String {{ {body} }}\n", decoders::library(student))
}

/// Where the package has its tests.
#[derive(Clone, Copy, PartialEq)]
enum Tests {
    InAFile,
    InTheLibrary,
}

fn tests() -> String {
    let test = |n: usize| {
        format!(
            "#[test] fn test_{n}() {{ let message = vec![{n}; {n}]; let stream = [&message[..], &[crc8(&message) ^ FLIP, FLAG]].concat(); \
             assert_eq!(Frames::new(stream.into_iter()).collect::<Vec<_>>().len(), 1); }}\n"
        )
    };
    (0..TESTS).map(test).collect()
}

fn round(dependencies: &str, place: Tests) -> Vec<(&'static str, f64)> {
    let (course, copies) = (Folder::course(), Folder::empty());
    let with_tests = |library: &str| match place {
        Tests::InAFile => library.to_owned(),
        Tests::InTheLibrary => {
            format!("{library}#[cfg(test)]\nmod tests {{\nuse super::*;\n{}}}\n", tests())
        }
    };
    let write = |folder: &str, library: &str| {
        copies.write(&format!("{folder}/Cargo.toml"), format!("{MANIFEST}{dependencies}"));
        copies.write(&format!("{folder}/src/lib.rs"), with_tests(library));
        if place == Tests::InAFile {
            copies
                .write(&format!("{folder}/tests/all.rs"), format!("use unframe::*;\n{}", tests()));
        }
    };
    write("starter", &course.read("student/a5/src/lib.rs"));
    write("solved", &solution(STUDENTS, dependencies));
    let [starter, solved] = ["starter", "solved"].map(|it| copies.path(it).display().to_string());
    course.run(INSTRUCTOR, &["import", "frames", &starter, "--solution", &solved]).exits(0);
    let sources_of = |student| {
        let files =
            vec![("src/lib.rs".into(), with_tests(&solution(student, dependencies)).into())];
        Sources::new(&AssignmentId::new("frames").unwrap(), files).unwrap()
    };
    let uploads: Vec<Sources> = (0..STUDENTS).map(sources_of).collect();
    for (student, sources) in uploads.iter().enumerate() {
        course.write(&format!("export/{student}.zip"), package::pack(sources, "").unwrap());
    }

    // With dependencies, each job keeps one folder and its `target/`, which is built beforehand.
    let time_peer = |(name, arguments): (&'static str, &[&str])| {
        let test = |folder: String, student| {
            let folder = format!("{}-{folder}", arguments[0]);
            write(&folder, &solution(student, dependencies));
            run(&mut cargo(&copies, &folder, arguments), &format!("{TESTS} passed"));
        };
        if !dependencies.is_empty() {
            (0..jobs()).for_each(|job| test(format!("job{job}"), STUDENTS));
        }
        let folder = |student, job| {
            if dependencies.is_empty() { format!("copy{student}") } else { format!("job{job}") }
        };
        (
            name,
            settled_seconds(|| {
                side_by_side(STUDENTS, |student, job| test(folder(student, job), student))
            }),
        )
    };
    let mut ways: Vec<_> = peers().into_iter().map(time_peer).collect();
    ways.push((FLOOR, floor::rustc_alone(&course, &uploads)));
    ways.push(("batch, cold", settled_seconds(|| grade(&course, STUDENTS, STUDENTS + 1))));
    ways
}

pub fn crates() {
    println!(
        "\n{STUDENTS} solutions to a package with {TESTS} tests, {} cores, median of {ROUNDS} rounds",
        jobs()
    );
    println!("In tests/, with a fresh copy for each student under cargo");
    print_rounds(STUDENTS, || round("", Tests::InAFile));
    println!("As unit tests, likewise");
    print_rounds(STUDENTS, || round("", Tests::InTheLibrary));
    println!("In tests/, with two dependencies and a kept target/ under cargo");
    print_rounds(STUDENTS, || round(DEPENDENCIES, Tests::InAFile));
}
