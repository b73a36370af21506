//! The text of one student's file in `feedback/`: a heading that names them, and their report.

use grader::text;

use super::text::render;
use crate::batch::{NoScore, StudentResult};
use crate::intake::folder;
use crate::model::late_days::Account;

pub fn feedback(row: &StudentResult) -> String {
    let body = match &row.report {
        Ok(report) => render(report),
        Err(NoScore::NeedsDecision(_)) => {
            "Not graded yet: your instructor has to look at your upload. This is not a zero.\n"
                .into()
        }
        Err(NoScore::Infrastructure(_)) => {
            "Not graded yet, through an error of the grading machine. This is not a zero.\n".into()
        }
    };
    let (mut heading, file) = (text::one_line(&row.student.label()), row.attempt.shown());
    // In a plain folder, the upload's name is the id.
    if !file.is_empty() && folder::id_of(&file).unwrap_or(&file) != row.student.id {
        heading = format!("{heading}\n{}", text::one_line(&file));
    }
    heading.extend(row.commit().map(|hash| format!("\nCommit {hash}")));
    if let Some(Account { here, left, .. }) = &row.late_days {
        heading +=
            &format!("\nLate days: {} spent on this assignment, and {left} left.", here.spent);
    }
    format!("{heading}\n\n{body}")
}
