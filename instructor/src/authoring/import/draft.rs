//! An assignment while it is being imported: its files, and the settings of its spec.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use grader::{AssignmentId, Course, Files, Toolchain, glob_names, only_tests, text, write_whole};
use toml_edit::Item;

use super::metadata::{Package, read_manifest, real_folder};
use super::project::Project;
use super::settings::Settings;
use super::solution::{Solution, Versions};
use super::{Request, dependencies, hidden, listed};
use crate::authoring::bundle::Gate;
use crate::authoring::bundle::screen::Screen;
use crate::support::manifest::{self, LOCK, Manifest};

/// All files are under their names in the project, except the hidden ones.
pub struct Draft {
    pub project: Project,
    pub starter: Files,
    /// All of the solution's files, with its own tests.
    pub solved: Files,
    /// The solution's files that are handed in.
    pub reference: Files,
    /// By their names in `specs/ID/hidden/`.
    pub hidden: Files,
    /// The names of the hidden files that came from `--hidden`.
    pub given_hidden: BTreeSet<String>,
    pub test_modules: BTreeSet<String>,
    /// The file and the path of each test that the solution has changed.
    pub edited_tests: Vec<(String, String)>,
    /// The files that the solution changes, and that are not handed in.
    pub not_handed_in: Vec<String>,
    /// The `[profile]` table of the solution's workspace, if it has one that the starter's has not.
    pub solved_profile: Option<toml_edit::Item>,
    pub settings: Settings,
    /// Why import has left out each test or crate, by its name in `skip`.
    pub left_out: BTreeMap<String, String>,
    pub notes: Vec<String>,
}

impl Draft {
    pub fn new(
        course: &Course,
        toolchain: &Toolchain,
        id: &AssignmentId,
        request: &Request,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let mut project = Project::find(course, request)?;
        let solution = Solution::find(course, &project, request)?;
        let additions = dependencies::find(course, &mut project, &solution, &mut notes)?;
        for package in &project.packages {
            ensure!(
                !["grader", "package"].contains(&package.name.as_str()),
                "{} is named `{}`, like a program in each handout. Give it another `name`",
                package.folder().display(),
                package.name
            );
        }
        let solved = (!request.is_manual).then_some(request.solution);
        let secrets = request.hidden.iter().map(AsRef::as_ref).chain(solved).chain([course.root()]);
        let secrets: Vec<PathBuf> = secrets.map(real_folder).collect::<Result<_>>()?;
        let mut starter = project.read(&secrets, &mut notes)?;
        dependencies::add(&project, additions, &mut starter)?;
        solution.add_missing_programs(&project, &mut starter, &mut notes);
        let mut solved = solution.read(&project, &starter)?;
        if request.is_manual {
            solved = starter.clone();
            solved.retain(|name, _| grader::Sources::can_be_handed_in(name));
        }

        let versions = Versions::new(&project, &starter, &solved);
        let submit = versions.submit(request)?;
        let is_handed_in = |name: &str| submit.iter().any(|glob| glob_names(glob, name));
        let mut reference = solved.clone();
        reference.retain(|name, _| is_handed_in(name) && !versions.test_modules.contains(name));
        let work = versions.work().into_iter();
        let not_handed_in: Vec<String> = work.filter(|name| !is_handed_in(name)).cloned().collect();
        if !not_handed_in.is_empty() {
            notes.push(format!(
                "the solution also changes files that are not handed in, so grading uses the starter's: {}.",
                listed(&not_handed_in)
            ));
        }
        versions.note_given_files(&reference, &mut notes);
        let given = hidden::read(request, &versions)?;
        let given_hidden = given.keys().cloned().collect();
        let mut hidden = hidden::of_solution(&versions, &reference, &mut notes);
        hidden.extend(given);
        let fill_in = reference.keys().any(|name| versions.fills_in_a_test(name));
        let (edited_tests, test_modules) = (hidden::edited_tests(&versions), versions.test_modules);

        let members = project.graded().iter().map(|package| project.name_of(package.folder()));
        let members = members.map(|name| if name.is_empty() { ".".into() } else { name }).collect();
        let unless = |list: Vec<String>, default| if list == [default] { Vec::new() } else { list };
        let settings = Settings {
            name: if project.graded().len() == 1 {
                project.home().name.clone()
            } else {
                id.to_string()
            },
            submit: unless(submit, "src"),
            members: unless(members, "."),
            skip: request.skip.to_vec(),
            release: request.release,
            fill_in,
            ..Settings::default()
        };
        let profile = |folder: &Path| read_manifest(folder).ok()?.0.remove("profile");
        let as_text = |profile: Option<&toml_edit::Item>| {
            profile
                .and_then(|profile| profile.clone().into_value().ok())
                .map(|value| value.to_string())
        };
        let own = as_text(profile(&project.workspace.root).as_ref());
        let solved_profile =
            profile(&solution.inherits_from).filter(|solved| as_text(Some(solved)) != own);
        let mut draft = Self {
            solved_profile,
            project,
            starter,
            solved,
            reference,
            hidden,
            given_hidden,
            test_modules,
            edited_tests,
            not_handed_in,
            settings,
            left_out: BTreeMap::new(),
            notes,
        };
        draft.screen(id)?;
        draft.drop_newer_rust_versions(toolchain)?;
        draft.lock(course)?;
        draft.leave_out_other_harnesses()?;
        draft.settings.features = draft.features_of_tests();
        Ok(draft)
    }

