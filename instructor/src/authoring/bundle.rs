//! Builds a Cargo workspace to ship: the students' handout, or Gradescope's autograder. A
//! [`Bundle`] holds only the files that are explicitly added to it, and its [`Gate`] may refuse
//! each of them. The "harness" is the crates of this project, whose source is shipped too.

pub mod autograder;
pub mod handout;
pub mod screen;
pub mod template_repository;
mod workspace;

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result};
use grader::{Course, Files, Side, Sources, Spec, read_folder, read_project, text, write_whole};
use toml_edit::{Array, Item, value};

use crate::support::manifest::{self, LOCK, Manifest};

/// The harness's source files, embedded by `build.rs`, as an installed program has no source tree.
const SOURCE: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/source.rs"));

fn own_source(name: &str) -> Option<&'static [u8]> {
    SOURCE.iter().find(|(own, _)| *own == name).map(|(_, bytes)| *bytes)
}

fn follows_cargo(spec: &Spec) -> bool {
    spec.layout().is_some_and(|layout| layout.follows_cargo)
}

/// Has cargo complete the lock file of the workspace that these files make up.
fn lock_of(files: &BTreeMap<String, impl AsRef<[u8]>>, course: &Course) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
    for (name, bytes) in files {
        write_whole(&folder.path().join(name), bytes.as_ref())?;
    }
    manifest::lock(folder.path(), course.root())
}

/// Decides which files a bundle takes.
pub trait Gate {
    /// The contents of a file that the gate has accepted.
    type File: AsRef<[u8]>;

    fn admit(&mut self, name: &str, bytes: Vec<u8>) -> Option<Self::File>;
}

/// A workspace that is assembled in memory.
pub struct Bundle<'a, G: Gate> {
    course: &'a Course,
    gate: G,
    files: BTreeMap<String, G::File>,
    /// The workspace's root `Cargo.toml`.
    pub workspace: Manifest,
    members: Array,
}

impl<'a, G: Gate> Bundle<'a, G> {
    pub fn new(course: &'a Course, gate: G) -> Result<Self> {
        let workspace = Manifest::parse(
            "workspace.toml",
            include_bytes!("../../templates/handout/workspace.toml"),
        )?;
        Ok(Self { course, gate, files: BTreeMap::new(), workspace, members: Array::new() })
    }

    pub fn add(&mut self, name: &str, contents: impl Into<Vec<u8>>) {
        if let Some(file) = self.gate.admit(name, contents.into()) {
            self.files.insert(name.to_owned(), file);
        }
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        fs::read(self.course.root().join(name))
            .with_context(|| format!("cannot read {name} (restore it)"))
    }

    /// Copies a text file of the course, converted to UTF-8 with LF line ends.
    pub fn copy(&mut self, name: &str) -> Result<()> {
        self.add(name, text::decode(&self.read(name)?));
        Ok(())
    }

    /// Copies a folder's files whose names end in `suffix`, unchanged. A missing folder is skipped.
    pub fn copy_folder(&mut self, folder: &str, suffix: &str) -> Result<()> {
        let path = self.course.root().join(folder);
        let files = if path.is_dir() { read_folder(&path)? } else { Files::new() };
        for (name, bytes) in files.into_iter().filter(|(name, _)| name.ends_with(suffix)) {
            self.add(&format!("{folder}/{name}"), bytes);
        }
        Ok(())
    }

    pub fn add_files(&mut self, folder: &str, files: &Files) {
        files.iter().for_each(|(name, bytes)| self.add(&format!("{folder}/{name}"), &bytes[..]));
    }

    /// Reads a folder of a crate assignment, with its dot files if they count. A missing folder is
    /// empty.
    pub fn read_files(&self, spec: &Spec, folder: &str) -> Result<Files> {
        let path = self.course.root().join(folder);
        match path.is_dir() {
            true if follows_cargo(spec) => read_project(&path),
            true => read_folder(&path),
            false => Ok(Files::new()),
        }
    }

    /// Reads the starter's project for shipping. With `[cargo]`, a project that has no lock file
    /// gets one, so that each machine builds the versions that the course does.
    pub fn locked_project(&self, spec: &Spec) -> Result<Files> {
        let mut files = self.read_files(spec, &Side::Student.package(&spec.id))?;
        if follows_cargo(spec) && !files.contains_key(LOCK) {
            files.extend(self.read(LOCK).map(|lock| (LOCK.into(), lock)));
            files.insert(LOCK.into(), lock_of(&files, self.course)?);
        }
        Ok(files)
    }

    pub fn add_sources(&mut self, folder: &str, sources: &Sources) {
        sources.files().for_each(|(name, text)| self.add(&format!("{folder}/{name}"), text));
    }

