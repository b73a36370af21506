//! Walks a file, and chooses the edits for each piece of syntax.

use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, RangeLimits, UnOp};

use super::{LIBRARY, Rewriter, Risk, is_for_tests};
use crate::grading::edits::catalogue::{self, Change};
use crate::grading::edits::traits;

/// The macros whose arguments are known to be expressions.
const MACROS: [&str; 7] = ["vec", "format", "print", "println", "write", "writeln", "assert"];

impl<'ast> Visit<'ast> for Rewriter<'_> {
    fn visit_item(&mut self, item: &'ast syn::Item) {
        match item {
            syn::Item::Fn(function) => {
                self.function(&function.attrs, &function.sig, &function.block)
            }
            syn::Item::Mod(module) if !is_for_tests(&module.attrs, self.text) => {
                visit::visit_item(self, item)
            }
            syn::Item::Impl(block) => {
                for member in &block.items {
                    if let syn::ImplItem::Fn(method) = member {
                        self.function(&method.attrs, &method.sig, &method.block);
                    }
                }
            }
            _ => {}
        }
    }

    fn visit_stmt(&mut self, statement: &'ast syn::Stmt) {
        match statement {
            // A call may be one too many.
            syn::Stmt::Expr(node @ Expr::MethodCall(call), Some(_))
                if self.scope.risk >= Risk::Small && call.attrs.is_empty() =>
            {
                let words = format!("no call of `{}`", call.method);
                let site = self.site(&call.method, vec![Change::new('t', words)]);
                self.wrap(
                    node,
                    format!("if !::{LIBRARY}::on({site}) {{ "),
                    |this| this.visit_expr(node),
                    "; }".into(),
                );
            }
            _ => visit::visit_stmt(self, statement),
        }
    }

    fn visit_field_value(&mut self, field: &'ast syn::FieldValue) {
        if field.colon_token.is_some() {
            self.visit_expr(&field.expr);
        }
    }

    fn visit_attribute(&mut self, _: &'ast Attribute) {}

    fn visit_type(&mut self, _: &'ast syn::Type) {}

    fn visit_generic_argument(&mut self, _: &'ast syn::GenericArgument) {}

    fn visit_pat(&mut self, pattern: &'ast syn::Pat) {
        if let syn::Pat::Guard(guarded) = pattern {
            self.condition(&guarded.guard);
        }
    }

    fn visit_local_init(&mut self, init: &'ast syn::LocalInit) {
        // A variable here may be borrowed by the pattern, and not moved.
        match &*init.expr {
            Expr::Path(_) | Expr::Field(_) => {}
            value => self.bound(value),
        }
        init.diverge.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
    }

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        if MACROS.iter().any(|name| call.path.is_ident(name)) {
            let list = call
                .parse_body_with(Punctuated::<Expr, syn::Token![,]>::parse_terminated)
                .map(Vec::from_iter);
            let repeat = || {
                call.parse_body_with(Punctuated::<Expr, syn::Token![;]>::parse_terminated)
                    .map(Vec::from_iter)
            };
            for argument in list.or_else(|_| repeat()).unwrap_or_default() {
                match &argument {
                    Expr::Assign(named) => self.visit_expr(&named.right),
                    _ => self.visit_expr(&argument),
                }
            }
        }
    }

    fn visit_expr(&mut self, node: &'ast Expr) {
        match node {
            _ if !self.is_in_a_function => {}
            Expr::Const(_) | Expr::Repeat(_) => {}
            Expr::Lit(literal) => self.literal(node, &literal.lit),
            // A literal takes its type from a cast, and its range from a minus sign.
            Expr::Cast(cast) if traits::is_a_literal(&cast.expr) => {}
            Expr::Unary(signed)
                if matches!((&signed.op, &*signed.expr), (UnOp::Neg(_), Expr::Lit(_))) =>
            {
                self.call("number", node, catalogue::neighbours(Some(self.code(node))), |_| ())
            }
            // Only a reference to a constant lives for ever.
            Expr::Reference(borrowed) if traits::may_be_constant(&borrowed.expr) => {}
            Expr::Binary(both) => self.binary(node, both),
            Expr::MethodCall(call) => {
                self.twin(node, &call.method, |this| visit::visit_expr_method_call(this, call))
            }
            Expr::Path(_) => self.variable(node),
            Expr::If(choice) if self.scope.risk == Risk::Any && traits::may_be_a_loop(choice) => {
                self.repeatable(node, choice)
            }
            Expr::If(choice) => {
                self.condition(&choice.cond);
                self.visit_block(&choice.then_branch);
                choice.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            Expr::While(repeated) => {
                self.condition(&repeated.cond);
                self.with_fuel(&repeated.body);
            }
            Expr::Closure(closure) => match &*closure.body {
                Expr::Block(body) => self.with_fuel(&body.block),
                body => self.wrap(
                    body,
                    format!("{{ ::{LIBRARY}::tick(); "),
                    |this| this.visit_expr(body),
                    " }".into(),
                ),
            },
            Expr::Loop(repeated) => self.with_fuel(&repeated.body),
            Expr::ForLoop(repeated) => {
                self.visit_expr(&repeated.expr);
                self.with_fuel(&repeated.body);
            }
            Expr::Assign(assignment) => {
                self.visit_expr(&assignment.left);
                self.bound(&assignment.right);
            }
            Expr::Index(element) => {
                self.visit_expr(&element.expr);
                self.bound(&element.index);
            }
            Expr::Range(syn::ExprRange {
                start: Some(start),
                limits: limits @ RangeLimits::Closed(_),
                end: Some(end),
                ..
            }) => {
                let site =
                    self.site(limits, vec![Change::new('x', catalogue::replacing("..=", ".."))]);
                let inner = |this: &mut Self| {
                    this.bound(start);
                    this.replacements.push((limits.span().byte_range(), ", ".into()));
                    this.visit_expr(end);
                };
                self.wrap(node, format!("::{LIBRARY}::inclusive({site}, "), inner, ")".into());
            }
            Expr::Range(range) => {
                range.start.iter().for_each(|start| self.bound(start));
                if let Some(end) = &range.end {
                    let mut changes = catalogue::neighbours(None);
                    changes[0].words = Some(catalogue::replacing("..", "..="))
                        .filter(|_| matches!(range.limits, RangeLimits::HalfOpen(_)));
                    self.call("number", end, changes, |this| this.visit_expr(end));
                }
            }
            _ => visit::visit_expr(self, node),
        }
    }
}
