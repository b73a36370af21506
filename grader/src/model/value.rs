//! The types that graded functions may take and return, and their values.
//!
//! A [`Value`] of some [`Type`] is sent to and from a program as [`Encoded`] bytes. A [`Comparer`]
//! decides whether two values match, and a [`Notation`] formats a value for the student.

mod compare;
mod matching;
mod notation;
mod wire;

use std::fmt;
use std::ops::RangeInclusive;

pub(crate) use compare::Comparer;
pub(crate) use notation::Notation;
pub use wire::Encoded;

/// One of Rust's integer types of up to 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntType {
    name: &'static str,
    bits: u32,
}

impl IntType {
    pub(crate) const USIZE: Self = Self { name: "usize", bits: 64 };

    pub(crate) fn named(name: &str) -> Option<Self> {
        let names = ["u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize"];
        let name = names.into_iter().find(|&known| known == name)?;
        let bits = name[1..].parse().unwrap_or(64);
        Some(Self { name, bits })
    }

    /// Its width.
    pub fn bits(self) -> u32 {
        self.bits
    }

    /// All of its values.
    pub fn range(self) -> RangeInclusive<i128> {
        let min = if self.name.starts_with('i') { -(1 << (self.bits - 1)) } else { 0 };
        min..=min + (1 << self.bits) - 1
    }

    /// The value of this type that has the low bits of `pattern`.
    pub fn wrap(self, pattern: i128) -> i128 {
        let min = *self.range().start();
        (pattern - min).rem_euclid(1 << self.bits) + min
    }
}

/// The type of an argument or a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// `u8` to `i64`.
    Int(IntType),
    /// `bool`.
    Bool,
    /// `char`.
    Char,
    /// `&str` or `String`.
    Text {
        /// Whether it is `&str`.
        borrowed: bool,
    },
    /// `&[T]` or `Vec<T>`.
    List {
        /// `T`.
        item: Box<Type>,
        /// Whether it is `&[T]`.
        borrowed: bool,
    },
    /// `Option<T>`.
    Option(Box<Type>),
    /// `(A, B)`. The arguments of a function are taken together as one of these.
    Tuple(Vec<Type>),
    /// `f32` or `f64`, by its number of bits.
    Float(u32),
    /// `[T; N]`. Its values are lists.
    Array(Box<Type>, usize),
    /// `Result<T, E>`.
    Result(Box<Type>, Box<Type>),
    /// `HashSet<T>` or `BTreeSet<T>`, by its name.
    Set(&'static str, Box<Type>),
    /// `HashMap<K, V>` or `BTreeMap<K, V>`, by its name and the tuple `(K, V)`.
    Map(&'static str, Box<Type>),
}

impl Type {
    pub(crate) const UNIT: Type = Type::Tuple(Vec::new());

    /// Returns the item type of a list, an array, a set or a map.
    pub fn item(&self) -> Option<&Type> {
        match self {
            Type::List { item, .. }
            | Type::Array(item, _)
            | Type::Set(_, item)
            | Type::Map(_, item) => Some(item),
            _ => None,
        }
    }

    /// Builds a collection of this type. A set or a map sorts the items and drops duplicates.
    pub fn collect(&self, mut items: Vec<Value>) -> Value {
        let key = |item: &Value| match (self, item) {
            (Type::Map(..), Value::Tuple(entry)) => entry.first().cloned(),
            _ => Some(item.clone()),
        };
        if matches!(self, Type::Set(..) | Type::Map(..)) {
            items.sort();
            items.dedup_by_key(|item| key(item));
        }
        match self {
            Type::Set(..) => Value::Set(items),
            Type::Map(..) => Value::Map(items),
            _ => Value::List(items),
        }
    }

    /// The type with the same values that borrows nothing.
    pub fn owned(&self) -> Type {
        match self {
            Type::Text { .. } => Type::Text { borrowed: false },
            Type::List { item, .. } => Type::List { item: item.owned().into(), borrowed: false },
            Type::Option(inner) => Type::Option(inner.owned().into()),
            Type::Tuple(fields) => Type::Tuple(fields.iter().map(Type::owned).collect()),
            Type::Array(item, length) => Type::Array(item.owned().into(), *length),
            Type::Result(ok, error) => Type::Result(ok.owned().into(), error.owned().into()),
            Type::Set(name, item) => Type::Set(name, item.owned().into()),
            Type::Map(name, entry) => Type::Map(name, entry.owned().into()),
            plain => plain.clone(),
        }
    }

    /// Whether its values can hold an `f32` or an `f64`.
    pub(crate) fn has_floats(&self) -> bool {
        match self {
            Type::Float(_) => true,
            Type::Option(inner) => inner.has_floats(),
            Type::Tuple(fields) => fields.iter().any(Type::has_floats),
            Type::Result(ok, error) => ok.has_floats() || error.has_floats(),
            other => other.item().is_some_and(Type::has_floats),
        }
    }

    /// Returns the type of the integers in its values, if they have exactly one.
    pub(crate) fn only_integer(&self) -> Option<IntType> {
        let (mut open, mut found) = (vec![self], Vec::new());
        while let Some(of) = open.pop() {
            match of {
                Type::Int(int) => found.push(*int),
                Type::Option(inner) => open.push(inner),
                Type::Tuple(fields) => open.extend(fields),
                Type::Result(ok, error) => open.extend([&**ok, error]),
                other => open.extend(other.item()),
            }
        }
        found.first().copied().filter(|first| found.iter().all(|int| int == first))
    }

    /// Whether it is `&[u8]` or `Vec<u8>`.
    pub fn is_bytes(&self) -> bool {
        matches!(self, Type::List { item, .. } if matches!(**item, Type::Int(int) if int.name == "u8"))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Int(int) => f.write_str(int.name),
            Type::Bool => f.write_str("bool"),
            Type::Char => f.write_str("char"),
            Type::Text { borrowed: true } => f.write_str("&str"),
            Type::Text { borrowed: false } => f.write_str("String"),
            Type::List { item, borrowed: true } => write!(f, "&[{item}]"),
            Type::List { item, borrowed: false } => write!(f, "Vec<{item}>"),
            Type::Option(inner) => write!(f, "Option<{inner}>"),
            Type::Float(bits) => write!(f, "f{bits}"),
            Type::Array(item, length) => write!(f, "[{item}; {length}]"),
            Type::Result(ok, error) => write!(f, "Result<{ok}, {error}>"),
            Type::Set(name, item) => write!(f, "{name}<{item}>"),
            Type::Map(name, entry) => {
                let entry = entry.to_string();
                write!(f, "{name}<{}>", entry.get(1..entry.len() - 1).unwrap_or_default())
            }
            Type::Tuple(fields) => {
                f.write_str(&tuple(fields.iter().map(Type::to_string).collect()))
            }
        }
    }
}

