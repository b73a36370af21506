//! Small wrong solutions, by which a student's misunderstanding is recognised.

pub mod a1;
