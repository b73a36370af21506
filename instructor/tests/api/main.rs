//! The public items of each release of `grader` and `package` are still there, with the same
//! signatures, fields, variants and traits. Nothing here runs: a break is a compile error.

mod release_1;
mod release_2;
