//! Decides whether an upload can be graded, and takes its sources from it. An `Admission` holds the
//! rules, and gives either `Admitted` sources or a `Rejection`.

use grader::{AssignmentId, Sources, Spec};
use package::{Rejection, Release, Upload};

/// The rules by which an upload is accepted for one assignment.
pub struct Admission<'a> {
    pub spec: &'a Spec,
    /// All of the course's assignments, so that a file for another one is not graded as this one.
    pub all: &'a [AssignmentId],
    /// Whether to take sources from an upload that is not a valid package.
    pub lenient: bool,
}

/// Sources that are to be graded.
pub struct Admitted {
    pub sources: Sources,
    /// Whether they were taken from an upload that is not a valid package.
    pub unverified: bool,
    pub packaged_with: Option<Release>,
    /// The upload's files that the assignment does not take.
    pub ignored_files: Vec<String>,
}

impl Admission<'_> {
    pub fn admit(&self, upload: &Upload) -> Result<Admitted, Rejection> {
        let (spec, id) = (self.spec, &self.spec.id);
        let is_of_another =
            || !upload.mentions(id) && self.all.iter().any(|other| upload.mentions(other));
        let (mut sources, unverified) = match upload.verify_for(spec) {
            Ok(sources) => (sources, false),
            Err(_) if self.lenient && !is_of_another() => (upload.salvage_for(spec)?, true),
            Err(rejection) => return Err(rejection),
        };
        let ignored_files = spec.sort_out(&mut sources);
        Ok(Admitted { sources, unverified, packaged_with: upload.packaged_with(), ignored_files })
    }
}

/// Returns the assignment of this course that an upload names, if any.
pub fn named_assignment<'a>(upload: &Upload, all: &'a [AssignmentId]) -> Option<&'a AssignmentId> {
    match upload.verify() {
        Ok(sources) => all.iter().find(|&id| id == sources.id()),
        Err(_) => all.iter().find(|id| upload.mentions(id)),
    }
}
