//! The folder in which one child process works. It is removed when dropped.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::os;

/// A private folder with a random name, inside a folder that other users cannot list. If a killed
/// run leaves it behind, a later job under the same user id cannot find it.
pub(crate) struct Scratch {
    path: PathBuf,
    _outer: TempDir,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let make = || -> io::Result<Self> {
            let outer = tempfile::Builder::new().prefix("grader-").tempdir()?;
            os::set_mode(outer.path(), 0o711)?;
            let path =
                tempfile::Builder::new().prefix("").rand_bytes(16).tempdir_in(&outer)?.keep();
            os::set_mode(&path, 0o700)?;
            Ok(Self { path, _outer: outer })
        };
        make().context("cannot make a scratch folder (set TMPDIR to a writable folder)")
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.path.join(name);
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
        folder.and_then(|()| fs::write(&path, bytes)).with_context(|| {
            format!("cannot write {name} to the scratch folder (if the disk is full, free some space or set TMPDIR)")
        })
    }
}
