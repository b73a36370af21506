//! Inputs that are listed in full: domains, ranges and flipped bits.

use std::ops::RangeInclusive;

use anyhow::{Result, bail, ensure};
use grader::{Function, Type, Value};

use crate::rubric::hidden::MAX_INPUTS;

fn too_many() -> String {
    format!("this makes over {MAX_INPUTS} inputs. Narrow it, or use `random` or a `generator`")
}

fn range_size(range: &RangeInclusive<i128>) -> u128 {
    range.end().abs_diff(*range.start()) + 1
}

/// Counts a function's possible inputs. Returns `None` if they are too many or not enumerable.
pub fn domain_size(function: &Function) -> Option<u128> {
    let mut arguments = function.signature.arguments.iter().enumerate();
    arguments.try_fold(1u128, |all, (index, (_, of))| {
        all.checked_mul(size(of, function.stated_domain(index))?)
    })
}

/// The range that a spec states for the integers of an argument.
type Stated<'a> = Option<&'a RangeInclusive<i128>>;

fn size(of: &Type, stated: Stated) -> Option<u128> {
    match of {
        Type::Int(int) => Some(range_size(stated.unwrap_or(&int.range()))),
        Type::Bool => Some(2),
        Type::Option(inner) => size(inner, stated)?.checked_add(1),
        Type::Array(item, length) => size(item, stated)?.checked_pow(u32::try_from(*length).ok()?),
        Type::Tuple(fields) => {
            fields.iter().try_fold(1u128, |all, field| all.checked_mul(size(field, stated)?))
        }
        _ => None,
    }
}

pub fn domain(function: &Function) -> Result<Vec<Value>> {
    ensure!(domain_size(function).is_some_and(|size| size <= MAX_INPUTS as u128), too_many());
    let arguments = function.signature.arguments.iter().enumerate();
    product(arguments.map(|(index, (_, of))| values(of, function.stated_domain(index))))
}

pub fn integers(range: RangeInclusive<i128>) -> Result<Vec<Value>> {
    ensure!(range_size(&range) <= MAX_INPUTS as u128, too_many());
    Ok(range.map(Value::Int).collect())
}

fn values(of: &Type, stated: Stated) -> Result<Vec<Value>> {
    match of {
        Type::Int(int) => integers(stated.cloned().unwrap_or(int.range())),
        Type::Bool => Ok(vec![Value::Bool(false), Value::Bool(true)]),
        Type::Option(inner) => {
            let some = values(inner, stated)?.into_iter().map(|value| Some(value.into()));
            Ok([None].into_iter().chain(some).map(Value::Option).collect())
        }
        Type::Tuple(fields) => product(fields.iter().map(|field| values(field, stated))),
        Type::Array(item, length) => Ok(product((0..*length).map(|_| values(item, stated)))?
            .iter()
            .map(|it| Value::List(it.parts().into()))
            .collect()),
        _ => bail!(too_many()),
    }
}

fn product(fields: impl Iterator<Item = Result<Vec<Value>>>) -> Result<Vec<Value>> {
    let mut tuples = vec![Vec::new()];
    for choices in fields {
        let choices = choices?;
        let longer =
            |tuple: &Vec<Value>, choice: &Value| [tuple, std::slice::from_ref(choice)].concat();
        tuples = tuples
            .iter()
            .flat_map(|tuple| choices.iter().map(|choice| longer(tuple, choice)))
            .collect();
    }
    Ok(tuples.into_iter().map(Value::Tuple).collect())
}

/// Adds each way of flipping `count` bits of an integer or a list of bytes. `among` marks the bits
/// that may flip, in the integer or in each byte.
pub fn flips(value: &Value, of: &Type, count: u8, among: u64, out: &mut Vec<Value>) -> Result<()> {
    let (words, width) = match (value, of) {
        (Value::List(bytes), _) => (bytes.len(), 8),
        (_, Type::Int(int)) => (1, int.bits()),
        _ => (0, 0),
    };
    let bits = (0..width).filter(|bit| (among >> bit) & 1 == 1);
    let places: Vec<(usize, u32)> =
        (0..words).flat_map(|word| bits.clone().map(move |bit| (word, bit))).collect();
    // Check the count before making any input, because each one copies the whole value.
    let ways = (0..usize::from(count)).fold(1.0, |ways, made| {
        ways * places.len().saturating_sub(made) as f64 / (made + 1) as f64
    });
    ensure!(
        out.len() as f64 + ways <= MAX_INPUTS as f64
            && ways * words as f64 <= 64.0 * MAX_INPUTS as f64,
        too_many()
    );
    choose(&mut value.clone(), of, &places, count, out);
    Ok(())
}

fn choose(value: &mut Value, of: &Type, places: &[(usize, u32)], count: u8, out: &mut Vec<Value>) {
    if count == 0 {
        return out.push(value.clone());
    }
    let leaving_enough = (places.len() + 1).saturating_sub(count.into());
    for (index, &place) in places.iter().enumerate().take(leaving_enough) {
        flip(value, of, place);
        choose(value, of, &places[index + 1..], count - 1, out);
        flip(value, of, place);
    }
}

fn flip(value: &mut Value, of: &Type, (word, bit): (usize, u32)) {
    match (value, of) {
        (Value::List(bytes), Type::List { item, .. }) => flip(&mut bytes[word], item, (0, bit)),
        (Value::Int(number), Type::Int(int)) => *number = int.wrap(*number ^ (1 << bit)),
        _ => {}
    }
}
