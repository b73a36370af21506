//! From an upload to a report.

pub mod admit;
pub mod examiner;
mod score;
