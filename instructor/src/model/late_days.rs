//! Free late days. `LateDays` is the course's rule, and each student has an `Account` for each
//! assignment. A batch stores its accounts, and the batches of later assignments add them up.

use serde::{Deserialize, Serialize};

/// The free days that each student has for late work.
#[derive(Clone, Copy, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct LateDays {
    /// The free days for the whole term. Give every assignment the same number.
    pub term: u16,
    /// The most days that a student can spend on this assignment. Default: all that are left.
    pub here: Option<u16>,
}

impl LateDays {
    /// The most days that a student with this balance can spend on this assignment.
    pub fn available(self, balance: Balance) -> u32 {
        self.left(balance).min(self.here.map_or(u32::MAX, u32::from))
    }

    pub fn left(self, balance: Balance) -> u32 {
        balance.granted.saturating_add(self.term.into()).saturating_sub(balance.spent)
    }
}

/// The days that a student has spent, and those that the instructor has granted beyond the term's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Balance {
    pub spent: u32,
    pub granted: u32,
}

impl std::ops::Add for Balance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            spent: self.spent.saturating_add(other.spent),
            granted: self.granted.saturating_add(other.granted),
        }
    }
}

/// One student's late days at one assignment, as `results.json` stores them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Account {
    pub id: String,
    pub name: String,
    pub other_ids: Vec<String>,
    /// The sum over the earlier assignments, as their results stood when this one was graded.
    pub before: Balance,
    pub here: Balance,
    pub left: u32,
}
