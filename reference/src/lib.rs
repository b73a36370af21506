//! The solutions, mirroring `student/`. No handout holds this crate.

pub use a1::*;

pub mod a1;
pub mod mistakes;
