//! Parses a signature in a spec, such as `fn decode(word: u8) -> u8`, into a [`Signature`]. Only
//! the types that the grader can send to a program and read back are accepted.

use std::fmt;

use anyhow::{Result, bail, ensure};

use crate::model::value::{IntType, Type};

/// The host and the standard library implement their traits for tuples up to this size.
const MAX_TUPLE_FIELDS: usize = 12;
const MAX_ARRAY_LENGTH: usize = 4096;
const MAX_TYPE_DEPTH: usize = 16;

/// A function's name and types. It displays as the spec wrote it.
#[derive(Clone, Debug)]
pub struct Signature {
    pub(crate) name: String,
    /// Each argument's name and type.
    pub arguments: Vec<(String, Type)>,
    /// The type of the result.
    pub result: Type,
    written: String,
    /// Each argument's type and then the result's, as Rust needs them. A [`Type`] describes only
    /// the values, and so knows nothing of a `Box` or a reference around them.
    pub(crate) spelled: Vec<String>,
}

impl Signature {
    /// The arguments' types, as a tuple.
    pub fn input(&self) -> Type {
        Type::Tuple(self.arguments.iter().map(|(_, of)| of.clone()).collect())
    }

    /// The type of this argument, or of `return`, if it is an integer.
    pub(super) fn integer(&self, name: &str) -> Option<IntType> {
        let argument = self.arguments.iter().find(|(other, _)| other == name);
        match argument.map(|(_, of)| of).or((name == "return").then_some(&self.result)) {
            Some(Type::Int(int)) => Some(*int),
            _ => None,
        }
    }

    /// Creates a signature for a check that is not a Rust function, so `name` may be any text.
    pub(super) fn named(name: &str, types: &str) -> Result<Self> {
        let signature = Self::parse(&format!("fn f{types}"))?;
        Ok(Self { name: name.to_owned(), written: format!("fn {name}{types}"), ..signature })
    }

    pub(super) fn parse(written: &str) -> Result<Self> {
        let written = written.trim();
        let written = written.strip_prefix("pub ").unwrap_or(written);
        let mut parser = Parser { rest: written, spelled: Vec::new() };
        parser.expect("fn ")?;
        let name = parser.name()?;
        if parser.eat("<") {
            parser.list(">", |parser| {
                ensure!(
                    parser.lifetime()?,
                    "generic functions are not supported. Name each type, or write a driver"
                );
                Ok(())
            })?;
        }
        parser.expect("(")?;
        let arguments = parser.list(")", |parser| {
            // `mut` on a parameter is not part of the function's type.
            parser.eat("mut ");
            let name = parser.name()?;
            parser.expect(":")?;
            Ok((name, parser.parse_top_level_type()?))
        })?;
        ensure!(parser.eat("->"), "only a returned value can be graded. Add `-> TYPE`");
        let result = parser.parse_top_level_type()?;
        ensure!(result != Type::UNIT, "only a returned value can be graded. Return more than `()`");
        if !parser.rest.trim().is_empty() {
            return parser.unexpected("the end");
        }
        Ok(Self { name, arguments, result, written: written.to_owned(), spelled: parser.spelled })
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.written)
    }
}

