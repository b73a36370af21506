//! Which graded functions call which, as far as the names in the source tell.

use std::collections::{BTreeMap, BTreeSet};

use crate::sources::Sources;
use crate::spec::{Function, Kind, Spec};
use crate::syntax::{self, Token};

/// For the name of each item, the words in it.
type Mentions<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

impl Spec {
    /// For each function, the student's plain functions that it may call, directly or not. A test, a
    /// driver or a program may call any.
    pub fn callees(&self, sources: &Sources) -> Vec<Vec<usize>> {
        let mut mentions = Mentions::new();
        sources.files().for_each(|(_, text)| collect(&syntax::tokens(text), &mut mentions));
        let callees = |(caller, function): (usize, &Function)| {
            let (mut reached, mut open) = (BTreeSet::new(), vec![function.name()]);
            while let Some(name) = open.pop() {
                open.extend(
                    mentions.get(name).into_iter().flatten().filter(|&&word| reached.insert(word)),
                );
            }
            let may_call = |other: &Function| match function.kind {
                Kind::Plain => reached.contains(other.name()),
                Kind::Style(_) => false,
                _ => true,
            };
            let others = self.functions.iter().enumerate();
            others
                .filter(|&(index, other)| index != caller && other.is_plain() && may_call(other))
                .map(|it| it.0)
                .collect()
        };
        self.functions.iter().enumerate().map(callees).collect()
    }
}

fn collect<'a>(tokens: &[Token<'a>], mentions: &mut Mentions<'a>) {
    fn words<'a>(tokens: &[Token<'a>], found: &mut BTreeSet<&'a str>) {
        for token in tokens {
            found.extend(token.inner.is_empty().then_some(token.text));
            words(&token.inner, found);
        }
    }
    for item in syntax::items(tokens) {
        match item.keyword() {
            "mod" => collect(&item.last().inner, mentions),
            "impl" | "trait" => {
                collect(&item.last().inner, mentions);
                // An operator or a loop calls a method without naming it.
                let types = item.0.iter().filter(|it| it.text.starts_with(char::is_uppercase));
                types.for_each(|name| {
                    words(&item.last().inner, mentions.entry(name.text).or_default())
                });
            }
            "use" => aliases(item.0, mentions),
            _ => words(item.0, mentions.entry(item.name()).or_default()),
        }
    }
}

fn aliases<'a>(tokens: &[Token<'a>], mentions: &mut Mentions<'a>) {
    for words in tokens.windows(3).filter(|it| it[1].text == "as") {
        mentions.entry(words[2].text).or_default().insert(words[0].text);
    }
    tokens.iter().for_each(|it| aliases(&it.inner, mentions));
}
