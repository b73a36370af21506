//! The course's rules for repeated uploads: which one counts, and how many a day are graded.

use std::num::NonZeroUsize;

use serde::Deserialize;

/// The `[attempts]` table of `hidden.toml`.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Attempts {
    pub counts: Counts,
    pub a_day: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Counts {
    #[default]
    Latest,
    Best,
}
