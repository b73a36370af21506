//! A CSV file whose cells can be replaced while every other byte stays as it is.

pub mod formulas;
pub mod workbook;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use csv_core::{ReadFieldResult, ReaderBuilder};
use grader::text;

/// For each cell, its bytes in the file, with any quotes.
type Spans = Vec<Vec<Range<usize>>>;

/// Turns a unit of UTF-16 back into the file's bytes.
type Utf16 = fn(u16) -> [u8; 2];

/// A parsed CSV file that remembers where each cell is, so that single cells can be replaced.
pub struct Sheet {
    /// The file, unless that is UTF-16, which is held as UTF-8. In any other encoding that
    /// spreadsheets come in, the separators and the digits are ASCII.
    bytes: Vec<u8>,
    utf16: Option<Utf16>,
    pub delimiter: u8,
    /// Decoded and trimmed.
    pub rows: Vec<Vec<String>>,
    spans: Spans,
}

impl Sheet {
    /// Parses the file with each delimiter, and keeps the table that `recognise` accepts with the lowest
    /// `rank`, and of those the widest. Returns `None` if `recognise` accepts none.
    pub fn read<T>(
        file: &[u8],
        recognise: impl Fn(&[Vec<String>]) -> Option<T>,
        rank: impl Fn(&T) -> usize,
    ) -> Result<Option<(Self, T)>> {
        ensure!(
            !file.starts_with(b"PK\x03") && !file.starts_with(b"\xd0\xcf"),
            "it is an Excel workbook. Download or save it as CSV"
        );
        let utf16: Option<Utf16> = match file {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(u16::to_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(u16::to_be_bytes),
            _ => None,
        };
        let bytes = match utf16 {
            Some(order) => {
                let (pairs, rest) = file.as_chunks();
                // Putting the bytes in an order is its own inverse.
                let units =
                    pairs.iter().map(|&pair| u16::from_ne_bytes(order(u16::from_ne_bytes(pair))));
                let text =
                    String::from_utf16(&units.collect::<Vec<_>>()).ok().filter(|_| rest.is_empty());
                text.context("its UTF-16 is damaged. Download or save it again")?.into_bytes()
            }
            None => file.to_vec(),
        };
        let read_with = |&delimiter: &u8| {
            let (rows, spans) = split(&bytes, delimiter);
            recognise(&rows).map(|recognised| (delimiter, rows, spans, recognised))
        };
        let readings = b",;\t|".iter().rev().filter_map(read_with);
        let widest = readings.max_by_key(|(_, rows, _, recognised)| {
            (Reverse(rank(recognised)), rows.iter().take(10).map(Vec::len).max())
        });
        Ok(widest.map(|(delimiter, rows, spans, recognised)| {
            (Self { bytes, utf16, delimiter, rows, spans }, recognised)
        }))
    }

    /// The line that each row starts on, counted from 1.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        let starts = self.spans.iter().map(|spans| spans.first().map_or(0, |span| span.start));
        starts.scan((0, 1), |(seen, line), start| {
            let between = &self.bytes[std::mem::replace(seen, start)..start];
            *line += text::decode(between).matches('\n').count();
            Some(*line)
        })
    }

    /// Fails on a stray quote or delimiter, which would shift cells or swallow rows.
    pub fn check_shape(&self, header: usize) -> Result<()> {
        let width = self.rows[header].len();
        for (line, (row, spans)) in self.lines().zip(self.rows.iter().zip(&self.spans)).skip(header)
        {
            let is_open = |span: &Range<usize>| {
                let raw = self.bytes[span.clone()].trim_ascii_end();
                raw.starts_with(b"\"")
                    && (!raw.ends_with(b"\"")
                        || raw.iter().filter(|&&it| it == b'"').count() % 2 == 1)
            };
            ensure!(
                !spans.iter().any(is_open),
                "line {line} has a quote that is not closed. Download or save it again"
            );
            ensure!(
                row.iter().skip(width).all(String::is_empty),
                "line {line} has more cells than the header. Put text that has a separator in it between double quotes"
            );
        }
        Ok(())
    }

