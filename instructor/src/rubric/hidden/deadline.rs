//! Reads the `[deadline]` table of `hidden.toml`.

use anyhow::{Context, Result};
use grader::{AssignmentId, Course, Document, text};
use jiff::tz::{TimeZone, TimeZoneDatabase};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use toml::Spanned;

use crate::model::deadline::{Deadline, moment};
use crate::model::late_days::LateDays;
use crate::model::points::Percent;

/// When the assignment is due, and what late work costs.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct RawDeadline {
    /// The date and time in `time_zone`, exact to the second, such as `2026-03-02T23:59:59`.
    #[cfg_attr(test, schemars(with = "serde_json::Value"))]
    due: Spanned<toml::Value>,
    /// The course's time zone, such as `"America/New_York"`.
    #[cfg_attr(test, schemars(with = "String"))]
    time_zone: Spanned<String>,
    /// Work that is at most this many minutes late is on time. Default: 0.
    #[serde(default)]
    grace_minutes: u32,
    /// The percentage taken off for each 24 hours after `due`. Work beyond the list earns nothing.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "Vec<f64>"))]
    late_percent: Vec<Percent>,
    /// Free days that move a late student's due time, such as `{ term = 4, here = 2 }`.
    late_days: Option<LateDays>,
}

/// As much of `hidden.toml` as is needed to know an assignment's place in the term.
#[derive(Deserialize)]
struct OnlyDeadline {
    deadline: Option<RawDeadline>,
}

impl Deadline {
    /// Reads another assignment's deadline, if that has late days. An assignment without them may be
    /// an unfinished draft, so its errors do not count.
    pub fn with_late_days(course: &Course, id: &AssignmentId) -> Result<Option<Self>> {
        let bytes = std::fs::read(course.root().join(format!("specs/{id}/hidden.toml")));
        if !bytes.is_ok_and(|bytes| text::decode(&bytes).contains("late_days")) {
            return Ok(None);
        }
        let document = &Document::read(course, id, "hidden.toml")?;
        let raw = document.parse::<OnlyDeadline>()?.deadline.filter(|raw| raw.late_days.is_some());
        raw.map(|raw| Self::read(raw, document)).transpose()
    }

    pub fn read(raw: RawDeadline, document: &Document) -> Result<Self> {
        // Some systems leave out older names, such as `US/Eastern`.
        let name = raw.time_zone.get_ref();
        let zone = TimeZone::get(name).or_else(|_| TimeZoneDatabase::bundled().get(name));
        let zone = zone.or_else(|_| {
            document.fail(raw.time_zone.span(), "there is no such time zone. Write one like \"America/New_York\" or \"Europe/Berlin\"")
        })?;
        let written = match raw.due.get_ref() {
            toml::Value::String(text) => text.clone(),
            other => other.as_datetime().map(ToString::to_string).unwrap_or_default(),
        };
        let local = || {
            let time = written.parse().ok().filter(|_| written.contains(':'));
            moment(
                &zone,
                time.context(
                    "this is not a date with a time of day. Write it like 2026-03-02T23:59:00",
                )?,
            )
        };
        let due = written
            .parse::<Timestamp>()
            .or_else(|_| local())
            .or_else(|problem| document.fail(raw.due.span(), problem))?;
        Ok(Self {
            due: due.to_zoned_datetime(zone),
            grace: SignedDuration::from_mins(raw.grace_minutes.into()),
            late_percent: raw.late_percent,
            late_days: raw.late_days,
            written_clock: written.parse().ok(),
        })
    }
}
