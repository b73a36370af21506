//! The channel lab: a noisy link over TCP that runs a student's own message code.

mod code;
mod link;
mod send;
mod serve;
mod show;

use std::process::ExitCode;

use clap::{Args, Parser};

/// Sends text over TCP with your encode_message and decode_message, and flips bits on the way.
#[derive(Parser)]
#[command(name = "channel", version, after_help = EXAMPLE)]
enum Command {
    /// Decode each frame that arrives, and echo it repaired
    #[command(after_help = "Example:\n  cargo run -p channel -- serve")]
    Serve(Setup),
    /// Encode a text, damage the frame and send it
    #[command(after_help = "Example:\n  cargo run -p channel -- send \"Hi\" --flip 1")]
    Send(send::Options),
}

const EXAMPLE: &str = "Example, in two terminals:
  cargo run -p channel -- serve
  cargo run -p channel -- send \"Hi\" --flip 1";

/// The options that `serve` and `send` share.
#[derive(Args)]
struct Setup {
    /// The assignment [default: the first that has a message code]
    #[arg(short, long, value_name = "ID")]
    assignment: Option<String>,
    /// Use the instructor's solution instead of student/
    #[arg(long)]
    reference: bool,
    /// The server's address. Serve on 0.0.0.0 to let a lab partner in
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    host: String,
    /// The server's port. Serve on 0 to get a free one
    #[arg(long, value_name = "N", default_value_t = 6653)]
    port: u16,
}

fn main() -> ExitCode {
    let command = Command::parse();
    grader::run_program(|| match &command {
        Command::Serve(setup) => serve::run(setup),
        Command::Send(options) => send::run(options),
    })
}
