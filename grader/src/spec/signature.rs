//! Reading `fn decode(word: u8) -> u8`.

use std::fmt;

use anyhow::{Result, bail, ensure};

use crate::value::{IntType, Type};

/// As in the host, and in the standard library's own trait implementations.
const LONGEST_TUPLE: usize = 12;
const DEEPEST_TYPE: usize = 16;

/// A function's name and types. It displays as the spec wrote it.
#[derive(Debug)]
pub struct Signature {
    pub(crate) name: String,
    /// Each argument's name and type.
    pub arguments: Vec<(String, Type)>,
    /// The type of the result.
    pub result: Type,
    written: String,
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

    pub(super) fn parse(written: &str) -> Result<Self> {
        let written = written.trim();
        let written = written.strip_prefix("pub ").unwrap_or(written);
        let mut parser = Parser { rest: written };
        parser.expect("fn ")?;
        let name = parser.name()?;
        if parser.eat("<") {
            parser.list(">", |parser| {
                ensure!(parser.lifetime()?, "generic functions are not supported. Name each type");
                Ok(())
            })?;
        }
        parser.expect("(")?;
        let arguments = parser.list(")", |parser| {
            // It is no part of the function's type.
            parser.eat("mut ");
            let name = parser.name()?;
            parser.expect(":")?;
            Ok((name, parser.of(0)?))
        })?;
        ensure!(parser.eat("->"), "only a returned value can be graded. Add `-> TYPE`");
        let result = parser.of(0)?;
        if !parser.rest.trim().is_empty() {
            return parser.unexpected("the end");
        }
        Ok(Self { name, arguments, result, written: written.to_owned() })
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.written)
    }
}

struct Parser<'a> {
    rest: &'a str,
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

    /// Lifetimes are dropped: the host's arguments live for ever, which satisfies any of them.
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

    fn enclosed(&mut self, depth: usize, end: &str) -> Result<Box<Type>> {
        let inner = self.of(depth + 1)?;
        self.expect(end)?;
        Ok(inner.into())
    }

    fn of(&mut self, depth: usize) -> Result<Type> {
        ensure!(depth < DEEPEST_TYPE, "this type is nested too deeply. Simplify it");
        let start = self.rest.trim_start();
        if self.eat("(") {
            let fields = self.list(")", |parser| parser.of(depth + 1))?;
            ensure!(
                (2..=LONGEST_TUPLE).contains(&fields.len()),
                "this tuple is not supported. Give it 2 to {LONGEST_TUPLE} fields"
            );
            return Ok(Type::Tuple(fields));
        }
        let borrowed = self.eat("&");
        if borrowed {
            self.lifetime()?;
            if self.eat("[") {
                return Ok(Type::List { item: self.enclosed(depth, "]")?, borrowed });
            }
        }
        let word = self.word().to_owned();
        Ok(match (borrowed, word.as_str(), IntType::named(&word)) {
            (false, _, Some(int)) => Type::Int(int),
            (false, "bool", _) => Type::Bool,
            (false, "char", _) => Type::Char,
            (false, "String", _) | (true, "str", _) => Type::Text { borrowed },
            (false, "Vec", _) if self.eat("<") => {
                Type::List { item: self.enclosed(depth, ">")?, borrowed }
            }
            (false, "Option", _) if self.eat("<") => Type::Option(self.enclosed(depth, ">")?),
            _ => bail!(
                "the type `{}` is not supported. Use integers of up to 64 bits, bool, char, &str, \
                 String, &[T], Vec<T>, Option<T> or tuples",
                start.split([',', ')']).next().unwrap_or_default().trim()
            ),
        })
    }
}
