//! The program that writes the zip to upload.

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let options = package::Options::parse();
    grader::run_program(|| options.run())
}
