//! Points that add exactly.

use std::fmt;
use std::iter::Sum;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MOST: f64 = 1_000_000.0;

/// Thousandths of a point. Never rounded, so a score that is short never shows as full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Points(u64);

impl Points {
    pub const ZERO: Points = Points(0);

    /// `None` unless the number is from 0 to a million, with at most three decimals.
    pub fn new(number: f64) -> Option<Self> {
        let points = Self((number * 1000.0).round() as u64);
        (number <= MOST && points.to_f64() == number).then_some(points)
    }

    /// The nearest `f64`, which prints as the same digits.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / 1000.0
    }

    /// How many tenths of `whole` this is, rounded down.
    pub fn tenths_of(self, whole: Points) -> usize {
        (self.0 * 10).checked_div(whole.0).unwrap_or(0) as usize
    }
}

impl Sum for Points {
    fn sum<I: Iterator<Item = Self>>(points: I) -> Self {
        Self(points.map(|points| points.0).sum())
    }
}

impl fmt::Display for Points {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_f64().fmt(f)
    }
}

impl Serialize for Points {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 % 1000 {
            0 => serializer.serialize_u64(self.0 / 1000),
            _ => serializer.serialize_f64(self.to_f64()),
        }
    }
}

impl<'de> Deserialize<'de> for Points {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let problem = "points are a number from 0 to 1000000, with at most three decimals";
        Self::new(f64::deserialize(deserializer)?).ok_or_else(|| serde::de::Error::custom(problem))
    }
}
