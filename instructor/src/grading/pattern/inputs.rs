//! Finds which inputs fail. It collects the `Predicate`s that every wrong call meets, and makes a
//! `Condition` of the one or two that the fewest right calls meet.

use std::collections::BTreeSet;

use grader::text::{clip, count};
use grader::{Function, Type, Value};

use super::Sample;

/// A condition is stated only if randomly placed failures would fit it with less than this chance.
const MAX_CHANCE: f64 = 1e-6;
/// Fewer wrong calls than this have too much in common by chance.
const FEW: usize = 3;

/// A description of the inputs on which a function fails.
pub struct Condition {
    /// "exactly when bit 0 is set", or "only where …".
    pub words: String,
    /// Whether no right call meets the condition.
    pub is_exact: bool,
    /// Whether the condition is about the expected result, and not about an argument.
    pub is_about_the_answer: bool,
}

/// A property that a call may have, with the words that describe it.
struct Predicate<'a> {
    words: String,
    holds: Box<dyn Fn(&Sample) -> bool + 'a>,
    /// Whether the predicate is worth reporting even for a single wrong call.
    is_plain: bool,
    is_about_the_answer: bool,
}

struct Predicates<'a, 's> {
    wrong: Vec<&'s Sample<'s>>,
    /// The predicates that all wrong calls meet, the simplest first.
    met: Vec<Predicate<'a>>,
}

pub fn condition(function: &Function, samples: &[Sample]) -> Option<Condition> {
    let (right, wrong): (Vec<&Sample>, Vec<&Sample>) =
        samples.iter().partition(|sample| sample.is_right);
    let mut predicates = Predicates { wrong, met: Vec::new() };
    if right.is_empty() || predicates.wrong.is_empty() {
        return None;
    }
    predicates.add_all(function, samples);
    let (met, wrong) = (&predicates.met, predicates.wrong.len());

    // For each predicate, the right calls that meet it too.
    let inside: Vec<Vec<bool>> = met
        .iter()
        .map(|predicate| right.iter().map(|sample| (predicate.holds)(sample)).collect())
        .collect();
    let size =
        |a: usize, b: usize| inside[a].iter().zip(&inside[b]).filter(|(a, b)| **a && **b).count();
    let chance = |right_inside: usize, right_of: usize| {
        (0..wrong.min(500))
            .map(|at| (wrong + right_inside - at) as f64 / (wrong + right_of - at) as f64)
            .product::<f64>()
    };
    let to_condition = |chosen: &[usize], is_exact: bool| Condition {
        words: format!(
            "{} {}",
            if is_exact { "exactly when" } else { "only where" },
            chosen.iter().map(|&index| met[index].words.as_str()).collect::<Vec<_>>().join(" and ")
        ),
        is_exact,
        is_about_the_answer: chosen.iter().any(|&index| met[index].is_about_the_answer),
    };

    let (alone, best) = (0..met.len())
        .filter(|&index| wrong >= FEW || met[index].is_plain)
        .map(|it| (size(it, it), it))
        .min()?;
    let pairs = (0..met.len()).flat_map(|a| (a + 1..met.len()).map(move |b| (a, b)));
    let pair = pairs.filter(|_| alone > 0 && wrong > FEW).map(|(a, b)| (size(a, b), a, b)).min();
    // A condition that nearly all inputs meet tells nothing.
    let is_informative = |inside: usize| {
        chance(inside, right.len()) < MAX_CHANCE && (right.len() - inside) * 10 >= samples.len()
    };
    match pair {
        _ if alone == 0 => Some(to_condition(&[best], true)),
        Some((0, a, b)) if chance(0, alone) < 0.01 => Some(to_condition(&[a, b], true)),
        Some((both, a, b))
            if is_informative(both) && both * 2 <= alone && chance(both, alone) < MAX_CHANCE =>
        {
            Some(to_condition(&[a, b], false))
        }
        _ => is_informative(alone).then(|| to_condition(&[best], false)),
    }
}

fn number(value: &Value) -> i128 {
    if let Value::Int(number) = value { *number } else { 0 }
}

fn length(value: &Value) -> i128 {
    value.as_text().map_or(value.parts().len(), |it| it.chars().count()) as i128
}

fn items(value: &Value) -> Vec<Value> {
    value
        .as_text()
        .map_or_else(|| value.parts().to_vec(), |it| it.chars().map(Value::Char).collect())
}

/// Returns a limit just below `min`. It prefers a round one such as 255, where a type's range ends,
/// if that is near or none of `measures` lies between the two.
fn limit_below(min: i128, measures: impl Iterator<Item = i128>) -> i128 {
    let round = if min > 100 { (1 << min.ilog2()) - 1 } else { min - 1 };
    let between = measures.filter(|&it| round < it && it < min).count();
    if between == 0 || (min - round) * 16 < min { round } else { min - 1 }
}

