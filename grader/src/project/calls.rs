//! Builds a call graph of the sources, to tell which graded functions call which.
//!
//! Each item is a [`Definition`], which holds a [`Use`] for each name that the item refers to.
//! Local variables, fields and tests are ignored. Types are not known here, so a method call
//! matches every method of that name: when in doubt, a call is counted.

mod uses;

use std::collections::BTreeSet;

use syn::visit::Visit;

use super::spec::{Function, FunctionKind, Spec};
use crate::model::sources::Sources;
use crate::syntax;
use uses::{Collector, Use};

/// An item, and what it refers to.
struct Definition {
    /// The modules around it, the outermost first.
    module: Vec<String>,
    name: String,
    is_method: bool,
    used: BTreeSet<Use>,
}

impl Spec {
    /// Returns, for each function, the indexes of the student's plain functions that it may call,
    /// directly or indirectly. A test, a driver or a program may call any of them.
    pub fn callees(&self, sources: &Sources) -> Vec<Vec<usize>> {
        let graph = Graph::new(sources);
        let callees = |(caller, function): (usize, &Function)| {
            let reached = graph.as_ref().map(|graph| graph.reached_from(function.name()));
            let may_call = |other: &Function| match function.kind {
                FunctionKind::Plain => {
                    reached.as_ref().is_none_or(|names| names.contains(other.name()))
                }
                FunctionKind::Style(_) => false,
                _ => true,
            };
            let others = self.functions.iter().enumerate();
            others
                .filter(|&(index, other)| index != caller && other.is_plain() && may_call(other))
                .map(|(index, _)| index)
                .collect()
        };
        self.functions.iter().enumerate().map(callees).collect()
    }
}

struct Graph(Vec<Definition>);

impl Graph {
    /// Returns `None` if no file can be parsed. Otherwise files that cannot be parsed are skipped,
    /// since they are most likely unused drafts.
    fn new(sources: &Sources) -> Option<Self> {
        let definitions = |(name, text): (&str, &str)| {
            let path = name.trim_end_matches(".rs").trim_end_matches("/mod");
            let module: Vec<String> = match path {
                "src/lib" => Vec::new(),
                _ => path.split('/').skip(1).map(String::from).collect(),
            };
            syntax::with_file(text, |file| {
                let mut graph = Graph(Vec::new());
                graph.add_items(&module, &file.items);
                graph.0
            })
        };
        let files: Vec<Vec<Definition>> = sources.files().filter_map(definitions).collect();
        (!files.is_empty()).then(|| Self(files.into_iter().flatten().collect()))
    }

    fn add(&mut self, module: &[String], name: String, is_method: bool, found: &Collector) {
        let (module, used) = (module.to_vec(), found.used.clone());
        self.0.push(Definition { module, name, is_method, used });
    }

    fn add_items(&mut self, module: &[String], items: &[syn::Item]) {
        for item in items.iter().filter(|item| !uses::is_for_tests(item)) {
            let mut found = Collector::default();
            match item {
                syn::Item::Mod(inner) => {
                    let path = [module, &[uses::identifier(&inner.ident)]].concat();
                    inner.content.iter().for_each(|(_, items)| self.add_items(&path, items));
                }
                syn::Item::Impl(block) => self.add_impl(module, block),
                syn::Item::Trait(block) => {
                    found.visit_item_trait(block);
                    for member in &block.items {
                        if let syn::TraitItem::Fn(method) = member {
                            self.add(module, uses::identifier(&method.sig.ident), true, &found);
                        }
                    }
                }
                syn::Item::Use(import) => {
                    for (alias, original) in uses::imports(&import.tree, &[]) {
                        found.used = original.into_iter().collect();
                        self.add(module, alias, false, &found);
                    }
                }
                _ => {
                    found.visit_item(item);
                    for name in uses::names(item) {
                        self.add(module, name, false, &found);
                    }
                }
            }
        }
    }

    fn add_impl(&mut self, module: &[String], block: &syn::ItemImpl) {
        for member in &block.items {
            let mut found = Collector::default();
            found.visit_impl_item(member);
            let name = match member {
                syn::ImplItem::Fn(method) if syntax::is_test_only(&method.attrs) => continue,
                syn::ImplItem::Fn(method) => Some(&method.sig.ident),
                syn::ImplItem::Const(constant) => Some(&constant.ident),
                _ => None,
            };
            // An operator or a loop calls a trait's method without naming it, so any use of the
            // type counts as a call of the method.
            if block.trait_.is_some() || name.is_none() {
                let mut types = Collector::default();
                types.visit_type(&block.self_ty);
                for usage in types.used {
                    self.add(module, usage.name().to_owned(), false, &found);
                }
            }
            name.into_iter()
                .for_each(|name| self.add(module, uses::identifier(name), true, &found));
        }
    }

