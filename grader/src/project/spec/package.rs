//! The Cargo project of a crate assignment: what cargo says about it, the starter code, and the
//! files that the course provides.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::Binary;
use crate::files::{Files, read_folder, read_project};
use crate::model::assignment::{AssignmentId, Side};
use crate::model::sources::folders_around;
use crate::project::cargo::{self, Member, Target, TargetKind};
use crate::project::course::{Course, MANIFEST};
use crate::project::submit::{self, Submit};
use crate::syntax::{blanks, graft};
use crate::text;

/// With this table, the tests are those of `cargo test`, including unit and doc tests. They are
/// compiled with the project's profile and lints, and get cargo's 2 MiB of stack.
#[derive(Clone, Debug, Default, Deserialize, Hash)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, default)]
pub(crate) struct CargoOptions {
    /// The folders of the workspace's members whose tests count. By default, the top folder.
    pub members: Vec<String>,
    /// Whether to compile as `cargo test --release` does.
    pub release: bool,
    /// If this is not empty, only these tests count. `*` matches any text.
    pub only: Vec<String>,
    /// Whether students complete the tests in their files, by replacing each `todo!()` in them.
    pub fill_in: bool,
}

#[derive(Debug)]
pub(crate) struct Package {
    /// The project's files, except those that students hand in.
    pub files: Files,
    /// The starter code: the name and the text of each file that students hand in.
    pub stubs: BTreeMap<String, String>,
    /// The files of `specs/ID/hidden/`, once the instructor has asked for them.
    pub hidden: Files,
    /// The files that hold nothing but unit tests and their helpers. They are in `files`.
    pub test_modules: BTreeSet<String>,
    /// The arguments of each `todo!` and `unimplemented!` in the starter code.
    pub stub_messages: String,
    pub submit: Submit,
    pub features: Vec<String>,
    /// `None` if only the files in `tests/` count, and are compiled with the grader's own flags.
    pub cargo: Option<CargoOptions>,
    /// Every member of the workspace. Those that are graded come first.
    pub members: Vec<Member>,
    graded_count: usize,
    /// The folder of the course that it was read from.
    pub original: String,
    /// The folder in which students work on it.
    pub folder: String,
}

/// Reads a folder, and gives each source the encoding and the line ends that an upload's have.
pub(super) fn read_with_clean_sources(folder: &Path, has_dot_files: bool) -> Result<Files> {
    let mut files = if has_dot_files { read_project(folder)? } else { read_folder(folder)? };
    for (_, bytes) in files.iter_mut().filter(|(name, _)| name.ends_with(".rs")) {
        *bytes = text::decode(bytes).into_bytes();
    }
    Ok(files)
}

fn stub_messages(stubs: &BTreeMap<String, String>) -> String {
    let tokens: Vec<_> = stubs.values().flat_map(|text| crate::syntax::flat_tokens(text)).collect();
    let calls =
        tokens.windows(3).filter(|call| ["todo", "unimplemented"].contains(&call[0].text.as_str()));
    calls.map(|call| call[2].text.as_str()).filter(|text| text.ends_with(['"', '#'])).collect()
}

/// Moves the members in these folders to the front, in this order, and returns how many they are.
fn graded_first(members: &mut [Member], folders: &[String], shown: &str) -> Result<usize> {
    let mut count = 0;
    for folder in folders {
        let plain = text::without_dots(Path::new(folder));
        let index = members.iter().position(|member| member.folder.trim_end_matches('/') == plain);
        let index = index.with_context(|| {
            format!("{shown}/{plain} is not a package of the project. Name the folder of one in `members` under [cargo]")
        })?;
        if index >= count {
            members.swap(count, index);
            count += 1;
        }
    }
    Ok(count)
}

impl Package {
    pub fn read(
        course: &Course,
        id: &AssignmentId,
        submit: Submit,
        features: Vec<String>,
        cargo: Option<CargoOptions>,
    ) -> Result<Self> {
        let original = course.original(id);
        let mut files = read_with_clean_sources(&course.root().join(&original), cargo.is_some())?;
        for name in &submit.keep {
            ensure!(
                files.contains_key(name),
                "specs/{id}/spec.toml keeps `{name}`, which is not in {original}/. Write a path such as `src/given.rs`"
            );
        }
        for glob in &submit.submit {
            ensure!(
                !glob.contains(['*', '?', '[']) || glob::Pattern::new(glob).is_ok(),
                "specs/{id}/spec.toml has `{glob}` in `submit`, which is not a glob. Write one such as `src/**/*.rs`"
            );
            ensure!(
                !submit::names(glob, MANIFEST) || glob.contains('*'),
                "specs/{id}/spec.toml has {MANIFEST} in `submit`, but the manifest is always the course's. Remove it there"
            );
        }
        let mut members = cargo::members(course, &files, &original)?;
        let listed = cargo.as_ref().map(|cargo| &cargo.members[..]).filter(|list| !list.is_empty());
        let graded_count = graded_first(&mut members, listed.unwrap_or(&[".".into()]), &original)?;

        let targets = || members.iter().flat_map(|member| &member.targets);
        let roots: Vec<&str> = targets().map(|target| target.root.as_str()).collect();
        let test_modules =
            if cargo.is_some() { graft::test_modules(&files, &roots) } else { BTreeSet::new() };
        let is_the_courses = |name: &String| {
            !submit.takes(name)
                || test_modules.contains(name)
                || (cargo.is_some()
                    && targets().any(|target| {
                        target.kind == TargetKind::BuildScript && target.root == *name
                    }))
        };
        let (kept, stubs): (Files, Files) =
            std::mem::take(&mut files).into_iter().partition(|(name, _)| is_the_courses(name));
        let stubs = stubs.into_iter().map(|(name, bytes)| (name, text::decode(&bytes))).collect();
        let package = Self {
            files: kept,
            hidden: Files::new(),
            stub_messages: stub_messages(&stubs),
            stubs,
            test_modules,
            submit,
            features,
            cargo,
            members,
            graded_count,
            original,
            folder: Side::Student.package(id),
        };
        package.ensure_no_macro_is_handed_in()?;
        Ok(package)
    }

