//! The kinds of check. Scoring and rendering treat each as a [`Function`](super::Function) that is called.
//!
//! | Kind | Its arguments | Its result |
//! |---|---|---|
//! | a function or a driver | its own | its own |
//! | a program | the arguments and standard input | standard output and the exit status |
//! | a file of tests, or a library's doc tests | a test's name | `()`, if the test passes |
//! | the style | a rule's name | `()`, if the code keeps to it |

use std::sync::OnceLock;

use super::doc_test::{DocTest, Expectation, ReferenceResults};
use crate::model::value::Value;

/// What a [`Function`] represents, which decides how it is built and called.
#[derive(Clone, Debug)]
pub(crate) enum FunctionKind {
    Plain,
    Driver,
    Program(Binary),
    Tests(TestFile),
    DocTests(DocTests),
    Style(Vec<Case>),
}

/// A program of a crate assignment, which is graded by its output and exit status.
#[derive(Clone, Debug, Default)]
pub(crate) struct Binary {
    /// The file with its `main`.
    pub root: String,
    /// The name that cargo gives to its executable.
    pub name: String,
    /// The package's folder, and what a student types there to start it.
    pub folder: String,
    pub command: String,
    /// Whether space at the end of a line matters.
    pub trailing_space: bool,
}

/// A crate whose `#[test]`s count: a file of tests, or a library or program with unit tests.
#[derive(Clone, Debug, Default)]
pub(crate) struct TestFile {
    /// The path of the crate's root in the project. Hidden files of tests are placed in `tests/`.
    pub path: String,
    pub is_hidden: bool,
    /// The tests in the file. They are set after a build, or from `tests.toml`.
    pub cases: OnceLock<Vec<Case>>,
    /// The `#[should_panic]` tests that the reference itself passes with `unimplemented!()`.
    pub unimplemented: OnceLock<Vec<String>>,
}

/// One test or one style rule. It serves as an input of its check, and either passes or fails.
#[derive(Clone, Debug)]
pub struct Case {
    /// Its name, with any modules before it.
    pub name: String,
    /// Whether code that does nothing is likely to pass it.
    pub is_free: bool,
}

impl Case {
    /// Returns the arguments of the call that runs this case.
    pub fn args(&self) -> Value {
        Value::Tuple(vec![Value::Text(self.name.clone())])
    }

    /// Like [`Case::args`] for a `#[test]`, with [`crate::Program::set_edit`] applied to that call alone.
    pub fn args_under_edit(&self, edit: &str) -> Value {
        Value::Tuple(vec![Value::Text(format!("{}\0{edit}", self.name))])
    }
}

/// The doc tests of one library that count.
#[derive(Clone, Debug)]
pub(crate) struct DocTests {
    /// The root of the library.
    pub root: String,
    pub tests: Vec<DocTest>,
    pub cases: Vec<Case>,
    /// This is set after a build of the reference, or from `tests.toml`.
    pub reference: OnceLock<ReferenceResults>,
}

impl DocTests {
    /// Whether a verdict depends on results of the reference that are not known yet.
    pub fn needs_the_reference(&self) -> bool {
        let goes_wrong = |test: &DocTest| {
            matches!(test.expects, Expectation::ShouldPanic | Expectation::CompileFail)
        };
        self.reference.get().is_none() && self.tests.iter().any(goes_wrong)
    }
}
