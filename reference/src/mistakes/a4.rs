//! Wrong solutions to a4. `specs/a4/hidden.toml` names each and gives its advice.

use crate::a4::*;

pub fn no_syndrome_for_clean(data_bits: u32) -> u32 {
    (0..32).find(|&r| 1 << r >= data_bits + r).unwrap_or_default()
}

pub fn strictly_greater(data_bits: u32) -> u32 {
    parity_bits_needed(data_bits + 1)
}

fn reversed(bits: &str) -> String {
    bits.chars().rev().collect()
}

pub fn encode_from_the_left(data: &str) -> String {
    reversed(&hamming_encode(&reversed(data)))
}

pub fn position_from_the_left(word: &str) -> u32 {
    error_position(&reversed(word))
}

pub fn decode_from_the_left(word: &str) -> Option<String> {
    hamming_decode(&reversed(word)).map(|data| reversed(&data))
}

pub fn encode_data_reversed(data: &str) -> String {
    hamming_encode(&reversed(data))
}

pub fn decode_data_reversed(word: &str) -> Option<String> {
    hamming_decode(word).map(|data| reversed(&data))
}

pub fn position_from_zero(word: &str) -> u32 {
    error_position(&word[..word.len() - 1])
}

fn data_as_it_came(word: &str) -> String {
    let positions = word.chars().zip((1..=word.len()).rev());
    positions.filter(|(_, position)| !position.is_power_of_two()).map(|(digit, _)| digit).collect()
}

pub fn nothing_corrected(word: &str) -> Option<String> {
    hamming_decode(word).map(|_| data_as_it_came(word))
}

pub fn beyond_the_word_ignored(word: &str) -> Option<String> {
    hamming_decode(word).or_else(|| Some(data_as_it_came(word)))
}

pub fn beyond_the_word_panics(word: &str) -> Option<String> {
    assert!(error_position(word) as usize <= word.len());
    hamming_decode(word)
}

pub fn highest_position_refused(word: &str) -> Option<String> {
    hamming_decode(word).filter(|_| error_position(word) as usize != word.len())
}

fn with_pairs_swapped(mut frame: Vec<u8>) -> Vec<u8> {
    frame.chunks_mut(2).for_each(<[u8]>::reverse);
    frame
}

pub fn encode_low_byte_first(text: &str) -> Vec<u8> {
    with_pairs_swapped(encode_message(text))
}

pub fn decode_low_byte_first(frame: &[u8]) -> Option<String> {
    decode_message(&with_pairs_swapped(frame.to_vec()))
}

pub fn spare_bits_refused(frame: &[u8]) -> Option<String> {
    decode_message(frame).filter(|_| frame.iter().step_by(2).all(|high| high >> 3 == 0))
}

pub fn odd_byte_ignored(frame: &[u8]) -> Option<String> {
    decode_message(&frame[..frame.len() & !1])
}