impl<'a> Predicates<'a, '_> {
    fn add(&mut self, words: String, is_plain: bool, holds: impl Fn(&Sample) -> bool + 'a) {
        if self.wrong.iter().all(|sample| holds(sample)) {
            self.met.push(Predicate {
                words,
                holds: Box::new(holds),
                is_plain,
                is_about_the_answer: false,
            });
        }
    }

    fn range(&self, measure: impl Fn(&Sample) -> i128) -> (i128, i128) {
        self.wrong
            .iter()
            .map(|sample| measure(sample))
            .fold((i128::MAX, i128::MIN), |(min, max), it| (min.min(it), max.max(it)))
    }

    fn add_all(&mut self, function: &Function, samples: &[Sample]) {
        let arguments = &function.signature.arguments;
        for (at, (name, of)) in arguments.iter().enumerate() {
            let first = self.wrong[0].args[at].clone();
            match of {
                Type::Int(int) => self.add_for_a_number(function, samples, at, int.bits()),
                Type::Text { .. } | Type::List { .. } | Type::Set(..) | Type::Map(..) => {
                    self.add_for_a_list(function, samples, at)
                }
                Type::Bool | Type::Char | Type::Option(_) => {
                    self.add(
                        format!("`{name}` is {}", clip(&function.show_argument(at, &first), 60)),
                        true,
                        move |sample| sample.args[at] == first,
                    );
                }
                _ => {}
            }
        }
        if let [(a, Type::Int(_)), (b, Type::Int(_))] = &arguments[..] {
            for (order, words) in [
                (std::cmp::Ordering::Equal, "equals"),
                (std::cmp::Ordering::Less, "is below"),
                (std::cmp::Ordering::Greater, "is above"),
            ] {
                self.add(format!("`{a}` {words} `{b}`"), false, move |sample| {
                    sample.args[0].cmp(&sample.args[1]) == order
                });
            }
            self.add_bounds(
                &format!("`{a}` + `{b}`"),
                samples,
                |sample| number(&sample.args[0]) + number(&sample.args[1]),
                &|it| it.to_string(),
                false,
            );
        }
        if !function.has_latitude() {
            let (before, first) = (self.met.len(), self.wrong[0].expected.clone());
            let words = format!("the result should be {}", clip(&function.show_result(&first), 60));
            // A shared longer answer says more about how the inputs were made than about the code.
            if matches!(first, Value::Int(_) | Value::Bool(_) | Value::Option(None)) {
                self.add(words, false, move |sample| sample.expected == first);
            }
            self.add("the result should be `Some`".into(), false, |sample| {
                matches!(sample.expected, Value::Option(Some(_)))
            });
            self.add("the result should be an `Err`".into(), false, |sample| {
                matches!(sample.expected, Value::Result(Err(_)))
            });
            self.met[before..]
                .iter_mut()
                .for_each(|condition| condition.is_about_the_answer = true);
        }
    }

    fn add_bounds(
        &mut self,
        name: &str,
        samples: &[Sample],
        measure: impl Fn(&Sample) -> i128 + Copy + 'a,
        show: &dyn Fn(i128) -> String,
        is_plain: bool,
    ) {
        let (min, max) = self.range(measure);
        self.add(format!("{name} is {}", show(min)), is_plain, move |sample| {
            measure(sample) == min
        });
        self.add(format!("{name} is negative"), false, move |sample| measure(sample) < 0);
        // A bound that excludes only one number tells nothing, so it is left out.
        let limit = limit_below(min, samples.iter().map(measure));
        if samples.iter().any(|sample| measure(sample) < limit) {
            self.add(format!("{name} is above {}", show(limit)), false, move |sample| {
                measure(sample) > limit
            });
        }
        if samples.iter().any(|sample| measure(sample) > max + 1) {
            self.add(format!("{name} is below {}", show(max + 1)), false, move |sample| {
                measure(sample) <= max
            });
        }
    }

    fn add_for_a_number(&mut self, function: &Function, samples: &[Sample], at: usize, bits: u32) {
        let (name, value) =
            (&function.signature.arguments[at].0, move |sample: &Sample| number(&sample.args[at]));
        let of = if function.signature.arguments.len() > 1 {
            format!(" of `{name}`")
        } else {
            String::new()
        };
        for (bit, state) in (0..bits).flat_map(|bit| [(bit, 1), (bit, 0)]) {
            // A high bit that is always clear says that the number is small, which is said below.
            if state == 1 || self.wrong.iter().any(|sample| value(sample) >> bit > 1) || bits == 8 {
                let known_as = function
                    .bit_name(name, bit)
                    .filter(|it| *it != format!("b{bit}"))
                    .map(|it| format!(" ({it})"))
                    .unwrap_or_default();
                self.add(
                    format!("bit {bit}{known_as}{of} is {}", ["clear", "set"][state as usize]),
                    false,
                    move |sample| (value(sample) >> bit) & 1 == state,
                );
            }
        }
        self.add_bounds(
            &format!("`{name}`"),
            samples,
            value,
            &|it| function.show_argument(at, &Value::Int(it)),
            true,
        );
        for (rest, kind) in [(1, "odd"), (0, "even")] {
            self.add(format!("`{name}` has an {kind} number of ones"), false, move |sample| {
                value(sample) >= 0 && value(sample).count_ones() % 2 == rest
            });
        }
    }

    fn add_for_a_list(&mut self, function: &Function, samples: &[Sample], at: usize) {
        let ((name, of), size) =
            (&function.signature.arguments[at], move |sample: &Sample| length(&sample.args[at]));
        let is_binary = |sample: &Sample| {
            sample.args[at].as_text().is_some_and(|text| text.chars().all(|c| "01".contains(c)))
        };
        let noun = match of {
            Type::Text { .. } if samples.iter().all(is_binary) => "bit",
            Type::Text { .. } => "character",
            _ if of.is_bytes() => "byte",
            _ => "item",
        };
        let (min, max) = self.range(size);
        let with_noun = |number: i128| count(number as usize, noun);
        self.add(
            if min == 0 {
                format!("`{name}` is empty")
            } else {
                format!("`{name}` has {}", with_noun(min))
            },
            min == 0,
            move |sample| size(sample) == min,
        );
        let lengths: BTreeSet<i128> = self.wrong.iter().map(|sample| size(sample)).collect();
        for step in (2..=8).filter(|&step| lengths.len() >= if step == 2 { 2 } else { FEW }) {
            let rest = min % step;
            let words = match (step, rest) {
                (2, _) => ["even", "odd"][rest as usize].into(),
                (_, 0) => format!("a multiple of {step}"),
                _ => format!("{rest} more than a multiple of {step}"),
            };
            self.add(format!("the length of `{name}` is {words}"), false, move |sample| {
                size(sample) % step == rest
            });
            if step > 2 && lengths.len() > FEW * 2 {
                self.add(
                    format!("the length of `{name}` is not a multiple of {step}"),
                    false,
                    move |sample| size(sample) % step != 0,
                );
            }
        }
        let limit = limit_below(min, samples.iter().map(size));
        if limit > 0 && samples.iter().any(|sample| size(sample) < limit) {
            self.add(
                format!("`{name}` has more than {}", with_noun(limit)),
                false,
                move |sample| size(sample) > limit,
            );
        }
        self.add(
            format!("`{name}` has fewer than {}", with_noun(max + 1)),
            max < 4,
            move |sample| size(sample) <= max,
        );

        if noun == "character" {
            self.add(format!("`{name}` has a character outside ASCII"), false, move |sample| {
                sample.args[at].as_text().is_some_and(|text| !text.is_ascii())
            });
            self.add(format!("`{name}` has a capital letter"), false, move |sample| {
                sample.args[at].as_text().is_some_and(|text| text.contains(char::is_uppercase))
            });
        } else if noun == "byte" {
            self.add(format!("`{name}` has a byte above 0x7f"), false, move |sample| {
                sample.args[at].parts().iter().any(|sample| number(sample) > 0x7f)
            });
        }
        let shortest = self
            .wrong
            .iter()
            .min_by_key(|sample| size(sample))
            .map(|sample| items(&sample.args[at]))
            .unwrap_or_default();
        let show = |item: &Value| match item {
            Value::Char(c) => Some(format!("{c:?}")),
            Value::Int(number) => {
                Some(if noun == "byte" { format!("{number:#04x}") } else { number.to_string() })
            }
            _ => None,
        };
        if let Some((first, shown)) =
            shortest.first().and_then(|item| Some((item.clone(), show(item)?)))
        {
            self.add(format!("`{name}` starts with {shown}"), false, move |sample| {
                item_at(&sample.args[at], false).as_ref() == Some(&first)
            });
        }
        if let Some((last, shown)) =
            shortest.last().and_then(|item| Some((item.clone(), show(item)?)))
        {
            self.add(format!("`{name}` ends with {shown}"), false, move |sample| {
                item_at(&sample.args[at], true).as_ref() == Some(&last)
            });
        }
        for item in shortest
            .into_iter()
            .filter(|_| noun != "bit")
            .collect::<BTreeSet<_>>()
            .into_iter()
            .take(16)
        {
            let Some(shown) = show(&item) else { continue };
            self.add(format!("`{name}` holds {shown}"), false, move |sample| {
                match (&sample.args[at], &item) {
                    (Value::Text(text), Value::Char(c)) => text.contains(*c),
                    (list, _) => list.parts().contains(&item),
                }
            });
        }
    }
}

fn item_at(list: &Value, is_last: bool) -> Option<Value> {
    match (list.as_text(), is_last) {
        (Some(text), false) => text.chars().next().map(Value::Char),
        (Some(text), true) => text.chars().next_back().map(Value::Char),
        (None, false) => list.parts().first().cloned(),
        (None, true) => list.parts().last().cloned(),
    }
}
