//! Assignment {{ id }}: counting bits.

/// How many of the eight bits are 1.
pub fn count_ones(word: u8) -> u8 {
    (0..8).map(|bit| (word >> bit) & 1).sum()
}
