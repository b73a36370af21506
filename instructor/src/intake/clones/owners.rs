//! Says whose each clone is, and which row of the list of commits is for it. The result is an `Owned`
//! for each clone.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::ids;
use super::logins::Logins;
use super::pins::Pin;
use crate::model::notes::Notes;
use crate::model::roster::{Roster, id_key, key};
use crate::model::student::Student;

/// A clone with the students whose work it is.
pub struct Owned<'a> {
    pub name: &'a str,
    pub path: &'a Path,
    pub id: &'a str,
    pub owners: Vec<Student>,
    pub pin: Option<&'a Pin>,
    /// Why it cannot be graded.
    pub doubt: Option<String>,
}

pub fn last_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Gives each clone its id, and the owner of that id. The path to a clone counts as its name if the
/// folders' own names do not tell the clones apart.
pub fn identify<'a>(
    clones: &'a [(String, PathBuf)],
    logins: Option<&Logins>,
    pins: &[Pin],
    assignment: &str,
    gradebook: &Roster,
) -> Vec<Owned<'a>> {
    let are_distinct =
        clones.iter().map(|(path, _)| key(last_name(path))).collect::<BTreeSet<_>>().len()
            == clones.len();
    let name = |(path, _): &'a (String, PathBuf)| {
        let name = if are_distinct { last_name(path) } else { path };
        name.strip_suffix(".git").unwrap_or(name)
    };
    let names: Vec<&str> = clones.iter().map(name).collect();
    // A list may name the clones in full, which says nothing of where the id is.
    let full_names: BTreeSet<String> = names.iter().map(|name| id_key(name)).collect();
    let pinned: BTreeSet<String> = pins.iter().map(|pin| id_key(&pin.id)).collect();
    let pinned = &pinned - &full_names;
    let is_known = |id: &str| match logins {
        Some(logins) => !logins.owners(id).is_empty(),
        None => pinned.contains(&id_key(id)) || !gradebook.with_public_id(id).is_empty(),
    };
    let owned = |((name, path), id): (&'a (String, PathBuf), &'a str)| Owned {
        name,
        path,
        id,
        owners: vec![Student::new(id, "")],
        pin: None,
        doubt: None,
    };
    clones.iter().zip(ids::of(&names, assignment, is_known)).map(owned).collect()
}

/// Replaces each clone's owners by the people whom the roster names. Returns its students who have no clone.
pub fn assign_owners(clones: &mut [Owned], logins: &Logins, notes: &mut Notes) -> Vec<Student> {
    let mut without_a_clone: BTreeSet<usize> = (0..logins.members.len()).collect();
    let solo = |clone: &Owned| match &logins.owners(clone.id)[..] {
        [only] if only.len() == 1 => Some(only[0]),
        _ => None,
    };
    let work_alone: BTreeSet<usize> = clones.iter().filter_map(solo).collect();
    let (mut teams, mut named_after_one) = (Vec::new(), Vec::new());
    for clone in clones {
        let (name, mut readings) = (clone.name, logins.owners(clone.id));
        // `ada-bo` is not Ada's and Bo's if either has a clone of their own.
        if !logins.has_team(clone.id) {
            readings.retain(|owners| {
                owners.len() == 1 || !owners.iter().any(|it| work_alone.contains(it))
            });
        }
        let [owners] = &readings[..] else {
            // The login could be another person's id in the gradebook.
            clone.owners[0].id_is_a_login = true;
            notes.decide(match readings.is_empty() {
                true => format!("{name} belongs to nobody in the roster. Add the login `{0}` there. For a team, give each member `{0}` in a column `team`.", clone.id),
                false => format!("{name} could be the clone of several teams or students. In the roster, give each of its owners `{}` in a column `team`.", clone.id),
            });
            continue;
        };
        without_a_clone.retain(|member| !owners.contains(member));
        let students =
            owners.iter().map(|&at| &logins.members[at]).filter(|member| !member.is_staff);
        clone.owners = students.map(|member| member.student.clone()).collect();
        if clone.owners.is_empty() {
            notes.inform(format!("{name} belongs to a member of staff, and was not graded."));
        } else if clone.owners.len() > 1 {
            let members: Vec<String> = clone.owners.iter().map(Student::label).collect();
            let list = if logins.has_login(clone.id) { &mut named_after_one } else { &mut teams };
            list.push(format!("{name} for {}", members.join(" and ")));
        }
    }
    if !teams.is_empty() {
        notes.inform(format!("These clones were graded for a team: {}.", teams.join("; ")));
    }
    if !named_after_one.is_empty() {
        notes.decide(format!(
            "These clones are named after one student, and were graded for that student's team: {}. If the assignment is not for teams, use a roster without the column `team`.",
            named_after_one.join("; ")
        ));
    }
    let absent =
        without_a_clone.into_iter().map(|at| &logins.members[at]).filter(|member| !member.is_staff);
    let absent: Vec<Student> = absent.map(|member| member.student.clone()).collect();
    absent.iter().for_each(|student| {
        notes.inform(format!("{} is in the roster, but has no clone.", student.label()))
    });
    absent
}

/// Gives each clone its row of the list of commits. A row may name the clone, or else one of its owners.
/// Returns whether a commit is listed for a clone that is not there.
pub fn assign_pins<'a>(clones: &mut [Owned<'a>], pins: &'a [Pin], notes: &mut Notes) -> bool {
    let mut by_id: BTreeMap<String, Vec<&Pin>> = BTreeMap::new();
    pins.iter().for_each(|pin| by_id.entry(id_key(&pin.id)).or_default().push(pin));
    let rows_of = |ids: Vec<&str>| -> Vec<&'a Pin> {
        ids.into_iter().filter_map(|id| by_id.get(&id_key(id))).flatten().copied().collect()
    };
    let mut used = BTreeSet::new();
    for clone in clones {
        let mut rows = rows_of(vec![clone.id, clone.name, last_name(clone.name)]);
        if rows.is_empty() {
            rows = rows_of(clone.owners.iter().map(|owner| owner.id.as_str()).collect());
        }
        used.extend(rows.iter().map(|pin| pin.row));
        clone.pin = rows.first().copied();
        clone.doubt = match clone.pin {
            None => Some(format!("the list of commits has no row for `{}`. Add one", clone.id)),
            Some(first) => rows
                .iter()
                .find(|pin| (pin.hash().ok(), pin.pushed) != (first.hash().ok(), first.pushed))
                .map(|other| {
                    format!(
                        "rows {} and {} of the list of commits differ. Keep the one that counts",
                        first.row, other.row
                    )
                }),
        };
    }
    for pin in pins.iter().filter(|pin| !used.contains(&pin.row)) {
        notes.decide(format!(
            "Row {} of the list of commits is for `{}`, but no clone has that id.",
            pin.row, pin.id
        ));
    }
    pins.iter().any(|pin| !used.contains(&pin.row) && pin.hash().is_ok())
}
