//! Graded inputs of a2.

use crate::a2::encode_message;
use crate::support::{Dice, cuts, flipped};
pub use crate::support::{every_character, every_single_byte};

const GROUP_BITS: usize = 7 * 8;

/// More rows, and in the second more ones in a column, than a `u8` can count.
pub fn tall_grids() -> Vec<Vec<u8>> {
    let mut dice = Dice(1);
    vec![(0..260).map(|_| dice.below(256) as u8).collect(), vec![0xfe; 257]]
}

pub fn one_flip_in_each_group() -> Vec<Vec<u8>> {
    let (frame, mut dice) = (encode_message("Three groups and a bit"), Dice(2));
    let mut damaged = || {
        let starts = (0..frame.len() * 8).step_by(GROUP_BITS);
        let bits = starts.map(|start| start + dice.below(GROUP_BITS.min(frame.len() * 8 - start)));
        flipped(&frame, &bits.collect::<Vec<_>>())
    };
    (0..200).map(|_| damaged()).collect()
}

/// Every pair in a full first group, and every pair in a short second one.
pub fn two_flips_in_one_group() -> Vec<Vec<u8>> {
    let frame = encode_message("Parity!?");
    let pairs = (0..frame.len() * 8).flat_map(|b| (b - b % GROUP_BITS..b).map(move |a| [a, b]));
    pairs.map(|pair| flipped(&frame, &pair)).collect()
}

pub fn two_flips_in_a_late_group() -> Vec<Vec<u8>> {
    let frame = encode_message("Each of seven groups is hit in its turn");
    let starts = (0..frame.len() * 8).step_by(GROUP_BITS);
    starts.map(|start| flipped(&frame, &[start + 2, start + 13])).collect()
}

/// In one column, in one row, on a rectangle, and along a diagonal.
pub fn four_flips() -> Vec<Vec<u8>> {
    let shapes = [[3, 11, 19, 27], [8, 9, 10, 11], [1, 4, 17, 20], [1, 10, 19, 28]];
    shapes.iter().map(|bits| flipped(&encode_message("Parity"), bits)).collect()
}

/// In the last two texts, a cut can leave a zero byte alone, or a group that looks whole.
pub fn cut_off() -> Vec<Vec<u8>> {
    let texts = ["test string for EE", "\0zero \0", "aabb cdd"];
    let mut frames: Vec<_> = texts.iter().flat_map(|text| cuts(&encode_message(text))).collect();
    // One flip would explain this byte, but it is still no group.
    frames.push(flipped(&encode_message("\0")[..1], &[3]));
    frames
}
