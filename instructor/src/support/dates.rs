//! Dates and times as people and platforms spell them.
//!
//! A text is split into tokens. The time of day, the month's name, the weekday and the date's
//! numbers each take theirs, and a token that none of them takes makes the text unreadable. What
//! remains is a list of readings, because `4/5/2026` can mean two days.

mod clock;
mod words;

use std::fmt;

use jiff::civil::{Date, DateTime, Time};

use super::names::folded;

/// A date, and the time of day if one was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WrittenDate(pub Date, pub Option<Time>);

impl WrittenDate {
    pub fn with_clock(self) -> Option<DateTime> {
        Some(self.0.to_datetime(self.1?))
    }
}

/// Who wrote a date, which decides what may be left out of it.
#[derive(Clone, Copy, PartialEq)]
pub enum Writer {
    /// A platform writes the year in full, but a time in a file name may have lost its colon.
    Platform,
    /// A year of two digits is `year` or the next. A time of day must look like one.
    Person { year: i16 },
}

/// How a date such as `4/5/2026` orders its first two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    MonthFirst,
    DayFirst,
}

/// One meaning that a text can have.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub written: WrittenDate,
    /// The order that it assumes, unless the spelling itself says which number is the month.
    pub order: Option<Order>,
}

#[derive(Debug, PartialEq)]
pub enum Problem {
    /// A word, a number or punctuation that is no part of a date.
    Unused(String),
    Incomplete,
    NoSuchDay,
    NoSuchTime,
    WrongWeekday(Date),
    Ambiguous,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unused(token) => write!(f, "`{token}` is not understood as part of a date"),
            Self::Incomplete => write!(f, "a day, a month and a year cannot be found in it"),
            Self::NoSuchDay => write!(f, "there is no such day"),
            Self::NoSuchTime => write!(f, "there is no such time of day"),
            Self::WrongWeekday(date) => write!(f, "{date} is a {}", date.strftime("%A")),
            Self::Ambiguous => write!(f, "either number could be the month"),
        }
    }
}

impl std::error::Error for Problem {}

/// A run of digits, a run of letters, or one other character.
#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    /// Whether no space stands between it and the token before it.
    is_attached: bool,
}

impl Token<'_> {
    fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    fn unused(&self) -> Problem {
        Problem::Unused(self.text.to_owned())
    }
}

/// The units that follow the year, the month and the day in Japanese, Chinese and Korean.
const UNITS: &str = "年月日년월일";

fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens: Vec<Token> = Vec::new();
    for mut rest in text.split_whitespace() {
        let mut is_attached = false;
        while let Some(first) = rest.chars().next() {
            let follows_a_number = is_attached && tokens.last().is_some_and(Token::is_number);
            let is_word = first.is_alphabetic() && !(follows_a_number && UNITS.contains(first));
            let continues = |c: char| {
                (first.is_ascii_digit() && c.is_ascii_digit()) || (is_word && c.is_alphabetic())
            };
            let length = rest.find(|c| !continues(c)).unwrap_or(rest.len()).max(first.len_utf8());
            tokens.push(Token { text: &rest[..length], is_attached });
            (rest, is_attached) = (&rest[length..], true);
        }
    }
    tokens
}

/// Reads a date that a platform wrote. One that could mean two days is refused.
pub fn read(text: &str) -> anyhow::Result<WrittenDate> {
    match readings(text, Writer::Platform)?[..] {
        [reading] => Ok(reading.written),
        _ => Err(Problem::Ambiguous.into()),
    }
}

/// Returns each day that the text can mean. There is at least one.
pub fn readings(text: &str, writer: Writer) -> Result<Vec<Reading>, Problem> {
    let text = folded(text);
    let mut tokens = tokens(&text);
    // `mar` is also Tuesday in three languages, and then the month follows it.
    let month_at = tokens.iter().rposition(|token| words::month(token.text).is_some());
    let month = month_at.and_then(|at| words::month(tokens[at].text));
    let month_word = month_at.map(|at| tokens[at].text);
    let last = tokens.last().map(|token| token.text.as_ptr());
    let time = clock::take(&mut tokens, if month.is_some() { 2 } else { 3 }, writer)?;
    let month_at = tokens.iter().rposition(|token| Some(token.text) == month_word);

    let (mut numbers, mut weekdays) = (Vec::new(), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        let follows_a_number = token.is_attached && at > 0 && tokens[at - 1].is_number();
        let is_suffix = words::ORDINALS.contains(&token.text) || UNITS.contains(token.text);
        let is_punctuation = token.text.len() == 1 && ",./-_()@".contains(token.text);
        // A filler leads to something. Otherwise `AT` may be a time zone, and `am` the morning.
        let is_filler = words::is_filler(token.text)
            && Some(token.text.as_ptr()) != last
            && (token.text != "am" || numbers.is_empty());
        if token.is_number() {
            numbers.push(at);
        } else if !(Some(at) == month_at
            || is_punctuation
            || (follows_a_number && is_suffix)
            || is_filler)
        {
            // Two letters, as in `Mo`, are a weekday only at the start: too many words begin so.
            let meanings = words::weekdays(token.text, if at == 0 { 2 } else { 3 });
            if meanings.is_empty() {
                return Err(token.unused());
            }
            weekdays.push(meanings);
        }
    }

    let mut days = days(&tokens, &numbers, month, writer)?;
    let first = days.first().ok_or(Problem::NoSuchDay)?.0;
    days.retain(|(date, _)| {
        weekdays.iter().all(|meanings| meanings.contains(&date.weekday().to_monday_one_offset()))
    });
    if days.is_empty() {
        return Err(Problem::WrongWeekday(first));
    }
    let reading = |(date, order)| Reading { written: WrittenDate(date, time), order };
    Ok(days.into_iter().map(reading).collect())
}