    /// Returns the definitions that a usage in this module can mean.
    fn resolve(&self, usage: &Use, module: &[String]) -> Vec<usize> {
        let is_method = matches!(usage, Use::Method(_));
        let named: Vec<usize> = (0..self.0.len())
            .filter(|&at| self.0[at].name == usage.name() && self.0[at].is_method == is_method)
            .collect();
        let is_meant = |&at: &usize| match usage {
            Use::Item { module: Some(last), .. } => self.0[at].module.last() == Some(last),
            Use::Item { name, .. } => {
                self.0[at].module == module && !name.starts_with(char::is_uppercase)
            }
            Use::Outer(_) | Use::Method(_) => false,
        };
        let meant: Vec<usize> = named.iter().copied().filter(is_meant).collect();
        if meant.is_empty() { named } else { meant }
    }

    /// Returns the definitions of a graded function: those of its name that lie in the fewest
    /// modules.
    fn graded(&self, name: &str) -> Vec<usize> {
        let mut named = self.resolve(&Use::Outer(name.to_owned()), &[]);
        let depth = named.iter().map(|&at| self.0[at].module.len()).min();
        named.retain(|&at| Some(self.0[at].module.len()) == depth);
        named
    }

    /// Returns the names of the top-level functions that the function `name` may call, directly or
    /// indirectly.
    fn reached_from(&self, name: &str) -> BTreeSet<&str> {
        let (mut reached, mut open) = (BTreeSet::new(), self.graded(name));
        while let Some(Definition { module, used, .. }) = open.pop().map(|at| &self.0[at]) {
            let next = used.iter().flat_map(|usage| self.resolve(usage, module));
            open.extend(next.filter(|&at| reached.insert(at)));
        }
        // A function that is only re-exported at the top level counts as reached when its
        // definition is reached.
        let is_graded = |at: usize| {
            self.graded(&self.0[at].name).into_iter().any(|top| {
                let Definition { module, used, .. } = &self.0[top];
                let imports = |only| used.len() == 1 && self.resolve(only, module).contains(&at);
                top == at || used.first().is_some_and(imports)
            })
        };
        reached.into_iter().filter(|&at| is_graded(at)).map(|at| self.0[at].name.as_str()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::assignment::AssignmentId;

    fn calls_g(code: &str) -> bool {
        let files = vec![("t.rs".to_owned(), format!("pub fn g() {{}} {code}").into_bytes())];
        let sources = Sources::new(&AssignmentId::new("t").unwrap(), files).unwrap();
        Graph::new(&sources).unwrap().reached_from("f").contains("g")
    }

    #[test]
    fn a_call_is_found_however_it_is_written() {
        for code in [
            "fn f() { g() }",
            "fn f() { let g = g(); }",
            "fn f() { { let g = 1; } r#g() }",
            "fn f() { if let Some(g) = x {} else { g() } }",
            "fn f() { match x { Some(g) => 1, _ => g() } }",
            "fn f() { x.map(self::g) }",
            "fn f() { assert_eq!(g(), 1) }",
            "fn f() { vec![g(); 2] }",
            "macro_rules! m { () => { g() } } fn f() { m!() }",
            "use self::g as h; fn f() { h() }",
            "const T: fn() = g; fn f() { T() }",
            "impl S { fn m(&self) { g() } } fn f() { x.m() }",
            "impl Add for S { fn add() { g() } } fn f() { S + S }",
            "mod m { pub fn h() { super::g() } } fn f() { m::h() }",
            "mod m { pub fn f() { crate::t::g() } } pub use m::f;",
        ] {
            assert!(calls_g(code), "{code}");
        }
    }

    #[test]
    fn a_name_alone_is_no_call() {
        for code in [
            "fn f() { let g = 1; g * 2 }",
            "fn f(g: u8) { println!(\"{}\", g) }",
            "fn f() { for g in x { g; } x.map(|(g, _)| g); while let Some(g) = x { g; } }",
            "fn f() { match x { Some(g) if g > 1 => g } }",
            "fn f() { x.g + x.g() + u8::g(1) + std::cmp::g(1) + S { g: 1 } }",
            "fn f() { 'g: loop { break 'g } }",
            "fn f() { g(); fn g() {} }",
            "fn f() { use std::cmp::g; g() }",
            "fn f() {} #[cfg(test)] mod tests { #[test] fn f() { super::g() } }",
            "fn f() {} impl S { fn f() { g() } }",
            "fn f() {} mod m { fn f() { super::g() } }",
            "mod m { fn g() {} pub fn h() { g() } } fn f() { m::h() }",
        ] {
            assert!(!calls_g(code), "{code}");
        }
    }
}
