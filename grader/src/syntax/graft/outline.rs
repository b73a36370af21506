//! A file split into its tests and its other code, for comparing two versions of it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{
    holds_tests, is_inline_module, is_module_declaration, is_test_item, scopes, test_ranges,
    words_of,
};
use crate::syntax::{Item, apply_edits, flat_tokens, items};

/// What a file of Rust holds. Code is given as tokens, so comments and layout make no difference.
#[derive(Default)]
pub struct Outline {
    /// The code outside the test items.
    pub code: Vec<String>,
    /// The text with its test items blanked out.
    pub without_tests: String,
    /// The code of each test, by its path in the file. A macro that makes tests has an empty name,
    /// followed by its code.
    pub tests: BTreeMap<String, Vec<String>>,
    /// The name and the place of each `mod NAME;` at the top of the file.
    pub modules: Vec<(String, Range<usize>)>,
}

impl Outline {
    /// A file that cannot be parsed has only `code`.
    pub fn of(text: &str) -> Self {
        let (items, mut outline) = (items(text), Self::default());
        let scopes = scopes("", text, &items, &[]);
        let all = scopes.iter().flat_map(|scope| scope.items);
        let tests: Vec<_> = all.flat_map(|item| test_ranges(item, text)).collect();
        let is_outside = |at: &usize| !tests.iter().any(|test| test.contains(at));
        let tokens = flat_tokens(text).into_iter().filter(|token| is_outside(&token.range.start));
        outline.code = tokens.map(|token| token.text).collect();
        let whole =
            scopes.iter().flat_map(|scope| scope.items).filter(|item| is_test_item(item, text));
        let blanks = whole.map(|item| (item.range.clone(), String::new()));
        outline.without_tests = apply_edits(text, blanks.collect());
        outline.add_tests(&items, "", text);
        let declarations = items.iter().filter(|item| is_module_declaration(item, text));
        outline.modules =
            declarations.map(|item| (item.name.clone(), item.range.clone())).collect();
        outline
    }

    fn add_tests(&mut self, items: &[Item], module: &str, text: &str) {
        for item in items.iter().filter(|item| holds_tests(item, text)) {
            if is_inline_module(item, text) {
                self.add_tests(&item.children, &format!("{module}{}::", item.name), text);
            } else if item.is_test || !item.name.is_empty() {
                self.tests.insert(format!("{module}{}", item.name), words_of(item, text));
            } else {
                self.tests
                    .insert(format!("{module} {}", words_of(item, text).join(" ")), Vec::new());
            }
        }
    }
}
