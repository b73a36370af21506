//! Assignment a1: detecting and correcting errors. The full text is `specs/a1/README.md`.
//!
//! Replace the body of each function. Keep its name, its types and its `pub`.
//! Check your work with `cargo run -p grader`.
//!
//! Bit 0 is the rightmost bit of a byte. A code word carries a four-bit value, `v4 v3 v2 v1`:
//!
//! | bit   | 7 | 6  | 5  | 4  | 3  | 2  | 1  | 0  |
//! |-------|---|----|----|----|----|----|----|----|
//! | holds | p | p3 | p2 | p1 | v4 | v3 | v2 | v1 |
//!
//! - `p1 = v1 ^ v2 ^ v4`
//! - `p2 = v1 ^ v3 ^ v4`
//! - `p3 = v2 ^ v3 ^ v4`
//! - `p` is the XOR of the seven bits below it

/// Returns 1 if the eight bits of `word` hold an even number of ones, and 0 if not.
///
/// `0x03` gives 1, and `0x1f` gives 0. Zero is an even number.
pub fn check_even_parity(word: u8) -> u8 {
    let _ = word; // Replace this line and the next.
    255
}

/// Returns `word` with bit 7 chosen so that all eight bits hold an even number of ones.
///
/// Bits 0 to 6 stay as they are. The bit 7 that comes in is ignored:
/// `0x1f` gives `0x9f`, and `0x80` gives `0x00`.
pub fn set_even_parity(word: u8) -> u8 {
    let _ = word; // Replace this line and the next.
    0
}

/// Returns the seven-bit code word `0 p3 p2 p1 v4 v3 v2 v1` of `value`, which is 0 to 15.
///
/// 5 gives `0x55`.
pub fn create_mp_code_word(value: u8) -> u8 {
    let _ = value; // Replace this line and the next.
    0
}

/// Returns the value, 0 to 15, in a seven-bit code word of which one bit may have been flipped.
///
/// Bit 7 is ignored, and may be 0 or 1. Compute p1, p2 and p3 again from the value bits, and see
/// which differ from those in the word:
///
/// | these differ  | this bit was flipped                 |
/// |---------------|--------------------------------------|
/// | none          | none                                 |
/// | only one      | that parity bit: the value is intact |
/// | p1 and p2     | v1                                   |
/// | p1 and p3     | v2                                   |
/// | p2 and p3     | v3                                   |
/// | p1, p2 and p3 | v4                                   |
///
/// `0x7d` gives 15.
pub fn decode(word: u8) -> u8 {
    let _ = word; // Replace this line and the next.
    0
}

/// Returns the eight-bit code word `p p3 p2 p1 v4 v3 v2 v1` of `value`, which is 0 to 15.
///
/// 1 gives `0xb1`.
pub fn create_secded_code_word(value: u8) -> u8 {
    let _ = value; // Replace this line and the next.
    0
}

/// Returns the value, 0 to 15, in an eight-bit code word, or 255 if two bits were flipped.
///
/// - If the word holds an odd number of ones, one bit was flipped: correct it as `decode` does.
///   That bit may be `p` itself. The value is then intact, so return it (255 is accepted too).
/// - If the number is even and p1, p2 and p3 all fit the value bits, the word is clean.
/// - If the number is even and any of them does not fit, two bits were flipped.
///
/// `0xfe` gives 15, and `0xfc` gives 255.
pub fn decode_secded(word: u8) -> u8 {
    let _ = word; // Replace this line and the next.
    0
}
