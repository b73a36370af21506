//! The exchange itself: collecting what the donors add to each module, and editing the sources.

use std::collections::{BTreeMap, BTreeSet};

use super::{Donor, MARK, Scope, holds_tests, is_module_declaration, is_test_item, keeping};
use super::{names_of, parent_folder, scopes, test_methods, test_ranges, words_of};
use crate::syntax::{Item, ItemKind, Token, apply_edits, flat_tokens, items};

/// What the donors add to one module.
#[derive(Default)]
struct Addition {
    /// The folder of the module's submodules, unless the module is a crate's root.
    folder: Option<String>,
    names: BTreeSet<String>,
    /// Code for the module's start. A macro must be defined before the submodules that use it.
    first: String,
    last: String,
}

/// Replaces the test items in `sources` by those of the donors, and returns the files that the
/// sources now include. Where two donors have an item of one name, the earlier one's is used.
///
/// `host` names a crate whose module `standard` exports `include!`.
pub fn graft(
    sources: &mut BTreeMap<String, String>,
    donors: &[Donor],
    roots: &[&str],
    host: &str,
) -> BTreeMap<String, String> {
    let mut additions: BTreeMap<String, Addition> = BTreeMap::new();
    let mut generated = BTreeMap::new();
    for donor in donors.iter().filter(|donor| donor.text.contains("test")) {
        let (text, outline) = (donor.text, items(donor.text));
        for scope in scopes(donor.path, text, &outline, roots) {
            let folder = (scope.key != donor.path).then(|| scope.folder.clone());
            let addition =
                additions.entry(scope.key).or_insert(Addition { folder, ..Addition::default() });
            let (earlier, mut by_place) = (addition.names.clone(), BTreeMap::<_, Vec<_>>::new());
            for item in scope.items {
                let ranges = test_ranges(item, text);
                let names = match is_test_item(item, text) {
                    true => names_of(item, text),
                    false => test_methods(item).map(|method| method.name.clone()).collect(),
                };
                if names.iter().any(|name| !name.is_empty() && earlier.contains(name))
                    || ranges.is_empty()
                {
                    continue;
                }
                addition.names.extend(names);
                let code = &text[item.range.clone()];
                let header = &code[..code.find('{').unwrap_or(code.len())];
                let is_first = matches!(item.kind, ItemKind::MacroDefinition)
                    || header.contains("#[macro_use");
                if is_module_declaration(item, text) || matches!(item.kind, ItemKind::Other) {
                    // An included file would look for the module's file in its own folder.
                    let line = code
                        .parse()
                        .map_or(String::new(), |code: proc_macro2::TokenStream| code.to_string());
                    *(if is_first { &mut addition.first } else { &mut addition.last }) += &line;
                } else {
                    let inner = Item::flatten(&item.children);
                    let folder = match inner.iter().any(|inner| is_module_declaration(inner, text))
                    {
                        true => &scope.folder,
                        false => parent_folder(donor.path),
                    };
                    by_place.entry((is_first, folder)).or_default().extend(ranges);
                }
            }
            for ((is_first, folder), ranges) in by_place {
                let kind = if donor.is_hidden { "hidden" } else { "course" };
                let origin = donor.path.replace('/', &MARK.to_string());
                let path = format!("{folder}{kind}{MARK}{}{MARK}{origin}", generated.len());
                *(if is_first { &mut addition.first } else { &mut addition.last }) +=
                    &format!("{host}::standard::include!(\"\0{path}\");");
                generated.insert(path, keeping(text, ranges));
            }
        }
    }
    let mut present = Vec::new();
    let mut needed = BTreeSet::new();
    for (path, text) in sources.iter().filter(|(path, _)| path.ends_with(".rs")) {
        let outline = items(text);
        let scopes = scopes(path, text, &outline, roots);
        needed.extend(needed_names(text, &scopes));
        let modules = scopes.into_iter().filter(|scope| scope.key != *path);
        present.extend(modules.map(|scope| (scope.key, scope.folder)));
    }
    // The student may have moved an inline module to a file, or changed its `#[cfg]`.
    for (key, folder) in &present {
        let is_left_over = |(other, addition): &(&String, &Addition)| {
            addition.folder.as_ref() == Some(folder) && present.iter().all(|(key, _)| key != *other)
        };
        let moved = additions.iter().find(is_left_over).map(|(other, _)| other.clone());
        if let Some(other) = moved.filter(|_| !additions.contains_key(key)) {
            let addition = additions.remove(&other).unwrap_or_default();
            additions.insert(key.clone(), addition);
        }
    }
    for (path, text) in sources.iter_mut().filter(|(path, _)| path.ends_with(".rs")) {
        *text = with_additions(path, text, &additions, &needed, roots);
    }
    generated
}

/// Returns the names of test items that a file's other code may need. It can need one only if it
/// depends on `cfg(test)` itself, as a statement or the twin of a `#[cfg(test)]` function does.
fn needed_names(text: &str, scopes: &[Scope]) -> BTreeSet<String> {
    let all = || scopes.iter().flat_map(|scope| scope.items);
    let tests: Vec<&Item> =
        all().filter(|item| is_test_item(item, text)).chain(all().flat_map(test_methods)).collect();
    let mut tokens = if text.contains("cfg") { flat_tokens(text) } else { Vec::new() };
    tokens.retain(|token| tests.iter().all(|test| !test.range.contains(&token.range.start)));
    let is_condition = |pair: &[Token]| {
        ["cfg", "not", "any", "all"].contains(&&*pair[0].text) && pair[1].text == "test"
    };
    if !tokens.windows(2).any(is_condition) {
        return BTreeSet::new();
    }
    let mut words: BTreeSet<String> = tokens.into_iter().map(|token| token.text).collect();
    // An item that stays needs those that it names in turn.
    let mut helpers: Vec<&Item> =
        tests.into_iter().filter(|item| !holds_tests(item, text)).collect();
    while let Some(index) =
        helpers.iter().position(|item| names_of(item, text).iter().any(|name| words.contains(name)))
    {
        words.extend(words_of(helpers.swap_remove(index), text));
    }
    words
}

fn with_additions(
    path: &str,
    text: &str,
    additions: &BTreeMap<String, Addition>,
    words: &BTreeSet<String>,
    roots: &[&str],
) -> String {
    // Each included file is named by its path in the project, after a zero byte.
    let up = "../".repeat(path.matches('/').count());
    let (outline, nothing, mut edits) = (items(text), Addition::default(), Vec::new());
    for scope in scopes(path, text, &outline, roots) {
        let addition = additions.get(&scope.key).unwrap_or(&nothing);
        let tests = scope.items.iter().filter(|item| is_test_item(item, text));
        for item in tests.chain(scope.items.iter().flat_map(test_methods)) {
            // The student's other code may need an item, such as the twin of a `#[cfg(not(test))]`.
            let names = names_of(item, text);
            let is_needed = !holds_tests(item, text)
                && !is_module_declaration(item, text)
                && names.iter().any(|name| words.contains(name))
                && !names.iter().any(|name| addition.names.contains(name));
            edits.extend((!is_needed).then(|| (item.range.clone(), String::new())));
        }
        let start = scope.items.first().map_or(scope.end, |first| first.range.start);
        let gap = if scope.end == text.len() { "\n" } else { "" };
        let first_gap = if start == scope.end { gap } else { "" };
        for (at, gap, code) in
            [(start, first_gap, &addition.first), (scope.end, gap, &addition.last)]
        {
            edits.extend(
                (!code.is_empty()).then(|| (at..at, format!("{gap}{}", code.replace('\0', &up)))),
            );
        }
    }
    apply_edits(text, edits)
}
