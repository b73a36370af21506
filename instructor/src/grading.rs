//! From an upload to a report. What a program did is observed once and kept; the score is worked
//! out from that each time, so that a change of points runs no student's code.

pub mod admit;
mod carry;
pub mod engine;
pub mod observe;
mod pattern;
pub mod score;
