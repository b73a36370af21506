//! Warning a student of the files that they have added or changed, and that are not handed in.

mod crates;

use std::fs;

use super::course::{Course, LOCK, MANIFEST};
use super::spec::{Package, Spec};
use super::submit::{Submit, fixed_parts};
use crate::files::{files_under, read_folder};
use crate::model::assignment::{AssignmentId, Side};
use crate::model::sources::Sources;
use crate::text;

const PLAIN_NAME: &str = "name a module's file with plain letters, digits and `_`";
const ONLY_RUST: &str = "only .rs files are handed in";
const CHANGED: &str = "you have changed it, but these smoke tests and grading use the original";

impl Course {
    /// A warning for each file that the student has added or changed, and that is not handed in,
    /// and for each crate that they have added.
    pub fn left_out(&self, id: &AssignmentId) -> Vec<String> {
        let read = || Spec::read(self, id, |_, _, _, _| Ok(Vec::new())).ok();
        let spec = self.is_crate(id).then(read).flatten();
        self.left_out_of(id, spec.as_ref())
    }

    /// Like [`Course::left_out`]. Without the spec, a changed test module goes unnoticed.
    pub(crate) fn left_out_of(&self, id: &AssignmentId, spec: Option<&Spec>) -> Vec<String> {
        let folder = self.source_folder(Side::Student, id);
        if self.is_crate(id) {
            return self.left_out_of_a_project(id, spec.and_then(|spec| spec.package.as_ref()));
        }
        let names = files_under(&self.root().join(&folder).join(id.as_str())).unwrap_or_default();
        let names = names.iter().map(|name| format!("{id}/{name}"));
        let added = names.filter(|name| !Sources::belongs(id, name) && !is_backup(name));
        let why = |name: &str| if name.ends_with(".rs") { PLAIN_NAME } else { ONLY_RUST };
        added.map(|name| warning(&folder, &name, why(&name))).collect()
    }

    fn left_out_of_a_project(&self, id: &AssignmentId, package: Option<&Package>) -> Vec<String> {
        let (folder, submit) = (self.source_folder(Side::Student, id), Submit::read(self, id));
        // In the instructor's course, there is no second copy to compare with.
        if self.original(id) == folder {
            return Vec::new();
        }
        let project = self.root().join(&folder);
        let original = read_folder(&self.root().join(self.original(id))).unwrap_or_default();
        let takes = |name: &str| package.map_or_else(|| submit.takes(name), |own| own.takes(name));
        let mut warnings = Vec::new();

        for name in crate::files::project_files(&project).unwrap_or_default() {
            let is_hidden = name.split('/').any(|part| part.starts_with('.'));
            if !(takes(&name) || original.contains_key(&name) || is_backup(&name) || is_hidden)
                && is_among_the_work(&submit, &name)
            {
                warnings.push(warning(&folder, &name, &why_not_taken(&submit, &name)));
            }
        }
        for (name, bytes) in original.iter().filter(|(name, _)| !takes(name)) {
            let now = fs::read(project.join(name)).ok();
            match name.rsplit('/').next() {
                Some(LOCK) => {}
                // A handout adapts the student's manifests to its own workspace.
                Some(MANIFEST) => {
                    let added = crates::added(&original, name, &now.unwrap_or_default());
                    warnings.extend(added.iter().map(|what| {
                        format!(
                            "warning: {folder}/{name} adds {}, which the course does not offer. It \
                             is not available, neither in the smoke tests nor in grading.",
                            text::one_line(what)
                        )
                    }));
                }
                _ if now.is_none_or(|now| {
                    now != *bytes && text::decode(&now) != text::decode(bytes)
                }) =>
                {
                    warnings.push(warning(&folder, name, CHANGED));
                }
                _ => {}
            }
        }
        warnings
    }
}

fn warning(folder: &str, name: &str, why: &str) -> String {
    format!("warning: {folder}/{} is not handed in: {why}.", text::one_line(name))
}

fn is_backup(name: &str) -> bool {
    ["~", ".bak", ".orig", ".swp"].iter().any(|suffix| name.ends_with(suffix))
}

/// Whether a file lies in a folder from which files are handed in. Elsewhere, a student may keep
/// their own tests and notes without a warning.
fn is_among_the_work(submit: &Submit, name: &str) -> bool {
    submit.globs().into_iter().any(|glob| {
        let mut folder = fixed_parts(glob);
        folder.pop_if(|last| last.contains('.') && glob.ends_with(*last));
        match folder.is_empty() {
            true => !name.contains('/') && name.ends_with(".rs"),
            false => name.starts_with(&(folder.join("/") + "/")),
        }
    })
}

fn why_not_taken(submit: &Submit, name: &str) -> String {
    match (submit.submit.is_empty(), name.ends_with(".rs")) {
        (true, true) => PLAIN_NAME.into(),
        (false, true) if !Sources::can_be_handed_in(name) => PLAIN_NAME.into(),
        (true, false) => ONLY_RUST.into(),
        (false, _) => format!("this assignment takes only {}", submit.describe()),
    }
}
