//! Blackboard. A file is `ASSIGNMENT_USERNAME_attempt_YYYY-MM-DD-HH-MM-SS_FILE`, with `attempt` in
//! the site's language. Each attempt has a receipt, which ends in `.txt` in place of `_FILE`. It
//! lists the attempt's files, some of which have names that do not identify the student.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;
use jiff::civil::DateTime;
use regex_lite::Regex;

use super::{Found, Listing};
use crate::model::student::Student;
use crate::model::submission::Submission;

const FILE: &str = r"^(?<stem>[^/]+?)_[^_/\d]+_(?<time>\d{4}(?:-\d\d){5})(?:\.txt|_(?<file>.+))$";
const MAX_RECEIPT_BYTES: u64 = 1 << 20;
/// `ASSIGNMENT_USERNAME`, and the time.
type SubmissionId = (String, DateTime);

/// The text file in which Blackboard records an attempt's student and files.
#[derive(Default)]
struct Receipt {
    shown: String,
    /// The name and the username.
    student: Option<(String, String)>,
    files: Vec<String>,
}

impl Receipt {
    /// Parses a receipt, which starts with `Name: Full Name (username)` and ends with the files.
    /// The student's comments come between, so files are read only after the last heading.
    fn read(shown: &str, text: &str) -> Self {
        let field = |line: &str| {
            line.split_once(':')
                .map(|(label, value)| (label.trim().to_owned(), value.trim().to_owned()))
        };
        let first = text.lines().next().and_then(field).unwrap_or_default().1;
        let student = first.strip_suffix(')').and_then(|it| it.rsplit_once('('));
        let student = student.map(|(name, username)| (name.trim().to_owned(), username.to_owned()));

        let fields: Vec<(String, String)> = text.lines().skip(1).filter_map(field).collect();
        let last = fields.rsplit(|(_, value)| value.is_empty()).next().unwrap_or_default();
        let is_a_file = |value: &str| {
            value.rsplit_once('.').is_some_and(|(_, it)| {
                it.len() < 6 && it.contains(char::is_alphabetic) && !it.contains(' ')
            })
        };
        let english = last.iter().find(|(label, _)| label == "Filename");
        let label =
            english.or(last.last().filter(|(_, value)| is_a_file(value))).map(|(label, _)| label);
        let files = last.iter().filter(|(it, _)| Some(it) == label).map(|(_, value)| value.clone());
        Self { shown: shown.to_owned(), student, files: files.collect() }
    }
}

/// The ways to split `ASSIGNMENT_USERNAME`. Both can hold underscores.
fn splits(stem: &str) -> impl DoubleEndedIterator<Item = (&str, &str)> {
    stem.match_indices('_').map(|(at, _)| stem.split_at(at + 1))
}

/// Returns the candidates for the `ASSIGNMENT_` prefix. It prefers the prefix that most receipts
/// confirm, then the one that leaves the most usernames from the gradebook, and then the longest
/// one that all files share.
fn assignment_prefixes<'a>(
    stems: &BTreeSet<&'a str>,
    named_by_receipt: &HashMap<&str, Student>,
    listing: &Listing,
) -> Vec<&'a str> {
    let mut votes: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
    for (stem, (before, username)) in
        stems.iter().flat_map(|&stem| splits(stem).map(move |it| (stem, it)))
    {
        let votes = votes.entry(before).or_default();
        votes.0 +=
            usize::from(named_by_receipt.get(stem).is_some_and(|student| student.id == username));
        votes.1 += usize::from(!listing.roster.with_public_id(username).is_empty());
    }
    let Some(max_votes) = votes.values().max().copied().filter(|&max_votes| max_votes > (0, 0))
    else {
        let beginnings =
            stems.first().into_iter().flat_map(|stem| splits(stem).rev()).map(|it| it.0);
        return beginnings
            .filter(|prefix| stems.iter().all(|stem| stem.starts_with(prefix)))
            .take(1)
            .collect();
    };
    votes.into_iter().filter(|&(_, votes)| votes == max_votes).map(|(before, _)| before).collect()
}

