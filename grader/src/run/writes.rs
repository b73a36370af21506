//! Notices a program that writes files although the spec does not allow it.
//!
//! In grading, the sandbox refuses such a write. The smoke tests have no sandbox, so they compare
//! the program's folder before and after each run. Code that ignores the refusal still passes in
//! grading, which is why this only leads to a warning.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use super::Program;

/// The size and the time of the last change of all that a folder holds.
#[derive(Default, PartialEq)]
pub(super) struct FolderState(BTreeMap<PathBuf, Option<(u64, SystemTime)>>);

impl FolderState {
    pub fn of(folder: &Path) -> Self {
        let (mut state, mut open) = (Self::default(), vec![folder.to_owned()]);
        while let Some(path) = open.pop() {
            let Ok(metadata) = fs::symlink_metadata(&path) else { continue };
            if metadata.is_dir() {
                open.extend(
                    path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()),
                );
            }
            // A folder's time reveals a file that is gone again. Windows may update it late.
            let changed = metadata.modified().ok().filter(|_| cfg!(unix) || !metadata.is_dir());
            state.0.insert(path, changed.map(|time| (metadata.len(), time)));
        }
        state
    }
}

impl Program<'_> {
    /// Makes later calls look out for writes, for [`Program::warning_of_writes`].
    pub fn watch_for_writes(&mut self) {
        self.first_writer = (!self.needs().writes).then(OnceLock::new);
    }

    /// Returns a warning if a call has written to its folder, which grading does not allow.
    pub fn warning_of_writes(&self) -> Option<String> {
        let function = self.builder.spec.functions.get(*self.first_writer.as_ref()?.get()?)?;
        let place = if function.cases().is_some() {
            format!(" in {}", function.name())
        } else {
            String::new()
        };
        Some(format!(
            "warning: your code wrote a file during the tests{place}. Grading does not allow that: \
             there, the write fails with an error. Remove it, or print instead."
        ))
    }
}
