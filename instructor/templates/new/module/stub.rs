//! Assignment {{ id }}: counting bits. The full text is `specs/{{ id }}/README.md`.

/// Returns how many of the eight bits of `word` are 1.
///
/// `0x1f` gives 5.
pub fn count_ones(word: u8) -> u8 {
    let _ = word; // Replace this line and the next.
    255
}
