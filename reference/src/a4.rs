//! Assignment a4: Hamming codes of any length.
//!
//! Positions count from 1 at the right. Here a word is a `Vec<bool>` with position 1 at index 0.

/// The bits of a character's code word.
const WORD_BITS: usize = 11;

fn from_text(text: &str) -> Vec<bool> {
    text.chars().rev().map(|digit| digit == '1').collect()
}

fn to_text(bits: &[bool]) -> String {
    bits.iter().rev().map(|&bit| if bit { '1' } else { '0' }).collect()
}

fn from_number(number: u16, width: usize) -> Vec<bool> {
    (0..width).map(|bit| (number >> bit) & 1 == 1).collect()
}

fn to_number(bits: &[bool]) -> u16 {
    bits.iter().rev().fold(0, |number, &bit| (number << 1) | u16::from(bit))
}

/// All positions but the powers of two: 3, 5, 6, 7, 9 and so on.
fn data_positions(length: usize) -> impl Iterator<Item = usize> {
    (1..=length).filter(|position| !position.is_power_of_two())
}

/// The XOR of the positions that hold a one. Its bit n is the check of the parity bit at 2^n.
fn syndrome(word: &[bool]) -> usize {
    let ones = (1..=word.len()).filter(|position| word[position - 1]);
    ones.fold(0, |sum, position| sum ^ position)
}

fn encode(data: &[bool]) -> Vec<bool> {
    let parity_bits = parity_bits_needed(data.len() as u32) as usize;
    let mut word = vec![false; data.len() + parity_bits];
    for (position, &bit) in data_positions(word.len()).zip(data) {
        word[position - 1] = bit;
    }
    // A one at position 2^n changes bit n of the syndrome alone, so this brings it to 0.
    let failing = syndrome(&word);
    for position in (0..parity_bits).map(|n| 1 << n) {
        word[position - 1] = failing & position != 0;
    }
    word
}

fn decode(mut word: Vec<bool>) -> Option<Vec<bool>> {
    let flipped = syndrome(&word);
    if flipped > word.len() {
        return None;
    }
    if flipped != 0 {
        word[flipped - 1] = !word[flipped - 1];
    }
    Some(data_positions(word.len()).map(|position| word[position - 1]).collect())
}

/// The least r with 2^r >= data_bits + r + 1: a syndrome for each position, and one for "clean".
pub fn parity_bits_needed(data_bits: u32) -> u32 {
    let mut r = 0;
    while (1 << r) < data_bits + r + 1 {
        r += 1;
    }
    r
}

/// The code word of the data bits.
pub fn hamming_encode(data: &str) -> String {
    to_text(&encode(&from_text(data)))
}

/// The position of a single flipped bit, or 0 for a clean word.
pub fn error_position(word: &str) -> u32 {
    syndrome(&from_text(word)) as u32
}

/// The data bits after correction. `None` if the position to correct lies beyond the word.
pub fn hamming_decode(word: &str) -> Option<String> {
    decode(from_text(word)).map(|data| to_text(&data))
}

/// Each character's code word in two bytes, the high byte first.
pub fn encode_message(text: &str) -> Vec<u8> {
    let word = |code: u8| to_number(&encode(&from_number(code.into(), 7)));
    text.bytes().flat_map(|code| word(code).to_be_bytes()).collect()
}

/// The text in a frame, after correcting one flipped bit in each character's word.
pub fn decode_message(frame: &[u8]) -> Option<String> {
    let (pairs, left_over) = frame.as_chunks::<2>();
    if !left_over.is_empty() {
        return None;
    }
    let mut text = String::new();
    for &pair in pairs {
        let data = decode(from_number(u16::from_be_bytes(pair), WORD_BITS))?;
        text.push(char::from(to_number(&data) as u8));
    }
    Some(text)
}
