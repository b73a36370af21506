//! Reads bytes in hex on standard input, and prints a line for each frame.

use std::process::ExitCode;

// The library beside this file is `unframe`: write `use unframe::Frames;`.

fn main() -> ExitCode {
    todo!("read standard input, and print its frames")
}
