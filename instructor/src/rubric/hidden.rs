//! Reads `hidden.toml`, the part of an assignment that students do not get. The types in `raw` mirror
//! the file. `Parser` checks them against the spec and makes a [`Hidden`], which holds the graded
//! groups, the known mistakes and the policy.

mod deadline;
mod inputs;
mod manual;
mod raw;

use anyhow::{Context, Result, bail};
use grader::{Course, Document, Spec, Stake, Value};
use toml::Spanned;

use crate::model::attempts::Attempts;
use crate::model::deadline::Deadline;
use crate::model::manual::ManualItem;
use crate::model::points::{Percent, Points};
use crate::model::report::Diagnosis;
use crate::model::visibility::Visibility;
pub use inputs::{Inputs, MAX_INPUTS, Source};
pub use raw::Credit;
use raw::{RawGroup, RawHidden, RawMistake};

/// The validated contents of `hidden.toml`, with a group added for each style rule.
pub struct Hidden {
    /// How much of what is lost only through another function's error is given back.
    pub carried_percent: Percent,
    /// Whether feedback may point at a line of the student's code.
    pub shows_line: bool,
    pub deadline: Option<Deadline>,
    pub attempts: Attempts,
    pub groups: Vec<TestGroup>,
    pub manual: Vec<ManualItem>,
    pub mistakes: Vec<Mistake>,
    /// Crates of the course that go into the handout beside the usual three.
    pub handout_crates: Vec<String>,
}

/// Inputs or tests of one function that are scored together.
#[derive(Default)]
pub struct TestGroup {
    /// `FILE:LINE:COLUMN`, for errors that are found later.
    pub place: String,
    pub function: usize,
    pub name: String,
    pub points: Points,
    /// Whether its points are extra credit, which does not raise the maximum.
    pub is_extra: bool,
    /// An earlier group, by its index.
    pub requires: Option<usize>,
    pub visibility: Visibility,
    pub inputs: Vec<Inputs>,
    pub vectors: Vec<HiddenVector>,
    pub also_accept: Vec<Value>,
    pub credit: Credit,
    /// Patterns for the names of its tests or rules, and for those that the stubs pass.
    pub tests: Vec<String>,
    pub free: Vec<String>,
    /// The points that failing this group takes off the other groups' points.
    pub cost: Points,
}

pub struct HiddenVector {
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

struct Parser<'a> {
    document: &'a Document,
    spec: &'a Spec,
    groups: Vec<TestGroup>,
}

impl TestGroup {
    /// What the group adds to the maximum.
    pub fn regular_points(&self) -> Points {
        if self.is_extra { Points::ZERO } else { self.points }
    }
}

impl Hidden {
    /// What the groups are worth, without extra credit.
    pub fn points(&self) -> Points {
        self.groups.iter().map(TestGroup::regular_points).sum()
    }

    pub fn manual_points(&self) -> Points {
        self.manual.iter().map(|item| item.points).sum()
    }

    pub fn read(course: &Course, spec: &Spec) -> Result<Self> {
        let document = &Document::read(course, &spec.id, "hidden.toml")?;
        let raw: RawHidden = document.parse()?;
        let mut parser = Parser { document, spec, groups: Vec::new() };
        for group in &raw.group {
            let group = parser.group(group, raw.visibility)?;
            parser.groups.push(group);
        }
        for (function, stake) in spec.stakes() {
            parser.groups.push(rule(spec, function, stake)?);
        }
        for (index, function) in
            spec.functions.iter().enumerate().filter(|(_, function)| function.cases().is_none())
        {
            if !parser.groups.iter().any(|group| group.function == index) {
                let problem =
                    format!("`{}` is not graded. Add a [[group]] for it", function.name());
                return document.fail(0..0, problem);
            }
        }
        let manual = manual::read(&raw.manual, document)?;
        if manual.is_empty()
            && parser.groups.iter().all(|group| group.regular_points() == Points::ZERO)
        {
            let problem = "no group is worth anything. Give one some `points` and no `extra`, or add a [[manual]] item";
            return document.fail(0..0, problem);
        }
        ensure_hidden_unit_tests_are_shown_together(spec, &parser.groups)?;
        let mut mistakes = Vec::new();
        for mistake in &raw.mistake {
            mistakes.extend(parser.mistake(mistake)?);
        }
        let crates = raw.handout_crates.iter().map(|name| parser.handout_crate(name));
        let handout_crates = crates.collect::<Result<_>>()?;
        let deadline = raw.deadline.map(|table| Deadline::read(table, document)).transpose()?;
        Ok(Self {
            deadline,
            shows_line: raw.show_line.unwrap_or(true),
            attempts: raw.attempts,
            carried_percent: raw.carried_percent,
            groups: parser.groups,
            manual,
            mistakes,
            handout_crates,
        })
    }
}

/// Makes the group for one of the spec's style rules. Students see its result at once.
fn rule(spec: &Spec, function: usize, stake: Stake) -> Result<TestGroup> {
    let place = format!("specs/{}/spec.toml", spec.id);
    let points = |number| {
        Points::new(number).with_context(|| format!("{place}: [style] has the points {number}. Give a number from 0, with at most three decimals"))
    };
    Ok(TestGroup {
        function,
        name: stake.rule.to_owned(),
        points: points(stake.points)?,
        visibility: Visibility::Visible,
        tests: vec![stake.rule.to_owned()],
        cost: stake.cost.map_or(Ok(Points::ALL), points)?,
        place,
        ..TestGroup::default()
    })
}

