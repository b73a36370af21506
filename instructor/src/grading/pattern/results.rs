//! Describes how a function's wrong results differ from the expected ones. Each is a `Pair`, and a
//! rule such as "too large by 1" is reported only if it fits every pair.

use std::collections::BTreeSet;

use grader::text::{clip, count};
use grader::{Function, IntType, Type, Value};

use super::inputs::Condition;
use super::{Sample, join_with_and, linear};

/// Fewer different wrong results than this fit too many rules.
const FEW: usize = 3;
/// A rule that about half of all errors fit needs this many.
const MANY: usize = 16;

/// What was returned, and what is expected.
type Pair<'a> = (&'a Value, &'a Value);

/// Describes the error, in words that can follow "Where it is wrong, ".
pub fn describe_error(
    function: &Function,
    samples: &[Sample],
    wrong: &[&Sample],
    when: Option<&Condition>,
) -> Option<String> {
    let pairs: BTreeSet<Pair> = wrong
        .iter()
        .map(|sample| Some((sample.got.as_ref()?, &sample.expected)))
        .collect::<Option<_>>()?;
    let (pairs, of) = (Vec::from_iter(pairs), &function.signature.result);
    let is_one_bit =
        samples.iter().all(|sample| matches!(sample.expected, Value::Bool(_) | Value::Int(0 | 1)));
    if is_one_bit && pairs.iter().all(|(got, _)| matches!(got, Value::Bool(_) | Value::Int(0 | 1)))
    {
        return match when {
            _ if wrong.len() == samples.len() => Some("it returns the opposite".into()),
            Some(when) if when.is_exact => None,
            _ => linear::describe_error(function, samples, 1),
        };
    }

    let mut arguments = function.signature.arguments.iter().enumerate();
    if let Some((_, (name, _))) = arguments.find(|(at, _)| {
        pairs.len() >= FEW && wrong.iter().all(|sample| sample.got.as_ref() == sample.args.get(*at))
    }) {
        return Some(format!("it returns `{name}` unchanged"));
    }
    let is_said = when.is_some_and(|condition| condition.is_about_the_answer);
    if pairs.iter().all(|pair| pair.0 == pairs[0].0)
        && (pairs.len() >= FEW || (wrong.len() >= FEW && pairs[0].0.parts().is_empty()))
    {
        return Some(format!("it gives {}", clip(&function.show_result(pairs[0].0), 100)));
    } else if function.has_latitude() {
        return None;
    } else if wrong.len() >= FEW
        && !is_said
        && pairs.iter().all(|(_, expected)| **expected == Value::Option(None))
    {
        return Some("it returns `Some` in place of `None`".into());
    }
    if let Type::Int(int) = of {
        let differing =
            numbers(&pairs)?.iter().fold(0, |bits, (got, expected)| bits | (got ^ expected))
                & mask(*int);
        if function.is_written_in_bits(None)
            && let Some(words) = linear::describe_error(function, samples, differing)
        {
            return Some(words);
        }
    }
    let expected: Vec<&Value> = samples.iter().map(|sample| &sample.expected).collect();
    Part { function, name: "the result".into(), is_whole: true }
        .describe_error(&pairs, &expected, of)
}

/// The result, or a part of it.
struct Part<'a> {
    function: &'a Function,
    name: String,
    is_whole: bool,
}

fn mask(int: IntType) -> i128 {
    (1 << int.bits()) - 1
}

fn numbers(pairs: &[Pair]) -> Option<Vec<(i128, i128)>> {
    let both = |pair: &Pair| {
        if let (Value::Int(got), Value::Int(expected)) = pair {
            Some((*got, *expected))
        } else {
            None
        }
    };
    pairs.iter().map(both).collect()
}

/// Returns the first value, if all the values are equal.
fn common<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    values.next().filter(|first| values.all(|it| it == *first))
}

