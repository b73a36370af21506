//! Keeps solutions and hidden tests out of a handout. A handout's bundle holds only [`Screened`]
//! files, and only [`Screen::admit`] makes one. The screen leaves out backups, copies of secret
//! files, near copies of solved files, and zips that contain such a copy.

mod near_copy;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;
use std::sync::LazyLock;

use anyhow::Result;
use grader::{
    AssignmentId, Course, Files, Side, Sources, only_tests, read_project, text, without_tests,
};
use package::{Archive, sha256};
use regex_lite::Regex;

use super::Gate;
use crate::rubric::key::support_files;
use near_copy::{Lines, SolvedFile};

/// Shorter data, such as `0` or `yes`, can equal other data by chance, so it is not secret.
const MIN_SECRET_DATA_LEN: usize = 12;
/// How many levels of nested zips are opened.
const MAX_ZIP_DEPTH: usize = 3;
/// How many bytes are unpacked from one file, with the zips within it.
const MAX_UNPACKED: u64 = 1 << 28;

/// The contents of a file that students may see.
#[derive(Clone)]
pub struct Screened(Vec<u8>);

impl AsRef<[u8]> for Screened {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Why a file is left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    Backup,
    /// It has the contents of the secret file of this name.
    Equals(String),
    /// It has nearly all of the solved lines of the file of this name.
    Resembles(String),
    /// It is a zip, and its entry of this name is secret.
    Holds(String, Box<Reason>),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Reason::Backup => f.write_str("it is named like a backup or a copy"),
            Reason::Equals(secret) => write!(f, "it is the same as {secret}"),
            Reason::Resembles(secret) => write!(f, "it has nearly all of the solution in {secret}"),
            Reason::Holds(entry, reason) => write!(f, "it holds {entry}, and {reason}"),
        }
    }
}

/// The handout's [`Gate`]. It knows the secret files, and records the files that it has left out.
#[derive(Default)]
pub struct Screen {
    /// The name of each secret file, by the hash of its contents.
    secrets: HashMap<String, String>,
    solved: Vec<SolvedFile>,
    /// The hashes of the stubs. A stub never counts as a near copy of a solution.
    stubs: HashSet<String>,
    /// The archives that were let through although not all of their files could be read.
    unsearched: BTreeSet<String>,
    pub left_out: BTreeMap<String, Reason>,
}

impl Gate for Screen {
    type File = Screened;

    fn admit(&mut self, name: &str, bytes: Vec<u8>) -> Option<Screened> {
        let mut search = Search { bytes_left: MAX_UNPACKED, is_complete: true };
        let secret = self.secret_in(name, &bytes, 0, &mut search);
        let Some(reason) = secret.or_else(|| is_backup(name).then_some(Reason::Backup)) else {
            self.unsearched.extend((!search.is_complete).then(|| name.to_owned()));
            return Some(Screened(bytes));
        };
        self.left_out.insert(name.to_owned(), reason);
        None
    }
}

/// The state of the search through one file and the archives within it.
struct Search {
    bytes_left: u64,
    is_complete: bool,
}

impl Screen {
    /// The screen for one assignment's handout. It knows the secrets of the whole course.
    pub fn for_handout(course: &Course, id: &AssignmentId) -> Result<Self> {
        let mut screen = Self::default();
        for other in course.assignments()?.iter().filter(|other| *other != id) {
            // An unfinished assignment must not stop this one. Its own check reports the error.
            let _ = screen.add_assignment(course, other);
        }
        // An assignment may give out an earlier one's solution or tests, to build on.
        let stubs = handed_in(course, Side::Student, id);
        for (name, bytes) in code(course, Side::Student, id)? {
            if is_source(id, &name) || is_in_folder("tests", &name) || stubs.contains(&name) {
                screen.secrets.remove(&content_hash(&bytes));
                let lines = Lines::of(&bytes);
                screen.solved.retain(|solved| !solved.is_copied_in(&lines));
            }
        }
        screen.add_assignment(course, id)?;
        if !course.is_crate(id) {
            screen.screen_files_beside_module(course, id)?;
        }
        Ok(screen)
    }

    /// Screens the other files beside a module's sources, so that backups are reported. Only the
    /// sources are added to the handout, so the screen would not see these files otherwise.
    fn screen_files_beside_module(&mut self, course: &Course, id: &AssignmentId) -> Result<()> {
        let folder = course.source_folder(Side::Student, id);
        for (name, bytes) in files_in(course, &folder)? {
            let is_near =
                name.starts_with(&format!("{id}/")) || name.starts_with(&format!("{id}.rs"));
            if is_near && !Sources::belongs(id, &name) {
                self.admit(&format!("{folder}/{name}"), bytes);
            }
        }
        // None of these files is shipped.
        self.unsearched.clear();
        Ok(())
    }

