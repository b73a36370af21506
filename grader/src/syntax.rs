//! Reading Rust source with `syn`, and editing it without moving any line.
//!
//! A [`Token`] is what the lexer gives, and is all there is inside the call of a macro. An [`Item`]
//! is a function, a module or the like, with its place in the text. Sources may be a stranger's, so
//! every parse goes through [`with_file`], which cannot overflow the stack.

pub mod blanks;
pub mod graft;
mod items;
pub mod macros;
mod nesting;

use std::ops::Range;

use proc_macro2::{TokenStream, TokenTree};

pub(crate) use items::{Item, ItemKind, is_test_only, items};

/// Tokens inside more brackets than this are not listed.
const MAX_BRACKETS: usize = 100;

/// An identifier, a literal, a punctuation mark, or a pair of brackets with all between them.
#[derive(Clone)]
pub(crate) struct Token {
    /// For a pair of brackets, the opening one.
    pub text: String,
    pub range: Range<usize>,
    pub inner: Vec<Token>,
}

impl Token {
    fn list(stream: TokenStream, depth: usize) -> Vec<Token> {
        let token = |tree: TokenTree| {
            let range = tree.span().byte_range();
            let TokenTree::Group(group) = tree else {
                return Token { text: tree.to_string(), range, inner: Vec::new() };
            };
            let text = match group.delimiter() {
                proc_macro2::Delimiter::Brace => "{",
                proc_macro2::Delimiter::Bracket => "[",
                _ => "(",
            };
            let inner = (depth < MAX_BRACKETS).then(|| Token::list(group.stream(), depth + 1));
            Token { text: text.into(), range, inner: inner.unwrap_or_default() }
        };
        stream.into_iter().map(token).collect()
    }

    /// Whether this token is the identifier, or holds it between its brackets.
    pub fn mentions(&self, identifier: &str) -> bool {
        self.text == identifier || self.inner.iter().any(|inner| inner.mentions(identifier))
    }
}

/// Returns every token but the brackets, at any depth and in the order of the text. Comments have
/// no tokens, and nor has a text that is not Rust.
pub(crate) fn flat_tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut open: Vec<_> = lex(text).into_iter().map(TokenStream::into_iter).collect();
    while let Some(stream) = open.last_mut() {
        match stream.next() {
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(leaf) => tokens.extend(Token::list(leaf.into(), 0)),
            None => drop(open.pop()),
        }
    }
    // The lexer would otherwise keep every text that it has seen.
    proc_macro2::extra::invalidate_current_thread_spans();
    tokens
}

/// Whether the code has this identifier outside its comments and literals.
pub(crate) fn mentions(text: &str, identifier: &str) -> bool {
    text.contains(identifier)
        && flat_tokens(text).iter().any(|token| token.text.trim_start_matches("r#") == identifier)
}

/// Like the compiler, this skips a first line such as `#!/bin/sh`.
fn lex(text: &str) -> Option<TokenStream> {
    let starts_an_attribute = |rest: &str| {
        let first = || rest.parse::<TokenStream>().ok()?.into_iter().next();
        rest.starts_with('[') || first().is_some_and(|token| token.to_string().starts_with('['))
    };
    match text.strip_prefix("#!").filter(|rest| !starts_an_attribute(rest)) {
        Some(_) => {
            let end = text.find('\n').unwrap_or(text.len());
            (" ".repeat(end) + &text[end..]).parse().ok()
        }
        None => text.parse().ok(),
    }
}

/// Returns the stack that a thread needs to parse and visit this code with `syn`. Returns `None` if the
/// text is not Rust, or nests too deeply.
pub fn parser_stack_size(text: &str) -> Option<usize> {
    let size = lex(text).and_then(nesting::stack_size);
    proc_macro2::extra::invalidate_current_thread_spans();
    size
}

/// Parses a file and hands it to `read`. Returns `None` if the text is not Rust, or nests too
/// deeply.
///
/// The parser is recursive, so it runs on a thread whose stack is sized for this text.
pub(crate) fn with_file<T: Send>(
    text: &str,
    read: impl FnOnce(&syn::File) -> T + Send,
) -> Option<T> {
    let stack_size = parser_stack_size(text);
    let parse = || Some(read(&syn::parse::Parser::parse2(parse_file_leniently, lex(text)?).ok()?));
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(stack_size?);
        thread.spawn_scoped(scope, parse).ok()?.join().ok()?
    })
}

/// Returns the signature of the function of this name at the top of a file, on one line.
pub(crate) fn signature_of(text: &str, name: &str) -> Option<String> {
    let find = |item: &syn::Item| match item {
        syn::Item::Fn(function) if function.sig.ident == name => {
            Some(syn::spanned::Spanned::span(&function.sig).byte_range())
        }
        _ => None,
    };
    let range = with_file(text, |file| file.items.iter().find_map(find))??;
    let code = text[range].lines().map(|line| line.split("//").next().unwrap_or(line).trim());
    Some(code.collect::<Vec<_>>().join(" ").replace("( ", "(").replace(", )", ")"))
}