    /// Takes backups, and copies of the solution or of hidden tests, out of the starter.
    fn screen(&mut self, id: &AssignmentId) -> Result<()> {
        let (project, mut screen) = (&self.project, Screen::default());
        screen.add_solution(&format!("reference/{id}"), &self.reference, &self.starter);
        screen.add_hidden(&format!("specs/{id}/hidden"), &self.hidden, &self.starter);
        self.starter.retain(|name, bytes| screen.admit(name, bytes.clone()).is_some());
        for (name, reason) in &screen.left_out {
            let mut targets = project.targets().filter(|target| target.table() != "test");
            ensure!(
                targets.all(|target| project.name_of(&target.src_path) != *name),
                "students need the starter's {name}, but {reason}. Put a stub there"
            );
            self.notes.push(format!("the starter's {name} was left out, as {reason}."));
        }
        Ok(())
    }

    /// The course's toolchain counts, and the trial shows whether the code works with it.
    fn drop_newer_rust_versions(&mut self, toolchain: &Toolchain) -> Result<()> {
        let numbers = |version: &str| -> Vec<u32> {
            let parts = version.split(|c: char| !c.is_ascii_digit());
            parts.filter_map(|part| part.parse().ok()).take(3).collect()
        };
        for package in &self.project.packages {
            let Some(wanted) = &package.rust_version else { continue };
            if numbers(wanted) > numbers(toolchain.version()) {
                let name = self.project.name_in(package, manifest::NAME);
                let bytes = self.starter.entry(name.clone()).or_default();
                let mut manifest = Manifest::parse(&name, bytes)?;
                manifest.remove("package", "rust-version");
                *bytes = manifest.0.to_string().into();
                self.notes.push(format!(
                    "{name} asks for Rust {wanted}, which is newer than the course's, so its `rust-version` was removed."
                ));
            }
        }
        Ok(())
    }

