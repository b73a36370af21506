//! The platforms that put the student into each file's name.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use jiff::civil::DateTime;
use package::Archive;
use regex_lite::{Captures, Regex};

use super::{File, Found, Platform, Student, top};

/// The most distinctive first: that one wins a tie.
const PATTERNS: [(Platform, &str); 4] = [
    (
        Platform::Blackboard,
        r"^(?<stem>[^/]+?)_attempt_(?<time>\d{4}(?:-\d\d){5})(?:\.txt|_(?<file>.+))$",
    ),
    (Platform::Moodle, r"^(?<name>[^/]*?)_(?<id>\d+)_assignsubmission_file(?:_?/|_)(?<file>.+)$"),
    (
        Platform::Brightspace,
        r"^(?<id>\d+)-\d+ - (?<name>[^/]+?) - (?<time>\w+ \d\d?, \d{4} \d{3,4} [AP]M)(?: - |/)(?<file>.+)$",
    ),
    (
        Platform::Canvas,
        r"^(?:(?<anon_late>LATE_)?anon_(?<anon>[A-Za-z0-9]+)|(?<name>[^/]*?)(?<late>_LATE|_late)?_(?<id>\d+))_(?<serial>\d+)_(?<file>.+)$",
    ),
];

const ARCHIVES: [&str; 6] = [".zip", ".rar", ".7z", ".tar.gz", ".tgz", ".tar"];
const LARGEST_RECEIPT: u64 = 1 << 20;

fn strip_ending<'a>(name: &'a str, endings: &[&str]) -> Option<&'a str> {
    endings.iter().find_map(|ending| {
        let (stem, end) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
        end.eq_ignore_ascii_case(ending).then_some(stem)
    })
}

/// The student of a file in a plain folder: the name of its folder, archive or source file.
fn plain_id(name: &str) -> Option<&str> {
    let id = name
        .split_once('/')
        .map(|(folder, _)| folder)
        .or_else(|| strip_ending(name, &ARCHIVES))
        .or_else(|| name.strip_suffix(".rs"));
    id.filter(|id| !id.is_empty() && !id.starts_with('.'))
}

pub fn is_a_package(files: &[File]) -> bool {
    files.iter().any(|&(_, name)| name == "submission.toml")
}

pub fn plain(files: &[File]) -> Found {
    let mut found = Found::default();
    for &(index, name) in files.iter().filter(|_| !is_a_package(files)) {
        match plain_id(name) {
            Some(id) => found.attempts.push(attempt(id, index, name, Some(name))),
            None => drop(found.strays.insert(top(name).to_owned())),
        }
    }
    found
}

fn attempt(id: &str, index: usize, name: &str, uploaded_as: Option<&str>) -> Student {
    Student {
        id: id.to_owned(),
        shown_files: BTreeSet::from([top(name).to_owned()]),
        files: uploaded_as.map(|name| (index, name.to_owned())).into_iter().collect(),
        ..Student::default()
    }
}

/// The platform whose pattern fits most of what could be uploads.
pub fn find(archive: &Archive, files: &[File]) -> Result<Option<(Platform, Found)>> {
    let mut best: Option<(usize, Platform, Regex)> = None;
    // One file stands for its folder.
    let samples: HashMap<&str, &str> = files.iter().map(|&(_, name)| (top(name), name)).collect();
    for (platform, pattern) in PATTERNS {
        let pattern = Regex::new(pattern)?;
        let (fitting, others): (Vec<&str>, Vec<&str>) =
            samples.values().partition(|name| pattern.is_match(name));
        let rivals = others.iter().filter(|name| plain_id(name).is_some()).count();
        // A Canvas name is little more than two numbers, which a plain name can hold by chance.
        let enough = platform != Platform::Canvas || fitting.len() >= rivals;
        if enough && fitting.len() > best.as_ref().map_or(0, |best| best.0) {
            best = Some((fitting.len(), platform, pattern));
        }
    }
    let Some((_, platform, pattern)) = best else { return Ok(None) };

    let mut found = Found::default();
    let mut receipts = Vec::new();
    for &(index, name) in files {
        match pattern.captures(name).and_then(|parts| read_name(platform, &parts, index, name)) {
            Some(attempt) => {
                receipts.extend(attempt.files.is_empty().then(|| (index, attempt.id.clone())));
                found.attempts.push(attempt);
            }
            None => drop(found.strays.insert(top(name).to_owned())),
        }
    }
    match platform {
        Platform::Blackboard => name_blackboard_students(archive, &receipts, &mut found.attempts),
        Platform::Canvas => join_canvas_attachments(&mut found.attempts),
        _ => {}
    }
    Ok(Some((platform, found)))
}

