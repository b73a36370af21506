//! Seeded random numbers that are the same on every machine and in every release.
//!
//! A stored spec must keep its inputs, so the generator (SplitMix64) is written out here.

use std::ops::RangeInclusive;

pub struct Dice {
    state: u64,
    /// How many numbers have been drawn.
    pub draws: u32,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, draws: 0 }
    }

    pub fn below(&mut self, bound: u128) -> u128 {
        self.draws = self.draws.saturating_add(1);
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut mixed = self.state;
        mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (u128::from(mixed ^ (mixed >> 31)) * bound) >> 64
    }

    /// In a range wider than a byte, every other number is shortened, or all would be huge.
    pub fn integer(&mut self, range: RangeInclusive<i128>) -> i128 {
        let size = range.end().abs_diff(*range.start()) + 1;
        let number = range.start() + self.below(size) as i128;
        if size <= 256 || self.below(2) == 0 {
            return number;
        }
        let shortened = number >> self.below(size.ilog2().into());
        if range.contains(&shortened) { shortened } else { number }
    }

    pub fn one_in(&mut self, times: u128) -> bool {
        self.below(times) == 0
    }

    /// Returns a number from 0 to `max`.
    pub fn up_to(&mut self, max: usize) -> usize {
        self.below(max as u128 + 1) as usize
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> Option<&'a T> {
        choices.get(self.below(choices.len() as u128) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_numbers_are_those_published_for_splitmix64() {
        let mut dice = Dice::new(0);
        assert_eq!(
            [dice.below(1 << 64), dice.below(1 << 64)],
            [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]
        );
    }
}
