//! Edits the course's tests and drivers so that they compile against an incomplete crate.
//!
//! A function with an error gets a body that fails with the compiler's message. Any other item with
//! an error is removed, and its users are repaired in the next round. An unusable placeholder takes
//! the removed name. Otherwise `use lab::*` or the prelude could supply another item of that name,
//! and the test would pass without the course's helper.

use std::collections::BTreeMap;
use std::ops::Range;

use super::artifacts::Removed;
use super::context::Build;
use super::diagnostics::{Diagnostic, Diagnostics};
use super::job::Job;
use super::root;
use super::toolchain::HOST_CRATE;
use crate::files::hash;
use crate::project::spec::Case;
use crate::syntax::{self, Item, ItemKind, Token};
use crate::text;

const MESSAGE_CHARS: usize = 2000;
/// How each placeholder starts.
const PLACEHOLDER: &str = "#[allow(warnings)] #[doc = \"removed\"]";

impl Removed {
    /// If `error` points at a name that was removed earlier, returns the reason for that removal.
    fn cause_of(&self, error: &Diagnostic) -> Option<String> {
        let code = error.place()?.code();
        let mut words = code.split(|c: char| !c.is_alphanumeric() && c != '_');
        let removed = |word: &str| self.0.iter().find(|(name, _)| !name.is_empty() && name == word);
        words.find_map(removed).map(|(_, why)| why.clone())
    }
}

/// The part of the course's code that must be replaced or removed because of one error.
enum Cut {
    Body(Range<usize>),
    Part {
        range: Range<usize>,
        /// The items or tests that go with it.
        names: Vec<String>,
        /// The code that keeps those names taken, and where it goes.
        placeholder: Option<(usize, String)>,
    },
}

impl Build<'_, '_> {
    /// Edits the course's files in `job` to get rid of the errors in `diagnostics`, and records the
    /// removed items in `removed`. Returns whether anything was changed.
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
        let texts: BTreeMap<String, String> = texts
            .map(|(name, bytes)| (name.clone(), String::from_utf8_lossy(bytes).into()))
            .collect();
        let mut outlines: BTreeMap<&String, Vec<Item>> = BTreeMap::new();
        let tests = function
            .and_then(|index| self.builder.spec.functions[index].cases())
            .unwrap_or_default();

        let mut edits: BTreeMap<&String, Vec<(Range<usize>, String)>> = BTreeMap::new();
        for error in diagnostics.located("error").filter(|error| !error.in_root()) {
            let why = removed.cause_of(error).unwrap_or_else(|| {
                let shown =
                    text::clip(&self.with_full_paths(&error.shown(), function), MESSAGE_CHARS);
                format!(
                    "does not compile with your code: {}\n{shown}",
                    text::one_line(&self.with_full_paths(&error.message, function))
                )
            });
            let found = error.places().find_map(|place| {
                let (name, text) = texts.get_key_value(&self.name_in_job(&place.file_name))?;
                let items = outlines.entry(name).or_insert_with(|| syntax::items(text));
                Some((name, ErrorSite { text, at: place.byte_start, tests }.cut(items, None)?))
            });
            let Some((file, cut)) = found else { continue };
            let edits = edits.entry(file).or_default();
            match cut {
                Cut::Body(range) => edits.push((
                    range,
                    format!("{{ extern crate {HOST_CRATE} as host; host::fail({why:?}) }}"),
                )),
                Cut::Part { range, .. } if edits.iter().any(|(other, _)| *other == range) => {}
                Cut::Part { range, names, placeholder } => {
                    removed.0.extend(names.into_iter().map(|name| (name, why.clone())));
                    edits.push((range, String::new()));
                    edits.extend(placeholder.map(|(at, code)| (at..at, code)));
                }
            }
        }
        let is_changed = !edits.is_empty();
        for (file, edits) in edits {
            job.add(file, syntax::apply_edits(&texts[file], edits).into_bytes());
        }
        // The repairs can leave code unused, which must not be an error under `#![deny(unused)]`.
        job.arguments.push("--force-warn=unused".into());
        is_changed
    }
}

/// An error at a byte of one of the course's files.
struct ErrorSite<'a> {
    text: &'a str,
    at: usize,
    tests: &'a [Case],
}

