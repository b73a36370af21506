//! The `[[function]]` and `[[program]]` tables of a spec.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use toml::Spanned;

use super::{Binary, DRIVERS, FunctionKind, Literal, Signature};
use crate::model::value::{Notation, Type, Value};
use crate::project::document::Document;
use crate::syntax;

/// What is graded under one name: a function, a driver, a program, a file of tests, or the style.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name and types.
    pub signature: Signature,
    /// Its smoke vectors. Only a file of tests has none.
    pub smoke: Vec<Vector>,
    /// If set, smoke tests show and compare only this bit of the result.
    pub(crate) smoke_bit: Option<u32>,
    pub(crate) hint: Option<String>,
    /// The names of the bits, from the highest down, by argument or `return`.
    pub(crate) layouts: BTreeMap<String, Vec<String>>,
    domains: BTreeMap<String, RangeInclusive<i128>>,
    /// The function in `checkers.rs` that says which arguments are valid.
    pub(crate) precondition: Option<String>,
    pub(crate) kind: FunctionKind,
    pub(crate) comparison: ComparisonOptions,
}

/// Arguments with the result that they should give.
#[derive(Clone, Debug)]
pub struct Vector {
    /// The arguments, as a tuple.
    pub args: Value,
    pub(crate) expect: Value,
    pub(crate) args_notation: Notation,
    pub(crate) expect_notation: Notation,
}

