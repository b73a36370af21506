//! Sentences in which backticks mark code.

use grader::text::quoted_values;
use serde::Serialize;

/// A part of a sentence. The template escapes its text.
#[derive(PartialEq, Debug, Serialize)]
pub struct Span {
    text: String,
    is_code: bool,
}

impl Span {
    pub fn plain(text: &str) -> Self {
        Self { text: text.into(), is_code: false }
    }
}

/// Splits a sentence at its pairs of backticks. A backtick in a quoted value or a name is kept.
pub fn spans(sentence: &str) -> Vec<Span> {
    let quoted = quoted_values(sentence);
    let (mut spans, mut start, mut opening) = (Vec::new(), 0, None);
    for (at, _) in sentence.match_indices('`') {
        match opening {
            _ if quoted.iter().any(|value| value.contains(&at)) => {}
            Some(open) if at > open + 1 => {
                spans.push(Span::plain(&sentence[start..open]));
                spans.push(Span { text: sentence[open + 1..at].into(), is_code: true });
                (start, opening) = (at + 1, None);
            }
            _ => opening = (!sentence[..at].ends_with(char::is_alphanumeric)).then_some(at),
        }
    }
    spans.push(Span::plain(&sentence[start..]));
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_pairs_outside_values_and_names_mark_code() {
        let spans = spans("O`Hare and D`Or: `f` gives \"`a`\" or '`', as `g` does `");
        let shown = spans.iter().map(|span| match span.is_code {
            true => format!("<{}>", span.text),
            false => span.text.to_owned(),
        });
        let expected = "O`Hare and D`Or: <f> gives \"`a`\" or '`', as <g> does `";
        assert_eq!(shown.collect::<String>(), expected);
    }
}
