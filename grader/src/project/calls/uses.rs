//! Collects the names that one item refers to. A [`Collector`] walks the item's syntax tree and
//! records a [`Use`] for each name, except for the item's own local names.

use std::collections::BTreeSet;

use proc_macro2::{TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Item, UseTree};

use crate::model::value::IntType;
use crate::syntax::is_test_only;

/// A name that the code refers to, with what its path says about where it is defined.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    /// `name`, or `module::name`.
    Item { module: Option<String>, name: String },
    /// `super::name` or `crate::name`.
    Outer(String),
    /// `value.name()` or `Type::name`.
    Method(String),
}

impl Use {
    pub fn name(&self) -> &str {
        let (Self::Item { name, .. } | Self::Outer(name) | Self::Method(name)) = self;
        name
    }

    /// Returns `None` for a path into the standard library.
    fn of_path(path: &[String]) -> Option<Self> {
        let (name, before) = path.split_last().map(|(name, before)| (name.clone(), before))?;
        let is_type = |word: &str| {
            word.starts_with(char::is_uppercase)
                || IntType::named(word).is_some()
                || ["str", "char", "bool", "f32", "f64", "u128", "i128"].contains(&word)
        };
        Some(match before.last().map(String::as_str) {
            Some(last) if is_type(last) => Self::Method(name),
            Some(_) if ["std", "core", "alloc"].contains(&before[0].as_str()) => return None,
            Some("super" | "crate") => Self::Outer(name),
            None | Some("self") => Self::Item { module: None, name },
            Some(last) => Self::Item { module: Some(last.to_owned()), name },
        })
    }
}

/// The identifier without `r#`.
pub fn identifier(name: &Ident) -> String {
    name.to_string().trim_start_matches("r#").to_owned()
}

pub fn is_for_tests(item: &Item) -> bool {
    match item {
        Item::Fn(syn::ItemFn { attrs, .. })
        | Item::Mod(syn::ItemMod { attrs, .. })
        | Item::Impl(syn::ItemImpl { attrs, .. })
        | Item::Use(syn::ItemUse { attrs, .. }) => is_test_only(attrs),
        _ => false,
    }
}

/// Returns the names that an item defines. A macro call is assumed to define its first token and
/// each name that follows `fn`, `static`, `const` or `ref` in its arguments.
pub fn names(item: &Item) -> Vec<String> {
    match item {
        Item::Fn(function) => vec![identifier(&function.sig.ident)],
        Item::Const(syn::ItemConst { ident, .. })
        | Item::Static(syn::ItemStatic { ident, .. })
        | Item::Macro(syn::ItemMacro { ident: Some(ident), .. }) => vec![identifier(ident)],
        Item::Macro(syn::ItemMacro { mac: syn::Macro { tokens, .. }, .. })
        | Item::Verbatim(tokens) => {
            let tokens = Vec::from_iter(tokens.clone());
            let after_keyword = |pair: &[TokenTree]| match pair {
                [TokenTree::Ident(keyword), TokenTree::Ident(name)] => {
                    ["fn", "static", "const", "ref"]
                        .iter()
                        .any(|expected| keyword == expected)
                        .then(|| identifier(name))
                }
                _ => None,
            };
            let first = tokens.first().map(ToString::to_string);
            tokens.windows(2).filter_map(after_keyword).chain(first).collect()
        }
        Item::Use(import) => imports(&import.tree, &[]).into_iter().map(|(name, _)| name).collect(),
        _ => Vec::new(),
    }
}

/// Returns each name that a `use` brings in, and what it stands for.
pub fn imports(tree: &UseTree, before: &[String]) -> Vec<(String, Option<Use>)> {
    let longer = |name: &Ident| [before, &[identifier(name)]].concat();
    let import = |alias, name| vec![(identifier(alias), Use::of_path(&longer(name)))];
    match tree {
        UseTree::Path(path) => imports(&path.tree, &longer(&path.ident)),
        UseTree::Name(name) => import(&name.ident, &name.ident),
        UseTree::Rename(rename) => import(&rename.rename, &rename.ident),
        UseTree::Group(group) => {
            group.items.iter().flat_map(|tree| imports(tree, before)).collect()
        }
        UseTree::Glob(_) => Vec::new(),
    }
}

