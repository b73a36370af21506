//! The solution's files under their names in the project, and which of them students hand in.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use grader::{Course, Files, Outline, Sources, glob_names, read_project, test_modules, text};
use regex_lite::Regex;

use super::metadata::{Package, Workspace, plain, read_manifest, relative};
use super::project::Project;
use super::{Request, listed};
use crate::support::manifest;

/// Where the solution lies.
pub struct Solution {
    /// The folder that takes the place of the starter's workspace root.
    root: PathBuf,
    /// The root of the workspace whose values its manifests inherit.
    pub inherits_from: PathBuf,
    /// The name of its library, if the starter's has another.
    other_name: Option<String>,
    /// The name of each of its programs, and the file that the program starts from.
    programs: Vec<(String, PathBuf)>,
}

impl Solution {
    pub fn find(course: &Course, project: &Project, request: &Request) -> Result<Self> {
        let folder = &project.solved;
        let workspace = match Workspace::around(course, request.solution) {
            // A solved copy often lies in a workspace that does not list it.
            Err(error) if error.to_string().contains("believes it's in a workspace") => None,
            workspace => Some(workspace?),
        };
        let is_root = |above: &&Path| {
            read_manifest(above).is_ok_and(|manifest| manifest.get(&["workspace"]).is_some())
        };
        let inherits_from = match &workspace {
            Some(workspace) => workspace.root.clone(),
            None => folder.ancestors().find(is_root).unwrap_or(folder).into(),
        };
        // A copy of one member alone has no other members to offer.
        let is_alone = inherits_from == *folder && project.named != project.workspace.root;
        let root = match project.named == project.workspace.root {
            true => folder.clone(),
            false if is_alone => project.workspace.root.clone(),
            false => inherits_from.clone(),
        };
        let library =
            |package: &Package| package.library().map(|target| target.name.replace('-', "_"));
        let own = workspace.as_ref().and_then(|workspace| workspace.package_in(folder));
        let starters = library(project.home());
        let other_name =
            own.and_then(library).filter(|name| starters.is_some_and(|own| own != *name));
        let programs = own
            .iter()
            .flat_map(|package| &package.targets)
            .filter(|target| target.table() == "bin");
        let programs =
            programs.map(|target| (target.name.clone(), target.src_path.clone())).collect();
        Ok(Self { root, inherits_from, other_name, programs })
    }

    /// Gives the starter a stub for each program that only the solution has, and that a test names.
    /// Cargo plans the build from the starter, and would not know of that program.
    pub fn add_missing_programs(
        &self,
        project: &Project,
        starter: &mut Files,
        notes: &mut Vec<String>,
    ) {
        for (name, path) in &self.programs {
            let Ok(inside) = path.strip_prefix(&project.solved) else { continue };
            let root = project.name_of(&project.named.join(inside));
            let uses = [format!("CARGO_BIN_EXE_{name}\""), format!("cargo_bin(\"{name}\"")];
            let is_used =
                |bytes: &Vec<u8>| uses.iter().any(|code| text::decode(bytes).contains(code));
            if !starter.contains_key(&root) && starter.values().any(is_used) {
                notes.push(format!(
                    "the tests start the program `{name}`, so the starter got a stub in {root}."
                ));
                starter.insert(root, "fn main() {\n    todo!()\n}\n".into());
            }
        }
    }

    /// Returns where the solution has this folder of the starter.
    pub fn place_of(&self, project: &Project, folder: &Path) -> PathBuf {
        match folder.strip_prefix(&project.named) {
            Ok(inside) => plain(&project.solved.join(inside)),
            Err(_) => plain(&self.root.join(relative(&project.workspace.root, folder))),
        }
    }

    /// The reverse of [`Self::place_of`].
    pub fn starter_place_of(&self, project: &Project, folder: &Path) -> PathBuf {
        match folder.strip_prefix(&project.solved) {
            Ok(inside) => plain(&project.named.join(inside)),
            Err(_) => Some(plain(&project.workspace.root.join(relative(&self.root, folder))))
                .filter(|place| place.is_dir())
                .unwrap_or(folder.into()),
        }
    }

