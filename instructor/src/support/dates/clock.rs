//! The time of day among a date's tokens.

use jiff::civil::Time;

use super::words::{AFTERNOON, HOURS, LEADING_AFTERNOON, LEADING_MORNING, MORNING};
use super::{Problem, Token, Writer};

/// What follows the hour in Japanese, Chinese and Korean, and what follows the minute or second.
const HOUR_UNITS: [&str; 4] = ["時", "时", "点", "시"];
const SMALLER_UNITS: [&str; 4] = ["分", "분", "秒", "초"];

/// Removes the time of day from `tokens`, and returns it. A time without a colon follows the
/// date, which has `date_numbers` numbers. Numbers that do not look like a time are left alone.
pub fn take(
    tokens: &mut Vec<Token>,
    date_numbers: usize,
    writer: Writer,
) -> Result<Option<Time>, Problem> {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let is_number = |at: usize| tokens.get(at).is_some_and(Token::is_number);
    let mut numbers = (0..tokens.len()).filter(|&at| is_number(at));
    let with_colon = numbers.clone().find(|&at| text(at + 1) == ":");
    let Some(first) = with_colon.or_else(|| numbers.nth(date_numbers)) else {
        let Some(noon) = tokens.iter().position(|token| token.text == "noon") else {
            return Ok(None);
        };
        tokens.remove(noon);
        return Ok(Some(Time::constant(12, 0, 0, 0)));
    };
    let before = first.checked_sub(1).map_or("", text);
    // In `March 26 5.00 PM`, the 5 is not a part of the date.
    if before == "." && tokens[first].is_attached {
        return Ok(None);
    }

    let is_typed = writer != Writer::Platform;
    let is_hour_mark = |word: &str| HOURS.contains(&word) || HOUR_UNITS.contains(&word);
    let separates = |word: &str| match with_colon {
        Some(_) => word == ":",
        None => {
            word == "."
                || is_hour_mark(word)
                || SMALLER_UNITS.contains(&word)
                || (!is_typed && ["_", "-"].contains(&word))
        }
    };
    let (mut parts, mut end) = (vec![text(first)], first + 1);
    while parts.len() < 3 {
        let next = if separates(text(end)) { end + 1 } else { end };
        if !is_number(next) || (next == end && (is_typed || with_colon.is_some())) {
            break;
        }
        parts.push(text(next));
        end = next + 1;
    }
    // Lateness is counted in whole seconds.
    if parts.len() == 3 && text(end) == "." && is_number(end + 1) {
        end += 2;
    }

    // The first hour of the half of the day, on a clock of 12 hours.
    let half_of = |word: &str, morning: &[&str], afternoon: &[&str]| {
        morning.contains(&word).then_some(0).or(afternoon.contains(&word).then_some(12))
    };
    let (mut start, mut half) = (first, half_of(before, &LEADING_MORNING, &LEADING_AFTERNOON));
    let mut is_marked = parts.len() > 1;
    if half.is_some() {
        start -= 1;
    } else if let Some(hour) = half_of(text(end), &MORNING, &AFTERNOON) {
        half = Some(hour);
        end += if [text(end + 1), text(end + 2)] == [".", "m"] { 3 } else { 1 };
    } else if text(end) == "noon" && parts[0] == "12" {
        (half, end) = (Some(12), end + 1);
    }
    if is_hour_mark(text(end)) || (is_marked && SMALLER_UNITS.contains(&text(end))) {
        (is_marked, end) = (true, end + 1);
    }
    let has_lost_its_colon = parts[0].len() == 4 || (parts[0].len() == 3 && !is_typed);
    if !(is_marked || half.is_some() || has_lost_its_colon) {
        return Ok(None);
    }
    let time = time(&parts, half).ok_or(Problem::NoSuchTime)?;
    tokens.drain(start..end);
    Ok(Some(time))
}

fn time(parts: &[&str], half: Option<i8>) -> Option<Time> {
    let (hour, minute, second) = match *parts {
        [joined] if joined.len() > 2 => {
            joined.split_at_checked(joined.len() - 2).map(|(hour, minute)| (hour, minute, "00"))?
        }
        [hour] => (hour, "00", "00"),
        [hour, minute] => (hour, minute, "00"),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let hour: i8 = hour.parse().ok()?;
    let hour = match half {
        Some(first) if hour <= 12 => hour % 12 + first,
        Some(0) => return None,
        _ => hour,
    };
    let two_digits = |text: &str| text.parse().ok().filter(|_| text.len() == 2);
    Time::new(hour, two_digits(minute)?, two_digits(second)?, 0).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twelve_am_is_midnight_and_twelve_pm_is_noon() {
        for (written, expected) in [
            ("12:05 am", Some("00:05:00")),
            ("12 pm", Some("12:00:00")),
            ("noon", Some("12:00:00")),
            ("1159 pm", Some("23:59:00")),
            ("23:59:59.9", Some("23:59:59")),
            ("24:00", None),
            ("13:00 am", None),
            ("9:5", None),
        ] {
            let text = format!("2026-04-05 {written}");
            let time =
                take(&mut crate::support::dates::tokens(&text), 3, Writer::Person { year: 2026 });
            let expected = expected.map(|time| time.parse().ok()).ok_or(Problem::NoSuchTime);
            assert_eq!(time, expected, "{written}");
        }
    }
}