/// Whether the text starts as a module does, and not as an expression or as data.
pub(crate) fn is_a_module(text: &str) -> bool {
    let is_parsed = |item: &syn::Item| !matches!(item, syn::Item::Verbatim(_));
    with_file(text, |file| file.items.first().is_none_or(is_parsed)).unwrap_or(false)
}

/// Parses a file item by item. Older editions have syntax that `syn` rejects, such as `&Fn()`
/// without `dyn`. Such an item is kept as bare tokens, so that the rest of the file is still
/// parsed.
fn parse_file_leniently(input: syn::parse::ParseStream) -> syn::Result<syn::File> {
    use syn::parse::discouraged::Speculative;
    let mut file: syn::File = syn::parse2(TokenStream::new())?;
    file.attrs = input.call(syn::Attribute::parse_inner)?;
    while !input.is_empty() {
        let attempt = input.fork();
        if let Ok(item) = attempt.parse() {
            input.advance_to(&attempt);
            file.items.push(item);
            continue;
        }
        let (mut tokens, mut has_ended) = (TokenStream::new(), false);
        while !has_ended && !input.is_empty() {
            has_ended = input.peek(syn::Token![;]) || input.peek(syn::token::Brace);
            tokens.extend([input.parse::<TokenTree>()?]);
        }
        file.items.push(syn::Item::Verbatim(tokens));
    }
    Ok(file)
}

/// Replaces parts of a text. An edit that overlaps an earlier one is left out. Whatever follows a
/// replaced part stays on its line, so that the compiler's line numbers still hold.
pub(crate) fn apply_edits(text: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(range, _)| (range.start, !range.is_empty(), std::cmp::Reverse(range.end)));
    let (mut result, mut copied) = (String::new(), 0);
    for (range, new) in edits {
        if range.start >= copied {
            result.extend([&text[copied..range.start], &new]);
            result.extend(text[range.clone()].matches('\n'));
            copied = range.end;
        }
    }
    result + &text[copied..]
}

/// Returns the text without its `#[test]` functions and the `#[cfg(test)]` modules that hold them.
/// Other items for tests stay, since the rest of the code may need them when it is compiled as a
/// test.
pub(crate) fn without_tests(text: &str) -> String {
    if !text.contains("test") {
        return text.to_owned();
    }
    let holds_tests = |module: &Item| {
        let inner = Item::flatten(&module.children);
        module.name.starts_with("test") && inner.is_empty()
            || inner
                .iter()
                .any(|item| item.is_test || matches!(item.kind, ItemKind::MacroCall { .. }))
    };
    let all = items(text);
    let tests = Item::flatten(&all).into_iter().filter(|item| match item.kind {
        ItemKind::Module => item.is_test_only && holds_tests(item),
        _ => item.is_test,
    });
    apply_edits(text, tests.map(|item| (item.range.clone(), String::new())).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tests_are_set_aside_and_lines_keep_their_numbers() {
        let text = "/// Doc.\n#[cfg(all(test, unix))]\nmod a { #[test] fn a() {}\n}\n#[cfg(not(test))] fn b() {}\n\
                    mod c { #[tokio::test] async fn d() {} }\nimpl E { #[cfg(test)] fn f() {} }";
        assert_eq!(
            without_tests(text),
            "\n\n\n\n#[cfg(not(test))] fn b() {}\nmod c {  }\nimpl E { #[cfg(test)] fn f() {} }"
        );
    }

    #[test]
    fn no_nesting_overflows_the_stack() {
        let forms = [
            ("(", "1", ")"),
            ("{", "1", "}"),
            ("-", "1", ""),
            ("|a, b| ", "1", ""),
            ("return ", "1", ""),
            ("if a {} else ", "{}", ""),
            ("match a { _ => ", "1", "}"),
            ("1 + ", "1", ""),
            ("", "a", ".b()"),
            ("", "a as A", "<B, A"),
            ("{ fn f() { ", "1", "} }"),
        ];
        for (open, middle, close) in forms {
            for depth in [20, 400, 900, 1900, 50_000] {
                let text =
                    format!("fn f() {{ {}{middle}{} }}", open.repeat(depth), close.repeat(depth));
                let is_parsed = !items(&text).is_empty();
                assert!(is_parsed || depth > 20 || close.starts_with('<'), "{open}");
                assert!(!is_parsed || depth < 50_000, "{open}");
            }
        }
    }

    #[test]
    fn a_form_of_an_old_edition_costs_no_other_item() {
        let found = items("fn a(f: &Fn(u8) -> u8) {} mod m { fn b(async: u8) {} } struct C;");
        let names: Vec<&str> =
            Item::flatten(&found).iter().map(|item| item.name.as_str()).collect();
        assert_eq!(names, ["a", "", "b", "C"]);
    }

    #[test]
    fn a_long_table_is_not_taken_for_a_deep_one() {
        let table = format!("const T: [i8; 9000] = [{}];", "-1, 1 << 3, 2 | 1, ".repeat(3000));
        let arms = format!("fn f() {{ match a {{ {} }} }}", "1 | 2 => a < b, ".repeat(9000));
        assert_eq!(
            items(&format!("#!/bin/sh\n{table}{arms}{}", "fn g() {}".repeat(9000))).len(),
            9002
        );
    }
}
