//! Names that the course's tests and the student's code have both taken, or that the tests still need.
//!
//! If a student's item has the name of one of the course's test items, the course's gets a suffix.
//! If a student has removed an import that the tests got through `use super::*`, it is put back.

use std::collections::BTreeSet;

use super::{Donor, Scope, donor_of, is_test_item, test_methods, words_of};
use crate::syntax::{Item, ItemKind, apply_edits, flat_tokens};

/// The test host takes this off the name of a test again.
const SUFFIX: &str = "__course";
/// An import of one of these would change what the student's code means by the name.
const PRELUDE: [&str; 12] = [
    "Result", "Option", "Vec", "String", "Box", "Ok", "Err", "Some", "None", "Iterator", "Default",
    "From",
];

/// The names in one module, apart from those of its test items.
#[derive(Default)]
pub struct Names {
    items: BTreeSet<String>,
    /// Each inherent method, after the name of its type.
    methods: BTreeSet<(String, String)>,
    /// If the module has a glob import, each word of its code, as the glob may supply any of them.
    from_globs: BTreeSet<String>,
}

/// Returns the name of the type in the header of an inherent `impl`.
fn type_of(block: &Item, text: &str) -> String {
    let header = text[block.range.clone()].split('{').next().unwrap_or_default();
    let (tokens, mut depth) = (flat_tokens(header), 0);
    let words = tokens.into_iter().map(|token| token.text).skip_while(|word| word != "impl");
    let outside = words.take_while(|word| word != "where").filter(|word| {
        depth += i32::from(word == "<") - i32::from(word == ">");
        depth == 0 && word != ">"
    });
    outside.last().unwrap_or_default()
}

impl Names {
    pub fn of(scope: &Scope, text: &str) -> Self {
        let mut names = Self::default();
        let code = || scope.items.iter().filter(|item| !is_test_item(item, text));
        for item in code() {
            match &item.kind {
                ItemKind::Use(entries) => {
                    names.items.extend(entries.iter().map(|(name, _)| name.clone()))
                }
                ItemKind::InherentImpl => {
                    let (owner, methods) = (
                        type_of(item, text),
                        item.children.iter().filter(|method| !method.is_test_only),
                    );
                    names
                        .methods
                        .extend(methods.map(|method| (owner.clone(), method.name.clone())));
                }
                ItemKind::MacroCall { .. } | ItemKind::MacroDefinition => {}
                _ => names.items.extend((!item.name.is_empty()).then(|| item.name.clone())),
            }
        }
        // A glob has an empty name.
        if names.items.remove("") {
            names.from_globs.extend(code().flat_map(|item| words_of(item, text)));
        }
        names.items.remove("_");
        names
    }

    pub fn extend(&mut self, other: Self) {
        self.items.extend(other.items);
        self.methods.extend(other.methods);
    }

    pub fn has(&self, name: &str) -> bool {
        self.items.contains(name)
    }

    /// Whether this name of a donor's `import` is gone, and is to be put back. A test can need a
    /// standard trait without naming it.
    pub fn lacks_import(
        &self,
        name: &str,
        import: &Item,
        text: &str,
        mentioned: &BTreeSet<String>,
    ) -> bool {
        let is_standard = || {
            words_of(import, text)
                .windows(2)
                .any(|pair| pair == ["use", "std"] || pair == ["use", "core"])
        };
        !["", "_"].contains(&name)
            && import.visibility.is_empty()
            && !self.has(name)
            && !PRELUDE.contains(&name)
            && !self.from_globs.contains(name)
            && (mentioned.contains(name) || is_standard())
    }
}

/// One of the course's test items that must get another name.
pub enum Clash {
    Item { donor: String, name: String },
    Method { owner: String, name: String },
}

/// Returns the test items of a donor's module whose names the student has newly taken.
pub fn find(donor: &Donor, scope: &Scope, students: &Names, given: &Names) -> Vec<Clash> {
    let mut clashes = Vec::new();
    for item in scope.items {
        let has_own_name =
            !matches!(item.kind, ItemKind::MacroCall { .. } | ItemKind::MacroDefinition);
        if has_own_name
            && students.has(&item.name)
            && !given.has(&item.name)
            && is_test_item(item, donor.text)
        {
            clashes.push(Clash::Item { donor: donor.path.into(), name: item.name.clone() });
        }
        for method in test_methods(item) {
            let found = (type_of(item, donor.text), method.name.clone());
            if students.methods.contains(&found) && !given.methods.contains(&found) {
                clashes.push(Clash::Method { owner: found.0, name: found.1 });
            }
        }
    }
    clashes
}

/// Returns a generated file with the suffix on each name that stands for a clashing item.
pub fn renamed(path: &str, text: &str, clashes: &[Clash]) -> String {
    let tokens = if clashes.is_empty() { Vec::new() } else { flat_tokens(text) };
    let words: Vec<&str> = tokens.iter().map(|token| token.text.as_str()).collect();
    let origin = donor_of(path).unwrap_or_default().0;
    let is_meant = |index: usize, clash: &Clash| match (clash, &words[..index]) {
        (Clash::Item { name, .. } | Clash::Method { name, .. }, _) if name != words[index] => false,
        (Clash::Item { donor, .. }, _) if *donor != origin => false,
        (Clash::Item { .. }, [.., module, ":", ":"]) => ["super", "self", "crate"].contains(module),
        (Clash::Item { .. }, before) => before.last() != Some(&"."),
        (Clash::Method { owner, .. }, [.., module, ":", ":"]) => {
            [owner, "Self", ">"].contains(module)
        }
        (Clash::Method { .. }, [.., "fn"]) => true,
        (Clash::Method { .. }, before) => {
            before.last() == Some(&".") && text[tokens[index].range.end..].starts_with('(')
        }
    };
    let meant =
        (0..words.len()).filter(|&index| clashes.iter().any(|clash| is_meant(index, clash)));
    let ends = meant.map(|index| tokens[index].range.end);
    apply_edits(text, ends.map(|end| (end..end, SUFFIX.into())).collect())
}
