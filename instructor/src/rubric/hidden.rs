//! `hidden.toml`: an assignment's graded groups and known mistakes, as written.

mod inputs;

use std::collections::BTreeMap;

use anyhow::Result;
use grader::{Course, Document, Literal, Spec, Value};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::rubric::points::Points;
use inputs::RawInputs;
pub use inputs::{Inputs, MOST_INPUTS, Source};

/// When a student sees a group's result on Gradescope, from the soonest to never.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Visibility {
    Visible,
    AfterDueDate,
    #[default]
    AfterPublished,
    Hidden,
}

pub struct Hidden {
    pub groups: Vec<Group>,
    pub mistakes: Vec<Mistake>,
    /// Crates of the course that go into the handout beside the usual three.
    pub handout_crates: Vec<String>,
}

pub struct Group {
    /// `FILE:LINE:COLUMN`, for errors that are found later.
    pub place: String,
    pub function: usize,
    pub name: String,
    pub points: Points,
    /// An earlier group, by its index.
    pub requires: Option<usize>,
    pub visibility: Visibility,
    pub inputs: Vec<Inputs>,
    pub vectors: Vec<Vector>,
    pub also_accept: Vec<Value>,
}

pub struct Vector {
    pub place: String,
    pub args: Value,
    pub expect: Option<Value>,
}

/// One wrong solution to one function.
pub struct Mistake {
    pub place: String,
    pub function: usize,
    pub solution: String,
    pub diagnosis: Diagnosis,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Diagnosis {
    pub name: String,
    pub advice: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawHidden {
    #[serde(rename = "format")]
    _format: u32,
    #[serde(default)]
    visibility: Visibility,
    #[serde(default)]
    handout_crates: Vec<Spanned<String>>,
    group: Vec<RawGroup>,
    #[serde(default)]
    mistake: Vec<RawMistake>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawGroup {
    function: Spanned<String>,
    name: Spanned<String>,
    points: Points,
    inputs: Option<Spanned<RawInputs>>,
    #[serde(default)]
    vectors: Vec<RawVector>,
    #[serde(default)]
    also_accept: Vec<Literal>,
    requires: Option<Spanned<String>>,
    visibility: Option<Visibility>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a vector such as { args = [1] }")]
struct RawVector {
    args: Literal,
    expect: Option<Literal>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RawMistake {
    name: Spanned<String>,
    advice: String,
    solutions: BTreeMap<Spanned<String>, Vec<Spanned<String>>>,
}

struct Parser<'a> {
    document: &'a Document,
    spec: &'a Spec,
    groups: Vec<Group>,
}

impl Hidden {
    pub fn read(course: &Course, spec: &Spec) -> Result<Self> {
        let document = &Document::read(course, &spec.id, "hidden.toml")?;
        let raw: RawHidden = document.parse()?;
        let mut parser = Parser { document, spec, groups: Vec::new() };
        for group in &raw.group {
            let group = parser.group(group, raw.visibility)?;
            parser.groups.push(group);
        }
        for (index, function) in spec.functions.iter().enumerate() {
            if !parser.groups.iter().any(|group| group.function == index) {
                let problem =
                    format!("`{}` is not graded. Add a [[group]] for it", function.name());
                return document.fail(0..0, problem);
            }
        }
        if parser.groups.iter().all(|group| group.points == Points::ZERO) {
            return document.fail(0..0, "no group is worth anything. Give one some `points`");
        }
        let mut mistakes = Vec::new();
        for mistake in &raw.mistake {
            mistakes.extend(parser.mistake(mistake)?);
        }
        let crates = raw.handout_crates.iter().map(|name| parser.handout_crate(name));
        let handout_crates = crates.collect::<Result<_>>()?;
        Ok(Self { groups: parser.groups, mistakes, handout_crates })
    }
}

impl Parser<'_> {
    fn function(&self, name: &Spanned<String>) -> Result<usize> {
        let names: Vec<&str> = self.spec.functions.iter().map(|function| function.name()).collect();
        let problem =
            format!("spec.toml has no function `{name}`. Use one of: {}", names.join(", "));
        self.spec
            .position(name.get_ref())
            .map_or_else(|| self.document.fail(name.span(), problem), Ok)
    }

    /// The name of a function in the reference. It ends up in generated code.
    fn identifier(&self, name: &Spanned<String>) -> Result<String> {
        let text = name.get_ref();
        let plain = text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !plain || !text.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return self.document.fail(
                name.span(),
                format!("`{name}` is not a plain name. Use letters, digits and `_`"),
            );
        }
        Ok(text.clone())
    }

    fn earlier(&self, function: usize, name: &str) -> Option<usize> {
        self.groups.iter().position(|group| group.function == function && group.name == name)
    }

    fn named_earlier(&self, function: usize, name: &Spanned<String>) -> Result<usize> {
        let function_name = self.spec.functions[function].name();
        let problem = format!(
            "`{function_name}` has no group `{name}` above this one. Correct the name or the order"
        );
        self.earlier(function, name.get_ref())
            .map_or_else(|| self.document.fail(name.span(), problem), Ok)
    }

    fn group(&self, raw: &RawGroup, visibility: Visibility) -> Result<Group> {
        let document = self.document;
        let index = self.function(&raw.function)?;
        let function = &self.spec.functions[index];
        if self.earlier(index, raw.name.get_ref()).is_some() {
            return document.fail(
                raw.name.span(),
                "the function already has a group of this name. Rename one",
            );
        }
        let result = |literal| document.value(literal, &function.signature.result);
        let mut vectors = Vec::new();
        for vector in &raw.vectors {
            vectors.push(Vector {
                place: document.place(vector.args.span()),
                args: document.arguments(&vector.args, function)?,
                expect: vector.expect.as_ref().map(result).transpose()?,
            });
        }
        Ok(Group {
            place: document.place(raw.name.span()),
            function: index,
            name: raw.name.get_ref().clone(),
            points: raw.points,
            requires: raw
                .requires
                .as_ref()
                .map(|name| self.named_earlier(index, name))
                .transpose()?,
            visibility: raw.visibility.unwrap_or(visibility),
            inputs: raw
                .inputs
                .as_ref()
                .map(|raw| self.inputs(raw, function))
                .transpose()?
                .unwrap_or_default(),
            vectors,
            also_accept: raw.also_accept.iter().map(result).collect::<Result<_>>()?,
        })
    }

    fn mistake(&self, raw: &RawMistake) -> Result<Vec<Mistake>> {
        let advice = raw.advice.split_whitespace().collect::<Vec<_>>().join(" ");
        let diagnosis = Diagnosis { name: raw.name.get_ref().clone(), advice };
        let mut mistakes = Vec::new();
        for (function, solutions) in &raw.solutions {
            for solution in solutions {
                mistakes.push(Mistake {
                    place: self.document.place(solution.span()),
                    function: self.function(function)?,
                    solution: self.identifier(solution)?,
                    diagnosis: diagnosis.clone(),
                });
            }
        }
        if mistakes.is_empty() {
            return self.document.fail(
                raw.name.span(),
                "this mistake has no solution. Add `solutions.FUNCTION = [\"NAME\"]`",
            );
        }
        Ok(mistakes)
    }

    fn handout_crate(&self, name: &Spanned<String>) -> Result<String> {
        let decided =
            ["student", "grader", "package", "reference", "instructor", "testkit", "specs"];
        if decided.contains(&name.get_ref().to_lowercase().as_str()) {
            return self.document.fail(
                name.span(),
                format!("`{name}` is always or never in a handout. Remove it here"),
            );
        }
        self.identifier(name)
    }
}
