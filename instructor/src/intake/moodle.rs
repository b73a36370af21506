//! Moodle. A student's folder is `Full Name_PARTICIPANTID_assignsubmission_file`. From 4.1 a
//! group's is `GROUPNAME_GROUPID_…`, and the default group has no id. Before, each member had a
//! folder `Group-Full Name_PARTICIPANTID_…`. Only the worksheet tells these apart.
//!
//! Where a download has groups' folders, some versions of Moodle read the number in a zip of
//! feedback as a group's and others as a participant's. The version is unknown, so no zip is safe.

use std::collections::BTreeSet;

use anyhow::Result;
use regex_lite::Regex;

use super::{Found, Listing};
use crate::model::platform::{Platform, participant};
use crate::model::roster::{Person, Roster};
use crate::model::student::Student;
use crate::model::submission::Submission;
use crate::support::names::{Likeness, Name, squashed};
use crate::support::sheet::{column_named, is_number};

const FOLDER: &str = r"^(?<name>[^/]*?)(?:_(?<id>\d+))?_assignsubmission_(?<kind>file|onlinetext)(?:_?/|_)(?<file>.+)$";
/// How the status of work that was saved but not submitted starts.
const DRAFT: [&str; 7] =
    ["Draft", "Entwurf", "Brouillon", "Borrador", "Bozza", "Concept", "Rascunho"];

/// The worksheet's column of groups: the one so headed, or else the one that names most folders.
fn group_column(roster: &Roster, folders: &BTreeSet<String>) -> Option<usize> {
    let columns = roster.columns_of(Platform::Moodle)?;
    let is_named = |person: &&Person, column: usize| {
        let (group, name) = (squashed(person.cell(column)), squashed(&person.shown_name));
        !group.is_empty() && (folders.contains(&group) || folders.contains(&(group + &name)))
    };
    let named =
        |column: usize| roster.people.iter().filter(|person| is_named(person, column)).count();
    let others = (1..roster.header.len()).filter(|column| !columns.names.contains(column));
    let is_english = column_named(&roster.header, "Identifier").is_some();
    column_named(&roster.header, "Group").or_else(|| {
        others
            .filter(|&column| !is_english && named(column) > 0)
            .max_by_key(|&column| named(column))
    })
}

/// What the worksheet shows the number in a folder's name to be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Number {
    Participant,
    Group,
    Unknown,
}

/// Returns the students who own a folder, their group if any, and what the folder's number means.
fn owners(
    name: &str,
    id: Option<&str>,
    roster: &Roster,
    groups: Option<usize>,
) -> (Vec<Student>, Option<String>, Number) {
    let group_of = |person: &Person| {
        groups.map(|column| person.cell(column).to_owned()).filter(|group| !group.is_empty())
    };
    let student = |person: &Person| Student::new(&person.own_id, &person.shown_name);
    let (folder, numbered) =
        (squashed(name), id.and_then(|id| roster.with_own_id(Platform::Moodle, id)));
    if let Some(person) = numbered
        && let Some(group) = group_of(person)
        && squashed(&format!("{group}{}", person.shown_name)) == folder
    {
        return (vec![student(person)], Some(group), Number::Participant);
    }

    // Moodle drops some punctuation from folder names. An exact match of the group's name wins.
    let is_in = |person: &&Person| group_of(person).is_some_and(|group| squashed(&group) == folder);
    let mut members: Vec<&Person> = roster.people.iter().filter(is_in).collect();
    if members.iter().any(|person| group_of(person).as_deref() == Some(name)) {
        members.retain(|person| group_of(person).as_deref() == Some(name));
    }
    let is_a_namesake = numbered.is_some_and(|person| {
        !is_in(&person) && person.name.likeness(&Name::new(name)) == Likeness::Same
    });
    match members.first() {
        Some(first)
            if !is_a_namesake
                && members.iter().all(|person| group_of(person) == group_of(first)) =>
        {
            (members.iter().map(|person| student(person)).collect(), group_of(first), Number::Group)
        }
        _ => {
            // Under blind marking a folder has a word such as "Participant" in place of a name.
            let word = numbered
                .and_then(|person| participant(person.cell(0)))
                .map_or("Participant", |it| it.0);
            let name = if squashed(word) == folder { "" } else { name };
            let is_confirmed = is_a_namesake || (name.is_empty() && numbered.is_some());
            let number = if is_confirmed { Number::Participant } else { Number::Unknown };
            (vec![Student::new(id.unwrap_or(name), name)], None, number)
        }
    }
}

