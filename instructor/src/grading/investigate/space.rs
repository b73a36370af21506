//! The inputs of one function that are taken for valid: a [`Shape`] for each argument, and the
//! relations between arguments that every graded input has.

use grader::{Type, Value};

use super::shape::{Shape, Stated};
use crate::rubric::hidden::Source;
use crate::rubric::key::AnswerKey;

/// Fewer inputs than this have relations by chance.
const FEW: usize = 8;
const SHORT: i128 = 4;
/// A shape is learnt from about this many inputs of each group.
const MAX_STUDIED: usize = 2000;

/// Compares the numbers or the lengths of two arguments.
type Relation = (usize, usize, fn(&i128, &i128) -> bool);

pub struct Space {
    /// The shape of the tuple of arguments.
    pub shape: Shape,
    /// Whether the spec says which values are valid. Otherwise an example only loses items.
    pub is_known: bool,
    relations: Vec<Relation>,
}

fn measure(value: &Value) -> Option<i128> {
    match value {
        Value::Int(number) => Some(*number),
        Value::Text(text) => Some(text.chars().count() as i128),
        Value::List(items) => Some(items.len() as i128),
        _ => None,
    }
}

fn holds(&(a, b, relation): &Relation, args: &Value) -> bool {
    measure(&args.parts()[a]).zip(measure(&args.parts()[b])).is_some_and(|(a, b)| relation(&a, &b))
}

impl Space {
    pub fn of(key: &AnswerKey, index: usize) -> Self {
        let function = &key.spec.functions[index];
        let (groups, input_type) =
            (key.groups_of(index).map(|(_, group)| group), function.signature.input());
        let studied = groups.clone().flat_map(|group| {
            group.inputs.iter().step_by(group.inputs.len().div_ceil(MAX_STUDIED))
        });
        let smoke = function.smoke.iter().map(|vector| vector.args.clone());
        let inputs: Vec<Value> =
            studied.filter_map(|input| input.decode(&input_type)).chain(smoke).collect();

        let sources =
            || groups.clone().flat_map(|group| &group.written.inputs).map(|inputs| &inputs.source);
        let takes_any_value = function.has_precondition()
            || sources().any(|source| {
                matches!(source, Source::All | Source::Random { .. } | Source::Small { .. })
            });
        // Values that are all long were most likely made so for a thorough test. A short minimum is
        // more likely to be a rule.
        let graded = &inputs[..inputs.len().saturating_sub(function.smoke.len())];
        let is_always_long = |at: usize| {
            graded
                .iter()
                .all(|args| measure(&args.parts()[at]).is_some_and(|length| length > SHORT))
        };
        let shape_of = |(at, (_, of)): (usize, &(String, Type))| {
            let stated = Stated {
                domain: function.stated_domain(at),
                takes_any_value,
                is_nested: false,
                may_be_shorter: function.has_precondition()
                    || !function.is_plain()
                    || is_always_long(at),
            };
            Shape::of(of, &Vec::from_iter(inputs.iter().map(|args| &args.parts()[at])), stated)
        };
        let arguments = &function.signature.arguments;
        let pairs = (0..arguments.len()).flat_map(|a| (0..arguments.len()).map(move |b| (a, b)));
        // A stated domain says that every number in it is valid.
        let pairs = pairs.filter(|&(a, b)| function.domain(a).or(function.domain(b)).is_none());
        let relations = pairs.flat_map(|(a, b)| [(a, b, i128::le as _), (a, b, i128::lt as _)]);
        let always_holds = |relation: &Relation| {
            inputs.len() >= FEW && inputs.iter().all(|args| holds(relation, args))
        };
        Self {
            shape: Shape::Tuple(arguments.iter().enumerate().map(shape_of).collect()),
            is_known: takes_any_value || sources().any(|source| matches!(source, Source::Range(_))),
            relations: relations.filter(|_| !takes_any_value).filter(always_holds).collect(),
        }
    }

    pub fn holds(&self, args: &Value) -> bool {
        self.shape.fits(args) && self.relations.iter().all(|relation| holds(relation, args))
    }
}
