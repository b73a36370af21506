//! The two orders of values: that of a sorted list, and that from small inputs to large ones.

use std::cmp::Ordering;

use grader::{Encoded, Value};

/// Compares as Rust does. A [`Value`]'s own order takes a float by its bits.
pub fn compare(a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => a.get().total_cmp(&b.get()),
        (Value::Tuple(left), Value::Tuple(right)) | (Value::List(left), Value::List(right)) => {
            let mut orders = left.iter().zip(right).map(|(a, b)| compare(a, b));
            orders.find(|order| order.is_ne()).unwrap_or(left.len().cmp(&right.len()))
        }
        _ => a.cmp(b),
    }
}

/// Returns a key that puts shorter inputs first, and then those with numbers nearer to zero.
pub fn size(input: &Value, encoded: &Encoded) -> Vec<u8> {
    fn sizes(value: &Value, out: &mut Vec<u8>) {
        match value {
            Value::Int(number) => {
                out.extend_from_slice(&(number.unsigned_abs() as u64).to_be_bytes());
                out.push(u8::from(*number < 0));
            }
            Value::Float(number) => out.extend_from_slice(&number.get().abs().to_be_bytes()),
            Value::Text(text) => out.extend_from_slice(text.as_bytes()),
            _ => value.parts().iter().for_each(|part| sizes(part, out)),
        }
    }
    let mut size = (encoded.as_bytes().len() as u64).to_be_bytes().to_vec();
    sizes(input, &mut size);
    size.extend_from_slice(encoded.as_bytes());
    size
}