/// Adds the files that only the receipt links to an attempt. Marks the attempt as doubtful if a
/// listed file is missing or is claimed by several receipts.
fn apply_receipt(
    receipt: &Receipt,
    attempt: &mut Submission,
    loose: &HashMap<&str, usize>,
    receipt_counts: &HashMap<&str, usize>,
) {
    for (name, &index) in
        receipt.files.iter().filter_map(|name| Some((name, loose.get(name.as_str())?)))
    {
        attempt.join(Submission::of(index, name, Some(name)));
        if receipt_counts[name.as_str()] > 1 {
            attempt.doubt =
                Some(format!("several receipts list {name}, so it is not known whose that is"));
        }
    }
    // A zip can spell a name otherwise than the receipt, so the files are counted too.
    let absent = receipt.files.iter().find(|name| !attempt.shown_files.contains(*name));
    if let Some(name) = absent.filter(|_| attempt.files.len() < receipt.files.len()) {
        attempt.doubt = Some(format!(
            "the receipt lists {name}, which is not in the download. Download it again"
        ));
    }
    if attempt.files.is_empty() {
        attempt.shown_files.insert(receipt.shown.clone());
    }
}

pub fn read(listing: &Listing) -> Result<Found> {
    let pattern = Regex::new(FILE)?;
    let mut attempts: BTreeMap<SubmissionId, (Submission, Option<Receipt>)> = BTreeMap::new();
    let mut loose = HashMap::new();
    for &(index, path) in &listing.files {
        let parts = pattern.captures(path);
        let time = parts
            .as_ref()
            .and_then(|captures| DateTime::strptime("%Y-%m-%d-%H-%M-%S", &captures["time"]).ok());
        // Without an assignment's name it is a file that someone has put a time on.
        let Some((parts, time)) = parts
            .zip(time)
            .filter(|(it, _)| it["stem"].contains('_') || path.contains("_attempt_"))
        else {
            loose.insert(path, index);
            continue;
        };
        let (attempt, receipt) = attempts.entry((parts["stem"].to_owned(), time)).or_default();
        attempt.submitted = Some(time);
        match parts.name("file") {
            Some(file) => attempt.join(Submission::of(index, path, Some(file.as_str()))),
            None => {
                let bytes = listing.archive.read(index, MAX_RECEIPT_BYTES).unwrap_or_default();
                *receipt = Some(Receipt::read(path, &grader::text::decode(&bytes)));
            }
        }
    }

    let (mut named_by_receipt, mut receipt_counts) = (HashMap::new(), HashMap::new());
    for ((stem, _), receipt) in
        attempts.iter().filter_map(|(key, (_, it))| Some((key, it.as_ref()?)))
    {
        if let Some((name, username)) =
            receipt.student.as_ref().filter(|(_, it)| stem.ends_with(&format!("_{it}")))
        {
            named_by_receipt.insert(stem.as_str(), Student::new(username, name));
        }
        receipt
            .files
            .iter()
            .for_each(|name| *receipt_counts.entry(name.as_str()).or_default() += 1);
    }
    let assignments = assignment_prefixes(
        &attempts.keys().map(|(stem, _)| stem.as_str()).collect(),
        &named_by_receipt,
        listing,
    );

    let mut found = Found::default();
    for ((stem, _), (attempt, receipt)) in &attempts {
        let mut attempt = attempt.clone();
        receipt
            .iter()
            .for_each(|receipt| apply_receipt(receipt, &mut attempt, &loose, &receipt_counts));
        let usernames: Vec<&str> =
            assignments.iter().filter_map(|prefix| stem.strip_prefix(prefix)).collect();
        let student = match (named_by_receipt.get(stem.as_str()), &usernames[..]) {
            (Some(student), _) => student.clone(),
            (_, [username]) => Student::new(username, ""),
            (_, []) => Student::new(stem, ""),
            (_, several) => {
                attempt.doubt = Some(format!(
                    "it has no receipt, and the username could be {}",
                    several.join(" or ")
                ));
                Student::new(stem, "")
            }
        };
        if let Some((_, other)) = receipt
            .as_ref()
            .and_then(|receipt| receipt.student.as_ref())
            .filter(|(_, it)| *it != student.id)
        {
            attempt.doubt = Some(format!("its receipt names another student, {other}"));
        }
        found.attempts.push((student, attempt));
    }
    loose
        .keys()
        .filter(|name| !receipt_counts.contains_key(*name))
        .for_each(|name| found.add_unmatched(name));
    Ok(found)
}
