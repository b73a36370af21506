//! Which crates of a project hold tests that count.
//!
//! Each becomes a [`Function`] that is named after its root, such as `tests/list.rs` or `src/lib.rs`.
//! A file in `specs/ID/hidden/` is either a further crate of tests, which is placed in `tests/`, or
//! an *overlay*: a file under the path of a source, whose tests join that source's unit tests.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::Result;

use super::package::read_with_clean_sources;
use super::{Function, FunctionKind, Package, TestFile};
use crate::files::Files;
use crate::project::cargo::{Target, TargetKind};
use crate::text::{self, parent_folder};

impl Package {
    fn tested_targets(&self) -> impl Iterator<Item = &Target> {
        let targets = self.graded().iter().flat_map(|member| &member.targets);
        targets.filter(|target| match self.cargo {
            Some(_) => target.is_tested && target.kind != TargetKind::Macro,
            None => target.kind == TargetKind::Test && self.files.contains_key(&target.root),
        })
    }

    fn unit_test_roots(&self) -> impl Iterator<Item = &str> {
        let units = self.tested_targets().filter(|target| target.kind != TargetKind::Test);
        units.map(|target| target.root.as_str())
    }

    /// Returns a check for each crate that `cargo test` would run.
    pub fn public_tests(&self) -> Result<Vec<Function>> {
        let mut roots: BTreeSet<String> =
            self.tested_targets().map(|target| target.root.clone()).collect();
        if self.cargo.is_none() {
            let found = test_roots(&self.files, "tests/");
            let is_helper = |root: &String| {
                root.matches('/').count() == 1
                    && root.starts_with("tests/")
                    && !found.contains(root)
            };
            roots.retain(|root| !is_helper(root));
            // In this edition, one `[[test]]` stops cargo from looking for others.
            roots.extend(found.into_iter().filter(|_| self.home().edition == "2015"));
        }
        roots.into_iter().map(|root| tests(root.clone(), root, false)).collect()
    }

    /// Reads the hidden files, and returns a check for each crate to which they add tests.
    pub fn read_hidden(&mut self, folder: &Path) -> Result<Vec<Function>> {
        if fs::exists(folder).unwrap_or(true) {
            self.hidden = read_with_clean_sources(folder, self.cargo.is_some())?;
        }
        let files = self.hidden_roots().into_iter().map(|name| {
            tests(format!("hidden/{name}"), format!("{}tests/{name}", self.home().folder), true)
        });
        let has_overlay =
            |root: &&str| self.overlays().any(|(name, _)| name.starts_with(parent_folder(root)));
        let units = self.unit_test_roots().filter(has_overlay);
        files.chain(units.map(|root| tests(format!("hidden/{root}"), root.into(), true))).collect()
    }

    fn is_overlay(&self, name: &str) -> bool {
        self.unit_test_roots().any(|root| match parent_folder(root) {
            "" => self.stubs.contains_key(name),
            folder => name.starts_with(folder),
        })
    }

    fn overlays(&self) -> impl Iterator<Item = (&String, &Vec<u8>)> {
        self.hidden.iter().filter(|(name, _)| self.is_overlay(name))
    }

    fn hidden_roots(&self) -> BTreeSet<String> {
        let mut roots = test_roots(&self.hidden, "");
        roots.retain(|name| !self.is_overlay(name));
        roots
    }

    /// Returns the hidden files that a crate of tests may see: each one's path in the project, and
    /// its name among the hidden files. Other crates of tests are not among them, because those may
    /// be shown to students at another time.
    pub fn hidden_beside(&self, file: &TestFile) -> Vec<(String, &String)> {
        if !file.is_hidden {
            return Vec::new();
        }
        let (roots, is_unit) =
            (self.hidden_roots(), self.unit_test_roots().any(|root| root == file.path));
        let placed = self.hidden.keys().filter_map(|name| match self.is_overlay(name) {
            true => is_unit.then(|| (name.clone(), name)),
            false => Some((format!("{}tests/{name}", self.home().folder), name)),
        });
        placed.filter(|(path, name)| !roots.contains(*name) || *path == file.path).collect()
    }
}

fn tests(name: String, path: String, is_hidden: bool) -> Result<Function> {
    Function::of_cases(
        &name,
        FunctionKind::Tests(TestFile { path, is_hidden, ..TestFile::default() }),
    )
}

/// Returns each `X.rs` and `X/main.rs` in a folder, except helpers that another file declares as
/// its module.
fn test_roots(files: &Files, folder: &str) -> BTreeSet<String> {
    let says = |bytes: &[u8], words: &str| text::decode(bytes).contains(words);
    let is_root = |(name, bytes): &(&String, &Vec<u8>)| {
        let stem = name
            .strip_prefix(folder)
            .and_then(|rest| rest.strip_suffix("/main.rs").or(rest.strip_suffix(".rs")));
        let is_declared = |stem| {
            let declaration = format!("mod {stem};");
            files.iter().any(|(name, other)| name.ends_with(".rs") && says(other, &declaration))
        };
        stem.is_some_and(|stem| {
            !stem.contains('/') && (says(bytes, "#[test]") || !is_declared(stem))
        })
    };
    files.iter().filter(is_root).map(|(name, _)| name.clone()).collect()
}
