//! The outline of a file: its items, and where each lies in the text.

use std::ops::Range;

use proc_macro2::TokenStream;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Attribute, ImplItem, Meta, TraitItem, UseTree};

use super::{Token, with_file};

/// An item with its attributes. Unlike a `syn::Item`, it can be sent to another thread.
pub(crate) struct Item {
    pub kind: ItemKind,
    /// Without `r#`. Empty for an item that has no name.
    pub name: String,
    pub range: Range<usize>,
    /// `pub` or the like. Empty for a private item.
    pub visibility: Range<usize>,
    /// Whether it is compiled only for tests.
    pub is_test_only: bool,
    /// Whether it has `#[test]`, or an attribute such as `#[tokio::test]`.
    pub is_test: bool,
    /// The members of a module, an `impl` or a trait, or the items in the call of a macro.
    pub children: Vec<Item>,
}

pub(crate) enum ItemKind {
    Function {
        body: Range<usize>,
    },
    Module,
    InherentImpl,
    /// A trait, or the `impl` of one.
    Trait,
    /// A `const` or a `static`.
    Constant,
    /// A struct, an enum, a union or an alias.
    Type,
    /// A `use`, with each imported name and the range to delete to remove only that name.
    Use(Vec<(String, Range<usize>)>),
    MacroDefinition,
    MacroCall {
        arguments: Vec<Token>,
    },
    Other,
}

/// Returns the items at the top of a file. There are none if it cannot be parsed.
pub(crate) fn items(text: &str) -> Vec<Item> {
    with_file(text, |file| file.items.iter().map(Item::new).collect()).unwrap_or_default()
}

/// Whether these attributes mark a test, or keep an item out of every build but that of tests.
pub(crate) fn is_test_only(attributes: &[Attribute]) -> bool {
    fn needs_test(condition: &Meta) -> bool {
        let Meta::List(list) = condition else { return condition.path().is_ident("test") };
        let parts = list.parse_args_with(Punctuated::<Meta, syn::Token![,]>::parse_terminated);
        let parts = parts.unwrap_or_default();
        match list.path.get_ident().map(ToString::to_string).as_deref() {
            Some("cfg" | "all") => parts.iter().any(needs_test),
            Some("any") => !parts.is_empty() && parts.iter().all(needs_test),
            _ => false,
        }
    }
    let is_condition =
        |attribute: &Attribute| attribute.path().is_ident("cfg") && needs_test(&attribute.meta);
    attributes.iter().any(|attribute| marks_a_test(attribute) || is_condition(attribute))
}

fn marks_a_test(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|last| last.ident == "test")
}

fn range(node: &impl Spanned) -> Range<usize> {
    node.span().byte_range()
}

impl Item {
    /// Returns these items and all inside them, each before its children.
    pub fn flatten(items: &[Item]) -> Vec<&Item> {
        items.iter().flat_map(|item| [vec![item], Item::flatten(&item.children)].concat()).collect()
    }

    fn of(node: &impl Spanned, attributes: &[Attribute], kind: ItemKind) -> Self {
        Self {
            kind,
            name: String::new(),
            range: range(node),
            visibility: 0..0,
            is_test_only: is_test_only(attributes),
            is_test: attributes.iter().any(marks_a_test),
            children: Vec::new(),
        }
    }

    fn named(self, name: &syn::Ident) -> Self {
        Self { name: name.to_string().trim_start_matches("r#").into(), ..self }
    }

    fn visible(self, visibility: &syn::Visibility) -> Self {
        match visibility {
            syn::Visibility::Inherited => self,
            _ => Self { visibility: range(visibility), ..self },
        }
    }

    fn holding(self, children: impl Iterator<Item = Item>) -> Self {
        Self { children: children.collect(), ..self }
    }

    fn new(item: &syn::Item) -> Self {
        use syn::Item::*;
        let declared = |attributes, kind, name, visibility| {
            Self::of(item, attributes, kind).named(name).visible(visibility)
        };
        match item {
            Fn(f) => declared(&f.attrs, function(&f.block), &f.sig.ident, &f.vis),
            Const(c) => declared(&c.attrs, ItemKind::Constant, &c.ident, &c.vis),
            Static(s) => declared(&s.attrs, ItemKind::Constant, &s.ident, &s.vis),
            Struct(s) => declared(&s.attrs, ItemKind::Type, &s.ident, &s.vis),
            Enum(e) => declared(&e.attrs, ItemKind::Type, &e.ident, &e.vis),
            Union(u) => declared(&u.attrs, ItemKind::Type, &u.ident, &u.vis),
            Type(t) => declared(&t.attrs, ItemKind::Type, &t.ident, &t.vis),
            Mod(m) => declared(&m.attrs, ItemKind::Module, &m.ident, &m.vis)
                .holding(m.content.iter().flat_map(|(_, items)| items).map(Self::new)),
            Trait(t) => declared(&t.attrs, ItemKind::Trait, &t.ident, &t.vis)
                .holding(t.items.iter().map(Self::in_trait)),
            Impl(i) => {
                let kind =
                    if i.trait_.is_some() { ItemKind::Trait } else { ItemKind::InherentImpl };
                Self::of(item, &i.attrs, kind).holding(i.items.iter().map(Self::in_impl))
            }
            Use(u) => {
                let names = imports(&u.tree, "", range(item));
                Self::of(item, &u.attrs, ItemKind::Use(names)).visible(&u.vis)
            }
            Macro(m) => match &m.ident {
                Some(name) => Self::of(item, &m.attrs, ItemKind::MacroDefinition).named(name),
                None => Self::macro_call(item, &m.attrs, &m.mac),
            },
            ExternCrate(c) => Self::of(item, &c.attrs, ItemKind::Other),
            ForeignMod(m) => Self::of(item, &m.attrs, ItemKind::Other),
            Verbatim(tokens) => {
                let mut inner = Arguments::within(tokens.clone());
                match inner.pop_if(|function| function.range.end == range(item).end) {
                    Some(function) => Self { range: range(item), ..function },
                    None => Self::of(item, &[], ItemKind::Trait).holding(inner.into_iter()),
                }
            }
            _ => Self::of(item, &[], ItemKind::Other),
        }
    }