    fn secret_in(
        &self,
        name: &str,
        bytes: &[u8],
        depth: usize,
        search: &mut Search,
    ) -> Option<Reason> {
        let hash = content_hash(bytes);
        if let Some(secret) = self.secrets.get(&hash) {
            return Some(Reason::Equals(secret.clone()));
        }
        if bytes.starts_with(b"PK\x03\x04") && depth < MAX_ZIP_DEPTH {
            let secret = self.secret_in_zip(bytes, depth, search);
            search.is_complete &= secret.is_ok();
            return secret.ok().flatten();
        }
        search.is_complete &= !is_archive(name);
        let lines = (!self.stubs.contains(&hash)).then(|| Lines::of(bytes))?;
        let solved = self.solved.iter().find(|solved| solved.is_copied_in(&lines))?;
        Some(Reason::Resembles(solved.name.clone()))
    }

    fn secret_in_zip(
        &self,
        zip: &[u8],
        depth: usize,
        search: &mut Search,
    ) -> Result<Option<Reason>> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, zip)?;
        let archive = Archive::open(file.path())?;
        for (index, name) in archive.names().enumerate() {
            let Ok(bytes) = archive.read(index, search.bytes_left) else {
                search.is_complete = false;
                continue;
            };
            search.bytes_left = search.bytes_left.saturating_sub(bytes.len() as u64);
            if let Some(reason) = self.secret_in(name, &bytes, depth + 1, search) {
                return Ok(Some(Reason::Holds(name.to_owned(), reason.into())));
            }
        }
        Ok(None)
    }

    fn add_assignment(&mut self, course: &Course, id: &AssignmentId) -> Result<()> {
        let starter = code(course, Side::Student, id)?;
        let (mut solution, folder) =
            (code(course, Side::Reference, id)?, course.source_folder(Side::Reference, id));
        let names = handed_in(course, Side::Reference, id);
        solution.retain(|name, _| is_source(id, name) || names.contains(name));
        self.add_solution(&folder, &solution, &starter);
        let folder = format!("specs/{id}/hidden");
        self.add_hidden(&folder, &files_in(course, &folder)?, &starter);
        for (name, text) in support_files(course, id)? {
            self.add_secret(format!("{}/{name}.rs", Side::Reference.folder()), text.as_bytes());
        }
        let rubric = format!("specs/{id}/hidden.toml");
        let bytes = std::fs::read(course.root().join(&rubric))?;
        self.add_secret(rubric, &bytes);
        Ok(())
    }

    /// Marks the solved sources as secret, except modules that are the same in the starter code.
    pub fn add_solution(&mut self, folder: &str, solution: &Files, starter: &Files) {
        for (name, bytes) in solution {
            let module = name.trim_end_matches(".rs").trim_end_matches("/mod");
            let places = [name.clone(), format!("{module}.rs"), format!("{module}/mod.rs")];
            if !places.iter().any(|place| has_same(starter, place, bytes)) {
                self.add_secret(format!("{folder}/{name}"), bytes);
                let stub = places.iter().find_map(|place| starter.get(place));
                // The starter code may have the same unit tests, in this file or in another.
                let code = without_tests(&text::decode(bytes));
                self.add_near_copies(format!("{folder}/{name}"), &code, stub);
            }
        }
    }

    /// Marks as secret any file but the stub that has the lines which `code` adds to that stub.
    fn add_near_copies(&mut self, name: String, code: &str, stub: Option<&Vec<u8>>) {
        let stub = stub.map_or(&[][..], Vec::as_slice);
        self.stubs.insert(content_hash(stub));
        self.solved.push(SolvedFile::new(name, code.as_bytes(), stub));
    }

    /// Marks the hidden files as secret, except helpers and data that the public tests have too.
    pub fn add_hidden(&mut self, folder: &str, hidden: &Files, starter: &Files) {
        for (name, bytes) in hidden.iter().filter(|(name, bytes)| !has_same(starter, name, bytes)) {
            // An overlay repeats the unit tests of the starter's file, and adds to them.
            if let Some(stub) = starter.get(name).filter(|_| name.ends_with(".rs")) {
                let tests = only_tests(&text::decode(bytes));
                self.add_near_copies(format!("{folder}/{name}"), &tests, Some(stub));
            }
            let is_given = |given: &String| {
                format!("/{given}").ends_with(&format!("/tests/{name}"))
                    && has_same(starter, given, bytes)
            };
            let is_test_target = name.ends_with(".rs")
                && (!name.contains('/') || name.ends_with("/main.rs"))
                && text::decode(bytes).contains("test]");
            if is_test_target || !starter.keys().any(is_given) {
                self.add_secret(format!("{folder}/{name}"), bytes);
            }
        }
    }

    fn add_secret(&mut self, name: String, bytes: &[u8]) {
        let shortest = if name.ends_with(".rs") { 1 } else { MIN_SECRET_DATA_LEN };
        if text::decode(bytes).trim().len() >= shortest {
            self.secrets.insert(content_hash(bytes), name);
        }
    }

    /// A sentence for each file that was left out, and for each archive that was not searched.
    pub fn notices(&self) -> impl Iterator<Item = String> {
        let left_out = (self.left_out.iter())
            .map(|(name, reason)| format!("{name} is left out of the handout, as {reason}"));
        let unsearched = self.unsearched.iter().map(|name| {
            format!("{name} is an archive that could not be searched, and students get it. Make sure that it holds no solution or hidden test")
        });
        left_out.chain(unsearched).map(|notice| text::one_line(&notice))
    }
}

