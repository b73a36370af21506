//! One doc test, and what the reference makes of it, as a handout's `tests.toml` stores them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// One example in the documentation. A handout's `tests.toml` stores it in this form.
#[derive(Clone, Debug, Hash, Deserialize, Serialize)]
pub(crate) struct DocTest {
    /// Rustdoc's name for it, such as `src/lib.rs - add (line 3)`.
    pub name: String,
    /// The file of the project in which it is written.
    pub file: String,
    pub edition: String,
    pub expects: Expectation,
    /// Whether it consists of `#[test]`s, and has no `main`.
    pub has_harness: bool,
    /// The error codes that its attribute names.
    pub codes: Vec<String>,
    /// The line of `file` that the first line of `code` stands for, counted from 1.
    pub line: usize,
    /// The whole crate, as rustdoc generates it.
    pub code: String,
}

/// What a doc test must do to pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Expectation {
    Success,
    ShouldPanic,
    NoRun,
    CompileFail,
}

/// How the reference passes the doc tests that are meant to go wrong.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct ReferenceResults {
    /// The error codes that it gets in each `compile_fail` test.
    pub codes: BTreeMap<String, Vec<String>>,
    /// The `should_panic` tests that it passes with `unimplemented!()`.
    pub unimplemented: Vec<String>,
}
