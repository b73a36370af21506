//! Writes a handout into a git repository, from which students' repositories are made.
//!
//! A `Record` in the repository has the hash of each file that a handout wrote. An update replaces or
//! removes only the files that still have their hash, so the instructor's own changes stay.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{Seek, Write};
use std::path::{Component, Path};

use anyhow::{Context, Result, ensure};
use grader::{AssignmentId, Course, Files, text, write_whole};
use package::sha256;
use serde::{Deserialize, Serialize};

use crate::support::git;

/// The `grader` knows by this file that work is handed in with git.
const RECORD: &str = ".github/handout.toml";

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    assignment: String,
    files: BTreeMap<String, String>,
}

/// A folder that is new, empty, or a repository that may hold this assignment's template.
pub struct TemplateRepository<'a> {
    folder: &'a Path,
    id: &'a AssignmentId,
    written: BTreeMap<String, String>,
}

/// What an update did.
pub struct Update {
    pub has_committed: bool,
    /// The files that the instructor has changed, and for which the handout has another version.
    pub kept: Vec<String>,
}

impl<'a> TemplateRepository<'a> {
    pub fn new(course: &Course, folder: &'a Path, id: &'a AssignmentId) -> Result<Self> {
        let (shown, mut repository) =
            (folder.display(), Self { folder, id, written: BTreeMap::new() });
        if !folder.join(".git").exists() {
            let is_free =
                folder.read_dir().map_or(!folder.exists(), |mut entries| entries.next().is_none());
            ensure!(
                is_free,
                "{shown} is in use, and is not a git repository. Give --git a new folder"
            );
            return Ok(repository);
        }
        let secrets = [
            "log",
            "--all",
            "-1",
            "--format=%h",
            "--",
            ":(glob)**/specs/*/hidden.toml",
            "reference",
        ];
        ensure!(
            !course.root().canonicalize()?.starts_with(folder.canonicalize()?)
                && repository.git(&secrets, "")?.is_empty(),
            "{shown} holds a course, or has one in its history, and students would get that too. Give --git a new folder"
        );
        if let Ok(bytes) = fs::read(folder.join(RECORD)) {
            let record: Record = toml::from_str(&text::decode(&bytes)).with_context(|| {
                format!("cannot read {RECORD} in {shown} (restore it with git)")
            })?;
            ensure!(record.format == 1, "{shown} was written by a later release. Use that release");
            ensure!(
                record.assignment == id.as_str(),
                "{shown} is the template of {}. Give --git another folder for {id}",
                text::one_line(&record.assignment)
            );
            repository.written = record.files;
        }
        let is_inside = |name: &str| {
            Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        repository.written.retain(|name, _| is_inside(name));
        Ok(repository)
    }

    /// Runs git in the folder, and returns its output.
    fn git(&self, arguments: &[&str], input: &str) -> Result<String> {
        let mut stdin =
            tempfile::tempfile().context("cannot make a temporary file (set TMPDIR)")?;
        stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind())?;
        let mut git = git::command();
        let output = git
            .arg("-C")
            .arg(self.folder)
            .args(arguments)
            .stdin(stdin)
            .output()
            .context(git::CANNOT_START)?;
        ensure!(
            output.status.success(),
            "git failed in {}. Fix what it reports, and run the same command again:\n{}",
            self.folder.display(),
            text::decode(&output.stderr).trim_end()
        );
        Ok(String::from_utf8_lossy(&output.stdout).into())
    }

    /// Brings the files up to date, and commits them if any has changed.
    pub fn update(&self, files: &Files) -> Result<Update> {
        if !self.folder.join(".git").exists() {
            fs::create_dir_all(self.folder).with_context(|| {
                format!("cannot make {} (check the path)", self.folder.display())
            })?;
            self.git(&["init", "--quiet", "--initial-branch=main"], "")?;
        }
        let names: BTreeSet<&str> =
            files.keys().chain(self.written.keys()).map(String::as_str).collect();
        let staged = || self.git(&["diff", "--cached", "--name-only", "--no-renames", "-z"], "");
        let (mut ours, mut kept) = (vec![RECORD], Vec::new());
        let mut hashes: BTreeMap<String, String> =
            files.iter().map(|(name, bytes)| (name.clone(), sha256(bytes))).collect();
        for name in names {
            let on_disk = fs::read(self.folder.join(name)).ok().map(|bytes| sha256(&bytes));
            let (old, new) = (self.written.get(name), hashes.get(name));
            // A file that the instructor has deleted comes back only in a new version.
            if (on_disk.is_none() && old != new)
                || on_disk.as_ref() == old
                || on_disk.as_ref() == new
            {
                ours.push(name);
            } else if old != new {
                kept.push(name.to_owned());
                // The old hash stays on record, so that the next update names the file too.
                hashes.remove(name);
                hashes.extend(old.map(|old| (name.to_owned(), old.clone())));
            }
        }
        let staged_before = staged()?;
        let foreign = staged_before.split_terminator('\0').find(|name| !ours.contains(name));
        ensure!(
            foreign.is_none(),
            "{} has a staged change to {}. Commit it first",
            self.folder.display(),
            foreign.unwrap_or_default()
        );

        for name in &ours[1..] {
            let path = self.folder.join(name);
            match files.get(*name) {
                Some(bytes) if fs::read(&path).is_ok_and(|on_disk| on_disk == *bytes) => {}
                Some(bytes) => write_whole(&path, bytes)?,
                None if !path.exists() => {}
                None => fs::remove_file(&path)
                    .with_context(|| format!("cannot remove the outdated {}", path.display()))?,
            }
        }
        let record =
            toml::to_string(&Record { format: 1, assignment: self.id.to_string(), files: hashes })?;
        write_whole(
            &self.folder.join(RECORD),
            format!("# Written by `instructor handout --git`. Do not edit.\n{record}").as_bytes(),
        )?;
        self.git(
            &["update-index", "--add", "--remove", "-z", "--stdin"],
            &(ours.join("\0") + "\0"),
        )?;
        let has_committed = !staged()?.is_empty();
        if has_committed {
            self.commit()?;
        }
        Ok(Update { has_committed, kept })
    }

    fn commit(&self) -> Result<()> {
        let message = match self.written.is_empty() {
            true => format!("Hand out {}", self.id),
            false => format!("Update the handout of {}", self.id),
        };
        let identity: &[&str] = match self.git(&["var", "GIT_COMMITTER_IDENT"], "") {
            Ok(_) => &[],
            Err(_) => {
                &["-c", "user.name=Instructor", "-c", "user.email=instructor@example.invalid"]
            }
        };
        self.git(&[identity, &["commit", "--quiet", "--message", &message]].concat(), "").map(drop)
    }
}
