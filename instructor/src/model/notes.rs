//! What a batch has to tell the instructor.

use std::collections::HashSet;

/// A batch's messages for the instructor, by urgency. Repeated notes are dropped.
#[derive(Default)]
pub struct Notes {
    /// Says that the run as a whole failed its purpose. It is shown first and last.
    pub alarm: Option<String>,
    /// Problems that need the instructor's decision.
    pub decisions: Vec<String>,
    pub information: Vec<String>,
    /// Each score that differs from the last run's. `None` in a first run.
    pub changes: Option<Vec<String>>,
    said: HashSet<String>,
}

impl Notes {
    pub fn decide(&mut self, note: String) {
        self.decisions.extend(self.said.insert(note.clone()).then_some(note));
    }

    pub fn inform(&mut self, note: String) {
        self.information.extend(self.said.insert(note.clone()).then_some(note));
    }

    pub fn append(&mut self, other: Notes) {
        other.decisions.into_iter().for_each(|note| self.decide(note));
        other.information.into_iter().for_each(|note| self.inform(note));
    }

    /// The alarm and the decisions.
    pub fn urgent(&self) -> impl Iterator<Item = &String> {
        self.alarm.iter().chain(&self.decisions)
    }
}
