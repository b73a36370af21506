//! The data types that the other modules share: an assignment's name, its sources, the types and
//! values of calls, their limits and their outcomes. Nothing here reads a file or starts a process.

pub mod assignment;
pub mod limits;
pub mod outcome;
pub mod sources;
pub mod value;