fn is_archive(name: &str) -> bool {
    let extensions = "zip tar gz tgz bz2 tbz tbz2 xz txz zst lz lz4 lzma 7z rar cab crate bundle";
    name.rsplit_once('.').is_some_and(|(_, own)| {
        extensions.split(' ').any(|extension| extension.eq_ignore_ascii_case(own))
    })
}

fn is_source(id: &AssignmentId, name: &str) -> bool {
    Sources::belongs(id, name) || (name.ends_with(".rs") && is_in_folder("src", name))
}

/// Whether a folder of this name is on the file's path. Each member of a workspace has its own.
fn is_in_folder(folder: &str, name: &str) -> bool {
    name.rsplit('/').skip(1).any(|part| part == folder)
}

/// Lists the files that `submit` takes. If there are none, `check` reports that.
fn handed_in(course: &Course, side: Side, id: &AssignmentId) -> Vec<String> {
    let sources = course.sources(side, id);
    sources.iter().flat_map(Sources::files).map(|(name, _)| name.to_owned()).collect()
}

/// Reads the student's or the reference's code: a whole package, or the files of a module.
fn code(course: &Course, side: Side, id: &AssignmentId) -> Result<Files> {
    let mut files = files_in(course, &course.source_folder(side, id))?;
    files.retain(|name, _| course.is_crate(id) || Sources::belongs(id, name));
    Ok(files)
}

fn files_in(course: &Course, folder: &str) -> Result<Files> {
    let path = course.root().join(folder);
    if path.is_dir() { read_project(&path) } else { Ok(Files::new()) }
}

fn has_same(files: &Files, name: &str, bytes: &[u8]) -> bool {
    files.get(name).is_some_and(|own| content_hash(own) == content_hash(bytes))
}

/// Hashes a file's text, ignoring its encoding, its line ends and white space at its end.
fn content_hash(bytes: &[u8]) -> String {
    sha256(text::decode(bytes).trim_end().as_bytes())
}

/// Whether an editor, a merge tool or a file manager names its copies like this file or its folder.
fn is_backup(name: &str) -> bool {
    static BACKUP: LazyLock<Regex> = LazyLock::new(|| {
        let patterns = [
            r"~$|^#.*#$|^\.#",
            r"\.(bak|backup|bk|orig|rej|sw[nop])\d*(\.|$)",
            r"( copy( ?\(?\d+\)?)?|\((\w+ )?copy( \d+)?\))(\.|$)|^copy( \(\d+\))? of ",
            r"conflicted copy|\.sync-conflict-|___jb_(old|tmp)___",
            r"_(backup|base|local|remote)_\d+\.rs$",
            // Data can have such names too, so these count only for Rust files.
            r"\.rs\..",
            r"\.rs[_-](old|new|save|saved|tmp|temp|copy|autosave|\d+)(\.\d+)?$",
            r"(\.old| \d+|\(\d+\))\.rs$",
        ];
        Regex::new(&format!("(?i){}", patterns.join("|"))).expect("the patterns are valid")
    });
    name.split('/').any(|part| BACKUP.is_match(part))
}

#[cfg(test)]
mod tests;
