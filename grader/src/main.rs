//! The program that runs the smoke tests.

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let options = grader::Options::parse();
    grader::run_program(|| options.run())
}
