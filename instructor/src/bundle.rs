//! A workspace to be shipped as a zip. It holds what is put into it by name, and nothing else.

pub mod autograder;
pub mod handout;

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use grader::{AssignmentId, Course, Sources, files_under, text, write_whole};
use toml::{Table, Value};

/// The folders of a crate that it is built from, and the kinds of file that are taken from each.
const CRATE_FOLDERS: [(&str, &str); 3] = [("src", ".rs"), ("host", ".rs"), ("templates", "")];
const NEEDS_CLONE: &str =
    "this command ships the harness's own source, so run it in a full clone of the course";

pub struct Bundle<'a> {
    course: &'a Course,
    files: BTreeMap<String, Vec<u8>>,
    members: Vec<String>,
}

impl<'a> Bundle<'a> {
    pub fn new(course: &'a Course) -> Self {
        Self { course, files: BTreeMap::new(), members: Vec::new() }
    }

    pub fn add(&mut self, name: &str, contents: impl Into<Vec<u8>>) {
        self.files.insert(name.to_owned(), contents.into());
    }

    fn read(&self, name: &str) -> Result<Vec<u8>> {
        fs::read(self.course.root().join(name))
            .with_context(|| format!("cannot read {name} ({NEEDS_CLONE})"))
    }

    /// A text file of the course, as clean UTF-8 with LF line ends.
    pub fn copy(&mut self, name: &str) -> Result<()> {
        self.add(name, text::decode(&self.read(name)?));
        Ok(())
    }

    /// The files of a folder whose names end so, as they are. Nothing if there is no such folder.
    pub fn copy_folder(&mut self, folder: &str, ending: &str) -> Result<()> {
        let path = self.course.root().join(folder);
        let names = if path.is_dir() { files_under(&path)? } else { Vec::new() };
        for name in names
            .iter()
            .filter(|name| name.ends_with(ending))
            .map(|name| format!("{folder}/{name}"))
        {
            self.add(&name, self.read(&name)?);
        }
        Ok(())
    }

    pub fn add_sources(&mut self, folder: &str, sources: &Sources) {
        sources.files().for_each(|(name, text)| self.add(&format!("{folder}/{name}"), text));
    }

    pub fn add_spec_files(&mut self, id: &AssignmentId, names: &[&str]) -> Result<()> {
        names.iter().try_for_each(|name| self.copy(&format!("specs/{id}/{name}")))
    }

    pub fn manifest(&self, name: &str) -> Result<Table> {
        toml::from_str(&text::decode(&self.read(name)?))
            .with_context(|| format!("{name} is not valid TOML"))
    }

    pub fn add_member(&mut self, name: &str, manifest: &Table) {
        self.members.push(name.to_owned());
        self.add(&format!("{name}/Cargo.toml"), manifest.to_string());
    }

    /// A crate of the harness, without what only its developers need.
    pub fn add_crate(&mut self, name: &str) -> Result<()> {
        let mut manifest = self.manifest(&format!("{name}/Cargo.toml"))?;
        manifest.retain(|key, _| !["dev-dependencies", "example", "test", "bench"].contains(&key));
        self.add_member(name, &manifest);
        if self.course.root().join(name).join("README.md").is_file() {
            self.copy(&format!("{name}/README.md"))?;
        }
        CRATE_FOLDERS
            .iter()
            .try_for_each(|(folder, ending)| self.copy_folder(&format!("{name}/{folder}"), ending))
    }

    /// Adds the course's `Cargo.toml` for the members so far, with these further `[workspace]` keys.
    pub fn add_workspace(&mut self, further: Table) -> Result<()> {
        let mut manifest = self.manifest("Cargo.toml")?;
        let workspace = manifest.get_mut("workspace").and_then(Value::as_table_mut);
        let workspace =
            workspace.with_context(|| format!("Cargo.toml has no [workspace] ({NEEDS_CLONE})"))?;
        workspace.remove("default-members");
        workspace.insert("members".into(), self.members.clone().into());
        workspace.extend(further);
        self.add("Cargo.toml", manifest.to_string());
        self.copy("Cargo.lock")?;
        self.trim_lock_file()
    }

    /// Cargo drops what these members do not use, and keeps the versions of the rest.
    fn trim_lock_file(&mut self) -> Result<()> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
        for (name, bytes) in &self.files {
            write_whole(&folder.path().join(name), bytes)?;
        }
        let update = |flags: &[&str]| {
            let mut cargo = Command::new("cargo");
            cargo
                .args(["update", "--workspace", "--manifest-path"])
                .arg(folder.path().join("Cargo.toml"));
            let output =
                cargo.args(flags).current_dir(self.course.root()).stdin(Stdio::null()).output();
            let output =
                output.context("cannot run `cargo` (install Rust from https://rustup.rs)")?;
            ensure!(
                output.status.success(),
                "cargo cannot write the lock file:\n{}",
                String::from_utf8_lossy(&output.stderr)
            );
            Ok(())
        };
        update(&["--offline"]).or_else(|_| update(&[]))?;
        self.add("Cargo.lock", fs::read(folder.path().join("Cargo.lock"))?);
        Ok(())
    }

    /// `prefix` goes before each name.
    pub fn zip(&self, prefix: &str) -> Result<Vec<u8>> {
        let names: Vec<String> = self.files.keys().map(|name| format!("{prefix}{name}")).collect();
        let files = names.iter().map(String::as_str).zip(self.files.values().map(Vec::as_slice));
        package::zip_files(files, "")
    }
}
