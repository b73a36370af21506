//! Wrong solutions to a3. `specs/a3/hidden.toml` names each and gives its advice.

use crate::a3::*;

pub fn add_without_carry(a: u8, b: u8) -> u8 {
    a.wrapping_add(b)
}

pub fn add_modulo_255(a: u8, b: u8) -> u8 {
    ((u16::from(a) + u16::from(b)) % 255) as u8
}

fn plain_sum(data: &[u8]) -> u32 {
    let word = |pair: &[u8]| u16::from_be_bytes([pair[0], pair.get(1).copied().unwrap_or(0)]);
    data.chunks(2).map(|pair| u32::from(word(pair))).sum()
}

pub fn checksum_without_carry(data: &[u8]) -> u16 {
    !(plain_sum(data) as u16)
}

pub fn carry_wrapped_once(data: &[u8]) -> u16 {
    let sum = plain_sum(data);
    !(((sum & 0xffff) + (sum >> 16)) as u16)
}

pub fn little_endian_words(data: &[u8]) -> u16 {
    internet_checksum(data).swap_bytes()
}

pub fn last_byte_dropped(data: &[u8]) -> u16 {
    internet_checksum(&data[..data.len() & !1])
}

pub fn last_byte_as_low_half(data: &[u8]) -> u16 {
    let mut data = data.to_vec();
    if data.len() % 2 == 1 {
        data.insert(data.len() - 1, 0);
    }
    internet_checksum(&data)
}

pub fn checksum_not_inverted(data: &[u8]) -> u16 {
    !internet_checksum(data)
}

pub fn leading_zeros_dropped(message: &str, generator: &str) -> String {
    crc_remainder(message, generator).trim_start_matches('0').to_owned()
}

pub fn leading_zeros_dropped_but_one(message: &str, generator: &str) -> String {
    format!("{:0>1}", leading_zeros_dropped(message, generator))
}

pub fn one_zero_too_many(message: &str, generator: &str) -> String {
    crc_remainder(&format!("{message}0"), generator)
}

pub fn check_with_zeros_appended(frame: &str, generator: &str) -> bool {
    !crc_remainder(frame, generator).contains('1')
}

pub fn crc32_not_inverted(data: &[u8]) -> u32 {
    !crc32(data)
}

/// A CRC is linear, so this takes away what the starting value adds.
pub fn crc32_from_zero(data: &[u8]) -> u32 {
    !(crc32(data) ^ crc32(&vec![0; data.len()]))
}

fn with_last_four_reversed(mut frame: Vec<u8>) -> Vec<u8> {
    let start = frame.len().saturating_sub(4);
    frame[start..].reverse();
    frame
}

pub fn encode_high_byte_first(text: &str) -> Vec<u8> {
    with_last_four_reversed(encode_message(text))
}

pub fn decode_high_byte_first(frame: &[u8]) -> Option<String> {
    decode_message(&with_last_four_reversed(frame.to_vec()))
}

pub fn short_frame_panics(frame: &[u8]) -> Option<String> {
    assert!(frame.len() >= 4);
    decode_message(frame)
}

pub fn empty_text_refused(frame: &[u8]) -> Option<String> {
    decode_message(frame).filter(|text| !text.is_empty())
}
