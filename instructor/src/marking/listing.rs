//! Prepares a source file for the page: each `ListedLine` has its highlighted spans, and says whether it
//! comes from the starter code.

use std::time::{Duration, Instant};

use grader::text::printable;
use rustc_lexer::{LiteralKind, TokenKind};
use serde::Serialize;
use similar::{Algorithm, DiffTag};

const KEYWORDS: [&str; 38] = [
    "Self", "as", "async", "await", "break", "const", "continue", "crate", "dyn", "else", "enum",
    "extern", "false", "fn", "for", "if", "impl", "in", "let", "loop", "match", "mod", "move",
    "mut", "pub", "ref", "return", "self", "static", "struct", "super", "trait", "true", "type",
    "unsafe", "use", "where", "while",
];

/// After this time, the comparison with the starter code settles for a rougher result.
const MAX_DIFF_TIME: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Highlight {
    Plain,
    Comment,
    Keyword,
    Number,
    Text,
    Type,
    Macro,
}

#[derive(Default, Serialize)]
pub struct ListedLine {
    spans: Vec<(Highlight, String)>,
    is_starter: bool,
}

/// Returns one entry for each of the text's lines.
pub fn lines(name: &str, text: &str, starter: &str) -> Vec<ListedLine> {
    let mut lines = vec![ListedLine::default()];
    let spans =
        if name.ends_with(".rs") { highlight(text) } else { vec![(Highlight::Plain, text)] };
    for (highlight, span) in spans {
        for (index, part) in span.split('\n').enumerate() {
            if index > 0 {
                lines.push(ListedLine::default());
            }
            let Some(ListedLine { spans, .. }) = lines.last_mut().filter(|_| !part.is_empty())
            else {
                continue;
            };
            match spans.last_mut().filter(|last| last.0 == highlight) {
                Some(last) => last.1 += &printable(part),
                None => spans.push((highlight, printable(part))),
            }
        }
    }
    let [old, new] = [starter, text].map(|text| Vec::from_iter(text.lines().map(str::trim)));
    lines.truncate(new.len());
    let deadline = Some(Instant::now() + MAX_DIFF_TIME);
    for step in similar::capture_diff_slices_deadline(Algorithm::Patience, &old, &new, deadline) {
        if step.tag() == DiffTag::Equal {
            lines[step.new_range()].iter_mut().for_each(|line| line.is_starter = true);
        }
    }
    lines
}

/// Splits a text into the compiler's tokens. The lexer takes any text, so code that does not compile works too.
fn highlight(text: &str) -> Vec<(Highlight, &str)> {
    let mut rest = text;
    let span = |token: rustc_lexer::Token| {
        let span;
        (span, rest) = rest.split_at_checked(token.len).unwrap_or((rest, ""));
        let highlight = match token.kind {
            TokenKind::LineComment | TokenKind::BlockComment { .. } => Highlight::Comment,
            TokenKind::Literal {
                kind: LiteralKind::Int { .. } | LiteralKind::Float { .. },
                ..
            } => Highlight::Number,
            TokenKind::Literal { .. } => Highlight::Text,
            TokenKind::Ident if KEYWORDS.contains(&span) => Highlight::Keyword,
            TokenKind::Ident if rest.starts_with('!') && !rest.starts_with("!=") => {
                Highlight::Macro
            }
            TokenKind::Ident if span.starts_with(char::is_uppercase) => Highlight::Type,
            TokenKind::Lifetime { .. } => Highlight::Type,
            _ => Highlight::Plain,
        };
        (highlight, span)
    };
    rustc_lexer::tokenize(text).map(span).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::{Highlight, lines};

    #[test]
    fn tokens_are_highlighted_across_lines_and_the_starters_lines_are_known() {
        let listed = lines(
            "a.rs",
            "fn f() {\n    g!(\"a\nfn\", 1) // fn\n}\n",
            "fn f() {\n    todo!()\n}\n",
        );
        assert_eq!(
            Vec::from_iter(listed.iter().map(|line| line.is_starter)),
            [true, false, false, true]
        );
        let kinds = Vec::from_iter(listed[2].spans.iter().map(|span| span.0));
        use Highlight::*;
        assert_eq!(kinds, [Text, Plain, Number, Plain, Comment]);
    }

    proptest! {
        #![proptest_config(Config { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]
        #[test]
        fn any_text_is_listed_whole(parts in prop::collection::vec(prop::sample::select(
            &["'", "\"", "r#", "b", "/*", "*/", "//", "\n", "\\", "é", "0x", "1e", ".", "#!", "fn", " "][..]), 0..12)) {
            let text = parts.concat();
            let listed = lines("a.rs", &text, "fn").into_iter();
            let listed: Vec<String> = listed.map(|line| line.spans.into_iter().map(|span| span.1).collect()).collect();
            prop_assert_eq!(listed, Vec::from_iter(text.lines()));
        }
    }
}
