//! Assignment a3: checksums and CRCs. The full text is `specs/a3/README.md`.
//!
//! Replace the body of each function. Keep its name, its types and its `pub`.
//! Check your work with `cargo run -p grader -- -a a3`.
//!
//! A bit string is made of `0` and `1`, with the highest power first. It is never empty, may start
//! with zeros, and can be too long for a `u128`. A generator has 2 to 33 bits and starts with 1.

/// Returns `a + b`, where a carry out of bit 7 is added back in at bit 0.
///
/// `0xf0 + 0x10` gives 1. A sum of `0xff` has no carry, and stays `0xff`.
pub fn ones_complement_add(a: u8, b: u8) -> u8 {
    let _ = (a, b); // Replace this line and the next.
    0
}

/// Returns the Internet checksum of up to 600 bytes.
///
/// Take the bytes in pairs as 16-bit words, the high byte first. If one byte is left over, put a
/// zero byte after it. Add the words, and add every carry out of bit 15 back in at bit 0. Invert
/// all 16 bits.
///
/// `[0x01]` gives `0xfeff`, and no bytes give `0xffff`.
pub fn internet_checksum(data: &[u8]) -> u16 {
    let _ = data; // Replace this line and the next.
    0
}

/// Appends r zeros to `message`, where `generator` has r + 1 bits, and divides modulo 2.
/// Returns the remainder as exactly r bits, leading zeros included.
///
/// To divide, look at each bit but the last r, from the left. If it is 1 when you reach it, XOR the
/// generator in, starting there. The last r bits are then the remainder.
///
/// `"1010001101"` and `"110101"` give `"01110"`.
pub fn crc_remainder(message: &str, generator: &str) -> String {
    let _ = (message, generator); // Replace this line and the next.
    String::new()
}

/// Returns whether `frame`, as it is and with no zeros appended, leaves no remainder when divided
/// by `generator` modulo 2. The frame is at least as long as the generator.
///
/// `"11010110111110"` and `"10011"` give `true`.
pub fn crc_check(frame: &str, generator: &str) -> bool {
    let _ = (frame, generator); // Replace this line and the next.
    false
}

/// Returns Ethernet's CRC-32 of up to 600 bytes.
///
/// Start with `0xffff_ffff`. XOR each byte into the low eight bits, then do this eight times: shift
/// right by one, and XOR with `0xedb8_8320` if the bit that fell out was 1. At the end, invert all
/// 32 bits.
///
/// `b"123456789"` gives `0xcbf4_3926`.
pub fn crc32(data: &[u8]) -> u32 {
    let _ = data; // Replace this line and the next.
    0
}

/// Returns the bytes of an ASCII text, then the four bytes of their CRC-32, the low byte first.
///
/// `"Hi"` gives `[0x48, 0x69, 0x0e, 0x0e, 0x17, 0x4d]`. The text may be empty.
pub fn encode_message(text: &str) -> Vec<u8> {
    let _ = text; // Replace this line and the next.
    Vec::new()
}

/// Returns the text in a frame, if the last four bytes are the CRC-32 of those before them.
///
/// Returns `None` if they are not, or if the frame has fewer than four bytes. Nothing is corrected.
/// A damaged frame may hold bytes that are not ASCII, but one whose CRC fits never does.
pub fn decode_message(frame: &[u8]) -> Option<String> {
    let _ = frame; // Replace this line and the next.
    None
}
