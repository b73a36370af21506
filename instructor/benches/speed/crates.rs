//! Grading a class whose assignment is a Cargo package with ordinary tests.

use grader::{AssignmentId, Sources};
use testkit::Folder;

use crate::{
    INSTRUCTOR, ROUNDS, cargo, grade, jobs, print_rounds, run, settled_seconds, side_by_side,
};

const STUDENTS: usize = 60;
const TESTS: usize = 30;
const MANIFEST: &str =
    "[package]\nname = \"unframe\"\nversion = \"0.1.0\"\nedition = \"2024\"\n[dependencies]\n";
const DEPENDENCIES: &str = "itoa = \"1\"\nmemchr = \"2\"\n";

/// The library of a5, with a function of the student's own.
fn solution(course: &Folder, student: usize, dependencies: &str) -> String {
    let body = match dependencies {
        "" => format!("(bytes.len() + {student}).to_string()"),
        _ => format!(
            "itoa::Buffer::new().format(memchr::memchr({student}, bytes).unwrap_or(0)).into()"
        ),
    };
    format!(
        "{}\npub fn own(bytes: &[u8]) -> String {{ {body} }}\n",
        course.read("reference/a5/src/lib.rs")
    )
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

fn round(dependencies: &str, place: Tests) -> [f64; 2] {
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
    write("solved", &solution(&course, STUDENTS, dependencies));
    let [starter, solved] = ["starter", "solved"].map(|it| copies.path(it).display().to_string());
    course.run(INSTRUCTOR, &["import", "frames", &starter, "--solution", &solved]).exits(0);
    for student in 0..STUDENTS {
        let library = with_tests(&solution(&course, student, dependencies));
        let sources = Sources::new(
            &AssignmentId::new("frames").unwrap(),
            vec![("src/lib.rs".into(), library.into())],
        );
        course
            .write(&format!("export/{student}.zip"), package::pack(&sources.unwrap(), "").unwrap());
    }

    // With dependencies, each job keeps one folder and its `target/`, which is built beforehand.
    let test = |folder: String, student| {
        write(&folder, &solution(&course, student, dependencies));
        run(&mut cargo(&copies, &folder, &["test"]), &format!("{TESTS} passed"));
    };
    if !dependencies.is_empty() {
        (0..jobs()).for_each(|job| test(format!("job{job}"), STUDENTS));
    }
    let folder = |student, job| {
        if dependencies.is_empty() { format!("copy{student}") } else { format!("job{job}") }
    };
    let with_cargo = settled_seconds(|| {
        side_by_side(STUDENTS, |student, job| test(folder(student, job), student))
    });
    [with_cargo, settled_seconds(|| grade(&course, STUDENTS, STUDENTS + 1))]
}

pub fn crates() {
    println!(
        "\n{STUDENTS} solutions to a package with {TESTS} tests, {} cores, median of {ROUNDS} rounds",
        jobs()
    );
    print_rounds(["cargo test, fresh copies", "batch, cold"], STUDENTS, || {
        round("", Tests::InAFile)
    });
    println!("With unit tests");
    print_rounds(["cargo test, fresh copies", "batch, cold"], STUDENTS, || {
        round("", Tests::InTheLibrary)
    });
    println!("With two dependencies");
    print_rounds(["cargo test, target/ kept", "batch, cold"], STUDENTS, || {
        round(DEPENDENCIES, Tests::InAFile)
    });
}
