//! Brightspace. A file is `N-N - NAME - TIME - FILE`, or has `/` before `FILE`. `TIME` is spelled
//! as the instructor's language has it, and `NAME` can start with the student's number.

use anyhow::Result;

use super::{Found, Listing};
use crate::model::student::Student;
use crate::model::submission::Submission;
use crate::support::dates;
use crate::support::sheet::is_number;

fn read_name(index: usize, path: &str) -> Option<(Student, Submission)> {
    let (numbers, rest) = path.split_once(" - ")?;
    let (id, _) = numbers.split_once('-').filter(|(a, b)| is_number(a) && is_number(b))?;
    let (name, time, file) = rest.match_indices(" - ").find_map(|(at, dash)| {
        let (name, rest) = (&rest[..at], &rest[at + dash.len()..]);
        let ends = [" - ", "/"].into_iter().filter_map(|separator| rest.split_once(separator));
        let (time, file) = ends.min_by_key(|(time, _)| time.len())?;
        let numbers = time.split(|c: char| !c.is_numeric()).filter(|it| !it.is_empty());
        (numbers.count() >= 2 && !name.contains('/')).then_some((name, time, file))
    })?;

    let is_id = |word: &str| word.contains(|c: char| c.is_ascii_digit());
    let mut student = Student::new(id, name);
    if let Some((number, name)) = name.split_once(' ').filter(|(first, _)| is_id(first)) {
        student.name = name.trim_start_matches([' ', '-']).to_owned();
        student.public_ids.push(number.to_owned());
    }
    let submitted = dates::read(time).ok().and_then(dates::WrittenDate::with_clock);
    let unread_time = submitted.is_none().then(|| time.to_owned());
    let occasion = unread_time.clone().unwrap_or_default();
    Some((
        student,
        Submission { submitted, unread_time, occasion, ..Submission::of(index, path, Some(file)) },
    ))
}

pub fn read(listing: &Listing) -> Result<Found> {
    let mut found = Found::default();
    for &(index, path) in &listing.files {
        match read_name(index, path) {
            Some(attempt) => found.attempts.push(attempt),
            None => found.add_unmatched(path),
        }
    }
    Ok(found)
}
