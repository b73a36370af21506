//! The date of an extension. The course's own deadline supplies the zone, the century and the hour.
//!
//! A spreadsheet rewrites every date in its own order, so `11/5/2026` has to be read. Such a date
//! takes the order of the table's other dates, or else the one reading that can be an extension.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow, bail, ensure};
use jiff::civil::{Date, DateTime, Time, date};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use regex_lite::Regex;

use crate::model::deadline::{Deadline, moment};
use crate::support::dates::{self, Order, Problem, Reading, Writer, WrittenDate};

const MAX_EXTENSION: SignedDuration = SignedDuration::from_hours(366 * 24);

/// Reads the `due` cells of one table.
pub struct DueReader<'a> {
    deadline: &'a Deadline,
    /// The order of day and month in the table's unambiguous dates, if they all agree.
    order: Option<Order>,
    /// Whether the cells say when something happened. Such a time can be before the deadline, and
    /// must have its time of day.
    is_for_events: bool,
}

/// The new due time that one cell gives.
pub struct Due {
    pub time: Timestamp,
    /// The day that was chosen, if the text alone could have meant another.
    pub inferred_day: Option<Date>,
}

impl<'a> DueReader<'a> {
    pub fn new<'t>(deadline: &'a Deadline, column: impl Iterator<Item = &'t str>) -> Self {
        let reader = Self { deadline, order: None, is_for_events: false };
        let order_of = |text| match reader.readings(text).ok()?.0[..] {
            [only] => only.order,
            _ => None,
        };
        let orders: BTreeSet<Order> = column.filter_map(order_of).collect();
        Self { order: orders.first().copied().filter(|_| orders.len() == 1), ..reader }
    }

    pub fn for_past_events(self) -> Self {
        Self { is_for_events: true, ..self }
    }

    /// Reads the time of an event, which has no offset.
    pub fn read_exact_time(&self, text: &str) -> Result<Timestamp> {
        let due = self.read_local_time(text);
        Ok(due
            .map_err(|why| anyhow!("{why}. Write it with its offset, like 2026-03-02T23:59:00Z"))?
            .time)
    }

    pub fn read(&self, text: &str) -> Result<Due> {
        let deadline = self.deadline;
        let due = self.read_any_time(text)?;
        let extension = due.time.duration_since(deadline.due.timestamp());
        ensure!(
            !extension.is_negative(),
            "that is {}, before the deadline of {}. Fix it",
            deadline.show(due.time),
            deadline.shown()
        );
        ensure!(
            extension <= MAX_EXTENSION,
            "that is {}, over a year after the deadline. Fix it",
            deadline.show(due.time)
        );
        Ok(due)
    }

    fn read_any_time(&self, text: &str) -> Result<Due> {
        match with_offset(text.trim_start_matches('\'')) {
            Some(time) => Ok(Due { time, inferred_day: None }),
            None => self.read_local_time(text).map_err(|why| {
                anyhow!(
                    "{why}. Write it with the month's name, like {}. If your spreadsheet rewrites that, type an apostrophe before it",
                    self.deadline.due.strftime("%-d %b %Y %H:%M")
                )
            }),
        }
    }

    /// Reads a time in the course's time zone.
    fn read_local_time(&self, text: &str) -> Result<Due> {
        let usual = &self.deadline.due;
        let (mut readings, last_word) = self.readings(text)?;
        // Dots put the day first, but their writer may not know that.
        let with_slashes = Regex::new(r"(\d)\. ?(\d\d?)\. ?")?.replace(text, "$1/$2/");
        let is_inferred = readings.len() > 1
            || self.readings(&with_slashes).is_ok_and(|(readings, _)| readings.len() > 1);
        narrow(&mut readings, |reading| {
            reading.order.zip(self.order).is_none_or(|(own, table)| own == table)
        });
        narrow(&mut readings, |reading| {
            let extension = reading.written.0.duration_since(usual.date());
            (if self.is_for_events { -MAX_EXTENSION } else { SignedDuration::ZERO }..=MAX_EXTENSION)
                .contains(&extension)
        });
        if let [one, other, ..] = readings[..] {
            let which = if one.order.and(other.order).is_some() { "month" } else { "year" };
            let [one, other] = [one, other].map(|reading| reading.written.0.strftime("%-d %b %Y"));
            bail!("either number could be the {which}, so it is {one} or {other}");
        }
        let WrittenDate(day, time) = readings[0].written;
        ensure!(time.is_some() || !self.is_for_events, "it has no time of day");
        // A spreadsheet adds midnight to a date that has no time.
        ensure!(
            time != Some(Time::midnight()) || usual.time() == Time::midnight(),
            "midnight could be the start or the end of that day"
        );
        let time = moment(usual.time_zone(), day.to_datetime(time.unwrap_or(usual.time())))?;
        if let Some(word) = last_word {
            let own = time.to_zoned_datetime(usual.time_zone().clone()).strftime("%Z").to_string();
            let names = [own.as_str(), usual.time_zone().iana_name().unwrap_or(&own)];
            ensure!(
                names.iter().any(|name| name.eq_ignore_ascii_case(word)),
                "`{word}` is not understood. Times are read in the course's time zone, which is {own} on that day"
            );
        }
        Ok(Due { time, inferred_day: is_inferred.then_some(day) })
    }

    /// Returns the possible readings of a date. Also returns the last word if it is not part of the
    /// date, since that word may name the time zone.
    fn readings<'t>(&self, text: &'t str) -> Result<(Vec<Reading>, Option<&'t str>), Problem> {
        let text = text.trim_start_matches('\'');
        if let Some(written) = serial_date(text) {
            return Ok((vec![Reading { written, order: None }], None));
        }
        let writer = Writer::Person { year: self.deadline.due.year() };
        match (dates::readings(text, writer), text.rsplit_once(' ')) {
            (Err(problem @ Problem::Unused(_)), Some((rest, word)))
                if word.starts_with(char::is_alphabetic) =>
            {
                Ok((dates::readings(rest, writer).map_err(|_| problem)?, Some(word)))
            }
            (readings, _) => Ok((readings?, None)),
        }
    }
}

