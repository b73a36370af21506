//! Reads the TOML files of an assignment. A [`Document`] holds the text of one file, so that every
//! error can name the file, line and column at which the problem lies.

use std::fmt::Display;
use std::ops::Range;

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::course::Course;
use crate::model::assignment::AssignmentId;
use crate::text;

/// The version of `spec.toml` and `hidden.toml` that this release reads.
const FORMAT: i64 = 1;

/// The text of a file in `specs/ID/`.
#[derive(Debug)]
pub struct Document {
    name: String,
    text: String,
}

#[derive(Deserialize)]
struct Versioned {
    format: Option<Spanned<i64>>,
}

impl Document {
    /// Reads `specs/ID/FILE`, in whichever encoding an editor saved it.
    pub fn read(course: &Course, id: &AssignmentId, file: &str) -> Result<Self> {
        let name = format!("specs/{id}/{file}");
        let bytes = std::fs::read(course.root().join(&name))
            .with_context(|| format!("cannot read {name} (restore it from the course)"))?;
        Ok(Self { name, text: text::decode(&bytes) })
    }

    /// Checks the format's version, then reads the whole file.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        match self.deserialize::<Versioned>()?.format {
            None => self.fail(
                0..0,
                format!("the version is missing. Start the file with `format = {FORMAT}`"),
            ),
            Some(format) if *format.get_ref() != FORMAT => self.fail(
                format.span(),
                format!(
                    "this program reads format {FORMAT}. Fix the number, or update the program"
                ),
            ),
            Some(_) => self.deserialize(),
        }
    }

    fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).or_else(|error| {
            let problem = in_plain_words(error.message().trim_end());
            let span = error.span().unwrap_or(0..0);
            let (before, after) = self.text.split_at_checked(span.start).unwrap_or_default();
            let mut beside = before.chars().next_back().into_iter().chain(after.chars().next());
            let remedy = match problem.split(' ').next() {
                _ if beside.any(is_typographic) => {
                    "A special space or a curly quote stands here. Type a plain one"
                }
                Some("unknown") => {
                    "Fix the spelling, or remove it. If it belongs to an earlier table, move it up"
                }
                Some("missing") if problem.contains("field") => "Add it to this table",
                Some("duplicate") => "Remove one of the two",
                _ => "Fix the TOML at this place",
            };
            self.fail(span, format!("{problem}. {remedy}"))
        })
    }

    /// Returns the source text of `span`.
    pub(crate) fn written_at(&self, span: Range<usize>) -> &str {
        self.text.get(span).unwrap_or_default()
    }

    /// Returns the start of `span` as `FILE:LINE:COLUMN`.
    pub fn place(&self, span: Range<usize>) -> String {
        let before = self.written_at(0..span.start);
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        format!("{}:{line}:{column}", self.name)
    }

    /// Reads the name of a function. The name must be a plain identifier, because it is inserted
    /// into generated code.
    pub fn identifier(&self, name: &Spanned<String>) -> Result<String> {
        let text = name.get_ref();
        let plain = text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !plain || !text.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return self.fail(
                name.span(),
                format!("`{name}` is not a plain name. Use letters, digits and `_`"),
            );
        }
        Ok(text.clone())
    }

    /// Returns an error that reports `problem` at the location of `span`.
    pub fn fail<T>(&self, span: Range<usize>, problem: impl Display) -> Result<T> {
        bail!("{}: {problem}", self.place(span))
    }
}

/// Whether `c` is a curly quote or a special space, as in text that was pasted from a web page or a
/// word processor.
fn is_typographic(c: char) -> bool {
    "“”‘’".contains(c) || (c.is_whitespace() && !c.is_ascii())
}

/// Replaces the Rust type at the end of a parser's message ("expected f64") with plain words.
fn in_plain_words(problem: &str) -> String {
    let plain = match problem.rsplit_once("expected ") {
        Some((start, "f64")) => (start, "a number"),
        Some((start, "a nonzero u32")) => (start, "a whole number above 0"),
        Some((start, "i64")) => (start, "a whole number"),
        Some((start, "u32" | "u64" | "usize")) => (start, "a whole number, not below 0"),
        _ => return problem.to_owned(),
    };
    format!("{}expected {}", plain.0, plain.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_counts_lines_and_characters_from_one() {
        let document = Document { name: "f".into(), text: "ab\néx".into() };
        for (byte, place) in [(0, "f:1:1"), (2, "f:1:3"), (3, "f:2:1"), (5, "f:2:2")] {
            assert_eq!(document.place(byte..byte), place);
        }
    }
}
