//! Graded inputs that TOML cannot describe. A group names one of these as its `generator`.

pub mod a2;
pub mod a3;
pub mod a4;
pub mod a5;
