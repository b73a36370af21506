//! Finding items in Rust source, by its tokens and brackets alone, and editing them.

use std::ops::Range;

use proc_macro2::{TokenStream, TokenTree};

/// What lies deeper than this is not looked into.
const DEEPEST: usize = 100;

/// A word, a literal, a sign, or a pair of brackets with all between them.
pub(crate) struct Token<'a> {
    pub text: &'a str,
    pub range: Range<usize>,
    pub inner: Vec<Token<'a>>,
}

/// None, if the text is no Rust.
pub(crate) fn tokens(text: &str) -> Vec<Token<'_>> {
    fn convert(stream: TokenStream, text: &str, depth: usize) -> Vec<Token<'_>> {
        let token = |tree: TokenTree| {
            let range = tree.span().byte_range();
            let inner = match tree {
                TokenTree::Group(group) if depth < DEEPEST => {
                    convert(group.stream(), text, depth + 1)
                }
                _ => Vec::new(),
            };
            Token { text: text.get(range.clone()).unwrap_or_default(), range, inner }
        };
        stream.into_iter().map(token).collect()
    }
    let tokens = text.parse().map(|stream| convert(stream, text, 0)).unwrap_or_default();
    // The lexer would otherwise keep every text that it has seen.
    proc_macro2::extra::invalidate_current_thread_spans();
    tokens
}

impl<'a> Token<'a> {
    pub fn is_block(&self) -> bool {
        self.text.starts_with('{')
    }

    /// Whether this word stands in it, or is it.
    pub fn mentions(&self, word: &str) -> bool {
        self.text == word || self.inner.iter().any(|it| it.mentions(word))
    }
}

/// An item with its attributes. It has at least one token.
#[derive(Clone, Copy)]
pub(crate) struct Item<'t, 'a>(pub &'t [Token<'a>]);

/// The items in a file, a module, an `impl` or a trait.
pub(crate) fn items<'t, 'a>(mut tokens: &'t [Token<'a>]) -> Vec<Item<'t, 'a>> {
    let mut items = Vec::new();
    while !tokens.is_empty() {
        let is_inner_attribute = tokens[0].text.starts_with("//!")
            || tokens[0].text.starts_with("/*!")
            || (tokens[0].text == "#" && tokens.get(1).is_some_and(|it| it.text == "!"));
        let ends = |at: &usize| {
            tokens[*at].text == ";"
                || (tokens[*at].is_block()
                    && !matches!(Item(&tokens[..*at]).keyword(), "use" | "const" | "static"))
        };
        let last = if is_inner_attribute { Some(2) } else { (0..tokens.len()).find(ends) };
        let (item, rest) =
            tokens.split_at(last.map_or(tokens.len(), |last| tokens.len().min(last + 1)));
        items.push(Item(item));
        tokens = rest;
    }
    items
}

impl<'t, 'a> Item<'t, 'a> {
    pub fn range(self) -> Range<usize> {
        self.0[0].range.start..self.last().range.end
    }

    pub fn last(self) -> &'t Token<'a> {
        &self.0[self.0.len() - 1]
    }

    fn keyword_at(self) -> Option<usize> {
        const KEYWORDS: [&str; 12] = [
            "fn",
            "mod",
            "impl",
            "trait",
            "use",
            "const",
            "static",
            "struct",
            "enum",
            "type",
            "macro_rules",
            "!",
        ];
        let qualifies = |at: usize| {
            self.0[at].text == "const"
                && self
                    .0
                    .get(at + 1)
                    .is_some_and(|it| ["fn", "unsafe", "extern"].contains(&it.text))
        };
        (0..self.0.len()).find(|&at| KEYWORDS.contains(&self.0[at].text) && !qualifies(at))
    }

    /// `fn`, `mod` and the like, or `!` for the call of a macro.
    pub fn keyword(self) -> &'a str {
        self.keyword_at().map_or("", |at| self.0[at].text)
    }

    /// The word after its keyword.
    pub fn name(self) -> &'a str {
        let after = self.0.iter().skip(self.keyword_at().map_or(0, |at| at + 1));
        after.map(|it| it.text).find(|it| !["!", "mut"].contains(it)).unwrap_or_default()
    }
}

/// Replaces parts of a text, of which any that overlaps an earlier one is left out. What follows a
/// part stays on its line.
pub(crate) fn edited(text: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(range, _)| (range.start, std::cmp::Reverse(range.end)));
    let (mut result, mut copied) = (String::new(), 0);
    for (range, new) in edits {
        if range.start >= copied {
            result.extend([&text[copied..range.start], &new]);
            result.extend(text[range.clone()].matches('\n'));
            copied = range.end;
        }
    }
    result + &text[copied..]
}
