//! Graded inputs of a4.

use crate::a4::{encode_message, hamming_encode};
pub use crate::support::every_character;
use crate::support::{Dice, cuts, every_bit_string, flipped, flipped_digit};

pub fn short_data() -> Vec<String> {
    (1..=8).flat_map(every_bit_string).collect()
}

/// The lengths on both sides of each step to one more parity bit, and the longest.
pub fn long_data() -> Vec<String> {
    let mut dice = Dice(5);
    let lengths = [11, 12, 26, 27, 57, 58, 120, 121, 247, 248, 502, 503, 1000];
    let mut data: Vec<String> = lengths.iter().map(|&length| dice.bits(length)).collect();
    data.extend(["0".repeat(130), "1".repeat(130)]);
    data
}

/// Every word of up to 10 bits that has the length of a code word.
pub fn short_words() -> Vec<String> {
    [3, 5, 6, 7, 9, 10].into_iter().flat_map(every_bit_string).collect()
}

fn with_each_flip(data: &str) -> Vec<String> {
    let word = hamming_encode(data);
    (0..word.len()).map(|at| flipped_digit(&word, at)).collect()
}

pub fn one_flip() -> Vec<String> {
    let data = (1..=5).flat_map(every_bit_string).chain([Dice(6).bits(11), Dice(7).bits(30)]);
    data.flat_map(|data| with_each_flip(&data)).collect()
}

/// With the highest bit flipped, or any other.
pub fn long_words() -> Vec<String> {
    let mut dice = Dice(8);
    let words = long_data().into_iter().map(|data| hamming_encode(&data));
    words.flat_map(|word| [0, dice.below(word.len())].map(|at| flipped_digit(&word, at))).collect()
}

/// Words of 5, 9, 12 and 17 bits, in which two positions can add up to one beyond the word.
pub fn two_flips() -> Vec<String> {
    let once = ["10", "10110", "01101001", "101100111000"].into_iter().flat_map(with_each_flip);
    once.flat_map(|word| (0..word.len()).map(move |at| flipped_digit(&word, at))).collect()
}

/// At the highest power of two and just below it, which names the greatest position possible.
pub fn two_flips_in_long_words() -> Vec<String> {
    let damage = |word: String| {
        let at = word.len() - (1 << word.len().ilog2());
        flipped_digit(&flipped_digit(&word, at), at + 1)
    };
    long_data().iter().map(|data| damage(hamming_encode(data))).collect()
}

pub fn one_flip_in_each_character() -> Vec<Vec<u8>> {
    let (frame, mut dice) = (encode_message("Hamming"), Dice(9));
    // The high byte comes first, so a word's bits 0 to 7 are bits 8 to 15 of its pair.
    let mut bit_of = |pair: usize| pair * 16 + (dice.below(11) + 8) % 16;
    (0..100).map(|_| flipped(&frame, &(0..7).map(&mut bit_of).collect::<Vec<_>>())).collect()
}

/// Every pattern of the five spare bits, over a clean word and over a damaged one.
pub fn spare_bits_set() -> Vec<Vec<u8>> {
    let clean = encode_message("Hi");
    let frames = [flipped(&clean, &[10, 29]), clean];
    let set = |spare: u8| frames.clone().map(|it| vec![it[0] | spare, it[1], it[2] | spare, it[3]]);
    (1..32).flat_map(|spare| set(spare << 3)).collect()
}

/// Each of the 2,048 words, between two clean characters.
pub fn every_word() -> Vec<Vec<u8>> {
    let clean = encode_message("<>");
    (0..2048u16).map(|word| [&clean[..2], &word.to_be_bytes(), &clean[2..]].concat()).collect()
}

pub fn cut_off() -> Vec<Vec<u8>> {
    ["test string for EE", "\0"].iter().flat_map(|text| cuts(&encode_message(text))).collect()
}
