//! Finds submissions that are the same apart from comments, spacing and identifiers. Each source is
//! split into top-level items, which are hashed with their identifiers replaced by numbers.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use grader::{Sources, without_tests};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// With fewer tokens of their own, two students may well have written the same code independently.
pub const MIN_TOKENS: usize = 50;

/// Keywords and standard names, which someone who copies code cannot rename.
const FIXED: &str = "as break const continue else enum false fn for if impl in let loop match mod move mut \
    pub ref return self Self static struct trait true type use where while Some None Ok Err Vec String Option \
    bool char str u8 u16 u32 u64 usize i8 i16 i32 i64 isize";

/// A token counts as starter code if it lies in a run of tokens that the starter has too. These are
/// the lengths of such a run, with the same identifiers and with renamed ones.
const RUN_WITH_NAMES: usize = 4;
const RUN_WITHOUT_NAMES: usize = 12;

/// The top-level items of a submission, in no order, by their hashes.
type Items = BTreeMap<u64, Vec<Token>>;

/// The hashes of a token as it is written, and with all names taken as the same.
#[derive(Clone, Copy)]
struct Token {
    written: u64,
    shape: u64,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Returns the place and the hash of each run of tokens, of both lengths.
fn runs(tokens: &[Token]) -> impl Iterator<Item = (std::ops::Range<usize>, u64)> {
    let of_length = |length: usize, part: fn(&Token) -> u64| {
        let runs = tokens.windows(length).enumerate();
        runs.map(move |(at, run)| (at..at + length, hash(Vec::from_iter(run.iter().map(part)))))
    };
    of_length(RUN_WITH_NAMES, |token| token.written)
        .chain(of_length(RUN_WITHOUT_NAMES, |token| token.shape))
}

/// Counts the tokens that lie in none of the starter's runs.
fn own_tokens(tokens: &[Token], given: &HashSet<u64>) -> usize {
    let mut is_own = vec![true; tokens.len()];
    runs(tokens).filter(|(_, run)| given.contains(run)).for_each(|(at, _)| is_own[at].fill(false));
    is_own.into_iter().filter(|&is_own| is_own).count()
}

/// The sets of submissions that have the same items beyond the starter code, by their indexes.
pub fn identical<'a>(
    submissions: impl Iterator<Item = (usize, &'a Sources)>,
    starter: &Sources,
) -> Vec<Vec<usize>> {
    let fixed: BTreeSet<&str> = FIXED.split_whitespace().collect();
    let given = items(starter, &fixed);
    let given_runs = given.values().flat_map(|tokens| runs(tokens)).map(|(_, run)| run).collect();
    let mut by_items: BTreeMap<Vec<u64>, Vec<usize>> = BTreeMap::new();
    for (index, sources) in submissions {
        let mut own = items(sources, &fixed);
        own.retain(|item, _| !given.contains_key(item));
        if own.values().map(|tokens| own_tokens(tokens, &given_runs)).sum::<usize>() >= MIN_TOKENS {
            by_items.entry(own.into_keys().collect()).or_default().push(index);
        }
    }
    by_items.into_values().collect()
}

fn items(sources: &Sources, fixed: &BTreeSet<&str>) -> Items {
    let mut items = Items::new();
    // Unit tests are the course's, or else count for nothing.
    let code = sources.files().filter(|(name, _)| name.ends_with(".rs"));
    for stream in code.filter_map(|(_, text)| without_tests(text).parse::<TokenStream>().ok()) {
        let mut item = Item::default();
        // A stack instead of recursion: an upload may nest brackets as deeply as it likes.
        let mut open = vec![(stream.into_iter().peekable(), Delimiter::None)];
        while let Some((tokens, _)) = open.last_mut() {
            let mut may_end_item = false;
            match tokens.next() {
                // Doc comments arrive as attributes.
                Some(TokenTree::Punct(mark)) if mark.as_char() == '#' => {
                    tokens.next_if(
                        |token| matches!(token, TokenTree::Punct(mark) if mark.as_char() == '!'),
                    );
                    tokens.next_if(|token| matches!(token, TokenTree::Group(_)));
                }
                Some(TokenTree::Punct(mark)) => {
                    may_end_item = mark.as_char() == ';';
                    // A formatter adds a comma before a closing bracket.
                    if mark.as_char() != ',' {
                        item.add(mark.as_char());
                    }
                }
                Some(TokenTree::Ident(name)) => {
                    let name = name.to_string();
                    let is_method = item.after_dot
                        && matches!(tokens.peek(), Some(TokenTree::Group(it)) if it.delimiter() == Delimiter::Parenthesis);
                    if is_method || fixed.contains(name.as_str()) {
                        item.add(name)
                    } else {
                        item.add_name(name)
                    }
                }
                Some(TokenTree::Literal(literal)) => item.add(literal.to_string().replace('_', "")),
                Some(TokenTree::Group(group)) => {
                    item.add(group.delimiter() as u8);
                    open.push((group.stream().into_iter().peekable(), group.delimiter()));
                }
                None => {
                    may_end_item =
                        open.pop().is_some_and(|(_, delimiter)| delimiter == Delimiter::Brace);
                    item.add("end");
                }
            }
            if may_end_item && open.len() == 1 {
                let Item { hasher, tokens, .. } = std::mem::take(&mut item);
                items.insert(hasher.finish(), tokens);
            }
        }
    }
    // The lexer would otherwise keep every text that it has seen.
    proc_macro2::extra::invalidate_current_thread_spans();
    items
}

#[derive(Default)]
struct Item {
    hasher: DefaultHasher,
    tokens: Vec<Token>,
    /// Each name counts as the order in which it first appears in the item.
    names: HashMap<String, usize>,
    after_dot: bool,
}

impl Item {
    fn add(&mut self, token: impl Hash + ToString) {
        token.hash(&mut self.hasher);
        self.tokens.push(Token { written: hash(&token), shape: hash(&token) });
        self.after_dot = token.to_string() == ".";
    }

