//! The types that mirror `hidden.toml`, before it is checked against the spec. Their doc comments are
//! the help that editors show.

#[cfg(test)]
mod schema;

use std::collections::BTreeMap;

use grader::{Literal, RawVector};
use serde::Deserialize;
use toml::Spanned;

use super::deadline::RawDeadline;
use super::inputs::RawInputs;
use crate::model::attempts::Attempts;
use crate::model::manual::ManualItem;
use crate::model::points::{Percent, Points};
use crate::model::visibility::Visibility;

/// How a group's points are awarded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Credit {
    /// The group earns its points only if every input or test passes.
    #[default]
    AllOrNothing,
    /// The group earns points in proportion to the inputs or tests that pass.
    Share,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct RawHidden {
    /// The version of this file's format. Write 1.
    #[serde(rename = "format")]
    _format: u32,
    /// When Gradescope shows a group's result to students. Default: `"after_published"`.
    #[serde(default)]
    pub visibility: Visibility,
    /// Crates to put into the handout besides `student`, `grader` and `package`.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "Vec<String>"))]
    pub handout_crates: Vec<Spanned<String>>,
    /// The percentage given back of points lost only through another function's error. Default: 0.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "f64"))]
    pub carried_percent: Percent,
    /// Whether feedback may point at the line that is wrong. Default: true.
    pub show_line: Option<bool>,
    /// When the assignment is due, and what late work costs.
    pub deadline: Option<RawDeadline>,
    /// Which attempt counts, and how many uploads a day are graded.
    #[serde(default)]
    pub attempts: Attempts,
    /// The graded groups. Each function, driver and program needs at least one.
    #[serde(default)]
    pub group: Vec<RawGroup>,
    /// What is marked by hand, such as readability.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "Vec<ManualItem>"))]
    pub manual: Vec<Spanned<ManualItem>>,
    /// Known mistakes, which the feedback names when a student makes them.
    #[serde(default)]
    pub mistake: Vec<RawMistake>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct RawGroup {
    /// The function, driver, program or test file (such as `tests/list.rs`) to grade.
    #[cfg_attr(test, schemars(with = "String"))]
    pub function: Spanned<String>,
    /// The group's name. Each of a function's groups needs a different name.
    #[cfg_attr(test, schemars(with = "String"))]
    pub name: Spanned<String>,
    /// What the group is worth, with up to three decimals.
    #[cfg_attr(test, schemars(with = "f64"))]
    pub points: Points,
    /// Whether the points are extra credit, which does not raise the maximum. Default: false.
    #[serde(default)]
    pub extra: bool,
    /// The inputs to try: `"all"`, a table such as `{ random = 100 }`, or a list of tables.
    #[cfg_attr(test, schemars(with = "Option<schema::AnyInputs>"))]
    pub inputs: Option<Spanned<RawInputs>>,
    /// Single inputs, as `[{ args = [..] }]`. An `expect` overrides the reference's answer.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "Vec<schema::Vector>"))]
    pub vectors: Vec<Spanned<RawVector>>,
    /// Further results that are right for every input of the group.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "Vec<serde_json::Value>"))]
    pub also_accept: Vec<Literal>,
    /// An earlier group of the function that must pass in full before this one earns anything.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    pub requires: Option<Spanned<String>>,
    /// When Gradescope shows this group's result. Default: the file's `visibility`.
    pub visibility: Option<Visibility>,
    /// `"all_or_nothing"` (the default), or `"share"` for points in proportion to what passes.
    #[serde(default)]
    pub credit: Credit,
    /// For a test file: patterns for the names of its tests, with their modules. Default: `["*"]`.
    pub tests: Option<Vec<String>>,
    /// Patterns for tests that the stubs pass. They count only if the student earns other points.
    #[serde(default)]
    pub free: Vec<String>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct RawMistake {
    /// The name of the mistake, as the student reads it.
    #[cfg_attr(test, schemars(with = "String"))]
    pub name: Spanned<String>,
    /// The advice for a student who makes this mistake.
    pub advice: String,
    /// For each function, the names of its wrong solutions in `reference/src/mistakes/ID.rs`.
    #[cfg_attr(test, schemars(with = "BTreeMap<String, Vec<String>>"))]
    pub solutions: BTreeMap<Spanned<String>, Vec<Spanned<String>>>,
}