/// Which results are right besides the expected one.
#[derive(Clone, Debug, Default)]
pub(crate) struct ComparisonOptions {
    pub checker: Option<String>,
    pub tolerance: Option<f64>,
    pub any_order: bool,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct RawFunction {
    /// As in Rust: `fn decode(word: u8) -> u8`.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    signature: Option<Spanned<String>>,
    /// For a driver, in place of `signature`: its name in `drivers.rs`, where the signature is read.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    name: Option<Spanned<String>>,
    /// The vectors that students can run. There must be at least one.
    #[cfg_attr(test, schemars(with = "Vec<RawVector>"))]
    smoke: Spanned<Vec<Spanned<RawVector>>>,
    /// Smoke tests show and compare only this bit of the result.
    #[cfg_attr(test, schemars(with = "Option<u32>"))]
    smoke_bit: Option<Spanned<u32>>,
    /// Text that is shown under the explanation of a wrong result.
    hint: Option<String>,
    /// The names of an integer's bits, from the highest down, by argument or `return`.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "BTreeMap<String, String>"))]
    layout: BTreeMap<String, Spanned<String>>,
    /// The minimum and maximum of an integer argument, or of the integers in one: `{ value = [0, 15] }`.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "BTreeMap<String, serde_json::Value>"))]
    domain: BTreeMap<String, Literal>,
    /// A function in `checkers.rs` that takes a reference to each argument, and says whether they are valid.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    precondition: Option<Spanned<String>>,
    /// Whether the function is in `drivers.rs`, and is not written by the student.
    #[serde(default)]
    driver: bool,
    /// A function in `checkers.rs` that may accept other results than the expected one.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    checker: Option<Spanned<String>>,
    /// How far a float may be from the expected value.
    #[cfg_attr(test, schemars(with = "Option<f64>"))]
    tolerance: Option<Spanned<f64>>,
    /// Whether the result's outermost lists may be in any order.
    #[serde(default)]
    any_order: bool,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct RawProgram {
    /// The name of one of the package's programs. Any other name means `src/main.rs`.
    #[cfg_attr(test, schemars(with = "String"))]
    pub name: Spanned<String>,
    /// The runs that students can try. There must be at least one.
    #[cfg_attr(test, schemars(with = "Vec<RawVector>"))]
    smoke: Spanned<Vec<Spanned<RawVector>>>,
    /// Text that is shown under the explanation of a wrong result.
    hint: Option<String>,
    /// A function in `checkers.rs` that may accept other output than the expected one.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    checker: Option<Spanned<String>>,
    /// Whether the lines may be in any order.
    #[serde(default)]
    any_order: bool,
    /// Whether space at the end of a line, and empty lines at the end, matter.
    #[serde(default)]
    trailing_space: bool,
}

/// A vector as it is written, in `spec.toml` or `hidden.toml`. A [`Document`] reads it.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a vector such as { args = [1], expect = 2 }")]
pub struct RawVector {
    /// The arguments, as a list.
    #[cfg_attr(test, schemars(with = "Option<serde_json::Value>"))]
    pub(super) args: Option<Literal>,
    /// The expected result, or a program's expected output.
    #[cfg_attr(test, schemars(with = "Option<serde_json::Value>"))]
    pub(super) expect: Option<Literal>,
    /// A program's standard input.
    #[cfg_attr(test, schemars(with = "Option<serde_json::Value>"))]
    pub(super) stdin: Option<Literal>,
    /// A program's expected exit status.
    #[cfg_attr(test, schemars(with = "Option<serde_json::Value>"))]
    pub(super) status: Option<Literal>,
}

impl RawFunction {
    /// The place of the key that names the function.
    pub fn span(&self) -> Range<usize> {
        self.signature.as_ref().or(self.name.as_ref()).map_or(self.smoke.span(), Spanned::span)
    }

    fn signature(&self, drivers: &str) -> Result<Signature> {
        match (&self.signature, &self.name) {
            (Some(signature), None) => Signature::parse(signature.get_ref()),
            (None, Some(name)) if self.driver => {
                let written = syntax::signature_of(drivers, name.get_ref());
                Signature::parse(&written.with_context(|| {
                    format!("{DRIVERS} has no `pub fn {name}`. Add it, or correct the name")
                })?)
            }
            _ => bail!(
                "give this function a `signature`, or give a driver a `name` and `driver = true`"
            ),
        }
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

    /// The range that the spec states for an argument, or for each integer in it.
    pub fn stated_domain(&self, argument: usize) -> Option<&RangeInclusive<i128>> {
        self.domains.get(&self.signature.arguments.get(argument)?.0)
    }

    /// Whether only some arguments within the domain are valid. See [`crate::Builder::are_valid`].
    pub fn has_precondition(&self) -> bool {
        self.precondition.is_some()
    }

    /// The name that the spec gives to a bit of this argument, or of `return`.
    pub fn bit_name(&self, of: &str, bit: u32) -> Option<&str> {
        let name = self.layouts.get(of)?.iter().rev().nth(bit as usize)?;
        // `-` and `x` mark an unused bit.
        Some(name.as_str()).filter(|name| !["-", "x"].contains(name))
    }

    /// Whether a tuple of arguments lies within the domain.
    pub fn admits(&self, args: &Value) -> bool {
        let Value::Tuple(args) = args else { return false };
        fn lies_in(value: &Value, domain: &RangeInclusive<i128>) -> bool {
            match value {
                Value::Int(number) => domain.contains(number),
                _ => value.parts().iter().all(|part| lies_in(part, domain)),
            }
        }
        let within = |(arg, (name, _)): (&Value, &(String, Type))| {
            self.domains.get(name).is_none_or(|domain| lies_in(arg, domain))
        };
        self.domains.is_empty() || args.iter().zip(&self.signature.arguments).all(within)
    }

    /// Creates a function that has no vectors yet.
    pub(super) fn new(signature: Signature, kind: FunctionKind) -> Self {
        Self {
            signature,
            smoke: Vec::new(),
            smoke_bit: None,
            hint: None,
            layouts: BTreeMap::new(),
            domains: BTreeMap::new(),
            precondition: None,
            kind,
            comparison: ComparisonOptions::default(),
        }
    }

    pub(super) fn parse_program(
        raw: RawProgram,
        find_binary: impl FnOnce(&str) -> Binary,
        document: &Document,
    ) -> Result<Self> {
        let name = raw.name.get_ref();
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c)) {
            return document.fail(
                raw.name.span(),
                "this cannot name a program. Use letters, digits, `_` and `-`",
            );
        }
        let signature = Signature::named(name, "(args: &[&str], stdin: &str) -> (String, i32)")?;
        let binary = find_binary(name);
        let mut function = Self::new(
            signature,
            FunctionKind::Program(Binary { trailing_space: raw.trailing_space, ..binary }),
        );
        function.hint = raw.hint;
        function.comparison.checker =
            raw.checker.map(|checker| document.identifier(&checker)).transpose()?;
        function.comparison.any_order = raw.any_order;
        function.with_smoke(&raw.smoke, document)
    }

    pub(super) fn parse(raw: RawFunction, drivers: &str, document: &Document) -> Result<Self> {
        let signature =
            raw.signature(drivers).or_else(|problem| document.fail(raw.span(), problem))?;
        let mut function = Self::new(
            signature,
            if raw.driver { FunctionKind::Driver } else { FunctionKind::Plain },
        );
        if let Some(tolerance) = &raw.tolerance
            && !((0.0..1.0).contains(tolerance.get_ref()) && function.signature.result.has_floats())
        {
            let problem = "this `tolerance` cannot apply. Give a number below 1, for a result with an f32 or f64";
            return document.fail(tolerance.span(), problem);
        }
        function.precondition =
            raw.precondition.map(|name| document.identifier(&name)).transpose()?;
        function.hint = raw.hint;
        function.comparison = ComparisonOptions {
            checker: raw.checker.map(|checker| document.identifier(&checker)).transpose()?,
            tolerance: raw.tolerance.map(Spanned::into_inner),
            any_order: raw.any_order,
        };
        for (name, layout) in raw.layout {
            let bits = function.parse_layout(&name, &layout, document)?;
            function.layouts.insert(name, bits);
        }
        for (name, ends) in raw.domain {
            let argument = function.signature.arguments.iter().find(|(other, _)| *other == name);
            let of = argument.and_then(|(_, of)| of.only_integer());
            let Some(of) = of else {
                let problem = format!(
                    "`{name}` is not an argument with one type of integer in it. Give a domain only to those"
                );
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
        function.with_smoke(&raw.smoke, document)
    }

    fn with_smoke(
        mut self,
        smoke: &Spanned<Vec<Spanned<RawVector>>>,
        document: &Document,
    ) -> Result<Self> {
        if smoke.get_ref().is_empty() {
            let problem = "there is no smoke vector. Add one, such as { args = [1], expect = 2 }";
            return document.fail(smoke.span(), problem);
        }
        for raw in smoke.get_ref() {
            self.smoke.push(self.parse_vector(raw, document)?);
        }
        Ok(self)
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
                "`{name}` has {} bits, and this names {}. Name each bit, from the highest down",
                int.bits(),
                names.len()
            ),
            None => format!(
                "`{name}` is not an integer of this function. Use an argument's name, or `return` for the result"
            ),
        };
        document.fail(layout.span(), problem)
    }
}
