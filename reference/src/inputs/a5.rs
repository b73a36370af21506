//! Graded inputs of a5.

use unframe::{ESCAPE, FLAG, FLIP, LONGEST, crc8};

use crate::support::Dice;
pub use crate::support::every_single_byte;

/// `is_escaped` picks the bytes that are escaped although they need not be.
fn frame(message: &[u8], is_escaped: impl Fn(usize) -> bool) -> Vec<u8> {
    let escape = |(at, byte): (usize, u8)| match byte == FLAG
        || byte == ESCAPE
        || (is_escaped(at) && byte ^ FLIP != FLAG)
    {
        true => vec![ESCAPE, byte ^ FLIP],
        false => vec![byte],
    };
    message
        .iter()
        .copied()
        .chain([crc8(message)])
        .enumerate()
        .flat_map(escape)
        .chain([FLAG])
        .collect()
}

/// Every byte at every place of a message, plain and escaped. These reach each state of a decoder.
pub fn clean_frames() -> Vec<Vec<u8>> {
    let message = |length: usize, first: u8| {
        (0..length).map(|at| first.wrapping_add(at as u8 * 7)).collect::<Vec<u8>>()
    };
    let longest = (0..=255)
        .flat_map(|first| [false, true].map(|all| frame(&message(LONGEST, first), |_| all)));
    let others = (0..LONGEST).flat_map(|length| {
        (0x78..0x80).map(move |first| frame(&message(length, first), |_| false))
    });
    longest.chain(others).collect()
}

/// Up to five bytes of those that matter. `00` is the CRC of any number of zeros, and `20` is
/// `00` once it is escaped.
pub fn short_streams() -> Vec<Vec<u8>> {
    let bytes = [FLAG, ESCAPE, 0x00, FLIP, 0x5e];
    let stream = |length: u32, number: usize| {
        (0..length).map(|at| bytes[number / 5usize.pow(at) % 5]).collect()
    };
    (0..=5)
        .flat_map(|length| (0..5usize.pow(length)).map(move |number| stream(length, number)))
        .collect()
}

/// Several frames each: around the limit, far beyond it, with a flipped bit, or broken off.
pub fn mixed_streams() -> Vec<Vec<u8>> {
    let dice = &mut Dice(5);
    let mut one = || {
        let length = [dice.below(6), dice.below(6), LONGEST - 1 + dice.below(4), dice.below(300)]
            [dice.below(4)];
        let message: Vec<u8> = (0..length).map(|_| dice.below(256) as u8).collect();
        let mut frame = frame(&message, |at| at % 9 == 4);
        let at = dice.below(frame.len());
        match dice.below(5) {
            0 => frame[at] ^= 1 << dice.below(8),
            1 => frame.insert(frame.len() - 1, ESCAPE),
            _ => {}
        }
        frame
    };
    (0..300).map(|count| (0..=count % 4).flat_map(|_| one()).collect()).collect()
}

pub fn streams_with_counts() -> Vec<(Vec<u8>, u8)> {
    let streams =
        mixed_streams().into_iter().take(100).chain(short_streams().into_iter().take(150));
    streams.flat_map(|stream| (0..4).map(move |count| (stream.clone(), count))).collect()
}

/// A program's input is its arguments and its standard input.
pub fn streams_in_hex() -> Vec<(Vec<String>, String)> {
    let in_hex = |stream: Vec<u8>| {
        stream.iter().map(|byte| format!("{byte:02x} ")).collect::<String>() + "\n"
    };
    let streams = mixed_streams().into_iter().filter(|stream| stream.len() < 100).take(24);
    streams
        .chain([frame(b"a \"b\"\n\\", |_| false)])
        .map(|stream| (Vec::new(), in_hex(stream)))
        .collect()
}
