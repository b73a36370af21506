//! Graded inputs of a3.

use crate::a3::{crc_remainder, encode_message};
use crate::support::{Dice, cuts, every_bit_string, flipped, flipped_digit};
pub use crate::support::{every_character, every_single_byte};

/// A message or a frame, and a generator.
type Division = (String, String);

fn generators(bits: usize) -> impl Iterator<Item = String> {
    every_bit_string(bits - 1).map(|rest| format!("1{rest}"))
}

fn with_remainder((message, generator): Division) -> Division {
    (format!("{message}{}", crc_remainder(&message, &generator)), generator)
}

/// Every message of up to 6 bits with every generator of up to 4.
pub fn short_messages() -> Vec<Division> {
    let messages = || (1..=6).flat_map(every_bit_string);
    let pairs = |generator: String| messages().map(move |message| (message, generator.clone()));
    (2..=4).flat_map(generators).flat_map(pairs).collect()
}

/// Generators of every length, each with messages shorter and longer than itself.
pub fn every_generator_length() -> Vec<Division> {
    let mut dice = Dice(3);
    let mut divisions = Vec::new();
    for bits in 2..=33 {
        for length in [1, bits - 1, bits, 24] {
            divisions.push((dice.bits(length), format!("1{}1", dice.bits(bits - 2))));
        }
    }
    divisions
}

/// Around and past the widths of `u64` and `u128`, with and without leading zeros.
pub fn long_messages() -> Vec<Division> {
    let mut dice = Dice(4);
    let mut divisions = Vec::new();
    for (length, bits) in [(65, 5), (64, 33), (129, 9), (150, 17), (160, 2), (130, 33)] {
        for start in ["1111", "0000"] {
            let message = format!("{start}{}", dice.bits(length - 4));
            divisions.push((message, format!("1{}1", dice.bits(bits - 2))));
        }
    }
    divisions
}

/// Every frame of up to 7 bits with every generator of up to 4 that ends so.
fn short_frames(ending: char) -> Vec<Division> {
    let pairs = |generator: String| {
        let frames = (generator.len()..=7).flat_map(every_bit_string);
        frames.map(move |frame| (frame, generator.clone()))
    };
    (2..=4).flat_map(generators).filter(|it| it.ends_with(ending)).flat_map(pairs).collect()
}

pub fn frames_for_odd_generators() -> Vec<Division> {
    short_frames('1')
}

/// Only these tell a frame from the same frame with zeros appended.
pub fn frames_for_even_generators() -> Vec<Division> {
    short_frames('0')
}

/// Each as it is sent, and with its first, a middle or its last bit flipped.
pub fn long_frames() -> Vec<Division> {
    let some = every_generator_length().into_iter().step_by(5);
    let mut frames = Vec::new();
    for (frame, generator) in some.chain(long_messages()).map(with_remainder) {
        for at in [0, frame.len() / 2, frame.len() - 1] {
            frames.push((flipped_digit(&frame, at), generator.clone()));
        }
        frames.push((frame, generator));
    }
    frames
}

/// The same bit in two bytes, which a sum or an XOR of the bytes might not notice.
pub fn two_flips() -> Vec<Vec<u8>> {
    let frame = encode_message("Hi there");
    let pairs = (0..frame.len() * 8).flat_map(|b| (b % 8..b).step_by(8).map(move |a| [a, b]));
    pairs.map(|pair| flipped(&frame, &pair)).collect()
}

/// Four zero bytes are the frame of the empty text, and fewer are no frame.
pub fn cut_off() -> Vec<Vec<u8>> {
    ["test string for EE", "", "\0\0\0\0!"]
        .iter()
        .flat_map(|it| cuts(&encode_message(it)))
        .collect()
}
