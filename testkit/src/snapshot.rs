//! Snapshots: the whole text that the programs showed in one test, compared with a stored file.
//!
//! The test `batch::it_resumes` of the test program `instructor` has the file
//! `tests/snapshots/batch/it_resumes.txt`. `UPDATE_EXPECT=1 cargo test` rewrites these files.

use std::cell::RefCell;
use std::path::PathBuf;

use crate::Run;
use crate::redact::redact;

/// Collects what a test has seen, and compares it with the test's file when it is dropped.
pub struct Snapshot {
    file: PathBuf,
    sections: RefCell<Vec<String>>,
}

/// Starts the [`Snapshot`] of the running test. A test has at most one.
#[macro_export]
macro_rules! snapshot {
    () => {
        $crate::Snapshot::of_this_test(env!("CARGO_MANIFEST_DIR"))
    };
}

impl Snapshot {
    /// Use [`snapshot!`], which knows the crate's folder.
    pub fn of_this_test(crate_folder: &str) -> Self {
        let thread = std::thread::current();
        let test = thread.name().expect("a test's thread has the test's name").replace("::", "/");
        let file = PathBuf::from(format!("{crate_folder}/tests/snapshots/{test}.txt"));
        Self { file, sections: RefCell::default() }
    }

    /// Adds a text under a heading, such as a file that a program wrote.
    pub fn add(&self, heading: &str, text: &str) {
        let section = format!("==== {heading}\n{text}");
        self.sections.borrow_mut().push(redact(section.trim_end()) + "\n");
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        // A test that has failed has seen only a part of its output.
        if std::thread::panicking() {
            return;
        }
        if std::env::var_os("UPDATE_EXPECT").is_some() {
            std::fs::create_dir_all(self.file.parent().unwrap()).unwrap();
        }
        expect_test::expect_file![&self.file].assert_eq(&self.sections.borrow().join("\n"));
    }
}

impl Run {
    /// Adds the command and both of its streams to a snapshot.
    pub fn record(self, snapshot: &Snapshot) -> Self {
        let separator = if self.err.is_empty() { "" } else { "---- standard error\n" };
        snapshot.add(&self.command, &format!("{}{separator}{}", self.out, self.err));
        self
    }
}
