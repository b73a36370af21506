//! Writes a batch's `results.json`: its notes, and each student's report.

use std::io::Write;

use anyhow::Result;
use serde::{Serialize, Serializer};
use serde_json::json;

use crate::batch::{Class, NEEDS_MARKING, NoScore};
use crate::model::deadline::{Deadline, minutes};
use crate::model::late_days::Account;
use crate::model::notes::Notes;
use crate::model::points::Points;
use crate::model::report::Report;

#[derive(Serialize)]
struct Results<'a> {
    format: u32,
    assignment: &'a str,
    notes: Vec<&'a String>,
    decisions: Vec<&'a String>,
    changes: Option<&'a Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    late_days: Option<&'a [Account]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    late_days_policy: Option<String>,
    students: Vec<Record<'a>>,
}

#[derive(Serialize)]
struct Record<'a> {
    id: &'a str,
    name: &'a str,
    late: Option<bool>,
    minutes_late: Option<usize>,
    previous_score: Option<Points>,
    submitted: Option<String>,
    file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    commit: Option<&'a str>,
    group: Option<&'a String>,
    report: Option<StoredReport<'a>>,
    error: Option<&'a str>,
}

struct StoredReport<'a>(&'a Report);

impl Serialize for StoredReport<'_> {
    /// Work that needs marking has no score, so that no script can take it for a grade.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.grade().is_some() {
            return self.0.serialize(serializer);
        }
        let mut report = serde_json::to_value(self.0).map_err(serde::ser::Error::custom)?;
        (report["status"], report["changes"]) = (json!(NEEDS_MARKING), json!([]));
        (report["score"], report["earned"]) = (json!(null), json!(null));
        report.serialize(serializer)
    }
}

pub fn write(class: &Class, notes: &Notes, file: &mut dyn Write) -> Result<()> {
    let students = class.rows.iter().map(|row| Record {
        id: &row.student.id,
        name: &row.student.name,
        late: row.is_late(),
        minutes_late: row.late_by.map(minutes),
        previous_score: row.previous,
        submitted: row.submitted(),
        file: row.attempt.shown(),
        commit: row.commit(),
        group: row.attempt.group.as_ref(),
        report: row.report.as_ref().ok().map(StoredReport),
        error: row.report.as_ref().err().map(NoScore::why),
    });
    let assignment = class.key.spec.id.as_str();
    Ok(serde_json::to_writer(
        file,
        &Results {
            format: 1,
            assignment,
            notes: notes.urgent().chain(&notes.information).collect(),
            decisions: notes.urgent().collect(),
            changes: notes.changes.as_ref(),
            late_days: class.has_late_days().then_some(&class.accounts),
            late_days_policy: class
                .key
                .hidden
                .deadline
                .as_ref()
                .and_then(Deadline::late_days_policy),
            students: students.collect(),
        },
    )?)
}
