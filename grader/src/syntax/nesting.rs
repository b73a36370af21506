//! An upper bound on how deeply the parser recurses, worked out from the tokens alone.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// Code that may nest more deeply than this is not parsed. Ordinary code stays below a tenth of it.
const MAX_DEPTH: usize = 4000;
/// An upper bound on the stack that one level of recursion takes in an unoptimised build of `syn`.
const BYTES_PER_LEVEL: usize = 48 << 10;

/// Returns the stack that parsing and visiting these tokens can need, or `None` if that is too
/// much.
///
/// Each level of recursion uses up a token of a construct that is still open. So the depth at a
/// token is at most the number of tokens before it in its own statement, and in the statements
/// around it.
pub fn stack_size(stream: TokenStream) -> Option<usize> {
    let mut max_depth = 0;
    let mut open = vec![(stream, 0)];
    while let Some((stream, outer_depth)) = open.pop() {
        let mut statement = Statement::default();
        for token in stream {
            statement.add(&token);
            let depth = outer_depth + statement.length;
            max_depth = Some(max_depth.max(depth)).filter(|&depth| depth <= MAX_DEPTH)?;
            if let TokenTree::Group(group) = token {
                open.push((group.stream(), depth));
            }
        }
    }
    Some((max_depth + 32) * BYTES_PER_LEVEL)
}

/// The tokens since the last place at which no construct can have been open.
#[derive(Default)]
struct Statement {
    length: usize,
    /// The length at the last `<` or `|` that may have opened generics or a closure's parameters.
    /// These have commas inside them, but no brackets around those.
    length_after_comma: usize,
    /// Whether the last token ends a number, or is an operator that follows one.
    follows_number: bool,
    follows_block: bool,
    follows_equals: bool,
}

impl Statement {
    fn add(&mut self, token: &TokenTree) {
        let punct = if let TokenTree::Punct(punct) = token { Some(punct.as_char()) } else { None };
        let starts_another = match token {
            TokenTree::Ident(word) => {
                self.follows_block && !["else", "as", "in"].iter().any(|keyword| word == keyword)
            }
            _ => match punct {
                Some(';') => true,
                Some('>') => self.follows_equals,
                Some('#') => self.follows_block,
                _ => false,
            },
        };
        if starts_another {
            *self = Self::default();
        }
        self.length = if punct == Some(',') { self.length_after_comma } else { self.length + 1 };
        let may_open = matches!(punct, Some('<' | '|'));
        if may_open && !self.follows_number {
            self.length_after_comma = self.length;
        }
        let starts_shift = matches!(token, TokenTree::Punct(punct) if punct.as_char() == '<' && punct.spacing() == Spacing::Joint);
        self.follows_number =
            matches!(token, TokenTree::Literal(_)) || (self.follows_number && starts_shift);
        self.follows_equals = punct == Some('=');
        self.follows_block =
            matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    }
}
