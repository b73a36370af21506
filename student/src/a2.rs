//! Assignment a2: two-dimensional parity. The full text is `specs/a2/README.md`.
//!
//! Replace the body of each function. Keep its name, its types and its `pub`.
//! Check your work with `cargo run -p grader -- -a a2`.

/// Returns `word` with bit 7 chosen so that all eight bits hold an odd number of ones.
///
/// Bits 0 to 6 stay as they are, and the bit 7 that comes in is ignored.
/// `0x00` gives `0x80`, and both `0x1f` and `0x9f` give `0x1f`.
pub fn set_odd_parity(word: u8) -> u8 {
    let _ = word; // Replace this line and the next.
    0
}

/// Returns whether the eight bits of `word` hold an odd number of ones.
///
/// `0x80` gives `true`.
pub fn check_odd_parity(word: u8) -> bool {
    let _ = word; // Replace this line and the next.
    false
}

/// Returns the even parity bits of a grid in which each byte is a row of eight bits:
///
/// 1. for each row in order, 1 if it holds an odd number of ones, else 0;
/// 2. a byte whose bit n is 1 if an odd number of rows have bit n set;
/// 3. the corner: 1 if that byte holds an odd number of ones, else 0.
///
/// `[0x03, 0x07]` gives `(vec![0, 1], 0x04, 1)`. No rows give `(vec![], 0, 0)`.
pub fn grid_parity(rows: &[u8]) -> (Vec<u8>, u8, u8) {
    let _ = rows; // Replace this line and the next.
    (Vec::new(), 0, 0)
}

/// Returns the frame of an ASCII text.
///
/// Each character becomes a byte: its code shifted left by one, with bit 0 chosen so that the byte
/// holds an even number of ones. After every six such bytes, and after a shorter last group, comes
/// the XOR of that group's bytes.
///
/// `"Hi"` gives `[0x90, 0xd2, 0x42]`. The empty text gives an empty frame.
pub fn encode_message(text: &str) -> Vec<u8> {
    let _ = text; // Replace this line and the next.
    Vec::new()
}

/// Returns the text in a frame, after correcting one flipped bit in each group.
///
/// Take the frame seven bytes at a time; the last group may be shorter. In each group, with its
/// parity byte included, find the bytes that hold an odd number of ones, and the XOR of all bytes.
///
/// - No such byte, and the XOR is 0: the group is clean.
/// - Exactly one such byte, and exactly one bit set in the XOR: flip that bit in that byte.
/// - Anything else, or a last group of a single byte: return `None`.
///
/// `[0x90, 0xd0, 0x42]` gives `Some("Hi")`. An empty frame gives `Some("")`.
pub fn decode_message(frame: &[u8]) -> Option<String> {
    let _ = frame; // Replace this line and the next.
    None
}
