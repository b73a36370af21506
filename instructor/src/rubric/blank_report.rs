//! Makes the report that grading starts from: it lists the rubric's groups, with no points earned.

use std::sync::Arc;

use grader::{Function, Spec};
use package::Rejection;

use super::hidden::{Hidden, TestGroup};
use crate::model::points::Points;
use crate::model::report::{FunctionReport, GroupReport, Marking, Report, Status};

impl Report {
    /// Makes a report in which no input has been tried and no points are earned.
    pub fn new(spec: &Spec, hidden: &Hidden, status: Status, message: Option<String>) -> Self {
        let group = |group: &TestGroup| GroupReport {
            name: group.name.clone(),
            score: Points::ZERO,
            max_score: group.points,
            extra: group.is_extra,
            passed: false,
            inputs: 0,
            unit: spec.functions[group.function].unit(),
            requires: group.requires.map(|index| hidden.groups[index].name.clone()),
            visibility: group.visibility,
            failure: None,
        };
        let function = |(index, function): (usize, &Function)| {
            let groups = hidden.groups.iter().filter(|group| group.function == index);
            FunctionReport {
                name: function.name().to_owned(),
                score: Points::ZERO,
                max_score: groups.clone().map(TestGroup::regular_points).sum(),
                groups: groups.map(group).collect(),
                mistake: None,
                wrong_answers: None,
                constant: false,
                carried_from: Vec::new(),
                carried_points: Points::ZERO,
                pattern: None,
                example: None,
                location: None,
            }
        };
        Self {
            format: 1,
            assignment: spec.id.to_string(),
            status,
            message,
            score: Points::ZERO,
            max_score: hidden.points(),
            earned: Points::ZERO,
            changes: Vec::new(),
            functions: spec.functions.iter().enumerate().map(function).collect(),
            manual: Vec::new(),
            marking: match hidden.manual_points() {
                Points::ZERO => Marking::Complete,
                points => Marking::Elsewhere(points),
            },
            costs: Vec::new(),
            smoke: Arc::default(),
            unverified: false,
            ignored_files: Vec::new(),
            confinement: Vec::new(),
        }
    }

    /// For an upload that never gets as far as the compiler.
    pub fn rejected(spec: &Spec, hidden: &Hidden, rejection: &Rejection) -> Self {
        Self::new(spec, hidden, Status::Rejected, Some(rejection.to_string()))
    }
}
