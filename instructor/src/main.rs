//! The instructor's program: everything from writing an assignment to filling the gradebook.

mod authoring;
mod bundle;
mod class;
mod commands;
mod dates;
mod grading;
mod jail;
mod jobs;
mod manifest;
mod platforms;
mod policy;
mod report;
mod rubric;
mod sheet;
mod store;
mod template;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    jobs::keep_the_heap_small();
    let command = commands::Command::parse();
    grader::run_program(|| command.run())
}
