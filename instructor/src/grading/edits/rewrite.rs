//! Rewrites a source file so that it holds all its small edits at once, each behind a switch.
//!
//! One build then serves every edit. Each expression that can be edited is wrapped in a call of the
//! library in `templates/edits.rs`. Constants, patterns and tests are left as they are.

mod walk;

use std::collections::BTreeSet;
use std::ops::Range;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, BinOp, Block, Expr, Lit, Signature};

use super::catalogue::{self, Change};
use super::indexes::Indexes;
use super::traits::{self, binds};

pub const LIBRARY: &str = "grader_edits";

/// A place that can be edited.
pub struct Site {
    pub line: usize,
    pub changes: Vec<Change>,
}

/// Which edits to include, by how likely they are to keep the code from compiling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    Least,
    /// Also a changed bound, and one call less.
    Small,
    /// Also another name or assignment, which the types may not allow, and `while` for `if`.
    Any,
}

pub struct Scope<'a> {
    /// The number of the first site.
    pub first_site: usize,
    /// The only functions to edit, unless all are.
    pub functions: Option<&'a BTreeSet<String>>,
    pub risk: Risk,
}

struct Rewriter<'a> {
    text: &'a str,
    scope: Scope<'a>,
    sites: Vec<Site>,
    /// Where several start at one place, they are in the order in which they are to appear.
    replacements: Vec<(Range<usize>, String)>,
    is_in_a_function: bool,
    /// The parameters of that function that can stand for one another if their types are the same.
    parameters: Vec<(String, &'a str)>,
    indexes: Indexes,
}

pub fn rewrite(text: &str, file: &syn::File, scope: Scope) -> (String, Vec<Site>) {
    let mut rewriter = Rewriter {
        text,
        scope,
        sites: Vec::new(),
        replacements: Vec::new(),
        is_in_a_function: false,
        parameters: Vec::new(),
        indexes: Indexes::default(),
    };
    rewriter.visit_file(file);
    rewriter.replacements.sort_by_key(|(range, _)| range.start);
    let (mut result, mut copied) = (String::new(), 0);
    for (range, new) in &rewriter.replacements {
        result.extend([text.get(copied..range.start).unwrap_or_default(), new]);
        copied = copied.max(range.end);
    }
    (result + &text[copied..], rewriter.sites)
}

fn is_for_tests(attributes: &[Attribute], text: &str) -> bool {
    let words = |attribute: &Attribute| text[attribute.span().byte_range()].replace(' ', "");
    attributes.iter().map(words).any(|words| words.ends_with("test]") || words == "#[cfg(test)]")
}

