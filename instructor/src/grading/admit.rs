//! Which sources of an upload are graded.

use grader::{AssignmentId, Sources};
use package::{Rejection, Release, Upload};

/// What is let in.
pub struct Admission<'a> {
    pub id: &'a AssignmentId,
    /// The course's assignments: the file of another is never taken for this one, renamed.
    pub all: &'a [AssignmentId],
    pub is_crate: bool,
    pub lenient: bool,
}

/// Sources that are to be graded.
pub struct Admitted {
    pub sources: Sources,
    /// Whether they were taken from an upload that is not a valid package.
    pub unverified: bool,
    pub packaged_with: Option<Release>,
}

impl Admission<'_> {
    pub fn admit(&self, upload: &Upload) -> Result<Admitted, Rejection> {
        let id = self.id;
        let is_of_another =
            || !upload.mentions(id) && self.all.iter().any(|other| upload.mentions(other));
        let (sources, unverified) = match upload.verify() {
            Ok(sources) if sources.id() == id => (sources, false),
            Ok(sources) => return Err(Rejection::other_assignment(sources.id(), id)),
            Err(_) if self.lenient && !is_of_another() => {
                (if self.is_crate { upload.salvage_crate(id) } else { upload.salvage(id) }?, true)
            }
            Err(rejection) => return Err(rejection),
        };
        Ok(Admitted { sources, unverified, packaged_with: upload.packaged_with() })
    }
}

/// The assignment of this course that an upload names.
pub fn named_assignment<'a>(upload: &Upload, all: &'a [AssignmentId]) -> Option<&'a AssignmentId> {
    match upload.verify() {
        Ok(sources) => all.iter().find(|&id| id == sources.id()),
        Err(_) => all.iter().find(|id| upload.mentions(id)),
    }
}
