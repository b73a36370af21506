//! Keeps a spreadsheet from running the text in a CSV file as a formula.

const SEPARATORS: &str = ",;\t|:";
const SIGNS: &str = "=+-@＝＋－＠";

/// Puts `'` before each sign that would start a formula. A spreadsheet splits a line at the
/// separator of its own settings, so a cell can also start in the middle of the text.
pub fn escape_formulas(text: &str) -> String {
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

/// Whether the rest of a text could start a formula after this part, or is such a start with apostrophes
/// before it. A character literal such as `'-'` is neither, so `='` keeps its apostrophe when it is read.
fn needs_an_apostrophe(before: &str, rest: &str) -> bool {
    let mut after = rest.trim_start_matches('\'').chars();
    let is_a_start = || {
        let previous = before.chars().rfind(|&c| c == '\t' || !(c == '"' || c.is_whitespace()));
        previous.is_none_or(|c| SEPARATORS.contains(c))
    };
    after.next().is_some_and(|c| SIGNS.contains(c))
        && !(rest.starts_with('\'') && after.next() == Some('\''))
        && is_a_start()
}

/// Like [`escape_formulas`], for a file that is read again. Text after a mere space stays as it is, so
/// that a sentence about code is still easy to edit.
pub fn escape_reversibly(text: &str) -> String {
    let apostrophe = |at: usize| needs_an_apostrophe(&text[..at], &text[at..]).then_some('\'');
    text.char_indices().flat_map(|(at, c)| apostrophe(at).into_iter().chain([c])).collect()
}

/// Undoes [`escape_reversibly`].
pub fn unescape(text: &str) -> String {
    if !text.contains('\'') {
        return text.into();
    }
    let was_added =
        |&(at, c): &(usize, char)| c == '\'' && needs_an_apostrophe(&text[..at], &text[at..]);
    text.char_indices().filter(|found| !was_added(found)).map(|(_, c)| c).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_comes_back_as_it_was() {
        for (text, escaped) in [
            ("=SUM(A1)", "'=SUM(A1)"),
            ("a; @b,\"+c", "a; '@b,\"'+c"),
            ("'=x", "''=x"),
            ("x = a - 1, '-' too", "x = a - 1, '-' too"),
        ] {
            assert_eq!(
                (escape_reversibly(text).as_str(), unescape(escaped).as_str()),
                (escaped, text)
            );
        }
    }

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
