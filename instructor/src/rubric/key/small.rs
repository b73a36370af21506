//! The inputs of `small`: every one whose lists and texts are short.
//!
//! Where that would be too many, each range of integers keeps only its ends and the numbers nearest
//! to zero.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use anyhow::{Result, bail};
use grader::{Float, Function, Type, Value};

use super::order;

const MAX_INPUTS: usize = 1 << 16;
/// A range with more numbers than this is never taken whole.
const NARROW: u128 = 256;

#[derive(Clone, Copy)]
struct Small<'a> {
    length: usize,
    alphabet: &'a [char],
    /// How far from zero the numbers of a range may lie, apart from its ends.
    radius: i128,
    domain: Option<&'a RangeInclusive<i128>>,
    is_sorted: bool,
}

pub fn inputs(
    function: &Function,
    length: usize,
    alphabet: &[char],
    is_sorted: bool,
) -> Result<Vec<Value>> {
    for radius in [NARROW as i128, 64, 32, 16, 8, 6, 4, 3, 2, 1, 0] {
        let arguments = function.signature.arguments.iter().enumerate();
        let choices = arguments.map(|(index, (_, of))| {
            Small { length, alphabet, radius, domain: function.stated_domain(index), is_sorted }
                .values(of)
        });
        if let Some(inputs) =
            choices.collect::<Option<Vec<_>>>().and_then(|choices| product(&choices))
        {
            return Ok(inputs.into_iter().map(Value::Tuple).collect());
        }
    }
    bail!(
        "this makes over {MAX_INPUTS} inputs. Lower `small`, shorten the `alphabet`, or use `random`"
    )
}

/// Returns each way to take one of each list of choices, unless those are too many.
fn product(choices: &[Vec<Value>]) -> Option<Vec<Vec<Value>>> {
    choices.iter().try_fold(vec![Vec::new()], |starts, choices| extended(&starts, choices, false))
}

fn extended(starts: &[Vec<Value>], choices: &[Value], is_sorted: bool) -> Option<Vec<Vec<Value>>> {
    let ways = || {
        starts.iter().flat_map(|start| {
            let fits = move |next: &&Value| {
                !is_sorted || start.last().is_none_or(|last| order::compare(last, next).is_le())
            };
            choices.iter().filter(fits).map(move |next| (start, next))
        })
    };
    ways()
        .nth(MAX_INPUTS)
        .is_none()
        .then(|| ways().map(|(start, next)| [start, std::slice::from_ref(next)].concat()).collect())
}

impl Small<'_> {
    /// Returns the values of a type, unless they are too many.
    fn values(self, of: &Type) -> Option<Vec<Value>> {
        let inner = |of: &Type| Self { is_sorted: false, ..self }.values(of);
        let boxed = |of: &Type| Some(inner(of)?.into_iter().map(Box::new));
        Some(match of {
            Type::Int(int) => self.integers(self.domain.cloned().unwrap_or(int.range())),
            Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Type::Char => self.alphabet.iter().copied().map(Value::Char).collect(),
            Type::Float(bits) => {
                [0.0, 1.0, -1.0, 0.5].map(|number| Value::Float(Float::new(number, *bits))).into()
            }
            Type::Option(item) => {
                [None].into_iter().chain(boxed(item)?.map(Some)).map(Value::Option).collect()
            }
            Type::Result(ok, error) => {
                boxed(ok)?.map(Ok).chain(boxed(error)?.map(Err)).map(Value::Result).collect()
            }
            Type::Tuple(fields) => product(&fields.iter().map(inner).collect::<Option<Vec<_>>>()?)?
                .into_iter()
                .map(Value::Tuple)
                .collect(),
            Type::Text { .. } => {
                let letter = |value: &Value| {
                    if let Value::Char(letter) = value { Some(*letter) } else { None }
                };
                let lists = Self { is_sorted: false, ..self }
                    .lists(&inner(&Type::Char)?, 0..=self.length)?;
                lists
                    .iter()
                    .map(|list| Value::Text(list.iter().filter_map(letter).collect()))
                    .collect()
            }
            _ => {
                let lengths = if let Type::Array(_, length) = of {
                    *length..=*length
                } else {
                    0..=self.length
                };
                self.lists(&inner(of.item()?)?, lengths)?
                    .into_iter()
                    .map(|items| of.collect(items))
                    .collect()
            }
        })
    }

    fn integers(self, range: RangeInclusive<i128>) -> Vec<Value> {
        let (min, max) = range.into_inner();
        let radius = if max.abs_diff(min) < NARROW {
            self.radius
        } else {
            self.radius.min(self.length as i128)
        };
        let centre = 0.clamp(min, max);
        let near = (centre - radius).max(min)..=(centre + radius).min(max);
        BTreeSet::from_iter(near.chain([min, max])).into_iter().map(Value::Int).collect()
    }

    fn lists(self, items: &[Value], lengths: RangeInclusive<usize>) -> Option<Vec<Vec<Value>>> {
        let (mut all, mut longest) = (Vec::new(), vec![Vec::new()]);
        for length in 0..=*lengths.end() {
            if length > 0 {
                longest = extended(&longest, items, self.is_sorted)?;
            }
            if lengths.contains(&length) {
                all.extend_from_slice(&longest);
            }
        }
        (all.len() <= MAX_INPUTS).then_some(all)
    }
}
