//! Lists and reads folders, and writes files atomically. A folder that has been read into memory is
//! a [`Files`] map.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result};

use crate::{os, text};

/// The contents of files, by relative path. Paths use `/` on every system.
pub type Files = BTreeMap<String, Vec<u8>>;

/// Hashes a value for the name of a cached file. The result may change with the version of Rust.
pub(crate) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Whether a file is to be executable. Zips and [`Files`] keep no modes, so its first line decides.
pub(crate) fn is_script(name: &str, bytes: &[u8]) -> bool {
    bytes.starts_with(b"#!") && !name.ends_with(".rs")
}

/// Writes a file atomically, and creates its folder if necessary.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    copy_whole(path, bytes)
}

/// Like [`write_whole`], for contents that need not fit in memory.
pub fn copy_whole(path: &Path, mut contents: impl Read) -> Result<()> {
    let mut write = || -> io::Result<()> {
        let folder = path.parent().filter(|folder| folder != &Path::new(""));
        let folder = folder.unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut file = os::tempfile_with_default_mode().tempfile_in(folder)?;
        io::copy(&mut contents, file.as_file_mut())?;
        file.persist(path)?;
        Ok(())
    };
    write().map_err(|error| {
        let remedy = match os::is_in_use(&error) && path.is_file() {
            true => "if another program has it open, close it there and try again",
            false => "check that its folder is writable and the disk not full",
        };
        anyhow::Error::new(error).context(format!("cannot write {} ({remedy})", path.display()))
    })
}

/// The files below a folder, sorted, as relative names with `/`. Names that start with a dot are
/// left out: editors and file managers keep their own files under such names.
pub fn files_under(folder: &Path) -> Result<Vec<String>> {
    list(folder, &is_dot_file)
}

/// Reads the files that [`files_under`] lists, except those in cargo's `target` folders.
pub fn read_folder(folder: &Path) -> Result<Files> {
    read_all(folder, list(folder, &|path| is_dot_file(path) || is_cargo_target_folder(path))?)
}

/// Like [`read_folder`], for a Cargo project. Tests may read data whose name starts with a dot, so
/// only the files of git, of editors and of file managers are left out.
pub fn read_project(folder: &Path) -> Result<Files> {
    read_all(folder, project_files(folder)?)
}

/// Lists the files that [`read_project`] reads.
pub(crate) fn project_files(folder: &Path) -> Result<Vec<String>> {
    const TOOLS: [&str; 9] =
        [".git*", ".hg", ".jj", ".idea", ".vscode", ".DS_Store", "._*", ".#*", ".*.sw*"];
    list(folder, &|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        TOOLS.iter().any(|tool| text::matches(tool, &name)) || is_cargo_target_folder(path)
    })
}

fn is_dot_file(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

pub(crate) fn read_all(folder: &Path, names: Vec<String>) -> Result<Files> {
    let read = |name: String| {
        let path = folder.join(&name);
        let bytes = fs::read(&path).with_context(|| {
            format!("cannot read {} (make it a plain file, or remove it)", path.display())
        })?;
        Ok((name, bytes))
    };
    names.into_iter().map(read).collect()
}

/// Whether this is cargo's output folder. A module or a data folder can also be named `target`, but
/// has no manifest beside it.
fn is_cargo_target_folder(path: &Path) -> bool {
    path.ends_with("target") && path.with_file_name("Cargo.toml").is_file()
}

fn list(folder: &Path, is_skipped: &dyn Fn(&Path) -> bool) -> Result<Vec<String>> {
    let mut names = Vec::new();
    let failed = || format!("cannot list {}", folder.display());
    for entry in fs::read_dir(folder).with_context(failed)? {
        let entry = entry.with_context(failed)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if is_skipped(&entry.path()) {
            continue;
        }
        if entry.file_type().with_context(failed)?.is_dir() {
            let inner = list(&entry.path(), is_skipped)?;
            names.extend(inner.iter().map(|inner| format!("{name}/{inner}")));
        } else {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}
