//! The exercises, one module an assignment. Edit the assignment's file, not this one.

pub use a1::*;

pub mod a1;
pub mod a2;
pub mod a3;
pub mod a4;
