//! Turns an upload into a report. `admit` picks the sources to grade, `observe` records what their
//! program does, and `score` turns those observations into points. `engine` runs these steps and
//! caches the observations, so a change of points does not run any student's code again. For the
//! feedback, `carry` and `investigate` then look into the wrong functions, with `pattern` and `edits`.

pub mod admit;
mod carry;
pub mod edits;
pub mod engine;
mod investigate;
pub mod observe;
mod pattern;
pub mod score;
