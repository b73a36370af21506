//! Converts TOML values to typed values. A [`Literal`] is a value as the file has it, and a
//! [`Document`] checks it against a [`Type`] to give a [`Value`].

use std::fmt;
use std::ops::{Range, RangeInclusive};

use anyhow::Result;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use toml::Spanned;

use crate::model::value::{Float, IntType, Notation, Type, Value};
use crate::project::document::Document;
use crate::text;

/// A TOML value with its location. It has no Rust type until a [`Document`] converts it.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(transparent)]
pub struct Literal(Spanned<Node>);

#[derive(Clone, Debug)]
enum Node {
    Int(i128),
    Float(f64),
    Bool(bool),
    Text(String),
    Array(Vec<Literal>),
    Table(Vec<(String, Literal)>),
}

impl Literal {
    /// Returns the literal's byte range in its document.
    pub fn span(&self) -> Range<usize> {
        self.0.span()
    }

    /// Creates a list of `items`, such as a program's arguments and its input.
    pub(super) fn list(at: Range<usize>, items: Vec<Literal>) -> Self {
        Self(Spanned::new(at, Node::Array(items)))
    }

    pub(super) fn text(at: Range<usize>, text: &str) -> Self {
        Self(Spanned::new(at, Node::Text(text.to_owned())))
    }

    pub(super) fn number(at: Range<usize>, number: i128) -> Self {
        Self(Spanned::new(at, Node::Int(number)))
    }

    /// The number of items, if this is a list.
    pub(super) fn length(&self) -> Option<usize> {
        if let Node::Array(items) = self.node() { Some(items.len()) } else { None }
    }

    fn node(&self) -> &Node {
        self.0.get_ref()
    }

    /// The value in `{ key = value }`.
    fn tagged(&self, key: &str) -> Option<&Literal> {
        match self.node() {
            Node::Table(entries) if entries.len() == 1 && entries[0].0 == key => {
                Some(&entries[0].1)
            }
            _ => None,
        }
    }
}

impl Document {
    /// Reads a value of this type.
    pub fn value(&self, literal: &Literal, of: &Type) -> Result<Value> {
        Ok(self.value_with_notation(literal, of)?.0)
    }

    /// Reads `[first, last]`.
    pub fn range(&self, literal: &Literal, of: IntType) -> Result<RangeInclusive<i128>> {
        if let Node::Array(ends) = literal.node()
            && let [first, last] = ends.as_slice()
            && let Value::Int(first) = self.value(first, &Type::Int(of))?
            && let Value::Int(last) = self.value(last, &Type::Int(of))?
            && first <= last
        {
            return Ok(first..=last);
        }
        self.fail(literal.span(), "this is not a range. Write [first, last], the smaller first")
    }

    pub(super) fn value_with_notation(
        &self,
        literal: &Literal,
        of: &Type,
    ) -> Result<(Value, Notation)> {
        let plain = |value| Ok((value, Notation::Plain));
        match (literal.node(), of) {
            (Node::Int(number), Type::Int(int)) if int.range().contains(number) => {
                return Ok((
                    Value::Int(*number),
                    Notation::of_integer(self.written_at(literal.span())),
                ));
            }
            (Node::Bool(truth), Type::Bool) => return plain(Value::Bool(*truth)),
            (Node::Text(text), Type::Char) => {
                if let Ok(c) = text.parse() {
                    return plain(Value::Char(c));
                }
            }
            (Node::Text(text), Type::Text { .. }) => return plain(Value::Text(text.clone())),
            (Node::Text(text), Type::Option(_)) if text == "None" => {
                return plain(Value::Option(None));
            }
            (Node::Table(_), Type::Option(of)) => {
                if let Some(inner) = literal.tagged("Some") {
                    let (inner, notation) = self.value_with_notation(inner, of)?;
                    return Ok((Value::Option(Some(inner.into())), notation));
                }
            }
            (Node::Int(number), Type::Float(bits)) => {
                return plain(Value::Float(Float::new(*number as f64, *bits)));
            }
            (Node::Float(number), Type::Float(bits)) => {
                return plain(Value::Float(Float::new(*number, *bits)));
            }
            (Node::Table(_), Type::Result(ok, error)) => {
                if let Some(inner) = literal.tagged("Ok") {
                    let (inner, notation) = self.value_with_notation(inner, ok)?;
                    return Ok((
                        Value::Result(Ok(inner.into())),
                        Notation::Items(vec![notation, Notation::Plain]),
                    ));
                } else if let Some(inner) = literal.tagged("Err") {
                    let (inner, notation) = self.value_with_notation(inner, error)?;
                    return Ok((
                        Value::Result(Err(inner.into())),
                        Notation::Items(vec![Notation::Plain, notation]),
                    ));
                }
            }
            (Node::Table(entries), Type::Map(_, entry)) => {
                if let Type::Tuple(fields) = &**entry
                    && let [Type::Text { .. }, value] = &fields[..]
                {
                    let entry = |(key, it): &(String, Literal)| {
                        Ok(Value::Tuple(vec![Value::Text(key.clone()), self.value(it, value)?]))
                    };
                    return plain(of.collect(entries.iter().map(entry).collect::<Result<_>>()?));
                }
            }
            (Node::Table(_), _) if of.is_bytes() => {
                if let Some(bytes) = bytes(literal) {
                    return Ok(bytes);
                }
            }
            (Node::Array(items), Type::Array(item, length)) if items.len() == *length => {
                return self.read_items(items, std::iter::repeat(&**item), Value::List);
            }
            (Node::Array(items), Type::Set(_, item) | Type::Map(_, item)) => {
                let written =
                    self.read_items(items, std::iter::repeat(&**item), |it| of.collect(it))?;
                if written.0.parts().len() == items.len() {
                    return Ok(written);
                }
            }
            (Node::Array(items), Type::List { item, .. }) => {
                return self.read_items(items, std::iter::repeat(&**item), Value::List);
            }
            (Node::Array(items), Type::Tuple(fields)) if items.len() == fields.len() => {
                return self.read_items(items, fields.iter(), Value::Tuple);
            }
            _ => {}
        }
        let found = text::clip(self.written_at(literal.span()), 40);
        self.fail(
            literal.span(),
            format!("`{found}` does not fit `{of}`. Write {}", syntax_hint(of)),
        )
    }

