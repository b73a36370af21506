//! Reads a number of points from a cell, in each form that a spreadsheet or a person writes.

use std::sync::LazyLock;

use anyhow::{Context, Result, ensure};
use regex_lite::Regex;

use crate::model::points::Points;

/// Parses a number of points. Returns whether it is negative, and its absolute value.
pub fn points(text: &str, max_score: Points) -> Result<(bool, Points)> {
    // An apostrophe keeps a spreadsheet from taking a sign for a formula.
    let text = text.trim_start_matches('\'').replace(['−', '–'], "-").replace(',', ".");
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let digits = text.strip_prefix(['-', '+']).unwrap_or(&text).trim_start();
    // A space may stand only between thousands: `2 5` is not 25.
    static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^\d*( \d{3})*(\.\d*)?([eE][-+]?\d+)?$").expect("the pattern is valid")
    });
    let is_number = NUMBER.is_match(digits);
    let number = digits.replace(' ', "").parse().ok().filter(|_| is_number);
    let points = number.and_then(Points::new).context(
        "that is not a number of points. Write one like 5 or -2.5, with at most three decimals",
    )?;
    let may_be_thousands = digits.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3)
        && !digits.contains(['e', 'E'])
        && (1000.0..=max_score.to_f64()).contains(&(points.to_f64() * 1000.0));
    ensure!(
        !may_be_thousands,
        "`{digits}` is ambiguous. Write thousands with no separator, and a fraction with two decimals"
    );
    Ok((text.starts_with('-'), points))
}

#[cfg(test)]
mod tests {
    use super::{Points, points};

    #[test]
    fn points_are_read_in_each_form_that_a_spreadsheet_writes() {
        let read = |text| points(text, Points::new(100.0).unwrap()).ok();
        for text in ["-2.5", "'-2,50", "− 2.5", "-2.5E+00", "-2,50E+00", "-25e-1"] {
            assert_eq!(read(text), Points::new(2.5).map(|size| (true, size)), "{text}");
        }
        for text in ["2 5", "5%", "1/2", "--2", "inf", "1e99", "E5", "2.5.1", "-"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
