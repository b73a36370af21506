//! What a function's valid inputs look like, as far as its graded inputs show.
//!
//! A spec rarely says all that a generator keeps to. A [`Shape`] holds what every graded value has in
//! common, such as its range or its order, so that a new input can keep to that too.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use grader::{Type, Value};

use crate::grading::pattern::items_of;
use crate::rubric::key::order;

/// How many different values of one place are remembered.
const MAX_SEEN: usize = 300;

/// A round of inputs ends early after this many numbers and characters.
pub const MAX_ITEMS: usize = 60_000;

pub enum Shape {
    Int {
        range: RangeInclusive<i128>,
        seen: Vec<i128>,
    },
    Float {
        bits: u32,
        seen: Vec<f64>,
    },
    /// Only the values that were seen are used.
    Choice(Vec<Value>),
    Sequence(Box<Sequence>),
    Tuple(Vec<Shape>),
}

/// A list, an array, a set, a map or a text.
pub struct Sequence {
    pub of: Type,
    pub item: Shape,
    pub lengths: RangeInclusive<usize>,
    /// Any two lengths differ by a multiple of this.
    pub step: usize,
    remainder: usize,
    pub order: Order,
    /// For a text from a generator, the characters that may be neighbours.
    pub neighbours: Option<BTreeSet<(Value, Value)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Any,
    Sorted,
    Rising,
}

/// What the spec says about an argument.
#[derive(Clone, Copy)]
pub struct Stated<'a> {
    pub domain: Option<&'a RangeInclusive<i128>>,
    /// Whether inputs are made up from the types alone, so that any value of those is valid.
    pub takes_any_value: bool,
    pub is_nested: bool,
    /// Whether a value may be shorter than every graded one.
    pub may_be_shorter: bool,
}

/// Counts the numbers and characters in a value.
pub fn weight(value: &Value) -> usize {
    1 + value.as_text().map_or_else(|| value.parts().iter().map(weight).sum(), str::len)
}

fn some_of<T: Ord + Clone>(all: impl Iterator<Item = T>) -> Vec<T> {
    let all = BTreeSet::from_iter(all);
    all.iter().step_by(all.len().div_ceil(MAX_SEEN).max(1)).cloned().collect()
}

impl Shape {
    pub fn of(of: &Type, values: &[&Value], stated: Stated) -> Self {
        let numbers = || {
            values.iter().filter_map(|value| {
                if let Value::Int(number) = value { Some(*number) } else { None }
            })
        };
        match of {
            Type::Int(int) => {
                let hull = numbers().min().unwrap_or(0)..=numbers().max().unwrap_or(0);
                let whole = if stated.takes_any_value { int.range() } else { hull };
                Self::Int {
                    range: stated.domain.cloned().unwrap_or(whole),
                    seen: some_of(numbers()),
                }
            }
            Type::Float(bits) => {
                let seen = some_of(values.iter().copied()).into_iter();
                let seen = seen.filter_map(|value| {
                    if let Value::Float(number) = value { Some(number.get()) } else { None }
                });
                Self::Float { bits: *bits, seen: seen.collect() }
            }
            Type::Tuple(fields) => {
                let field = |(at, of)| {
                    Self::of(
                        of,
                        &Vec::from_iter(values.iter().map(|value| &value.parts()[at])),
                        stated,
                    )
                };
                Self::Tuple(fields.iter().enumerate().map(field).collect())
            }
            // A generator's text inside a list is most often a command or a name.
            Type::Text { .. } if stated.takes_any_value || !stated.is_nested => {
                Self::sequence(of, &Type::Char, values, stated)
            }
            _ => match of.item() {
                Some(item) => Self::sequence(of, item, values, stated),
                None => Self::Choice(some_of(values.iter().map(|&value| value.clone()))),
            },
        }
    }

    fn sequence(of: &Type, item: &Type, values: &[&Value], stated: Stated) -> Self {
        let lists: Vec<Vec<Value>> = values.iter().map(|value| items_of(value)).collect();
        let lengths: BTreeSet<usize> = lists.iter().map(Vec::len).collect();
        let (min, max) =
            (lengths.first().copied().unwrap_or(0), lengths.last().copied().unwrap_or(0));
        let shortest = if stated.may_be_shorter { min.min(1) } else { min };
        let is_a_step = |step: &usize| lengths.iter().all(|length| (length - min) % step == 0);
        let pairs = || lists.iter().flat_map(|list| list.windows(2));
        let order = match pairs().map(|pair| order::compare(&pair[0], &pair[1])).max() {
            _ if pairs().count() < 8 => Order::Any,
            Some(std::cmp::Ordering::Less) => Order::Rising,
            Some(std::cmp::Ordering::Equal) => Order::Sorted,
            _ => Order::Any,
        };
        let is_generated_text = *item == Type::Char && !stated.takes_any_value;
        Self::Sequence(Box::new(Sequence {
            of: of.clone(),
            item: Self::of(
                item,
                &Vec::from_iter(lists.iter().flatten()),
                Stated { is_nested: true, ..stated },
            ),
            lengths: if matches!(of, Type::Array(..)) { max..=max } else { shortest..=max * 2 },
            step: (2..=16).rev().filter(|_| lengths.len() > 3).find(is_a_step).unwrap_or(1),
            order,
            neighbours: is_generated_text
                .then(|| pairs().map(|pair| (pair[0].clone(), pair[1].clone())).collect()),
            remainder: min,
        }))
    }

    /// Whether a value keeps to the lengths, orders and neighbours of this shape.
    pub fn fits(&self, value: &Value) -> bool {
        match self {
            Self::Sequence(sequence) => sequence.fits(&items_of(value)),
            Self::Tuple(fields) => {
                fields.iter().zip(value.parts()).all(|(field, part)| field.fits(part))
            }
            _ => true,
        }
    }
}

impl Sequence {
    pub fn has_length(&self, length: usize) -> bool {
        self.lengths.contains(&length) && length % self.step == self.remainder % self.step
    }

    fn fits(&self, items: &[Value]) -> bool {
        let may_follow = |pair: &[Value]| {
            let is_in_order = match self.order {
                Order::Any => true,
                Order::Sorted => order::compare(&pair[0], &pair[1]).is_le(),
                Order::Rising => order::compare(&pair[0], &pair[1]).is_lt(),
            };
            is_in_order
                && self
                    .neighbours
                    .as_ref()
                    .is_none_or(|seen| seen.contains(&(pair[0].clone(), pair[1].clone())))
        };
        self.has_length(items.len())
            && items.windows(2).all(may_follow)
            && items.iter().all(|item| self.item.fits(item))
    }

    /// Makes a value of these items, which it sorts if all graded values are sorted.
    pub fn value_of(&self, mut items: Vec<Value>) -> Value {
        if self.order != Order::Any {
            items.sort_by(order::compare);
        }
        if self.order == Order::Rising {
            items.dedup();
        }
        let character =
            |item: &Value| if let Value::Char(character) = item { Some(*character) } else { None };
        match self.of {
            Type::Text { .. } => Value::Text(items.iter().filter_map(character).collect()),
            _ => self.of.collect(items),
        }
    }
}