/// Keeps the readings that fit, unless none does.
fn narrow(readings: &mut Vec<Reading>, fits: impl Fn(&Reading) -> bool) {
    if readings.iter().any(&fits) {
        readings.retain(fits);
    }
}

/// Reads ISO 8601 with an offset or `UTC`.
pub fn with_offset(text: &str) -> Option<Timestamp> {
    // `09:00-11:00` is more likely two times of day than a time with an offset.
    let may_be_a_span = !text.contains('T')
        && text
            .rsplit_once('-')
            .is_some_and(|(start, _)| start.matches(':').count() == 1 && !start.ends_with(' '));
    let text = text.replace(" UTC", "Z").replace(" +", "+").replace(" -", "-");
    // The parser would ignore a zone in brackets.
    let time = text.parse::<Timestamp>().ok().filter(|_| !text.contains('['))?;
    if text.ends_with(['Z', 'z']) {
        return Some(time);
    }
    // Spans of time, such as `10-12` and `17:00-18:00`, parse as offsets too.
    let offset = text.parse::<DateTime>().ok()?.duration_since(Offset::UTC.to_datetime(time));
    let has_minutes = text.rsplit_once(['+', '-'])?.0.contains(':') || text.contains('T');
    (has_minutes && !may_be_a_span && (-12..=14).contains(&offset.as_hours())).then_some(time)
}

/// Reads a spreadsheet's serial date: the days since the end of 1899, which a cell shows when it
/// has lost its format.
fn serial_date(text: &str) -> Option<WrittenDate> {
    let days: f64 = text.replace(',', ".").parse().ok()?;
    let minutes = (40_000.0..80_000.0).contains(&days).then(|| (days * 1440.0).round() as i64)?;
    let time = date(1899, 12, 30).at(0, 0, 0, 0).checked_add(SignedDuration::from_mins(minutes));
    time.ok().map(|time| WrittenDate(time.date(), (days.fract() != 0.0).then_some(time.time())))
}

