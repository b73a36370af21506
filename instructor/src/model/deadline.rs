//! An assignment's deadline: when it is due, the grace period, and what each late day costs.

use anyhow::{Result, bail};
use grader::text::count;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::late_days::LateDays;
use super::points::Percent;

/// The due time in the course's time zone, with the penalties for late work.
#[derive(Clone)]
pub struct Deadline {
    pub due: ZonedDateTime,
    pub grace: SignedDuration,
    /// The penalty for each 24 elapsed hours after `due`, regardless of clock changes.
    pub late_percent: Vec<Percent>,
    pub late_days: Option<LateDays>,
    /// `due` as it was written, without any offset. `None` if it was written in UTC.
    pub written_clock: Option<DateTime>,
}

/// Converts a local time to a timestamp. Fails if a clock change repeats or skips that time.
pub fn moment(zone: &TimeZone, time: DateTime) -> Result<Timestamp> {
    match zone.to_ambiguous_timestamp(time).offset() {
        AmbiguousOffset::Unambiguous { offset } => Ok(offset.to_timestamp(time)?),
        AmbiguousOffset::Gap { before, after } | AmbiguousOffset::Fold { before, after } => {
            let [before, after] = [before, after].map(in_hours_and_minutes);
            bail!(
                "a change of the clocks repeats or skips that time. Add its UTC offset: {time}{before} uses the offset before the change, and {time}{after} the offset after it"
            )
        }
    }
}

/// `+02:00`.
fn in_hours_and_minutes(offset: Offset) -> String {
    let (sign, minutes) =
        (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs() / 60);
    format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60)
}

impl Deadline {
    /// Describes each setting that is valid, but probably not what was meant.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let is_fraction = |percent: &&Percent| {
            **percent > Percent::default()
                && Percent::try_from(1.0).is_ok_and(|one| **percent < one)
        };
        if let Some(percent) = self.late_percent.iter().find(is_fraction) {
            warnings.push(format!(
                "`late_percent` in hidden.toml takes only {percent} off. It counts in percent: for a tenth of the points, write 10."
            ));
        }
        if let Some([earlier, later]) = self.late_percent.windows(2).find(|pair| pair[1] < pair[0])
        {
            warnings.push(format!(
                "`late_percent` in hidden.toml takes {earlier} off, but only {later} a day later. Each number is all that is taken off on that day."
            ));
        }
        let zone = self.due.time_zone().iana_name().unwrap_or_default();
        let city = match zone {
            "EST" => Some("America/New_York"),
            "MST" => Some("America/Denver"),
            "GMT" => Some("Europe/London"),
            _ => None,
        };
        if let Some(city) = city {
            warnings.push(format!(
                "The `time_zone` \"{zone}\" in hidden.toml has no daylight saving time, so a summer's deadline may be an hour off. Name a city, like \"{city}\"."
            ));
        } else if zone.starts_with("Etc/GMT") && self.due.offset() != Offset::UTC {
            warnings.push(format!(
                "The `time_zone` \"{zone}\" in hidden.toml means UTC{}, with the opposite sign. Name a city, like \"Europe/Berlin\".",
                in_hours_and_minutes(self.due.offset())
            ));
        }
        if self.written_clock.is_some_and(|clock| clock != self.due.datetime()) {
            warnings.push(format!(
                "The offset of `due` in hidden.toml is not that of {zone} then, so the deadline is {}. Leave the offset out to go by the course's clocks.",
                self.shown()
            ));
        }
        warnings
    }

    /// Describes all the settings that decide how many late days are spent, if there are any.
    pub fn late_days_policy(&self) -> Option<String> {
        let LateDays { term, here } = self.late_days?;
        let (due, grace) = (self.due.timestamp(), self.grace.as_mins());
        let here = here.map(|here| format!(", here {here}")).unwrap_or_default();
        Some(format!("due {due}, grace {grace}, term {term}{here}"))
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
}

/// Returns whole minutes, rounded up, so that just over a day is not shown as exactly a day.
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

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use jiff::tz::TimeZoneDatabase;

    use super::{Deadline, SignedDuration, in_words, moment};

    fn deadline(zone: &str, late_percent: &[f64]) -> Deadline {
        let (zone, clock) =
            (TimeZoneDatabase::bundled().get(zone).unwrap(), date(2026, 3, 7).at(23, 59, 0, 0));
        Deadline {
            due: moment(&zone, clock).unwrap().to_zoned_datetime(zone),
            grace: SignedDuration::ZERO,
            late_percent: late_percent.iter().map(|&n| n.try_into().unwrap()).collect(),
            late_days: None,
            written_clock: Some(clock),
        }
    }

    impl Deadline {
        /// 7 March 2026 at 23:59 in New York.
        pub fn example() -> Self {
            deadline("America/New_York", &[0.0, 10.0, 10.0, 25.0])
        }
    }

    #[test]
    fn lateness_is_rounded_up_to_whole_minutes() {
        for (seconds, words) in [
            (1, "1 minute"),
            (61, "2 minutes"),
            (7200, "2 hours"),
            (86_400, "1 day"),
            (86_401, "1 day 1 minute"),
        ] {
            assert_eq!(in_words(SignedDuration::from_secs(seconds)), words);
        }
    }

    #[test]
    fn a_local_time_has_the_offset_of_its_day_and_a_skipped_time_is_refused() {
        let zone = TimeZoneDatabase::bundled().get("America/New_York").unwrap();
        for (day, utc) in
            [(7, Some("2026-03-07T07:30:00Z")), (8, None), (9, Some("2026-03-09T06:30:00Z"))]
        {
            let found = moment(&zone, date(2026, 3, day).at(2, 30, 0, 0));
            assert_eq!(found.ok().map(|time| time.to_string()).as_deref(), utc);
        }
    }

    #[test]
    fn what_is_probably_not_meant_gets_a_warning() {
        assert_eq!(Deadline::example().warnings(), [""; 0]);
        let other_clock = Some(date(2026, 3, 7).at(22, 59, 0, 0));
        for (deadline, warning) in [
            (deadline("UTC", &[0.1, 0.25]), "only 0.1% off"),
            (deadline("UTC", &[90.0, 75.0]), "only 75% a day later"),
            (deadline("est", &[]), "America/New_York"),
            (deadline("Etc/GMT+2", &[]), "UTC-02:00"),
            (Deadline { written_clock: other_clock, ..Deadline::example() }, "The offset"),
        ] {
            let warnings = deadline.warnings();
            assert!(matches!(&warnings[..], [only] if only.contains(warning)), "{warnings:?}");
        }
    }

    #[test]
    fn the_advice_for_a_repeated_time_has_the_zones_own_offsets() {
        let zone = TimeZoneDatabase::bundled().get("Australia/Adelaide").unwrap();
        let advice = moment(&zone, date(2026, 4, 5).at(2, 30, 0, 0)).unwrap_err().to_string();
        assert!(advice.contains("02:30:00+10:30") && advice.contains("02:30:00+09:30"), "{advice}");
    }
}
