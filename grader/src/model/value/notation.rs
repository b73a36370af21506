//! Formats values in the [`Notation`] that the spec used. For example, a result is shown in
//! hexadecimal if the expected value was written in hexadecimal.

use super::{Value, tuple};

/// How a spec wrote a value. It has the value's shape, except that `Some` leaves no trace, and
/// that a `Result` has one item for `Ok` and one for `Err`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Notation {
    /// As Rust's `{:?}` would.
    #[default]
    Plain,
    /// With a prefix: `0x`, `0o` or `0b`.
    Radix { prefix: char, width: usize, upper: bool },
    /// Bytes as `[90 d2 42]`.
    HexBytes,
    /// Bytes as `b"Hi"`.
    TextBytes,
    /// One for each item or field. The last serves for any further ones.
    Items(Vec<Notation>),
}

const HEX_BYTE: Notation = Notation::Radix { prefix: 'x', width: 2, upper: false };

impl Notation {
    /// The notation of an integer literal. Only a leading zero asks for padding.
    pub fn of_integer(literal: &str) -> Self {
        match literal.as_bytes() {
            [b'0', prefix @ (b'x' | b'o' | b'b'), digits @ ..] => Notation::Radix {
                prefix: char::from(*prefix),
                width: match digits.first() {
                    Some(b'0') => digits.iter().filter(|&&digit| digit != b'_').count(),
                    _ => 0,
                },
                upper: digits.iter().any(u8::is_ascii_uppercase),
            },
            _ => Notation::Plain,
        }
    }

    /// The notation of an item or field.
    pub fn item(&self, index: usize) -> &Notation {
        match self {
            Notation::Items(items) => items.get(index).or(items.last()).unwrap_or(&Notation::Plain),
            Notation::HexBytes | Notation::TextBytes => &HEX_BYTE,
            _ => &Notation::Plain,
        }
    }

    /// Whether any number in it is written in another base than ten.
    pub fn has_a_radix(&self) -> bool {
        match self {
            Notation::Plain => false,
            Notation::Items(items) => items.iter().any(Notation::has_a_radix),
            _ => true,
        }
    }

    /// Merges two notations. `other` fills in the parts for which `self` has no preference.
    pub fn or(self, other: &Notation) -> Notation {
        match self {
            Notation::Items(items) if !items.is_empty() => {
                let merge = |(index, item): (usize, Notation)| item.or(other.item(index));
                Notation::Items(items.into_iter().enumerate().map(merge).collect())
            }
            Notation::Plain | Notation::Items(_) => other.clone(),
            // One text among a function's vectors may be an exception, and hex suits any bytes.
            Notation::TextBytes => Notation::HexBytes,
            decided => decided,
        }
    }

    /// Pads hexadecimal numbers to at least two digits, so that a byte always looks the same.
    pub fn padded(&self) -> Notation {
        match self {
            &Notation::Radix { prefix: 'x', width, upper } => {
                Notation::Radix { prefix: 'x', width: width.max(2), upper }
            }
            Notation::Items(items) => Notation::Items(items.iter().map(Notation::padded).collect()),
            other => other.clone(),
        }
    }

    pub fn show(&self, value: &Value) -> String {
        let each = |values: &[Value]| -> Vec<String> {
            let show = |(index, value)| self.item(index).show(value);
            values.iter().enumerate().map(show).collect()
        };
        match value {
            Value::Int(number) => self.show_integer(*number),
            Value::Bool(truth) => truth.to_string(),
            Value::Char(c) => format!("{c:?}"),
            Value::Text(text) => format!("{text:?}"),
            Value::Option(None) => "None".to_owned(),
            Value::Option(Some(inner)) => format!("Some({})", self.show(inner)),
            Value::Tuple(fields) => tuple(each(fields)),
            Value::Float(number) if number.bits == 32 => format!("{:?}", number.get() as f32),
            Value::Float(number) => format!("{:?}", number.get()),
            Value::Result(Ok(inner)) => format!("Ok({})", self.item(0).show(inner)),
            Value::Result(Err(inner)) => format!("Err({})", self.item(1).show(inner)),
            Value::Set(items) => format!("{{{}}}", each(items).join(", ")),
            Value::Map(entries) => {
                let entry = |entry: &Value| {
                    let parts = entry.parts().iter().enumerate();
                    parts
                        .map(|(at, part)| self.item(0).item(at).show(part))
                        .collect::<Vec<_>>()
                        .join(": ")
                };
                format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
            }
            Value::List(items) => match (self, value.to_bytes()) {
                (Notation::TextBytes, Some(bytes)) => format!("b\"{}\"", bytes.escape_ascii()),
                (Notation::HexBytes, Some(bytes)) => {
                    let pairs: Vec<String> =
                        bytes.iter().map(|byte| format!("{byte:02x}")).collect();
                    format!("[{}]", pairs.join(" "))
                }
                _ => format!("[{}]", each(items).join(", ")),
            },
        }
    }

    fn show_integer(&self, number: i128) -> String {
        let &Notation::Radix { prefix, width, upper } = self else {
            return number.to_string();
        };
        let (sign, size) = (if number < 0 { "-" } else { "" }, number.unsigned_abs());
        match prefix {
            'b' => format!("{sign}0b{size:0width$b}"),
            'o' => format!("{sign}0o{size:0width$o}"),
            _ if upper => format!("{sign}0x{size:0width$X}"),
            _ => format!("{sign}0x{size:0width$x}"),
        }
    }
}
