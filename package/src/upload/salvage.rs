//! Looks for the sources in an upload that has no valid package.

use grader::{AssignmentId, Sources, Spec};

use super::{STUDENT_FOLDER, Upload};
use crate::Rejection;
use crate::rejection::Reason;

const MODULES_FOLDER: &str = "student/src/";
const USUAL_ROOTS: [&str; 2] = ["src/lib.rs", "src/main.rs"];

/// What the work on one assignment looks like.
struct Search<'a> {
    id: &'a AssignmentId,
    /// A folder that holds one of these files may hold the work.
    landmarks: &'a [&'a str],
    /// If the upload has a project, only a folder whose path ends in this counts.
    home: &'a str,
    belongs: &'a dyn Fn(&str) -> bool,
    /// Whether the folder's other Rust files are returned as well.
    wants_the_rest: bool,
}

impl Upload {
    /// Recovers the assignment's sources from an upload that [`Upload::verify`] rejects. Returns a
    /// rejection if the sources are missing or ambiguous.
    pub fn salvage(&self, id: &AssignmentId) -> Result<Sources, Rejection> {
        self.search(&Search {
            id,
            landmarks: &[&format!("{id}.rs")],
            home: MODULES_FOLDER,
            belongs: &|name| Sources::belongs(id, name),
            wants_the_rest: false,
        })
    }

    /// Like [`Upload::salvage`], for a crate assignment whose spec has no `submit`.
    pub fn salvage_crate(&self, id: &AssignmentId) -> Result<Sources, Rejection> {
        self.search(&Search {
            id,
            landmarks: &USUAL_ROOTS,
            home: &format!("{STUDENT_FOLDER}{id}/"),
            belongs: &Sources::belongs_to_a_crate,
            wants_the_rest: false,
        })
    }

    /// Like [`Upload::salvage`], for any assignment. The result includes a project's other Rust
    /// files, so that [`Spec::sort_out`] can name those that are not graded.
    pub fn salvage_for(&self, spec: &Spec) -> Result<Sources, Rejection> {
        if self.verify().is_ok() {
            return self.verify_for(spec);
        }
        let Some(landmarks) = spec.landmarks() else { return self.salvage(&spec.id) };
        self.search(&Search {
            id: &spec.id,
            landmarks: &landmarks,
            home: &format!("{STUDENT_FOLDER}{}/", spec.id),
            belongs: &|name| spec.hands_in(name),
            wants_the_rest: true,
        })
    }

    fn search(&self, search: &Search) -> Result<Sources, Rejection> {
        let rejection = match self.verify() {
            Ok(sources) => return Ok(sources),
            Err(rejection) => rejection,
        };
        if self.unreadable.is_some() || matches!(rejection.0, Reason::TwoPackages(..)) {
            return Err(rejection);
        }
        let mut found: Option<(&str, &str, Sources)> = None;
        for (folder, path) in self.candidates(search) {
            let sources = self.sources_in(search.id, folder, search.belongs)?;
            match &found {
                Some((_, first, other)) if *other != sources => {
                    return Err(Rejection(Reason::TwoSources(first.to_string(), path.into())));
                }
                _ => _ = found.get_or_insert((folder, path, sources)),
            }
        }
        let Some((folder, _, sources)) = found else {
            return self.lone_file(search).ok_or(rejection);
        };
        let is_wanted = |name: &str| {
            (search.belongs)(name)
                || (search.wants_the_rest
                    && name.ends_with(".rs")
                    && Sources::can_be_handed_in(name))
        };
        self.sources_in(search.id, folder, &is_wanted).or(Ok(sources))
    }

    /// Returns each folder that may hold the work, with the path of a landmark in it.
    fn candidates<'a>(&'a self, search: &Search) -> Vec<(&'a str, &'a str)> {
        let is_project = !self.projects().is_empty();
        let mut candidates: Vec<(&str, &str)> = Vec::new();
        for path in self.names() {
            // The file `core/src/lib.rs` is that landmark, and not `src/lib.rs` in `core/`.
            let folders = search.landmarks.iter().filter_map(|name| path.strip_suffix(name));
            let folders = folders.filter(|folder| folder.is_empty() || folder.ends_with('/'));
            if let Some(folder) = folders.min_by_key(|folder| folder.len())
                && (!is_project || folder.ends_with(search.home))
                && candidates.iter().all(|(other, _)| *other != folder)
            {
                candidates.push((folder, path));
            }
        }
        candidates
    }

    fn sources_in(
        &self,
        id: &AssignmentId,
        folder: &str,
        is_wanted: &dyn Fn(&str) -> bool,
    ) -> Result<Sources, Rejection> {
        let mut files = Vec::new();
        for path in self.names() {
            if let Some(name) = path.strip_prefix(folder).filter(|name| is_wanted(name))
                && let Some(contents) = self.contents(path)
            {
                files.push((name.to_owned(), contents.map_err(Rejection)?.to_vec()));
            }
        }
        Sources::of_project(id, files).or(Err(Rejection(Reason::DuplicateName)))
    }

    /// Accepts a lone Rust file under any name, since a browser or an LMS may have renamed it,
    /// unless it could be any of several files.
    fn lone_file(&self, search: &Search) -> Option<Sources> {
        let [only] = self.rust_files().collect::<Vec<_>>()[..] else { return None };
        let all = search.landmarks.iter().copied().filter(|name| name.ends_with(".rs"));
        let alike = all.clone().filter(|name| name.rsplit('/').next() == only.rsplit('/').next());
        let name = match (&alike.collect::<Vec<_>>()[..], &all.collect::<Vec<_>>()[..]) {
            ([name], _) | ([], [name]) => *name,
            ([], all) if all == USUAL_ROOTS => USUAL_ROOTS[0],
            _ => return None,
        };
        Sources::of_project(search.id, vec![(name.to_owned(), self.files[only].clone())]).ok()
    }
}