/// Returns the days that exist among the ways to arrange the tokens at the indexes `numbers`.
fn days(
    tokens: &[Token],
    numbers: &[usize],
    month: Option<i8>,
    writer: Writer,
) -> Result<Vec<(Date, Option<Order>)>, Problem> {
    let needed = if month.is_some() { 2 } else { 3 };
    if let Some(&extra) = numbers.get(needed) {
        return Err(tokens[extra].unused());
    } else if numbers.len() < needed {
        return Err(Problem::Incomplete);
    }
    let texts: Vec<&str> = numbers.iter().map(|&at| tokens[at].text).collect();
    let separator = tokens[numbers[0] + 1].text;
    let year = |text: &str| match (text.len(), text.parse::<i16>().ok()?, writer) {
        (4, year, _) => Some(year),
        (2, short, Writer::Person { year }) => {
            Some(short + 2000).filter(|full| (year..=year + 1).contains(full))
        }
        _ => None,
    };
    // In `March 26 5`, the 26 is not a year. In `26-03-05` it can be.
    let is_one_word = tokens[numbers[0] + 1..=numbers[needed - 1]].iter().all(|t| t.is_attached);
    let leading = year(texts[0]).filter(|_| texts[0].len() == 4 || is_one_word);
    let trailing = year(texts[needed - 1]);
    if leading.or(trailing).is_none() {
        return Err(Problem::Incomplete);
    }

    let small = |at: usize| texts[at].parse::<i8>().ok().filter(|_| texts[at].len() <= 2);
    let arrangements = match month {
        Some(_) => vec![(trailing, month, small(0), None), (leading, month, small(1), None)],
        None => {
            // With dots the day comes first, where it can.
            let is_dotted = separator == "." && small(1).is_some_and(|second| second <= 12);
            let is_ambiguous = !is_dotted && small(0) != small(1);
            let order = |order| is_ambiguous.then_some(order);
            vec![
                (trailing.filter(|_| is_ambiguous), small(0), small(1), order(Order::MonthFirst)),
                (trailing, small(1), small(0), order(Order::DayFirst)),
                (leading, small(1), small(2), None),
            ]
        }
    };
    let mut days: Vec<(Date, Option<Order>)> = (arrangements.into_iter())
        .filter_map(|(year, month, day, order)| Some((Date::new(year?, month?, day?).ok()?, order)))
        .collect();
    days.dedup_by_key(|(date, _)| *date);
    Ok(days)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::{Problem, Writer, read, readings};

    #[test]
    fn a_date_of_numbers_has_one_reading_for_each_possible_day() {
        for (text, days) in [
            ("4/5/2026", "2026-04-05 2026-05-04"),
            ("5/5/2026", "2026-05-05"),
            ("13/4/26", "2026-04-13"),
            ("03.05.2026", "2026-05-03"),
            ("Sunday 4/5/2026", "2026-04-05"),
        ] {
            let found = readings(text, Writer::Person { year: 2026 }).unwrap();
            let found: Vec<_> = found.iter().map(|reading| reading.written.0.to_string()).collect();
            assert_eq!(found.join(" "), days, "{text}");
        }
    }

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
            "2025年9月13日土曜日 15時10分",
            "2025년 9월 13일 오후 3:10",
            "sábado 13 set 2025 15.10",
            "Saturday, 13 September 2025, 3:10 PM",
            "Sa., 13. September 2025 um 15:10 Uhr",
            "lördag den 13 september 2025 kl. 15.10",
            "3:10pm on September 13th, 2025",
        ] {
            let time = read(text).expect(text).with_clock().unwrap();
            assert_eq!(time.to_string(), "2025-09-13T15:10:00", "{text}");
        }
        assert_eq!(read("mar. 16 sept. 2025").unwrap().0.to_string(), "2025-09-16");
    }

    #[test]
    fn what_is_ambiguous_or_impossible_is_refused() {
        for text in [
            "3/4/2025 15:10",
            "13 syyskuuta 2025 1510",
            "2025-02-30",
            "9/13/25",
            "2025-09-13 25:00",
            "2025-09-13 15:10 AM",
            "Friday, 13 September 2025",
        ] {
            assert!(read(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_token_that_is_not_used_is_named() {
        for (text, token) in [
            ("2025-09-13 maybe", "maybe"),
            ("2025-09-13 pm", "pm"),
            ("2025-09-13 am", "am"),
            ("2025-09-13 15:10 AT", "at"),
            ("2025-09-13 2", "2"),
            ("2025-09-13 100", "100"),
            ("2025-09-13 10-12", "10"),
            ("2025-09-13 +1", "+"),
            ("2025-09-13?", "?"),
            ("2025-09-13 15:10 2", "2"),
            ("13 Sep Oct 2025", "sep"),
        ] {
            let problem = readings(text, Writer::Person { year: 2025 }).unwrap_err();
            assert_eq!(problem, Problem::Unused(token.into()), "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_text_has_a_reading_or_a_problem(
            text in "([0-9]{1,4}|2025|[-:./ ,]|mar|pm|h|noon|日|時|午後){0,12}"
        ) {
            for writer in [Writer::Platform, Writer::Person { year: 2025 }] {
                prop_assert!(readings(&text, writer).map_or(true, |found| !found.is_empty()));
            }
        }
    }
}
