//! Reads bytes in hex on standard input, and prints a line for each frame.

use std::process::ExitCode;

use unframe::{FrameError, Frames};

fn main() -> ExitCode {
    let is_quiet = std::env::args().any(|argument| argument == "--quiet");
    let input = std::io::read_to_string(std::io::stdin()).unwrap_or_default();
    let bytes = input.split_whitespace().map(|word| u8::from_str_radix(word, 16));
    let Ok(bytes) = bytes.collect::<Result<Vec<u8>, _>>() else {
        eprintln!("the input is not bytes in hex");
        return ExitCode::from(2);
    };

    let mut status = ExitCode::SUCCESS;
    for frame in Frames::new(bytes.into_iter()) {
        if frame.is_err() {
            status = ExitCode::FAILURE;
        }
        match frame {
            Ok(message) => println!("ok {}", message.escape_ascii()),
            Err(_) if is_quiet => {}
            Err(FrameError::Aborted) => println!("error: aborted"),
            Err(FrameError::TooLong) => println!("error: too long"),
            Err(FrameError::BadCheck) => println!("error: bad check"),
        }
    }
    status
}
