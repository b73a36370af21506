//! Compares a result with the expected one.
//!
//! Verdicts, `also_accept`, known mistakes and explanations all ask a [`Comparer`]. It compares
//! lists item by item. Where order does not matter, it pairs the items one to one, with the help of
//! [`matching`](super::matching).

use std::collections::BTreeMap;

use super::matching::{self, Point, is_near};
use super::{Float, Value};

/// Which differences between two values do not count. The sign of a zero or of a NaN never does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Comparer {
    /// The allowed difference between floats, which is below 1. It is relative if the expected
    /// float's magnitude is above 1, and absolute otherwise.
    pub tolerance: f64,
    /// Whether the items of the outermost lists may come in any order.
    pub any_order: bool,
}

impl Comparer {
    /// Whether `got` is as good as `expected`.
    pub fn matches(self, got: &Value, expected: &Value) -> bool {
        if let (Value::Float(got), Value::Float(expected)) = (got, expected) {
            return is_near(got.get(), expected.get(), self.tolerance);
        }
        let (got_parts, expected_parts) = (got.parts(), expected.parts());
        if !are_same_container(got, expected) || got_parts.len() != expected_parts.len() {
            return got == expected;
        }
        let inner = self.inside(expected);
        got_parts.iter().zip(expected_parts).all(|(got, expected)| inner.matches(got, expected))
            || (self.ignores_order_of(expected)
                && inner.pair(got_parts, expected_parts).iter().all(Option::is_some))
    }

    /// Rewrites `expected` so that it differs from `got` only where a difference counts. The result
    /// still matches `expected`, so an explanation can show it and point at the first difference.
    pub fn align(self, got: &Value, expected: &Value) -> Value {
        if self.matches(got, expected) {
            return got.clone();
        } else if !are_same_container(got, expected) {
            return expected.clone();
        }
        let (inner, got_parts, expected_parts) =
            (self.inside(expected), got.parts(), expected.parts());
        let partners = match self.ignores_order_of(expected) {
            true => inner.pair(got_parts, expected_parts),
            false => vec![None; got_parts.len()],
        };
        let mut is_spare = vec![true; expected_parts.len()];
        partners.iter().flatten().for_each(|&partner| is_spare[partner] = false);
        let mut spare =
            expected_parts.iter().zip(is_spare).filter_map(|(part, spare)| spare.then_some(part));
        let mut parts = Vec::new();
        for (part, partner) in got_parts.iter().zip(partners) {
            parts.extend(match partner {
                Some(_) => Some(part.clone()),
                None => spare.next().map(|expected| inner.align(part, expected)),
            });
        }
        parts.extend(spare.cloned());
        with_parts(expected, parts)
    }

    /// Returns the canonical form that is shared by all values that match with zero tolerance, so
    /// that results can be hashed.
    pub fn canonical(self, value: &Value) -> Value {
        Self { tolerance: 0.0, ..self }.split(value).0
    }

    /// Splits a value into a shape, which every matching value shares, and the floats that may
    /// differ.
    fn split(self, value: &Value) -> (Value, Vec<f64>) {
        if let Value::Float(float) = value {
            let (shape, coordinates) = match float.get() {
                number if number.is_nan() => (f64::NAN, Vec::new()),
                number if number.is_finite() && self.tolerance > 0.0 => (0.0, vec![number]),
                // Adding zero turns -0.0 into 0.0.
                number => (number + 0.0, Vec::new()),
            };
            return (Value::Float(Float::new(shape, float.bits)), coordinates);
        }
        let inner = self.inside(value);
        let mut parts: Vec<_> = value.parts().iter().map(|part| inner.split(part)).collect();
        let mut has_fixed_places = true;
        if self.ignores_order_of(value) {
            parts.sort_by(|a, b| a.0.cmp(&b.0));
            has_fixed_places = parts.windows(2).all(|pair| pair[0].0 != pair[1].0);
        }
        let (shapes, coordinates): (Vec<Value>, Vec<Vec<f64>>) = parts.into_iter().unzip();
        (
            with_parts(value, shapes),
            if has_fixed_places { coordinates.concat() } else { Vec::new() },
        )
    }

    /// Pairs as many items as possible. Returns the index in `expected` for each item of `got`.
    fn pair(self, got: &[Value], expected: &[Value]) -> Vec<Option<usize>> {
        let mut by_shape: BTreeMap<Value, [Vec<Point>; 2]> = BTreeMap::new();
        for (side, items) in [got, expected].into_iter().enumerate() {
            for (index, item) in items.iter().enumerate() {
                let (shape, coordinates) = self.split(item);
                by_shape.entry(shape).or_default()[side].push(Point { index, coordinates });
            }
        }
        let fits = |left: usize, right: usize| self.matches(&got[left], &expected[right]);
        let mut partners = vec![None; got.len()];
        for [got, expected] in by_shape.into_values() {
            for (left, right) in matching::maximum(got, expected, self.tolerance, &fits) {
                partners[left] = Some(right);
            }
        }
        partners
    }

    fn ignores_order_of(self, value: &Value) -> bool {
        matches!(value, Value::Set(_) | Value::Map(_))
            || (self.any_order && matches!(value, Value::List(_)))
    }

    /// The comparer for a value's parts. `any_order` reaches through tuples, `Some` and `Ok` only.
    fn inside(self, value: &Value) -> Self {
        let reaches = matches!(value, Value::Tuple(_) | Value::Option(_) | Value::Result(Ok(_)));
        Self { any_order: self.any_order && reaches, ..self }
    }
}

fn are_same_container(a: &Value, b: &Value) -> bool {
    matches!(
        (a, b),
        (Value::List(_), Value::List(_))
            | (Value::Tuple(_), Value::Tuple(_))
            | (Value::Set(_), Value::Set(_))
            | (Value::Map(_), Value::Map(_))
            | (Value::Option(Some(_)), Value::Option(Some(_)))
            | (Value::Result(Ok(_)), Value::Result(Ok(_)))
            | (Value::Result(Err(_)), Value::Result(Err(_)))
    )
}

/// A value like `model`, with other parts.
fn with_parts(model: &Value, mut parts: Vec<Value>) -> Value {
    if matches!(model, Value::Set(_) | Value::Map(_)) {
        parts.sort();
    }
    match model {
        Value::List(_) => Value::List(parts),
        Value::Tuple(_) => Value::Tuple(parts),
        Value::Set(_) => Value::Set(parts),
        Value::Map(_) => Value::Map(parts),
        Value::Option(Some(_)) => Value::Option(Some(parts.remove(0).into())),
        Value::Result(Ok(_)) => Value::Result(Ok(parts.remove(0).into())),
        Value::Result(Err(_)) => Value::Result(Err(parts.remove(0).into())),
        plain => plain.clone(),
    }
}

#[cfg(test)]
mod tests;
