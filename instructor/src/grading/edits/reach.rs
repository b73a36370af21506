//! Tells which functions of a solution a call may reach, going by their names alone.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};

/// The identifiers in each function. Those outside any free function are under the empty name.
#[derive(Default)]
pub struct Mentions {
    by_function: BTreeMap<String, BTreeSet<String>>,
    current: String,
}

impl Mentions {
    pub fn add(&mut self, file: &syn::File) {
        self.visit_file(file);
    }

    /// Returns these functions, and all that they may call. Any method may be called without its name.
    pub fn reached_from(&self, roots: impl Iterator<Item = String>) -> BTreeSet<String> {
        let (mut reached, mut open) =
            (BTreeSet::new(), Vec::from_iter(roots.chain([String::new()])));
        while let Some(name) = open.pop() {
            if reached.insert(name.clone()) {
                open.extend(self.by_function.get(&name).into_iter().flatten().cloned());
            }
        }
        reached
    }
}

impl<'ast> Visit<'ast> for Mentions {
    fn visit_item_fn(&mut self, function: &'ast syn::ItemFn) {
        let outer = std::mem::replace(&mut self.current, function.sig.ident.to_string());
        visit::visit_item_fn(self, function);
        self.current = outer;
    }

    fn visit_ident(&mut self, name: &'ast syn::Ident) {
        self.by_function.entry(self.current.clone()).or_default().insert(name.to_string());
    }

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        let mut open: Vec<TokenStream> = vec![call.tokens.clone()];
        while let Some(tokens) = open.pop() {
            for token in tokens {
                match token {
                    TokenTree::Ident(name) => self.visit_ident(&name),
                    TokenTree::Group(group) => open.push(group.stream()),
                    _ => {}
                }
            }
        }
    }
}
