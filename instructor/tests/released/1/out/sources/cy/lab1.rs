//! Assignment lab1: loops. The full text is `specs/lab1/README.md`.

/// Returns the greatest common divisor. If one number is 0, that is the other.
pub fn gcd(a: u32, b: u32) -> u32 {
    let _ = (a, b); // Replace this line and the next.
    0
}

/// Returns each run of equal characters, in order, with its length.
pub fn run_lengths(text: &str) -> Vec<(char, u32)> {
    let _ = text; // Replace this line and the next.
    Vec::new()
}
