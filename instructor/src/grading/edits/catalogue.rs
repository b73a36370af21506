//! The small edits of each kind of expression. A [`Change`] is one of them, apart from its place.

use syn::BinOp;

/// What to do at a site. `templates/edits.rs` gives `code` and `amount` their meaning.
#[derive(Clone)]
pub struct Change {
    pub code: char,
    pub amount: i64,
    /// Says what the edit is, for an instructor. It is `None` if the edit may change nothing.
    pub words: Option<String>,
    /// Whether it is one of many other constants, and not a neighbour of the original.
    pub is_a_guess: bool,
}

impl Change {
    pub fn new(code: char, words: String) -> Self {
        Self { code, amount: 0, words: Some(words), is_a_guess: false }
    }
}

pub fn replacing(old: &str, new: &str) -> String {
    format!("`{new}` in place of `{old}`")
}

/// Each comparison, with the digit that says which orders it accepts.
const COMPARISONS: [(&str, char); 6] =
    [("<", '1'), ("==", '2'), ("<=", '3'), (">", '4'), ("!=", '5'), (">=", '6')];

pub fn comparisons(old: &str) -> Vec<Change> {
    let is_listed = |new: &str| match old {
        "==" | "!=" => ["==", "!="].contains(&new),
        _ => new[..1] == old[..1] || (new.len() == old.len() && !["==", "!="].contains(&new)),
    };
    let others = COMPARISONS.iter().filter(|(new, _)| *new != old);
    others
        .map(|&(new, code)| Change {
            words: is_listed(new).then(|| replacing(old, new)),
            ..Change::new(code, String::new())
        })
        .collect()
}

pub fn operators(operator: &BinOp, old: &str) -> Vec<Change> {
    let others: &[&str] = match operator {
        BinOp::Add(_) => &["-", "*"],
        BinOp::Sub(_) => &["+"],
        BinOp::Mul(_) => &["+", "/"],
        BinOp::Div(_) => &["*", "%"],
        BinOp::Rem(_) => &["/"],
        BinOp::BitAnd(_) => &["|", "^"],
        BinOp::BitOr(_) => &["&", "^"],
        BinOp::BitXor(_) => &["|", "&"],
        BinOp::Shl(_) => &[">>"],
        BinOp::Shr(_) => &["<<"],
        _ => &[],
    };
    others
        .iter()
        .filter_map(|new| Some(Change::new(new.chars().next()?, replacing(old, new))))
        .collect()
}

/// Returns the changes of a number by one. `shown` is the number if it is a literal.
pub fn neighbours(shown: Option<&str>) -> Vec<Change> {
    let words = |step| shown.map(|old| replacing(old, &format!("{old} {step}")));
    [(1, "+ 1"), (-1, "- 1")]
        .map(|(amount, step)| Change { code: '+', amount, words: words(step), is_a_guess: false })
        .into()
}

/// Returns other constants that a student may have meant.
pub fn constants(old: i64) -> Vec<Change> {
    let ends = [i32::MIN, i32::MAX].map(i64::from).into_iter().filter(|_| old == 0);
    let scaled =
        [2, 4, 10].into_iter().flat_map(|factor| [old.saturating_mul(factor), old / factor]);
    // A round number may have the wrong first digit, or a zero too many.
    let unit = [1000, 100, 10].into_iter().find(|unit| old != 0 && old % unit == 0);
    let round = unit
        .into_iter()
        .flat_map(|unit| (1..10).flat_map(move |digit| [digit * unit, digit * unit / 10]));
    let mask = old.saturating_mul(2).saturating_add(1);
    let small = 0..if (0..=16).contains(&old) { 17 } else { 2 };
    let others: std::collections::BTreeSet<i64> =
        scaled.chain(ends).chain(round).chain(small).chain([mask, old.saturating_neg()]).collect();
    let others = others.into_iter().filter(|new| new.abs_diff(old) > 1);
    others.map(|amount| Change { code: '=', amount, words: None, is_a_guess: true }).collect()
}

pub fn conditions(is_a_literal: bool) -> Vec<Change> {
    let constant = |code| Change { words: None, ..Change::new(code, String::new()) };
    let mut changes = vec![Change::new('!', "the opposite truth value".into())];
    changes.extend(['t', 'f'].map(constant).into_iter().filter(|_| !is_a_literal));
    changes
}

/// Returns the methods or the assignments that are easily confused with this one.
pub fn twins(old: &str) -> impl Iterator<Item = &'static str> {
    const FAMILIES: [&[&str]; 14] = [
        &["+=", "-="],
        &["|=", "^="],
        &["min", "max"],
        &["any", "all"],
        &["floor", "ceil", "round"],
        &["starts_with", "ends_with"],
        &["is_some", "is_none"],
        &["pop_front", "pop_back"],
        &["push_front", "push_back"],
        &["min_by_key", "max_by_key"],
        &["to_ascii_lowercase", "to_ascii_uppercase"],
        &[
            "is_ascii_lowercase",
            "is_ascii_uppercase",
            "is_ascii_alphabetic",
            "is_ascii_alphanumeric",
        ],
        &["saturating_add", "wrapping_add"],
        &["saturating_sub", "wrapping_sub"],
    ];
    // A byte has only the methods for ASCII, so these are replaced in one direction.
    const OF_A_CHARACTER: [(&str, &[&str]); 5] = [
        ("is_alphabetic", &["is_alphanumeric", "is_ascii_alphabetic"]),
        ("is_alphanumeric", &["is_alphabetic", "is_ascii_alphanumeric"]),
        ("is_lowercase", &["is_uppercase", "is_ascii_lowercase"]),
        ("is_uppercase", &["is_lowercase", "is_ascii_uppercase"]),
        ("is_numeric", &["is_ascii_digit"]),
    ];
    let family = FAMILIES.into_iter().find(|family| family.contains(&old));
    let others =
        || OF_A_CHARACTER.into_iter().find_map(|(name, others)| (name == old).then_some(others));
    family.or_else(others).unwrap_or_default().iter().copied().filter(move |new| *new != old)
}
