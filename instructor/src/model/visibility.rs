//! When a student may see the result of a group of tests.

use serde::{Deserialize, Serialize};

/// When a student sees a group's result on Gradescope, from the soonest to never.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Visibility {
    /// Students see the result as soon as their upload is graded.
    Visible,
    /// Students see the result after the due date.
    AfterDueDate,
    /// Students see the result once you publish the grades.
    #[default]
    AfterPublished,
    /// Students never see the result.
    Hidden,
}
