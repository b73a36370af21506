//! The date of an extension. The course's own deadline supplies the zone, the century and the hour.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, ensure};
use jiff::civil::{Time, date};
use jiff::{SignedDuration, Timestamp};
use regex_lite::Regex;

use crate::dates::{self, Written};
use crate::policy::deadline::{Deadline, moment};

const LONGEST_EXTENSION: SignedDuration = SignedDuration::from_hours(366 * 24);

pub fn read(text: &str, deadline: &Deadline) -> Result<Timestamp> {
    let (text, usual) = (text.trim_start_matches('\''), &deadline.due);
    let example = usual.strftime("%Y-%m-%d %H:%M");
    let due = match text
        .replace(" UTC", "Z")
        .replace(" +", "+")
        .replace(" -", "-")
        .parse::<Timestamp>()
    {
        Ok(due) => due,
        Err(_) => {
            let Written(day, time) = local(text, usual.year())
                .map_err(|why| anyhow!("{why}. Write it like {example}"))?;
            // A spreadsheet adds midnight to a date that has no time.
            ensure!(
                time != Some(Time::midnight()) || usual.time() == Time::midnight(),
                "midnight could be the start or the end of that day. Write it like {example}"
            );
            let due = moment(usual.time_zone(), day.to_datetime(time.unwrap_or(usual.time())))?;
            let own = due.to_zoned_datetime(usual.time_zone().clone()).strftime("%Z").to_string();
            let is_a_zone = |word: &&str| {
                let is_other = ["OCT", "OKT", "SAT", "SEPT", "AUGUST"].contains(word);
                ((word.ends_with('T') && word.len() > 1) || ["UTC", "Z"].contains(word))
                    && !is_other
                    && word.chars().all(char::is_uppercase)
            };
            let zone = text.split(|c: char| !c.is_alphabetic()).find(is_a_zone);
            ensure!(
                zone.is_none_or(|it| it == own) && !text.contains('+'),
                "the course's time zone is {own} then. Write the time in that, like {example}"
            );
            due
        }
    };
    let extension = due.duration_since(usual.timestamp());
    ensure!(
        !extension.is_negative(),
        "that is {}, before the deadline of {}. Fix it",
        deadline.show(due),
        deadline.shown()
    );
    ensure!(
        extension <= LONGEST_EXTENSION,
        "that is {}, over a year after the deadline. Fix it",
        deadline.show(due)
    );
    Ok(due)
}

fn local(text: &str, year: i16) -> Result<Written> {
    // A cell that has lost its format holds the days since the end of 1899.
    if let Some(days) =
        text.replace(',', ".").parse::<f64>().ok().filter(|it| (40_000.0..80_000.0).contains(it))
    {
        let time = date(1899, 12, 30)
            .at(0, 0, 0, 0)
            .checked_add(SignedDuration::from_mins((days * 1440.0).round() as i64))?;
        return Ok(Written(time.date(), (days.fract() != 0.0).then_some(time.time())));
    }
    let numbers: Vec<_> = Regex::new(r"\d+")?.find_iter(text).take(3).collect();
    if numbers.iter().any(|it| it.len() == 4) {
        return dates::read(text);
    }
    // A year of two digits stands first or last, and is this one or the next.
    let is_in_a_time = |at: &regex_lite::Match| {
        text[at.end()..].starts_with(':') || text[..at.start()].ends_with(':')
    };
    let numbers: Vec<_> = numbers.into_iter().filter(|it| !is_in_a_time(it)).collect();
    let is_the_year = |it: &&regex_lite::Match| {
        it.len() == 2
            && it.as_str().parse().is_ok_and(|it: i16| (0..=1).contains(&(it + 2000 - year)))
    };
    let ends = numbers.first().filter(|_| numbers.len() == 3).into_iter().chain(numbers.last());
    let readings = ends
        .filter(is_the_year)
        .map(|it| dates::read(&format!("{}20{}", &text[..it.start()], &text[it.start()..])));
    let mut days: BTreeMap<_, _> =
        readings.map(|it| it.map(|it| (it.0, it))).collect::<Result<_>>()?;
    ensure!(days.len() < 2, "either number could be the year");
    days.pop_first().map(|it| it.1).context("a day, a month and a year cannot be found in it")
}
