//! Writes a made-up class of a1, so that anyone can try `batch`. Its folder is a course too, in
//! which a1 has a deadline.

mod class;
mod downloads;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::Context;
use clap::Parser;
use grader::{Course, Exit, Side, say, write_whole};

/// Writes a made-up class, as Canvas and Blackboard would export it, into a course of its own.
#[derive(Parser)]
#[command(
    name = "sample_class",
    after_help = "Example:\n  cargo run -p instructor --example sample_class -- 1000"
)]
struct Options {
    /// How many students
    #[arg(default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..))]
    students: u16,
    /// Where to write
    #[arg(short, long, value_name = "DIR", default_value = "sample")]
    output: PathBuf,
    /// Also grade the class, into grades/
    #[arg(long)]
    grade: bool,
}

/// Runs `instructor batch` through cargo, which builds the program first if need be.
fn grade(submissions: &Path, gradebook: &Path) -> anyhow::Result<Exit> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--quiet", "-p", "instructor", "--", "batch", "-o", "grades"]);
    let status = cargo.arg(submissions).arg("--gradebook").arg(gradebook).status();
    let code = status.context("cannot run `cargo` (install Rust from https://rustup.rs)")?.code();
    anyhow::ensure!(matches!(code, Some(0 | 1)), "the class was not graded: see the error above");
    Ok(Exit::success_if(code == Some(0)))
}

fn main() -> ExitCode {
    let options = Options::parse();
    grader::run_program(|| {
        let course = Course::find()?;
        let (students, stubs) = (
            options.students.into(),
            course.sources(Side::Student, &course.assignment(Some("a1"))?)?,
        );
        let [submissions, gradebook] = downloads::canvas(students, &stubs)?;
        let [attempts, columns] = downloads::blackboard(students, &stubs)?;
        let read = |name: &str| std::fs::read(course.root().join(name));
        let policy = format!("\n# {}{}", class::MARK, downloads::POLICY);
        let mailed = package::zip_files(
            [("a1.zip", &class::pack(&class::solution(students))?[..])],
            class::MARK,
        )?;
        let files = [
            ("submissions.zip", submissions),
            ("gradebook.csv", gradebook),
            ("blackboard.zip", attempts),
            ("blackboard.csv", columns),
            ("adjustments.csv", downloads::adjustments(students).into()),
            ("mailed.zip", mailed),
            ("specs/a1/hidden.toml", [read("specs/a1/hidden.toml")?, policy.into()].concat()),
        ];
        for path in files.iter().map(|(name, _)| options.output.join(name)) {
            let is_other = std::fs::read(&path).is_ok_and(|old| !class::is_made_up(&old));
            anyhow::ensure!(
                !is_other,
                "{} is not a sample, so it was left alone. Give -o another folder",
                path.display()
            );
        }
        files
            .iter()
            .try_for_each(|(name, bytes)| write_whole(&options.output.join(name), bytes))?;
        for name in [
            "specs/a1/spec.toml",
            "specs/a1/README.md",
            "student/src/a1.rs",
            "reference/src/a1.rs",
            "reference/src/mistakes/a1.rs",
        ] {
            if !options.output.join(name).exists() {
                write_whole(&options.output.join(name), &read(name)?)?;
            }
        }
        let (export, gradebook) =
            (options.output.join("submissions.zip"), options.output.join("gradebook.csv"));
        if options.grade {
            return grade(&export, &gradebook);
        }
        let batch =
            format!("batch {} -o grades --gradebook {}", export.display(), gradebook.display());
        say(&format!(
            "Wrote a class of {}. Grade it with:\n{}\n",
            options.students,
            course.command("instructor", &batch)
        ))?;
        Ok(Exit::Success)
    })
}
