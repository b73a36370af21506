//! Dates and times as people and platforms spell them. What could mean two days is refused.

use anyhow::{Context, Result, bail, ensure};
use jiff::civil::{Date, DateTime, Time};

use crate::class::name::folded;

/// How each month starts in English, French, Spanish, Portuguese, Italian, German, Dutch and the
/// Scandinavian languages, without accents.
const MONTHS: [&str; 12] = [
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa maer",
    "apr avr abr",
    "may mai mei mag maj",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dez dic des",
];
/// Weekdays that start like a month.
const WEEKDAYS: [&str; 4] = ["mardi", "martes", "martedi", "maandag"];
const AFTERNOON: [&str; 5] = ["pm", "p", "午後", "下午", "오후"];
const MORNING: [&str; 5] = ["am", "a", "午前", "上午", "오전"];

/// A date, and the time of day if one was written.
#[derive(Clone, Copy)]
pub struct Written(pub Date, pub Option<Time>);

impl Written {
    pub fn with_clock(self) -> Option<DateTime> {
        Some(self.0.to_datetime(self.1?))
    }
}

pub fn read(text: &str) -> Result<Written> {
    let text = folded(text);
    let parts = |keep: fn(char) -> bool| text.split(move |c| !keep(c)).filter(|it| !it.is_empty());
    let words: Vec<&str> = parts(char::is_alphabetic).filter(|it| !WEEKDAYS.contains(it)).collect();
    let mut numbers: Vec<&str> = parts(|c| c.is_ascii_digit()).collect();
    let month_of = |word: &&str| {
        (1..).zip(MONTHS).find(|(_, starts)| starts.split(' ').any(|it| word.starts_with(it)))
    };
    let named_month = words.iter().rev().find_map(month_of).map(|(month, _)| month);

    let count = if named_month.is_some() { 2 } else { 3 };
    ensure!(numbers.len() >= count, "it lacks a day, a month or a year");
    let clock = numbers.split_off(count);
    let at =
        numbers.iter().position(|it| it.len() == 4).context("it has no year of four digits")?;
    let year = numbers.remove(at).parse()?;
    let numbers: Vec<i8> = numbers
        .iter()
        .map(|it| it.parse())
        .collect::<Result<_, _>>()
        .ok()
        .context("there is no such day")?;
    let is_dotted =
        text.split(' ').any(|it| it.matches('.').count() >= 2 && it.starts_with(char::is_numeric));
    let (month, day) = match (named_month, &numbers[..]) {
        (Some(month), &[day]) => (month, day),
        (_, &[month, day]) if at == 0 || day > 12 || day == month => (month, day),
        (_, &[day, month]) if day > 12 || is_dotted => (month, day),
        _ => bail!("either number could be the month"),
    };
    let date = Date::new(year, month, day).ok().context("there is no such day")?;

    // `a` and `p` count only in `a.m.` and `p.m.`.
    let says = |marks: [&str; 5]| {
        words.iter().any(|it| marks.contains(it) && (it.len() > 1 || words.contains(&"m")))
    };
    // In German, `am` also stands before a date.
    let half = if says(AFTERNOON) {
        Some(12)
    } else {
        (says(MORNING) && !text.starts_with("am ")).then_some(0)
    };
    let time =
        (!clock.is_empty()).then(|| time(&clock, half).context("there is no such time of day"));
    Ok(Written(date, time.transpose()?))
}

/// `half` is the first hour of the half of the day, on a clock of 12 hours.
fn time(numbers: &[&str], half: Option<i8>) -> Option<Time> {
    let (hour, minute, second) = match *numbers {
        [joined] if joined.len() > 2 => {
            joined.split_at_checked(joined.len() - 2).map(|(hour, minute)| (hour, minute, "0"))?
        }
        [hour] => (hour, "0", "0"),
        [hour, minute] => (hour, minute, "0"),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let hour: i8 = hour.parse().ok()?;
    let hour = match half {
        Some(first) if hour <= 12 => hour % 12 + first,
        _ => hour,
    };
    Time::new(hour, minute.parse().ok()?, second.parse().ok()?, 0).ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_spelling_of_one_minute_reads_alike() {
        for text in [
            "Sep 13, 2025 310 PM",
            "13 September 2025 310 PM",
            "Sep 13, 2025 3:10 PM",
            "Sep 13, 2025 3_10\u{202f}PM",
            "13 sept. 2025 15 h 10",
            "13 de septiembre de 2025 3:10 p. m.",
            "13.09.2025 1510",
            "2025-09-13T15:10:00",
            "9/13/2025 15:10",
            "2025年9月13日 午後310",
            "martes 13 set 2025 15.10",
        ] {
            let read = super::read(text).unwrap().with_clock().unwrap();
            assert_eq!(read.to_string(), "2025-09-13T15:10:00", "{text}");
        }
        for text in [
            "3/4/2025 15:10",
            "13 syyskuuta 2025 1510",
            "2025-02-30",
            "9/13/25",
            "2025-09-13 25:00",
        ] {
            assert!(super::read(text).is_err(), "{text}");
        }
    }
}
