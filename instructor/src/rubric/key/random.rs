//! Random inputs that are the same on every machine and in every release.
//!
//! A stored spec must keep its inputs, so the generator (SplitMix64) is written out here, and the
//! order in which numbers are drawn must not change.

use std::ops::RangeInclusive;

use anyhow::{Result, bail, ensure};
use grader::{Float, Function, Type, Value};

/// Numbers and characters in all the inputs of one `random`.
const MAX_DRAWS: u32 = 8_000_000;

pub struct Random<'a> {
    state: u64,
    draws: u32,
    length: RangeInclusive<usize>,
    alphabet: &'a [char],
}

impl<'a> Random<'a> {
    pub fn new(seed: u64, length: RangeInclusive<usize>, alphabet: &'a [char]) -> Self {
        Self { state: seed, draws: 0, length, alphabet }
    }

    pub fn arguments(&mut self, function: &Function) -> Result<Value> {
        let arguments = function.signature.arguments.iter().enumerate();
        let argument = |(index, (_, of)): (usize, &(String, Type))| match function.domain(index) {
            Some(range) => Ok(Value::Int(self.integer(range))),
            None => self.value(of),
        };
        arguments.map(argument).collect::<Result<_>>().map(Value::Tuple)
    }

    fn below(&mut self, bound: u128) -> u128 {
        self.draws = self.draws.saturating_add(1);
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut mixed = self.state;
        mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (u128::from(mixed ^ (mixed >> 31)) * bound) >> 64
    }

    /// In a range wider than a byte, every other number is shortened, or all would be huge.
    fn integer(&mut self, range: RangeInclusive<i128>) -> i128 {
        let size = range.end().abs_diff(*range.start()) + 1;
        let number = range.start() + self.below(size) as i128;
        if size <= 256 || self.below(2) == 0 {
            return number;
        }
        let shortened = number >> self.below(size.ilog2().into());
        if range.contains(&shortened) { shortened } else { number }
    }

    fn length(&mut self) -> usize {
        let (shortest, longest) = self.length.clone().into_inner();
        shortest + self.below((longest - shortest + 1) as u128) as usize
    }

    fn character(&mut self) -> char {
        self.alphabet[self.below(self.alphabet.len() as u128) as usize]
    }

    fn value(&mut self, of: &Type) -> Result<Value> {
        ensure!(
            self.draws < MAX_DRAWS,
            "these random inputs are too large. Lower `random` or `length`"
        );
        Ok(match of {
            Type::Int(int) => Value::Int(self.integer(int.range())),
            Type::Bool => Value::Bool(self.below(2) == 1),
            Type::Char => Value::Char(self.character()),
            Type::Text { .. } => {
                Value::Text((0..self.length()).map(|_| self.character()).collect())
            }
            Type::List { item, .. } => {
                Value::List((0..self.length()).map(|_| self.value(item)).collect::<Result<_>>()?)
            }
            Type::Option(_) if self.below(4) == 0 => Value::Option(None),
            Type::Option(inner) => Value::Option(Some(self.value(inner)?.into())),
            Type::Tuple(fields) => {
                Value::Tuple(fields.iter().map(|of| self.value(of)).collect::<Result<_>>()?)
            }
            Type::Float(bits) => {
                // Eighths are exact in both widths, and read well in an explanation.
                Value::Float(Float::new(self.integer(-8_000..=8_000) as f64 / 8.0, *bits))
            }
            Type::Array(item, length) => {
                Value::List((0..*length).map(|_| self.value(item)).collect::<Result<_>>()?)
            }
            Type::Set(_, item) | Type::Map(_, item) => {
                of.collect((0..self.length()).map(|_| self.value(item)).collect::<Result<_>>()?)
            }
            Type::Result(_, error) if self.below(4) == 0 => {
                Value::Result(Err(self.value(error)?.into()))
            }
            Type::Result(ok, _) => Value::Result(Ok(self.value(ok)?.into())),
            _ => bail!("there are no random values of `{of}`. Use a `generator`"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_numbers_are_those_published_for_splitmix64() {
        let mut random = Random::new(0, 0..=0, &[]);
        assert_eq!(
            [random.below(1 << 64), random.below(1 << 64)],
            [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]
        );
    }
}
