//! The Cargo package of a crate assignment: its manifest, and the files that the course provides.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use toml::{Table, Value};

use super::{Binary, Function, FunctionKind, TestFile};
use crate::files::{Files, read_folder};
use crate::model::assignment::{AssignmentId, Side};
use crate::model::sources::Sources;
use crate::project::course::{Course, MANIFEST};
use crate::text;

#[derive(Debug)]
pub(crate) struct Package {
    pub manifest: Table,
    /// All files except the sources that students hand in.
    pub files: Files,
    /// The files of `specs/ID/hidden/`, once the instructor has asked for them.
    pub hidden: Files,
    /// The features that the spec turns on, and all that follow from them.
    pub features: BTreeSet<String>,
    /// The starter code: the name and the text of each file under `src/`.
    pub stubs: BTreeMap<String, String>,
    /// The arguments of each `todo!` and `unimplemented!` in the starter code.
    pub stub_messages: String,
    /// The folder that it was read from.
    pub original: PathBuf,
    /// The package's folder in a student's handout.
    pub folder: String,
}

fn text_at<'a>(table: &'a Table, path: &[&str]) -> Option<&'a str> {
    path[1..].iter().try_fold(table.get(path[0])?, |value, key| value.get(key))?.as_str()
}

fn read_with_clean_sources(folder: &Path) -> Result<Files> {
    let mut files = read_folder(folder)?;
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

impl Package {
    pub fn read(
        course: &Course,
        id: &AssignmentId,
        keep: &[String],
        features: &[String],
    ) -> Result<Self> {
        let folder = course.original(id);
        let mut files = read_with_clean_sources(&course.root().join(&folder))?;
        let written = text::decode(files.get(MANIFEST).map_or(&[], Vec::as_slice));
        let manifest: Table = toml::from_str(&written)
            .with_context(|| format!("cannot read {folder}/{MANIFEST} (correct it)"))?;
        ensure!(
            text_at(&manifest, &["package", "name"]).is_some(),
            "{folder}/{MANIFEST} names no package. Give it a [package] with a `name`"
        );
        ensure!(
            !written.replace(' ', "").contains("workspace=true"),
            "{folder}/{MANIFEST} inherits from a workspace, which students do not get. Write the values out"
        );
        for name in keep {
            ensure!(
                files.contains_key(name),
                "specs/{id}/spec.toml keeps `{name}`, which is not in {folder}/. Write a path such as `src/given.rs`"
            );
        }
        let stubs = files.iter().filter(|(name, _)| Sources::belongs_to_a_crate(name));
        let stubs = stubs.map(|(name, bytes)| (name.clone(), text::decode(bytes))).collect();
        files.retain(|name, _| !Sources::belongs_to_a_crate(name) || keep.contains(name));
        let features =
            closure(&manifest, features).with_context(|| format!("specs/{id}/spec.toml"))?;
        Ok(Self {
            manifest,
            files,
            hidden: Files::new(),
            features,
            stub_messages: stub_messages(&stubs),
            stubs,
            original: course.root().join(folder),
            folder: Side::Student.package(id),
        })
    }

    /// Returns the value of a key in `[package]`, or an empty string.
    pub fn about(&self, key: &str) -> &str {
        text_at(&self.manifest, &["package", key]).unwrap_or_default()
    }

    pub fn edition(&self) -> &str {
        text_at(&self.manifest, &["package", "edition"]).unwrap_or("2015")
    }

    pub fn library_root(&self) -> &str {
        text_at(&self.manifest, &["lib", "path"]).unwrap_or("src/lib.rs").trim_start_matches("./")
    }

    /// Whether the stubs have a library. A student may add one to those that have none.
    pub fn has_library(&self) -> bool {
        self.stubs.contains_key(self.library_root())
    }

    /// Whether cargo would start a library or a program from this file.
    pub fn is_crate_root(&self, name: &str) -> bool {
        let program = name.strip_prefix("src/bin/").map(|rest| rest.trim_end_matches("/main.rs"));
        [self.library_root(), "src/main.rs"].contains(&name)
            || program.is_some_and(|program| !program.contains('/'))
    }

    /// Whether this is code that only tests may use. Their helpers may hold a model answer.
    pub fn is_test_code(&self, name: &str) -> bool {
        name.ends_with(".rs")
            && name.starts_with("tests/")
            && !self.stubs.values().any(|stub| stub.contains(&format!("{name}\"")))
    }

    pub fn library_name(&self) -> String {
        text_at(&self.manifest, &["lib", "name"]).unwrap_or(self.about("name")).replace('-', "_")
    }

    /// The `[[bin]]` or `[[test]]` tables.
    fn targets(&self, kind: &str) -> impl Iterator<Item = &Table> {
        self.manifest
            .get(kind)
            .and_then(Value::as_array)
            .into_iter()
            .flatten()
            .filter_map(Value::as_table)
    }

    /// The program of this name, or else `src/main.rs`.
    pub fn binary(&self, name: &str) -> Binary {
        let declared = self.targets("bin").filter(|it| text_at(it, &["name"]) == Some(name));
        let declared = declared
            .filter_map(|it| Some(text_at(it, &["path"])?.trim_start_matches("./").to_owned()));
        let mut roots =
            declared.chain([format!("src/bin/{name}.rs"), format!("src/bin/{name}/main.rs")]);
        let (root, name) = roots
            .find(|it| self.stubs.contains_key(it) || self.files.contains_key(it))
            .map_or(("src/main.rs".into(), self.about("name")), |root| (root, name));
        let has_others = self.targets("bin").count() > 1
            || self.stubs.keys().any(|it| it.starts_with("src/bin/"));
        let command =
            if has_others { format!("cargo run --bin {name}") } else { "cargo run".into() };
        Binary { root, command, folder: self.folder.clone(), trailing_space: false }
    }

    /// Whether it depends on any crate.
    pub fn has_dependencies(&self) -> bool {
        let targets = self
            .manifest
            .get("target")
            .and_then(Value::as_table)
            .into_iter()
            .flat_map(Table::values);
        let mut tables = [&self.manifest].into_iter().chain(targets.filter_map(Value::as_table));
        tables.any(|table| {
            table.iter().any(|(key, it)| {
                key.ends_with("dependencies") && it.as_table().is_some_and(|it| !it.is_empty())
            })
        })
    }

    /// A check for each file that cargo would build tests from.
    pub fn public_tests(&self) -> Result<Vec<Function>> {
        let finds_them =
            self.manifest["package"].get("autotests").and_then(Value::as_bool) != Some(false);
        let mut roots =
            if finds_them { test_roots(&self.files, "tests/") } else { BTreeSet::new() };
        for test in self.targets("test") {
            let named = format!("tests/{}.rs", text_at(test, &["name"]).unwrap_or_default());
            let path =
                text_at(test, &["path"]).map_or(named, |it| it.trim_start_matches("./").to_owned());
            roots.extend(self.files.contains_key(&path).then_some(path));
        }
        roots.into_iter().map(|path| tests(path.clone(), path, false)).collect()
    }

    pub fn read_hidden(&mut self, folder: &Path) -> Result<Vec<Function>> {
        if fs::exists(folder).unwrap_or(true) {
            self.hidden = read_with_clean_sources(folder)?;
        }
        let roots = test_roots(&self.hidden, "").into_iter();
        roots.map(|path| tests(format!("hidden/{path}"), format!("tests/{path}"), true)).collect()
    }

    /// The hidden files that a file of tests may see, as they lie in the package. Other files of
    /// tests are not among them, since those may be shown to students at another time.
    pub fn hidden_beside(&self, file: &TestFile) -> impl Iterator<Item = (String, &Vec<u8>)> {
        let others = test_roots(&self.hidden, "");
        let laid = self
            .hidden
            .iter()
            .map(move |(name, bytes)| (others.contains(name), format!("tests/{name}"), bytes));
        laid.filter(|(is_root, path, _)| file.is_hidden && (!is_root || *path == file.path))
            .map(|(_, path, bytes)| (path, bytes))
    }
}

fn tests(name: String, path: String, is_hidden: bool) -> Result<Function> {
    Function::of_cases(
        &name,
        FunctionKind::Tests(TestFile {
            path,
            is_hidden,
            cases: OnceLock::new(),
            unimplemented: OnceLock::new(),
        }),
    )
}

/// Returns each `X.rs` and `X/main.rs` in a folder, except helpers that another file declares as a
/// module.
fn test_roots(files: &Files, folder: &str) -> BTreeSet<String> {
    let says = |bytes: &[u8], words: &str| text::decode(bytes).contains(words);
    let is_root = |(name, bytes): &(&String, &Vec<u8>)| {
        let stem = name
            .strip_prefix(folder)
            .and_then(|it| it.strip_suffix("/main.rs").or(it.strip_suffix(".rs")));
        let is_declared = |stem| {
            files
                .iter()
                .any(|(name, it)| name.ends_with(".rs") && says(it, &format!("mod {stem};")))
        };
        stem.is_some_and(|stem| {
            !stem.contains('/') && (says(bytes, "#[test]") || !is_declared(stem))
        })
    };
    files.iter().filter(is_root).map(|(name, _)| name.clone()).collect()
}

fn closure(manifest: &Table, wanted: &[String]) -> Result<BTreeSet<String>> {
    let declared = |name: &str| manifest.get("features")?.get(name)?.as_array();
    let hides = |name: &str| {
        let all =
            manifest.get("features").and_then(Value::as_table).into_iter().flat_map(Table::values);
        all.filter_map(Value::as_array)
            .flatten()
            .any(|it| it.as_str() == Some(&format!("dep:{name}")))
    };
    let is_optional = |name: &str| {
        manifest.get("dependencies").and_then(|it| it.get(name)?.get("optional")).is_some()
    };
    let exists = |name: &str| declared(name).is_some() || (is_optional(name) && !hides(name));
    for name in wanted {
        ensure!(
            exists(name),
            "the package has no feature `{name}`. Fix `features`, or add it to Cargo.toml"
        );
    }
    let mut open: Vec<&str> = wanted.iter().map(String::as_str).chain(["default"]).collect();
    let mut features = BTreeSet::new();
    while let Some(name) = open.pop().and_then(|it| it.split('/').next()) {
        if exists(name) && features.insert(name.to_owned()) {
            open.extend(declared(name).into_iter().flatten().filter_map(Value::as_str));
        }
    }
    Ok(features)
}
