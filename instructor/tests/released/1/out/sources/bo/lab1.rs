//! Assignment lab1: loops.

pub fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

pub fn run_lengths(text: &str) -> Vec<(char, u32)> {
    let mut runs = Vec::new();
    for next in text.chars() {
        match runs.last_mut() {
            Some((character, length)) if *character == next => *length += 1,
            _ => runs.push((next, 1)),
        }
    }
    runs.pop();
    runs
}