impl ErrorSite<'_> {
    /// Returns the smallest cut that removes the error. Returns `None` inside a macro definition or
    /// a placeholder, because the code that uses those must be cut instead.
    fn cut(&self, items: &[Item], parent: Option<&ItemKind>) -> Option<Cut> {
        let item = items.iter().find(|item| item.range.contains(&self.at))?;
        let inner = || self.cut(&item.children, Some(&item.kind));
        let is_in_a_child = item.children.iter().any(|child| child.range.contains(&self.at));
        let body_only = || inner().filter(|cut| matches!(cut, Cut::Body(_)));
        match &item.kind {
            _ if self.text[item.range.clone()].starts_with(PLACEHOLDER) => None,
            ItemKind::MacroDefinition => None,
            ItemKind::Function { body }
                if body.contains(&self.at) && !self.text[body.clone()].contains(HOST_CRATE) =>
            {
                Some(Cut::Body(body.clone()))
            }
            ItemKind::Module | ItemKind::InherentImpl if is_in_a_child => inner(),
            // Without one of its methods, an `impl` would fall back on the trait's default.
            ItemKind::Trait => body_only().or_else(|| Some(self.remove_item(item, parent))),
            ItemKind::Use(names) => Some(self.remove_import(item, names)),
            ItemKind::MacroCall { arguments } => {
                body_only().or_else(|| self.remove_row(arguments)).or_else(|| {
                    let names = [self.tests_in(arguments), vec![String::new()]].concat();
                    Some(Cut::Part { range: item.range.clone(), names, placeholder: None })
                })
            }
            _ => Some(self.remove_item(item, parent)),
        }
    }

    fn remove_item(&self, item: &Item, parent: Option<&ItemKind>) -> Cut {
        let (name, visibility) = (&item.name, &self.text[item.visibility.clone()]);
        let start = format!("{PLACEHOLDER} {visibility}");
        let may_hold_tests = match item.kind {
            ItemKind::Module => true,
            _ => item.is_test || self.text[item.range.clone()].contains("test]"),
        };
        let is_method = matches!(parent, Some(ItemKind::InherentImpl));
        let placeholder = match item.kind {
            _ if name.is_empty() || name == "_" => None,
            ItemKind::Function { .. } => Some(uncallable(&start, name, is_method)),
            ItemKind::Constant => Some(format!("{start} const r#{name}: fn() = || ();")),
            ItemKind::Module => Some(format!("{start} mod r#{name} {{}}")),
            _ if is_method => None,
            _ => Some(format!("{start} struct r#{name}(fn());")),
        };
        Cut::Part {
            range: item.range.clone(),
            // An empty name records that tests may have gone.
            names: [name.clone()].into_iter().chain(may_hold_tests.then(String::new)).collect(),
            placeholder: placeholder.map(|code| (item.range.end, code)),
        }
    }

    /// Removes one entry of a `use`, or the whole `use` if the error lies in the shared path.
    ///
    /// A removed name may have been a type, a function or a macro, so it gets a placeholder of each
    /// kind. They are imported by a glob, which shadows the prelude but not the file's own items.
    fn remove_import(&self, item: &Item, entries: &[(String, Range<usize>)]) -> Cut {
        let entry = entries.iter().find(|(_, range)| range.contains(&self.at));
        let range = entry.map_or(&item.range, |(_, range)| range).clone();
        let names = entries.iter().filter(|(_, entry)| range.contains(&entry.start));
        let names: Vec<String> =
            names.map(|(name, _)| name.trim_start_matches("r#").to_owned()).collect();
        let keep = |name: &String| {
            let function = uncallable("pub", name, false);
            format!(
                "pub enum r#{name} {{}} {function} macro_rules! no_{name} {{ () => {{ compile_error!() }} }} \
                 pub(crate) use no_{name} as r#{name};"
            )
        };
        let kept =
            names.iter().filter(|name| !["", "_", "super", "crate"].contains(&name.as_str()));
        let module = format!("removed_{:x}", hash((&names, self.text, range.start)));
        let placeholder = format!(
            "{PLACEHOLDER} mod {module} {{ {} }} {PLACEHOLDER} {} use self::{module}::*;",
            kept.map(keep).collect::<String>(),
            &self.text[item.visibility.clone()]
        );
        Cut::Part { range, names, placeholder: Some((item.range.end, placeholder)) }
    }

    fn tests_in(&self, tokens: &[Token]) -> Vec<String> {
        let words = self.tests.iter().flat_map(|test| test.name.split("::"));
        words
            .filter(|word| tokens.iter().any(|token| token.mentions(word)))
            .map(String::from)
            .collect()
    }

    /// Removes one row from the call of a macro that makes a test of each row.
    fn remove_row(&self, arguments: &[Token]) -> Option<Cut> {
        let all = self.tests_in(arguments);
        let span = |row: &[Token]| Some(row.first()?.range.start..row.last()?.range.end);
        [";", ","].into_iter().find_map(|separator| {
            let mut rows = arguments.split_inclusive(|token| token.text == separator);
            let row = rows.find(|row| span(row).is_some_and(|range| range.contains(&self.at)))?;
            let (range, names) = (span(row)?, self.tests_in(row));
            (!names.is_empty() && names != all).then_some(Cut::Part {
                range,
                names,
                placeholder: None,
            })
        })
    }
}

/// Returns the code of a function that cannot be used, because its const parameters cannot be
/// inferred.
fn uncallable(start: &str, name: &str, is_method: bool) -> String {
    let receiver = if is_method { "&self" } else { "" };
    format!("{start} fn r#{name}<const REMOVED: bool, const ITEM: char>({receiver}) {{}}")
}
