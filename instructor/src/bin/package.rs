//! The `package` program, which the feature `all-programs` installs together with `instructor`.
//!
//! This repeats the `main` of the `package` crate, because a packaged crate cannot use a file of
//! another crate.

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let options = package::Options::parse();
    grader::run_program(|| options.run())
}
