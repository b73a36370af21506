//! `channel send`: encodes a text, flips bits in the frame, sends it to the server, and reports
//! whether the text arrived intact.

use std::hash::{BuildHasher, RandomState};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use grader::text::{COLUMNS, count, one_line, wrap};
use grader::{Exit, note, say};

use crate::code::{Code, with_code};
use crate::link::{Link, MAX_FRAME_BYTES, Status};
use crate::{Setup, show};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// This is longer than a busy server waits for the clients that are ahead in its queue.
const REPLY_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Args)]
pub struct Options {
    /// The message, in ASCII. Put it in quotes if it has spaces
    text: String,
    #[command(flatten)]
    setup: Setup,
    /// How many random bits to flip
    #[arg(long, value_name = "N", default_value_t = 0)]
    flip: usize,
    /// The same seed flips the same bits [default: a new one each time]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

pub fn run(options: &Options) -> Result<Exit> {
    if let Some(character) = options.text.chars().find(|c| !c.is_ascii()) {
        bail!(
            "{character:?} is not ASCII, and the message codes carry nothing else. \
             Use letters without accents, digits and plain punctuation"
        );
    }
    with_code(&options.setup, |code| match code.encode(&options.text)? {
        Ok(encoded) => send(options, code, &encoded),
        Err(why) => {
            note!("Nothing was sent: {why}");
            Ok(Exit::FallsShort)
        }
    })
}

fn send(options: &Options, code: &Code, encoded: &[u8]) -> Result<Exit> {
    let Options { text, setup, flip, seed } = options;
    let smoke_tests = code.course.command("grader", &format!("-a {}", code.spec.id));
    if encoded.is_empty() && !text.is_empty() {
        note!(
            "Nothing was sent: encode_message returned no bytes. Write it, then run: {smoke_tests}"
        );
        return Ok(Exit::FallsShort);
    }
    let (bytes, bits) = (encoded.len(), encoded.len() * 8);
    ensure!(
        bytes <= MAX_FRAME_BYTES,
        "the frame has {bytes} bytes, and the link carries up to {MAX_FRAME_BYTES}. Send a shorter text"
    );
    ensure!(*flip <= bits, "the frame has only {bits} bits. Give --flip a number up to {bits}");

    let seed = seed.unwrap_or_else(|| RandomState::new().hash_one(()) % 100_000);
    let damaged = flip_bits(encoded, *flip, seed);
    let (status, echo) = exchange(setup, code, &damaged)?;
    let repaired = matches!(status, Status::Clean | Status::Corrected).then_some(&echo[..]);
    let again = if *flip > 0 {
        format!(" (--flip {flip} --seed {seed} repeats this)")
    } else {
        String::new()
    };
    say(&format!(
        "Sent {} with {} flipped{again}.\n\n",
        count(bytes, "byte"),
        count(*flip, "bit")
    ))?;
    say(&show::frames(encoded, &damaged, repaired))?;

    let (arrived, mut verdict) = judge(code, text, encoded, status, &echo)?;
    if !arrived && *flip == 0 {
        verdict += &format!(
            "\nNo bit was flipped, so one end has a mistake or uses another assignment. \
             After an edit, start the server again. At both ends, run:\n{smoke_tests}"
        );
    }
    say(&wrap(&verdict, COLUMNS))?;
    Ok(Exit::success_if(arrived))
}

/// Returns the frame with `flips` distinct bits flipped. `state` seeds the choice of bits.
fn flip_bits(frame: &[u8], flips: usize, mut state: u64) -> Vec<u8> {
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    let (mut frame, mut intact) = (frame.to_vec(), Vec::from_iter(0..frame.len() * 8));
    for _ in 0..flips {
        // Advance the state and mix its bits, so that neighbouring seeds flip unrelated bits.
        state = state.wrapping_add(1).wrapping_mul(MULTIPLIER);
        let mixed = (state ^ (state >> 32)).wrapping_mul(MULTIPLIER);
        let bit = intact.swap_remove((mixed >> 33) as usize % intact.len());
        frame[bit / 8] ^= 1 << (bit % 8);
    }
    frame
}

/// Sends the frame to the server, and returns the reply's status and frame.
fn exchange(
    Setup { host, port, .. }: &Setup,
    code: &Code,
    frame: &[u8],
) -> Result<(Status, Vec<u8>)> {
    let addresses = (host.as_str(), *port).to_socket_addrs();
    let mut addresses = addresses.ok().with_context(|| {
        format!("no machine is called `{host}`. Give --host a name or an address, without a port")
    })?;
    let stream =
        addresses.find_map(|address| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT).ok());
    let stream = stream.with_context(|| {
        let serve = code.course.command("channel", &format!("serve -a {} --port {port}", code.spec.id));
        format!(
            "no server answers at {host}, port {port}. Start one in another terminal with `{serve}`. \
             On another machine it also needs --host 0.0.0.0"
        )
    })?;
    let talk = || -> Result<(Status, Vec<u8>)> {
        let mut link = Link::new(stream, REPLY_TIMEOUT)?;
        link.write(None, frame)?;
        Ok((link.read_status()?, link.read_frame()?.context("the reply is too large")?))
    };
    talk().with_context(|| {
        format!(
            "no valid reply came from {host}, port {port} (check that `channel serve` runs there)"
        )
    })
}

/// Returns whether the text arrived intact, and the message that tells the user.
fn judge(
    code: &Code,
    text: &str,
    encoded: &[u8],
    status: Status,
    echo: &[u8],
) -> Result<(bool, String)> {
    let refused = |why: &str| Ok((false, format!("{why} The text was refused.")));
    let server = match status {
        Status::Clean => "The server found the frame clean.",
        Status::Corrected => "The server corrected the frame.",
        Status::BeyondRepair => return refused("The server found the frame beyond repair."),
        Status::TooLarge => return refused("The server found the frame too large."),
        Status::CodeFailed => {
            return refused(&format!("The server's {}.", one_line(&String::from_utf8_lossy(echo))));
        }
    };
    Ok(match code.decode(echo)?.ok().flatten().filter(|read| read != text) {
        None if echo == encoded => (true, format!("{server} The text arrived intact.")),
        read => {
            let read = read.map(|read| format!(": the echo reads {read:?}")).unwrap_or_default();
            (false, format!("{server} But the text arrived wrong without anyone noticing{read}."))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::flip_bits;

    #[test]
    fn no_bit_is_flipped_twice() {
        for (flips, seed) in [(0, 0), (1, 7), (12, u64::MAX), (24, 1)] {
            let damaged = flip_bits(&[0; 3], flips, seed);
            let flipped: u32 = damaged.iter().map(|byte| byte.count_ones()).sum();
            assert_eq!(flipped as usize, flips, "seed {seed}");
        }
    }
}
