//! Putting the course's unit tests into a student's files, in place of the student's own.
//!
//! A *test item* is an item that only tests use: a `#[test]` function, or anything under
//! `#[cfg(test)]`. The student's are blanked out. The course's come from a [`Donor`], and are
//! written to files of their own, in which each keeps its line. The student's module includes such a
//! file at its end. So every line keeps its number, and a message's file tells who wrote the code.

mod clashes;
mod exchange;
pub mod outline;

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Item, ItemKind, flat_tokens, items, with_file};
use crate::files::Files;
use crate::text::{self, parent_folder};
pub use exchange::graft;

/// Separates the parts of a generated file's name. No file of an upload has it in its name.
const MARK: char = '+';

/// A file of the course whose test items are used.
pub struct Donor<'a> {
    /// Its path in the project.
    pub path: &'a str,
    pub text: &'a str,
    pub is_hidden: bool,
}

/// A module that is written out in one file.
struct Scope<'a> {
    /// Identifies the module. Two crates in one folder, or two `#[cfg]`s, can each have a module of
    /// one name, and those have different keys.
    key: String,
    /// The folder in which the files of its submodules lie, with a final `/` unless it is empty.
    folder: String,
    items: &'a [Item],
    /// The offset at which its text ends.
    end: usize,
}

/// Returns the modules of a file, except those that are test items.
fn scopes<'a>(path: &str, text: &str, items: &'a [Item], roots: &[&str]) -> Vec<Scope<'a>> {
    let is_root = roots.contains(&path);
    let folder = match is_root || path.ends_with("/mod.rs") {
        true => parent_folder(path).to_owned(),
        false => format!("{}/", path.trim_end_matches(".rs")),
    };
    let key = if is_root { path.to_owned() } else { folder.clone() };
    let (mut all, mut next) = (vec![Scope { key, folder, items, end: text.len() }], 0);
    while let Some(&Scope { items, .. }) = all.get(next) {
        for module in items.iter().filter(|item| is_inline_module(item, text)) {
            if !is_test_item(module, text) {
                let folder = format!("{}{}/", all[next].folder, module.name);
                let (items, end) = (&module.children[..], module.range.end - 1);
                let key =
                    format!("{}{}/{}", all[next].key, module.name, condition_of(module, text));
                all.push(Scope { key, folder, items, end });
            }
        }
        next += 1;
    }
    all
}

/// Returns the tokens of an inline module's `#[cfg]` attributes.
fn condition_of(module: &Item, text: &str) -> String {
    let end = module.children.first().map_or(module.range.end, |first| first.range.start);
    let attributes = text[module.range.start..end].rsplit_once("mod ").unwrap_or_default().0;
    let words = Vec::from_iter(flat_tokens(attributes).into_iter().map(|token| token.text));
    let each = words.split(|word| word == "#" || word == "pub");
    each.filter(|words| words.first().is_some_and(|name| name == "cfg"))
        .flatten()
        .cloned()
        .collect()
}

fn is_inline_module(item: &Item, text: &str) -> bool {
    matches!(item.kind, ItemKind::Module) && text[item.range.clone()].ends_with('}')
}

fn is_module_declaration(item: &Item, text: &str) -> bool {
    matches!(item.kind, ItemKind::Module) && !is_inline_module(item, text)
}

fn words_of(item: &Item, text: &str) -> Vec<String> {
    flat_tokens(&text[item.range.clone()]).into_iter().map(|token| token.text).collect()
}

fn has_test_attribute(item: &Item, text: &str) -> bool {
    let attributes = ["test", "rstest", "test_case", "quickcheck", "proptest"];
    let is_one = |pair: &[String]| pair[0] == "#" && attributes.contains(&pair[1].as_str());
    attributes.iter().any(|name| text[item.range.clone()].contains(&format!("#[{name}")))
        && words_of(item, text).windows(2).any(is_one)
}

