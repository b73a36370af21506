//! Matches the students of a download to the rows of a gradebook. A [`Roster`] holds one [`Person`]
//! for each row. Matching a [`Student`], by id or else by name, gives a [`RosterMatch`].

use std::collections::{BTreeSet, HashMap};

use unicode_normalization::UnicodeNormalization;

use super::platform::{Ids, Platform};
use super::student::{Student, label};
use crate::support::names::{Likeness, Name};
use crate::support::sheet::columns_named;

/// The headers of ids that a student has outside the platform too.
pub const PUBLIC_IDS: [&str; 9] = [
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

/// The people in a gradebook, indexed by id and by name.
#[derive(Default)]
pub struct Roster {
    source: Option<(Platform, Columns)>,
    pub header: Vec<String>,
    pub people: Vec<Person>,
    by_own_id: HashMap<String, Vec<usize>>,
    by_public_id: HashMap<String, Vec<usize>>,
    by_letters: HashMap<Vec<char>, Vec<usize>>,
}

/// The columns of a gradebook that say who a row is.
pub struct Columns {
    /// The column of the platform's own id for a student.
    pub id: usize,
    pub names: Vec<usize>,
}

pub struct Person {
    /// Counted from the row below the header.
    pub row: usize,
    pub cells: Vec<String>,
    pub own_id: String,
    pub shown_name: String,
    pub name: Name,
    pub label: String,
}

impl Person {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

/// The result of looking for a student in the gradebook. The numbers index `Roster::people`.
pub enum RosterMatch {
    Certain(usize),
    NotFound,
    /// The reason why the match is uncertain, and the candidates.
    Uncertain(String, Vec<usize>),
}

/// Strips the `.0` left by a script that took an id for a number, or Brightspace's leading `#`.
pub fn bare(id: &str) -> &str {
    id.strip_suffix(".0")
        .filter(|id| id.parse::<u64>().is_ok())
        .unwrap_or(id.trim_start_matches('#'))
}

/// Normalises an id's case and Unicode form for lookups.
pub fn key(id: &str) -> String {
    if id.is_ascii() {
        id.to_ascii_lowercase()
    } else {
        id.nfc().collect::<String>().to_lowercase()
    }
}

/// Like [`key`], for an id from a spreadsheet, which may have dropped the zeros in front of a number.
pub fn id_key(id: &str) -> String {
    let id = key(bare(id.trim_start_matches(['\'', '@'])));
    id.parse::<u64>().map_or(id, |number| number.to_string())
}

fn look_up<'a>(index: &'a HashMap<String, Vec<usize>>, id: &str) -> &'a [usize] {
    index.get(&key(id)).map_or(&[], Vec::as_slice)
}

impl Roster {
    pub fn new(
        platform: Platform,
        columns: Columns,
        header: &[String],
        rows: &[Vec<String>],
    ) -> Self {
        let mut roster = Self { header: header.to_vec(), ..Self::default() };
        let mut public = columns_named(header, &PUBLIC_IDS);
        public.extend((platform.ids() == Ids::Public).then_some(columns.id));
        for (row, cells) in rows.iter().enumerate() {
            let cell = |&column: &usize| cells.get(column).map_or("", String::as_str);
            let own_id = bare(platform.bare_id(cell(&columns.id)));
            let public_ids: Vec<&str> =
                public.iter().map(cell).map(bare).filter(|id| !id.is_empty()).collect();
            let Some(id) = Some(&own_id).filter(|id| !id.is_empty()).or(public_ids.first()) else {
                continue;
            };
            let shown_name =
                columns.names.iter().map(cell).collect::<Vec<_>>().join(" ").trim().to_owned();
            let (index, name) = (roster.people.len(), Name::new(&shown_name));
            roster.by_own_id.entry(key(own_id)).or_default().push(index);
            for id in public_ids.iter().map(|id| key(id)).collect::<BTreeSet<_>>() {
                roster.by_public_id.entry(id).or_default().push(index);
            }
            roster.by_letters.entry(name.letters()).or_default().push(index);
            let (label, own_id) = (label(&shown_name, id), own_id.to_owned());
            roster.people.push(Person {
                row,
                cells: cells.clone(),
                own_id,
                shown_name,
                name,
                label,
            });
        }
        Self { source: Some((platform, columns)), ..roster }
    }

    /// Returns the id and name columns, if the gradebook is this platform's.
    pub fn columns_of(&self, platform: Platform) -> Option<&Columns> {
        self.source.as_ref().filter(|(own, _)| *own == platform).map(|(_, columns)| columns)
    }

    /// Whether a column says who a row is, and so must never get a score.
    pub fn identifies(&self, column: usize) -> bool {
        self.source
            .as_ref()
            .is_some_and(|(_, columns)| columns.id == column || columns.names.contains(&column))
            || columns_named(&self.header, &PUBLIC_IDS).contains(&column)
    }

    pub fn has_names(&self) -> bool {
        self.source.as_ref().is_some_and(|(_, columns)| !columns.names.is_empty())
    }

    /// The person whom this platform knows by this id, if the gradebook is that platform's.
    pub fn with_own_id(&self, platform: Platform, id: &str) -> Option<&Person> {
        self.columns_of(platform)?;
        Some(&self.people[*look_up(&self.by_own_id, id).first()?])
    }

    /// The people who have an id, in any column, that fits.
    pub fn with_any_id(&self, fits: impl Fn(&str) -> bool) -> BTreeSet<usize> {
        self.by_own_id
            .iter()
            .chain(&self.by_public_id)
            .filter(|(id, _)| fits(id))
            .flat_map(|(_, people)| people.iter().copied())
            .collect()
    }

    pub fn with_public_id(&self, id: &str) -> &[usize] {
        look_up(&self.by_public_id, id)
    }

