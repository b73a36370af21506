//! Reads the file of `--roster`. `Logins` leads from the id of a clone to its owners, with the names
//! and ids by which the gradebook knows them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::model::notes::Notes;
use crate::model::roster::{PUBLIC_IDS, bare, id_key};
use crate::model::student::Student;
use crate::policy::table::Table;
use crate::support::names::squashed;

/// The headers of each kind of column, without spaces and punctuation. The first that fits is taken.
const LOGIN: [&str; 2] = ["login", "username"];
const TEAM: [&str; 4] = ["team", "teamname", "groupname", "repository"];
const NAME: [&str; 3] = ["name", "fullname", "student"];
const IDS: [&str; 2] = ["id", "identifier"];
const STAFF: [&str; 6] = ["teacher", "instructor", "ta", "hta", "assistant", "staff"];

/// One row of the roster.
pub struct Member {
    pub student: Student,
    pub is_staff: bool,
}

#[derive(Default)]
pub struct Logins {
    pub members: Vec<Member>,
    /// Whether some student's row has no login.
    pub is_incomplete: bool,
    by_login: BTreeMap<String, usize>,
    by_team: BTreeMap<String, Vec<usize>>,
}

fn column(header: &[String], names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| header.iter().position(|cell| squashed(cell) == squashed(name)))
}

/// Finds the logins. Beside a column such as `GitHub handle`, `Username` is the university's own.
fn login_column(header: &[String]) -> Option<usize> {
    let is_the_hosts = |cell: &String| {
        let cell = squashed(cell);
        let rest = cell.strip_prefix("github").or(cell.strip_prefix("gitlab"));
        rest.is_some_and(|rest| {
            ["", "username", "user", "login", "handle", "account", "name"].contains(&rest)
        })
    };
    header.iter().position(is_the_hosts).or_else(|| column(header, &LOGIN))
}

/// A repository's name has a hyphen wherever its team's name has a space or punctuation.
fn team_key(team: &str) -> String {
    crate::support::names::words(team).join("-")
}

impl Logins {
    pub fn read(path: &Path, notes: &mut Notes) -> Result<Self> {
        let mut read = || {
            let table = Table::from_file(path, |header| login_column(header).is_some(), notes)?;
            Self::new(
                &table.context("it has no column of logins. Head one `login` or `username`")?,
                notes,
            )
        };
        read().with_context(|| format!("cannot use the roster {}", path.display()))
    }

    fn new(Table { header, rows, source, .. }: &Table, notes: &mut Notes) -> Result<Self> {
        let (mut logins, login_column) = (Self::default(), login_column(header));
        let known =
            [&TEAM[..], &NAME, &IDS, &PUBLIC_IDS, &["firstname", "lastname", "role"]].concat();
        let is_read = |at: usize| {
            Some(at) == login_column || known.iter().any(|name| column(header, &[name]) == Some(at))
        };
        let unread = (0..header.len()).filter(|&at| !is_read(at) && !header[at].is_empty());
        let unread: Vec<String> = unread.map(|at| format!("`{}`", header[at])).collect();
        if let Some(at) = login_column.filter(|_| !unread.is_empty()) {
            notes.inform(format!(
                "The logins in {source} were read from `{}`. These columns were not read: {}.",
                header[at],
                unread.join(", ")
            ));
        }
        for (number, cells) in rows {
            let at = |column: Option<usize>| {
                column.and_then(|at| cells.get(at)).map_or("", String::as_str)
            };
            let cell = |names: &[&str]| at(column(header, names));
            let id_columns = IDS.iter().chain(&PUBLIC_IDS).map(|name| column(header, &[name]));
            let ids = id_columns
                .filter(|&column| column != login_column)
                .map(at)
                .filter(|id| !id.is_empty());
            // GitHub Classroom's `identifier` may be a name. Its `name` is what the student chose.
            let (names, ids): (Vec<&str>, Vec<&str>) = ids.partition(|id| id.contains(' '));
            let parts = format!("{} {}", cell(&["firstname"]), cell(&["lastname"]));
            let name =
                names.into_iter().chain([parts.trim(), cell(&NAME)]).find(|name| !name.is_empty());
            let login = at(login_column).trim_start_matches(['\'', '@']);
            let student = Student {
                public_ids: ids
                    .iter()
                    .map(|id| bare(id.trim_start_matches('\'')).to_owned())
                    .collect(),
                id_is_a_login: name.is_some() || !ids.is_empty(),
                ..Student::new(login, name.unwrap_or_default())
            };
            let is_staff = STAFF.contains(&squashed(cell(&["role"])).as_str());
            if login.is_empty() {
                let who = name.or(ids.first().copied()).unwrap_or("Someone");
                if !is_staff {
                    logins.is_incomplete = true;
                    notes.decide(format!("{who} has no login in row {number} of {source}, so no clone was matched to them, and --zero-missing writes nothing."));
                }
                continue;
            }
            let index = *logins.by_login.entry(id_key(login)).or_insert(logins.members.len());
            match logins.members.get(index).map(|other| &other.student) {
                None => logins.members.push(Member { student, is_staff }),
                Some(other)
                    if (&other.name, &other.public_ids) == (&student.name, &student.public_ids) => {
                }
                Some(_) => bail!(
                    "row {number} gives the login `{login}` to a second person. Correct one of the two rows"
                ),
            }
            let team = Some(team_key(cell(&TEAM))).filter(|team| !team.is_empty());
            team.into_iter().for_each(|team| logins.by_team.entry(team).or_default().push(index));
        }
        Ok(logins)
    }

    /// Whether the roster names a team with this id.
    pub fn has_team(&self, id: &str) -> bool {
        self.by_team.contains_key(&team_key(id))
    }

    pub fn has_login(&self, id: &str) -> bool {
        self.by_login.contains_key(&id_key(id))
    }

    /// Returns each set of members that a clone's id can mean: a team of the roster, one login, or
    /// several logins joined by hyphens.
    pub fn owners(&self, id: &str) -> Vec<Vec<usize>> {
        let login = self.by_login.get(&id_key(id)).copied();
        // A team's repository may be named after its founder, whose row then names it as the team.
        match (self.by_team.get(&team_key(id)), login) {
            (Some(team), Some(one)) if !team.contains(&one) => vec![team.clone(), vec![one]],
            (Some(team), _) => vec![team.clone()],
            (None, _) => self.splits(id, 8),
        }
    }

    /// Returns the ways to read an id as up to `most` logins that are joined by hyphens.
    fn splits(&self, id: &str, most: usize) -> Vec<Vec<usize>> {
        let mut splits = Vec::from_iter(self.by_login.get(&id_key(id)).map(|&one| vec![one]));
        for (at, _) in id.match_indices('-').filter(|_| most > 1) {
            let Some(&first) = self.by_login.get(&id_key(&id[..at])) else { continue };
            let rests = self.splits(&id[at + 1..], most - 1).into_iter();
            splits.extend(
                rests
                    .filter(|rest| !rest.contains(&first))
                    .map(|rest| [vec![first], rest].concat()),
            );
        }
        splits
    }
}
