//! Turns the outcomes of calls into text for students and instructors.
//!
//! Each kind of check (function, program, test, style rule) has a [`Wording`] that formats its
//! calls and results. A [`Comparison`] pairs an outcome with the expected result and explains a
//! failure. Text that a student wrote or printed is escaped, so it cannot control a terminal.

mod bits;
mod cases;
mod difference;
mod explain;
mod faults;
pub(crate) mod github;
pub(crate) mod json;
mod programs;
pub(crate) mod terminal;
mod values;

pub use explain::Comparison;

use crate::judge::Check;
use crate::model::outcome::{Absence, Call, Outcome};
use crate::model::value::{Notation, Value};
use crate::project::spec::{Function, FunctionKind};
use crate::text;

/// Longer values are shown in a PASS or FAIL line only around their first difference.
const MAX_INLINE_VALUE_CHARS: usize = 100;

/// What a group of checks counts: inputs, tests or style rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unit {
    /// The arguments of a function, a driver or a program.
    Input,
    /// A `#[test]`.
    Test,
    /// A rule of style.
    Rule,
}

impl Unit {
    /// The singular noun for this unit: "input", "test" or "rule".
    pub fn noun(self) -> &'static str {
        match self {
            Unit::Input => "input",
            Unit::Test => "test",
            Unit::Rule => "rule",
        }
    }
}

/// The verb that introduces a result, such as "returned" and "returns".
struct Verb {
    past: &'static str,
    present: &'static str,
}

/// Formats the calls and results of one kind of check. The other rendering code goes through this
/// trait, so it does not need to know the kinds.
trait Wording {
    fn call(&self, function: &Function, args: &Value, notation: &Notation) -> String;

    fn result(&self, result: &Value, notation: &Notation) -> String;

    fn verb(&self) -> Verb;

    fn unit(&self) -> Unit {
        Unit::Input
    }

    /// The name of a field of the result.
    fn field(&self, index: usize) -> String {
        format!("field {index}")
    }

    /// The part of a PASS or FAIL line that follows the call, for a call that returned a result.
    fn finding(&self, got: &Value, comparison: &Comparison, is_accepted: bool) -> Option<String> {
        let got = comparison.function.smoke_compared_part(got.clone());
        let mut shown = [&got, comparison.expected]
            .map(|value| self.result(value, &comparison.result_notation));
        if !is_accepted && shown.iter().any(|text| text.chars().count() > MAX_INLINE_VALUE_CHARS) {
            shown[1] = self.result(
                &comparison.function.align(&got, comparison.expected),
                &comparison.result_notation,
            );
        }
        let differs = got != *comparison.expected;
        let ([got, expected], _) = difference::excerpts(&shown, MAX_INLINE_VALUE_CHARS);
        Some(match comparison.remark {
            Some(remark) => format!(
                "Checking {got}, which is not right: {}",
                text::one_line(&text::clip(remark, 200))
            ),
            None if is_accepted && differs => {
                format!("Checking {got}, which is as right as {expected}")
            }
            None => format!("Checking {got} == {expected}"),
        })
    }

    /// Explains a wrong result, as a list of paragraphs.
    fn explain(&self, got: &Value, comparison: &Comparison) -> Vec<String>;

    /// Tells the student how to repeat this call without the grader.
    fn reproduce(&self, _args: &Value) -> Option<String> {
        None
    }
}

impl Function {
    fn wording(&self) -> &dyn Wording {
        match &self.kind {
            FunctionKind::Plain | FunctionKind::Driver => &values::Values,
            FunctionKind::Program(binary) => binary,
            FunctionKind::Tests(_) | FunctionKind::DocTests(_) => {
                &cases::Cases { unit: Unit::Test }
            }
            FunctionKind::Style(_) => &cases::Cases { unit: Unit::Rule },
        }
    }