    /// Adds the spec's own files, and the named files of the assignment's folder.
    pub fn add_spec(&mut self, spec: &Spec, names: &[&str]) -> Result<()> {
        spec.files()
            .for_each(|(name, bytes)| self.add(&format!("specs/{}/{name}", spec.id), bytes));
        names.iter().try_for_each(|name| self.copy(&format!("specs/{}/{name}", spec.id)))
    }

    /// Reads a manifest of the course, and fills in what it inherits from the workspace.
    pub fn manifest(&self, folder: &str) -> Result<Manifest> {
        let name = format!("{folder}/{}", manifest::NAME);
        let mut manifest = Manifest::parse(&name, &self.read(&name)?)?;
        manifest
            .inherit_from(&Manifest::parse(
                manifest::NAME,
                &self.read(manifest::NAME).unwrap_or_default(),
            )?)
            .context(name)?;
        Ok(manifest)
    }

    pub fn add_member(&mut self, folder: &str, manifest: &Manifest) {
        self.members.push(folder);
        self.add(&format!("{folder}/{}", manifest::NAME), manifest.0.to_string());
    }

    /// Adds a tool's manifest, without its dev-dependencies, examples, benchmarks and tests.
    pub fn add_tool(&mut self, name: &str, mut manifest: Manifest) {
        manifest
            .0
            .retain(|key, _| !["dev-dependencies", "example", "bench", "test"].contains(&key));
        self.add_beside(name, manifest);
    }

    /// Adds a member, and points its local dependencies at the folders beside its own.
    pub fn add_beside(&mut self, name: &str, mut manifest: Manifest) {
        for (name, item) in manifest.dependencies().into_iter().flat_map(|table| table.iter_mut()) {
            if ["grader", "package"].contains(&name.get()) || item.get("path").is_some() {
                let mut table = item.clone().into_table().unwrap_or_default();
                table.insert("path", value(format!("../{}", name.get())));
                *item = if item.is_table() {
                    Item::Table(table)
                } else {
                    value(table.into_inline_table())
                };
            }
        }
        self.add_member(name, &manifest);
    }

    /// Adds the named crates of the harness. Build scripts are kept only if `instructor` is among
    /// them, since no other crate needs them.
    pub fn add_harness(&mut self, names: &[&str]) -> Result<()> {
        let root = Manifest::parse(manifest::NAME, own_source(manifest::NAME).unwrap_or_default())?;
        for name in names {
            let files = SOURCE.iter().filter(|(file, _)| file.starts_with(&format!("{name}/")));
            files.for_each(|(file, bytes)| self.add(file, text::decode(bytes)));
            let mut manifest = Manifest::parse(
                name,
                own_source(&format!("{name}/{}", manifest::NAME)).unwrap_or_default(),
            )?;
            manifest.inherit_from(&root)?;
            if !names.contains(&"instructor") {
                self.files.remove(&format!("{name}/build.rs"));
                ["links", "build"].into_iter().for_each(|key| manifest.remove("package", key));
            }
            self.add_tool(name, manifest);
        }
        Ok(())
    }

    /// Adds the workspace's lock file, and returns it. Packages keep the versions that the harness
    /// was built with, or else those in the first of `locks` that has them.
    pub fn lock(&mut self, locks: &[Vec<u8>]) -> Result<Vec<u8>> {
        self.workspace.0["workspace"]["members"] = value(self.members.clone());
        self.add(manifest::NAME, self.workspace.0.to_string());
        let mut lock = Manifest::parse(LOCK, own_source(LOCK).unwrap_or(b"version = 4"))?;
        for bytes in locks {
            let name_of = |package: &toml_edit::Table| package.get("name").map(ToString::to_string);
            let (known, other): (Vec<_>, _) =
                (lock.targets("package").map(name_of).collect(), Manifest::parse(LOCK, bytes)?);
            let packages = lock.0["package"].or_insert(toml_edit::array()).as_array_of_tables_mut();
            packages.into_iter().for_each(|all| {
                all.extend(
                    other
                        .targets("package")
                        .filter(|package| !known.contains(&name_of(package)))
                        .cloned(),
                )
            });
        }
        self.add(LOCK, lock.0.to_string());
        let lock = lock_of(&self.files, self.course)?;
        self.add(LOCK, lock.clone());
        Ok(lock)
    }

    /// Returns the files of a workspace that has been locked.
    pub fn finish(&mut self) -> Files {
        self.add(manifest::NAME, self.workspace.0.to_string());
        self.files.iter().map(|(name, file)| (name.clone(), file.as_ref().to_vec())).collect()
    }
}

/// Zips a bundle's files. `prefix` goes before each name.
pub fn zip(files: &Files, prefix: &str) -> Result<Vec<u8>> {
    let names: Vec<String> = files.keys().map(|name| format!("{prefix}{name}")).collect();
    package::zip_files(names.iter().map(String::as_str).zip(files.values().map(Vec::as_slice)), "")
}