    pub fn named(&self, name: &Name) -> Vec<usize> {
        let alike = self.by_letters.get(&name.letters()).into_iter().flatten().copied();
        alike.filter(|&index| self.people[index].name.likeness(name) == Likeness::Same).collect()
    }

    /// Whether the download's ids identify people in this gradebook. If not, names are matched.
    pub fn knows_ids(&self, platform: Platform, students: &[&Student]) -> bool {
        let students: Vec<_> = students.iter().filter(|student| student.person.is_none()).collect();
        let found = students.iter().filter(|student| !self.with_public_id(&student.id).is_empty());
        match platform.ids() {
            Ids::Own => self.columns_of(platform).is_some(),
            // If most of the numbers are there, that is no coincidence.
            Ids::Private => !self.has_names() && found.count() * 2 > students.len(),
            Ids::Public | Ids::Any => true,
        }
    }

    /// Finds each student in the gradebook. `is_certain` means that the instructor named the
    /// platform, and so vouches for its ids.
    pub fn places(
        &self,
        platform: Platform,
        students: &[&Student],
        is_certain: bool,
    ) -> Vec<RosterMatch> {
        let knows_ids = self.knows_ids(platform, students);
        let is_listed = |student: &&Student| {
            student.public_ids.iter().any(|id| !self.with_public_id(id).is_empty())
        };
        let knows_other_ids = students.iter().any(is_listed);
        let place = |student: &&Student| {
            if let Some(person) = student.person {
                return RosterMatch::Certain(person);
            } else if student.is_anonymous {
                return RosterMatch::NotFound;
            } else if student.id_is_a_login {
                return self.by_other_ids(student, knows_other_ids);
            }
            let (own, public) =
                (look_up(&self.by_own_id, &student.id), self.with_public_id(&student.id));
            let by_id = match platform.ids() {
                _ if !knows_ids => Vec::new(),
                Ids::Own => own.to_vec(),
                Ids::Any => [own, public].concat(),
                Ids::Public | Ids::Private => public.to_vec(),
            };
            let others = student.public_ids.iter().filter(|&id| *id != student.id);
            let claims: Vec<usize> = by_id
                .into_iter()
                .chain(others.flat_map(|id| self.with_public_id(id)).copied())
                .collect();
            match claims.iter().copied().collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>()[..]
            {
                [] if knows_ids => RosterMatch::NotFound,
                [] => self.by_name(student, public),
                [one] => self.confirm(student, one, is_certain || claims.len() > 1),
                ref several => ambiguous(several.to_vec()),
            }
        };
        students.iter().map(place).collect()
    }

    /// Matches a student by the ids that the instructor has given for their login. The name is used
    /// if there are no such ids, or if the gradebook has none of that kind.
    fn by_other_ids(&self, student: &Student, knows_other_ids: bool) -> RosterMatch {
        let claims = |index| -> Vec<usize> {
            let people = student.public_ids.iter().flat_map(|id| look_up(index, id));
            people.copied().collect::<BTreeSet<_>>().into_iter().collect()
        };
        match (&claims(&self.by_public_id)[..], &claims(&self.by_own_id)[..]) {
            (&[one], _) => self.confirm(student, one, true),
            ([], &[one]) => self.confirm(student, one, false),
            ([], []) => match self.by_name(student, &[]) {
                _ if student.name.is_empty() => RosterMatch::NotFound,
                RosterMatch::Certain(one) if knows_other_ids && !student.public_ids.is_empty() => {
                    let why = format!(
                        "has the name of {}, but another id in the roster",
                        self.people[one].label
                    );
                    RosterMatch::Uncertain(why, vec![one])
                }
                found => found,
            },
            ([], several) | (several, _) => ambiguous(several.to_vec()),
        }
    }

    /// Matches a student by name. If several people have that name, the id decides.
    fn by_name(&self, student: &Student, with_id: &[usize]) -> RosterMatch {
        let named = self.named(&Name::new(&student.name));
        match (&named[..], with_id) {
            ([], _) => RosterMatch::NotFound,
            (&[one], _) => RosterMatch::Certain(one),
            (_, &[one]) if named.contains(&one) => RosterMatch::Certain(one),
            _ => ambiguous(named),
        }
    }

    /// Checks a match by id, by comparing the student's name with the name in that row.
    fn confirm(&self, student: &Student, index: usize, is_vouched_for: bool) -> RosterMatch {
        let (name, person) = (Name::new(&student.name), &self.people[index]);
        let (likeness, namesakes) = (person.name.likeness(&name), self.named(&name));
        let why = match namesakes.first() {
            _ if likeness == Likeness::Same => return RosterMatch::Certain(index),
            Some(&other) => format!(
                "has the id of {} and the name of {}",
                person.label, self.people[other].label
            ),
            None if student.may_be_group_id => {
                format!("has the id of {}, but the number may be a group's", person.label)
            }
            None if likeness > Likeness::Different
                || is_vouched_for
                || student.stands_for_a_group =>
            {
                return RosterMatch::Certain(index);
            }
            None => format!(
                "has the id of {}, whose name differs. It may be a group's upload, or another course's \
                 gradebook. If the ids are right, give --platform",
                person.label
            ),
        };
        RosterMatch::Uncertain(why, [vec![index], namesakes].concat())
    }
}

fn ambiguous(people: Vec<usize>) -> RosterMatch {
    RosterMatch::Uncertain(format!("is ambiguous: {} rows fit", people.len()), people)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_loses_only_what_a_program_added() {
        for (written, id) in
            [("1001.0", "1001"), ("#1001", "1001"), ("007", "007"), ("ann.0", "ann.0")]
        {
            assert_eq!(bare(written), id);
        }
    }
}
