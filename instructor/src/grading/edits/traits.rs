//! Tells from a piece of syntax whether an edit of it is likely to compile.

use std::collections::BTreeSet;

use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr, FnArg, Pat, Signature, Type};

/// Whether a condition has a `let` in it.
pub fn binds(condition: &Expr) -> bool {
    match condition {
        Expr::Binary(both) => binds(&both.left) || binds(&both.right),
        _ => matches!(condition, Expr::Let(_)),
    }
}

pub fn is_a_literal(node: &Expr) -> bool {
    match node {
        Expr::Paren(inner) => is_a_literal(&inner.expr),
        _ => matches!(node, Expr::Lit(_)),
    }
}

/// Whether an expression has no call, index or variable in it.
pub fn may_be_constant(node: &Expr) -> bool {
    match node {
        Expr::Paren(inner) => may_be_constant(&inner.expr),
        Expr::Unary(signed) => may_be_constant(&signed.expr),
        Expr::Binary(both) => may_be_constant(&both.left) && may_be_constant(&both.right),
        Expr::Array(array) => array.elems.iter().all(may_be_constant),
        Expr::Tuple(tuple) => tuple.elems.iter().all(may_be_constant),
        _ => matches!(node, Expr::Lit(_)),
    }
}

#[derive(Default)]
struct Contents {
    names_bound: BTreeSet<String>,
    jumps: bool,
    subtracts: bool,
}

impl Contents {
    fn of(block: &Block) -> Self {
        let mut contents = Self::default();
        contents.visit_block(block);
        contents
    }
}

impl<'ast> Visit<'ast> for Contents {
    fn visit_pat_ident(&mut self, pattern: &'ast syn::PatIdent) {
        self.names_bound.insert(pattern.ident.to_string());
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_expr(&mut self, node: &'ast Expr) {
        self.jumps |= matches!(node, Expr::Break(_) | Expr::Continue(_) | Expr::Return(_));
        self.subtracts |= matches!(node, Expr::Binary(both) if matches!(both.op, BinOp::SubAssign(_) | BinOp::DivAssign(_)));
        visit::visit_expr(self, node);
    }
}

/// Whether an `if` uses something up, and so may have been meant as a `while`.
pub fn may_be_a_loop(choice: &syn::ExprIf) -> bool {
    let body = Contents::of(&choice.then_branch);
    choice.else_branch.is_none() && !binds(&choice.cond) && body.subtracts && !body.jumps
}

/// Returns the parameters that are copied, never change and are never shadowed, with their types.
pub fn plain_parameters<'a>(signature: &'a Signature, body: &Block) -> Vec<(String, &'a Type)> {
    const COPIED: [&str; 14] = [
        "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize", "f32", "f64",
        "char", "bool",
    ];
    let shadowed = Contents::of(body).names_bound;
    let plain = |parameter: &'a FnArg| {
        let FnArg::Typed(typed) = parameter else { return None };
        let Pat::Ident(name) = &*typed.pat else { return None };
        let is_copied = match &*typed.ty {
            // A result may borrow from only one of them.
            Type::Reference(borrowed) => {
                borrowed.mutability.is_none()
                    && borrowed.lifetime.is_none()
                    && !matches!(*borrowed.elem, Type::ImplTrait(_))
            }
            Type::Path(path) => COPIED.iter().any(|copied| path.path.is_ident(copied)),
            _ => false,
        };
        let (is_fixed, name) = (name.mutability.is_none(), name.ident.to_string());
        (is_copied && is_fixed && !shadowed.contains(&name)).then_some((name, &*typed.ty))
    };
    signature.inputs.iter().filter_map(plain).collect()
}
