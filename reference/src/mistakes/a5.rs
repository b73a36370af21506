//! Wrong solutions to a5. `specs/a5/hidden.toml` names each and gives its advice.

use unframe::{ESCAPE, FLAG, FLIP, LONGEST, crc8};

/// A CRC is linear, so another starting value is the same as another first byte.
pub fn crc_from_ones(data: &[u8]) -> u8 {
    data.split_first().map_or(0xff, |(first, rest)| crc8(&[&[!first], rest].concat()))
}

pub fn crc_from_ones_inverted(data: &[u8]) -> u8 {
    !crc_from_ones(data)
}

type Seen = Vec<(usize, Result<Vec<u8>, &'static str>)>;

#[derive(Clone, Copy, PartialEq)]
enum Slip {
    EscapeKept,
    EscapesAgain,
    CheckByteCounted,
}

/// What the driver `push_each` sees of a decoder with this slip.
fn push_each(stream: &[u8], slip: Slip) -> Seen {
    let (mut seen, mut bytes, mut is_escaped) = (Seen::new(), Vec::new(), false);
    let longest = LONGEST - usize::from(slip == Slip::CheckByteCounted);
    for (index, &byte) in stream.iter().enumerate() {
        if byte == FLAG {
            let (check, message) = (bytes.pop(), std::mem::take(&mut bytes));
            seen.extend(match check {
                _ if is_escaped => Some((index, Err("Aborted"))),
                None => None,
                Some(_) if message.len() > longest => Some((index, Err("TooLong"))),
                Some(check) if check != crc8(&message) => Some((index, Err("BadCheck"))),
                Some(_) => Some((index, Ok(message))),
            });
            is_escaped &= slip == Slip::EscapeKept;
        } else if byte == ESCAPE && (!is_escaped || slip == Slip::EscapesAgain) {
            is_escaped = true;
        } else {
            bytes.push(if std::mem::take(&mut is_escaped) { byte ^ FLIP } else { byte });
        }
    }
    seen
}

pub fn escape_kept(stream: &[u8]) -> Seen {
    push_each(stream, Slip::EscapeKept)
}

pub fn escape_escapes_again(stream: &[u8]) -> Seen {
    push_each(stream, Slip::EscapesAgain)
}

pub fn check_byte_counted(stream: &[u8]) -> Seen {
    push_each(stream, Slip::CheckByteCounted)
}
