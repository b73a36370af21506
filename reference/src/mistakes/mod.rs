//! Small wrong solutions, by which a student's misunderstanding is recognised.

pub mod a1;
pub mod a2;
pub mod a3;
pub mod a4;
pub mod a5;
