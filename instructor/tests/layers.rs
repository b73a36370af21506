//! Holds the code to the layers of `docs/architecture.md`: a module uses only those before it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};

const GRADER: &[&str] = &[
    "text", "os", "files", "exit", "process", "syntax", "model", "project", "compile", "run",
    "judge", "report", "command",
];
const PACKAGE: &[&str] =
    &["release", "rejection", "manifest", "archive", "upload", "write", "command"];
const INSTRUCTOR: &[&str] = &[
    "support",
    "sandbox",
    "model",
    "rubric",
    "grading",
    "policy",
    "intake",
    "batch",
    "publish",
    "marking",
    "authoring",
    "commands",
];

type ModulePath = Vec<String>;

/// What one file defines and uses, outside its unit tests.
#[derive(Default)]
struct Module {
    path: ModulePath,
    /// Each path that it names, from the root of the crate.
    uses: BTreeSet<ModulePath>,
    types: BTreeSet<String>,
    /// Each method that it defines, with the type if that is in an inherent `impl`.
    methods: BTreeSet<(String, Option<String>)>,
    called: BTreeSet<String>,
}

impl Module {
    fn parse(path: &str, code: &str) -> Self {
        let path = path.split('/').filter(|part| !["lib", "main"].contains(part));
        let mut module = Self { path: path.map(String::from).collect(), ..Self::default() };
        module.visit_file(&syn::parse_file(code).unwrap());
        module
    }

    fn add_path(&mut self, written: Vec<String>) {
        let ups = written.iter().take_while(|part| *part == "super").count();
        self.uses.insert(match written[0].as_str() {
            "crate" => written[1..].to_vec(),
            _ => [&self.path[..self.path.len().saturating_sub(ups)], &written[ups..]].concat(),
        });
    }

    fn add_import(&mut self, before: Vec<String>, tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [&before[..], &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.add_import(with(&path.ident), &path.tree),
            syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { ident, .. }) => self.add_path(with(ident)),
            syn::UseTree::Glob(_) => self.add_path(before),
            syn::UseTree::Group(group) => {
                group.items.iter().for_each(|tree| self.add_import(before.clone(), tree));
            }
        }
    }

    /// A macro's arguments have paths and calls too.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut mark) = (Vec::new(), None);
        for token in tokens {
            match &token {
                TokenTree::Group(group) => self.add_tokens(group.stream()),
                TokenTree::Ident(name) => {
                    path.retain(|_| mark == Some(':'));
                    path.push(name.to_string());
                    self.called.extend((mark == Some('.')).then(|| name.to_string()));
                    if path.len() > 1 {
                        self.add_path(path.clone());
                    }
                }
                _ => {}
            }
            mark = if let TokenTree::Punct(mark) = token { Some(mark.as_char()) } else { None };
        }
    }
}

