//! Parses a group's `inputs` key into [`Source`]s, each of which is one way to make inputs.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use anyhow::Result;
use grader::{Function, Literal, Type};
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Unexpected, Visitor};
use toml::Spanned;

use super::Parser;

/// The maximum number of inputs in one group.
pub const MAX_INPUTS: usize = 1 << 18;
const MAX_RANDOM_LENGTH: usize = 10_000;
const MAX_SMALL_LENGTH: usize = 16;

pub struct Inputs {
    pub place: String,
    pub source: Source,
    /// Whether each list among the arguments is sorted.
    pub is_sorted: bool,
}

pub enum Source {
    /// Every possible input, for integers, `bool`, and options, tuples and arrays of these.
    All,
    Range(RangeInclusive<i128>),
    Random {
        count: usize,
        seed: u64,
        length: RangeInclusive<usize>,
        alphabet: Vec<char>,
        favours_edges: bool,
    },
    /// Every input whose lists and texts have up to this length.
    Small {
        length: usize,
        alphabet: Vec<char>,
    },
    /// The expected results of these earlier groups, with `flip` bits flipped in every way.
    Outputs {
        groups: Vec<usize>,
        flip: u8,
        among: u64,
    },
    Generator(String),
}

/// `"all"`, a table, or a list of tables.
pub(super) enum RawInputs {
    /// `"all"`: every possible input of the function.
    All,
    /// One table, or a list of tables, each of which makes some inputs.
    Tables(Vec<Table>),
}

/// One source of inputs. Give one of `range`, `random`, `small`, `output_of` and `generator`.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    /// Each number in `[min, max]`, ends included, for a function of one integer.
    #[cfg_attr(test, schemars(with = "Option<serde_json::Value>"))]
    range: Option<Literal>,
    /// How many random inputs to make. They are the same on every machine and in every release.
    random: Option<usize>,
    /// With `random`: another seed gives other inputs. Default: 0.
    seed: Option<u64>,
    /// With `random`: the `[min, max]` length of texts and lists. Default: `[0, 16]`.
    length: Option<(usize, usize)>,
    /// The characters to choose from. Default: printable ASCII with `random`, and "ab" with `small`.
    alphabet: Option<String>,
    /// With `random`: whether to favour duplicates, empty values and the ends of each range.
    edges: Option<bool>,
    /// Every input whose lists and texts have up to this length, with the ends of each range.
    small: Option<usize>,
    /// With `random` or `small`: whether to sort each list among the arguments.
    sorted: Option<bool>,
    /// A function whose expected results, from its earlier groups, become the inputs.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    output_of: Option<Spanned<String>>,
    /// With `output_of`: the name of the only group to take results from.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    group: Option<Spanned<String>>,
    /// With `output_of`: flip this many bits of each integer or list of bytes, in every way.
    flip: Option<u8>,
    /// With `flip`: a mask of the bits that may flip. Default: all bits.
    among: Option<u64>,
    /// The name of a `pub fn` in `reference/src/inputs/ID.rs` that returns the inputs.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    generator: Option<Spanned<String>>,
}

