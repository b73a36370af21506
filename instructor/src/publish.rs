//! The outputs, one module for each. They read a report or a batch's result, and never change a
//! score.

pub mod gradebook;
pub mod gradescope;
pub mod junit;
pub mod output;
mod page;
mod table;
pub mod text;