impl<'ast> Visit<'ast> for Module {
    fn visit_item(&mut self, item: &'ast syn::Item) {
        match item {
            syn::Item::Mod(module) if module.ident == "tests" => return,
            syn::Item::Use(import) => self.add_import(Vec::new(), &import.tree),
            syn::Item::Struct(syn::ItemStruct { ident, .. })
            | syn::Item::Enum(syn::ItemEnum { ident, .. }) => {
                self.types.insert(ident.to_string());
            }
            syn::Item::Impl(block) => {
                let owner = match &*block.self_ty {
                    syn::Type::Path(name) if block.trait_.is_none() => name.path.segments.last(),
                    _ => None,
                };
                for member in &block.items {
                    if let syn::ImplItem::Fn(method) = member {
                        let owner = owner.map(|owner| owner.ident.to_string());
                        self.methods.insert((method.sig.ident.to_string(), owner));
                    }
                }
            }
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &'ast syn::Path) {
        self.add_path(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_expr_method_call(&mut self, call: &'ast syn::ExprMethodCall) {
        self.called.insert(call.method.to_string());
        visit::visit_expr_method_call(self, call);
    }

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        self.add_tokens(call.tokens.clone());
    }
}

fn read_crate(folder: &Path) -> Vec<Module> {
    let names = grader::files_under(folder).unwrap();
    let sources = names.iter().filter(|name| name.ends_with(".rs") && !name.ends_with("/tests.rs"));
    let parse = |name: &String| {
        Module::parse(
            name.trim_end_matches(".rs"),
            &std::fs::read_to_string(folder.join(name)).unwrap(),
        )
    };
    sources.map(parse).collect()
}

/// Returns each use of a later layer: by a path, by way of the crate's root, or by calling a method
/// that a later layer adds to an earlier layer's type.
fn upward_uses(modules: &[Module], layers: &[&str]) -> BTreeSet<String> {
    let rank = |path: &[String]| {
        layers.iter().position(|layer| path.first().is_some_and(|it| it == layer))
    };
    let exported = |name: &String| {
        let roots = modules.iter().filter(|module| module.path.is_empty());
        roots
            .flat_map(|root| &root.uses)
            .find(|path| path.last() == Some(name))
            .and_then(|path| rank(path))
    };
    let mut problems = BTreeSet::new();
    for module in modules.iter().filter(|module| !module.path.is_empty()) {
        let (name, own) = (module.path.join("::"), rank(&module.path));
        problems.extend(own.is_none().then(|| format!("{name} is in no layer")));
        for path in
            module.uses.iter().filter(|path| rank(path).or_else(|| exported(path.first()?)) > own)
        {
            problems.insert(format!("{name} uses {}", path.join("::")));
        }
        let (below, above): (Vec<_>, Vec<_>) =
            modules.iter().partition(|other| rank(&other.path) <= own);
        for (method, owner) in above.iter().flat_map(|other| &other.methods) {
            if module.called.contains(method)
                && owner
                    .as_ref()
                    .is_some_and(|owner| below.iter().any(|other| other.types.contains(owner)))
                && !below.iter().flat_map(|other| &other.methods).any(|(other, _)| other == method)
            {
                problems.insert(format!("{name} calls {method}"));
            }
        }
    }
    problems
}

/// Follows a path through the `use` of each module that only re-exports the item.
fn definition<'a>(modules: &'a [Module], path: &'a ModulePath) -> &'a ModulePath {
    let exported = |module: &'a Module| {
        let name = path.strip_prefix(&module.path[..])?.first()?;
        let is_below = |other: &&ModulePath| {
            other.len() > module.path.len() + 1 && other.starts_with(&module.path)
        };
        let is_child = modules.iter().any(|other| other.path[..] == path[..=module.path.len()]);
        module.uses.iter().filter(is_below).find(|other| other.last() == Some(name) && !is_child)
    };
    modules.iter().find_map(exported).unwrap_or(path)
}

/// Returns the modules that reach themselves through the others in their folder.
fn circles(modules: &[Module]) -> BTreeSet<String> {
    let mut edges: BTreeMap<&[String], BTreeSet<&[String]>> = BTreeMap::new();
    for (from, to) in
        modules.iter().flat_map(|module| module.uses.iter().map(|path| (&module.path, path)))
    {
        let to = definition(modules, to);
        let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        if let (Some(from), Some(to)) = (from.get(..=shared), to.get(..=shared)) {
            edges.entry(from).or_default().insert(to);
        }
    }
    let reaches_itself = |start: &&[String]| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![*start]);
        while let Some(next) = open.pop() {
            open.extend(edges.get(next).into_iter().flatten().filter(|&&to| seen.insert(to)));
        }
        seen.contains(start)
    };
    edges.keys().copied().filter(reaches_itself).map(|path| path.join("::")).collect()
}

#[test]
fn each_layer_uses_only_those_before_it() {
    for (name, layers) in [("grader", GRADER), ("package", PACKAGE), ("instructor", INSTRUCTOR)] {
        let modules = read_crate(&testkit::repository().join(name).join("src"));
        assert_eq!(upward_uses(&modules, layers), BTreeSet::new(), "in {name}");
    }
}

#[test]
fn no_modules_need_each_other() {
    for name in ["grader", "package", "instructor", "channel"] {
        let modules = read_crate(&testkit::repository().join(name).join("src"));
        assert_eq!(circles(&modules), BTreeSet::new(), "in {name}");
    }
}

#[test]
fn each_way_of_breaking_the_layers_is_found() {
    let modules = [
        ("lib", "pub use high::Exported;"),
        (
            "low",
            "use crate::{Exported, high::f}; struct T; fn g() { format!(\"\", crate::high::h()); T.added() }",
        ),
        ("low/a", "use super::b::B;"),
        ("low/b", "fn f() { crate::low::a::f() }"),
        ("high", "pub use c::C; pub use d::D; impl T { fn added(&self) {} }"),
        ("high/c", "use super::D;"),
        ("high/d", "use super::C;"),
    ];
    let modules = modules.map(|(path, code)| Module::parse(path, code));
    assert_eq!(
        Vec::from_iter(upward_uses(&modules, &["low", "high"])),
        [
            "low calls added",
            "low uses Exported",
            "low uses high",
            "low uses high::f",
            "low uses high::h"
        ]
    );
    assert_eq!(Vec::from_iter(circles(&modules)), ["high::c", "high::d", "low::a", "low::b"]);
}
