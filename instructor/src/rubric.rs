//! What an assignment is graded by: its hidden groups, their points, and the answer key.

pub mod hidden;
pub mod key;
pub mod points;