#[cfg(test)]
mod tests {
    use super::DueReader;
    use crate::model::deadline::Deadline;

    /// Reads the first of a column's cells, under a deadline of 7 March 2026 at 23:59.
    fn first_of(column: &[&str]) -> Option<String> {
        let deadline = Deadline::example();
        let due = DueReader::new(&deadline, column.iter().copied()).read(column[0]).ok()?;
        Some(deadline.show(due.time)[5..16].to_owned())
    }

    #[test]
    fn a_date_is_read_as_it_was_meant() {
        for (text, meant) in [
            ("2026-03-19", "03-19 23:59"),
            ("'19 Mar 2026 17:30", "03-19 17:30"),
            ("Thursday, March 19th, 2026 at 5:30p", "03-19 17:30"),
            ("2026-03-19 noon", "03-19 12:00"),
            ("2026-03-19 12 noon", "03-19 12:00"),
            ("2026-03-19 5 p.m. edt", "03-19 17:00"),
            ("2026-03-19 1730 America/New_York", "03-19 17:30"),
            ("2026-03-19 17:30:00.000", "03-19 17:30"),
            ("2026-03-19 17:30 +01:00", "03-19 12:30"),
            ("2026-03-19 17:30 UTC", "03-19 13:30"),
            ("27-Mar-26", "03-27 23:59"),
            ("27/03/26 9:05", "03-27 09:05"),
            ("4.5.2026", "05-04 23:59"),
            ("Sun 4/5/2026", "04-05 23:59"),
            ("3/9/2026", "03-09 23:59"),
        ] {
            // The last one has two readings after the deadline, which the second cell settles.
            let column = if text == "3/9/2026" { vec![text, "3/20/2026"] } else { vec![text] };
            assert_eq!(first_of(&column).as_deref(), Some(meant), "{text}");
        }
    }

    #[test]
    fn a_date_with_anything_else_in_it_is_refused() {
        for text in [
            "March 26 6:00 PM",
            "March 26 6 PM",
            "March 26 6.00 PM",
            "3/26 18:15",
            "Friday 2026-03-19",
            "2026-03-19 midnight",
            "2026-03-19 + 3 days",
            "2026-03-19 (3)",
            "2026-03-19 or 2026-03-20",
            "2026-03-19 10-12",
            "2026-03-19 17:00-18:00",
            "2026-03-19 10:00-11:00",
            "2026-03-19 17:00 Central",
            "2026-03-19 17:00 est",
            "2026-03-19 17:00 UTC+2",
            "2026-03-19T17:00Z[Asia/Tokyo]",
        ] {
            assert_eq!(first_of(&[text]), None, "{text}");
        }
    }

    #[test]
    fn a_day_with_dots_is_reported_if_it_could_be_the_month() {
        let deadline = Deadline::example();
        let reader = DueReader::new(&deadline, std::iter::empty());
        let day = |text| reader.read(text).unwrap().inferred_day;
        assert_eq!(day("03.05.2026"), Some(jiff::civil::date(2026, 5, 3)));
        assert_eq!(["13.05.2026", "05.05.2026", "2026.05.03"].map(day), [None; 3]);
    }

    #[test]
    fn day_and_month_are_told_apart_only_on_evidence() {
        assert_eq!(first_of(&["4/5/2026"]), None);
        assert_eq!(first_of(&["4/5/2026", "3/20/2026", "20/3/2026"]), None);
        assert_eq!(first_of(&["4/5/2026", "20/3/2026"]).unwrap(), "05-04 23:59");
        assert_eq!(first_of(&["4/2/2026"]).unwrap(), "04-02 23:59");
        // In this table's order it is 4 February, which is no extension.
        assert_eq!(first_of(&["4/2/2026", "20/3/2026"]), None);
    }
}
