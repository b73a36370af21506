//! Canvas. A download holds the current attempt alone, as `NAME[_LATE]_USERID_ATTACHMENTID_FILE`.
//! `NAME` is the sortable name without its spaces. For a group it is the group's, and the id is one
//! member's.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;

use super::{Found, Listing};
use crate::model::platform::Platform;
use crate::model::roster::Roster;
use crate::model::student::Student;
use crate::model::submission::{Submission, top};
use crate::support::names::{Likeness, Name, is_group_word};
use crate::support::sheet::is_number;

/// One way to read a file's name.
struct Reading<'a> {
    name: &'a str,
    late: bool,
    is_anonymous: bool,
    id: &'a str,
    /// The attachment's id and name. `None` for a text or a link.
    attachment: Option<(&'a str, &'a str)>,
}

/// Returns each way to read a file name. There may be several, since both the student's name and
/// the attachment's can hold numbers between underscores.
fn readings(path: &str) -> Vec<Reading<'_>> {
    let mut readings = Vec::new();
    for (at, _) in top(path).match_indices('_') {
        let (before, Some((id, rest))) = (&path[..at], path[at + 1..].split_once('_')) else {
            continue;
        };
        let on_time = before.strip_suffix("_LATE").or(before.strip_suffix("_late"));
        let is_anonymous =
            ["anon", "LATE_anon"].contains(&before) && id.chars().all(char::is_alphanumeric);
        let attachment =
            rest.split_once('_').filter(|(number, file)| is_number(number) && !file.is_empty());
        if (is_number(id) || is_anonymous)
            && (attachment.is_some() || ["text.html", "link.html"].contains(&rest))
        {
            let name = if is_anonymous { "" } else { on_time.unwrap_or(before) };
            readings.push(Reading {
                name,
                late: on_time.is_some() || before == "LATE_anon",
                is_anonymous,
                id,
                attachment,
            });
        }
    }
    readings
}

impl Reading<'_> {
    /// How the name beside the id compares with the gradebook's, if that has the id.
    fn likeness(&self, roster: &Roster) -> Option<Likeness> {
        Some(roster.with_own_id(Platform::Canvas, self.id)?.name.likeness(&Name::new(self.name)))
    }

    /// Whether the numbers are unlikely to be Canvas ids. Those have no leading zeros, and names
    /// such as `ada_2026_10_03.zip` and `ada_3_10_2026.zip` hold dates.
    fn is_implausible(&self) -> bool {
        let Some((attachment, file)) = self.attachment else { return false };
        let third = file.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
        let is_year =
            |text: &str| text.parse().is_ok_and(|number: u32| (1990..2100).contains(&number));
        let is_day = |text: &str| text.parse().is_ok_and(|number: u32| (1..=31).contains(&number));
        let is_date = is_day(attachment)
            && ((is_year(self.id) && is_day(third)) || (is_day(self.id) && is_year(third)));
        let is_day_and_time =
            self.id.len() == 8 && self.id.get(..4).is_some_and(is_year) && file.len() <= 6;
        is_date
            || is_day_and_time
            || attachment.starts_with('0')
            || (is_number(self.id) && self.id.starts_with('0'))
    }
}

/// The reading that the gradebook supports best. `None` if it supports two equally.
fn best_reading<'a>(path: &'a str, roster: &Roster) -> Option<Reading<'a>> {
    let mut all = readings(path);
    let best = all.iter().map(|reading| reading.likeness(roster)).max()?;
    all.retain(|reading| reading.likeness(roster) == best);
    match best {
        Some(_) if all.len() > 1 => None,
        // In `team_1_11_500_a1.zip` the first number is part of the name.
        _ if all.len() > 1 && is_group_word(all[0].name) => Some(all.swap_remove(1)),
        _ => all.into_iter().next(),
    }
}

pub fn read(listing: &Listing) -> Result<Found> {
    let roster = listing.roster;
    let files: Vec<_> = listing
        .files
        .iter()
        .map(|&(index, path)| (index, path, best_reading(path, roster)))
        .collect();
    let mut names: HashMap<&str, BTreeSet<&str>> = HashMap::new();
    let mut owners: HashMap<&str, BTreeSet<&str>> = HashMap::new();
    for reading in files.iter().filter_map(|(.., reading)| reading.as_ref()) {
        names.entry(reading.id).or_default().insert(reading.name);
        if let Some((attachment, _)) = reading.attachment {
            owners.entry(attachment).or_default().insert(reading.id);
        }
    }
    // A user has one name, and an attachment one owner.
    let is_believable = |reading: &&Reading| {
        let is_contradicted = names[reading.id].len() > 1
            || reading.attachment.is_some_and(|(it, _)| owners[it].len() > 1);
        listing.is_certain
            || reading.likeness(roster) == Some(Likeness::Same)
            || !(is_contradicted || reading.is_implausible())
    };

    let mut found = Found::default();
    for (index, path, reading) in &files {
        let Some(reading) = reading.as_ref().filter(is_believable) else {
            found.add_unmatched(path);
            continue;
        };
        let mut attempt = Submission::of(*index, path, reading.attachment.map(|(_, file)| file));
        attempt.late = Some(reading.late);
        for file in &mut attempt.files {
            file.serial = reading.attachment.and_then(|(number, _)| number.parse().ok());
        }
        let mut student = Student::new(reading.id, reading.name);
        student.is_anonymous = reading.is_anonymous;
        student.stands_for_a_group = Name::new(reading.name).looks_like_group_name()
            && roster.named(&Name::new(reading.name)).is_empty()
            && reading.likeness(roster).is_none_or(|likeness| likeness == Likeness::Different);
        found.attempts.push((student, attempt));
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_and_padded_numbers_are_not_taken_for_ids() {
        for (path, expected) in [
            ("ada_4711_90210_a1.zip", false),
            ("ada_2026_90210_a1.zip", false),
            ("ada_2026_10_03.zip", true),
            ("ada_3_10_2026.zip", true),
            ("ada_007_90210_a1.zip", true),
        ] {
            assert_eq!(super::readings(path)[0].is_implausible(), expected, "{path}");
        }
    }
}
