//! Which sources of an upload are graded.

use grader::{AssignmentId, Sources};
use package::{Rejection, Upload};

/// Sources that are to be graded.
pub struct Admitted {
    pub sources: Sources,
    /// Whether they were taken from an upload that is not a sound package.
    pub unverified: bool,
}

/// `all` are the course's assignments: the file of another is never taken for this one, renamed.
pub fn admit(
    upload: &Upload,
    id: &AssignmentId,
    all: &[AssignmentId],
    lenient: bool,
) -> Result<Admitted, Rejection> {
    let is_of_another = || !upload.mentions(id) && all.iter().any(|other| upload.mentions(other));
    match upload.verify() {
        Ok(sources) if sources.id() == id => Ok(Admitted { sources, unverified: false }),
        Ok(sources) => Err(Rejection::other_assignment(sources.id(), id)),
        Err(_) if lenient && !is_of_another() => {
            Ok(Admitted { sources: upload.salvage(id)?, unverified: true })
        }
        Err(rejection) => Err(rejection),
    }
}

/// The assignment of this course that an upload names.
pub fn named_assignment<'a>(upload: &Upload, all: &'a [AssignmentId]) -> Option<&'a AssignmentId> {
    match upload.verify() {
        Ok(sources) => all.iter().find(|&id| id == sources.id()),
        Err(_) => all.iter().find(|id| upload.mentions(id)),
    }
}
