//! Explains why a call failed.
//!
//! A [`Comparison`] holds the call's outcome and the expected result. The function's `Wording`
//! writes the part of the explanation that depends on the kind of check.

use crate::judge::Check;
use crate::model::outcome::{Call, Outcome};
use crate::model::value::{Notation, Value};
use crate::project::spec::Function;
use crate::text::{self, COLUMNS};

/// The width of an explanation, which leaves room for one more level of indentation.
pub(super) const WIDTH: usize = COLUMNS - 4;
/// A longer call is cut, because its arguments would hide what went wrong.
const MAX_CALL_CHARS: usize = 400;

/// A call's outcome and the value that it should have returned: all that is needed to explain a
/// failure.
pub struct Comparison<'a> {
    pub(super) function: &'a Function,
    pub(super) args: &'a Value,
    outcome: &'a Outcome,
    pub(super) expected: &'a Value,
    pub(super) args_notation: Notation,
    pub(super) result_notation: Notation,
    /// If this is set, `expected` is only this bit of the result.
    pub(super) bit: Option<u32>,
    /// The checker's reason for rejecting the result.
    pub(super) remark: Option<&'a str>,
}

impl Check<'_> {
    pub(super) fn comparison(&self) -> Comparison<'_> {
        Comparison {
            args_notation: self.vector.args_notation.clone(),
            result_notation: self.vector.expect_notation.clone(),
            bit: self.function.smoke_bit,
            ..Comparison::of_call(self.function, &self.vector.args, &self.call, &self.vector.expect)
        }
    }

    /// Explains why this check failed. See [`Comparison::explain`].
    pub fn explain(&self) -> String {
        let comparison = self.comparison();
        let (args_notation, result_notation) =
            (comparison.args_notation.padded(), comparison.result_notation.padded());
        Comparison { args_notation, result_notation, ..comparison }.explain()
    }
}

impl<'a> Comparison<'a> {
    /// Compares an outcome with `expected`, which is the whole result. `args` is a tuple.
    pub fn new(
        function: &'a Function,
        args: &'a Value,
        outcome: &'a Outcome,
        expected: &'a Value,
    ) -> Self {
        let (args_notation, result_notation) = function.default_notations();
        Self {
            function,
            args,
            outcome,
            expected,
            args_notation,
            result_notation,
            bit: None,
            remark: None,
        }
    }

    /// Like [`Comparison::new`], but keeps the remark that a checker made about the call.
    pub fn of_call(
        function: &'a Function,
        args: &'a Value,
        call: &'a Call,
        expected: &'a Value,
    ) -> Self {
        Self {
            remark: call.remark.as_deref(),
            ..Self::new(function, args, &call.outcome, expected)
        }
    }

    /// Returns the call, its outcome and the expected result, as one line each.
    pub fn in_short(&self) -> [String; 3] {
        let function = self.function;
        [
            function.show_call(self.args),
            self.outcome.describe(function),
            function.show_result(self.expected),
        ]
    }

    pub(super) fn call(&self) -> String {
        text::clip(&self.function.show_call_as(self.args, &self.args_notation), MAX_CALL_CHARS)
    }

    /// Whether the spec's hint is useful after [`Comparison::reasons`]: the call returned a value,
    /// and no checker has said what is wrong with it.
    pub fn wants_a_hint(&self) -> bool {
        self.remark.is_none() && matches!(self.outcome, Outcome::Returned(_))
    }

    /// Explains the failure in plain text that fits in 80 columns: the reasons, then the spec's
    /// hint.
    pub fn explain(&self) -> String {
        let hint = self.function.show_hint().filter(|_| self.wants_a_hint());
        [self.reasons()].into_iter().chain(hint).collect::<Vec<_>>().join("\n")
    }

    /// Explains a wrong result. Differences that the spec allows are first removed from the
    /// expected value, so that the explanation points at a real mistake.
    fn explain_difference(&self, got: &Value) -> Vec<String> {
        let expected = &self.function.align(got, self.expected);
        let (args_notation, result_notation) =
            (self.args_notation.clone(), self.result_notation.clone());
        let aligned = Comparison { expected, args_notation, result_notation, ..*self };
        let mut parts = self.function.wording().explain(got, &aligned);
        if expected != self.expected {
            let note = "Where a different order or a nearby number is also accepted, the expected \
                        result is shown with your order or number.";
            parts.push(text::wrap(note, WIDTH));
        }
        parts
    }

    /// The explanation without the hint.
    pub fn reasons(&self) -> String {
        let (function, wording) = (self.function, self.function.wording());
        let headline = |rest: &str| {
            text::wrap(&format!("{} {}{rest}", self.call(), self.outcome.describe(function)), WIDTH)
        };
        if let Some(why) = self.outcome.why_the_driver_is_broken(function) {
            return text::wrap(&why, WIDTH) + &self.outcome.details(function).unwrap_or_default();
        }
        let mut parts = match (self.outcome.value(&function.signature.result), self.remark) {
            (_, Some(remark)) => vec![headline(&format!(", which is not right: {remark}"))],
            (Some(got), None) => self.explain_difference(&got),
            (None, None) => {
                vec![headline("") + &self.outcome.details(function).unwrap_or_default()]
            }
        };
        parts.extend(
            wording.reproduce(self.args).filter(|_| !matches!(self.outcome, Outcome::Failed(_))),
        );
        parts.join("\n")
    }
}
