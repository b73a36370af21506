//! The exchange itself: collecting what the donors add to each module, and editing the sources.

use std::collections::{BTreeMap, BTreeSet};

use super::clashes::{self, Names};
use super::{Donor, MARK, Scope, holds_tests, is_module_declaration, is_test_item, keeping};
use super::{names_of, parent_folder, scopes, test_methods, test_ranges, words_of};
use crate::syntax::{
    Item, ItemKind, Token, apply_edits, flat_tokens, is_test_only, items, with_file,
};

/// A module of the upload, and what the donors add to it.
#[derive(Default)]
struct Addition {
    /// The folder of the module's submodules, unless the module is a crate's root.
    folder: Option<String>,
    /// The names that the student's code has taken in the module.
    students: Names,
    /// The names that the donors' code has outside its test items. These do not clash.
    given: Names,
    /// The names of the test items that have been added.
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
    let (mut additions, mut needed) = (BTreeMap::new(), BTreeSet::new());
    let mut outlines = BTreeMap::new();
    for (path, text) in sources.iter_mut().filter(|(path, _)| path.ends_with(".rs")) {
        let is_all_tests = || with_file(text, |file| is_test_only(&file.attrs)) == Some(true);
        if !roots.contains(&path.as_str()) && text.contains("#![cfg") && is_all_tests() {
            text.clear();
        }
        let outline = items(text);
        let scopes = scopes(path, text, &outline, roots);
        needed.extend(needed_names(text, &scopes));
        for scope in scopes {
            let (folder, students) =
                ((scope.key != *path).then(|| scope.folder.clone()), Names::of(&scope, text));
            additions.insert(scope.key, Addition { folder, students, ..Addition::default() });
        }
        outlines.insert(path.clone(), outline);
    }

    let parsed = donors.iter().filter(|donor| donor.text.contains("test"));
    let parsed: Vec<(&Donor, Vec<Item>)> = parsed.map(|donor| (donor, items(donor.text))).collect();
    let modules = parsed.iter().flat_map(|(donor, outline)| {
        scopes(donor.path, donor.text, outline, roots).into_iter().map(move |scope| (*donor, scope))
    });
    let modules: Vec<(&Donor, Scope)> = modules.collect();
    let destination = |donor: &Donor, scope: &Scope| {
        // The student may have moved an inline module to a file, or changed its `#[cfg]`.
        let is_moved = |(key, addition): &(&String, &Addition)| {
            scope.key != donor.path
                && addition.folder.as_ref() == Some(&scope.folder)
                && modules.iter().all(|(_, other)| other.key != **key)
        };
        let found = additions.get_key_value(&scope.key).or_else(|| additions.iter().find(is_moved));
        found.map(|(key, _)| key.clone())
    };
    let placed = modules
        .iter()
        .filter_map(|(donor, scope)| Some((destination(donor, scope)?, *donor, scope)));
    let placed: Vec<(String, &Donor, &Scope)> = placed.collect();
    for (key, donor, scope) in &placed {
        additions.entry(key.clone()).or_default().given.extend(Names::of(scope, donor.text));
    }
    let (mut generated, mut renames) = (BTreeMap::new(), Vec::new());
    for (key, donor, scope) in placed {
        let addition = additions.entry(key).or_default();
        renames.extend(clashes::find(donor, scope, &addition.students, &addition.given));
        addition.add(donor, scope, host, &mut generated);
    }
    generated.iter_mut().for_each(|(path, text)| *text = clashes::renamed(path, text, &renames));
    for (path, text) in sources.iter_mut() {
        if let Some(outline) = outlines.get(path) {
            *text = with_additions(path, text, outline, &additions, &needed, roots);
        }
    }
    generated
}

impl Addition {
    /// Adds the test items that a donor has in this module, with the imports that they may need.
    fn add(
        &mut self,
        donor: &Donor,
        scope: &Scope,
        host: &str,
        generated: &mut BTreeMap<String, String>,
    ) {
        let (text, earlier) = (donor.text, self.names.clone());
        let tests: Vec<&Item> =
            scope.items.iter().filter(|item| is_test_item(item, text)).collect();
        let mentioned: BTreeSet<String> =
            tests.iter().flat_map(|item| words_of(item, text)).collect();
        let (mut by_place, mut dropped) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for item in scope.items {
            let (mut ranges, code) = (test_ranges(item, text), &text[item.range.clone()]);
            let mut names = match is_test_item(item, text) {
                true => names_of(item, text),
                false => test_methods(item).map(|method| method.name.clone()).collect(),
            };
            if let ItemKind::Use(entries) = &item.kind {
                let is_wanted = |name: &String| match item.is_test_only {
                    true => {
                        !self.students.has(name) && (name.is_empty() || !earlier.contains(name))
                    }
                    false => {
                        !tests.is_empty()
                            && !self.names.contains(name)
                            && self.students.lacks_import(name, item, text, &mentioned)
                    }
                };
                let (wanted, others): (Vec<_>, Vec<_>) =
                    entries.iter().partition(|(name, _)| is_wanted(name));
                names = wanted.iter().map(|(name, _)| name.clone()).collect();
                ranges = Vec::from_iter((!names.is_empty()).then(|| item.range.clone()));
                dropped.extend(others.into_iter().map(|(_, range)| range.clone()));
            }
            if ranges.is_empty()
                || names.iter().any(|name| !name.is_empty() && earlier.contains(name))
            {
                continue;
            }
            self.names.extend(names);
            let header = &code[..code.find('{').unwrap_or(code.len())];
            let is_first =
                matches!(item.kind, ItemKind::MacroDefinition) || header.contains("#[macro_use");
            if is_module_declaration(item, text) || matches!(item.kind, ItemKind::Other) {
                // An included file would look for the module's file in its own folder.
                let line = code
                    .parse()
                    .map_or(String::new(), |code: proc_macro2::TokenStream| code.to_string());
                *(if is_first { &mut self.first } else { &mut self.last }) += &line;
            } else {
                let inner = Item::flatten(&item.children);
                let folder = match inner.iter().any(|inner| is_module_declaration(inner, text)) {
                    true => &scope.folder,
                    false => parent_folder(donor.path),
                };
                by_place.entry((is_first, folder)).or_default().extend(ranges);
            }
        }
        // Spaces take the place of the imports that are not wanted, so that no offset changes.
        let mut text = text.to_owned();
        for range in dropped {
            let blank: String = text[range.clone()]
                .bytes()
                .map(|byte| if byte == b'\n' { '\n' } else { ' ' })
                .collect();
            text.replace_range(range, &blank);
        }
        for ((is_first, folder), ranges) in by_place {
            let kind = if donor.is_hidden { "hidden" } else { "course" };
            let origin = donor.path.replace('/', &MARK.to_string());
            let path = format!("{folder}{kind}{MARK}{}{MARK}{origin}", generated.len());
            *(if is_first { &mut self.first } else { &mut self.last }) +=
                &format!("{host}::standard::include!(\"\0{path}\");");
            generated.insert(path, keeping(&text, ranges));
        }
    }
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
    outline: &[Item],
    additions: &BTreeMap<String, Addition>,
    words: &BTreeSet<String>,
    roots: &[&str],
) -> String {
    // Each included file is named by its path in the project, after a zero byte.
    let up = "../".repeat(path.matches('/').count());
    let (nothing, mut edits) = (Addition::default(), Vec::new());
    for scope in scopes(path, text, outline, roots) {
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
