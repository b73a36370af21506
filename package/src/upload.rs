//! Finds the sources to grade in what a student uploaded.
//!
//! A *package* is a folder or zip with a manifest, as the `package` command writes it. A *project*
//! is a whole course folder or handout. [`Upload::verify`] accepts only a package, and
//! [`Upload::salvage`] looks for the sources in an upload that has no valid package.

mod gather;
mod salvage;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use grader::{AssignmentId, Sources, Spec, text};

use crate::rejection::{FileKind, Reason};
use crate::{Archive, Rejection, Release, manifest, sha256};

const STUDENT_FOLDER: &str = "student/";

/// The Rust sources and manifests in a student's upload. A zip inside the upload counts as a
/// folder.
#[derive(Debug, Default)]
pub struct Upload {
    files: BTreeMap<String, Vec<u8>>,
    /// The other files that a spec could ask for, or why each cannot be handed in. That matters
    /// only if one is asked for.
    data: BTreeMap<String, Result<Vec<u8>, Reason>>,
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

    /// Like [`Upload::verify`], but the package must also be one of this assignment. For a module
    /// assignment, it must hold that module and nothing else.
    pub fn verify_for(&self, spec: &Spec) -> Result<Sources, Rejection> {
        let sources = self.verify()?;
        if *sources.id() != spec.id {
            return Err(Rejection::other_assignment(sources.id(), &spec.id));
        }
        let (names, root) = (|| sources.files().map(|(name, _)| name), format!("{}.rs", spec.id));
        let fits = spec.landmarks().is_some()
            || (names().all(|name| spec.hands_in(name)) && names().any(|name| name == root));
        if fits { Ok(sources) } else { Err(Rejection(Reason::BadManifest)) }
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
        let manifest = self.files.get(&format!("{folder}{}", manifest::NAME));
        manifest::verify(manifest.map_or(&[], Vec::as_slice), |name| {
            self.contents(&format!("{folder}{name}"))
        })
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.files.keys().chain(self.data.keys()).map(String::as_str)
    }

    /// Returns a file's contents or why they are refused, if the upload has the file.
    fn contents(&self, path: &str) -> Option<Result<&[u8], Reason>> {
        let data = || Some(self.data.get(path)?.as_deref().map_err(Reason::clone));
        self.files.get(path).map(|bytes| Ok(&bytes[..])).or_else(data)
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
        unread
            || self.fatal.is_some()
            || self.rust_files().next().is_some()
            || self.verify().is_ok()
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
        let folders = self.names().filter_map(move |path| path.strip_suffix(name));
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

    /// Whether a project still has the handout's starter code. The handout of a crate assignment
    /// holds a second copy of that code, and a module's has its SHA-256 in `Cargo.toml`.
    fn is_handout(&self, project: &str) -> bool {
        let text = |name: &str| self.contents(name).and_then(Result::ok).map(text::decode);
        let (specs, student) = (format!("{project}specs/"), format!("{project}{STUDENT_FOLDER}"));
        let mut ids = self
            .names()
            .filter_map(|name| name.strip_prefix(&specs)?.strip_suffix("/original/Cargo.toml"));
        if let Some(id) = ids.next() {
            let folder = format!("{student}{id}/");
            let own = self.names().filter_map(|name| name.strip_prefix(&folder));
            return own.filter(|name| Sources::can_be_handed_in(name)).all(|name| {
                text(&format!("{folder}{name}")) == text(&format!("{specs}{id}/original/{name}"))
            });
        }
        let record = text(&format!("{project}Cargo.toml")).unwrap_or_default();
        let mut stubs =
            self.rust_files().filter(|name| name.starts_with(&student)).filter_map(text);
        stubs.any(|stub| record.contains(&sha256(stub.as_bytes())))
    }

    /// Whether the upload has a file `ID.rs`, or the crate `student/ID/`.
    pub fn mentions(&self, id: &AssignmentId) -> bool {
        self.folders_with(&format!("{id}.rs")).next().is_some()
            || self.folders_with(&format!("{STUDENT_FOLDER}{id}/Cargo.toml")).next().is_some()
            || self.folders_with(&format!("specs/{id}/original/Cargo.toml")).next().is_some()
    }
}
