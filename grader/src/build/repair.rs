//! Making the course's tests and drivers compile against a crate that lacks something.
//!
//! A function with an error gets a body that fails with the compiler's message. Any other item with
//! an error is removed, and whatever used it is repaired in the next round.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::diagnostics::{Diagnostic, Diagnostics};
use super::job::Job;
use super::root;
use super::steps::Build;
use crate::spec::Case;
use crate::syntax::{self, Item, Token};
use crate::text;
use crate::toolchain::HOST_CRATE;

const MESSAGE_CHARS: usize = 2000;

/// The name of each removed item, and why it was removed.
#[derive(Default, Serialize, Deserialize)]
pub struct Removed(Vec<(String, String)>);

impl Removed {
    /// Why a test is not in the program.
    pub fn why(&self, test: &str) -> &str {
        let named = self.0.iter().find(|(name, _)| test.split("::").any(|it| it == name));
        named
            .or(self.0.first())
            .map_or("is not there when it is compiled with your code", |it| &it.1)
    }

    /// The earlier error that this one only follows from.
    fn cause_of(&self, error: &Diagnostic) -> Option<String> {
        let is_about_a_name =
            error.message.contains("cannot find") || error.message.contains("resolve");
        let mut quoted = error.message.split('`').skip(1).step_by(2).flat_map(|it| it.split("::"));
        let cause = quoted.find_map(|word| self.0.iter().find(|(name, _)| name == word));
        cause.filter(|_| is_about_a_name).map(|it| it.1.clone())
    }
}

enum Cut {
    Body(Range<usize>),
    /// What goes, and the names that go with it.
    Part(Range<usize>, Vec<String>),
}

impl Build<'_, '_> {
    /// Whether anything was changed.
    pub fn repair(
        &self,
        job: &mut Job,
        diagnostics: &Diagnostics,
        function: Option<usize>,
        removed: &mut Removed,
    ) -> bool {
        let is_the_courses = |name: &String| {
            name.ends_with(".rs")
                && !name.ends_with(root::FILE)
                && !self.sources.files.contains_key(name)
        };
        let texts = job.files.iter().filter(|(name, _)| is_the_courses(name));
        let texts: BTreeMap<String, String> =
            texts.map(|(name, it)| (name.clone(), String::from_utf8_lossy(it).into())).collect();
        let trees: BTreeMap<&String, Vec<Token>> =
            texts.iter().map(|(name, text)| (name, syntax::tokens(text))).collect();
        let tests =
            function.and_then(|it| self.builder.spec.functions[it].cases()).unwrap_or_default();

        let mut edits: BTreeMap<&String, Vec<(Range<usize>, String)>> = BTreeMap::new();
        for error in diagnostics.placed("error").filter(|it| !it.in_root()) {
            let why = removed.cause_of(error).unwrap_or_else(|| {
                let shown =
                    text::clip(&self.with_full_paths(&error.shown(), function), MESSAGE_CHARS);
                format!(
                    "does not compile with your code: {}\n{shown}",
                    text::one_line(&self.with_full_paths(&error.message, function))
                )
            });
            let found = error.places().find_map(|place| {
                let (name, tokens) =
                    trees.get_key_value(&super::reach::plain_name(&place.file_name))?;
                Some((*name, cut(tokens, place.byte_start, tests)?))
            });
            let Some((file, cut)) = found else { continue };
            edits.entry(file).or_default().push(match cut {
                Cut::Body(range) => {
                    (range, format!("{{ extern crate {HOST_CRATE} as host; host::fail({why:?}) }}"))
                }
                Cut::Part(range, names) => {
                    removed.0.extend(names.into_iter().map(|name| (name, why.clone())));
                    (range, String::new())
                }
            });
        }
        let is_changed = !edits.is_empty();
        for (file, edits) in edits {
            job.add(file, syntax::edited(&texts[file], edits).into_bytes());
        }
        // A file may deny what the repairs leave unused.
        job.arguments.push("--force-warn=unused".into());
        is_changed
    }
}

/// The least that must go for the sake of an error at this byte. `None` inside the definition of a
/// macro, whose call is what must go.
fn cut(tokens: &[Token], at: usize, tests: &[Case]) -> Option<Cut> {
    let item = syntax::items(tokens).into_iter().find(|it| it.range().contains(&at))?;
    let brackets =
        item.0.iter().find(|it| it.range.start < at && at < it.range.end && !it.inner.is_empty());
    let body = brackets.filter(|it| it.is_block() && it.range == item.last().range);
    let whole = || Some(Cut::Part(item.range(), names_in(item, tests)));
    match (item.keyword(), body, brackets) {
        ("macro_rules", ..) => None,
        ("fn", Some(body), _) if !body.mentions(HOST_CRATE) => Some(Cut::Body(body.range.clone())),
        ("mod", Some(body), _) => cut(&body.inner, at, tests),
        ("impl" | "trait", Some(body), _) => cut(&body.inner, at, tests).or_else(whole),
        ("use", _, Some(list)) if list.is_block() => Some(import(&list.inner, at)),
        ("!", _, Some(arguments)) => match cut(&arguments.inner, at, tests) {
            Some(Cut::Body(body)) => Some(Cut::Body(body)),
            _ => row(&arguments.inner, at, tests).or_else(whole),
        },
        _ => whole(),
    }
}

fn names_in(item: Item, tests: &[Case]) -> Vec<String> {
    match item.keyword() {
        "use" => item.0.iter().rev().take(2).map(|it| it.text.to_owned()).collect(),
        "!" => [tests_in(item.0, tests), vec![String::new()]].concat(),
        _ => vec![item.name().to_owned()],
    }
}

fn tests_in(tokens: &[Token], tests: &[Case]) -> Vec<String> {
    let words = tests.iter().flat_map(|it| it.name.split("::"));
    words.filter(|word| tokens.iter().any(|it| it.mentions(word))).map(String::from).collect()
}

/// The tokens around this byte, up to and with the next of these signs.
fn segment<'t, 'a>(tokens: &'t [Token<'a>], at: usize, sign: &str) -> Option<&'t [Token<'a>]> {
    tokens.split_inclusive(|it| it.text == sign).find(|it| Item(it).range().contains(&at))
}

/// One entry in the braces of a `use`.
fn import(list: &[Token], at: usize) -> Cut {
    let entry = segment(list, at, ",").unwrap_or(list);
    match entry.iter().find(|it| it.is_block() && it.range.contains(&at) && !it.inner.is_empty()) {
        Some(inner) => import(&inner.inner, at),
        None => {
            let name = entry.iter().rev().find(|it| it.text != ",").map(|it| it.text.to_owned());
            Cut::Part(Item(entry).range(), name.into_iter().collect())
        }
    }
}

/// One row in the call of a macro that makes a test of each row.
fn row(arguments: &[Token], at: usize, tests: &[Case]) -> Option<Cut> {
    let all = tests_in(arguments, tests);
    [";", ","].into_iter().find_map(|sign| {
        let row = segment(arguments, at, sign)?;
        let names = tests_in(row, tests);
        (!names.is_empty() && names != all).then(|| Cut::Part(Item(row).range(), names))
    })
}
