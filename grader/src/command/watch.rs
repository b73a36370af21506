//! `grader --watch`: runs the smoke tests again after each save.
//!
//! The files are polled by name. Unlike notifications, that works on network folders and does not
//! care whether an editor writes in place or renames a temporary file.

use std::fs;
use std::io::IsTerminal;
use std::time::{Duration, SystemTime};

use anyhow::Result;

use crate::exit::{Exit, check_interrupt};
use crate::model::assignment::{AssignmentId, Side};
use crate::model::sources::Sources;
use crate::project::course::Course;
use crate::{note, text};

const POLL_INTERVAL: Duration = Duration::from_millis(25);
/// A file that is empty or gone is most likely in the middle of being saved.
const POLLS_FOR_AN_UNFINISHED_SAVE: u32 = 20;

/// The state of the watched files at one moment. A different snapshot triggers a new run.
#[derive(PartialEq)]
struct Snapshot {
    sources: Option<Sources>,
    spec: Option<Vec<u8>>,
    /// The latest modification time, which reveals a save that changed nothing. The contents are
    /// compared too, because a coarse clock can hide a save.
    saved: Option<SystemTime>,
}

impl Snapshot {
    fn take(course: &Course, side: Side, id: &AssignmentId) -> Self {
        let (folder, sources) =
            (course.root().join(course.source_folder(side, id)), course.sources(side, id).ok());
        let saved =
            |(name, _)| fs::metadata(folder.join(name)).and_then(|file| file.modified()).ok();
        Self {
            spec: fs::read(course.root().join(format!("specs/{id}/spec.toml"))).ok(),
            saved: sources.iter().flat_map(Sources::files).filter_map(saved).max(),
            sources,
        }
    }

    fn looks_complete(&self) -> bool {
        let complete = |sources: &Sources| sources.files().all(|(_, text)| !text.is_empty());
        self.sources.as_ref().is_some_and(complete)
            && self.spec.as_ref().is_some_and(|spec| !spec.is_empty())
    }
}

/// Calls `run` now and after each save, until the user presses Ctrl-C.
pub fn watch(
    course: &Course,
    side: Side,
    id: &AssignmentId,
    run: impl Fn() -> Result<Exit>,
) -> Result<Exit> {
    let mut tested = Snapshot::take(course, side, id);
    loop {
        if let Err(error) = run() {
            check_interrupt()?;
            note!("error: {}", text::printable(&format!("{error:#}")));
        }
        note!("Watching {}. Save it to run again, or press Ctrl-C to stop.", course.code(side, id));

        let (mut seen, mut unchanged) = (Snapshot::take(course, side, id), 0);
        while seen == tested
            || unchanged < if seen.looks_complete() { 1 } else { POLLS_FOR_AN_UNFINISHED_SAVE }
        {
            check_interrupt()?;
            std::thread::sleep(POLL_INTERVAL);
            let now = Snapshot::take(course, side, id);
            unchanged =
                if now == seen { POLLS_FOR_AN_UNFINISHED_SAVE.min(unchanged + 1) } else { 0 };
            seen = now;
        }
        tested = seen;
        if std::io::stderr().is_terminal() {
            note!("\n{}\n", "=".repeat(text::COLUMNS - 1));
        }
    }
}
