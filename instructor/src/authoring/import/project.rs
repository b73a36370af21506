//! The project that students get: the graded packages and those that they need, in their places.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use grader::{Course, Files, read_project};
use toml_edit::{Array, Item, table, value};

use super::metadata::{Package, Target, Workspace, plain, read_manifest, real_folder, relative};
use super::{Request, listed};
use crate::support::manifest::{self, LOCK, Manifest};

/// The files that count for a package although they lie in a folder above it.
const SETTINGS: [&str; 6] = [
    ".cargo/config.toml",
    ".cargo/config",
    "clippy.toml",
    ".clippy.toml",
    "rustfmt.toml",
    ".rustfmt.toml",
];
const TOOLCHAIN_FILES: [&str; 2] = ["rust-toolchain", "rust-toolchain.toml"];
/// The keys of a manifest that count only in a workspace's root.
const ROOT_KEYS: [&str; 4] = ["workspace", "profile", "patch", "replace"];

pub struct Project {
    /// The folder that the instructor named.
    pub named: PathBuf,
    /// The folder that becomes `student/ID/`.
    pub top: PathBuf,
    pub workspace: Workspace,
    /// The graded packages come first.
    pub packages: Vec<Package>,
    graded_count: usize,
    /// The root of each package's own workspace, in the order of `packages`.
    roots: Vec<PathBuf>,
    /// The solution's folder.
    pub solved: PathBuf,
}

impl Project {
    pub fn find(course: &Course, request: &Request) -> Result<Self> {
        let (named, solved) = (real_folder(request.starter)?, real_folder(request.solution)?);
        ensure!(
            named != solved || request.is_manual,
            "the starter and the solution are the same folder. Give the one with stubs first, and the solved one as --solution"
        );
        let workspace = Workspace::around(course, request.starter)?;
        let is_solution = |package: &Package| {
            package.folder().starts_with(&solved) && !named.starts_with(&solved)
        };
        let mut packages = workspace.packages.clone();
        packages.retain(|package| workspace.tested.contains(&package.id) && !is_solution(package));
        packages.sort_by_key(|package| (package.folder() != named, package.library().is_none()));
        ensure!(
            !packages.is_empty(),
            "{} has no package. Name the folder of one",
            request.starter.join(manifest::NAME).display()
        );
        let (graded_count, top) = (packages.len(), workspace.root.clone());
        let roots = vec![top.clone(); graded_count];
        let mut project = Self { named, top, workspace, packages, graded_count, roots, solved };

        let root = read_manifest(&project.workspace.root)?;
        let patches = root.get(&["patch"]).and_then(Item::as_table_like).into_iter();
        let patches = patches.flat_map(|all| all.iter()).filter_map(|(_, one)| one.as_table_like());
        for (_, patch) in patches.flat_map(|patches| patches.iter()) {
            if let Some(path) = patch.get("path").and_then(Item::as_str) {
                project.add(course, &plain(&project.workspace.root.join(path)))?;
            }
        }
        (0..graded_count).try_for_each(|index| project.add_needs_of(course, index))?;
        Ok(project)
    }

    /// Adds the package in this folder, with all that it needs.
    pub fn add(&mut self, course: &Course, folder: &Path) -> Result<()> {
        if self.packages.iter().any(|package| package.folder() == folder) {
            return Ok(());
        }
        ensure!(
            !folder.starts_with(&self.solved) || self.named.starts_with(&self.solved),
            "the starter depends on {}, which is the solution. Remove that dependency",
            folder.display()
        );
        ensure!(
            folder.is_dir(),
            "the starter depends on {}, which does not exist. Correct that `path`",
            folder.display()
        );
        let own = match self.workspace.package_in(folder) {
            Some(_) => self.workspace.clone(),
            None => Workspace::around(course, folder)?,
        };
        let package = own.package_in(&real_folder(folder)?).or(own.package_in(folder));
        let package = package.with_context(|| {
            format!("the starter depends on {}, which is not a package", folder.display())
        })?;
        if self.packages.iter().all(|known| known.id != package.id) {
            self.packages.push(package.clone());
            self.roots.push(own.root.clone());
            self.add_needs_of(course, self.packages.len() - 1)?;
        }
        Ok(())
    }

