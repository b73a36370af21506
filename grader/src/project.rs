//! Reading an assignment from a course's folder.
//!
//! A [`Course`](course::Course) knows where the files are. A [`Spec`](spec::Spec) says what is
//! graded, and is read from a [`Document`](document::Document). Nothing here compiles or runs
//! anything.

mod calls;
pub mod cargo;
pub mod course;
pub mod document;
mod left_out;
mod sources;
pub mod spec;
pub mod submit;