struct Parser<'a> {
    rest: &'a str,
    spelled: Vec<String>,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { self.unexpected(&format!("`{}`", token.trim())) }
    }

    fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        bail!(
            "the signature needs {wanted} at `{}`. Write it like `fn decode(word: u8) -> u8`",
            self.rest.trim()
        )
    }

    fn word(&mut self) -> &str {
        let rest = self.rest.trim_start();
        let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let (word, rest) = rest.split_at(end.unwrap_or(rest.len()));
        self.rest = rest;
        word
    }

    fn name(&mut self) -> Result<String> {
        if !self.rest.trim_start().starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            return self.unexpected("a name");
        }
        Ok(self.word().to_owned())
    }

    /// Skips a lifetime, and returns whether there was one. Lifetimes can be ignored because the
    /// host's arguments are `'static`.
    fn lifetime(&mut self) -> Result<bool> {
        Ok(self.eat("'") && !self.name()?.is_empty())
    }

    fn list<T>(&mut self, end: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(item(self)?);
            if !self.eat(",") {
                self.expect(end)?;
                break;
            }
        }
        Ok(items)
    }

    fn parse_type_before(&mut self, depth: usize, end: &str) -> Result<Box<Type>> {
        let inner = self.parse_type(depth + 1)?;
        self.expect(end)?;
        Ok(inner.into())
    }

    /// Parses an argument's or the result's type, and records its spelling without lifetimes.
    fn parse_top_level_type(&mut self) -> Result<Type> {
        let start = self.rest;
        let of = self.parse_type(0)?;
        let mut parts = start[..start.len() - self.rest.len()].trim().split('\'');
        let first = parts.next().unwrap_or_default();
        let others =
            parts.map(|part| part.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_'));
        self.spelled.push([first].into_iter().chain(others).collect());
        Ok(of)
    }

    fn parse_type(&mut self, depth: usize) -> Result<Type> {
        ensure!(depth < MAX_TYPE_DEPTH, "this type is nested too deeply. Simplify it");
        let start = self.rest.trim_start();
        let unsupported = || {
            bail!(
                "the type `{}` is not supported. Use numbers of up to 64 bits, bool, char, text, \
                 slices, arrays, Vec, Option, Result, tuples, maps and sets. A driver can turn other types into these",
                start.split([',', ')', '<', '>', ';']).next().unwrap_or_default().trim()
            )
        };
        if self.eat("(") {
            let fields = self.list(")", |parser| parser.parse_type(depth + 1))?;
            ensure!(
                fields.len() != 1 && fields.len() <= MAX_TUPLE_FIELDS,
                "this tuple is not supported. Give it 2 to {MAX_TUPLE_FIELDS} fields"
            );
            return Ok(Type::Tuple(fields));
        } else if self.eat("&") {
            self.lifetime()?;
            return if self.eat("mut ") { unsupported() } else { self.parse_pointee(depth) };
        } else if self.eat("[") {
            let item = self.parse_type_before(depth, ";")?;
            return self.parse_array_length(item);
        }
        self.eat("std::collections::");
        let word = self.word().to_owned();
        if word == "Box" && self.eat("<") {
            let inner = self.parse_pointee(depth)?;
            return self.expect(">").map(|()| inner.owned());
        }
        let inner = if self.eat("<") {
            self.list(">", |parser| parser.parse_type(depth + 1))?
        } else {
            Vec::new()
        };
        let name =
            ["HashSet", "BTreeSet", "HashMap", "BTreeMap"].into_iter().find(|known| *known == word);
        let boxed = |of: &Type| Box::new(of.clone());
        Ok(match (word.as_str(), &inner[..], IntType::named(&word), name) {
            (_, [], Some(int), _) => Type::Int(int),
            ("f32", [], ..) => Type::Float(32),
            ("f64", [], ..) => Type::Float(64),
            ("bool", [], ..) => Type::Bool,
            ("char", [], ..) => Type::Char,
            ("String", [], ..) => Type::Text { borrowed: false },
            ("Vec" | "VecDeque", [item], ..) => Type::List { item: boxed(item), borrowed: false },
            ("Option", [inner], ..) => Type::Option(boxed(inner)),
            ("Result", [ok, error], ..) => Type::Result(boxed(ok), boxed(error)),
            (_, [item], _, Some(name)) if name.ends_with("Set") => Type::Set(name, boxed(item)),
            (_, [_, _], _, Some(name)) if name.ends_with("Map") => {
                Type::Map(name, Type::Tuple(inner).into())
            }
            _ => return unsupported(),
        })
    }

    /// Parses the type after `&` or inside a `Box`, where `str` and `[T]` are allowed too.
    fn parse_pointee(&mut self, depth: usize) -> Result<Type> {
        let start = self.rest;
        if self.word() == "str" {
            return Ok(Type::Text { borrowed: true });
        }
        self.rest = start;
        if !self.eat("[") {
            return self.parse_type(depth + 1);
        }
        let item = self.parse_type(depth + 1)?.into();
        if self.eat(";") {
            return self.parse_array_length(item);
        }
        self.expect("]").map(|()| Type::List { item, borrowed: true })
    }

    fn parse_array_length(&mut self, item: Box<Type>) -> Result<Type> {
        let Some(length) =
            self.word().parse().ok().filter(|length| (1..=MAX_ARRAY_LENGTH).contains(length))
        else {
            bail!(
                "this array is not supported. Give its length as a number from 1 to {MAX_ARRAY_LENGTH}"
            );
        };
        self.expect("]").map(|()| Type::Array(item, length))
    }
}
