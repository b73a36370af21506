//! The exercises, one module an assignment. Edit the assignment's file, not this one.

pub use a1::*;

pub mod a1;
