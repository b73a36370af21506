//! The solutions, mirroring `student/`. No handout holds this crate.

pub use a1::*;

pub mod a1;
pub mod a2;
pub mod a3;
pub mod a4;
pub mod inputs;
pub mod mistakes;
mod support;
