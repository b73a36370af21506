//! The `grader` program, which the feature `all-programs` installs together with `instructor`.
//!
//! This repeats the `main` of the `grader` crate, because a packaged crate cannot use a file of
//! another crate.

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let options = grader::Options::parse();
    grader::run_program(|| options.run())
}