    fn add_name(&mut self, name: String) {
        let next = self.names.len();
        self.tokens.push(Token { written: hash(&name), shape: 0 });
        self.names.entry(name).or_insert(next).hash(&mut self.hasher);
        self.after_dot = false;
    }
}

#[cfg(test)]
mod tests {
    use grader::AssignmentId;

    use super::*;

    const STARTER: &str = "impl Queue { fn new(size: usize) -> Self { Self { slots: vec![0; size], head: 0, tail: 0 } } \
        fn put(&mut self, item: u8) { self.slots[self.tail] = item; self.tail = (self.tail + 1) % self.slots.len(); } \
        fn take(&mut self) -> u8 { todo!() } }";

    fn are_listed(code: &str) -> bool {
        let id = AssignmentId::new("t").unwrap();
        let sources = |code: &str| Sources::new(&id, vec![("t.rs".into(), code.into())]).unwrap();
        let both = [sources(code), sources(code)];
        !identical(both.iter().enumerate(), &sources(STARTER)).is_empty()
    }

    #[test]
    fn unit_tests_neither_make_nor_hide_a_likeness() {
        let id = AssignmentId::new("t").unwrap();
        let sources = |code: &str| Sources::new(&id, vec![("t.rs".into(), code.into())]).unwrap();
        let long = "let sum = 1 + 2 * 3 - 4 / 5;".repeat(9);
        let test = |body: &str| format!("#[cfg(test)] mod tests {{ #[test] fn t() {{ {body} }} }}");
        assert!(!are_listed(&format!("{STARTER} {}", test(&long))));
        let solved = STARTER.replace("todo!()", &long);
        let both = [sources(&solved), sources(&format!("{solved} {}", test("assert!(true)")))];
        assert_eq!(identical(both.iter().enumerate(), &sources(STARTER)), [[0, 1]]);
    }

    #[test]
    fn only_what_a_student_adds_to_an_item_is_their_own() {
        let short = STARTER.replace("todo!()", "self.slots[self.head]");
        assert!(!are_listed(&short));
        assert!(!are_listed(&short.replace("slots", "cells").replace("tail", "end")));
        let long = "let mut sum = 0; for step in 1..9 { if step & 1 == 0 { sum += step * 3 } else { sum ^= step << 2 } } \
            while sum > 200 { sum /= 7; sum -= 1 } sum";
        assert!(are_listed(&STARTER.replace("todo!()", long)));
    }
}