#[derive(Default)]
pub struct Collector {
    pub used: BTreeSet<Use>,
    /// The variables and inner items that are in scope.
    locals: Vec<String>,
}

impl Collector {
    fn in_scope(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.locals.len();
        visit(self);
        self.locals.truncate(outer);
    }

    fn add_path(&mut self, path: &[String]) {
        if !matches!(path, [name] if self.locals.contains(name)) {
            self.used.extend(Use::of_path(path));
        }
        // In `Type::new()`, the type stands for the traits that it implements.
        if let [.., owner, _] = path
            && owner.starts_with(char::is_uppercase)
        {
            self.used.insert(Use::Outer(owner.clone()));
        }
    }

    /// Records every identifier in `tokens` as a possible call. This is for code that cannot be
    /// parsed, such as a macro's custom syntax.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let mut previous = None;
        for token in tokens {
            match (&token, previous.take()) {
                (TokenTree::Group(group), _) => self.add_tokens(group.stream()),
                (TokenTree::Punct(mark), _) => previous = Some(mark.as_char()),
                (TokenTree::Ident(_), Some('$' | '\'')) | (TokenTree::Literal(_), _) => {}
                (TokenTree::Ident(name), before) => {
                    if let Some('.' | ':') = before {
                        self.used.insert(Use::Method(identifier(name)));
                    }
                    self.add_path(&[identifier(name)]);
                }
            }
        }
    }
}

impl<'ast> Visit<'ast> for Collector {
    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_path(&mut self, path: &'ast syn::Path) {
        self.add_path(&Vec::from_iter(
            path.segments.iter().map(|segment| identifier(&segment.ident)),
        ));
        visit::visit_path(self, path);
    }

    fn visit_pat_ident(&mut self, pattern: &'ast syn::PatIdent) {
        self.locals.push(identifier(&pattern.ident));
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_item(&mut self, item: &'ast Item) {
        if let Item::Use(import) = item {
            let originals = imports(&import.tree, &[]).into_iter();
            self.used.extend(originals.filter_map(|(_, original)| original));
        } else if let Item::Verbatim(tokens) = item {
            self.add_tokens(tokens.clone());
        } else if !is_for_tests(item) {
            self.in_scope(|this| visit::visit_item(this, item));
        }
    }

    fn visit_block(&mut self, block: &'ast syn::Block) {
        self.in_scope(|this| {
            for statement in &block.stmts {
                if let syn::Stmt::Item(item) = statement {
                    this.locals.extend(names(item));
                }
            }
            visit::visit_block(this, block);
        });
    }

    /// Visits the value first, because the names that the pattern binds are not in scope there.
    fn visit_local(&mut self, local: &'ast syn::Local) {
        local.init.iter().for_each(|value| self.visit_local_init(value));
        self.visit_pat(&local.pat);
    }

    fn visit_arm(&mut self, arm: &'ast syn::Arm) {
        self.in_scope(|this| visit::visit_arm(this, arm));
    }

    fn visit_expr(&mut self, expression: &'ast Expr) {
        match expression {
            Expr::Let(binding) => {
                self.visit_expr(&binding.expr);
                self.visit_pat(&binding.pat);
            }
            Expr::If(choice) => {
                self.in_scope(|this| {
                    this.visit_expr(&choice.cond);
                    this.visit_block(&choice.then_branch);
                });
                choice.else_branch.iter().for_each(|(_, other)| self.visit_expr(other));
            }
            Expr::ForLoop(repeat) => self.in_scope(|this| {
                this.visit_expr(&repeat.expr);
                this.visit_pat(&repeat.pat);
                this.visit_block(&repeat.body);
            }),
            Expr::Closure(_) | Expr::While(_) => {
                self.in_scope(|this| visit::visit_expr(this, expression));
            }
            Expr::MethodCall(call) => {
                self.used.insert(Use::Method(identifier(&call.method)));
                visit::visit_expr(self, expression);
            }
            _ => visit::visit_expr(self, expression),
        }
    }

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        self.visit_path(&call.path);
        match call.parse_body_with(Punctuated::<Expr, syn::Token![,]>::parse_terminated) {
            Ok(arguments) => {
                arguments.iter().for_each(|argument| Visit::visit_expr(self, argument))
            }
            Err(_) => self.add_tokens(call.tokens.clone()),
        }
    }
}
