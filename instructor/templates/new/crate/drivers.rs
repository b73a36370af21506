//! Functions that use the student's types, and report what they see.

use {{ id }}::Stack;

/// Whether each item was taken, and then all that comes off.
pub fn push_then_drain(capacity: u8, items: &[u32]) -> (Vec<bool>, Vec<u32>) {
    let mut stack = Stack::new(capacity.into());
    let taken = items.iter().map(|&item| stack.push(item).is_ok()).collect();
    (taken, std::iter::from_fn(|| stack.pop()).collect())
}
