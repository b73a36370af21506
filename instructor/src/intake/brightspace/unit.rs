//! What a column of Brightspace's gradebook holds. Its header is `NAME VALUE <TYPE MaxPoints:N>`,
//! such as `A1 Points Grade <Numeric MaxPoints:20>`.

use crate::intake::Unit;

const SYMBOLS: [&str; 3] = [" Scheme Symbol", " Grade Symbol", " Text Grade"];
const CALCULATED: [&str; 3] = [" Weighted Grade", " Subtotal Numerator", " Subtotal Denominator"];

pub fn of(header: &str) -> Unit {
    let details = header.strip_suffix('>').and_then(|header| header.rsplit_once(" <"));
    let (title, details) = details.unwrap_or((header, ""));
    let ends_in = |values: &[&str]| values.iter().any(|value| title.ends_with(value));
    match details.split(' ').next().unwrap_or(details) {
        _ if ends_in(&SYMBOLS) => Unit::Symbols,
        _ if ends_in(&CALCULATED) => Unit::Calculated,
        "PassFail" | "Pass/Fail" | "SelectBox" | "Selectbox" | "Text" => Unit::Symbols,
        "Formula" | "Calculated" => Unit::Calculated,
        kind if kind.is_empty() || kind == "Numeric" || kind.contains(':') => Unit::Points,
        kind => Unit::Unknown(kind.to_owned()),
    }
}
