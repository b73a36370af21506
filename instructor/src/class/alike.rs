//! Recognising sources that are the same once comments, spacing and names are set aside.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use grader::Sources;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Below this, two students can well have written the same by themselves.
pub const FEWEST_TOKENS: usize = 50;

/// Words that a copier cannot rename.
const FIXED: &str = "as break const continue else enum false fn for if impl in let loop match mod move mut \
    pub ref return self Self static struct trait true type use where while Some None Ok Err Vec String Option \
    bool char str u8 u16 u32 u64 usize i8 i16 i32 i64 isize";

/// The top-level items of a submission, in no order: each one's hash, and its number of tokens.
type Items = BTreeMap<u64, usize>;

/// The sets of submissions that have the same items beyond the starter code, by their indexes.
pub fn identical<'a>(
    submissions: impl Iterator<Item = (usize, &'a Sources)>,
    starter: &Sources,
) -> Vec<Vec<usize>> {
    let fixed: BTreeSet<&str> = FIXED.split_whitespace().collect();
    let given = items(starter, &fixed);
    let mut by_items: BTreeMap<Items, Vec<usize>> = BTreeMap::new();
    for (index, sources) in submissions {
        let mut own = items(sources, &fixed);
        own.retain(|item, _| !given.contains_key(item));
        if own.values().sum::<usize>() >= FEWEST_TOKENS {
            by_items.entry(own).or_default().push(index);
        }
    }
    by_items.into_values().collect()
}

fn items(sources: &Sources, fixed: &BTreeSet<&str>) -> Items {
    let mut items = Items::new();
    for stream in sources.files().filter_map(|(_, text)| text.parse::<TokenStream>().ok()) {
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
    items
}

#[derive(Default)]
struct Item {
    hasher: DefaultHasher,
    tokens: usize,
    /// Each name counts as the order in which it first appears in the item.
    names: HashMap<String, usize>,
    after_dot: bool,
}

impl Item {
    fn add(&mut self, token: impl Hash + ToString) {
        token.hash(&mut self.hasher);
        self.tokens += 1;
        self.after_dot = token.to_string() == ".";
    }

    fn add_name(&mut self, name: String) {
        let next = self.names.len();
        let number = *self.names.entry(name).or_insert(next);
        self.add(number);
    }
}
