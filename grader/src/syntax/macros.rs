//! Keeping a student's macros out of the course's assertions.
//!
//! A test in the student's crate, or one that imports all of it, would use the student's own
//! `assert_eq!` if there were one. Calls of such a macro are rewritten to name the standard one.

use super::{Token, apply_edits, flat_tokens};

/// The macros that decide whether a test passes. The host exports each under `standard`.
const GUARDED: [&str; 11] = [
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "format",
    "matches",
    "panic",
    "unreachable",
    "vec",
];

/// Returns the guarded names that this code may give to a macro of its own.
pub fn redefined<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<&'static str> {
    let candidates =
        texts.filter(|text| GUARDED.iter().any(|name| text.contains(name)) || text.contains('$'));
    let mut tokens: Vec<Token> = Vec::new();
    for text in candidates {
        let own = flat_tokens(text);
        // The compiler may read a file that this lexer cannot.
        if own.is_empty()
            && text.lines().any(|line| !line.trim().is_empty() && !line.trim().starts_with("//"))
        {
            return GUARDED.into();
        }
        tokens.extend(own);
    }
    let words: Vec<&str> = tokens.iter().map(|token| token.text.trim_start_matches("r#")).collect();
    // A macro can also be given its name, or the words before the name, as arguments of another.
    let has_macros = words.contains(&"$");
    let defines = |name: &&str| {
        (0..words.len()).filter(|&index| words[index] == *name).any(|index| {
            let is_call = words.get(index + 1) == Some(&"!");
            let before = &words[..index];
            before.ends_with(&["as"])
                || before.ends_with(&["macro_rules", "!"])
                || (has_macros && !is_call)
        }) || (has_macros
            && words.contains(name)
            && words.windows(2).any(|pair| {
                pair == ["macro_rules", "$"] || pair == ["!", "$"] || pair == ["as", "$"]
            }))
    };
    GUARDED.into_iter().filter(defines).collect()
}

/// Returns the code with each call of one of these macros going through `host`.
pub fn with_standard_macros(text: &str, names: &[&str], host: &str) -> String {
    let tokens = flat_tokens(text);
    let words: Vec<&str> = tokens.iter().map(|token| token.text.as_str()).collect();
    let is_call = |&index: &usize| {
        names.contains(&words[index])
            && words.get(index + 1) == Some(&"!")
            && text[tokens[index + 1].range.end..].trim_start().starts_with(['(', '[', '{'])
    };
    let edit = |index: usize| {
        let first = match &words[..index] {
            [.., ":", ":", "std" | "core", ":", ":"] => index - 5,
            [.., "std" | "core", ":", ":"] => index - 3,
            [.., ":", ":"] | [.., "$"] => return None,
            _ => index,
        };
        Some((tokens[first].range.start..tokens[index].range.start, format!("{host}::standard::")))
    };
    apply_edits(text, (0..words.len()).filter(is_call).filter_map(edit).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_of_taking_a_name_is_seen() {
        for (code, expected) in [
            ("fn f() { assert!(true); let vec = vec![1]; }", &[][..]),
            ("macro_rules! assert_eq { () => {} }", &["assert_eq"]),
            ("#!(\nmacro_rules! assert_eq { () => {} }", &["assert_eq"]),
            ("#! /* a */ [allow(x)] macro_rules! vec { () => {} }", &["vec"]),
            ("( assert", &GUARDED),
            ("use std::println as r#panic;", &["panic"]),
            (
                "macro_rules! m { ($n:ident) => { macro_rules! $n { () => {} } } } m!(assert);",
                &["assert"],
            ),
        ] {
            assert_eq!(redefined([code].into_iter()), expected, "{code}");
        }
    }

    #[test]
    fn only_calls_are_rewritten() {
        let code = "assert!(vec != other::vec![1]); ::std::assert!(true); // assert!()";
        assert_eq!(
            with_standard_macros(code, &["assert", "vec"], "h"),
            "h::standard::assert!(vec != other::vec![1]); h::standard::assert!(true); // assert!()"
        );
    }
}
