//! Finds the sources to grade in what a student uploaded.
//!
//! A *package* is a folder or zip with a manifest, as the `package` command writes it. A *project*
//! is a whole course folder or handout. [`Upload::verify`] accepts only a package, and
//! [`Upload::salvage`] looks for the sources in an upload that has no valid package.

mod gather;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use grader::{AssignmentId, Sources, text};

use crate::rejection::{FileKind, Reason};
use crate::{Archive, Rejection, Release, manifest, sha256};

const STUDENT_FOLDER: &str = "student/";
const MODULES_FOLDER: &str = "student/src/";

/// The Rust sources and manifests in a student's upload. A zip inside the upload counts as a
/// folder.
#[derive(Debug, Default)]
pub struct Upload {
    files: BTreeMap<String, Vec<u8>>,
    /// The number of files in the upload, including those that are not kept in `files`.
    entries: usize,
    /// Whether a zip was opened.
    zipped: bool,
    /// Why a part of the upload could not be read. This matters only if there is no valid package.
    unreadable: Option<Reason>,
    /// A reason to reject the upload even if it holds a valid package.
    fatal: Option<Reason>,
}

impl Upload {
    /// Reads a zip, a folder or any other file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::from_gather(|upload| {
            let archive = Archive::on_disk(path, gather::MAX_ENTRIES)?;
            upload.gather(&archive, &archive.names().enumerate().collect::<Vec<_>>())
        })
    }

    /// Reads one student's files from a bulk download: each file's index, and its name as uploaded.
    pub fn within(export: &Archive, files: &[(usize, &str)]) -> Result<Self> {
        Self::from_gather(|upload| upload.gather(export, files))
    }

    pub(crate) fn of_zip(zip: Vec<u8>) -> Result<Self> {
        let archive =
            Archive::zip(Box::new(std::io::Cursor::new(zip)), "the package", gather::MAX_ENTRIES)?;
        Self::within(&archive, &archive.names().enumerate().collect::<Vec<_>>())
    }

    /// Fills an upload with `gather`. An error that is a [`Reason`] is kept as the upload's
    /// rejection.
    fn from_gather(gather: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let mut upload = Self::default();
        match gather(&mut upload) {
            Ok(()) => Ok(upload),
            Err(error) => Ok(Self { fatal: Some(error.downcast()?), ..Self::default() }),
        }
    }

    /// Returns the sources if the upload holds one package, unchanged since it was written.
    pub fn verify(&self) -> Result<Sources, Rejection> {
        self.package().map_err(Rejection)
    }

    fn package(&self) -> Result<Sources, Reason> {
        if let Some(fatal) = &self.fatal {
            return Err(fatal.clone());
        }
        // A package inside a project is ignored, as it may be older than the project's source.
        let projects = self.projects();
        let folders = self
            .folders_with(manifest::NAME)
            .filter(|folder| !projects.iter().any(|project| folder.starts_with(project)));
        let mut found: Option<(&str, Sources)> = None;
        for folder in folders {
            let sources = self
                .package_in(folder)
                .map_err(|cause| self.unreadable.clone().unwrap_or(cause))?;
            match &found {
                Some((first, other)) if *other != sources => {
                    let name = |folder: &str| {
                        folder.strip_suffix('/').unwrap_or(manifest::NAME).to_owned()
                    };
                    return Err(Reason::TwoPackages(name(first), name(folder)));
                }
                _ => found = Some((folder, sources)),
            }
        }
        found.map(|(_, sources)| sources).ok_or_else(|| self.why_no_package(&projects))
    }

    fn package_in(&self, folder: &str) -> Result<Sources, Reason> {
        let file = |name: &str| self.files.get(&format!("{folder}{name}"));
        manifest::verify(file(manifest::NAME).map_or(&[], Vec::as_slice), file)
    }

    /// The paths of this assignment's valid packages in the upload, even if [`Upload::verify`]
    /// rejects the upload as a whole.
    pub fn packages<'a>(&'a self, id: &'a AssignmentId) -> impl Iterator<Item = &'a str> {
        let is_valid =
            move |folder: &&str| self.package_in(folder).is_ok_and(|sources| sources.id() == id);
        let folders = self.folders_with(manifest::NAME).filter(is_valid);
        folders.map(|folder| folder.strip_suffix('/').unwrap_or(manifest::NAME))
    }

    /// The Rust release that the package was made with, according to its manifest.
    pub fn packaged_with(&self) -> Option<Release> {
        let folder = self.folders_with(manifest::NAME).next()?;
        manifest::release(&self.files[&format!("{folder}{}", manifest::NAME)])
    }

    /// Whether the upload holds Rust code, or an unreadable archive that might hold some.
    pub fn may_hold_code(&self) -> bool {
        let unread = self.unreadable.as_ref().is_some_and(|unreadable| {
            !matches!(unreadable, Reason::NotZip(_, FileKind::Pdf | FileKind::Other))
        });
        unread || self.fatal.is_some() || self.rust_files().next().is_some()
    }

    fn why_no_package(&self, projects: &[&str]) -> Reason {
        match (&self.unreadable, projects.first(), self.rust_files().next()) {
            (Some(unreadable), ..) => unreadable.clone(),
            (_, Some(project), _) if self.is_handout(project) => Reason::Handout,
            (_, Some(_), _) => Reason::Project,
            (_, _, Some(name)) if !self.zipped && self.entries == 1 => {
                Reason::BareSource(name.into())
            }
            _ if self.entries == 0 => Reason::Empty,
            _ => Reason::HandMade,
        }
    }

    /// The folders that hold a file of this name. Each ends in `/`, except the root, which is
    /// empty.
    fn folders_with<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        let folders = self.files.keys().filter_map(move |path| path.strip_suffix(name));
        folders.filter(|folder| folder.is_empty() || folder.ends_with('/'))
    }

    fn rust_files(&self) -> impl Iterator<Item = &str> + Clone {
        self.files.keys().map(String::as_str).filter(|name| name.ends_with(".rs"))
    }

    /// The folders that hold a whole course or handout.
    fn projects(&self) -> Vec<&str> {
        let has_student = |folder: &&str| {
            self.rust_files().any(|name| name.starts_with(&format!("{folder}{STUDENT_FOLDER}")))
        };
        self.folders_with("Cargo.toml").filter(has_student).collect()
    }

    /// Whether a project still has the handout's starter code. A handout's `Cargo.toml` records the
    /// SHA-256 of its stubs.
    fn is_handout(&self, project: &str) -> bool {
        let text =
            |name: &str| self.files.get(name).map(|bytes| text::decode(bytes)).unwrap_or_default();
        let record = text(&format!("{project}Cargo.toml"));
        let mut stubs = self
            .rust_files()
            .filter(|name| name.starts_with(&format!("{project}{STUDENT_FOLDER}")));
        let crate_stubs: String = stubs
            .clone()
            .filter(|name| name[project.len()..].split('/').nth(2) == Some("src"))
            .map(text)
            .collect();
        record.contains(&sha256(crate_stubs.as_bytes()))
            || stubs.any(|name| record.contains(&sha256(text(name).as_bytes())))
    }

    /// Whether the upload has a file `ID.rs`, or the crate `student/ID/`.
    pub fn mentions(&self, id: &AssignmentId) -> bool {
        self.folders_with(&format!("{id}.rs")).next().is_some()
            || self.folders_with(&format!("{STUDENT_FOLDER}{id}/Cargo.toml")).next().is_some()
    }

    /// Recovers the assignment's sources from an upload that [`Upload::verify`] rejects. Returns a
    /// rejection if the sources are missing or ambiguous.
    pub fn salvage(&self, id: &AssignmentId) -> Result<Sources, Rejection> {
        self.salvage_from(id, &[&format!("{id}.rs")], MODULES_FOLDER, |name| {
            Sources::belongs(id, name)
        })
    }

    /// Like [`Upload::salvage`], for a crate assignment.
    pub fn salvage_crate(&self, id: &AssignmentId) -> Result<Sources, Rejection> {
        self.salvage_from(
            id,
            &["src/lib.rs", "src/main.rs"],
            &format!("{STUDENT_FOLDER}{id}/"),
            Sources::belongs_to_a_crate,
        )
    }

    /// Looks for sources in each folder that holds one of the `roots` files. If the upload has a
    /// project, only a folder whose path ends in `home` counts.
    fn salvage_from(
        &self,
        id: &AssignmentId,
        roots: &[&str],
        home: &str,
        belongs: impl Fn(&str) -> bool,
    ) -> Result<Sources, Rejection> {
        let rejection = match self.verify() {
            Ok(sources) => return Ok(sources),
            Err(rejection) => rejection,
        };
        if self.unreadable.is_some() || matches!(rejection.0, Reason::TwoPackages(..)) {
            return Err(rejection);
        }
        let is_project = !self.projects().is_empty();
        let folders =
            roots.iter().flat_map(|root| self.folders_with(root).map(move |folder| (folder, root)));
        let sources_in = |(folder, root): (&str, &&str)| {
            let inside = self
                .files
                .iter()
                .filter_map(|(name, bytes)| Some((name.strip_prefix(folder)?, bytes)));
            let own = inside
                .filter(|(name, _)| belongs(name))
                .map(|(name, bytes)| (name.to_owned(), bytes.clone()));
            Some((format!("{folder}{root}"), Sources::new(id, own.collect()).ok()?))
        };
        let mut found: Vec<(String, Sources)> = folders
            .filter(|(folder, _)| !is_project || folder.ends_with(home))
            .filter_map(sources_in)
            .collect();
        if let Some((other, _)) = found.iter().find(|(_, sources)| *sources != found[0].1) {
            return Err(Rejection(Reason::TwoSources(found[0].0.clone(), other.clone())));
        }
        // Accept a lone Rust file under any name, since a browser or an LMS may have renamed it.
        if let ([], [only]) = (&found[..], &self.rust_files().collect::<Vec<_>>()[..]) {
            let root = roots
                .iter()
                .find(|root| root.rsplit('/').next() == only.rsplit('/').next())
                .unwrap_or(&roots[0]);
            return Sources::new(id, vec![(root.to_string(), self.files[*only].clone())])
                .or(Err(rejection));
        }
        found.pop().map(|(_, sources)| sources).ok_or(rejection)
    }
}
