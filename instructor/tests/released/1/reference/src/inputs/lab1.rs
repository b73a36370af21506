//! Graded inputs of lab1.

pub fn small_pairs() -> Vec<(u32, u32)> {
    (0..=30).flat_map(|a| (0..=30).map(move |b| (a, b))).collect()
}
