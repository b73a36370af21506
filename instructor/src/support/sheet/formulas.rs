//! Keeps a spreadsheet from running the text in a CSV file as a formula.

/// Puts `'` before each sign that would start a formula. A spreadsheet splits a line at the
/// separator of its own settings, so a cell can also start in the middle of the text.
pub fn escape_formulas(text: &str) -> String {
    const SEPARATORS: &str = ",;\t|:";
    const SIGNS: &str = "=+-@＝＋－＠";
    let mut safe = String::new();
    for (at, character) in text.char_indices() {
        if SIGNS.contains(character) {
            let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
            let previous = before.chars().rfind(|&c| c == '\t' || !(c == '"' || c.is_whitespace()));
            let follows_a_space = before.trim_end_matches('"').ends_with(char::is_whitespace);
            // Splitting at spaces makes a cell of the dash in `Ada - a1.zip`, but not a formula.
            let stands_alone = character != '=' && after.starts_with(' ');
            if previous.is_none_or(|c| SEPARATORS.contains(c)) || (follows_a_space && !stands_alone)
            {
                safe.push('\'');
            }
        }
        safe.push(character);
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_separator_starts_a_formula() {
        for separator in [",", ";", "\t", "|", ":", " ", "; ", ";\""] {
            for sign in ["=", "+", "-", "@"] {
                assert_eq!(
                    escape_formulas(&format!("{sign}1{separator}{sign}2.zip")),
                    format!("'{sign}1{separator}'{sign}2.zip")
                );
            }
        }
        for harmless in ["41-9 - Ada Example - a1.zip", "ada+1@example.org", "2026-03-01 10:00:00"]
        {
            assert_eq!(escape_formulas(harmless), harmless);
        }
    }
}
