//! The folder in which one child process works. It is removed when dropped.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::os;

/// A private folder with a random name, inside a folder that other users cannot list. If a killed
/// run leaves it behind, a later job under the same user id cannot find it.
pub(crate) struct Scratch {
    path: PathBuf,
    outer: TempDir,
}

const PREFIX: &str = "grader-";

impl Scratch {
    pub fn new() -> Result<Self> {
        let make = || -> io::Result<Self> {
            let outer = tempfile::Builder::new().prefix(PREFIX).tempdir_in(temporary_folder()?)?;
            let path =
                tempfile::Builder::new().prefix("").rand_bytes(16).tempdir_in(&outer)?.keep();
            Self { path, outer }.closed()
        };
        make().context("cannot make a scratch folder (set TMPDIR to a writable folder)")
    }

    /// Makes a scratch folder at the path that an earlier one had. Returns `None` if that path is
    /// in use, or is not in the folder for temporary files.
    pub fn again(path: &Path) -> Option<Self> {
        let (outer, temporary) = (path.parent()?, temporary_folder().ok()?);
        let name = outer.file_name().filter(|_| outer.parent() == Some(&temporary))?;
        let outer =
            tempfile::Builder::new().prefix(name).rand_bytes(0).tempdir_in(temporary).ok()?;
        fs::create_dir(path).ok()?;
        Self { path: path.into(), outer }.closed().ok()
    }

    fn closed(self) -> io::Result<Self> {
        os::set_mode(self.outer.path(), 0o711)?;
        os::set_mode(&self.path, 0o700)?;
        Ok(self)
    }

    /// Empties the folder, so that the next process finds nothing of the last one.
    pub fn clear(&self) -> Result<()> {
        let clear = || -> io::Result<()> {
            os::set_mode(&self.path, 0o700)?;
            for entry in self.path.read_dir()? {
                let path = entry?.path();
                // A program can make a folder that cannot be emptied, and on Windows a virus scanner
                // can hold a file. Both can still be moved.
                if fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).is_err() {
                    if path.symlink_metadata()?.is_dir() {
                        os::set_mode(&path, 0o700)?;
                    }
                    let aside = tempfile::tempdir_in(&self.outer)?.keep();
                    fs::rename(&path, aside.join("old"))?;
                }
            }
            Ok(())
        };
        clear().context("cannot empty the scratch folder (set TMPDIR to a local folder)")
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes an executable, and returns once it can be started.
    ///
    /// A child that another thread forks meanwhile holds the file open for writing until its `exec`,
    /// and Linux refuses to start such a file. That child shares our lock, so we wait for the lock.
    pub fn write_program(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write_with(name, |path| {
            let mut file = File::create(path)?;
            let is_locked = cfg!(target_os = "linux") && file.lock().is_ok();
            file.write_all(bytes)?;
            drop(file);
            if is_locked {
                File::open(path)?.lock_shared()?;
            }
            os::set_mode(path, 0o700)
        })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write_with(name, |path| fs::write(path, bytes))
    }

    fn write_with(&self, name: &str, write: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
        let path = self.path.join(name);
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
        folder.and_then(|()| write(&path)).with_context(|| {
            format!("cannot write {name} to the scratch folder (if the disk is full, free some space or set TMPDIR)")
        })
    }
}

/// Returns the folder for temporary files, by the path that a process sees as its current folder.
pub(crate) fn temporary_folder() -> io::Result<PathBuf> {
    // On Windows, a canonical path starts with `\\?\`, which many tools do not take.
    if cfg!(windows) { Ok(std::env::temp_dir()) } else { std::env::temp_dir().canonicalize() }
}
