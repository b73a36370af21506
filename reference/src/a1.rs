//! Assignment a1: detecting and correcting errors.
//!
//! From bit 7 down, a code word is `p p3 p2 p1 v4 v3 v2 v1`.

const VALUE_BITS: u8 = 0b0000_1111;
const LOW_SEVEN_BITS: u8 = 0b0111_1111;
const TWO_FLIPS: u8 = 255;

/// 1 if `bits` holds an odd number of ones: the XOR of all its bits.
fn parity(bits: u8) -> u8 {
    (bits.count_ones() % 2) as u8
}

/// 1 if the eight bits hold an even number of ones, else 0.
pub fn check_even_parity(word: u8) -> u8 {
    1 - parity(word)
}

/// The word, with bit 7 chosen to make its parity even.
pub fn set_even_parity(word: u8) -> u8 {
    let low = word & LOW_SEVEN_BITS;
    (parity(low) << 7) | low
}

/// The seven-bit code word of a value from 0 to 15.
pub fn create_mp_code_word(value: u8) -> u8 {
    let p1 = parity(value & 0b1011); // v4, v2, v1
    let p2 = parity(value & 0b1101); // v4, v3, v1
    let p3 = parity(value & 0b1110); // v4, v3, v2
    (p3 << 6) | (p2 << 5) | (p1 << 4) | value
}

/// Which of `p3 p2 p1` differ from what the word's value bits call for.
fn syndrome(word: u8) -> u8 {
    let recomputed = create_mp_code_word(word & VALUE_BITS);
    ((word ^ recomputed) >> 4) & 0b111
}

/// The value in a seven-bit code word, after correcting one flipped bit.
pub fn decode(word: u8) -> u8 {
    let flipped = match syndrome(word) {
        0b011 => 0b0001, // p1 and p2 name v1
        0b101 => 0b0010, // p1 and p3 name v2
        0b110 => 0b0100, // p2 and p3 name v3
        0b111 => 0b1000, // all three name v4
        _ => 0,          // nothing was flipped, or only a parity bit
    };
    (word & VALUE_BITS) ^ flipped
}

/// The eight-bit code word of a value from 0 to 15.
pub fn create_secded_code_word(value: u8) -> u8 {
    set_even_parity(create_mp_code_word(value))
}

/// The value in an eight-bit code word after correcting one flipped bit, or 255 for two.
pub fn decode_secded(word: u8) -> u8 {
    // One flip makes the parity odd. A second makes it even again, but leaves a syndrome.
    if parity(word) == 0 && syndrome(word) != 0 { TWO_FLIPS } else { decode(word) }
}
