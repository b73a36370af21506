//! Finds the variables that a function uses as indexes, such as `i` and `j`, which are easily mixed up.

use std::collections::BTreeMap;
use std::ops::Range;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Pat, Stmt};

#[derive(Default)]
pub struct Indexes {
    /// Each use of a variable as an index, by its first byte.
    uses: BTreeMap<usize, String>,
    /// Each variable of a `let` or a `for`, with the bytes in which it is known.
    scopes: Vec<(String, Range<usize>)>,
}

impl Indexes {
    pub fn of(body: &Block) -> Self {
        let mut indexes = Self::default();
        indexes.visit_block(body);
        indexes
    }

    /// If an index variable starts at this byte, returns the others that are known there.
    pub fn others_at(&self, at: usize) -> impl Iterator<Item = &String> {
        let is_another = move |name: &String| {
            self.uses.get(&at).is_some_and(|own| own != name)
                && self.uses.values().any(|used| used == name)
        };
        self.scopes
            .iter()
            .filter(move |(name, scope)| scope.contains(&at) && is_another(name))
            .map(|(name, _)| name)
    }

    fn bind(&mut self, pattern: &Pat, scope: &Range<usize>) {
        match pattern {
            Pat::Ident(name) => self.scopes.push((name.ident.to_string(), scope.clone())),
            Pat::Type(typed) => self.bind(&typed.pat, scope),
            Pat::Tuple(tuple) => tuple.elems.iter().for_each(|field| self.bind(field, scope)),
            _ => {}
        }
    }

    fn add_use(&mut self, index: &Expr) {
        match index {
            Expr::Path(path) => {
                let name = path.path.get_ident();
                self.uses
                    .extend(name.map(|name| (name.span().byte_range().start, name.to_string())));
            }
            Expr::Range(range) => {
                range.start.iter().chain(&range.end).for_each(|end| self.add_use(end))
            }
            _ => {}
        }
    }
}

impl<'ast> Visit<'ast> for Indexes {
    fn visit_block(&mut self, block: &'ast Block) {
        let end = block.brace_token.span.close().byte_range().start;
        for statement in &block.stmts {
            if let Stmt::Local(local) = statement {
                self.bind(&local.pat, &(local.semi_token.span().byte_range().end..end));
            }
        }
        visit::visit_block(self, block);
    }

    fn visit_expr_for_loop(&mut self, repeated: &'ast syn::ExprForLoop) {
        self.bind(&repeated.pat, &repeated.body.brace_token.span.join().byte_range());
        visit::visit_expr_for_loop(self, repeated);
    }

    fn visit_expr_index(&mut self, element: &'ast syn::ExprIndex) {
        self.add_use(&element.index);
        visit::visit_expr_index(self, element);
    }
}
