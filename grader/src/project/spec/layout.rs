//! What the author of a handout needs to know about a crate assignment's project.

use super::{Package, Spec};
use crate::model::sources::Sources;
use crate::project::cargo::{Member, TargetKind};
use crate::text;

/// The packages of a project, and the files that students hand in. Paths start at the project.
pub struct Layout {
    /// Whether the spec has `[cargo]`, so that the project's dot files and settings count.
    pub follows_cargo: bool,
    /// The name and the folder of each package. A folder is empty or ends in `/`.
    pub members: Vec<(String, String)>,
    /// The folders of the packages whose tests count.
    pub graded: Vec<String>,
    /// The spec's `submit`, which is empty if the default applies.
    pub submit: Vec<String>,
    /// The starter code's files that are handed in.
    pub stubs: Vec<String>,
    /// The flags with which `cargo test` compiles what the grader does.
    pub test_flags: Vec<String>,
}

impl Spec {
    /// Describes the project, or returns `None` for a module assignment.
    pub fn layout(&self) -> Option<Layout> {
        let package = self.package.as_ref()?;
        let named = |member: &Member| (member.name.clone(), member.folder.clone());
        let release = self.cargo().filter(|cargo| cargo.release).map(|_| "--release".to_owned());
        let features = package.features.iter().map(|feature| format!("--features {feature}"));
        let flags = release.into_iter().chain(features).chain(self.target_flags(package));
        Some(Layout {
            follows_cargo: package.cargo.is_some(),
            members: package.members.iter().map(named).collect(),
            graded: package.graded().iter().map(|member| member.folder.clone()).collect(),
            submit: package.submit.submit.clone(),
            stubs: package.stubs.keys().cloned().collect(),
            test_flags: flags.collect(),
        })
    }

    /// Names the crates that `only` chooses. The project's other crates need not compile.
    fn target_flags(&self, package: &Package) -> Vec<String> {
        if self.cargo().is_none_or(|cargo| cargo.only.is_empty()) {
            return Vec::new();
        }
        let targets = package.graded().iter().flat_map(|member| &member.targets);
        let chosen = targets.filter(|target| self.position(&target.root).is_some());
        let mut flags: Vec<String> = chosen
            .filter_map(|target| match target.kind {
                TargetKind::Library => Some("--lib".into()),
                TargetKind::Program => Some(format!("--bin {}", target.name)),
                TargetKind::Test => Some(format!("--test {}", target.name)),
                _ => None,
            })
            .collect();
        flags.sort();
        flags.dedup();
        flags
    }
}

impl Spec {
    /// Whether a file of this name belongs in a package of this assignment.
    pub fn hands_in(&self, name: &str) -> bool {
        match &self.package {
            Some(package) => package.submit.takes(name),
            None => Sources::belongs(&self.id, name),
        }
    }

    /// The files by which the folder of a student's work can be recognised. Returns `None` for a
    /// module assignment.
    pub fn landmarks(&self) -> Option<Vec<&str>> {
        let package = self.package.as_ref()?;
        Some(match package.submit.submit.is_empty() {
            true => vec!["src/lib.rs", "src/main.rs"],
            false => package.stubs.keys().map(String::as_str).collect(),
        })
    }

    /// Removes the files that are not handed in. Returns the name of each file whose contents
    /// grading ignores, except the course's test modules and unchanged copies of its other files.
    pub fn sort_out(&self, sources: &mut Sources) -> Vec<String> {
        let Some(package) = &self.package else { return Vec::new() };
        let is_lost = |(name, text): &(&str, &str)| {
            !package.takes(name)
                && !package.test_modules.contains(*name)
                && package.files.get(*name).is_none_or(|bytes| text::decode(bytes) != *text)
        };
        let lost = sources.files().filter(is_lost).map(|(name, _)| name.to_owned()).collect();
        sources.files.retain(|name, _| package.submit.takes(name));
        lost
    }
}
