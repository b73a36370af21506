//! Points that are given by hand. A `ManualItem` starts at its full points, and each `Remark` of a
//! marker adds its price. A `ManualReport` is one item for one student.

use serde::{Deserialize, Serialize};

use super::points::Points;

/// Something that a person judges, such as readability.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct ManualItem {
    /// The item's name, as markers and students read it.
    pub name: String,
    /// What the item is worth, with up to three decimals.
    #[cfg_attr(test, schemars(with = "f64"))]
    pub points: Points,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ManualReport {
    pub name: String,
    /// `None` until the item is marked.
    pub score: Option<Points>,
    pub max_score: Points,
    pub comments: Vec<Remark>,
}

/// What a marker has said about a student's code, and what that costs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remark {
    /// Negative for points that are taken off.
    pub points: f64,
    pub comment: String,
    pub file: Option<String>,
    pub line: Option<usize>,
    /// The text of that line.
    pub code: Option<String>,
}

impl ManualItem {
    pub fn report(&self, score: Option<Points>) -> ManualReport {
        ManualReport {
            name: self.name.clone(),
            score,
            max_score: self.points,
            comments: Vec::new(),
        }
    }
}
