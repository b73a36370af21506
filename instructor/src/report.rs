//! The one record of a grade. The terminal, Gradescope, the tables and the page all read it.
//!
//! Its fields are those of `--format json`, which scripts rely on: add to them, never change them.

pub mod text;

use grader::{Function, Spec};
use package::Rejection;
use serde::{Deserialize, Serialize};

use crate::jail::Layer;
use crate::rubric::hidden::{Diagnosis, Group, Hidden, Visibility};
use crate::rubric::points::Points;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Graded,
    CompileError,
    Rejected,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    pub assignment: String,
    pub status: Status,
    pub message: Option<String>,
    pub score: Points,
    pub max_score: Points,
    pub functions: Vec<FunctionReport>,
    pub smoke: Vec<SmokeReport>,
    pub unverified: bool,
    /// The layers that were in force. None if nothing was compiled.
    pub confinement: Vec<Layer>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct FunctionReport {
    pub name: String,
    pub score: Points,
    pub max_score: Points,
    pub groups: Vec<GroupReport>,
    pub mistake: Option<Diagnosis>,
    /// Equal for two submissions that are wrong on the same inputs in the same way.
    pub wrong_answers: Option<String>,
    /// Whether it returned at most one value.
    pub constant: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct GroupReport {
    pub name: String,
    pub score: Points,
    pub max_score: Points,
    /// False also when only the group that it requires has failed.
    pub passed: bool,
    pub inputs: usize,
    pub requires: Option<String>,
    pub visibility: Visibility,
    pub failure: Option<Failure>,
}

/// How many of a group's calls failed, and the one with the smallest input.
#[derive(Debug, Serialize, Deserialize)]
pub struct Failure {
    pub wrong: usize,
    pub tried: usize,
    pub call: String,
    pub outcome: String,
    pub expected: String,
    pub explanation: String,
    pub printed: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SmokeReport {
    pub name: String,
    pub passed: bool,
    pub line: String,
    pub explanation: Option<String>,
    pub printed: String,
}

impl Report {
    /// With no input tried and no points earned yet.
    pub fn new(spec: &Spec, hidden: &Hidden, status: Status, message: Option<String>) -> Self {
        let group = |group: &Group| GroupReport {
            name: group.name.clone(),
            score: Points::ZERO,
            max_score: group.points,
            passed: false,
            inputs: 0,
            requires: group.requires.map(|index| hidden.groups[index].name.clone()),
            visibility: group.visibility,
            failure: None,
        };
        let function = |(index, function): (usize, &Function)| {
            let groups = hidden.groups.iter().filter(|group| group.function == index);
            FunctionReport {
                name: function.name().to_owned(),
                score: Points::ZERO,
                max_score: groups.clone().map(|group| group.points).sum(),
                groups: groups.map(group).collect(),
                mistake: None,
                wrong_answers: None,
                constant: false,
            }
        };
        Self {
            format: 1,
            assignment: spec.id.to_string(),
            status,
            message,
            score: Points::ZERO,
            max_score: hidden.groups.iter().map(|group| group.points).sum(),
            functions: spec.functions.iter().enumerate().map(function).collect(),
            smoke: Vec::new(),
            unverified: false,
            confinement: Vec::new(),
        }
    }

    /// For an upload that never gets as far as the compiler.
    pub fn rejected(spec: &Spec, hidden: &Hidden, rejection: &Rejection) -> Self {
        Self::new(spec, hidden, Status::Rejected, Some(rejection.to_string()))
    }
}

impl Status {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Status::Graded => "graded",
            Status::CompileError => "compile_error",
            Status::Rejected => "rejected",
        }
    }
}
