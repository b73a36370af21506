//! Describes what a function's wrong calls have in common, with no help from the author.
//!
//! Each call is a `Sample`. `inputs` finds which samples fail, `results` finds how they fail, and a
//! `Pattern` says both. A statement must hold for every call, and be unlikely to hold by chance.

mod inputs;
mod linear;
mod lists;
mod numbers;
mod predicates;
mod results;
#[cfg(test)]
mod tests;

use grader::{Call, Encoded, Function, Outcome, Value, text};
use serde::{Deserialize, Serialize};

/// A description of a function's failures, for the student's feedback.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pattern {
    pub sentence: String,
    /// Whether the sentence only narrows down which sampled inputs fail, and so may miss the cause.
    pub is_loose: bool,
}

/// One call that was made.
pub struct Sample<'a> {
    args: Vec<Value>,
    /// `None` unless the call returned a value of the result type.
    got: Option<Value>,
    outcome: &'a Outcome,
    expected: Value,
    is_right: bool,
}

impl<'a> Sample<'a> {
    pub fn new(
        function: &Function,
        args: &Value,
        call: &'a Call,
        answer: &Encoded,
    ) -> Option<Self> {
        let of = &function.signature.result;
        Some(Self {
            args: args.parts().to_vec(),
            got: call.outcome.value(of),
            outcome: &call.outcome,
            expected: answer.decode(of)?,
            is_right: call.is_accepted(),
        })
    }
}

/// Puts the pattern into words. `covers_domain` says that every possible input was tried.
pub fn describe(function: &Function, samples: &[Sample], covers_domain: bool) -> Option<Pattern> {
    let precise = |sentence| Pattern { sentence, is_loose: false };
    let wrong: Vec<&Sample> = samples.iter().filter(|sample| !sample.is_right).collect();
    let name = format!("`{}`", function.name());
    let start = if covers_domain {
        String::new()
    } else {
        format!("In the {}s that were tried, ", function.noun())
    };
    if let Some(habit) = constant_behaviour(function, samples) {
        return Some(precise(format!("{start}{name} {habit}.")));
    } else if function.cases().is_some()
        || wrong
            .iter()
            .any(|sample| matches!(sample.outcome, Outcome::Missing(_) | Outcome::Failed(_)))
    {
        return panic_place(&wrong).map(|place| {
            precise(format!("{start}every failure of {name} is a panic at {place}."))
        });
    }
    let when = inputs::condition(function, samples);
    let overflows = |sample: &&Sample| matches!(sample.outcome, Outcome::Panicked { message, .. } if message.ends_with("with overflow"));
    let cause = if wrong.iter().all(overflows) { " on an overflow" } else { "" };
    let what = panic_place(&wrong).map(|place| format!("it panics{cause} at {place}"));
    let what = what.or_else(|| (!cause.is_empty()).then(|| format!("it panics{cause}")));
    let what = what.or_else(|| results::describe_error(function, samples, &wrong, when.as_ref()));
    let is_loose = !covers_domain
        && what.is_none()
        && when.as_ref().is_some_and(|condition| !condition.is_exact);
    let which = match when {
        Some(when) => when.words,
        None if wrong.len() == samples.len() => what.as_ref().map(|_| "every time".to_owned())?,
        None if covers_domain => {
            what.as_ref().map(|_| format!("{} of {} times", wrong.len(), samples.len()))?
        }
        None => return Some(precise(format!("{start}where {name} is wrong, {}.", what?))),
    };
    let what = what.map(|words| {
        words
            .strip_prefix("only ")
            .map_or(format!(" Where it is wrong, {words}."), |rest| format!(" Only {rest}."))
    });
    Some(Pattern {
        sentence: format!("{start}{name} is wrong {which}.{}", what.unwrap_or_default()),
        is_loose,
    })
}

/// Describes what the function does on every call, right or wrong, such as returning one value.
fn constant_behaviour(function: &Function, samples: &[Sample]) -> Option<String> {
    let first = samples.first().filter(|_| samples.len() > 1 && function.cases().is_none())?;
    if let Some(place) = panic_place(&samples.iter().collect::<Vec<_>>()) {
        return Some(format!("always panics at {place}"));
    } else if let Some(got) = &first.got
        && samples.iter().all(|sample| sample.got == first.got)
    {
        return Some(format!("always {}", function.show_giving(got)));
    }
    let mut arguments = function.signature.arguments.iter().enumerate();
    let (_, (name, _)) = arguments
        .find(|(at, _)| samples.iter().all(|sample| sample.got.as_ref() == sample.args.get(*at)))?;
    Some(format!("always returns `{name}` unchanged"))
}

/// The line of the student's code at which all of these calls panicked.
fn panic_place(samples: &[&Sample]) -> Option<String> {
    let line = |sample: &&Sample| match sample.outcome {
        Outcome::Panicked { place, .. } => Some(place.rsplit_once(':')?.0.to_owned()),
        _ => None,
    };
    let first = line(samples.first()?)
        .filter(|place| place.starts_with("student/") && place.contains("/src/"))?;
    samples
        .iter()
        .all(|sample| line(sample).as_ref() == Some(&first))
        .then(|| text::one_line(&text::clip(&first, 200)))
}

/// Joins words as "a", "a and b" or "a, b and c".
fn join_with_and(words: &[String]) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

pub fn items_of(value: &Value) -> Vec<Value> {
    value
        .as_text()
        .map_or_else(|| value.parts().to_vec(), |text| text.chars().map(Value::Char).collect())
}
