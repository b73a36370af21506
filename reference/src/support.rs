//! What the generators of several assignments share.

/// Numbers that look random and are the same on every machine (xorshift64).
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % bound as u64) as usize
    }

    pub fn bits(&mut self, length: usize) -> String {
        (0..length).map(|_| ['0', '1'][self.below(2)]).collect()
    }
}

/// Each ASCII character alone, and all of them in one text.
pub fn every_character() -> Vec<String> {
    let all = (0..128u8).map(char::from);
    all.clone().map(String::from).chain([all.collect()]).collect()
}

pub fn every_single_byte() -> Vec<Vec<u8>> {
    (0..=255).map(|byte| vec![byte]).collect()
}

/// Every string of 0 and 1 that has this length.
pub fn every_bit_string(length: usize) -> impl Iterator<Item = String> {
    (0..1u32 << length).map(move |number| format!("{number:0length$b}"))
}

/// Bits count from bit 0 of the first byte.
pub fn flipped(frame: &[u8], bits: &[usize]) -> Vec<u8> {
    let mut frame = frame.to_vec();
    bits.iter().for_each(|bit| frame[bit / 8] ^= 1 << (bit % 8));
    frame
}

/// Digits count from 0 at the left.
pub fn flipped_digit(bits: &str, at: usize) -> String {
    let other = if &bits[at..=at] == "0" { "1" } else { "0" };
    format!("{}{other}{}", &bits[..at], &bits[at + 1..])
}

/// The frame, cut off after each of its bytes but the last, and before the first.
pub fn cuts(frame: &[u8]) -> Vec<Vec<u8>> {
    (0..frame.len()).map(|length| frame[..length].to_vec()).collect()
}
