//! Comparing people's names, however they are ordered, accented, encoded or run together.

use unicode_normalization::UnicodeNormalization;

/// More words than this are not tried in every order.
const MAX_WORDS: usize = 8;
const GROUP_WORDS: [&str; 9] =
    ["team", "group", "pair", "groupe", "gruppe", "groep", "grupo", "gruppo", "equipe"];

/// How well two names agree, from the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Different,
    /// One of the two is not known.
    Unknown,
    /// One is a part of the other.
    Related,
    Same,
}

#[derive(Clone, Debug, Default)]
pub struct Name {
    /// The words, in lower case, without accents, and sorted.
    words: Vec<String>,
    /// The same words, joined in their written order.
    squashed: String,
    /// The name as written by a system that keeps only ASCII letters and digits.
    ascii: String,
}

/// Returns the text in lower case and without accents, however Unicode encodes them.
pub fn folded(text: &str) -> String {
    text.nfkd()
        .filter(|c| !('\u{300}'..='\u{36f}').contains(c))
        .nfc()
        .flat_map(char::to_lowercase)
        .collect()
}

/// The letters and digits of a text, folded.
pub fn squashed(text: &str) -> String {
    words(text).concat()
}

pub fn words(text: &str) -> Vec<String> {
    // `O'Example` is one word, with or without its apostrophe.
    let text = folded(text).replace(['\'', '’'], "");
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

pub fn is_group_word(text: &str) -> bool {
    GROUP_WORDS.contains(&squashed(text).as_str())
}

/// The fewest of `words` that are left over when `text` is put together from them, in any order.
fn unused_words(text: &str, words: &[&str]) -> Option<usize> {
    if text.is_empty() {
        return Some(words.len());
    }
    let starting = |at: usize| {
        unused_words(text.strip_prefix(words[at])?, &[&words[..at], &words[at + 1..]].concat())
    };
    (0..words.len()).filter(|_| words.len() <= MAX_WORDS).filter_map(starting).min()
}

impl Name {
    pub fn new(text: &str) -> Self {
        let mut words = words(text);
        let squashed = words.concat();
        words.sort();
        let ascii =
            text.nfc().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase();
        Self { words, squashed, ascii }
    }

    /// Returns the sorted letters, as a lookup key: names that are [`Likeness::Same`] share it.
    pub fn letters(&self) -> Vec<char> {
        let mut letters: Vec<char> = self.squashed.chars().collect();
        letters.sort();
        letters
    }

    pub fn likeness(&self, other: &Name) -> Likeness {
        let made_of = |a: &Name, b: &Name| {
            unused_words(&a.squashed, &b.words.iter().map(String::as_str).collect::<Vec<_>>())
        };
        let unused_words = made_of(self, other).into_iter().chain(made_of(other, self)).min();
        let is_run_together = self.words.len() == 1 || other.words.len() == 1;
        match unused_words {
            _ if self.words.is_empty() || other.words.is_empty() => Likeness::Unknown,
            _ if self.words == other.words => Likeness::Same,
            Some(0) if is_run_together => Likeness::Same,
            Some(_) => Likeness::Related,
            None if !self.ascii.is_empty() && self.ascii == other.ascii && is_run_together => {
                Likeness::Related
            }
            None => Likeness::Different,
        }
    }

    pub fn looks_like_group_name(&self) -> bool {
        let is_marked = |word: &String| {
            GROUP_WORDS.iter().any(|marker| word.starts_with(marker) || word.ends_with(marker))
        };
        self.squashed.ends_with(|c: char| c.is_ascii_digit())
            || self
                .words
                .iter()
                .any(|word| is_group_word(word) || (self.words.len() == 1 && is_marked(word)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_compared_despite_order_accents_and_spaces() {
        for (first, second, likeness) in [
            ("Zoë Example", "EXAMPLE, Zoe", Likeness::Same),
            ("Zoe\u{308} Example", "examplezoe", Likeness::Same),
            ("Pat O’Example", "Pat OExample", Likeness::Same),
            ("Ann Example", "Ann Bea Example", Likeness::Related),
            ("Ann Abel Example", "Anna Bel Example", Likeness::Related),
            ("Søren Example", "srenexample", Likeness::Related),
            ("Ann Example", "Anna Example", Likeness::Different),
            ("Amy Example", "May Example", Likeness::Different),
            ("Ann Example", " - ", Likeness::Unknown),
        ] {
            let (one, other) = (Name::new(first), Name::new(second));
            assert_eq!(
                [one.likeness(&other), other.likeness(&one)],
                [likeness; 2],
                "{first}, {second}"
            );
        }
    }

    #[test]
    fn a_groups_name_is_told_from_a_persons() {
        for (name, is_group) in
            [("Équipe Rouge", true), ("redteam", true), ("Lab 3", true), ("Ann Teamster", false)]
        {
            assert_eq!(Name::new(name).looks_like_group_name(), is_group, "{name}");
        }
    }
}