    /// The noun for one of this function's inputs: "input", "test" or "rule".
    pub fn noun(&self) -> &'static str {
        self.unit().noun()
    }

    /// Whether this function's inputs are arguments, tests or style rules.
    pub fn unit(&self) -> Unit {
        self.wording().unit()
    }

    /// Formats a result with its verb in the present tense: "returns 5".
    pub fn show_giving(&self, result: &Value) -> String {
        format!("{} {}", self.wording().verb().present, text::clip(&self.show_result(result), 200))
    }

    /// The name of a field of the result, such as "field 0" or "the output".
    pub fn show_field(&self, index: usize) -> String {
        self.wording().field(index)
    }

    /// Formats one argument, with numbers written as in the smoke vectors.
    pub fn show_argument(&self, index: usize, value: &Value) -> String {
        self.default_notations().0.item(index).show(value)
    }

    /// Whether the spec writes an argument, or with `None` the result, in hex or binary, or names its bits.
    pub fn is_written_in_bits(&self, argument: Option<usize>) -> bool {
        let (arguments, result) = self.default_notations();
        let name = argument.map_or("return", |index| &self.signature.arguments[index].0);
        self.layouts.contains_key(name)
            || argument.map_or(&result, |index| arguments.item(index)).has_a_radix()
    }

    /// The spec's hint, as a paragraph.
    pub fn show_hint(&self) -> Option<String> {
        let words: Vec<&str> = self.hint.as_ref()?.split_whitespace().collect();
        Some(text::wrap(&format!("Hint: {}", words.join(" ")), explain::WIDTH))
    }

    /// Formats a call, such as `decode(0x7f)`, with numbers written as in the smoke vectors.
    pub fn show_call(&self, args: &Value) -> String {
        self.show_call_as(args, &self.default_notations().0)
    }

    /// Formats a result, with numbers written as in the smoke vectors.
    pub fn show_result(&self, result: &Value) -> String {
        self.wording().result(result, &self.default_notations().1)
    }

    pub(crate) fn show_call_as(&self, args: &Value, notation: &Notation) -> String {
        self.wording().call(self, args, notation)
    }

    /// The notations for arguments and for results, merged from all smoke vectors. They are used
    /// for values that do not come from a vector, such as generated inputs.
    fn default_notations(&self) -> (Notation, Notation) {
        let (mut args, mut result) = (Notation::Plain, Notation::Plain);
        for vector in &self.smoke {
            args = args.or(&vector.args_notation);
            result = result.or(&vector.expect_notation);
        }
        // These vectors expect a single bit, which does not show how to write the whole result.
        if self.smoke_bit.is_some() {
            result = Notation::of_integer("0x0");
        }
        (args.padded(), result.padded())
    }
}

impl Check<'_> {
    /// The call: `decode(0x7f)`.
    pub fn name(&self) -> String {
        self.function.show_call_as(&self.vector.args, &self.vector.args_notation)
    }

    /// The line for this check, such as `PASS: decode(0x7f): Checking 15 == 15`.
    pub fn line(&self) -> String {
        let finding = match self.call.outcome.value(&self.function.signature.result) {
            Some(got) => self.function.wording().finding(&got, &self.comparison(), self.passed()),
            None => Some(self.call.outcome.describe(self.function)),
        };
        let finding = finding.map(|finding| format!(": {finding}")).unwrap_or_default();
        format!("{}: {}{finding}", if self.passed() { "PASS" } else { "FAIL" }, self.name())
    }

    /// See [`Comparison::in_short`].
    pub fn in_short(&self) -> [String; 3] {
        self.comparison().in_short()
    }

    /// What the call printed, as [`Call::show_printed`] gives it.
    pub fn show_printed(&self, chars: usize) -> String {
        self.call.show_printed(chars)
    }
}

impl Call {
    /// Formats up to `chars` characters of the call's output, with a margin before each line and a
    /// note if the output was cut. The text is empty if the call printed nothing.
    pub fn show_printed(&self, chars: usize) -> String {
        let kept: String = self.printed.chars().take(chars).collect();
        let cut = self.cut || kept.len() < self.printed.len();
        let note = if cut { "  (the output was cut here)\n" } else { "" };
        text::indent(&text::printable(&kept.replace("\r\n", "\n")), "  | ") + note
    }
}

