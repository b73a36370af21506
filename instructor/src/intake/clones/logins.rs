//! Reads the file of `--roster`. `Logins` leads from the id of a clone to its owners, with the names
//! and ids by which the gradebook knows them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::model::notes::Notes;
use crate::model::roster::{PUBLIC_IDS, bare, key};
use crate::model::student::Student;
use crate::policy::table::Table;
use crate::support::names::squashed;

/// The headers of each kind of column, without spaces and punctuation. The first that fits is taken.
const LOGIN: [&str; 7] =
    ["githubusername", "gitlabusername", "githublogin", "github", "gitlab", "login", "username"];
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

/// Normalises a login. A spreadsheet drops the zeros in front of one that looks like a number.
pub fn login_key(login: &str) -> String {
    let login = key(bare(login.trim_start_matches(['\'', '@'])));
    login.parse::<u64>().map_or(login, |number| number.to_string())
}

/// A repository's name has a hyphen wherever its team's name has a space or punctuation.
fn team_key(team: &str) -> String {
    crate::support::names::words(team).join("-")
}

impl Logins {
    pub fn read(path: &Path, notes: &mut Notes) -> Result<Self> {
        let mut read = || {
            let table = Table::from_file(path, |header| column(header, &LOGIN).is_some(), notes)?;
            Self::new(
                &table.context("it has no column of logins. Head one `login` or `username`")?,
                notes,
            )
        };
        read().with_context(|| format!("cannot use the roster {}", path.display()))
    }

    fn new(Table { header, rows, source, .. }: &Table, notes: &mut Notes) -> Result<Self> {
        let (mut logins, login_column) = (Self::default(), column(header, &LOGIN));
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
                    notes.decide(format!("{who} has no login in row {number} of {source}, so no clone was matched to them."));
                }
                continue;
            }
            let index = *logins.by_login.entry(login_key(login)).or_insert(logins.members.len());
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

    /// Returns each set of members that a clone's id can mean: a team of the roster, one login, or
    /// several logins joined by hyphens.
    pub fn owners(&self, id: &str) -> Vec<Vec<usize>> {
        let login = self.by_login.get(&login_key(id)).copied();
        // A team's repository may be named after its founder, whose row then names it as the team.
        match (self.by_team.get(&team_key(id)), login) {
            (Some(team), Some(one)) if !team.contains(&one) => vec![team.clone(), vec![one]],
            (Some(team), _) => vec![team.clone()],
            (None, _) => self.splits(id, 8),
        }
    }

    /// Returns the ways to read an id as up to `most` logins that are joined by hyphens.
    fn splits(&self, id: &str, most: usize) -> Vec<Vec<usize>> {
        let mut splits = Vec::from_iter(self.by_login.get(&login_key(id)).map(|&one| vec![one]));
        for (at, _) in id.match_indices('-').filter(|_| most > 1) {
            let Some(&first) = self.by_login.get(&login_key(&id[..at])) else { continue };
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
