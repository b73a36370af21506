//! Checks which assignment an output folder belongs to, so that two assignments never share one.
//!
//! Several files say so, since any of them may be damaged, edited or missing: the results, the
//! record of written files, and a marker that is there before a run has written anything else.

use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use grader::{AssignmentId, text, write_whole};
use regex_lite::Regex;
use serde::Deserialize;

use super::written::{self, RECORD};
use super::{CACHE, OUTPUT_NAMES, RESULTS, is_batch_folder};

/// The first fields of both `results.json` and `.written.json`.
#[derive(Default, Deserialize)]
struct Heading {
    format: Option<f64>,
    assignment: Option<String>,
}

impl Heading {
    /// Reads the heading. If the file is not valid JSON, as when truncated, its start is searched.
    fn read(path: &Path) -> Result<Self> {
        let Ok(file) = File::open(path) else { return Ok(Self::default()) };
        if let Ok(heading) = serde_json::from_reader(BufReader::new(file)) {
            return Ok(heading);
        }
        let mut start = Vec::new();
        if File::open(path).and_then(|file| file.take(200).read_to_end(&mut start)).is_err() {
            return Ok(Self::default());
        }
        let start = text::decode(&start);
        let field = |pattern: &str| {
            anyhow::Ok(Regex::new(pattern)?.captures(&start).map(|found| found[1].to_owned()))
        };
        Ok(Self {
            format: field(r#""format"\s*:\s*"?(\d+)"#)?.and_then(|number| number.parse().ok()),
            assignment: field(r#""assignment"\s*:\s*"([^"]+)""#)?,
        })
    }
}

fn marker(folder: &Path) -> PathBuf {
    folder.join(CACHE).join("assignment")
}

/// Marks the folder as this assignment's, in case the run is killed.
pub fn mark(folder: &Path, id: &AssignmentId) -> Result<()> {
    write_whole(&marker(folder), id.as_str().as_bytes())
}

/// Returns the assignment whose starter code has this name. A crate's files do not tell.
fn assignment_of_starter(name: &str) -> Option<String> {
    let id = name.strip_prefix("starter/")?.strip_suffix(".rs")?;
    AssignmentId::new(id).is_ok().then(|| id.to_owned())
}

/// Fails unless the folder is new, or this assignment's in a format that this release knows.
pub fn check_owner(folder: &Path, id: &AssignmentId) -> Result<()> {
    let (shown, mut owners) = (folder.display(), Vec::new());
    for name in [RESULTS, RECORD] {
        let heading = Heading::read(&folder.join(name))?;
        ensure!(
            heading.format.is_none_or(|format| format <= 1.0),
            "nothing was written, because {name} in {shown} is from a later release. Use that release, or give -o another folder"
        );
        // The first release's record does not name the assignment, but it lists the starter code.
        if name == RECORD && heading.assignment.is_none() {
            let names = written::recorded_names(folder);
            owners.extend(names.iter().filter_map(|name| assignment_of_starter(name)));
        }
        owners.extend(heading.assignment);
    }
    if owners.is_empty() {
        let names = grader::files_under(&folder.join("starter")).unwrap_or_default();
        owners.extend(
            names.iter().filter_map(|name| assignment_of_starter(&format!("starter/{name}"))),
        );
    }
    let is_other = |owner: &&String| *owner != id.as_str();
    if let Some(other) = owners.iter().find(is_other).filter(|_| is_batch_folder(folder)) {
        bail!(
            "nothing was written, because {shown} holds the results and adjustments of {}. Give -o another folder for {id}",
            text::one_line(other)
        );
    } else if !owners.is_empty() {
        return Ok(());
    }

    let is_in_use = fs::read_dir(folder)
        .is_ok_and(|entries| entries.flatten().any(|entry| entry.file_name() != CACHE));
    match fs::read_to_string(marker(folder)).ok().filter(|owner| AssignmentId::new(owner).is_ok()) {
        Some(owner) => ensure!(
            owner == id.as_str() || !is_in_use,
            "nothing was written, because a batch of {owner} was started in {shown}. Give -o another folder for {id}. \
             If the files there are meant for {id}, delete its folder {CACHE}"
        ),
        None => ensure!(
            !is_batch_folder(folder) || !OUTPUT_NAMES.iter().any(|name| folder.join(name).exists()),
            "nothing was written, because {RESULTS} in {shown} is missing or damaged, and nothing else tells which assignment \
             the results there are for. Give -o another folder, and copy adjustments.csv into it if that is for {id}"
        ),
    }
    Ok(())
}
