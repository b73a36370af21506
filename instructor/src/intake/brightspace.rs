//! Brightspace. A file is `N-N - NAME - TIME - FILE`, or has `/` before `FILE`. `TIME` is spelled
//! as the instructor's language has it, and `NAME` can start with the student's number.

mod unit;

use anyhow::Result;

use super::{Columns, Download, Found, Ids, Platform, is_number};
use crate::model::student::Student;
use crate::model::submission::Attempt;
use crate::support::dates;
use crate::support::sheet::{column_named, columns_named};

pub struct Brightspace;

fn read_name(index: usize, path: &str) -> Option<(Student, Attempt)> {
    let (numbers, rest) = path.split_once(" - ")?;
    let (id, _) = numbers.split_once('-').filter(|(a, b)| is_number(a) && is_number(b))?;
    let (name, time, file) = rest.match_indices(" - ").find_map(|(at, dash)| {
        let (name, rest) = (&rest[..at], &rest[at + dash.len()..]);
        let ends = [" - ", "/"].into_iter().filter_map(|it| rest.split_once(it));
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
    let submitted = dates::read(time).ok().and_then(dates::Written::with_clock);
    let unread_time = submitted.is_none().then(|| time.to_owned());
    let occasion = unread_time.clone().unwrap_or_default();
    Some((
        student,
        Attempt { submitted, unread_time, occasion, ..Attempt::of(index, path, Some(file)) },
    ))
}

impl Platform for Brightspace {
    fn name(&self) -> &'static str {
        "Brightspace"
    }

    fn ids(&self) -> Ids {
        Ids::Private
    }

    fn read(&self, download: &Download) -> Result<Found> {
        let mut found = Found::default();
        for &(index, path) in &download.files {
            match read_name(index, path) {
                Some(attempt) => found.attempts.push(attempt),
                None => found.stray(path),
            }
        }
        Ok(found)
    }

    fn feedback_advice(&self) -> &'static str {
        "No zip of feedback is written for Brightspace. Attach each file in feedback/ to that student's submission, or send it by mail."
    }

    fn columns(&self, header: &[String]) -> Option<Columns> {
        let defined = columns_named(header, &["OrgDefinedId", "Org Defined ID"]).first().copied();
        let username =
            column_named(header, "End-of-Line Indicator").and(column_named(header, "Username"));
        Some(Columns {
            id: defined.or(username)?,
            names: columns_named(header, &["First Name", "Last Name"]),
        })
    }

    fn grade_name<'a>(&self, header: &'a str) -> Option<&'a str> {
        header.split_once(" Points Grade").map(|(name, _)| name)
    }

    fn unit(&self, header: &[String], _: &[Vec<String>], column: usize) -> super::Unit {
        unit::of(&header[column])
    }

    fn maximum<'a>(
        &self,
        header: &'a [String],
        _: &'a [Vec<String>],
        column: usize,
    ) -> Option<&'a str> {
        header[column].split_once("MaxPoints:")?.1.trim_start().split([' ', '>']).next()
    }
}
