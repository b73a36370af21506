//! The wording for functions and drivers. An explanation shows the call, then the bits or the
//! position at which the result differs from the expected one.

use super::bits::{self, LABEL_WIDTH};
use super::difference::{self, Difference};
use super::explain::WIDTH;
use super::{Comparison, Verb, Wording};
use crate::model::value::{IntType, Notation, Type, Value};
use crate::project::spec::Function;
use crate::text;

pub struct Values;

impl Wording for Values {
    fn call(&self, function: &Function, args: &Value, notation: &Notation) -> String {
        let shown = notation.show(args);
        let shown = shown.strip_suffix(",)").map_or(shown.clone(), |one| format!("{one})"));
        format!("{}{shown}", function.name())
    }

    fn result(&self, result: &Value, notation: &Notation) -> String {
        notation.show(result)
    }

    fn verb(&self) -> Verb {
        Verb { past: "returned", present: "returns" }
    }

    fn explain(&self, got: &Value, comparison: &Comparison) -> Vec<String> {
        let headline = text::wrap(&comparison.headline(&comparison.call(), got), WIDTH);
        [vec![headline], comparison.argument_tables(), comparison.result_tables(got)].concat()
    }
}

impl Comparison<'_> {
    fn show_both(&self, got: &Value) -> [String; 2] {
        [got, self.expected].map(|value| self.result_notation.show(value))
    }

    fn headline(&self, call: &str, got: &Value) -> String {
        let [got_text, expected] = self.show_both(got);
        match (self.bit, got) {
            (Some(bit), _) => format!(
                "{call} returned {}, whose bit {bit} should be {expected}. This smoke test shows and \
                 compares bit {bit} alone. Grading compares the whole result.",
                self.function.show_result(got)
            ),
            (None, Value::Int(_) | Value::Bool(_) | Value::Char(_) | Value::Float(_)) => {
                format!("{call} returned {got_text}, but {expected} is expected.")
            }
            _ => format!("{call} did not return what is expected."),
        }
    }

    /// Shows numbers in binary. Returns `None` unless the bits matter: the spec names them, does
    /// not write the number in decimal, or compares a single bit.
    fn bit_table(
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
                self.bit_table(name, *int, self.args_notation.item(index), &[(name, *number)], 0)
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
        if !matches!(got, Value::Int(_) | Value::Bool(_) | Value::Char(_) | Value::Float(_)) {
            tables.push(self.side_by_side(got, &inner.path));
        }
        if let (&Value::Int(got), &Value::Int(expected), &Type::Int(int)) =
            (inner.got, inner.expected, inner.of)
        {
            tables.extend(match self.bit {
                Some(bit) => {
                    self.bit_table("return", int, inner.notation, &[("returned", got)], 1 << bit)
                }
                None => {
                    let rows = [("returned", got), ("expected", expected)];
                    self.bit_table("return", int, inner.notation, &rows, got ^ expected)
                }
            });
        }
        tables
    }

    /// Shows the result above the expected value, and marks the first difference.
    fn side_by_side(&self, got: &Value, path: &[String]) -> String {
        let ([got_text, expected], column) =
            difference::excerpts(&self.show_both(got), WIDTH - LABEL_WIDTH);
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
