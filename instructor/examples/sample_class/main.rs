//! Writes a made-up class of a1 as Canvas would export it, so that anyone can try `batch`.

mod class;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use grader::{Course, Exit, say, write_whole};

/// Writes a made-up class: DIR/submissions.zip and DIR/gradebook.csv.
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
}

fn main() -> ExitCode {
    let options = Options::parse();
    grader::run_program(|| {
        let course = Course::find()?;
        let class = class::make(&course, options.students.into())?;
        let (export, gradebook) =
            (options.output.join("submissions.zip"), options.output.join("gradebook.csv"));
        for (path, bytes) in [(&export, &class.export), (&gradebook, &class.gradebook)] {
            let is_other = std::fs::read(path).is_ok_and(|old| !class::is_made_up(&old));
            anyhow::ensure!(
                !is_other,
                "{} is not a sample, so it was left alone. Give -o another folder",
                path.display()
            );
            write_whole(path, bytes)?;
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