    fn read_items<'a>(
        &self,
        items: &[Literal],
        types: impl Iterator<Item = &'a Type>,
        collect: impl Fn(Vec<Value>) -> Value,
    ) -> Result<(Value, Notation)> {
        let written = items.iter().zip(types).map(|(item, of)| self.value_with_notation(item, of));
        let (values, notations) = written.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        Ok((collect(values), Notation::Items(notations)))
    }
}

/// Reads `{ hex = "90 d2" }` or `{ text = "Hi" }`.
fn bytes(literal: &Literal) -> Option<(Value, Notation)> {
    if let Some(Node::Text(text)) = literal.tagged("text").map(Literal::node) {
        return Some((Value::bytes(text.as_bytes()), Notation::TextBytes));
    }
    let Node::Text(hex) = literal.tagged("hex")?.node() else { return None };
    let mut bytes = Vec::new();
    for pair in hex.split_whitespace().flat_map(|word| word.as_bytes().chunks(2)) {
        let digit = |index: usize| char::from(*pair.get(index)?).to_digit(16);
        bytes.push((digit(0)? * 16 + digit(1)?) as u8);
    }
    Some((Value::bytes(&bytes), Notation::HexBytes))
}

/// How to write a value of this type.
fn syntax_hint(of: &Type) -> String {
    match of {
        Type::Int(int) => {
            format!("a whole number from {} to {}", int.range().start(), int.range().end())
        }
        Type::Bool => "true or false".into(),
        Type::Char => "one character in quotes".into(),
        Type::Text { .. } => "text in quotes".into(),
        _ if of.is_bytes() => {
            r#"[1, 2], { hex = "01 02" } with two digits a byte, or { text = "Hi" }"#.into()
        }
        Type::List { .. } => "a list in [ ]".into(),
        Type::Option(_) => r#""None" or { Some = ... }"#.into(),
        Type::Float(_) => "a number such as 1.5, or `inf` or `nan`".into(),
        Type::Array(_, length) => format!("a list of {} in [ ]", text::count(*length, "value")),
        Type::Result(..) => "{ Ok = ... } or { Err = ... }".into(),
        Type::Set(..) => "a list in [ ], with each item once".into(),
        Type::Map(..) => "a list of [key, value] in [ ], with each key once".into(),
        Type::Tuple(fields) => format!("a list of {} in [ ]", text::count(fields.len(), "value")),
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value, with no number above 64 bits")
    }

    fn visit_i64<E>(self, number: i64) -> Result<Node, E> {
        Ok(Node::Int(number.into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Node, E> {
        Ok(Node::Int(number.into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Node, E> {
        Ok(Node::Float(number))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Node, E> {
        Ok(Node::Bool(truth))
    }

    fn visit_str<E>(self, text: &str) -> Result<Node, E> {
        Ok(Node::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Node, A::Error> {
        let items = std::iter::from_fn(|| array.next_element().transpose());
        items.collect::<Result<_, _>>().map(Node::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Node, A::Error> {
        let entries = std::iter::from_fn(|| table.next_entry().transpose());
        entries.collect::<Result<_, _>>().map(Node::Table)
    }
}
