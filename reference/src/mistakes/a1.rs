//! Wrong solutions to a1. `specs/a1/hidden.toml` names each and gives its advice.

use crate::a1::*;

pub fn check_odd(word: u8) -> u8 {
    1 - check_even_parity(word)
}

pub fn check_seven_bits(word: u8) -> u8 {
    check_even_parity(word & 0x7f)
}

pub fn set_odd(word: u8) -> u8 {
    set_even_parity(word) ^ 0x80
}

pub fn parity_bit_alone(word: u8) -> u8 {
    set_even_parity(word) >> 7
}

pub fn parity_bit_alone_in_place(word: u8) -> u8 {
    set_even_parity(word) & 0x80
}

pub fn bit_7_counted_and_replaced(word: u8) -> u8 {
    (word & 0x7f) | (check_odd(word) << 7)
}

pub fn bit_7_counted_and_kept(word: u8) -> u8 {
    word | (check_odd(word) << 7)
}

pub fn bit_7_never_cleared(word: u8) -> u8 {
    word | set_even_parity(word)
}

pub fn encode_odd(value: u8) -> u8 {
    create_mp_code_word(value) ^ 0x70
}

pub fn secded_odd(value: u8) -> u8 {
    create_secded_code_word(value) ^ 0x80
}

/// Where a textbook puts each bit of our word, counted from 0.
const TEXTBOOK_PLACES: [u8; 7] = [2, 4, 5, 6, 0, 1, 3];

fn to_textbook(word: u8) -> u8 {
    (0..7).map(|bit| ((word >> bit) & 1) << TEXTBOOK_PLACES[bit]).sum()
}

fn from_textbook(word: u8) -> u8 {
    (0..7).map(|bit| ((word >> TEXTBOOK_PLACES[bit]) & 1) << bit).sum::<u8>() | (word & 0x80)
}

pub fn encode_textbook(value: u8) -> u8 {
    to_textbook(create_mp_code_word(value))
}

/// Position 1 at the left, as some books draw it.
pub fn encode_textbook_mirrored(value: u8) -> u8 {
    encode_textbook(value).reverse_bits() >> 1
}

pub fn secded_textbook(value: u8) -> u8 {
    set_even_parity(encode_textbook(value))
}

pub fn decode_textbook(word: u8) -> u8 {
    decode(from_textbook(word))
}

pub fn decode_secded_textbook(word: u8) -> u8 {
    decode_secded(from_textbook(word))
}

/// Decodes by a table of the value bit to flip for each syndrome `p3 p2 p1`.
fn decode_by(table: [u8; 8], word: u8) -> u8 {
    let value = word & 0x0f;
    let syndrome = ((word & 0x7f) ^ create_mp_code_word(value)) >> 4;
    value ^ table[usize::from(syndrome)]
}

/// `decode_secded`, when the `decode` that it calls is wrong.
fn secded_with(decode: fn(u8) -> u8, word: u8) -> u8 {
    if decode_secded(word) == 255 { 255 } else { decode(word) }
}

pub fn v2_v3_swapped(word: u8) -> u8 {
    decode_by([0, 0, 0, 1, 0, 4, 2, 8], word)
}

pub fn secded_v2_v3_swapped(word: u8) -> u8 {
    secded_with(v2_v3_swapped, word)
}

pub fn bit_7_not_masked(word: u8) -> u8 {
    if word < 0x80 { decode(word) } else { word & 0x0f }
}

pub fn secded_bit_7_not_masked(word: u8) -> u8 {
    secded_with(bit_7_not_masked, word)
}

pub fn lone_parity_flips_namesake(word: u8) -> u8 {
    decode_by([0, 1, 2, 1, 4, 2, 4, 8], word)
}

pub fn lone_parity_flips_v1(word: u8) -> u8 {
    decode_by([0, 1, 1, 1, 1, 2, 4, 8], word)
}

pub fn lone_parity_flips_v2(word: u8) -> u8 {
    decode_by([0, 2, 2, 1, 2, 2, 4, 8], word)
}

pub fn lone_parity_flips_v3(word: u8) -> u8 {
    decode_by([0, 4, 4, 1, 4, 2, 4, 8], word)
}

pub fn lone_parity_flips_v4(word: u8) -> u8 {
    decode_by([0, 8, 8, 1, 8, 2, 4, 8], word)
}

pub fn word_all_corrected(word: u8) -> u8 {
    create_mp_code_word(decode(word))
}

pub fn word_all_corrected_with_bit_7(word: u8) -> u8 {
    word_all_corrected(word) | (word & 0x80)
}

pub fn word_value_corrected(word: u8) -> u8 {
    (word & 0x70) | decode(word)
}

pub fn word_value_corrected_with_bit_7(word: u8) -> u8 {
    (word & 0xf0) | decode(word)
}

pub fn secded_whole_word(word: u8) -> u8 {
    secded_with(|word| create_secded_code_word(decode(word)), word)
}

pub fn double_errors_unreported(word: u8) -> u8 {
    decode(word)
}

pub fn double_errors_left_alone(word: u8) -> u8 {
    if decode_secded(word) == 255 { word & 0x0f } else { decode(word) }
}
