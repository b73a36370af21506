//! Finds where two texts or two values first differ, so that an explanation can point there.

use crate::model::value::{Notation, Type, Value};

/// Cuts two texts to `width` characters around their first difference. Also returns the column of
/// that difference in the excerpts.
pub fn excerpts(texts: &[String; 2], width: usize) -> ([String; 2], usize) {
    let same = texts[0].chars().zip(texts[1].chars()).take_while(|(a, b)| a == b).count();
    let longest = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
    if longest <= width {
        return (texts.clone(), same);
    }
    let (dots, shown) = ("...", width - 6);
    let start = if texts[0] == texts[1] { 0 } else { same.saturating_sub(shown / 2) };
    let before = if start > 0 { dots } else { "" };
    let cut = |text: &String| {
        let rest: String = text.chars().skip(start).take(shown + 1).collect();
        format!("{before}{}", crate::text::clip(&rest, shown))
    };
    (texts.each_ref().map(cut), before.len() + same - start)
}

/// The innermost parts of a result and the expected value that differ.
pub struct Difference<'a> {
    /// The steps from the whole value to these parts, such as "field 0" and "index 3".
    pub path: Vec<String>,
    pub got: &'a Value,
    pub expected: &'a Value,
    pub of: &'a Type,
    pub notation: &'a Notation,
}

impl<'a> Difference<'a> {
    /// Descends into the first parts that differ, as deep as both values have the same shape.
    pub fn narrow(mut self) -> Self {
        let first = |a: &[Value], b: &[Value]| a.iter().zip(b).position(|(a, b)| a != b);
        match (self.got, self.expected, self.of) {
            (Value::Option(Some(got)), Value::Option(Some(expected)), Type::Option(of)) => {
                Self { got, expected, of, ..self }.narrow()
            }
            (
                Value::List(got),
                Value::List(expected),
                Type::List { item, .. } | Type::Array(item, _),
            ) => match first(got, expected) {
                Some(at) => self.enter("index", at, got, expected, item),
                None => self,
            },
            (Value::Tuple(got), Value::Tuple(expected), Type::Tuple(fields)) => {
                match first(got, expected) {
                    Some(at) => self.enter("field", at, got, expected, &fields[at]),
                    None => self,
                }
            }
            (Value::Result(Ok(got)), Value::Result(Ok(expected)), Type::Result(of, _)) => {
                Self { got, expected, of, notation: self.notation.item(0), ..self }.narrow()
            }
            (Value::Text(got), Value::Text(expected), _) => {
                let at = got.chars().zip(expected.chars()).position(|(a, b)| a != b);
                self.path.extend(at.map(|at| format!("character {at}")));
                self
            }
            _ => self,
        }
    }

    fn enter(
        mut self,
        kind: &str,
        at: usize,
        got: &'a [Value],
        expected: &'a [Value],
        of: &'a Type,
    ) -> Self {
        self.path.push(format!("{kind} {at}"));
        Self {
            got: &got[at],
            expected: &expected[at],
            of,
            notation: self.notation.item(at),
            path: self.path,
        }
        .narrow()
    }
}

/// The number of characters or items in a value, looking inside `Some` and `Ok`.
pub fn length(value: &Value) -> Option<usize> {
    match value {
        Value::Text(text) => Some(text.chars().count()),
        Value::List(items) | Value::Set(items) | Value::Map(items) => Some(items.len()),
        Value::Result(Ok(inner)) => length(inner),
        Value::Option(inner) => length(inner.as_ref()?),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::excerpts;

    #[test]
    fn excerpts_keep_the_first_difference_in_view() {
        for (texts, expected, column) in [
            (["abc", "abd"], ["abc", "abd"], 2),
            (["äö", "äöü"], ["äö", "äöü"], 2),
            (["X123456789ab", "0123456789ab"], ["X123...", "0123..."], 0),
            (["0123456789abcdef", "0123456789Xbcdef"], ["...89ab...", "...89Xb..."], 5),
        ] {
            let actual = excerpts(&texts.map(String::from), 10);
            assert_eq!(actual, (expected.map(String::from), column));
        }
    }
}
