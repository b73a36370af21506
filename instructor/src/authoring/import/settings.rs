//! The settings that import finds.

use std::collections::BTreeMap;

use serde::Serialize;

use super::permission::Permissions;

/// The `[limits]` table of the spec.
pub type Limits = BTreeMap<&'static str, u64>;

#[derive(Clone, Default)]
pub struct Settings {
    pub name: String,
    pub submit: Vec<String>,
    pub members: Vec<String>,
    pub features: Vec<String>,
    pub skip: Vec<String>,
    /// The crates that are skipped only because they have no tests, each with the start of its
    /// tests' full names.
    pub empty_crates: BTreeMap<String, String>,
    pub only: Vec<String>,
    pub release: bool,
    pub fill_in: bool,
    pub allow_unsafe: bool,
    pub allowed: Permissions,
    pub optimise: bool,
    pub program: Option<Sample>,
}

/// What a program does with no input. The texts are written as TOML.
#[derive(Clone, Serialize)]
pub struct Sample {
    pub name: String,
    pub output: String,
    pub status: i128,
}
