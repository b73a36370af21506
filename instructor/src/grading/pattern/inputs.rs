//! Finds which inputs fail. It collects the `Predicate`s that every wrong call meets, and makes a
//! `Condition` of the one or two that the fewest right calls meet.

use grader::text::clip;
use grader::{Function, Type, Value};

use super::Sample;
use super::lists::is_text_of_bits;
use super::predicates::{FEW, Predicate, Predicates, number};

/// A condition is stated only if randomly placed failures would fit it with less than this chance.
const MAX_CHANCE: f64 = 1e-6;

/// A description of the inputs on which a function fails.
pub struct Condition {
    /// "exactly when bit 0 is set", or "only where …".
    pub words: String,
    /// Whether no right call meets the condition.
    pub is_exact: bool,
    /// Whether the condition is about the expected result, and not about an argument.
    pub is_about_the_answer: bool,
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
    let as_bits = |predicate: &Predicate, samples: &[&Sample]| {
        samples.iter().fold(0u64, |bits, sample| bits << 1 | u64::from((predicate.holds)(sample)))
    };
    let inside: Vec<Vec<u64>> = met
        .iter()
        .map(|predicate| right.chunks(64).map(|chunk| as_bits(predicate, chunk)).collect())
        .collect();
    let size = |a: usize, b: usize| -> usize {
        inside[a].iter().zip(&inside[b]).map(|(a, b)| (a & b).count_ones() as usize).sum()
    };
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
    // In ordinary code, a condition under which most calls are still right points at the bug only if
    // it is a special case. With bits, each condition narrows the search.
    let is_about_bits = (0..function.signature.arguments.len())
        .any(|at| function.is_written_in_bits(Some(at)) || is_text_of_bits(samples, at));
    let is_telling =
        |inside: usize| is_informative(inside) && (is_about_bits || inside * 4 <= wrong);
    let noticeable = (0..met.len()).filter(|&index| met[index].is_noticeable && wrong >= FEW);
    let noticeable = noticeable.map(|index| (size(index, index), index)).min();
    match pair {
        _ if alone == 0 => Some(to_condition(&[best], true)),
        Some((0, a, b)) if chance(0, alone) < 0.01 => Some(to_condition(&[a, b], true)),
        Some((both, a, b))
            if is_telling(both) && both * 2 <= alone && chance(both, alone) < MAX_CHANCE =>
        {
            Some(to_condition(&[a, b], false))
        }
        _ if is_telling(alone) => Some(to_condition(&[best], false)),
        _ => noticeable
            .filter(|&(inside, _)| is_informative(inside))
            .map(|(_, index)| to_condition(&[index], false)),
    }
}

impl Predicates<'_, '_> {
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
        if let [(_, first), (_, second)] = &arguments[..] {
            for (list, item, of_list, of_item) in [(0, 1, first, second), (1, 0, second, first)] {
                if matches!(of_item, Type::Int(_))
                    && of_list.item() == Some(of_item)
                    && !of_list.is_bytes()
                {
                    self.add_for_an_item(function, list, item);
                }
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
}