/// Finds the part of a status such as "Submitted for grading - 2 hours late" that has a time in
/// it. Returns whether the work is late, which is known only in English, and those words.
fn lateness(
    roster: &Roster,
    person: &Person,
    groups: Option<usize>,
) -> Option<(Option<bool>, String)> {
    /// Only the id, the name and a few fields of the profile come before the status.
    const LAST_STATUS_COLUMN: usize = 6;
    let is_english = column_named(&roster.header, "Identifier").is_some();
    let is_status = |&column: &usize| match column_named(&roster.header, "Status") {
        Some(status) => column == status,
        None if is_english => person.cell(column).starts_with("Submitted"),
        None => {
            column <= LAST_STATUS_COLUMN && !roster.identifies(column) && Some(column) != groups
        }
    };
    let cells = (0..person.cells.len()).filter(is_status).map(|column| person.cell(column));
    let parts: Vec<&str> =
        cells.flat_map(|cell| cell.split(" - ").skip(1)).map(str::trim).collect();
    if let Some(part) = parts.iter().find(|part| part.ends_with(" late")) {
        return Some((Some(true), part.to_string()));
    }
    let has_a_time = |part: &&&str| !is_english && part.split(' ').rev().skip(1).any(is_number);
    parts.iter().find(has_a_time).map(|part| (None, part.to_string()))
}

pub fn read(listing: &Listing) -> Result<Found> {
    let (pattern, roster) = (Regex::new(FOLDER)?, listing.roster);
    let parsed: Vec<_> =
        listing.files.iter().map(|&(index, path)| (index, path, pattern.captures(path))).collect();
    let folders = parsed.iter().filter_map(|(.., parts)| Some(squashed(&parts.as_ref()?["name"])));
    let groups = group_column(roster, &folders.collect());

    let (mut found, mut numbers) = (Found::default(), BTreeSet::new());
    for (index, path, parts) in parsed {
        let Some(parts) = parts else {
            found.add_unmatched(path);
            continue;
        };
        let id = parts.name("id").map(|it| it.as_str());
        let (students, group, number) = owners(&parts["name"], id, roster, groups);
        numbers.insert(number);
        let file = (&parts["kind"] == "file").then(|| &parts["file"]);
        // Two groups can have one name.
        let occasion = group.as_ref().and(id).unwrap_or_default().to_owned();
        for mut student in students {
            let person = roster.with_own_id(Platform::Moodle, &student.id);
            let is_known = person.is_some_and(|person| {
                person.name.likeness(&Name::new(&student.name)) == Likeness::Same
            });
            if group.is_none()
                && !is_known
                && (id.is_none() || Name::new(&student.name).looks_like_group_name())
            {
                // The number may be the group's, so it must never be taken for a participant's.
                student.may_be_group_id = true;
                found.notes.decide(format!(
                    "{} looks like a group, and the download does not tell who its members are. Give the grading worksheet as --gradebook.",
                    student.label()
                ));
            }
            let is_draft =
                |cell: &String| DRAFT.iter().any(|word| cell.starts_with(&format!("{word} (")));
            if is_known && person.is_some_and(|person| person.cells.iter().any(is_draft)) {
                found.notes.decide(format!(
                    "{} has only saved a draft. It was graded like submitted work.",
                    student.label()
                ));
            }
            let known = person.filter(|_| is_known);
            let (late, lateness) =
                known.and_then(|person| lateness(roster, person, groups)).unzip();
            let late = late.flatten();
            let (group, occasion) = (group.clone(), occasion.clone());
            found.attempts.push((
                student,
                Submission { late, lateness, group, occasion, ..Submission::of(index, path, file) },
            ));
        }
    }
    // An assignment is for groups or not as a whole, so one folder speaks for all.
    let has_members = |column| roster.people.iter().any(|person| !person.cell(column).is_empty());
    let hints_at_groups = groups.is_some_and(has_members)
        || found.attempts.iter().any(|(student, _)| student.may_be_group_id);
    found.may_misread_ids = numbers.contains(&Number::Group)
        || (hints_at_groups && !numbers.contains(&Number::Participant));
    if !found.may_misread_ids && roster.columns_of(Platform::Moodle).is_none() {
        found.notes.inform(
            "Each folder was taken for one student's. If they work in groups, give the grading worksheet as \
             --gradebook before you return any feedback.".into(),
        );
    }
    Ok(found)
}
