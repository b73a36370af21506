//! The instructor's program: everything from writing an assignment to filling the gradebook.

mod authoring;
mod batch;
mod commands;
mod grading;
mod intake;
mod marking;
mod model;
mod policy;
mod publish;
mod rubric;
mod sandbox;
mod support;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    support::jobs::keep_the_heap_small();
    let command = commands::Command::parse();
    grader::run_program(|| command.run())
}
