//! Wrong solutions to lab1.

pub fn last_run_forgotten(text: &str) -> Vec<(char, u32)> {
    let mut runs = crate::lab1::run_lengths(text);
    runs.pop();
    runs
}