impl Outcome {
    /// Describes the outcome in one line that is meant to follow the call: "timed out: …".
    pub fn describe(&self, function: &Function) -> String {
        let signature = &function.signature;
        match self {
            Outcome::Returned(result) => match result.decode(&signature.result) {
                Some(result) => format!(
                    "{} {}",
                    function.wording().verb().past,
                    text::clip(&function.show_result(&result), 200)
                )
                .trim_end()
                .into(),
                None => "sent back something that is not a value of its type".into(),
            },
            Outcome::Panicked { place, message } => {
                let place = match ["student/", "reference/", "specs/"]
                    .iter()
                    .any(|folder| place.starts_with(folder))
                {
                    true => format!("at {place}"),
                    false => "in a library function that it called".into(),
                };
                let message = if function.is_plain() {
                    message
                } else {
                    message.lines().next().unwrap_or_default()
                };
                text::one_line(&text::clip(&format!("panicked {place}: {message}"), 1100))
            }
            Outcome::Failed(why) => {
                text::one_line(&text::clip(why.lines().next().unwrap_or_default(), 1100))
            }
            Outcome::Missing(Absence::NotFound) => {
                format!("is missing: expected `pub {signature}`")
            }
            Outcome::Missing(Absence::Private) => format!("is private: expected `pub {signature}`"),
            Outcome::Missing(Absence::OtherSignature) => {
                format!("has another signature: expected `pub {signature}`")
            }
            Outcome::TimedOut(limit) if function.cases().is_some() => format!(
                "timed out (the limit is {} ms): look for a loop or a wait that never ends, or for very slow code",
                limit.as_millis()
            ),
            Outcome::TimedOut(limit) => {
                format!(
                    "timed out (the limit is {} ms): look for a loop that is endless or very slow",
                    limit.as_millis()
                )
            }
            Outcome::KeptGrowing(limit) => format!(
                "timed out (the limit is {} ms) on its way to running out of memory: look for a Vec \
                 or String that grows without end",
                limit.as_millis()
            ),
            Outcome::KeptPrinting(limit) => format!(
                "timed out (the limit is {} ms) while printing: print less, and look for an endless loop",
                limit.as_millis()
            ),
            Outcome::OutOfTime(share) => {
                format!(
                    "timed out: this function's calls together took over {:.1} s",
                    share.as_secs_f64()
                )
            }
            Outcome::OutOfMemory(mib) => format!("ran out of memory (the limit is {mib} MiB)"),
            Outcome::StackOverflow => "had a stack overflow: look for recursion without end".into(),
            Outcome::Flooded(kib) => {
                format!("printed over {kib} KiB, so it was stopped and its output cut")
            }
            Outcome::TooLarge => "returned megabytes of results, far more than expected".into(),
            Outcome::TooManyThreads(max) => format!("started over {max} threads"),
            Outcome::Ended(Some(code)) => {
                format!("did not return: the program ended with exit code {code}")
            }
            Outcome::Ended(None) => {
                "did not return: the program ended by aborting or crashing".into()
            }
        }
    }
}

impl Outcome {
    /// If this outcome comes from a driver that does not fit the student's code, says so. The input
    /// then has nothing to do with it.
    pub fn why_the_driver_is_broken(&self, function: &Function) -> Option<String> {
        let why = match self {
            Outcome::Failed(_) if self.has_details() => self.describe(function),
            Outcome::Missing(_) => {
                "does not compile with your code: its types are not those of the starter code"
                    .into()
            }
            _ => return None,
        };
        function.is_driver().then(|| format!("The driver `{}` {why}", function.name()))
    }

    /// The rest of a multi-line message, where [`Outcome::describe`] shows only the first line.
    fn details(&self, function: &Function) -> Option<String> {
        let whole = match self {
            Outcome::Panicked { message, .. } if !function.is_plain() => message,
            Outcome::Failed(why) => why,
            _ => return None,
        };
        Some(text::indent(&text::printable(&text::clip(whole.split_once('\n')?.1, 8000)), ""))
    }
}