impl Parser<'_> {
    pub(super) fn inputs(
        &self,
        raw: &Spanned<RawInputs>,
        function: &Function,
    ) -> Result<Vec<Inputs>> {
        let placed = |source, is_sorted| Inputs {
            place: self.document.place(raw.span()),
            source,
            is_sorted,
        };
        match raw.get_ref() {
            RawInputs::All => Ok(vec![placed(Source::All, false)]),
            RawInputs::Tables(tables) => tables
                .iter()
                .map(|table| {
                    Ok(placed(
                        self.source(table, function, raw.span())?,
                        table.sorted == Some(true),
                    ))
                })
                .collect(),
        }
    }

    fn source(&self, table: &Table, function: &Function, at: Range<usize>) -> Result<Source> {
        let fail = |problem: &str| self.document.fail(at.clone(), problem);
        let for_random = table.seed.is_some() || table.length.is_some() || table.edges.is_some();
        let for_either = table.alphabet.is_some() || table.sorted.is_some();
        let for_outputs = table.group.is_some() || table.flip.is_some() || table.among.is_some();
        if (for_random && table.random.is_none())
            || (for_either && table.random.or(table.small).is_none())
            || (for_outputs && table.output_of.is_none())
        {
            return fail(
                "a key is out of place. Use `seed`, `length` and `edges` with `random`, `alphabet` and \
                 `sorted` with `random` or `small`, and `group`, `flip` and `among` with `output_of`",
            );
        }
        let arguments = function.signature.arguments.as_slice();
        if table.sorted == Some(true)
            && !arguments.iter().any(|(_, of)| matches!(of, Type::List { .. } | Type::Array(..)))
        {
            return fail("`sorted` is for a function with a list among its arguments. Remove it");
        }
        match (&table.range, table.random, &table.output_of, &table.generator) {
            (None, None, None, None) if table.small.is_some() => {
                let alphabet: Vec<char> =
                    table.alphabet.as_deref().unwrap_or("ab").chars().collect();
                match table
                    .small
                    .filter(|&length| length <= MAX_SMALL_LENGTH && !alphabet.is_empty())
                {
                    Some(length) => Ok(Source::Small { length, alphabet }),
                    None => fail(&format!(
                        "give `small` a length of up to {MAX_SMALL_LENGTH}, and an `alphabet` that is not empty"
                    )),
                }
            }
            _ if table.small.is_some() => {
                fail("`small` is a source of its own. Give it a table of its own, in a list")
            }
            (Some(range), None, None, None) => match arguments {
                [(_, Type::Int(int))] => Ok(Source::Range(self.document.range(range, *int)?)),
                _ => fail(
                    "`range` is for a function of one integer. Use \"all\", `random` or `generator`",
                ),
            },
            (None, Some(count), None, None) => {
                let (shortest, longest) = table.length.unwrap_or((0, 16));
                let alphabet: Vec<char> = match &table.alphabet {
                    Some(alphabet) => alphabet.chars().collect(),
                    None => (' '..='~').collect(),
                };
                if count > MAX_INPUTS
                    || shortest > longest
                    || longest > MAX_RANDOM_LENGTH
                    || alphabet.is_empty()
                {
                    return fail(&format!(
                        "these random inputs cannot be made. Ask for up to {MAX_INPUTS}, with a `length` of \
                         [shortest, longest] up to {MAX_RANDOM_LENGTH} and an `alphabet` that is not empty"
                    ));
                }
                // A stored spec must keep its inputs, so this is on by default only beside a key
                // that came with it.
                let has_item_domain = (0..arguments.len()).any(|at| {
                    function.domain(at).is_none() && function.stated_domain(at).is_some()
                });
                let is_usual =
                    table.sorted.is_some() || function.has_precondition() || has_item_domain;
                Ok(Source::Random {
                    favours_edges: table.edges.unwrap_or(is_usual),
                    count,
                    seed: table.seed.unwrap_or(0),
                    length: shortest..=longest,
                    alphabet,
                })
            }
            (None, None, Some(name), None) => self.outputs(name, table, function),
            (None, None, None, Some(name)) if !arguments.is_empty() => {
                Ok(Source::Generator(self.document.identifier(name)?))
            }
            _ => fail(
                "this does not say where inputs come from. Give one of `range`, `random`, `small`, `output_of` and `generator`",
            ),
        }
    }

    fn outputs(
        &self,
        name: &Spanned<String>,
        table: &Table,
        function: &Function,
    ) -> Result<Source> {
        let fail = |problem: String| self.document.fail(name.span(), problem);
        let other = self.function(name)?;
        let result = self.spec.functions[other].signature.result.owned();
        if function.signature.input().owned() != Type::Tuple(vec![result.clone()]) {
            return fail(format!(
                "`{name}` returns `{result}`, which is not the one argument of `{}`. Use a `generator`",
                function.name()
            ));
        }
        let flip = table.flip.unwrap_or(0);
        if flip > 0 && !matches!(result, Type::Int(_)) && !result.is_bytes() {
            return fail(format!(
                "bits can be flipped in integers and bytes, not in `{result}`. Use a `generator`"
            ));
        }
        let groups: Vec<usize> = match &table.group {
            Some(group) => vec![self.require_earlier_group(other, group)?],
            None => (0..self.groups.len())
                .filter(|&group| self.groups[group].function == other)
                .collect(),
        };
        if groups.is_empty() {
            return fail(format!("`{name}` has no group above this one. Move its groups up"));
        }
        Ok(Source::Outputs { groups, flip, among: table.among.unwrap_or(u64::MAX) })
    }
}

impl<'de> Deserialize<'de> for RawInputs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(InputsVisitor)
    }
}

struct InputsVisitor;

impl<'de> Visitor<'de> for InputsVisitor {
    type Value = RawInputs;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("\"all\", a table such as { random = 100 }, or a list of such tables")
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<RawInputs, E> {
        if word == "all" {
            Ok(RawInputs::All)
        } else {
            Err(E::invalid_value(Unexpected::Str(word), &self))
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<RawInputs, A::Error> {
        Ok(RawInputs::Tables(vec![Table::deserialize(MapAccessDeserializer::new(table))?]))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<RawInputs, A::Error> {
        let tables = std::iter::from_fn(|| list.next_element().transpose());
        tables.collect::<Result<_, _>>().map(RawInputs::Tables)
    }
}
