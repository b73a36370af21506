//! The outputs, one module for each. They read a report or a batch's result, and never change a
//! score.

mod feedback;
pub mod gradebook;
pub mod gradescope;
mod json;
pub mod junit;
pub mod output;
mod page;
mod returned;
mod table;
pub mod text;
mod worklist;