/// Each crate with hidden unit tests is compiled beside the hidden unit tests of the others, so the
/// student's code in one could print those of another.
fn ensure_hidden_unit_tests_are_shown_together(spec: &Spec, groups: &[TestGroup]) -> Result<()> {
    let is_hidden_unit_test = |group: &&TestGroup| {
        let function = &spec.functions[group.function];
        function
            .crate_root()
            .is_some_and(|root| function.name().strip_prefix("hidden/") == Some(root))
    };
    let groups: Vec<&TestGroup> = groups.iter().filter(is_hidden_unit_test).collect();
    let differ = |pair: &&[&TestGroup]| pair[0].visibility != pair[1].visibility;
    match groups.windows(2).find(differ) {
        Some([_, other]) => bail!(
            "{}: hidden unit tests cannot be hidden from each other. Give all their groups one `visibility`",
            other.place
        ),
        _ => Ok(()),
    }
}

impl Parser<'_> {
    fn function(&self, name: &Spanned<String>) -> Result<usize> {
        let names: Vec<&str> = self.spec.functions.iter().map(|function| function.name()).collect();
        let problem = format!(
            "the assignment has no function, program or file of tests `{name}`. Use one of: {}",
            names.join(", ")
        );
        self.spec
            .position(name.get_ref())
            .map_or_else(|| self.document.fail(name.span(), problem), Ok)
    }

    fn earlier(&self, function: usize, name: &str) -> Option<usize> {
        self.groups.iter().position(|group| group.function == function && group.name == name)
    }

    fn require_earlier_group(&self, function: usize, name: &Spanned<String>) -> Result<usize> {
        let function_name = self.spec.functions[function].name();
        let problem = format!(
            "`{function_name}` has no group `{name}` above this one. Fix the name or the order"
        );
        self.earlier(function, name.get_ref())
            .map_or_else(|| self.document.fail(name.span(), problem), Ok)
    }

    /// Returns the index of the group that this one requires.
    fn required_group(&self, function: usize, raw: &RawGroup) -> Result<Option<usize>> {
        let Some(name) = &raw.requires else { return Ok(None) };
        let index = self.require_earlier_group(function, name)?;
        if self.groups[index].is_extra && !raw.extra {
            let problem = format!(
                "`{name}` is extra credit, so a group that requires it must be too. Add `extra = true`, or remove `requires`"
            );
            return self.document.fail(name.span(), problem);
        }
        Ok(Some(index))
    }

    fn group(&self, raw: &RawGroup, visibility: Visibility) -> Result<TestGroup> {
        let document = self.document;
        let index = self.function(&raw.function)?;
        let function = &self.spec.functions[index];
        if self.earlier(index, raw.name.get_ref()).is_some() {
            return document.fail(
                raw.name.span(),
                "the function already has a group of this name. Rename one",
            );
        }
        let for_inputs =
            raw.inputs.is_some() || !raw.vectors.is_empty() || !raw.also_accept.is_empty();
        match function.cases() {
            Some(_) if for_inputs => {
                return document
                    .fail(raw.name.span(), "tests take no inputs. Choose among them with `tests`");
            }
            None if raw.tests.is_some() || !raw.free.is_empty() => {
                return document.fail(raw.name.span(), "`tests` and `free` are for a file of tests. Give this group `inputs` or `vectors`");
            }
            _ => {}
        }
        let result = |literal| {
            document.value(literal, &function.signature.result).map(|value| function.tidy(value))
        };
        let vector = |raw| {
            document.vector(raw, function).map(|(place, args, expect)| HiddenVector {
                place,
                args,
                expect,
            })
        };
        let vectors = raw.vectors.iter().map(vector).collect::<Result<_>>()?;
        Ok(TestGroup {
            place: document.place(raw.name.span()),
            function: index,
            name: raw.name.get_ref().clone(),
            points: raw.points,
            is_extra: raw.extra,
            requires: self.required_group(index, raw)?,
            visibility: raw.visibility.unwrap_or(visibility),
            inputs: raw
                .inputs
                .as_ref()
                .map(|raw| self.inputs(raw, function))
                .transpose()?
                .unwrap_or_default(),
            vectors,
            also_accept: raw.also_accept.iter().map(result).collect::<Result<_>>()?,
            credit: raw.credit,
            tests: raw.tests.clone().unwrap_or(vec!["*".into()]),
            free: raw.free.clone(),
            cost: Points::ZERO,
        })
    }

    fn mistake(&self, raw: &RawMistake) -> Result<Vec<Mistake>> {
        let advice = raw.advice.split_whitespace().collect::<Vec<_>>().join(" ");
        let diagnosis = Diagnosis { name: raw.name.get_ref().clone(), advice };
        let mut mistakes = Vec::new();
        for (function, solutions) in &raw.solutions {
            if self.spec.functions[self.function(function)?].cases().is_some() {
                return self.document.fail(function.span(), "a known mistake needs results to compare. Name a function, a driver or a program");
            }
            for solution in solutions {
                mistakes.push(Mistake {
                    place: self.document.place(solution.span()),
                    function: self.function(function)?,
                    solution: self.document.identifier(solution)?,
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
        let reserved =
            ["student", "grader", "package", "reference", "instructor", "testkit", "specs"];
        if reserved.contains(&name.get_ref().to_lowercase().as_str()) {
            return self.document.fail(
                name.span(),
                format!("you cannot choose whether `{name}` is in the handout. Remove it here"),
            );
        }
        self.document.identifier(name)
    }
}
