//! The course's rules for repeated uploads: which one counts, and how many a day are graded.

use std::num::NonZeroUsize;

use serde::Deserialize;

/// The `[attempts]` table of `hidden.toml`.
#[derive(Clone, Copy, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, default)]
pub struct Attempts {
    /// Which attempt counts: `"latest"` (the default), or `"best"` after any penalty.
    pub counts: Counts,
    /// How many of a student's uploads Gradescope grades in any 24 hours. Default: no limit.
    pub a_day: Option<NonZeroUsize>,
}

/// Which of a student's attempts gives the score.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Counts {
    /// The most recent attempt counts.
    #[default]
    Latest,
    /// The attempt with the highest score, after any late penalty, counts.
    Best,
}
