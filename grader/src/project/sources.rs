//! Reading the student's or the reference's sources from a course's folder.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::course::Course;
use super::submit::Submit;
use crate::files::{Files, files_under, project_files, read_all};
use crate::model::assignment::{AssignmentId, Side};
use crate::model::sources::{HASH_PREFIX, Sources};

impl Course {
    /// The file or folder that one side's code is in.
    pub fn code(&self, side: Side, id: &AssignmentId) -> String {
        let name = match self.is_crate(id) {
            true => Submit::read(self, id).common_path(),
            false => format!("{id}.rs"),
        };
        format!("{}/{name}", self.source_folder(side, id)).trim_end_matches('/').to_owned()
    }

    /// Reads one side's code for an assignment.
    pub fn sources(&self, side: Side, id: &AssignmentId) -> Result<Sources> {
        Sources::read(self, side, id)
    }
}

impl Sources {
    fn read(course: &Course, side: Side, id: &AssignmentId) -> Result<Self> {
        let sources = match course.is_crate(id) {
            true => Self::read_crate(course, side, id)?,
            false => Self::read_module(course.root(), side, id)?,
        };
        Ok(Self { side, ..sources })
    }

    /// Reads the files of a crate assignment that are handed in. For the reference, a stub fills in
    /// for each module that the reference does not have.
    fn read_crate(course: &Course, side: Side, id: &AssignmentId) -> Result<Self> {
        let submit = Submit::read(course, id);
        let read = |side: Side| -> Result<Files> {
            let folder = course.source_folder(side, id);
            let path = course.root().join(&folder);
            let mut names = project_files(&path)
                .with_context(|| format!("cannot read {folder} ({})", remedy(side)))?;
            names.retain(|name| submit.takes(name));
            read_all(&path, names)
        };
        let mut files = read(side)?;
        if side == Side::Reference {
            let module =
                |name: &str| name.trim_end_matches(".rs").trim_end_matches("/mod").to_owned();
            let own: Vec<String> = files.keys().map(|name| module(name)).collect();
            files.extend(
                read(Side::Student)?.into_iter().filter(|(name, _)| !own.contains(&module(name))),
            );
        }
        ensure!(
            !files.is_empty(),
            "{} holds no file to hand in ({})",
            course.source_folder(side, id),
            remedy(side)
        );
        Self::of_project(id, files.into_iter().collect())
    }

    fn read_module(root: &Path, side: Side, id: &AssignmentId) -> Result<Self> {
        let folder = root.join(side.folder());
        let mut names = vec![format!("{id}.rs")];
        if folder.join(id.as_str()).is_dir() {
            let modules = files_under(&folder.join(id.as_str()))?;
            names.extend(modules.iter().map(|name| format!("{id}/{name}")));
            names.retain(|name| Self::belongs(id, name));
        }
        let remedy = match side {
            _ if folder.join(format!("{id}/mod.rs")).exists() => &format!(
                "the assignment's file must have this name: move {id}/mod.rs there. Its modules stay in {id}/"
            ),
            side => remedy(side),
        };
        let mut files = Vec::new();
        for name in names {
            let bytes = fs::read(folder.join(&name))
                .with_context(|| format!("cannot read {}/{name} ({remedy})", side.folder()))?;
            files.push((name, bytes));
        }
        Self::new(id, files)
    }

    /// Whether the file is a package that was made from other sources than these.
    pub(crate) fn are_newer_than(&self, package: &Path) -> bool {
        let (stamp, bytes) = (self.stamp(), fs::read(package).unwrap_or_default());
        let comment = &bytes[bytes.len().saturating_sub(stamp.len())..];
        comment.starts_with(HASH_PREFIX.as_bytes()) && comment != stamp.as_bytes()
    }
}

fn remedy(side: Side) -> &'static str {
    match side {
        Side::Student => "put it back, from the handout if need be",
        Side::Reference => "only the instructor's course has the reference solutions",
    }
}
