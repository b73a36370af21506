//! Helpers for text that comes from users. They decode it from the common encodings, escape it for
//! a terminal, and clip, indent or wrap it for messages.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};

/// The maximum width of a line in an explanation.
pub const COLUMNS: usize = 80;

/// What Windows-1252 has at 0x80 to 0x9f. The rest of it agrees with Unicode.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Reads UTF-8, UTF-16 or Windows-1252, and gives it without a byte-order mark and with LF line
/// ends. Decoding the result again changes nothing.
pub fn decode(bytes: &[u8]) -> String {
    let unit: Option<fn([u8; 2]) -> u16> = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, _, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, _, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    let text = match unit {
        Some(unit) => {
            let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
            String::from_utf16_lossy(&units.collect::<Vec<_>>())
        }
        None => utf8_or_windows_1252(bytes),
    };
    let text = text.trim_start_matches(['\u{feff}', '\0']);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for &byte in chunk.invalid() {
            let special = WINDOWS_1252.chars().nth(usize::from(byte & 0x7f));
            text.push(special.unwrap_or(char::from(byte)));
        }
    }
    text
}

/// Escapes control characters, which a terminal would obey instead of showing them. Newlines and
/// tabs are kept.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let is_bidi_control = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if is_bidi_control || (c.is_control() && c != '\n' && c != '\t') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Like [`printable`], for text that must not start a line of its own.
pub fn one_line(text: &str) -> String {
    printable(text).replace('\n', "\\n")
}

/// Truncates the text to `chars` characters, and appends three dots if it was longer.
pub fn clip(text: &str, chars: usize) -> String {
    match text.char_indices().nth(chars) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// Puts `margin` before each line that is not empty, and ends each line.
pub fn indent(text: &str, margin: &str) -> String {
    let line = |line: &str| format!("{}\n", format!("{margin}{line}").trim_end());
    text.lines().map(line).collect()
}

/// Breaks lines at spaces where it can, so that none is wider than `width`, and ends each line.
/// A quoted value is never split, even if it is wider.
pub fn wrap(text: &str, width: usize) -> String {
    let mut wrapped = String::new();
    for line in text.lines() {
        let (quoted, mut start) = (quoted_values(line), 0);
        let value_around = |at: usize| {
            let next = quoted.partition_point(|value| value.end <= at);
            quoted.get(next).filter(|value| value.start < at)
        };
        while let Some((limit, next)) = line[start..].char_indices().nth(width.max(1)) {
            let limit = start + limit;
            let spaces = line[start..limit + next.len_utf8()].rmatch_indices(' ');
            let space = spaces.map(|(at, _)| start + at).find(|&at| value_around(at).is_none());
            let end = match (space.filter(|&at| at > start), value_around(limit)) {
                (Some(space), _) => space,
                // Any brackets or punctuation stay with the value.
                (None, Some(value)) => {
                    let rest = line[value.end..].trim_start_matches([')', ']', '}', ',', '.', ':']);
                    line.len() - rest.len()
                }
                (None, None) => limit,
            };
            if line[end..].trim_start().is_empty() && end > limit {
                break;
            }
            wrapped.extend([line[start..end].trim_end(), "\n"]);
            start = line.len() - line[end..].trim_start().len();
        }
        wrapped.extend([&line[start..], "\n"]);
    }
    wrapped
}

/// Finds the values in single or double quotes, with their quotes. An apostrophe starts none.
pub fn quoted_values(line: &str) -> Vec<Range<usize>> {
    let mut values: Vec<Range<usize>> = Vec::new();
    for (start, quote) in line.match_indices(['"', '\'']) {
        let before = &line[..start];
        if values.last().is_some_and(|value| start < value.end)
            || before.ends_with('\\')
            || (quote == "'" && before.ends_with(char::is_alphanumeric))
        {
            continue;
        }
        let mut is_escaped = false;
        let length = line[start + 1..].find(|c: char| {
            let closes = !is_escaped && quote.starts_with(c);
            is_escaped = !is_escaped && c == '\\';
            closes
        });
        let end = length.map(|length| start + length + 2);
        let end = end.filter(|&end| !line[end..].starts_with(char::is_alphanumeric));
        values.extend(end.map(|end| start..end));
    }
    values
}

/// Whether a name fits a pattern, in which `*` stands for any text.
pub fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, others)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = others.rsplit_once('*').unwrap_or(("", others));
    let between = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    between
        .and_then(|between| {
            middle.split('*').try_fold(between, |rest, part| Some(rest.split_once(part)?.1))
        })
        .is_some()
}

/// Spells a path with `/`, and resolves each `.` and `..` without looking at any file.
pub fn without_dots(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    plain.to_string_lossy().replace('\\', "/")
}

/// Returns a path up to and including its last `/`, or nothing if it has none.
pub(crate) fn parent_folder(path: &str) -> &str {
    &path[..path.rfind('/').map_or(0, |slash| slash + 1)]
}

/// Formats a number with its noun: "1 test", "2 tests".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_reads_alike() {
        let clean = "// café €\nfn f() {}\n";
        let windows = clean.replace('\n', "\r\n");
        let marked = format!("\u{feff}{windows}");
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(unit).collect()
        };
        for bytes in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            b"// caf\xe9 \x80\rfn f() {}\r".to_vec(),
        ] {
            assert_eq!(decode(&bytes), clean, "{bytes:x?}");
        }
    }

    #[test]
    fn wrapping_never_splits_a_quoted_value() {
        for value in ["' '", r#""a \" b""#, r#"" é  ""#, "'a b.txt'", r"'\''", r#"'"'"#] {
            let text = format!("it's f({value}) and the students' {value} too");
            for width in 1..text.len() {
                assert_eq!(wrap(&text, width).matches(value).count(), 2, "{value} in {width}");
            }
        }
        assert_eq!(wrap("it's one's \"own", 6), "it's\none's\n\"own\n");
    }

    #[test]
    fn wrapping_breaks_at_spaces_and_inside_long_words() {
        assert_eq!(wrap("één twee drie\nabcdefghij", 8), "één twee\ndrie\nabcdefgh\nij\n");
    }
}