impl<'a> Rewriter<'a> {
    fn code(&self, node: &impl Spanned) -> &'a str {
        &self.text[node.span().byte_range()]
    }

    /// Adds a site, and returns its number.
    fn site(&mut self, at: &impl Spanned, changes: Vec<Change>) -> usize {
        self.sites.push(Site { line: at.span().start().line, changes });
        self.scope.first_site + self.sites.len() - 1
    }

    fn insert(&mut self, at: usize, code: String) {
        self.replacements.push((at..at, code));
    }

    /// Puts code around an expression, whose inside `inner` rewrites.
    fn wrap(&mut self, node: &Expr, before: String, inner: impl FnOnce(&mut Self), after: String) {
        let range = node.span().byte_range();
        self.insert(range.start, before);
        inner(self);
        self.insert(range.end, after);
    }

    fn call(
        &mut self,
        function: &str,
        node: &Expr,
        changes: Vec<Change>,
        inner: impl FnOnce(&mut Self),
    ) {
        let site = self.site(node, changes);
        self.wrap(node, format!("::{LIBRARY}::{function}({site}, "), inner, ")".into());
    }

    fn with_fuel(&mut self, body: &Block) {
        self.insert(body.brace_token.span.open().byte_range().end, format!("::{LIBRARY}::tick();"));
        self.visit_block(body);
    }

    fn function(&mut self, attributes: &[Attribute], signature: &Signature, body: &Block) {
        let name = signature.ident.to_string();
        let is_wanted = self.scope.functions.is_none_or(|names| names.contains(&name));
        if is_wanted && signature.constness.is_none() && !is_for_tests(attributes, self.text) {
            let outer = std::mem::replace(&mut self.is_in_a_function, true);
            let plain = traits::plain_parameters(signature, body).into_iter();
            let plain = plain.map(|(name, of)| (name, self.code(of))).collect();
            let outer_parameters = std::mem::replace(&mut self.parameters, plain);
            let outer_indexes = std::mem::replace(&mut self.indexes, Indexes::of(body));
            self.with_fuel(body);
            (self.is_in_a_function, self.parameters, self.indexes) =
                (outer, outer_parameters, outer_indexes);
        }
    }

    fn condition(&mut self, node: &Expr) {
        match binds(node) {
            true => self.visit_expr(node),
            false => {
                self.call("truth", node, catalogue::conditions(false), |this| this.visit_expr(node))
            }
        }
    }

    /// Rewrites an expression that is likely to be a bound or an index, and so may lack a `+ 1`.
    fn bound(&mut self, node: &Expr) {
        let is_likely = match node {
            Expr::Path(path) => self.code(path).contains(char::is_lowercase),
            Expr::MethodCall(call) => ["len", "count"].iter().any(|name| call.method == name),
            Expr::Binary(both) => matches!(both.op, BinOp::Div(_)),
            _ => matches!(node, Expr::Cast(_) | Expr::Field(_)),
        };
        match is_likely && self.scope.risk >= Risk::Small {
            true => {
                self.call("number", node, catalogue::neighbours(None), |this| this.visit_expr(node))
            }
            false => self.visit_expr(node),
        }
    }

    /// Rewrites an expression in which each of `others` may stand at `part`, such as `min` for `max`.
    fn alternatives(
        &mut self,
        node: &Expr,
        part: &impl Spanned,
        others: Vec<String>,
        inner: impl FnOnce(&mut Self),
    ) {
        if others.is_empty() || self.scope.risk < Risk::Any {
            return inner(self);
        }
        let (whole, place, old) =
            (node.span().byte_range(), part.span().byte_range(), self.code(part));
        let (mut switches, mut arms) = (String::new(), String::new());
        for new in others {
            let site = self.site(part, vec![Change::new('t', catalogue::replacing(old, &new))]);
            let other =
                [&self.text[whole.start..place.start], &new, &self.text[place.end..whole.end]]
                    .concat();
            switches += &format!("if ::{LIBRARY}::on({site}) {{ {site} }} else ");
            arms += &format!(", {site} => {other}");
        }
        let after = format!("{arms}, _ => ::core::unreachable!() }})");
        self.wrap(node, format!("(match {switches} {{ 0 }} {{ 0 => "), inner, after);
    }

    fn twin(&mut self, node: &Expr, part: &impl Spanned, inner: impl FnOnce(&mut Self)) {
        let others = catalogue::twins(self.code(part)).map(String::from).collect();
        self.alternatives(node, part, others, inner);
    }

    fn variable(&mut self, node: &Expr) {
        let name = self.code(node);
        let of = self.parameters.iter().find(|(other, _)| other == name).map(|(_, of)| of);
        let alike = self
            .parameters
            .iter()
            .filter(|(other, other_type)| other != name && Some(other_type) == of);
        let others = alike
            .map(|(other, _)| other)
            .chain(self.indexes.others_at(node.span().byte_range().start));
        let others = BTreeSet::from_iter(others.cloned());
        self.alternatives(node, node, Vec::from_iter(others), |_| ());
    }

    /// Rewrites an `if` with no `else`, so that it can run as a `while`.
    fn repeatable(&mut self, node: &Expr, choice: &syn::ExprIf) {
        let mut change = Change::new('t', String::new());
        change.words = None;
        let site = self.site(&choice.if_token, vec![change]);
        let inner = |this: &mut Self| {
            this.condition(&choice.cond);
            this.with_fuel(&choice.then_branch);
        };
        let after = format!(" else {{ break }} if !::{LIBRARY}::on({site}) {{ break }} }}");
        self.wrap(node, "loop { ".into(), inner, after);
    }

    fn binary(&mut self, node: &Expr, both: &syn::ExprBinary) {
        let (old, operator) = (self.code(&both.op), both.op.span().byte_range());
        let operands = |between: String, visit: fn(&mut Self, &Expr)| {
            move |this: &mut Self| {
                visit(this, &both.left);
                this.replacements.push((operator, between));
                visit(this, &both.right);
            }
        };
        let plain: fn(&mut Self, &Expr) = |this, operand| this.visit_expr(operand);
        let choice = |function, site, sigils: [&str; 2]| {
            let [by, from] = sigils;
            format!(
                ")) {{ (left__, right__) => match ::{LIBRARY}::{function}({site}, {by}left__, {by}right__) {{ \
                 ::core::option::Option::None => {from}left__ {old} {from}right__, ::core::option::Option::Some(other) => other }} }})"
            )
        };
        let others = catalogue::operators(&both.op, old);
        match both.op {
            BinOp::And(_) | BinOp::Or(_) if !binds(node) => {
                let is_and = matches!(both.op, BinOp::And(_));
                let site = self.site(
                    &both.op,
                    vec![Change::new(
                        't',
                        catalogue::replacing(old, if is_and { "||" } else { "&&" }),
                    )],
                );
                let between = format!(
                    ") {{ left__ if (left__ == {is_and}) == ::{LIBRARY}::on({site}) => left__, _ => "
                );
                self.wrap(
                    node,
                    "(match (".into(),
                    operands(between, Self::condition),
                    " })".into(),
                );
            }
            BinOp::Lt(_)
            | BinOp::Le(_)
            | BinOp::Gt(_)
            | BinOp::Ge(_)
            | BinOp::Eq(_)
            | BinOp::Ne(_) => {
                let site = self.site(&both.op, catalogue::comparisons(old));
                let function = if matches!(both.op, BinOp::Eq(_) | BinOp::Ne(_)) {
                    "equality"
                } else {
                    "order"
                };
                self.wrap(
                    node,
                    "(match (&(".into(),
                    operands("), &(".into(), plain),
                    choice(function, site, ["", "*"]),
                );
            }
            _ if !others.is_empty() => {
                let site = self.site(&both.op, others);
                self.wrap(
                    node,
                    "(match ((".into(),
                    operands("), (".into(), plain),
                    choice("arithmetic", site, ["&", ""]),
                );
            }
            // Text can be added to, but not subtracted from.
            _ if self.code(&both.right).contains(['&', '"'])
                || self.code(&both.right).ends_with("as_str()") =>
            {
                visit::visit_expr_binary(self, both)
            }
            _ => self.twin(node, &both.op, |this| visit::visit_expr_binary(this, both)),
        }
    }

    fn literal(&mut self, node: &Expr, literal: &Lit) {
        let mut changes = catalogue::neighbours(Some(self.code(node)));
        match literal {
            Lit::Bool(_) => return self.call("truth", node, catalogue::conditions(true), |_| ()),
            Lit::Int(number) => {
                changes.extend(number.base10_parse().into_iter().flat_map(catalogue::constants))
            }
            Lit::Float(_) | Lit::Byte(_) | Lit::Char(_) => {}
            _ => return,
        }
        self.call("number", node, changes, |_| ());
    }
}
