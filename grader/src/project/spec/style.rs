//! The `[style]` table of a spec. It turns on up to three rules: forbidden items, rustfmt and
//! clippy. [`Style`] is the table as written, and a [`Stake`] holds one rule's points.

use anyhow::Result;
use serde::Deserialize;
use toml::Spanned;

use super::{Case, Function, FunctionKind};
use crate::project::document::Document;

pub(crate) const FORBID: &str = "forbidden items";
pub(crate) const RUSTFMT: &str = "rustfmt";
pub(crate) const CLIPPY: &str = "clippy";

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Style {
    /// Paths of functions, methods, types and macros that students must not use.
    #[cfg_attr(test, schemars(with = "Vec<String>"))]
    forbid: Vec<Spanned<String>>,
    /// The points that using a forbidden item takes off. By default, all of them.
    forbid_cost: Option<f64>,
    /// Points for code that rustfmt leaves unchanged.
    rustfmt_points: Option<f64>,
    /// Points for code on which clippy has no warning.
    clippy_points: Option<f64>,
    /// Lints that do not count.
    pub clippy_allow: Vec<String>,
}

/// What a rule of style is worth.
#[derive(Debug)]
#[non_exhaustive]
pub struct Stake {
    /// The name of its [`Case`].
    pub rule: &'static str,
    /// The points for keeping to it.
    pub points: f64,
    /// The points that are deducted if the rule is broken. `None` means all points.
    pub cost: Option<f64>,
}

impl Style {
    pub fn rules(&self) -> Vec<Stake> {
        let earns =
            |rule, points: Option<f64>| Some(Stake { rule, points: points?, cost: Some(0.0) });
        let forbid = (!self.forbid.is_empty()).then_some(Stake {
            rule: FORBID,
            points: 0.0,
            cost: self.forbid_cost,
        });
        [forbid, earns(RUSTFMT, self.rustfmt_points), earns(CLIPPY, self.clippy_points)]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The paths as clippy takes them. A macro of the standard library may go by its name alone.
    pub fn forbidden(&self) -> impl Iterator<Item = String> {
        self.forbid.iter().map(|path| match path.get_ref().trim_end_matches('!') {
            path if path.contains("::") => path.to_owned(),
            name => format!("std::{name}"),
        })
    }

    /// Whether `forbid_cost` is set although nothing is forbidden.
    pub fn has_unused_cost(&self) -> bool {
        self.forbid.is_empty() && self.forbid_cost.is_some()
    }

    /// The names in `clippy_allow`, as clippy spells them.
    pub fn allowed_lints(&self) -> impl Iterator<Item = String> {
        self.clippy_allow.iter().map(|lint| lint.trim_start_matches("clippy::").replace('-', "_"))
    }

    /// Validates the forbidden paths, and returns the [`Function`] that represents the style check.
    /// Returns `None` if there are no rules.
    pub(super) fn function(&self, document: &Document) -> Result<Option<Function>> {
        for (written, path) in self.forbid.iter().zip(self.forbidden()) {
            let is_identifier = |segment: &str| {
                !segment.is_empty()
                    && segment.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            };
            if !path.split("::").all(is_identifier)
                || written.get_ref().starts_with(char::is_uppercase)
            {
                let problem = "this is not a full path. Write it like `u8::count_ones`, `slice::sort`, \
                    `std::vec::Vec::dedup` or `println!`";
                return document.fail(written.span(), problem);
            }
        }
        let case = |stake: Stake| Case { name: stake.rule.to_owned(), is_free: true };
        let rules: Vec<Case> = self.rules().into_iter().map(case).collect();
        (!rules.is_empty())
            .then(|| Function::of_cases("code style", FunctionKind::Style(rules)))
            .transpose()
    }
}
