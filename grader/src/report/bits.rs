//! Tables that show numbers in binary, with a name or a number above each bit.

use crate::text::{self, COLUMNS};

/// The width of a row's label, including its margin.
pub const LABEL_WIDTH: usize = 12;

/// Formats one line of a table. A label that is too long is cut.
pub fn row(label: &str, rest: &str) -> String {
    let label = text::clip(
        label,
        if label.len() < LABEL_WIDTH - 2 { LABEL_WIDTH } else { LABEL_WIDTH - 6 },
    );
    format!("{}\n", format!("  {label:width$}{rest}", width = LABEL_WIDTH - 2).trim_end())
}

/// Formats one row for each number, and a last row that marks the bits set in `differing`, if any.
/// A table that is too wide for the terminal is split into several.
pub fn table(
    bits: u32,
    names: Option<&[String]>,
    rows: &[(&str, i128)],
    differing: i128,
) -> String {
    let longest_name = names.into_iter().flatten().map(|name| name.chars().count()).max();
    let width = longest_name.unwrap_or(1) + 1;
    let fitting = ((COLUMNS - 4 - LABEL_WIDTH) / width).max(1);
    let all: Vec<u32> = (0..bits).rev().collect();

    let mut table = String::new();
    for part in all.chunks(1 << fitting.ilog2()) {
        let cells = |cell: &dyn Fn(u32) -> String| -> String {
            part.iter().map(|&bit| format!("{:width$}", cell(bit))).collect()
        };
        match names {
            Some(names) => {
                table += &row("", &cells(&|bit| names[(bits - 1 - bit) as usize].clone()))
            }
            None if bits <= 8 => table += &row("bit", &cells(&|bit| bit.to_string())),
            None => table += &row("bits", &format!("{} down to {}", part[0], part[part.len() - 1])),
        }
        for (label, number) in rows {
            table += &row(label, &cells(&|bit| ((number >> bit) & 1).to_string()));
        }
        if part.iter().any(|bit| (differing >> bit) & 1 == 1) {
            table += &row(
                "differs",
                &cells(&|bit| if (differing >> bit) & 1 == 1 { "^" } else { "" }.into()),
            );
        }
    }
    table
}
