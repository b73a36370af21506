//! From an upload to a report.

pub mod admit;
pub mod cache;
pub mod score;
