//! What a column of Brightspace's gradebook holds. Its header is `NAME VALUE <TYPE MaxPoints:N>`,
//! such as `A1 Points Grade <Numeric MaxPoints:20>`.

use super::{ColumnUnit, Layout};
use crate::model::roster::Columns;
use crate::support::sheet::{column_named, columns_named};

pub struct Brightspace;

const SYMBOLS: [&str; 3] = [" Scheme Symbol", " Grade Symbol", " Text Grade"];
const CALCULATED: [&str; 3] = [" Weighted Grade", " Subtotal Numerator", " Subtotal Denominator"];

fn unit_of(header: &str) -> ColumnUnit {
    let details = header.strip_suffix('>').and_then(|header| header.rsplit_once(" <"));
    let (title, details) = details.unwrap_or((header, ""));
    let ends_in = |values: &[&str]| values.iter().any(|value| title.ends_with(value));
    match details.split(' ').next().unwrap_or(details) {
        _ if ends_in(&SYMBOLS) => ColumnUnit::Symbols,
        _ if ends_in(&CALCULATED) => ColumnUnit::Calculated,
        "PassFail" | "Pass/Fail" | "SelectBox" | "Selectbox" | "Text" => ColumnUnit::Symbols,
        "Formula" | "Calculated" => ColumnUnit::Calculated,
        kind if kind.is_empty() || kind == "Numeric" || kind.contains(':') => ColumnUnit::Points,
        kind => ColumnUnit::Unknown(kind.to_owned()),
    }
}

impl Layout for Brightspace {
    fn columns(&self, header: &[String]) -> Option<Columns> {
        let defined = columns_named(header, &["OrgDefinedId", "Org Defined ID"]).first().copied();
        let username =
            column_named(header, "End-of-Line Indicator").and(column_named(header, "Username"));
        Some(Columns {
            id: defined.or(username)?,
            names: columns_named(header, &["First Name", "Last Name"]),
        })
    }

    fn grade_name<'a>(&self, header: &'a str) -> Option<&'a str> {
        header.split_once(" Points Grade").map(|(name, _)| name)
    }

    fn maximum<'a>(
        &self,
        header: &'a [String],
        _: &'a [Vec<String>],
        column: usize,
    ) -> Option<&'a str> {
        header[column].split_once("MaxPoints:")?.1.trim_start().split([' ', '>']).next()
    }

    fn above_the_maximum(&self) -> &'static str {
        "Brightspace cuts such a grade to the maximum, unless you first tick \"Can Exceed\" for the item."
    }

    fn unit(&self, header: &[String], _: &[Vec<String>], column: usize) -> ColumnUnit {
        unit_of(&header[column])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_gives_the_unit() {
        for (header, expected) in [
            ("A1 Points Grade <Numeric MaxPoints:20>", ColumnUnit::Points),
            ("A1 Points Grade <PassFail MaxPoints:1>", ColumnUnit::Symbols),
            ("A1 Scheme Symbol", ColumnUnit::Symbols),
            ("Labs Subtotal Numerator", ColumnUnit::Calculated),
            ("A1 <Zahl MaxPoints:20>", ColumnUnit::Unknown("Zahl".into())),
        ] {
            assert_eq!(unit_of(header), expected, "{header}");
        }
    }
}
