//! The one record of a grade. The terminal, Gradescope, the tables and the page all read it.
//!
//! Its fields are those of `--format json`, which scripts rely on: add to them, never change them.

use std::sync::Arc;

use grader::Unit;
use serde::{Deserialize, Serialize};

use super::manual::ManualReport;
use super::points::Points;
use super::visibility::Visibility;
use crate::sandbox::SandboxLayer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Graded,
    CompileError,
    Rejected,
    /// The instructor has set the score of work that was not run.
    NotGraded,
}

/// The result of grading one upload for one assignment.
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    pub assignment: String,
    pub status: Status,
    pub message: Option<String>,
    /// The final score: `earned`, after each of the `changes`.
    pub score: Points,
    pub max_score: Points,
    pub earned: Points,
    pub changes: Vec<Change>,
    pub functions: Vec<FunctionReport>,
    /// The items that are marked by hand. Only a batch has them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub manual: Vec<ManualReport>,
    #[serde(skip)]
    pub marking: Marking,
    /// What each broken rule costs, with the words that say how it was broken.
    #[serde(skip)]
    pub costs: Vec<(Points, String)>,
    pub smoke: Arc<[SmokeReport]>,
    pub unverified: bool,
    /// The upload's files that the assignment does not take, and that were not compiled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ignored_files: Vec<String>,
    /// The sandbox layers that were in force. The list is empty if nothing was compiled.
    pub confinement: Vec<SandboxLayer>,
}

/// How the points for manual items relate to a report's score.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Marking {
    /// The score has all the points that there are.
    #[default]
    Complete,
    /// The work is not fully marked, so its score is not a grade.
    Awaited,
    /// So many points are given elsewhere, and are in neither the score nor the maximum.
    Elsewhere(Points),
}

/// One change, such as a late penalty, between the points earned and the final score.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub cause: ChangeCause,
    pub from: Points,
    pub to: Points,
    /// The explanation for the student. It never reveals a score.
    pub reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeCause {
    Forbidden,
    Extension,
    LateDays,
    Late,
    /// An earlier upload has scored more.
    Best,
    Add,
    Score,
    Note,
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
    /// Whether the function returned at most one distinct value.
    pub constant: bool,
    /// The functions whose errors explain all of this one's, and the points given back for that.
    pub carried_from: Vec<String>,
    pub carried_points: Points,
    /// What its wrong calls have in common.
    pub pattern: Option<String>,
    #[serde(default)]
    pub example: Option<Box<Example>>,
    #[serde(default)]
    pub location: Option<Box<Location>>,
}

/// The smallest failing input that was found, which need not be a graded one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Example {
    pub call: String,
    pub outcome: String,
    pub expected: String,
    pub explanation: String,
    /// For a driver, the step at which the results first differ, counted from 1.
    pub step: Option<usize>,
}

