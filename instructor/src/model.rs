//! The data that the layers above share: points, reports, deadlines, students and their
//! submissions. Nothing here reads a file or starts a process.

pub mod deadline;
pub mod notes;
pub mod points;
pub mod report;
pub mod roster;
pub mod submission;
