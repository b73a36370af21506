//! Gradescope's export: a folder for each submission, and a YAML file that says whose it is.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use package::Archive;
use serde::Deserialize;

use super::{File, Found, Student, top};

const METADATA: &str = "submission_metadata.yml";
/// It repeats the results of every attempt by every student.
const LARGEST_METADATA: u64 = 1 << 30;

#[derive(Deserialize)]
struct Submission {
    #[serde(rename = ":submitters", default)]
    submitters: Option<Vec<Submitter>>,
    #[serde(rename = ":created_at")]
    created_at: Option<String>,
}

/// Strings keep the text of the file, so an id such as `00123` does not turn into a number.
#[derive(Deserialize)]
struct Submitter {
    #[serde(rename = ":name")]
    name: Option<String>,
    #[serde(rename = ":sid")]
    sid: Option<String>,
    #[serde(rename = ":email")]
    email: Option<String>,
}

pub fn find(archive: &Archive, files: &[File]) -> Result<Option<Found>> {
    let Some(&(metadata, _)) = files.iter().find(|&&(_, name)| name == METADATA) else {
        return Ok(None);
    };
    let yaml = grader::text::decode(&archive.read(metadata, LARGEST_METADATA)?);
    let options = serde_saphyr::options! { budget: None, with_snippet: false };
    let submissions: BTreeMap<String, Submission> =
        serde_saphyr::from_str_with_options(&yaml, options)
            .with_context(|| format!("cannot read {METADATA} (export the submissions again)"))?;

    let mut folders: BTreeMap<&str, Vec<(usize, String)>> = BTreeMap::new();
    for &(index, name) in files.iter().filter(|&&(index, _)| index != metadata) {
        let inside = name.split_once('/').map_or(name, |(_, inside)| inside);
        folders.entry(top(name)).or_default().push((index, inside.to_owned()));
    }
    let mut found = Found {
        strays: folders.keys().map(|&folder| folder.to_owned()).collect(),
        ..Found::default()
    };
    for (folder, submission) in submissions {
        let submitted = submission.created_at.as_deref().map(utc).transpose();
        let submitted = submitted.with_context(|| {
            format!("cannot read the time of {folder} in {METADATA} (export it again)")
        })?;
        // Each member of a group gets the group's upload.
        for Submitter { name, sid, email } in submission.submitters.unwrap_or_default() {
            let Some(id) =
                [&sid, &email, &name].into_iter().flatten().find(|id| !id.trim().is_empty())
            else {
                continue;
            };
            found.strays.remove(&folder);
            found.attempts.push(Student {
                id: id.trim().to_owned(),
                name: name.unwrap_or_default(),
                email,
                late: None,
                submitted,
                serial: folder
                    .rsplit('_')
                    .next()
                    .and_then(|number| number.parse().ok())
                    .unwrap_or(0),
                shown_files: BTreeSet::from([folder.clone()]),
                files: folders.get(folder.as_str()).cloned().unwrap_or_default(),
            });
        }
    }
    tell_apart(&mut found.attempts);
    Ok(Some(found))
}

/// `2026-04-26 17:34:00.861687000 Z`, or with ` -08:00`.
fn utc(written: &str) -> Result<jiff::civil::DateTime> {
    let timestamp: Timestamp = written.trim().replacen(' ', "T", 1).replace(' ', "").parse()?;
    Ok(TimeZone::UTC.to_datetime(timestamp))
}

/// Students can type their own `sid`. Two people with the same one are not one person who tried
/// twice, so both go by their email addresses.
fn tell_apart(attempts: &mut [Student]) {
    let mut emails: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for attempt in attempts.iter() {
        emails.entry(attempt.id.clone()).or_default().extend(attempt.email.clone());
    }
    for attempt in attempts.iter_mut().filter(|attempt| emails[&attempt.id].len() > 1) {
        attempt.id = attempt.email.clone().unwrap_or_else(|| attempt.id.clone());
    }
}