/// `(a, b)`, or `(a,)`.
pub(crate) fn tuple(fields: Vec<String>) -> String {
    format!("({}{})", fields.join(", "), if fields.len() == 1 { "," } else { "" })
}

/// A value of some [`Type`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// An integer of any of the types.
    Int(i128),
    /// A `bool`.
    Bool(bool),
    /// A `char`.
    Char(char),
    /// A `&str` or `String`.
    Text(String),
    /// A slice or `Vec`.
    List(Vec<Value>),
    /// An `Option`.
    Option(Option<Box<Value>>),
    /// A tuple.
    Tuple(Vec<Value>),
    /// An `f32` or `f64`.
    Float(Float),
    /// A `Result`.
    Result(Result<Box<Value>, Box<Value>>),
    /// A set's items, sorted.
    Set(Vec<Value>),
    /// A map's entries, sorted. Each is a tuple of key and value.
    Map(Vec<Value>),
}

/// A floating-point number. It equals another that has the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Float {
    pattern: u64,
    bits: u32,
}

impl Float {
    /// Rounds to the type with this many bits.
    pub fn new(number: f64, bits: u32) -> Self {
        let rounded = if bits == 32 { f64::from(number as f32) } else { number };
        Self { pattern: rounded.to_bits(), bits }
    }

    /// The number.
    pub fn get(self) -> f64 {
        f64::from_bits(self.pattern)
    }
}

impl Value {
    pub(crate) const UNIT: Value = Value::Tuple(Vec::new());

    /// The values directly inside it.
    pub fn parts(&self) -> &[Value] {
        match self {
            Value::List(items) | Value::Tuple(items) | Value::Set(items) | Value::Map(items) => {
                items
            }
            Value::Option(Some(inner)) | Value::Result(Ok(inner) | Err(inner)) => {
                std::slice::from_ref(inner)
            }
            _ => &[],
        }
    }

    /// The text, if it is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    /// A list of bytes.
    pub fn bytes(bytes: &[u8]) -> Value {
        Value::List(bytes.iter().map(|&byte| Value::Int(byte.into())).collect())
    }

    /// The bytes, if this is a list of them.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let Value::List(items) = self else { return None };
        let byte = |item: &Value| match item {
            Value::Int(number) => u8::try_from(*number).ok(),
            _ => None,
        };
        items.iter().map(byte).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_wrap_into_their_type() {
        for (name, pattern, wrapped) in [
            ("u8", 256, 0),
            ("u8", -1, 255),
            ("i8", 128, -128),
            ("i8", -129, 127),
            ("usize", -1, u64::MAX.into()),
        ] {
            assert_eq!(IntType::named(name).unwrap().wrap(pattern), wrapped, "{pattern} as {name}");
        }
    }
}
