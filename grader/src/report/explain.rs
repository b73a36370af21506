//! Explaining a failure: the call, the bits or the place that differ, and the spec's hint.

use super::bits::{self, LABEL};
use super::difference::{self, Difference};
use crate::judge::Check;
use crate::run::Outcome;
use crate::spec::Function;
use crate::text::{self, COLUMNS};
use crate::value::{IntType, Notation, Type, Value};

/// An explanation leaves room to be indented once more.
const WIDTH: usize = COLUMNS - 4;
/// Longer arguments would bury what went wrong.
const LONGEST_CALL: usize = 400;

/// A call's outcome beside the value that it should have returned.
pub struct Comparison<'a> {
    function: &'a Function,
    args: &'a Value,
    outcome: &'a Outcome,
    expected: &'a Value,
    args_notation: Notation,
    result_notation: Notation,
    /// `expected` is this bit of the result alone.
    bit: Option<u32>,
}

impl Check<'_> {
    /// Why it failed, as [`Comparison::explain`] puts it.
    pub fn explain(&self) -> String {
        Comparison {
            function: self.function,
            args: &self.vector.args,
            outcome: &self.call.outcome,
            expected: &self.vector.expect,
            args_notation: self.vector.args_notation.clone(),
            result_notation: self.vector.expect_notation.clone(),
            bit: self.function.smoke_bit,
        }
        .explain()
    }
}

impl<'a> Comparison<'a> {
    /// `args` is a tuple, and `expected` the whole result.
    pub fn new(
        function: &'a Function,
        args: &'a Value,
        outcome: &'a Outcome,
        expected: &'a Value,
    ) -> Self {
        let (args_notation, result_notation) = function.usual_notations();
        Self { function, args, outcome, expected, args_notation, result_notation, bit: None }
    }

    /// Paragraphs of plain text that fit in 80 columns.
    pub fn explain(&self) -> String {
        let call = self.function.show_call_as(self.args, &self.args_notation);
        let call = text::clip(&call, LONGEST_CALL);
        let Some(got) = self.outcome.value(&self.function.signature.result) else {
            return text::wrap(&format!("{call} {}", self.outcome.describe(self.function)), WIDTH);
        };
        let mut parts = vec![text::wrap(&self.headline(&call, &got), WIDTH)];
        parts.extend(self.argument_tables());
        parts.extend(self.result_tables(&got));
        parts.extend(self.function.hint.iter().map(|hint| {
            let hint: Vec<&str> = hint.split_whitespace().collect();
            text::wrap(&format!("Hint: {}", hint.join(" ")), WIDTH)
        }));
        parts.join("\n")
    }

    fn shown(&self, got: &Value) -> [String; 2] {
        [got, self.expected].map(|value| self.result_notation.show(value))
    }

    fn headline(&self, call: &str, got: &Value) -> String {
        let [got_text, expected] = self.shown(got);
        match (self.bit, got) {
            (Some(bit), _) => format!(
                "{call} returned {}, whose bit {bit} should be {expected}. This smoke test shows and \
                 compares bit {bit} alone. Grading compares the whole result.",
                self.function.show_result(got)
            ),
            (None, Value::Int(_) | Value::Bool(_) | Value::Char(_)) => {
                format!("{call} returned {got_text}, but {expected} is expected.")
            }
            _ => format!("{call} did not return what is expected."),
        }
    }

    /// Bits are of interest where the spec names them or does not write the number in decimal.
    fn table(
        &self,
        name: &str,
        int: IntType,
        notation: &Notation,
        rows: &[(&str, i128)],
        differing: i128,
    ) -> Option<String> {
        let names = self.function.layouts.get(name).map(Vec::as_slice);
        let wanted = names.is_some() || *notation != Notation::Plain || self.bit.is_some();
        wanted.then(|| bits::table(int.bits(), names, rows, differing))
    }

    fn argument_tables(&self) -> Vec<String> {
        let Value::Tuple(args) = self.args else { return Vec::new() };
        let arguments = args.iter().zip(&self.function.signature.arguments).enumerate();
        let table = |(index, argument): (usize, (&Value, &(String, Type)))| match argument {
            (Value::Int(number), (name, Type::Int(int))) => {
                self.table(name, *int, self.args_notation.item(index), &[(name, *number)], 0)
            }
            _ => None,
        };
        arguments.filter_map(table).collect()
    }

    fn result_tables(&self, got: &Value) -> Vec<String> {
        let (expected, of, notation) =
            (self.expected, &self.function.signature.result, &self.result_notation);
        let inner = Difference { path: Vec::new(), got, expected, of, notation }.narrow();
        let mut tables = Vec::new();
        if !matches!(got, Value::Int(_) | Value::Bool(_) | Value::Char(_)) {
            tables.push(self.side_by_side(got, &inner.path));
        }
        if let (&Value::Int(got), &Value::Int(expected), &Type::Int(int)) =
            (inner.got, inner.expected, inner.of)
        {
            tables.extend(match self.bit {
                Some(bit) => {
                    self.table("return", int, inner.notation, &[("returned", got)], 1 << bit)
                }
                None => {
                    let rows = [("returned", got), ("expected", expected)];
                    self.table("return", int, inner.notation, &rows, got ^ expected)
                }
            });
        }
        tables
    }

    fn side_by_side(&self, got: &Value, path: &[String]) -> String {
        let ([got_text, expected], column) = difference::excerpts(&self.shown(got), WIDTH - LABEL);
        let mut table = bits::row("returned", &got_text) + &bits::row("expected", &expected);
        table += &bits::row("differs", &format!("{}^", " ".repeat(column)));
        let mut sentences = Vec::new();
        if !path.is_empty() {
            sentences.push(format!(
                "The first difference is at {} (counting from 0 at the left).",
                path.join(", ")
            ));
        }
        if let (Some(got), Some(expected)) =
            (difference::length(got), difference::length(self.expected))
            && got != expected
        {
            sentences.push(format!("The length is {got} and should be {expected}."));
        }
        table + &text::indent(&text::wrap(&sentences.join(" "), WIDTH - 2), "  ")
    }
}