    /// Returns the decimal mark of the file's numbers, or else the usual one for its delimiter.
    pub fn decimal_mark(&self) -> &'static str {
        let digits =
            |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let used = |mark: &str| {
            self.rows
                .iter()
                .flatten()
                .any(|cell| cell.split_once(mark).is_some_and(|(a, b)| digits(a) && digits(b)))
        };
        if !used(".") && (used(",") || self.delimiter == b';') { "," } else { "." }
    }

    /// Returns the file's bytes with cells of `column` replaced. `texts` is indexed by row.
    pub fn with_column(&self, column: usize, texts: &BTreeMap<usize, String>) -> Vec<u8> {
        let (mut file, mut copied) = (Vec::new(), 0);
        for (&row, text) in texts {
            let cells = &self.spans[row];
            let row_end = cells.last().map_or(copied, |span| span.end);
            let span = cells.get(column).cloned().unwrap_or(row_end..row_end);
            file.extend(&self.bytes[copied..span.start]);
            file.extend(vec![self.delimiter; (column + 1).saturating_sub(cells.len())]);
            let quoted = self.bytes[span.clone()].starts_with(b"\"")
                || text.as_bytes().contains(&self.delimiter);
            file.extend(if quoted { format!("\"{text}\"") } else { text.clone() }.into_bytes());
            copied = span.end;
        }
        file.extend(&self.bytes[copied..]);
        match self.utf16 {
            Some(order) => String::from_utf8_lossy(&file).encode_utf16().flat_map(order).collect(),
            None => file,
        }
    }
}

fn split(bytes: &[u8], delimiter: u8) -> (Vec<Vec<String>>, Spans) {
    let mut reader = ReaderBuilder::new().delimiter(delimiter).build();
    let (mut rows, mut row) = (Vec::new(), Vec::new());
    let mut content = vec![0; bytes.len() + 1];
    let (mut start, mut read, mut written) = (0, 0, 0);
    loop {
        let (result, consumed, produced) =
            reader.read_field(&bytes[read..], &mut content[written..]);
        (read, written) = (read + consumed, written + produced);
        match result {
            ReadFieldResult::Field { record_end } => {
                // The reader consumes the byte that ends a cell with the cell, and empty lines
                // with the next. At the end of the file there is no such byte.
                let end = read - consumed.min(1);
                let blank = bytes[start..end]
                    .iter()
                    .take_while(|byte| row.is_empty() && b"\r\n".contains(byte))
                    .count();
                let text = text::decode(&content[..written]).trim().to_owned();
                row.push((text, start + blank..end));
                (start, written) = (read, 0);
                if record_end {
                    rows.push(std::mem::take(&mut row).into_iter().unzip());
                }
            }
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::OutputFull | ReadFieldResult::End => return rows.into_iter().unzip(),
        }
    }
}

/// Whether a cell, or a part of a name, consists of digits alone.
pub fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The columns that have one of these headers, in the order of `names`.
pub fn columns_named(header: &[String], names: &[&str]) -> Vec<usize> {
    names.iter().filter_map(|name| column_named(header, name)).collect()
}

pub fn column_named(header: &[String], name: &str) -> Option<usize> {
    header.iter().position(|cell| cell.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sheet(text: &str) -> Sheet {
        Sheet::read(text.as_bytes(), |rows| column_named(&rows[0], "b"), |_| 0).unwrap().unwrap().0
    }

    #[test]
    fn the_decimal_mark_follows_the_numbers_and_then_the_delimiter() {
        for (text, mark) in
            [("a,b\n1,2", "."), ("a;b\n1;2", ","), ("a;b\n1;2.5", "."), ("a\tb\n1\t2,5", ",")]
        {
            assert_eq!(sheet(text).decimal_mark(), mark, "{text:?}");
        }
    }

    #[test]
    fn replacing_a_cell_keeps_every_other_byte() {
        for (before, score, after) in [
            ("a,b\r\n x ,1\r\n", "2.5", "a,b\r\n x ,2.5\r\n"),
            ("a,b\nx,\"1\"", "2", "a,b\nx,\"2\""),
            ("a,b\nx,1\n", "2,5", "a,b\nx,\"2,5\"\n"),
            ("a;b\n\nx\n", "2,5", "a;b\n\nx;2,5\n"),
        ] {
            let file = sheet(before).with_column(1, &[(1, score.to_owned())].into());
            assert_eq!(String::from_utf8(file).unwrap(), after);
        }
    }
}