    fn in_impl(item: &ImplItem) -> Self {
        match item {
            ImplItem::Fn(f) => {
                Self::of(item, &f.attrs, function(&f.block)).named(&f.sig.ident).visible(&f.vis)
            }
            ImplItem::Const(c) => {
                Self::of(item, &c.attrs, ItemKind::Constant).named(&c.ident).visible(&c.vis)
            }
            ImplItem::Macro(m) => Self::macro_call(item, &m.attrs, &m.mac),
            _ => Self::of(item, &[], ItemKind::Other),
        }
    }

    fn in_trait(item: &TraitItem) -> Self {
        match item {
            TraitItem::Fn(f) => {
                let kind = f.default.as_ref().map_or(ItemKind::Other, function);
                Self::of(item, &f.attrs, kind).named(&f.sig.ident)
            }
            _ => Self::of(item, &[], ItemKind::Other),
        }
    }

    fn macro_call(node: &impl Spanned, attributes: &[Attribute], call: &syn::Macro) -> Self {
        let arguments = Token::list(call.tokens.clone(), 0);
        let mut item = Self::of(node, attributes, ItemKind::MacroCall { arguments });
        item.children =
            syn::parse2::<Arguments>(call.tokens.clone()).map_or(Vec::new(), |parsed| parsed.0);
        call.path.segments.last().into_iter().fold(item, |item, last| item.named(&last.ident))
    }
}

fn function(body: &syn::Block) -> ItemKind {
    ItemKind::Function { body: body.brace_token.span.join().byte_range() }
}

/// Lists the imported names, each with the range to delete to remove it. `whole` is that range if
/// `tree` imports only one name.
fn imports(tree: &UseTree, parent: &str, whole: Range<usize>) -> Vec<(String, Range<usize>)> {
    match tree {
        UseTree::Path(path) => imports(&path.tree, &path.ident.to_string(), whole),
        UseTree::Name(name) if name.ident == "self" => vec![(parent.into(), whole)],
        UseTree::Name(name) => vec![(name.ident.to_string(), whole)],
        UseTree::Rename(rename) => vec![(rename.rename.to_string(), whole)],
        UseTree::Glob(_) => vec![(String::new(), whole)],
        UseTree::Group(group) => {
            let entries = group.items.pairs();
            entries.flat_map(|entry| imports(entry.value(), parent, range(&entry))).collect()
        }
    }
}

/// The items among a macro's arguments. A function counts even if the macro has its own syntax for
/// parameters, as `proptest!` has.
struct Arguments(Vec<Item>);

impl Arguments {
    /// Returns the functions among these tokens, or else those in the block that ends them.
    fn within(tokens: TokenStream) -> Vec<Item> {
        let found = syn::parse2::<Self>(tokens.clone()).map_or(Vec::new(), |arguments| arguments.0);
        match tokens.into_iter().last() {
            Some(proc_macro2::TokenTree::Group(block)) if found.is_empty() => {
                Self::within(block.stream())
            }
            _ => found,
        }
    }
}

impl Parse for Arguments {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut items = Vec::new();
        while !input.is_empty() {
            if input.peek(syn::Token![fn])
                && let Some(function) = input.step(|cursor| Ok(loose_function(*cursor)))?
            {
                items.push(function);
            } else {
                input.parse::<proc_macro2::TokenTree>()?;
            }
        }
        Ok(Self(items))
    }
}

/// Reads from `fn` up to the first block, and returns the cursor behind that.
fn loose_function(start: syn::buffer::Cursor) -> (Option<Item>, syn::buffer::Cursor) {
    let (mut tokens, mut cursor) = (TokenStream::new(), start);
    let name = start.token_tree().and_then(|(_, rest)| rest.ident());
    while let (Some((name, _)), Some((token, rest))) = (&name, cursor.token_tree()) {
        let is_body = cursor.group(proc_macro2::Delimiter::Brace).is_some();
        let kind = ItemKind::Function { body: token.span().byte_range() };
        tokens.extend([token]);
        if is_body {
            return (Some(Item::of(&tokens, &[], kind).named(name)), rest);
        }
        cursor = rest;
    }
    (None, start)
}
