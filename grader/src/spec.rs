//! `spec.toml`: an assignment's functions, smoke vectors and limits.

mod document;
mod limits;
mod literal;
mod signature;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use anyhow::Result;
use serde::Deserialize;
use toml::Spanned;

pub use document::Document;
pub(crate) use limits::Limits;
pub use literal::Literal;
pub use signature::Signature;

use crate::course::AssignmentId;
use crate::value::{Notation, Type, Value};

/// The public half of an assignment.
#[derive(Debug)]
pub struct Spec {
    /// The assignment's name.
    pub id: AssignmentId,
    /// Its title.
    pub title: String,
    /// The functions that students write, in the spec's order.
    pub functions: Vec<Function>,
    pub(crate) allow_unsafe: bool,
    pub(crate) limits: Limits,
}

/// A function that students write.
#[derive(Debug)]
pub struct Function {
    /// Its name and types.
    pub signature: Signature,
    /// Its smoke vectors. There is at least one.
    pub smoke: Vec<Vector>,
    /// Smoke tests show and compare this bit of the result alone.
    pub(crate) smoke_bit: Option<u32>,
    pub(crate) hint: Option<String>,
    /// The names of the bits, from the highest down, by argument or `return`.
    pub(crate) layouts: BTreeMap<String, Vec<String>>,
    domains: BTreeMap<String, RangeInclusive<i128>>,
}

/// Arguments with the result that they should give.
#[derive(Debug)]
pub struct Vector {
    /// The arguments, as a tuple.
    pub args: Value,
    pub(crate) expect: Value,
    pub(crate) args_notation: Notation,
    pub(crate) expect_notation: Notation,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawSpec {
    #[serde(rename = "format")]
    _format: u32,
    title: String,
    #[serde(default)]
    allow_unsafe: bool,
    #[serde(default)]
    limits: Limits,
    function: Spanned<Vec<RawFunction>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawFunction {
    signature: Spanned<String>,
    smoke: Spanned<Vec<RawVector>>,
    smoke_bit: Option<Spanned<u32>>,
    hint: Option<String>,
    #[serde(default)]
    layout: BTreeMap<String, Spanned<String>>,
    #[serde(default)]
    domain: BTreeMap<String, Literal>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a vector such as { args = [1], expect = 2 }")]
struct RawVector {
    args: Literal,
    expect: Literal,
}

impl Spec {
    pub(crate) fn parse(id: &AssignmentId, document: &Document) -> Result<Self> {
        let raw: RawSpec = document.parse()?;
        if raw.function.get_ref().is_empty() {
            return document.fail(raw.function.span(), "there is no function. Add a [[function]]");
        }
        let mut functions: Vec<Function> = Vec::new();
        for raw in raw.function.into_inner() {
            let at = raw.signature.span();
            let function = Function::parse(raw, document)?;
            let name = function.name();
            if functions.iter().any(|earlier| earlier.name() == name) {
                return document.fail(at, format!("`{name}` stands twice. Rename or remove one"));
            }
            functions.push(function);
        }
        let RawSpec { title, allow_unsafe, limits, .. } = raw;
        Ok(Self { id: id.clone(), title, functions, allow_unsafe, limits })
    }

    /// The index of the function of this name.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.functions.iter().position(|function| function.name() == name)
    }
}

impl Function {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.signature.name
    }

    /// The values that an integer argument may take. `None` for other types.
    pub fn domain(&self, argument: usize) -> Option<RangeInclusive<i128>> {
        match self.signature.arguments.get(argument)? {
            (name, Type::Int(int)) => Some(self.domains.get(name).cloned().unwrap_or(int.range())),
            _ => None,
        }
    }

    /// Whether a tuple of arguments lies within the domain.
    pub fn admits(&self, args: &Value) -> bool {
        let Value::Tuple(args) = args else { return false };
        let within =
            |(arg, (name, _)): (&Value, &(String, Type))| match (arg, self.domains.get(name)) {
                (Value::Int(number), Some(domain)) => domain.contains(number),
                _ => true,
            };
        self.domains.is_empty() || args.iter().zip(&self.signature.arguments).all(within)
    }

    fn parse(raw: RawFunction, document: &Document) -> Result<Self> {
        let signature = Signature::parse(raw.signature.get_ref())
            .or_else(|problem| document.fail(raw.signature.span(), problem))?;
        let mut function = Self {
            signature,
            smoke: Vec::new(),
            smoke_bit: None,
            hint: raw.hint,
            layouts: BTreeMap::new(),
            domains: BTreeMap::new(),
        };
        for (name, layout) in raw.layout {
            let bits = function.parse_layout(&name, &layout, document)?;
            function.layouts.insert(name, bits);
        }
        for (name, ends) in raw.domain {
            let of = function.signature.integer(&name).filter(|_| name != "return");
            let Some(of) = of else {
                let problem =
                    format!("`{name}` is not an integer argument. Give a domain only to those");
                return document.fail(ends.span(), problem);
            };
            function.domains.insert(name, document.range(&ends, of)?);
        }
        if let Some(bit) = raw.smoke_bit {
            let result = function.signature.integer("return");
            if result.is_none_or(|int| *bit.get_ref() >= int.bits()) {
                let problem =
                    "the result has no such bit. Count from 0, in a result that is an integer";
                return document.fail(bit.span(), problem);
            }
            function.smoke_bit = Some(bit.into_inner());
        }
        if raw.smoke.get_ref().is_empty() {
            let problem = "there is no smoke vector. Add one, such as { args = [1], expect = 2 }";
            return document.fail(raw.smoke.span(), problem);
        }
        for raw in raw.smoke.get_ref() {
            function.smoke.push(function.parse_vector(raw, document)?);
        }
        Ok(function)
    }

    fn parse_layout(
        &self,
        name: &str,
        layout: &Spanned<String>,
        document: &Document,
    ) -> Result<Vec<String>> {
        let names: Vec<String> = layout.get_ref().split_whitespace().map(String::from).collect();
        let problem = match self.signature.integer(name) {
            Some(int) if names.len() == int.bits() as usize => return Ok(names),
            Some(int) => format!(
                "`{name}` has {} bits, and this names {}. Name each, from the highest down",
                int.bits(),
                names.len()
            ),
            None => format!(
                "`{name}` is not an integer of this function. Use an argument's name, or `return` for the result"
            ),
        };
        document.fail(layout.span(), problem)
    }

    fn parse_vector(&self, raw: &RawVector, document: &Document) -> Result<Vector> {
        let (args, args_notation) = document.written_arguments(&raw.args, self)?;
        let (expect, expect_notation) = document.written(&raw.expect, &self.signature.result)?;
        if self.smoke_bit.is_some() && !matches!(expect, Value::Int(0 | 1)) {
            let problem = "with `smoke_bit`, one bit is compared. Write 0 or 1";
            return document.fail(raw.expect.span(), problem);
        }
        Ok(Vector { args, expect, args_notation, expect_notation })
    }
}