/// The line of the student's code to look at.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: usize,
    /// The text of that line.
    pub code: String,
    pub kind: LocationKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LocationKind {
    /// The code panics there, or in a library function that it calls there.
    Panic,
    /// A small edit there makes every group pass.
    Edit,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct GroupReport {
    pub name: String,
    pub score: Points,
    pub max_score: Points,
    /// Whether the group is extra credit, which no other `max_score` includes.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub extra: bool,
    /// False also when only the group that it requires has failed.
    pub passed: bool,
    pub inputs: usize,
    pub unit: Unit,
    pub requires: Option<String>,
    pub visibility: Visibility,
    pub failure: Option<Box<Failure>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Diagnosis {
    pub name: String,
    pub advice: String,
}

/// How many of a group's calls failed, and the one with the smallest input.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    pub wrong: usize,
    pub tried: usize,
    /// Why this one is shown: it is the `smallest`, the `first`, or a failed `smoke test`.
    pub which: String,
    pub call: String,
    pub outcome: String,
    pub expected: String,
    pub explanation: String,
    pub printed: String,
    /// Each other test that failed.
    pub further: Vec<String>,
    /// Whether the text holds a compiler's message on a hidden file, which can quote any test in that file.
    pub quotes_hidden_file: bool,
    /// Whether the driver does not compile with the student's code, so that no input is at fault.
    #[serde(default)]
    pub driver_is_broken: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SmokeReport {
    pub name: String,
    pub passed: bool,
    pub line: String,
    pub explanation: Option<String>,
    pub printed: String,
}

impl Report {
    /// Whether anything that is graded can be a smoke test too. Inputs never are.
    pub fn grades_smoke_tests(&self) -> bool {
        self.functions.iter().flat_map(|it| &it.groups).any(|group| group.unit != Unit::Input)
    }

    /// The part of `earned` that is extra credit.
    pub fn extra_credit(&self) -> Points {
        let groups = self.functions.iter().flat_map(|function| &function.groups);
        groups.filter(|group| group.extra).map(|group| group.score).sum()
    }

    /// Whether the score is the maximum even without extra credit, which must not hide a failure.
    pub fn has_full_marks(&self) -> bool {
        self.score >= self.max_score + self.extra_credit()
            && (self.max_score > Points::ZERO || self.status == Status::Graded)
    }

    /// Returns the score, unless the work still needs marking.
    pub fn grade(&self) -> Option<Points> {
        (self.marking != Marking::Awaited).then_some(self.score)
    }

    /// The points that the tests gave, and their maximum.
    pub fn points_from_tests(&self) -> (Points, Points) {
        let functions = || self.functions.iter();
        (functions().map(|it| it.score).sum(), functions().map(|it| it.max_score).sum())
    }

    /// Works out the score anew from the functions, the manual items and the costs. Any other change
    /// to the score is dropped.
    pub fn add_up(&mut self) {
        let (from_tests, of_tests) = self.points_from_tests();
        self.earned = from_tests + self.manual.iter().filter_map(|item| item.score).sum();
        self.max_score = of_tests + self.manual.iter().map(|item| item.max_score).sum();
        (self.score, self.changes) = (self.earned, Vec::new());
        for (cost, what) in self.costs.clone() {
            let price =
                if cost == Points::ALL { "all points".into() } else { format!("{cost} points") };
            self.change(
                ChangeCause::Forbidden,
                self.score.saturating_sub(cost),
                format!("{what}. That costs {price}"),
            );
        }
    }

    pub fn change(&mut self, cause: ChangeCause, to: Points, reason: String) {
        let from = std::mem::replace(&mut self.score, to);
        self.changes.push(Change { cause, from, to, reason });
    }

    /// By how much these causes have moved the score, if any applied.
    pub fn moved_by(&self, causes: &[ChangeCause]) -> Option<f64> {
        let changes: Vec<&Change> =
            self.changes.iter().filter(|change| causes.contains(&change.cause)).collect();
        let sum = |side: fn(&&Change) -> Points| changes.iter().map(side).sum::<Points>();
        (!changes.is_empty()).then(|| sum(|it| it.to).signed_difference(sum(|it| it.from)))
    }

    /// The reasons for the changes, in one line.
    pub fn reasons(&self) -> String {
        self.changes.iter().map(|change| change.reason.as_str()).collect::<Vec<_>>().join("; ")
    }

    /// The functions that fail only through this one, or through it among others.
    pub fn carried_from<'a>(
        &'a self,
        root: &'a FunctionReport,
    ) -> impl Iterator<Item = &'a FunctionReport> {
        self.functions.iter().filter(|function| function.carried_from.contains(&root.name))
    }

    /// Returns the functions with errors of their own. Those that break the most others come first.
    pub fn roots(&self) -> Vec<&FunctionReport> {
        let has_own = |it: &&FunctionReport| {
            it.carried_from.is_empty() && it.groups.iter().any(|group| !group.passed)
        };
        let mut roots: Vec<_> = self.functions.iter().filter(has_own).collect();
        roots.sort_by_key(|root| std::cmp::Reverse(self.carried_from(root).count()));
        roots
    }
}

impl GroupReport {
    /// The group's name, marked if the group is extra credit.
    pub fn title(&self) -> String {
        if self.extra { format!("{} (extra credit)", self.name) } else { self.name.clone() }
    }
}

impl Failure {
    pub const SMOKE_TEST: &str = "smoke test";
}

impl FunctionReport {
    pub fn has_a_broken_driver(&self) -> bool {
        self.groups
            .iter()
            .filter_map(|group| group.failure.as_ref())
            .any(|failure| failure.driver_is_broken)
    }

    /// When all of its groups can be seen.
    pub fn visibility(&self) -> Visibility {
        self.groups.iter().map(|group| group.visibility).max().unwrap_or(Visibility::Visible)
    }
}

impl Status {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Status::Graded => "graded",
            Status::CompileError => "compile_error",
            Status::Rejected => "rejected",
            Status::NotGraded => "not_graded",
        }
    }
}
