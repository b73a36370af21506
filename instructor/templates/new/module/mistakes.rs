//! Wrong solutions to {{ id }}. `specs/{{ id }}/hidden.toml` names each and gives its advice.

pub fn seven_bits(word: u8) -> u8 {
    (0..7).map(|bit| (word >> bit) & 1).sum()
}
