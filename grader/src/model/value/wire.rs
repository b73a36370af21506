//! The binary encoding in which values are sent to and from the compiled program. The program's
//! side of it is in `host/wire.rs`.

use super::{Float, Type, Value};

/// The maximum length that is accepted for a list of zero-sized items.
const MAX_EMPTY_ITEMS: usize = 1 << 10;

/// A value as it travels to and from a program. Two values of one type are equal exactly when
/// their encodings are, so a right result is recognised without being parsed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Encoded(pub(crate) Vec<u8>);

impl Encoded {
    /// Encodes a value, which must be of this type.
    pub fn new(value: &Value, of: &Type) -> Self {
        let mut bytes = Vec::new();
        put(value, of, &mut bytes);
        Self(bytes)
    }

    /// `None` if the bytes are not a value of this type.
    pub fn decode(&self, of: &Type) -> Option<Value> {
        let mut rest = self.0.as_slice();
        take(of, &mut rest).filter(|_| rest.is_empty())
    }

    /// The encoding itself.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

fn put(value: &Value, of: &Type, out: &mut Vec<u8>) {
    match (value, of) {
        (Value::Int(number), Type::Int(int)) => {
            out.extend_from_slice(&number.to_le_bytes()[..int.bits as usize / 8]);
        }
        (Value::Bool(truth), _) => out.push(u8::from(*truth)),
        (Value::Char(c), _) => out.extend(u32::from(*c).to_le_bytes()),
        (Value::Text(text), _) => {
            out.extend((text.len() as u32).to_le_bytes());
            out.extend(text.as_bytes());
        }
        (Value::List(items), Type::List { item: of, .. }) => {
            out.extend((items.len() as u32).to_le_bytes());
            items.iter().for_each(|item| put(item, of, out));
        }
        (Value::Option(inner), Type::Option(of)) => {
            out.push(u8::from(inner.is_some()));
            inner.iter().for_each(|inner| put(inner, of, out));
        }
        (Value::Tuple(fields), Type::Tuple(types)) => {
            for (field, of) in fields.iter().zip(types) {
                put(field, of, out);
            }
        }
        (Value::Float(number), Type::Float(32)) => out.extend((number.get() as f32).to_le_bytes()),
        (Value::Float(number), _) => out.extend(number.get().to_le_bytes()),
        (Value::List(items), Type::Array(of, _)) => {
            items.iter().for_each(|item| put(item, of, out))
        }
        (Value::Result(Ok(inner)), Type::Result(of, _))
        | (Value::Result(Err(inner)), Type::Result(_, of)) => {
            out.push(u8::from(matches!(value, Value::Result(Ok(_)))));
            put(inner, of, out);
        }
        (Value::Set(items) | Value::Map(items), Type::Set(_, of) | Type::Map(_, of)) => {
            // Sort the items by their encodings, which the host can also do for any type.
            let mut items: Vec<Vec<u8>> =
                items.iter().map(|item| Encoded::new(item, of).0).collect();
            items.sort();
            out.extend((items.len() as u32).to_le_bytes());
            out.extend(items.concat());
        }
        _ => debug_assert!(false, "{value:?} is not a {of}"),
    }
}

fn take(of: &Type, rest: &mut &[u8]) -> Option<Value> {
    Some(match of {
        Type::Int(int) => Value::Int(int.wrap(number(rest, int.bits as usize / 8)?.into())),
        Type::Bool => Value::Bool(flag(rest)?),
        Type::Char => Value::Char(char::from_u32(number(rest, 4)? as u32)?),
        Type::Text { .. } => {
            let length = number(rest, 4)? as usize;
            Value::Text(String::from_utf8(rest.split_off(..length)?.to_vec()).ok()?)
        }
        Type::List { item, .. } | Type::Set(_, item) | Type::Map(_, item) => {
            let length = number(rest, 4)
                .filter(|&length| length as usize <= rest.len().max(MAX_EMPTY_ITEMS))?;
            of.collect((0..length).map(|_| take(item, rest)).collect::<Option<_>>()?)
        }
        Type::Array(item, length) => {
            Value::List((0..*length).map(|_| take(item, rest)).collect::<Option<_>>()?)
        }
        Type::Float(32) => {
            Value::Float(Float::new(f32::from_bits(number(rest, 4)? as u32).into(), 32))
        }
        Type::Float(bits) => Value::Float(Float::new(f64::from_bits(number(rest, 8)?), *bits)),
        Type::Result(ok, error) => Value::Result(match flag(rest)? {
            true => Ok(take(ok, rest)?.into()),
            false => Err(take(error, rest)?.into()),
        }),
        Type::Option(inner) => Value::Option(match flag(rest)? {
            true => Some(take(inner, rest)?.into()),
            false => None,
        }),
        Type::Tuple(fields) => {
            Value::Tuple(fields.iter().map(|of| take(of, rest)).collect::<Option<_>>()?)
        }
    })
}

fn number(rest: &mut &[u8], width: usize) -> Option<u64> {
    let mut bytes = [0; 8];
    bytes[..width].copy_from_slice(rest.split_off(..width)?);
    Some(u64::from_le_bytes(bytes))
}

fn flag(rest: &mut &[u8]) -> Option<bool> {
    number(rest, 1).filter(|&byte| byte <= 1).map(|byte| byte == 1)
}
