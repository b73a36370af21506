//! The data that the layers above share: points, reports, deadlines, students and their
//! submissions. Nothing here reads a file or starts a process.

pub mod adjustment;
pub mod attempts;
pub mod deadline;
pub mod late_days;
pub mod manual;
pub mod notes;
pub mod platform;
pub mod points;
pub mod report;
pub mod roster;
pub mod student;
pub mod submission;
pub mod visibility;
