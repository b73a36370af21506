//! The methods of a [`Function`] that depend on its kind.

use anyhow::Result;

use super::{Binary, Case, Function, FunctionKind, Signature, TestFile, Vector};
use crate::model::value::{Notation, Type, Value};

impl Function {
    pub(super) fn of_cases(name: &str, kind: FunctionKind) -> Result<Self> {
        let mut signature = Signature::named(name, "(name: &str) -> bool")?;
        signature.result = Type::UNIT;
        Ok(Self::new(signature, kind))
    }

    /// Returns the tests or style rules of this check, or `None` if it takes ordinary inputs. A
    /// file of tests has no cases until they have been listed.
    pub fn cases(&self) -> Option<&[Case]> {
        match &self.kind {
            FunctionKind::Tests(file) => Some(file.cases.get().map_or(&[], Vec::as_slice)),
            FunctionKind::DocTests(all) => Some(&all.cases),
            FunctionKind::Style(rules) => Some(rules),
            FunctionKind::Plain | FunctionKind::Driver | FunctionKind::Program(_) => None,
        }
    }

    /// Returns the full name of one of its tests or rules: `list::pushes` for a test in
    /// `tests/list.rs`, and `code style: rustfmt`.
    pub fn case_name(&self, case: &str) -> String {
        Self::full_name(self.name(), case)
    }

    /// Returns the name by which `skip` and `only` know a test of the function with this name.
    pub fn full_name(function: &str, case: &str) -> String {
        match function.strip_suffix(".rs") {
            Some(path) => {
                let folder = path.strip_suffix("/main").filter(|folder| !folder.ends_with("src"));
                format!("{}::{case}", folder.unwrap_or(path).trim_start_matches("tests/"))
            }
            None => format!("{function}: {case}"),
        }
    }

    /// Whether it is a file of tests that students never get.
    pub fn is_hidden(&self) -> bool {
        matches!(self.kind, FunctionKind::Tests(TestFile { is_hidden: true, .. }))
    }

    pub(crate) fn needs_checkers(&self) -> bool {
        self.comparison.checker.is_some() || self.has_precondition()
    }

    /// Whether it is a function in `drivers.rs`.
    pub fn is_driver(&self) -> bool {
        matches!(self.kind, FunctionKind::Driver)
    }

    /// Whether it is a function that the student writes, with this very signature.
    pub fn is_plain(&self) -> bool {
        matches!(self.kind, FunctionKind::Plain)
    }

    /// Returns the vectors that the smoke tests run.
    pub(crate) fn vectors(&self) -> Vec<Vector> {
        let vector = |case: &Case| Vector {
            args: case.args(),
            expect: Value::UNIT,
            args_notation: Notation::Plain,
            expect_notation: Notation::Plain,
        };
        match (&self.kind, self.cases()) {
            (FunctionKind::Tests(TestFile { is_hidden: true, .. }), _) => Vec::new(),
            (_, Some(cases)) => cases.iter().map(vector).collect(),
            (_, None) => self.smoke.clone(),
        }
    }

    /// Normalizes a result for comparison. A program's output gets `\n` line endings and, unless
    /// `trailing_space` is set, loses its trailing whitespace. Other results are unchanged.
    pub fn tidy(&self, result: Value) -> Value {
        let (&FunctionKind::Program(Binary { trailing_space, .. }), [Value::Text(output), status]) =
            (&self.kind, result.parts())
        else {
            return result;
        };
        let output = output.replace("\r\n", "\n");
        let kept =
            if trailing_space { &output } else { output.trim_end_matches([' ', '\t', '\r', '\n']) };
        let line = |text| {
            [
                if trailing_space { text } else { str::trim_end_matches(text, [' ', '\t', '\r']) },
                "\n",
            ]
        };
        Value::Tuple(vec![Value::Text(kept.lines().flat_map(line).collect()), status.clone()])
    }
}
