//! Points that add exactly.

use std::fmt;
use std::iter::Sum;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MAX_POINTS: f64 = 1_000_000.0;
const HUNDRED: Points = Points(100_000);

/// Thousandths of a point. Never rounded, so a score that is short never shows as full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Points(u64);

impl Points {
    pub const ZERO: Points = Points(0);
    /// More than any assignment has.
    pub const ALL: Points = Points(u64::MAX);

    /// `None` unless the number is from 0 to a million, with at most three decimals.
    pub fn new(number: f64) -> Option<Self> {
        let points = Self((number * 1000.0).round() as u64);
        (number <= MAX_POINTS && points.to_f64() == number).then_some(points)
    }

    /// The nearest `f64`, which prints as the same digits.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / 1000.0
    }

    /// Returns `part / whole` of these points, rounded down to a hundredth unless `part == whole`.
    pub fn share(self, part: u64, whole: u64) -> Points {
        Self(part).scaled(Self(whole), self)
    }

    /// Converts a score out of `from` to one out of `to`, rounded down to a hundredth unless full.
    pub fn scaled(self, from: Points, to: Points) -> Points {
        if self == from {
            to
        } else {
            Self(
                (u128::from(self.0) * u128::from(to.0) / u128::from(from.0.max(1))) as u64 / 10
                    * 10,
            )
        }
    }

    /// Returns the difference, which may be negative.
    pub fn signed_difference(self, other: Points) -> f64 {
        (self.0 as f64 - other.0 as f64) / 1000.0
    }

    /// Adds signed amounts with at most three decimals. Returns `None` if the sum is above `self`, and
    /// stops at 0.
    pub fn lowered_by(self, amounts: impl Iterator<Item = f64>) -> Option<Points> {
        let sum: i64 = amounts.map(|amount| (amount * 1000.0).round() as i64).sum();
        (sum <= 0).then(|| Self(self.0.saturating_sub(sum.unsigned_abs())))
    }

    pub fn percent(self, percent: Percent) -> Points {
        self.share(percent.0.0, HUNDRED.0)
    }

    /// Subtracts `other`, stopping at 0.
    pub fn saturating_sub(self, other: Points) -> Points {
        Self(self.0.saturating_sub(other.0))
    }

    /// How many tenths of `whole` this is, rounded down.
    pub fn tenths_of(self, whole: Points) -> usize {
        (self.0 * 10).checked_div(whole.0).unwrap_or(0) as usize
    }
}

impl std::ops::Add for Points {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Deserialize)]
#[serde(try_from = "f64")]
pub struct Percent(Points);

impl Percent {
    pub const ALL: Percent = Percent(HUNDRED);
}

impl TryFrom<f64> for Percent {
    type Error = &'static str;

    fn try_from(number: f64) -> Result<Self, Self::Error> {
        Points::new(number)
            .filter(|&it| it <= HUNDRED)
            .map(Self)
            .ok_or("a percentage is a number from 0 to 100")
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}%", self.0)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_have_at_most_three_decimals_and_lie_from_zero_to_a_million() {
        for (number, thousandths) in [(0.0, 0), (0.001, 1), (1.005, 1005), (1e6, 1_000_000_000)] {
            assert_eq!(Points::new(number), Some(Points(thousandths)));
        }
        for number in [-0.001, 0.0005, 1_000_000.001, f64::NAN, f64::INFINITY] {
            assert_eq!(Points::new(number), None, "{number}");
        }
    }

    #[test]
    fn a_share_is_rounded_down_to_a_hundredth_unless_it_is_everything() {
        for (points, part, whole, share) in
            [(10_000, 2, 3, 6660), (1000, 9999, 10_000, 990), (125, 3, 3, 125), (125, 0, 3, 0)]
        {
            assert_eq!(Points(points).share(part, whole), Points(share), "{part}/{whole}");
        }
        assert_eq!(Points(7500).percent(12.5.try_into().unwrap()), Points(930));
        assert_eq!(Points(125).percent(Percent::ALL), Points(125));
        assert!(Percent::try_from(100.001).is_err());
    }

    #[test]
    fn sums_and_differences_are_exact() {
        assert_eq!((Points(100) + Points(200)).to_string(), "0.3");
        assert_eq!(Points(100).signed_difference(Points(300)), -0.2);
        assert_eq!(Points(100).saturating_sub(Points::ALL), Points::ZERO);
        assert_eq!(serde_json::to_string(&[Points(2000), Points(2050)]).unwrap(), "[2,2.05]");
    }
}
