//! Drives the `instructor` program in throwaway courses.

mod adjustments;
mod against_cargo;
mod authoring;
mod batch;
mod bundles;
mod children;
mod clones;
mod confinement;
mod course;
mod crate_guards;
mod crates;
mod diagnosis;
mod differential;
mod doc_tests;
mod drivers;
mod exports;
mod extra_credit;
mod gradebooks;
mod grading;
mod handing_in;
mod help;
mod hidden;
mod importing;
mod inputs;
mod intake;
mod investigation;
mod late_days;
mod machines;
mod made_up_classes;
mod marking_page;
mod marks;
mod mistakes;
mod owners;
mod page;
mod programs_and_sockets;
mod project_bundles;
mod released;
mod returning;
mod style;
mod template;
mod term;
mod unit_tests;
mod uploads_a_day;

use grader::{AssignmentId, Sources};
use serde_json::Value;
use testkit::{Folder, Run};

const INSTRUCTOR: &str = env!("CARGO_BIN_EXE_instructor");

/// The package of this text as `ID.rs`.
fn pack(id: &str, source: impl AsRef<[u8]>) -> Vec<u8> {
    let files = vec![(format!("{id}.rs"), source.as_ref().to_vec())];
    package::pack(&Sources::new(&AssignmentId::new(id).unwrap(), files).unwrap(), "rustc").unwrap()
}

/// The package of these files of a crate.
fn pack_crate(id: &str, files: &[(&str, &str)]) -> Vec<u8> {
    let files = files.iter().map(|(name, text)| (format!("src/{name}"), text.as_bytes().to_vec()));
    package::pack(&Sources::new(&AssignmentId::new(id).unwrap(), files.collect()).unwrap(), "rustc")
        .unwrap()
}

/// A course with the crate assignment `st`, as `new --crate` writes it.
fn stack_course() -> Folder {
    let course = Folder::course();
    course.run(INSTRUCTOR, &["new", "st", "--crate"]).exits(0);
    course
}

/// Grades this text as the `lib.rs` of `st`.
fn grade_crate(course: &Folder, library: &str, flags: &[&str]) -> Run {
    course.write("upload.zip", pack_crate("st", &[("lib.rs", library)]));
    instructor(course, &[&["grade", "upload.zip"], flags].concat())
}

fn smoke_tests(course: &Folder, args: &[&str]) -> Run {
    course.run(&testkit::program("grader"), args)
}

/// Runs `grade` or `batch`. The layers that this machine has are used; lacking some is no failure.
fn instructor(course: &Folder, args: &[&str]) -> Run {
    course.run(INSTRUCTOR, &[args, &["--unconfined"]].concat())
}

/// Packages this text as `a1.rs` and grades it.
fn grade(course: &Folder, source: &str, format: &str) -> Run {
    instructor(
        course.write("upload.zip", pack("a1", source)),
        &["grade", "upload.zip", "--format", format],
    )
}

/// The score of each function.
fn scores(report: &Value) -> Vec<f64> {
    report["functions"].as_array().unwrap().iter().map(|it| it["score"].as_f64().unwrap()).collect()
}

const FULL: [f64; 6] = [10.0, 10.0, 15.0, 25.0, 15.0, 25.0];

/// Grades the export at `export` into `out/`.
fn batch(course: &Folder, flags: &[&str]) -> Run {
    instructor(course, &[&["batch", "export", "-o", "out"], flags].concat())
}

/// These columns of `out/grades.csv`, a line a student, with `|` between them.
fn grades(course: &Folder, columns: &[&str]) -> Vec<String> {
    grades_in(course, "out", columns)
}

fn grades_in(course: &Folder, folder: &str, columns: &[&str]) -> Vec<String> {
    let mut reader = csv::Reader::from_path(course.path(&format!("{folder}/grades.csv"))).unwrap();
    let rows =
        reader.deserialize::<std::collections::HashMap<String, String>>().map(Result::unwrap);
    rows.map(|row| columns.iter().map(|&column| row[column].as_str()).collect::<Vec<_>>().join("|"))
        .collect()
}

/// A course whose `export` is a zip of these files.
fn exporting(files: &[(&str, Vec<u8>)]) -> Folder {
    let course = Folder::course();
    course.write("export", testkit::zip(files));
    course
}

/// A package of a1 that scores 100, 95 or 75.
fn scoring(score: u8) -> Vec<u8> {
    let body = match score {
        100 => "right::decode(word)",
        95 => "if word == 0x80 { 1 } else { right::decode(word) }",
        _ => "77",
    };
    pack("a1", testkit::a1_decode(body))
}