    fn add_needs_of(&mut self, course: &Course, index: usize) -> Result<()> {
        let package = self.packages[index].clone();
        let sources = package.targets.iter().map(|target| plain(&target.src_path));
        for path in sources.chain([package.folder().to_owned()]) {
            while !path.starts_with(&self.top) && self.top.pop() {}
        }
        let mut folders = package.dependencies.iter().filter_map(|needed| needed.path.as_ref());
        folders.try_for_each(|folder| self.add(course, folder))
    }

    pub fn graded(&self) -> &[Package] {
        &self.packages[..self.graded_count]
    }

    pub fn home(&self) -> &Package {
        &self.packages[0]
    }

    /// Returns a path's name in the project.
    pub fn name_of(&self, path: &Path) -> String {
        relative(&self.top, path)
    }

    /// Returns the name in the project of a file or folder of this package.
    pub fn name_in(&self, package: &Package, file: &str) -> String {
        self.name_of(&package.folder().join(file))
    }

    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        self.packages.iter().flat_map(|package| &package.targets)
    }

    /// The targets whose tests `cargo test` runs.
    pub fn tested_targets(&self) -> impl Iterator<Item = &Target> {
        let targets = self.graded().iter().flat_map(|package| &package.targets);
        targets.filter(|target| target.is_tested)
    }

    /// The folders that are taken whole: the named one, each package's, and those of targets that
    /// lie outside their packages.
    pub fn folders(&self) -> Vec<PathBuf> {
        let packages = self.packages.iter().map(|package| package.folder().to_owned());
        let sources =
            self.targets().filter_map(|target| plain(&target.src_path).parent().map(Into::into));
        let mut folders: Vec<PathBuf> =
            packages.chain(sources).chain([self.named.clone()]).collect();
        folders.sort();
        folders.dedup_by(|inner, outer| inner.starts_with(outer));
        folders
    }

    /// Reads the project's files, without any that lie in one of the `secrets`.
    pub fn read(&self, secrets: &[PathBuf], notes: &mut Vec<String>) -> Result<Files> {
        let is_needed = |folder: &Path| self.packages.iter().any(|own| own.folder() == folder);
        let others = self.workspace.packages.iter().map(Package::folder);
        let unwanted: Vec<&Path> = others
            .filter(|folder| !is_needed(folder))
            .chain(secrets.iter().map(AsRef::as_ref))
            .collect();
        // A needed package may lie inside a folder that is not wanted.
        let is_unwanted = |path: &Path| {
            let folders = self.packages.iter().map(Package::folder).chain([&*self.named]);
            let own = folders.filter(|folder| path.starts_with(folder)).max();
            let mut around = unwanted.iter().filter(|folder| path.starts_with(folder));
            around.any(|folder| !own.is_some_and(|own| own.starts_with(folder)))
        };
        let (mut files, mut toolchains) = (Files::new(), Vec::new());
        for folder in self.folders() {
            let paths = read_project(&folder)?.into_iter();
            let paths = paths.map(|(name, bytes)| (folder.join(name), bytes));
            let wanted = paths.filter(|(path, _)| !is_unwanted(path));
            files.extend(wanted.map(|(path, bytes)| (self.name_of(&path), bytes)));
            for above in folder.ancestors().take_while(|above| above.starts_with(&self.top)) {
                for path in SETTINGS.iter().chain(&TOOLCHAIN_FILES).map(|name| above.join(name)) {
                    files.extend(fs::read(&path).map(|bytes| (self.name_of(&path), bytes)));
                }
            }
        }
        files.retain(|name, _| {
            let is_toolchain = TOOLCHAIN_FILES.iter().any(|file| Path::new(name).ends_with(file));
            toolchains.extend(is_toolchain.then(|| name.clone()));
            !is_toolchain
        });
        if !toolchains.is_empty() {
            notes.push(format!(
                "{} was left out, as the course's toolchain counts for every assignment.",
                listed(toolchains)
            ));
        }
        files.remove(&self.name_of(&self.workspace.root.join(LOCK)));
        files.extend(fs::read(self.workspace.root.join(LOCK)).map(|bytes| (LOCK.into(), bytes)));
        self.write_manifests(&mut files)?;
        Ok(files)
    }

    /// Makes the packages one workspace, whose root is the top folder.
    fn write_manifests(&self, files: &mut Files) -> Result<()> {
        let old_root = &self.workspace.root;
        let original = read_manifest(old_root)?;
        let mut root = Manifest::default();
        for (package, own_root) in self.packages.iter().zip(&self.roots) {
            let (folder, mut manifest) = (package.folder(), read_manifest(package.folder())?);
            if own_root != old_root {
                let mut inherited = read_manifest(own_root)?;
                move_paths(&mut inherited, own_root, folder);
                manifest.inherit_from(&inherited)?;
            }
            if own_root != old_root || (folder == old_root && folder != self.top) {
                manifest.0.retain(|key, _| !ROOT_KEYS.contains(&key));
            }
            manifest.remove("package", "workspace");
            files.insert(self.name_in(package, manifest::NAME), manifest.0.to_string().into());
            if folder == self.top {
                root = manifest;
            }
        }
        if self.top != *old_root || root.0.is_empty() {
            let mut moved = original.clone();
            if moved.get(&["package"]).is_some() {
                moved.0.retain(|key, _| ROOT_KEYS.contains(&key));
            }
            move_paths(&mut moved, old_root, &self.top);
            moved.0.iter().for_each(|(key, item)| root.0[key] = item.clone());
            if self.top != *old_root && self.workspace.package_in(old_root).is_none() {
                files.remove(&self.name_of(&old_root.join(manifest::NAME)));
            }
            // The edition of the old root's package chose the resolver.
            let edition = self.workspace.package_in(old_root).map(|package| &*package.edition);
            let resolver = original.text(&["package", "resolver"]).or(match edition {
                None | Some("2015" | "2018") => None,
                Some("2021") => Some("2"),
                Some(_) => Some("3"),
            });
            let workspace = root.0.entry("workspace").or_insert(table()).as_table_like_mut();
            if let Some((workspace, resolver)) = workspace.zip(resolver) {
                workspace.entry("resolver").or_insert(value(resolver));
            }
        }
        self.list_members(&mut root);
        files.insert(manifest::NAME.into(), root.0.to_string().into());
        Ok(())
    }

    fn list_members(&self, root: &mut Manifest) {
        let Some(workspace) = root.0.get_mut("workspace").and_then(Item::as_table_like_mut) else {
            return;
        };
        let is_member = |package: &&Package| self.workspace.package_in(package.folder()).is_some();
        let (members, others): (Vec<_>, Vec<_>) = self.packages.iter().partition(is_member);
        let names = |packages: &[&Package]| -> Array {
            let names = packages.iter().map(|package| self.name_of(package.folder()));
            names.map(|name| if name.is_empty() { ".".into() } else { name }).collect()
        };
        let graded: Vec<&Package> = self.graded().iter().collect();
        let is_alone = members.len() == 1 && self.home().folder() == self.top;
        let excludes = workspace.contains_key("exclude") && self.top == self.workspace.root;
        for (key, packages, is_needed) in [
            ("members", &members, !is_alone),
            ("default-members", &graded, !is_alone && self.packages.len() > 1),
            ("exclude", &others, excludes && !others.is_empty()),
        ] {
            match is_needed {
                true => workspace.insert(key, value(names(packages))),
                false => workspace.remove(key),
            };
        }
    }
}

/// Rewrites the paths in a root's shared dependencies and patches, for a manifest in another folder.
pub fn move_paths(root: &mut Manifest, from: &Path, to: &Path) {
    fn visit(item: &mut Item, depth: usize, from: &Path, to: &Path) {
        for (key, inner) in item.as_table_like_mut().into_iter().flat_map(|table| table.iter_mut())
        {
            match inner.as_str() {
                Some(path) if depth == 2 && key.get() == "path" => {
                    let moved = relative(to, &from.join(path));
                    *inner = value(if moved.is_empty() { "." } else { &moved });
                }
                _ => visit(inner, depth + 1, from, to),
            }
        }
    }
    for (key, item) in root.0.iter_mut().filter(|_| from != to) {
        if ["workspace", "patch"].contains(&key.get()) {
            visit(item, 0, from, to);
        }
    }
}