fn read_name(platform: Platform, parts: &Captures, index: usize, name: &str) -> Option<Student> {
    let part = |name: &str| parts.name(name).map(|it| it.as_str());
    let mut student =
        attempt(part("id").or(part("anon")).or(part("stem"))?, index, name, part("file"));
    student.name = part("name").unwrap_or_default().to_owned();
    match platform {
        Platform::Blackboard => {
            student.submitted = Some(DateTime::strptime("%Y-%m-%d-%H-%M-%S", part("time")?).ok()?)
        }
        Platform::Brightspace => {
            // The clock is `1205 PM` or `905 AM`.
            let time = part("time")?;
            let (hour, minutes) = time.split_at(time.len() - "05 PM".len());
            let time = format!("{hour}:{minutes}");
            let parse = |month| DateTime::strptime(format!("{month} %d, %Y %I:%M %p"), &time).ok();
            student.submitted = Some(parse("%b").or_else(|| parse("%B"))?);
        }
        Platform::Canvas => {
            student.late = Some(part("late").or(part("anon_late")).is_some());
            student.serial = part("serial")?.parse().ok()?;
        }
        _ => {}
    }
    Some(student)
}

/// Canvas numbers files, not attempts. A later archive replaces an earlier one, but a student's
/// notes do not: other files go with the latest archive, or else with the latest source file.
fn join_canvas_attachments(attempts: &mut [Student]) {
    let rank = |attempt: &Student| match attempt.files.first() {
        Some((_, name)) if strip_ending(top(name), &ARCHIVES).is_some() => 2,
        Some((_, name)) if name.ends_with(".rs") => 1,
        _ => 0,
    };
    let mut leading: HashMap<String, (u8, u64, Option<bool>)> = HashMap::new();
    for attempt in attempts.iter() {
        let leader = leading.entry(attempt.id.clone()).or_default();
        *leader = (rank(attempt), attempt.serial, attempt.late).max(*leader);
    }
    for attempt in attempts {
        let (leading_rank, serial, late) = leading[&attempt.id];
        if rank(attempt) < leading_rank {
            (attempt.serial, attempt.late) = (serial, late);
        }
    }
}

/// Turns `ASSIGNMENT_USERNAME` into the username. Both can hold underscores, so a receipt is asked
/// where one ends; without any, the assignment's name is what all have in common.
fn name_blackboard_students(
    archive: &Archive,
    receipts: &[(usize, String)],
    attempts: &mut [Student],
) {
    let mut names = HashMap::new();
    let mut assignment = None;
    for (index, stem) in receipts {
        // Its first line is `Name: Full Name (username)`.
        let receipt =
            grader::text::decode(&archive.read(*index, LARGEST_RECEIPT).unwrap_or_default());
        let line = receipt
            .lines()
            .next()
            .and_then(|line| line.split_once(':'))
            .map(|(_, rest)| rest.trim());
        if let Some((name, username)) =
            line.and_then(|line| line.strip_suffix(')')?.rsplit_once('('))
            && let Some(before) = stem.strip_suffix(username).filter(|before| before.ends_with('_'))
        {
            assignment = Some(before.to_owned());
            names.insert(username.to_owned(), name.trim().to_owned());
        }
    }
    let assignment = assignment.unwrap_or_else(|| {
        let first = attempts.first().map_or("", |attempt| &attempt.id);
        let mut beginnings = first.rmatch_indices('_').map(|(at, _)| &first[..=at]);
        beginnings
            .find(|beginning| attempts.iter().all(|it| it.id.starts_with(beginning)))
            .unwrap_or_default()
            .to_owned()
    });
    let with_files: BTreeSet<_> = attempts
        .iter()
        .filter(|it| !it.files.is_empty())
        .map(|it| (it.id.clone(), it.submitted))
        .collect();
    for attempt in attempts {
        // A receipt is named in the results only where it is all that there is.
        if attempt.files.is_empty() && with_files.contains(&(attempt.id.clone(), attempt.submitted))
        {
            attempt.shown_files.clear();
        }
        attempt.id = attempt.id.strip_prefix(&assignment).unwrap_or(&attempt.id).to_owned();
        attempt.name = names.get(&attempt.id).cloned().unwrap_or_default();
    }
}