    fn ensure_no_macro_is_handed_in(&self) -> Result<()> {
        let mut edited = self.stubs.keys().filter_map(|name| self.member_of(name));
        if let Some(member) = edited.find(|member| member.of_kind(TargetKind::Macro).count() > 0) {
            bail!(
                "`{}` is a procedural macro, which would run an upload inside the compiler. Students can hand in only the code of a library, a program or a test",
                member.name
            );
        }
        Ok(())
    }

    /// Whether an upload's file of this name is compiled.
    pub fn takes(&self, name: &str) -> bool {
        let as_folder = format!("{name}/");
        let next = self.files.range(as_folder.clone()..).next();
        // It can take the place of none of the course's files and folders.
        self.submit.takes(name)
            && !folders_around(name).chain([name]).any(|path| self.files.contains_key(path))
            && next.is_none_or(|(file, _)| !file.starts_with(&as_folder))
    }

    /// All of the project's files, as students first get them.
    pub fn starter(&self) -> Files {
        let stubs = self.stubs.iter().map(|(name, text)| (name.clone(), text.clone().into_bytes()));
        self.files.clone().into_iter().chain(stubs).collect()
    }

    pub fn has_blanks(&self) -> bool {
        self.cargo.as_ref().is_some_and(|cargo| cargo.fill_in)
    }

    /// Returns the starter code, with the answers that these sources give to the blanks in its tests.
    pub fn stubs_with_answers(
        &self,
        sources: &BTreeMap<String, String>,
    ) -> BTreeMap<String, String> {
        let mut stubs = self.stubs.clone();
        for (name, text) in stubs.iter_mut().filter(|(name, _)| name.ends_with(".rs")) {
            if let Some(own) = sources.get(name).filter(|_| self.has_blanks()) {
                *text = blanks::with_answers(text, own);
            }
        }
        stubs
    }

    /// The members whose tests count.
    pub fn graded(&self) -> &[Member] {
        &self.members[..self.graded_count]
    }

    /// The member that functions, drivers, programs and hidden files of tests belong to.
    pub fn home(&self) -> &Member {
        &self.members[0]
    }

    /// The innermost member whose folder holds this file.
    pub fn member_of(&self, file: &str) -> Option<&Member> {
        let around = self.members.iter().filter(|member| file.starts_with(&member.folder));
        around.max_by_key(|member| member.folder.len())
    }

    /// The library of the home member. A student may add one to a package that has none.
    pub fn library(&self) -> Option<&Target> {
        self.home().of_kind(TargetKind::Library).next()
    }

    pub fn library_root(&self) -> String {
        let usual = || format!("{}src/lib.rs", self.home().folder);
        self.library().map_or_else(usual, |library| library.root.clone())
    }

    pub fn library_name(&self) -> String {
        self.library().map_or(&self.home().name, |library| &library.name).replace('-', "_")
    }

    /// The file that each crate of the project starts from.
    pub fn crate_roots(&self) -> Vec<String> {
        let targets = self.members.iter().flat_map(|member| &member.targets);
        targets.map(|target| target.root.clone()).chain([self.library_root()]).collect()
    }

    /// Whether this is code that only tests may use. Their helpers may hold a model answer.
    pub fn is_test_code(&self, name: &str) -> bool {
        let folder = self.member_of(name).map_or("", |member| &member.folder);
        let own_name = &name[folder.len()..];
        self.test_modules.contains(name)
            || (name.ends_with(".rs")
                && own_name.starts_with("tests/")
                && !self.takes(name)
                && !self.stubs.values().any(|stub| stub.contains(&format!("{own_name}\""))))
    }

    /// The program of this name, or else the one in `src/main.rs`.
    pub fn binary(&self, name: &str) -> Binary {
        let (home, main) = (self.home(), format!("{}src/main.rs", self.home().folder));
        let programs = || home.of_kind(TargetKind::Program);
        let found = programs().find(|target| target.name == name);
        let found = found.or_else(|| programs().find(|target| target.root == main));
        let (root, name) = found.map_or((&main, &home.name), |target| (&target.root, &target.name));
        let command = match programs().count() {
            0 | 1 => "cargo run".into(),
            _ => format!("cargo run --bin {name}"),
        };
        let folder = format!("{}/{}", self.folder, home.folder).trim_end_matches('/').into();
        Binary { root: root.clone(), name: name.clone(), command, folder, trailing_space: false }
    }
}