/// Whether this macro writes tests for its own file. An exported one is part of the library.
fn makes_tests(definition: &Item, text: &str) -> bool {
    has_test_attribute(definition, text) && !text[definition.range.clone()].contains("macro_export")
}

/// Whether the item is a test, or makes or holds tests.
fn holds_tests(item: &Item, text: &str) -> bool {
    item.is_test
        || match item.kind {
            ItemKind::Module => item.children.iter().any(|child| holds_tests(child, text)),
            ItemKind::Function { .. } => has_test_attribute(item, text),
            ItemKind::MacroDefinition => makes_tests(item, text),
            ItemKind::MacroCall { .. } => {
                let is_its_macro = |other: &&Item| {
                    matches!(other.kind, ItemKind::MacroDefinition) && other.name == item.name
                };
                has_test_attribute(item, text)
                    || (text.contains(&format!("macro_rules! {}", item.name))
                        && Item::flatten(&items(text))
                            .into_iter()
                            .filter(is_its_macro)
                            .any(|found| makes_tests(found, text)))
            }
            _ => false,
        }
}

fn is_test_item(item: &Item, text: &str) -> bool {
    // A module of tests may lack its `#[cfg(test)]`. It offers nothing to the rest of the crate.
    let is_a_test = |item: &Item| !matches!(item.kind, ItemKind::Module) && holds_tests(item, text);
    item.is_test_only
        || is_a_test(item)
        || (matches!(item.kind, ItemKind::Module)
            && item.name.starts_with("test")
            && item.children.iter().any(is_a_test)
            && item.children.iter().all(|child| child.visibility.is_empty() || is_a_test(child)))
}

fn test_methods(item: &Item) -> impl Iterator<Item = &Item> {
    let is_impl = matches!(item.kind, ItemKind::InherentImpl) && !item.is_test_only;
    item.children.iter().filter(move |member| is_impl && member.is_test_only)
}

/// Returns the names by which an item would collide with another. An `impl` has its header.
fn names_of(item: &Item, text: &str) -> Vec<String> {
    match &item.kind {
        ItemKind::Use(entries) => entries.iter().map(|(name, _)| name.clone()).collect(),
        ItemKind::InherentImpl => item.children.iter().map(|member| member.name.clone()).collect(),
        ItemKind::MacroCall { .. } => vec![words_of(item, text).join(" ")],
        _ if item.name.is_empty() => {
            let end = item.children.first().map_or(item.range.end, |first| first.range.start);
            vec![text[item.range.start..end].split_whitespace().collect()]
        }
        _ => vec![item.name.clone()],
    }
}

/// Returns the text with all but these ranges blanked out. Lines and columns stay as they are.
fn keeping(text: &str, mut ranges: Vec<Range<usize>>) -> String {
    ranges.sort_by_key(|range| range.start);
    let (mut kept, mut copied) = (String::new(), 0);
    for range in ranges {
        let gap = &text[copied..range.start];
        kept.extend(gap.matches('\n'));
        kept.extend(gap.rsplit('\n').take(1).flat_map(str::chars).map(|_| ' '));
        kept += &text[range.clone()];
        copied = range.end;
    }
    kept + "\n"
}

/// Returns the parts of an item that tests need: all of a test item, the test methods of an `impl`
/// within its braces, or nothing.
fn test_ranges(item: &Item, text: &str) -> Vec<Range<usize>> {
    if is_test_item(item, text) {
        return vec![item.range.clone()];
    }
    let mut ranges: Vec<_> = test_methods(item).map(|method| method.range.clone()).collect();
    if let Some(first) = item.children.first().filter(|_| !ranges.is_empty()) {
        ranges.extend([item.range.start..first.range.start, item.range.end - 1..item.range.end]);
    }
    ranges
}