    /// Reads the files that can take the place of the starter's, or join them.
    pub fn read(&self, project: &Project, starter: &Files) -> Result<Files> {
        let mut files = Files::new();
        let mut folders = project.folders();
        folders.push(project.named.clone());
        folders.dedup();
        for folder in folders {
            let solved = self.place_of(project, &folder);
            if solved == folder || !solved.is_dir() {
                continue;
            }
            if folder == project.named {
                files.retain(|name, _| !project.top.join(name).starts_with(&folder));
            }
            for (name, bytes) in read_project(&solved)? {
                let is_starters = solved.join(&name).starts_with(&project.named)
                    && project.named.starts_with(&solved);
                files.extend((!is_starters).then(|| (project.name_of(&folder.join(name)), bytes)));
            }
        }
        let foreign: Vec<String> = (files.keys())
            .filter(|name| !starter.contains_key(*name))
            .filter_map(|name| Some(name.strip_suffix(manifest::NAME)?.to_owned()))
            .collect();
        files.retain(|name, _| {
            Sources::can_be_handed_in(name) || name.split('/').any(|part| part == "tests")
        });
        files.retain(|name, _| !foreign.iter().any(|folder| name.starts_with(folder)));
        if let Some((old, new)) = self.other_name.as_ref().zip(project.home().library()) {
            let path =
                Regex::new(&format!(r"\b(use |extern crate ){old}\b|(^|[^\w:]|\W::){old}(::)"))?;
            let renamed = format!("${{1}}${{2}}{}${{3}}", new.name.replace('-', "_"));
            for (_, bytes) in files.iter_mut().filter(|(name, _)| name.ends_with(".rs")) {
                *bytes = path.replace_all(&text::decode(bytes), &renamed).into_owned().into();
            }
        }
        Ok(files)
    }
}

/// The starter's files beside the solution's.
pub struct Versions<'a> {
    pub project: &'a Project,
    pub starter: &'a Files,
    pub solved: &'a Files,
    /// The files of either that hold only unit tests and their helpers.
    pub test_modules: BTreeSet<String>,
}

pub fn outline(files: &Files, name: &str) -> Outline {
    let source = files.get(name).filter(|_| name.ends_with(".rs"));
    source.map(|bytes| Outline::of(&text::decode(bytes))).unwrap_or_default()
}

fn is_document(name: &str) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    let is_in_docs = name.split('/').any(|part| ["doc", "docs"].contains(&part));
    !file.ends_with(".rs")
        && (is_in_docs
            || ["readme", "license", "changelog", "rust-toolchain"]
                .iter()
                .any(|start| file.starts_with(start))
            || [".md", ".pdf", ".html", ".rst", ".adoc", ".tex"]
                .iter()
                .any(|end| file.ends_with(end)))
}

impl<'a> Versions<'a> {
    pub fn new(project: &'a Project, starter: &'a Files, solved: &'a Files) -> Self {
        let roots =
            Vec::from_iter(project.targets().map(|target| project.name_of(&target.src_path)));
        let roots: Vec<&str> = roots.iter().map(String::as_str).collect();
        let mut both = starter.clone();
        both.extend(solved.clone());
        let test_modules = &test_modules(starter, &roots) | &test_modules(&both, &roots);
        Self { project, starter, solved, test_modules }
    }

    /// Whether the solution has this file, and the starter has another or none.
    pub fn differs(&self, name: &str) -> bool {
        let text = |files: &Files| files.get(name).map(|bytes| text::decode(bytes));
        self.solved.get(name) != self.starter.get(name)
            && text(self.solved).is_some_and(|solved| Some(solved) != text(self.starter))
    }

    fn folder_around(&self, name: &str, folder: &str) -> Option<String> {
        let folders = self.project.packages.iter();
        let mut folders = folders.map(|package| self.project.name_in(package, folder));
        folders.find(|folder| name.starts_with(&format!("{folder}/")))
    }

