//! Assignment a4: Hamming codes of any length. The full text is `specs/a4/README.md`.
//!
//! Replace the body of each function. Keep its name, its types and its `pub`.
//! Check your work with `cargo run -p grader -- -a a4`.
//!
//! Data and words are strings of `0` and `1`. Positions count from 1 at the right. Parity bits
//! stand at the powers of two, and the data bits fill the other positions in their own order:
//!
//! | position | 7  | 6  | 5  | 4  | 3  | 2  | 1  |
//! |----------|----|----|----|----|----|----|----|
//! | holds    | d4 | d3 | d2 | p4 | d1 | p2 | p1 |
//!
//! Data has 1 to 1,000 bits. A word has a length that `hamming_encode` can give.

/// Returns the least r with 2^r >= `data_bits` + r + 1, for 1 to 1,000 data bits.
///
/// 4 gives 3, 11 gives 4, and 12 gives 5.
pub fn parity_bits_needed(data_bits: u32) -> u32 {
    let _ = data_bits; // Replace this line and the next.
    0
}

/// Returns the code word of `data`, whose last character goes to position 3.
///
/// The parity bit at position p makes the number of ones even among the positions n with
/// `n & p != 0`. `"1101"` gives `"1100110"`.
pub fn hamming_encode(data: &str) -> String {
    let _ = data; // Replace this line and the next.
    String::new()
}

/// Returns the XOR of the positions that hold a one, even if that lies beyond the word.
///
/// It is 0 for a clean word, and after one flip the position of that flip. `"1110110"` gives 5.
pub fn error_position(word: &str) -> u32 {
    let _ = word; // Replace this line and the next.
    0
}

/// Flips the bit at the error position unless that is 0, and returns the data bits.
///
/// Returns `None` if the error position is greater than the word's length.
/// `"1110110"` gives `Some("1101")`.
pub fn hamming_decode(word: &str) -> Option<String> {
    let _ = word; // Replace this line and the next.
    None
}

/// Returns two bytes for each character of an ASCII text, the high byte first.
///
/// They hold the 11-bit code word of the character's seven bits, with position 1 in bit 0. The
/// five spare bits above it are 0. `"Hi"` gives `[0x04, 0xc8, 0x06, 0x4d]`. The text may be empty.
pub fn encode_message(text: &str) -> Vec<u8> {
    let _ = text; // Replace this line and the next.
    Vec::new()
}

/// Returns the text in a frame, after correcting one flipped bit in each character's word.
///
/// The five spare bits are ignored, and may be 0 or 1. Returns `None` if the frame's length is odd,
/// or if any word has an error position above 11. An empty frame gives `Some("")`.
pub fn decode_message(frame: &[u8]) -> Option<String> {
    let _ = frame; // Replace this line and the next.
    None
}
