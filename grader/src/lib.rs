//! Runs the functions of an assignment on test vectors, in a process of their own.
//!
//! A call passes through five modules, in this order: `project` reads the vector from TOML,
//! `compile` builds the student's code with `rustc`, `run` sends the arguments to the compiled
//! program, `judge` compares the result with the expected one, and `report` explains the verdict.
//!
//! ```no_run
//! use grader::{Builder, Course, Side, Toolchain, Unconfined};
//!
//! let course = Course::find()?;
//! let spec = course.spec(&course.assignment(Some("a1"))?)?;
//! let toolchain = Toolchain::find(&course)?;
//! let sources = course.sources(Side::Student, &spec.id)?;
//! if let Ok(program) = Builder::new(&toolchain, &Unconfined, &spec).build(&sources)? {
//!     for check in grader::smoke_test(&spec, &program)? {
//!         println!("{}", check.line());
//!     }
//! }
//! # anyhow::Ok(())
//! ```
//!
//! An `Err` of `anyhow` is always the fault of the tool or the machine. What is wrong with a
//! student's work is a value: a [`BuildError`] or an [`Outcome`].
//!
//! This crate limits time, memory and output. It does not protect the machine: for untrusted code,
//! pass a [`Confine`] that does.

mod command;
mod compile;
mod exit;
mod files;
mod judge;
mod model;
mod os;
mod process;
mod project;
mod report;
mod run;
mod syntax;
pub mod text;

pub use command::Options;
pub use command::harness::test_harness;
pub use compile::context::Library;
pub use compile::error::BuildError;
pub use compile::toolchain::Toolchain;
pub use compile::workbench::{Printed, Workbench};
pub use compile::{Builder, Export};
pub use exit::{Exit, check_interrupt, run_program, say};
pub use files::{Files, copy_whole, files_under, read_folder, read_project, write_whole};
pub use judge::{Check, smoke_test};
pub use model::assignment::{AssignmentId, Side};
pub use model::limits::Tight;
pub use model::outcome::{Absence, Call, Outcome};
pub use model::sources::Sources;
pub use model::value::{Encoded, Float, IntType, Type, Value};
pub use process::machine::Doubt;
pub use process::{Confine, Needs, Stage, Unconfined};
pub use project::course::Course;
pub use project::document::Document;
pub use project::spec::{CargoProject, CargoSettings, IdlePattern, Layout};
pub use project::spec::{Case, Function, Literal, RawVector, Signature, Spec, Stake, Vector};
pub use project::submit::names as glob_names;
pub use report::{Comparison, Unit};
pub use run::{Program, Series};
pub use syntax::blanks::fills_in_a_test;
pub use syntax::graft::outline::Outline;
pub use syntax::graft::{only_tests, test_modules, without_tests};
pub use syntax::parser_stack_size;