    /// Whether the solution does a student's work in this file, and does not merely add tests.
    fn is_work(&self, name: &str) -> bool {
        let mut scripts = self.project.targets().filter(|target| target.table() == "custom-build");
        if !self.differs(name)
            || !Sources::can_be_handed_in(name)
            || is_document(name)
            || self.test_modules.contains(name)
            || scripts.any(|script| self.project.name_of(&script.src_path) == name)
        {
            return false;
        }
        let is_in_tests = self.folder_around(name, "tests").is_some();
        if !self.starter.contains_key(name) {
            return self.folder_around(name, "src").is_some();
        } else if !name.ends_with(".rs") {
            return !is_in_tests;
        }
        if self.fills_in_a_test(name) {
            return true;
        }
        let (old, new) = (outline(self.starter, name), outline(self.solved, name));
        // Further tests come with further helpers.
        let mut tokens = new.code.iter();
        let only_adds = old.code.iter().all(|token| tokens.any(|other| other == token));
        let is_for_tests =
            new.tests.len() > old.tests.len() || new.tests.is_empty() && self.adds_tests();
        old.code != new.code && !(is_in_tests && only_adds && is_for_tests)
    }

    /// Whether the solution completes a test of this file, by replacing each `todo!()` in it.
    pub fn fills_in_a_test(&self, name: &str) -> bool {
        let texts = self.starter.get(name).zip(self.solved.get(name));
        texts.filter(|_| name.ends_with(".rs") && self.differs(name)).is_some_and(
            |(starter, solved)| {
                grader::fills_in_a_test(&text::decode(starter), &text::decode(solved))
            },
        )
    }

    fn adds_tests(&self) -> bool {
        let mut files = self.solved.keys().filter(|name| self.differs(name));
        files.any(|name| {
            outline(self.solved, name).tests.len() > outline(self.starter, name).tests.len()
        })
    }

    /// The files in which the solution does a student's work.
    pub fn work(&self) -> Vec<&'a String> {
        self.solved.keys().filter(|name| self.is_work(name)).collect()
    }

    /// Returns the globs of the files that students hand in, relative to the project.
    pub fn submit(&self, request: &Request) -> Result<Vec<String>> {
        let (project, mut globs) = (self.project, Vec::new());
        for glob in request.submit {
            let own = project.name_of(&project.named.join(glob));
            let mut names = self.starter.keys().chain(self.solved.keys());
            ensure!(
                names.any(|name| glob_names(&own, name) && Sources::can_be_handed_in(name)),
                "--submit {glob} matches no file that can be handed in. Give a path or a glob relative to {}, such as src/lib.rs",
                request.starter.display()
            );
            globs.push(own);
        }
        if globs.is_empty() {
            let sources = project.name_in(project.home(), "src");
            if project.graded().len() == 1
                && self.starter.keys().any(|name| glob_names(&sources, name))
            {
                globs.push(sources);
            }
            for name in self.work() {
                if !globs.iter().any(|glob| glob_names(glob, name)) {
                    let sources = self.folder_around(name, "src").filter(|_| name.ends_with(".rs"));
                    globs.push(sources.unwrap_or(name.clone()));
                }
            }
        }
        ensure!(
            !request.is_manual || !globs.is_empty(),
            "nothing shows which files students hand in. Name them with --submit"
        );
        ensure!(
            self.solved.keys().any(|name| globs.iter().any(|glob| glob_names(glob, name))),
            "{} has none of the files that students hand in. Give --solution a solved copy of {}",
            request.solution.display(),
            request.starter.display()
        );
        Ok(globs)
    }

    /// Names the handed-in files that look like given code.
    pub fn note_given_files(&self, reference: &Files, notes: &mut Vec<String>) {
        let is_given = |name: &&String| {
            let outline = outline(self.starter, name);
            // Students may need to declare further modules in a file that declares some.
            !self.differs(name)
                && !outline.code.is_empty()
                && outline.modules.is_empty()
                && self.folder_around(name, "src").is_some()
        };
        let given: Vec<&String> = reference.keys().filter(is_given).collect();
        if !given.is_empty() && given.len() < reference.len() {
            notes.push(format!(
                "the solution leaves {} unchanged. To grade with the course's copy of such a file, list it under `keep` in spec.toml.",
                listed(given)
            ));
        }
    }
}
