//! Which platform a gradebook is from, and what its columns mean.

use anyhow::{Result, bail};
use grader::Spec;

use super::sheet::{Cell, Sheet};
use super::{Platform, Points, number, words};

/// Ids that a student has outside the platform too.
const PUBLIC_IDS: [&str; 9] = [
    "SIS User ID",
    "SIS Login ID",
    "Username",
    "Student ID",
    "OrgDefinedId",
    "Org Defined ID",
    "ID number",
    "Email",
    "Email address",
];
const NAMES: [&str; 4] = ["Student", "Full name", "First Name", "Last Name"];
/// A title may stand above the header.
const ROWS_ABOVE_HEADER: usize = 10;

pub struct Layout {
    pub platform: Platform,
    pub header: usize,
    /// The column by which the platform knows a student.
    pub own_id: usize,
    pub public_ids: Vec<usize>,
    pub names: Vec<usize>,
}

fn find(header: &[Cell], name: &str) -> Option<usize> {
    header.iter().position(|cell| cell.text.eq_ignore_ascii_case(name))
}

/// The number in Moodle's `Participant 123`, whose word is in the site's language.
fn participant(cell: &str) -> Option<&str> {
    let word = cell.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_word = !word.is_empty() && !word.contains(|c: char| c.is_ascii_digit());
    Some(&cell[word.len()..]).filter(|number| is_word && !number.is_empty())
}

/// The assignment's name in the header of a grade column, without what the platform adds to it.
fn grade_name(header: &str) -> Option<&str> {
    let ends_in_id = |(name, id): (_, &str)| {
        (!id.is_empty() && id.bytes().all(|it| it.is_ascii_digit())).then_some(name)
    };
    let blackboard = header
        .rsplit_once('|')
        .and_then(ends_in_id)
        .or(header.contains("[Total Pts").then_some(header));
    let blackboard = blackboard.map(|name: &str| name.split(" [").next().unwrap_or(name));
    let canvas = || header.strip_suffix(')')?.rsplit_once('(').and_then(ends_in_id);
    let brightspace = || header.split_once(" Points Grade").map(|(name, _)| name);
    blackboard.or_else(brightspace).or_else(canvas).map(str::trim)
}

impl Layout {
    pub fn recognise(rows: &[Vec<Cell>]) -> Option<Self> {
        let headers = || {
            rows.iter().enumerate().take(ROWS_ABOVE_HEADER).filter(|(_, header)| header.len() > 1)
        };
        let by_header = headers().find_map(|(at, header)| {
            let find = |name| find(header, name);
            let defined_id = find("OrgDefinedId").or(find("Org Defined ID"));
            let (platform, own_id) =
                if find("End-of-Line Indicator").is_some() || defined_id.is_some() {
                    (Platform::Brightspace, defined_id.or(find("Username"))?)
                } else if find("Student").is_some() && find("ID").is_some() {
                    (Platform::Canvas, find("ID")?)
                } else if let Some(column) = find("Identifier") {
                    (Platform::Moodle, column)
                } else {
                    (Platform::Blackboard, find("Username")?)
                };
            Some((platform, at, own_id))
        });
        // Moodle in another language: the same word before a number, all the way down.
        let by_cells = || {
            headers().find_map(|(at, _)| {
                let cells = rows[at + 1..]
                    .iter()
                    .filter_map(|row| row.first())
                    .filter(|cell| !cell.text.is_empty());
                let words: Option<Vec<&str>> =
                    cells.map(|cell| cell.text.strip_suffix(participant(&cell.text)?)).collect();
                let words = words.filter(|words| {
                    words.first().is_some_and(|first| words.iter().all(|word| word == first))
                });
                words.map(|_| (Platform::Moodle, at, 0))
            })
        };
        let (platform, at, own_id) = by_header.or_else(by_cells)?;
        let columns =
            |names: &[&str]| names.iter().filter_map(|name| find(&rows[at], name)).collect();
        Some(Self {
            platform,
            header: at,
            own_id,
            public_ids: columns(&PUBLIC_IDS),
            names: columns(&NAMES),
        })
    }

    /// An id, without the word or sign that the platform puts before it.
    pub fn id<'a>(&self, sheet: &'a Sheet, row: usize, column: usize) -> &'a str {
        let cell = sheet.text(row, column);
        match self.platform {
            Platform::Moodle if column == self.own_id => participant(cell).unwrap_or(cell),
            // A script that took the id for a number has left `1001.0`.
            _ => (cell.strip_suffix(".0").filter(|id| id.parse::<u64>().is_ok()))
                .unwrap_or(cell.trim_start_matches('#')),
        }
    }

    pub fn grade_column(
        &self,
        header: &[Cell],
        wanted: Option<&str>,
        spec: &Spec,
    ) -> Result<usize> {
        let is_free = |column: &usize| {
            *column != self.own_id
                && !self.public_ids.contains(column)
                && !self.names.contains(column)
        };
        let those = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..header.len()).filter(is_free).filter(|&column| fits(&header[column].text)).collect()
        };
        let same = |a: &str, b: &str| a.to_lowercase() == b.trim().to_lowercase();
        let wanted = wanted.or((self.platform == Platform::Moodle).then_some("Grade"));
        let fitting = match wanted {
            Some(wanted) => {
                let exact = those(&|header| same(header, wanted));
                if exact.is_empty() {
                    those(&|header| grade_name(header).is_some_and(|name| same(name, wanted)))
                } else {
                    exact
                }
            }
            None => those(&|header| {
                let name = grade_name(header).unwrap_or(if same(header, spec.id.as_str()) {
                    header
                } else {
                    ""
                });
                same(name, &spec.title) || words(name).is_superset(&words(spec.id.as_str()))
            }),
        };
        let list = |columns: Vec<usize>| {
            columns.iter().map(|&it| format!("\n  {}", header[it].text)).collect::<String>()
        };
        match fitting[..] {
            [column] => Ok(column),
            [] => {
                let graded = those(&|header| grade_name(header).is_some());
                let offered =
                    if graded.is_empty() { those(&|header| !header.is_empty()) } else { graded };
                bail!(
                    "no column is named after `{}`. Give --column one of these:{}",
                    wanted.unwrap_or(spec.id.as_str()),
                    list(offered)
                )
            }
            _ => bail!("the column is ambiguous. Give --column one of these:{}", list(fitting)),
        }
    }

    /// What the gradebook says that the column is out of.
    pub fn maximum(&self, sheet: &Sheet, column: usize) -> Option<Points> {
        let after = |words: &str| {
            let rest = sheet.text(self.header, column).split_once(words)?.1.trim_start();
            rest.split([' ', ']', '>']).next()
        };
        let mut rows = self.header + 1..sheet.rows.len();
        number(match self.platform {
            Platform::Canvas => {
                sheet.text(rows.find(|&row| sheet.text(row, 0) == "Points Possible")?, column)
            }
            Platform::Moodle => {
                sheet.text(rows.next()?, find(&sheet.rows[self.header], "Maximum Grade")?)
            }
            _ => after("Total Pts:").or_else(|| after("MaxPoints:"))?,
        })
    }
}
