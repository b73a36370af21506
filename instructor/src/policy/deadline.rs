//! The `[deadline]` table of `hidden.toml`.

use anyhow::{Context, Result, anyhow};
use grader::Document;
use grader::text::count;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};
use serde::Deserialize;
use toml::Spanned;

use crate::report::{Cause, Report};
use crate::rubric::points::Percent;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RawDeadline {
    due: Spanned<toml::Value>,
    time_zone: Spanned<String>,
    #[serde(default)]
    grace_minutes: u32,
    #[serde(default)]
    late_percent: Vec<Percent>,
}

#[derive(Clone)]
pub struct Deadline {
    pub due: ZonedDateTime,
    grace: SignedDuration,
    /// For each 24 hours after `due`, by the stopwatch and not by the clock.
    late_percent: Vec<Percent>,
}

/// The one moment at which the clocks of a zone show this time.
pub fn moment(zone: &TimeZone, time: DateTime) -> Result<Timestamp> {
    zone.to_ambiguous_timestamp(time).unambiguous().map_err(|_| {
        anyhow!("the clocks change then, so that time comes twice or never. Write it with its offset, like {time}-05:00")
    })
}

impl Deadline {
    pub fn read(raw: RawDeadline, document: &Document) -> Result<Self> {
        let zone = TimeZone::get(raw.time_zone.get_ref()).or_else(|_| {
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
        })
    }

    pub fn moved_to(self, due: Timestamp) -> Self {
        Self { due: due.to_zoned_datetime(self.due.time_zone().clone()), ..self }
    }

    pub fn show(&self, time: Timestamp) -> String {
        time.to_zoned_datetime(self.due.time_zone().clone())
            .strftime("%Y-%m-%d %H:%M %Z")
            .to_string()
    }

    pub fn shown(&self) -> String {
        self.show(self.due.timestamp())
    }

    /// Gives how late the work is: 0 if it is on time, or within the grace.
    pub fn apply(&self, report: &mut Report, submitted: Timestamp) -> SignedDuration {
        let late =
            SignedDuration::from_secs(submitted.as_second() - self.due.timestamp().as_second());
        if late <= self.grace {
            return SignedDuration::ZERO;
        }
        let percent = self
            .late_percent
            .get(((late.as_secs() - 1) / (24 * 3600)) as usize)
            .copied()
            .unwrap_or(Percent::ALL);
        let reason = format!("Late by {} (due {}): {percent} off", in_words(late), self.shown());
        report.change(Cause::Late, report.score.less(report.score.percent(percent)), reason);
        late
    }
}

/// In whole minutes, rounded up, so that what is just over a day is not shown as a day.
pub fn minutes(duration: SignedDuration) -> usize {
    (duration.as_secs().max(0) as usize).div_ceil(60)
}

/// "1 day 2 hours 5 minutes".
pub fn in_words(duration: SignedDuration) -> String {
    let all = minutes(duration);
    let parts = [(all / (24 * 60), "day"), (all / 60 % 24, "hour"), (all % 60, "minute")];
    parts
        .into_iter()
        .filter(|it| it.0 > 0)
        .map(|(number, unit)| count(number, unit))
        .collect::<Vec<_>>()
        .join(" ")
}