/// Returns a file's test items in their inline modules, with everything else blanked out.
pub fn only_tests(text: &str) -> String {
    fn ranges(items: &[Item], text: &str) -> Vec<Range<usize>> {
        let of_item = |item: &Item| {
            if is_test_item(item, text) || !is_inline_module(item, text) {
                return test_ranges(item, text);
            }
            let mut inner = ranges(&item.children, text);
            if let Some(first) = item.children.first().filter(|_| !inner.is_empty()) {
                inner.extend([
                    item.range.start..first.range.start,
                    item.range.end - 1..item.range.end,
                ]);
            }
            inner
        };
        items.iter().flat_map(of_item).collect()
    }
    keeping(text, ranges(&items(text), text))
}

/// Returns a file's text without its test items.
pub fn without_tests(text: &str) -> String {
    fn ranges(items: &[Item], text: &str) -> Vec<Range<usize>> {
        let of_item = |item: &Item| match is_test_item(item, text) {
            true => vec![item.range.clone()],
            false if is_inline_module(item, text) => ranges(&item.children, text),
            false => test_methods(item).map(|method| method.range.clone()).collect(),
        };
        items.iter().flat_map(of_item).collect()
    }
    let tests = if text.contains("test") { ranges(&items(text), text) } else { Vec::new() };
    let starts = [0].into_iter().chain(tests.iter().map(|test| test.end));
    let ends = tests.iter().map(|test| test.start).chain([text.len()]);
    starts.zip(ends).filter_map(|(start, end)| text.get(start..end)).collect()
}

/// Returns the files that hold only test code: those that a `#[cfg(test)] mod` declares, with their
/// submodules, and those that start with `#![cfg(test)]`.
pub fn test_modules(files: &Files, roots: &[&str]) -> BTreeSet<String> {
    let mut stems = Vec::new();
    for (path, bytes) in files.iter().filter(|(path, _)| path.ends_with(".rs")) {
        let text = String::from_utf8_lossy(bytes);
        // Parsing is slow, and most files have neither form.
        let declares =
            |line: &str| line.split_once("mod ").is_some_and(|(_, rest)| rest.contains(';'));
        if !text.contains("test") || !(text.contains("#![cfg") || text.lines().any(declares)) {
            continue;
        }
        if !roots.contains(&path.as_str())
            && with_file(&text, |file| super::is_test_only(&file.attrs)) == Some(true)
        {
            stems.push(path.trim_end_matches(".rs").trim_end_matches("/mod").to_owned());
        }
        let outline = items(&text);
        for scope in scopes(path, &text, &outline, roots) {
            for item in scope.items.iter().filter(|item| item.is_test_only) {
                let words = words_of(item, &text);
                let named = words.windows(3).find(|words| words[..2] == ["path", "="]);
                stems.extend(matches!(item.kind, ItemKind::Module).then(|| match named {
                    Some([.., file]) if is_module_declaration(item, &text) => {
                        let file = format!("{}{}", parent_folder(path), file.trim_matches('"'));
                        text::without_dots(file.trim_end_matches(".rs").as_ref())
                    }
                    _ => format!("{}{}", scope.folder, item.name),
                }));
            }
        }
    }
    let is_below = |path: &str, stem: &String| {
        path.strip_prefix(stem).is_some_and(|rest| rest == ".rs" || rest.starts_with('/'))
    };
    let sources =
        files.keys().filter(|path| path.ends_with(".rs") && !roots.contains(&path.as_str()));
    sources.filter(|path| stems.iter().any(|stem| is_below(path, stem))).cloned().collect()
}

/// Returns the path of a generated file that lies beside the course's `donor`, and has its lines.
pub fn path_beside(donor: &str) -> String {
    let folder = parent_folder(donor);
    format!("{folder}course{MARK}{MARK}{}", donor.replace('/', &MARK.to_string()))
}

/// Returns the donor of a file that [`graft`] made: its path, and whether it is hidden.
pub fn donor_of(generated: &str) -> Option<(String, bool)> {
    let mut parts = generated.rsplit('/').next()?.splitn(3, MARK);
    let is_hidden = parts.next().filter(|kind| ["course", "hidden"].contains(kind))? == "hidden";
    Some((parts.nth(1)?.replace(MARK, "/"), is_hidden))
}

#[cfg(test)]
mod tests;
