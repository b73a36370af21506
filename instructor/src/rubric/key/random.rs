//! Random inputs that are the same on every machine and in every release.
//!
//! A stored spec must keep its inputs, so the order in which numbers are drawn must not change.

use std::ops::RangeInclusive;

use anyhow::{Result, bail, ensure};
use grader::{Float, Function, Type, Value};

use crate::support::dice::Dice;

/// Numbers and characters in all the inputs of one `random`.
const MAX_DRAWS: u32 = 8_000_000;

pub struct Random<'a> {
    dice: Dice,
    length: RangeInclusive<usize>,
    alphabet: &'a [char],
    favours_edges: bool,
    /// The range that the spec states for the integers of the argument that is being made.
    domain: Option<RangeInclusive<i128>>,
    /// The integers so far in this input, from which duplicates are taken.
    integers: Vec<i128>,
}

impl<'a> Random<'a> {
    pub fn new(
        seed: u64,
        length: RangeInclusive<usize>,
        alphabet: &'a [char],
        favours_edges: bool,
    ) -> Self {
        Self {
            dice: Dice::new(seed),
            length,
            alphabet,
            favours_edges,
            domain: None,
            integers: Vec::new(),
        }
    }

    pub fn arguments(&mut self, function: &Function) -> Result<Value> {
        self.integers.clear();
        let arguments = function.signature.arguments.iter().enumerate();
        let argument = |(index, (_, of)): (usize, &(String, Type))| {
            self.domain = function.stated_domain(index).cloned();
            self.value(of)
        };
        arguments.map(argument).collect::<Result<_>>().map(Value::Tuple)
    }

    /// Whether to take an edge case this time, which it does one time in so many.
    fn takes_an_edge(&mut self, one_in: u128) -> bool {
        self.favours_edges && self.dice.one_in(one_in)
    }

    fn integer(&mut self, range: RangeInclusive<i128>) -> i128 {
        let edge = if self.takes_an_edge(4) {
            self.dice.pick(&self.integers).copied()
        } else if self.takes_an_edge(5) {
            self.dice.pick(&[*range.start(), *range.end(), 0, 1, -1]).copied()
        } else {
            None
        };
        let number =
            edge.filter(|edge| range.contains(edge)).unwrap_or_else(|| self.dice.integer(range));
        self.integers.push(number);
        number
    }

    fn length(&mut self) -> usize {
        let (shortest, longest) = self.length.clone().into_inner();
        match self.takes_an_edge(4) {
            true => longest.min(shortest + self.dice.up_to(2)),
            false => shortest + self.dice.up_to(longest - shortest),
        }
    }

    fn character(&mut self) -> char {
        self.alphabet[self.dice.up_to(self.alphabet.len() - 1)]
    }

    fn text(&mut self) -> String {
        let mut text = String::new();
        for _ in 0..self.length() {
            let again = text.chars().next_back().filter(|_| self.takes_an_edge(4));
            text.push(again.unwrap_or_else(|| self.character()));
        }
        text
    }

    fn list(&mut self, item: &Type) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        for _ in 0..self.length() {
            let again = self.takes_an_edge(8).then(|| self.dice.pick(&items).cloned()).flatten();
            items.push(again.map_or_else(|| self.value(item), Ok)?);
        }
        Ok(items)
    }

    fn value(&mut self, of: &Type) -> Result<Value> {
        ensure!(
            self.dice.draws < MAX_DRAWS,
            "these random inputs are too large. Lower `random` or `length`"
        );
        Ok(match of {
            Type::Int(int) => Value::Int(self.integer(self.domain.clone().unwrap_or(int.range()))),
            Type::Bool => Value::Bool(self.dice.below(2) == 1),
            Type::Char => Value::Char(self.character()),
            Type::Text { .. } => Value::Text(self.text()),
            Type::List { item, .. } => Value::List(self.list(item)?),
            Type::Option(_) if self.dice.below(4) == 0 => Value::Option(None),
            Type::Option(inner) => Value::Option(Some(self.value(inner)?.into())),
            Type::Tuple(fields) => {
                Value::Tuple(fields.iter().map(|of| self.value(of)).collect::<Result<_>>()?)
            }
            Type::Float(bits) => {
                // Eighths are exact in both widths, and read well in an explanation.
                Value::Float(Float::new(self.dice.integer(-8_000..=8_000) as f64 / 8.0, *bits))
            }
            Type::Array(item, length) => {
                Value::List((0..*length).map(|_| self.value(item)).collect::<Result<_>>()?)
            }
            Type::Set(_, item) | Type::Map(_, item) => {
                of.collect((0..self.length()).map(|_| self.value(item)).collect::<Result<_>>()?)
            }
            Type::Result(_, error) if self.dice.below(4) == 0 => {
                Value::Result(Err(self.value(error)?.into()))
            }
            Type::Result(ok, _) => Value::Result(Ok(self.value(ok)?.into())),
            _ => bail!("there are no random values of `{of}`. Use a `generator`"),
        })
    }
}
