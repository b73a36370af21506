//! Explains wrong bits of a result, such as parity bits, that are the XOR of the wrong input bits.
//! It solves for the formula that the student computed and for the expected one, and shows both.

use grader::{Function, Type, Value};

use super::{Sample, join_with_and};

/// Limits on the wrong bits and on the terms in one formula, which keep the sentence readable.
const MAX_BITS: u32 = 3;
const MAX_TERMS: u32 = 9;
/// Stands for the constant 1 among the input bits.
const ONE: u128 = 1 << 127;

/// Gives the actual and expected formula of each wrong bit. `differing` is the mask of those bits.
pub fn describe_error(function: &Function, samples: &[Sample], differing: i128) -> Option<String> {
    if !(0..function.signature.arguments.len()).all(|at| function.is_written_in_bits(Some(at))) {
        return None;
    }
    let mut names = Vec::new();
    for (name, of) in function
        .signature
        .arguments
        .iter()
        .filter(|_| (1..=MAX_BITS).contains(&differing.count_ones()))
    {
        let Type::Int(int) = of else { return None };
        names.extend((0..int.bits()).map(|bit| {
            function.bit_name(name, bit).map_or(format!("{name}[{bit}]"), String::from)
        }));
    }
    let input = |sample: &Sample| {
        let arguments = sample.args.iter().zip(&function.signature.arguments).rev();
        arguments.fold(0, |bits: u128, (value, (_, of))| match (value, of) {
            (Value::Int(number), Type::Int(int)) => {
                bits << int.bits() | (*number as u128 & ((1 << int.bits()) - 1))
            }
            _ => bits,
        })
    };
    let inputs: Vec<u128> = samples
        .iter()
        .filter(|_| (1..127).contains(&names.len()))
        .map(|sample| input(sample) | ONE)
        .collect();

    let formula = |value: &dyn for<'s> Fn(&'s Sample) -> Option<&'s Value>, bit: u32| {
        let outputs = samples.iter().map(|sample| match value(sample)? {
            Value::Int(number) => Some((number >> bit) & 1 == 1),
            Value::Bool(truth) => Some(*truth),
            _ => None,
        });
        let terms = solve(&inputs, &outputs.collect::<Option<Vec<bool>>>()?)
            .filter(|it| it.count_ones() <= MAX_TERMS)?;
        let mut words: Vec<&str> = (0..names.len())
            .filter(|at| (terms >> at) & 1 == 1)
            .map(|at| names[at].as_str())
            .collect();
        words.extend((terms & ONE != 0).then_some("1"));
        Some(format!("`{}`", if words.is_empty() { "0".into() } else { words.join(" ^ ") }))
    };
    let (mut bits, mut sentences) = (Vec::new(), Vec::new());
    for bit in (0..64).filter(|bit| (differing >> bit) & 1 == 1) {
        let name = function.bit_name("return", bit).map_or(format!("bit {bit}"), String::from);
        let subject = if differing.count_ones() == 1 { "it" } else { &name };
        sentences.push(format!(
            "{subject} is {}, and should be {}",
            formula(&|sample| sample.got.as_ref(), bit)?,
            formula(&|sample| Some(&sample.expected), bit)?
        ));
        bits.push(name);
    }
    Some(match function.signature.result {
        Type::Bool => sentences.concat(),
        _ => format!(
            "only {} {} wrong: {}",
            join_with_and(&bits),
            if bits.len() == 1 { "is" } else { "are" },
            sentences.join("; ")
        ),
    })
}

/// Returns the mask of input bits whose XOR gives each output, by Gaussian elimination. Returns
/// `None` unless exactly one set of the varying bits fits, and there are spare inputs to check it.
fn solve(inputs: &[u128], outputs: &[bool]) -> Option<u128> {
    let first = *inputs.first()?;
    let unknowns = inputs.iter().fold(ONE, |bits, it| bits | (it ^ first));
    // Each equation has a bit of its own, the lowest, which no other one holds.
    let mut equations: Vec<(u128, bool)> = Vec::new();
    let pivot = |terms: u128| terms & terms.wrapping_neg();
    for (input, &output) in inputs.iter().zip(outputs) {
        let reduce = |(terms, sum): (u128, bool), &(other, its): &(u128, bool)| {
            if terms & pivot(other) != 0 { (terms ^ other, sum ^ its) } else { (terms, sum) }
        };
        match equations.iter().fold((input & unknowns, output), reduce) {
            (0, true) => return None,
            (0, false) => {}
            new => {
                equations.iter_mut().for_each(|old| *old = reduce(*old, &new));
                equations.push(new);
            }
        }
    }
    let is_proven =
        equations.len() == unknowns.count_ones() as usize && inputs.len() >= equations.len() + 8;
    is_proven.then(|| equations.iter().filter(|it| it.1).fold(0, |terms, it| terms | it.0))
}
