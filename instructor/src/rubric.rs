//! What an assignment is graded by: its hidden groups, their points, and the answer key.

mod blank_report;
pub mod hidden;
pub mod key;

use anyhow::Result;
use grader::{AssignmentId, Course, Spec};

use hidden::Hidden;

/// Reads an assignment's public spec and its `hidden.toml`.
pub fn read(course: &Course, id: &AssignmentId) -> Result<(Spec, Hidden)> {
    let spec = course.spec(id)?.with_hidden_tests(course)?;
    let hidden = Hidden::read(course, &spec)?;
    Ok((spec, hidden))
}