impl Part<'_> {
    fn inner(&self, name: String) -> Self {
        Self { name, is_whole: false, ..*self }
    }

    /// Describes the error in this part. The two values of each pair differ, and `all` holds the
    /// expected values of all calls, including the right ones.
    fn describe_error(&self, pairs: &[Pair], all: &[&Value], of: &Type) -> Option<String> {
        let part = |at: usize| -> Vec<&Value> {
            all.iter().filter_map(|value| value.parts().get(at)).collect()
        };
        let inside = |at: usize| {
            pairs
                .iter()
                .map(|(got, expected)| Some((got.parts().get(at)?, expected.parts().get(at)?)))
                .collect::<Option<Vec<Pair>>>()
        };
        match of {
            Type::Int(int) if pairs.len() >= FEW => {
                self.describe_numbers(&numbers(pairs)?, all, *int)
            }
            Type::Option(inner) => self.inner("what is in the `Some`".into()).describe_error(
                &inside(0)?,
                &part(0),
                inner,
            ),
            Type::Result(inner, _)
                if pairs
                    .iter()
                    .all(|pair| matches!(pair, (Value::Result(Ok(_)), Value::Result(Ok(_))))) =>
            {
                self.inner("what is in the `Ok`".into()).describe_error(&inside(0)?, &[], inner)
            }
            Type::Tuple(fields) if pairs.len() >= FEW && self.is_whole => {
                let differ = |&at: &usize| {
                    inside(at).is_some_and(|it| it.iter().any(|(got, expected)| got != expected))
                };
                let wrong: Vec<usize> = (0..fields.len()).filter(differ).collect();
                let names: Vec<String> =
                    wrong.iter().map(|&at| self.function.show_field(at)).collect();
                let how = match wrong[..] {
                    [at] => self.inner("it".into()).describe_error(
                        &Vec::from_iter(BTreeSet::from_iter(inside(at)?)),
                        &part(at),
                        &fields[at],
                    ),
                    _ => None,
                };
                let verb = if wrong.len() == 1 { "differs" } else { "differ" };
                (wrong.len() < fields.len()).then(|| {
                    format!(
                        "only {} {verb}{}",
                        join_with_and(&names),
                        how.map(|it| format!(", and {it}")).unwrap_or_default()
                    )
                })
            }
            Type::Text { .. } | Type::List { .. } | Type::Array(..) if pairs.len() >= FEW => {
                self.describe_lists(pairs, of)
            }
            _ => None,
        }
    }

    fn describe_numbers(
        &self,
        pairs: &[(i128, i128)],
        all: &[&Value],
        int: IntType,
    ) -> Option<String> {
        let (name, mask) = (&self.name, mask(int));
        let every = |holds: &dyn Fn(i128, i128) -> bool| {
            pairs.iter().all(|&(got, expected)| holds(got, expected))
        };
        let reversed = |number: i128| ((number as u64).reverse_bits() >> (64 - int.bits())) as i128;
        let swapped = |number: i128| ((number as u64).swap_bytes() >> (64 - int.bits())) as i128;
        let differing =
            pairs.iter().fold(0, |bits, (got, expected)| bits | (got ^ expected)) & mask;
        // The bits that a result can have set, and a wrong one could therefore have got wrong.
        let in_use = all
            .iter()
            .fold(0, |bits, it| if let Value::Int(number) = it { bits | number } else { bits })
            & mask;
        let bits = self.bits(differing);
        let is_in_bits = self.function.is_written_in_bits(None);

        Some(
            if is_in_bits
                && differing == mask
                && every(&|got, expected| (got ^ expected) & mask == mask)
            {
                format!("{name} has every bit inverted")
            } else if let Some(error) = common(pairs.iter().map(|(got, expected)| got - expected))
                .filter(|it| it.abs() == 1 || differing.count_ones() > 1)
            {
                format!(
                    "{name} is too {} by {}",
                    if error > 0 { "large" } else { "small" },
                    error.abs()
                )
            } else if every(&|got, expected| got == -expected) {
                format!("{name} has the wrong sign")
            } else if every(&|got, expected| got == expected * 2) {
                format!("{name} is twice what it should be")
            } else if every(&|got, expected| got == expected / 2) {
                format!("{name} is half of what it should be")
            } else if is_in_bits && every(&|got, expected| got & mask == reversed(expected)) {
                format!("{name} has its bits in reverse order")
            } else if is_in_bits && every(&|got, expected| got & mask == swapped(expected)) {
                format!("{name} has its bytes in reverse order")
            } else if let Some(kept) = [4, 8, 16, 32]
                .into_iter()
                .find(|kept| every(&|got, expected| got == expected & ((1 << kept) - 1)))
            {
                match is_in_bits {
                    true => format!("{name} keeps only the low {kept} bits"),
                    false => format!("{name} wraps around at {}", 1u64 << kept),
                }
            } else if is_in_bits
                && differing.count_ones() <= 4
                && (in_use & !differing).count_ones() as usize * pairs.len() >= MANY
            {
                let state = [("0", 0), ("1", differing)]
                    .into_iter()
                    .find(|&(_, bits)| every(&|got, _| got & differing == bits));
                let verb = if differing.count_ones() == 1 { "is" } else { "are" };
                format!(
                    "only {bits} {verb} wrong{}",
                    state
                        .map(|(state, _)| format!(", and {verb} always {state}"))
                        .unwrap_or_default()
                )
            } else {
                let is_large = common(pairs.iter().map(|(got, expected)| got > expected))
                    .filter(|_| pairs.len() >= MANY)?;
                format!("{name} is too {}", if is_large { "large" } else { "small" })
            },
        )
    }

    fn bits(&self, mask: i128) -> String {
        let name = |bit| {
            self.function
                .bit_name("return", bit)
                .filter(|_| self.is_whole)
                .map_or(format!("bit {bit}"), String::from)
        };
        join_with_and(&(0..64).filter(|bit| (mask >> bit) & 1 == 1).map(name).collect::<Vec<_>>())
    }

    fn describe_lists(&self, pairs: &[Pair], of: &Type) -> Option<String> {
        let items = |value: &Value| {
            value
                .as_text()
                .map_or_else(|| value.parts().to_vec(), |it| it.chars().map(Value::Char).collect())
        };
        let lists: Vec<(Vec<Value>, Vec<Value>)> =
            pairs.iter().map(|(got, expected)| (items(got), items(expected))).collect();
        let (name, noun) = (
            &self.name,
            if of.is_bytes() && self.function.is_written_in_bits(None) {
                "byte"
            } else if of.item().is_some() {
                "item"
            } else {
                "character"
            },
        );
        let every = |holds: &dyn Fn(&[Value], &[Value]) -> bool| {
            lists.iter().all(|(got, expected)| holds(got, expected))
        };
        let excess = common(
            lists.iter().map(|(got, expected)| got.len() as isize - expected.len() as isize),
        );
        let so_many = excess.map_or(format!("{noun}s"), |it| count(it.unsigned_abs(), noun));
        let texts = |holds: fn(&str, &str) -> bool| {
            pairs.iter().all(|(got, expected)| {
                got.as_text().zip(expected.as_text()).is_some_and(|(a, b)| holds(a, b))
            })
        };
        let sorted = |items: &[Value]| {
            items.iter().cloned().collect::<std::collections::BinaryHeap<_>>().into_sorted_vec()
        };

        Some(if every(&|got, expected| got.iter().eq(expected.iter().rev())) {
            format!("{name} is in reverse order")
        } else if every(&|got, expected| expected.starts_with(got)) {
            format!("{name} lacks {so_many} at its end")
        } else if every(&|got, expected| expected.ends_with(got)) {
            format!("{name} lacks {so_many} at its start")
        } else if every(&|got, expected| got.starts_with(expected)) {
            format!("{name} has {so_many} too many at its end")
        } else if every(&|got, expected| got.ends_with(expected)) {
            format!("{name} has {so_many} too many at its start")
        } else if texts(|got, expected| got.to_lowercase() == expected.to_lowercase()) {
            format!("{name} differs only in upper and lower case")
        } else if texts(|got, expected| got.split_whitespace().eq(expected.split_whitespace())) {
            format!("{name} differs only in spaces and line ends")
        } else if let Some(excess) = excess.filter(|&it| it != 0) {
            format!("{name} is {so_many} too {}", if excess > 0 { "long" } else { "short" })
        } else if excess.is_none() {
            let order = common(lists.iter().map(|(got, expected)| got.len().cmp(&expected.len())))
                .filter(|_| lists.len() >= MANY)?;
            format!("{name} is too {}", if order.is_gt() { "long" } else { "short" })
        } else if every(&|got, expected| sorted(got) == sorted(expected)) {
            format!("{name} has the right {noun}s in the wrong order")
        } else {
            return self.describe_positions(&lists, noun);
        })
    }

    /// Describes at which positions lists of the right length are wrong.
    fn describe_positions(&self, lists: &[(Vec<Value>, Vec<Value>)], noun: &str) -> Option<String> {
        let differences = || {
            lists.iter().flat_map(|(got, expected)| {
                (0..got.len())
                    .filter(|&at| got[at] != expected[at])
                    .map(move |at| (at, got, expected))
            })
        };
        let (name, all) = (&self.name, lists.iter().map(|it| it.0.len()).sum::<usize>());
        let from_the_end = differences().map(|(at, got, _)| got.len() - at).max()?;
        let from_the_start = differences().map(|(at, ..)| at + 1).max()?;
        let is_a_small_part =
            |span: usize| span <= 8 && all >= 2 * span * lists.len() && all >= MANY;
        let few = |span: usize| if span == 1 { noun.to_owned() } else { count(span, noun) };
        let flipped = differences().try_fold(0, |bits, (at, got, expected)| {
            Some(
                bits | numbers(&[(&got[at], &expected[at])])?
                    .iter()
                    .map(|(a, b)| a ^ b)
                    .sum::<i128>(),
            )
        });

        let place = if is_a_small_part(from_the_end) {
            Some(format!("its last {}", few(from_the_end)))
        } else if is_a_small_part(from_the_start) {
            Some(format!("its first {}", few(from_the_start)))
        } else {
            let parity = common(differences().map(|(at, ..)| at % 2))
                .filter(|_| all >= 3 * lists.len() && differences().count() >= MANY);
            parity.map(|it| format!("the {noun}s at {} indexes", ["even", "odd"][it]))
        };
        let bit = flipped.filter(|bits| {
            noun == "byte"
                && bits.count_ones() == 1
                && lists.iter().any(|(_, it)| it.iter().any(|it| *it > Value::Int(1)))
        });
        let bit = bit
            .filter(|_| differences().count() >= MANY)
            .map(|it| format!("bit {} of", it.ilog2()));
        match (bit, place) {
            (Some(bit), place) => Some(format!(
                "{name} differs only in {bit} {}",
                place.unwrap_or("its bytes".into())
            )),
            (None, place) => Some(format!("{name} differs only in {}", place?)),
        }
    }
}
