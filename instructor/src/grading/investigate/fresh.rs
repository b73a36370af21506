//! Makes new inputs of a [`Shape`]: drawn afresh with many special cases, or close to a given one.

use std::ops::RangeInclusive;

use grader::{Float, Value};

use super::shape::{Sequence, Shape};
use crate::grading::pattern::items_of;
use crate::support::dice::Dice;

pub struct Maker {
    pub dice: Dice,
    /// The numbers so far in this input, from which duplicates and neighbours are taken.
    numbers: Vec<i128>,
}

impl Maker {
    pub fn new(seed: u64) -> Self {
        Self { dice: Dice::new(seed), numbers: Vec::new() }
    }

    /// Returns a new input. Returns `None` if the shape needs a value of which none was seen.
    pub fn input(&mut self, shape: &Shape) -> Option<Value> {
        self.numbers.clear();
        self.draw(shape)
    }

    /// Returns an input that differs from this one in one small way.
    pub fn neighbour(&mut self, shape: &Shape, input: &Value) -> Option<Value> {
        self.numbers.clear();
        let mut open = vec![input];
        while let Some(value) = open.pop() {
            self.numbers.extend(if let Value::Int(number) = value { Some(number) } else { None });
            open.extend(value.parts());
        }
        self.vary(shape, input)
    }

    /// Returns the input with each character outside ASCII replaced by another one. A course's few
    /// such characters are mostly small letters of two bytes, which would otherwise stand for all.
    pub fn with_other_characters(&mut self, input: &Value) -> Value {
        let other = *self.dice.pick(&['É', 'ß', '€', '語', '٣', '\u{a0}', '🦀']).unwrap_or(&'€');
        match input {
            Value::Text(text) => Value::Text(
                text.chars().map(|old| if old.is_ascii() { old } else { other }).collect(),
            ),
            Value::Tuple(parts) => {
                Value::Tuple(parts.iter().map(|part| self.with_other_characters(part)).collect())
            }
            _ => input.clone(),
        }
    }

    fn draw(&mut self, shape: &Shape) -> Option<Value> {
        Some(match shape {
            Shape::Int { range, seen } => Value::Int(self.number(range, seen)),
            Shape::Float { bits, seen } => {
                let (a, b) = (*self.dice.pick(seen)?, *self.dice.pick(seen)?);
                Value::Float(Float::new(if self.dice.one_in(2) { a } else { a.midpoint(b) }, *bits))
            }
            Shape::Choice(seen) => self.dice.pick(seen)?.clone(),
            Shape::Tuple(fields) => {
                Value::Tuple(fields.iter().map(|field| self.draw(field)).collect::<Option<_>>()?)
            }
            Shape::Sequence(sequence) => self.sequence(sequence)?,
        })
    }

    fn number(&mut self, range: &RangeInclusive<i128>, seen: &[i128]) -> i128 {
        let (any, nudge) = (self.dice.integer(range.clone()), self.dice.integer(-1..=1));
        let special = match self.dice.below(12) {
            0 | 1 => self.dice.pick(&self.numbers).copied(),
            2 => self.dice.pick(&self.numbers).map(|number| number + nudge),
            3 | 4 => self.dice.pick(seen).map(|number| number + nudge),
            5 | 6 => Some(self.dice.integer(-4..=9)),
            7 => self.dice.pick(&[range.start(), range.end()]).map(|&end| end + nudge),
            8 => self
                .dice
                .pick(&[10, 100, 1000, 256, 65_536])
                .map(|round| any / round * round + nudge),
            _ => None,
        };
        let number = special.filter(|number| range.contains(number)).unwrap_or(any);
        self.numbers.push(number);
        number
    }

    fn sequence(&mut self, sequence: &Sequence) -> Option<Value> {
        let (min, max) = sequence.lengths.clone().into_inner();
        let longest = max.min(min + self.dice.pick(&[3, 6, 6, 12, 12, 24, 48, max])?);
        let wanted = min + self.dice.up_to(longest - min);
        let length = (wanted..=max).find(|&length| sequence.has_length(length))?;
        let (mut items, repeats) = (Vec::<Value>::new(), *self.dice.pick(&[2, 5, 50])?);
        for _ in 0..length {
            let next = match (&sequence.neighbours, items.last()) {
                (Some(pairs), Some(last)) => {
                    let followers: Vec<_> =
                        pairs.iter().filter(|(before, _)| before == last).collect();
                    self.dice.pick(&followers).map(|(_, next)| next.clone())
                }
                (None, Some(last)) if self.dice.one_in(repeats) => Some(last.clone()),
                _ => None,
            };
            items.push(next.or_else(|| self.draw(&sequence.item))?);
        }
        Some(sequence.value_of(items))
    }

    fn vary(&mut self, shape: &Shape, value: &Value) -> Option<Value> {
        match (shape, value) {
            (Shape::Int { range, .. }, &Value::Int(number)) => {
                let step = *self.dice.pick(&[
                    1,
                    1,
                    1,
                    2,
                    4,
                    10,
                    100,
                    400,
                    number.abs(),
                    number.abs() / 2,
                ])?;
                let near = if self.dice.one_in(2) { number + step } else { number - step };
                if range.contains(&near) && !self.dice.one_in(4) {
                    Some(Value::Int(near))
                } else {
                    self.draw(shape)
                }
            }
            (Shape::Tuple(fields), _) => {
                let (mut parts, at) =
                    (value.parts().to_vec(), self.dice.below(fields.len() as u128) as usize);
                let varied = self.vary(fields.get(at)?, &parts[at])?;
                parts[at] = varied;
                Some(Value::Tuple(parts))
            }
            (Shape::Sequence(sequence), _) => {
                let mut items = items_of(value);
                let [at, other] = [(); 2].map(|()| self.dice.below(items.len() as u128) as usize);
                match self.dice.below(6) {
                    kind if kind < 2 || items.is_empty() => {
                        for _ in 0..sequence.step {
                            items.insert(self.dice.up_to(items.len()), self.draw(&sequence.item)?);
                        }
                    }
                    2 => drop(items.drain(at..items.len().min(at + sequence.step))),
                    3 if self.dice.one_in(2) => items.swap(at, other),
                    3 => items.insert(at, items[other].clone()),
                    _ => items[at] = self.vary(&sequence.item, &items[at])?,
                }
                Some(sequence.value_of(items))
            }
            _ => self.draw(shape),
        }
    }
}