    /// Brings the lock file up to date with the members and the dependencies.
    fn lock(&mut self, course: &Course) -> Result<()> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
        let mut files = self.starter.iter();
        files.try_for_each(|(name, bytes)| write_whole(&folder.path().join(name), bytes))?;
        let lock = manifest::lock(folder.path(), course.root())?;
        if self.starter.contains_key(LOCK) || text::decode(&lock).contains("dependencies") {
            self.starter.insert(LOCK.into(), lock);
        }
        Ok(())
    }

    /// `cargo metadata` does not tell which targets have `harness = false`.
    fn leave_out_other_harnesses(&mut self) -> Result<()> {
        let mut roots = Vec::new();
        for package in self.project.graded() {
            let manifest = read_manifest(package.folder())?;
            for target in package.targets.iter().filter(|target| target.is_tested) {
                let Some(item) = manifest.get(&[target.table()]) else { continue };
                let mut entries = (0..).map_while(|index: usize| item.get(index)).chain([item]);
                let lacks_harness = entries.any(|entry| {
                    entry.get("harness").and_then(Item::as_bool) == Some(false)
                        && entry
                            .get("name")
                            .and_then(Item::as_str)
                            .is_none_or(|name| name == target.name)
                });
                roots.extend(lacks_harness.then(|| self.project.name_of(&target.src_path)));
            }
        }
        self.leave_out(roots, "`harness = false` gives no tests to count");
        Ok(())
    }

    /// The text of all test code, hidden or not.
    pub fn test_code(&self) -> String {
        let sources = self.starter.iter().filter(|(name, _)| name.ends_with(".rs"));
        let public = sources.map(|(name, bytes)| match text::decode(bytes) {
            text if name.split('/').any(|part| part == "tests")
                || self.test_modules.contains(name) =>
            {
                text
            }
            text => only_tests(&text),
        });
        public.chain(self.hidden.values().map(|bytes| text::decode(bytes))).collect()
    }

    /// Returns the features that a test is conditional on, or that its crate requires.
    fn features_of_tests(&self) -> Vec<String> {
        let code = self.test_code().replace(' ', "");
        let of_package = |package: &Package| {
            let tested = package.targets.iter().filter(|target| target.is_tested);
            let required: Vec<&String> =
                tested.flat_map(|target| &target.required_features).collect();
            let asked_for = package.features.keys().filter(|feature| {
                *feature != "default"
                    && (code.contains(&format!("feature=\"{feature}\""))
                        || required.contains(feature))
            });
            let spelt = |feature: &String| match self.project.graded().len() {
                1 => feature.clone(),
                _ => format!("{}/{feature}", package.name),
            };
            asked_for.map(spelt).collect::<Vec<_>>()
        };
        self.project.graded().iter().flat_map(of_package).collect()
    }

    /// Skips these tests or crates, and tells the instructor why.
    pub fn leave_out(&mut self, names: Vec<String>, reason: &str) {
        if !names.is_empty() {
            let verb = if names.len() == 1 { "was" } else { "were" };
            self.notes.push(format!("{} {verb} left out, as {reason}.", listed(&names)));
        }
        self.left_out.extend(names.iter().map(|name| (name.clone(), reason.into())));
        self.settings.skip.extend(names);
    }

    /// The folder of the home package's crates of tests, with a final `/`.
    pub fn tests_folder(&self) -> String {
        format!("{}/", self.project.name_in(self.project.home(), "tests"))
    }

    /// Returns the place in the project of a hidden file, or the root of a function's crate.
    pub fn place_of(&self, name: &str) -> String {
        let Some(name) = name.strip_prefix("hidden/") else { return name.into() };
        let is_overlay = self.starter.contains_key(name) || self.test_modules.contains(name);
        if is_overlay { name.into() } else { format!("{}{name}", self.tests_folder()) }
    }

    /// The files by their names in the course, without `spec.toml` and `hidden.toml`.
    pub fn course_files(&self, id: &AssignmentId) -> Files {
        let readme = self.project.name_of(&self.project.named.join("README.md"));
        let task = if self.starter.contains_key(&readme) {
            format!("The task is in [student/{id}/{readme}](../../student/{id}/{readme}).")
        } else {
            let default = ["src/".to_owned()];
            let globs =
                if self.settings.submit.is_empty() { &default } else { &self.settings.submit[..] };
            let places = Vec::from_iter(globs.iter().map(|glob| format!("`student/{id}/{glob}`")));
            format!("Edit the code in {}, until the smoke tests pass.", places.join(", "))
        };
        let mut files =
            Files::from([(format!("specs/{id}/README.md"), format!("# {id}\n\n{task}\n").into())]);
        for (folder, own) in [
            (format!("student/{id}"), &self.starter),
            (format!("reference/{id}"), &self.reference),
            (format!("specs/{id}/hidden"), &self.hidden),
        ] {
            files.extend(
                own.iter().map(|(name, bytes)| (format!("{folder}/{name}"), bytes.clone())),
            );
        }
        files
    }
}
