//! Asking cargo about the course's own project. Cargo never sees an upload.
//!
//! A [`WorkCopy`] is the project in a temporary folder, where cargo can run. Cargo describes the
//! project as [`Member`]s, which are its packages, and each member as [`Target`]s, which are its
//! libraries, programs and files of tests.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use toml::Table;

use super::course::{Course, MANIFEST};
use crate::exit::check_interrupt;
use crate::files::{Files, hash, write_whole};
use crate::process::scratch::temporary_folder;
use crate::text;

/// A package of the project's workspace.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Member {
    pub name: String,
    /// Its folder in the project. It is empty for the top folder, and otherwise ends in `/`.
    pub folder: String,
    pub edition: String,
    pub targets: Vec<Target>,
}

/// A crate of a member.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Target {
    pub kind: TargetKind,
    pub name: String,
    /// The file that the crate starts from, relative to the project.
    pub root: String,
    /// Whether `cargo test` runs the crate's `#[test]`s.
    pub is_tested: bool,
    pub has_doc_tests: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum TargetKind {
    Library,
    Macro,
    Program,
    Test,
    BuildScript,
    /// An example or a benchmark.
    Other,
}

impl Member {
    pub fn of_kind(&self, kind: TargetKind) -> impl Iterator<Item = &Target> {
        self.targets.iter().filter(move |target| target.kind == kind)
    }
}

/// The course's project in a temporary folder, as a workspace of its own.
pub(crate) struct WorkCopy {
    folder: TempDir,
}

impl WorkCopy {
    /// `shown` is the project's folder in the course, for messages.
    pub fn new(files: &Files, shown: &str) -> Result<Self> {
        let folder = temporary_folder().and_then(tempfile::tempdir_in);
        let copy = Self { folder: folder.context("cannot make a temporary folder (set TMPDIR)")? };
        files.iter().try_for_each(|(name, bytes)| copy.write(name, bytes))?;
        // Without this table, cargo would look for a workspace in the folders above.
        copy.edit_manifest("", |manifest| {
            _ = manifest.entry("workspace").or_insert(Table::new().into())
        })
        .with_context(|| format!("cannot read {shown}/{MANIFEST} (correct it)"))?;
        Ok(copy)
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.path().join(name);
        write_whole(&path, bytes)?;
        if crate::files::is_script(name, bytes) {
            crate::os::set_mode(&path, 0o700)?;
        }
        Ok(())
    }

    /// Changes the manifest in `folder`, which is spelt like [`Member::folder`].
    pub fn edit_manifest(&self, folder: &str, edit: impl FnOnce(&mut Table)) -> Result<()> {
        let name = format!("{folder}{MANIFEST}");
        let mut manifest = toml::from_str(&text::decode(&fs::read(self.path().join(&name))?))?;
        edit(&mut manifest);
        self.write(&name, manifest.to_string().as_bytes())
    }

    /// Prepares a command of cargo on this copy. It runs in `course`, whose settings may name a
    /// toolchain or a mirror of the registry.
    pub fn cargo(&self, program: Option<PathBuf>, course: &Path, subcommand: &str) -> Command {
        let usual = || env::var_os("CARGO").unwrap_or("cargo".into());
        let mut cargo = Command::new(program.map_or_else(usual, OsString::from));
        cargo
            .args([subcommand, "--color=never", "--manifest-path"])
            .arg(self.path().join(MANIFEST));
        // `cargo run` has set these for the grader itself.
        let inherited = ["CARGO_PKG_", "CARGO_MANIFEST_", "CARGO_BIN_", "CARGO_CRATE_", "OUT_DIR"];
        for name in env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
            if inherited.iter().any(|start| name.starts_with(start)) {
                cargo.env_remove(name);
            }
        }
        cargo.current_dir(course).stdin(Stdio::null());
        cargo
    }

    /// Returns cargo's error, with the paths that the author knows.
    pub fn error_in(&self, output: &Output, shown: &str) -> String {
        let printed = String::from_utf8_lossy(&output.stderr);
        let lines = printed.lines().skip_while(|line| !line.starts_with("error"));
        let lines: Vec<&str> = lines.filter(|line| line.len() < 400).take(30).collect();
        lines.join("\n").replace(&*self.path().to_string_lossy(), shown)
    }

    /// Returns a path inside this copy as a name in the project.
    pub fn name_of(&self, path: &Path) -> Option<String> {
        name_in(self.path(), path)
    }
}

fn name_in(folder: &Path, path: &Path) -> Option<String> {
    let inside = text::without_dots(path.strip_prefix(folder).ok()?);
    (!inside.starts_with("../")).then_some(inside)
}

pub(crate) fn run(cargo: &mut Command) -> Result<Output> {
    let output = cargo.output();
    check_interrupt()?;
    output.context("cannot run `cargo` (install Rust from https://rustup.rs)")
}

/// The part of `cargo metadata` that is used.
#[derive(Deserialize)]
struct Metadata {
    packages: Vec<PackageMetadata>,
    workspace_root: PathBuf,
}

#[derive(Deserialize)]
struct PackageMetadata {
    name: String,
    edition: String,
    manifest_path: PathBuf,
    targets: Vec<TargetMetadata>,
}

#[derive(Deserialize)]
struct TargetMetadata {
    kind: Vec<String>,
    name: String,
    src_path: PathBuf,
    test: bool,
    doctest: bool,
}

/// Returns the members of the project that these files make up. The answer is cached, so that
/// reading a spec does not start cargo.
pub(crate) fn members(course: &Course, files: &Files, shown: &str) -> Result<Vec<Member>> {
    let manifests: Vec<_> = files.iter().filter(|(name, _)| name.ends_with(MANIFEST)).collect();
    let key = hash((manifests, Vec::from_iter(files.keys()), include_str!("cargo.rs")));
    let cache = course.root().join(format!("target/grader/members-{key:016x}.json"));
    if let Some(members) = fs::read(&cache).ok().and_then(|json| serde_json::from_slice(&json).ok())
    {
        return Ok(members);
    }
    let copy = WorkCopy::new(files, shown)?;
    let mut cargo = copy.cargo(None, course.root(), "metadata");
    let output = run(cargo.args(["--no-deps", "--offline", "--format-version=1"]))?;
    if !output.status.success() {
        bail!(
            "cargo cannot read {shown}/{MANIFEST}. Correct it\n{}",
            copy.error_in(&output, shown)
        );
    }
    let metadata: Metadata = serde_json::from_slice(&output.stdout)
        .context("cannot understand `cargo metadata` (try `rustup update`)")?;
    let name_of = |path: &Path| {
        // Cargo may spell the copy's folder in another way than we do.
        name_in(&metadata.workspace_root, path).with_context(|| {
            format!("{shown}/{MANIFEST} names a path outside {shown}/, which students do not get. Move that into the project")
        })
    };
    let target = |target: TargetMetadata| {
        let kind = match target.kind.first().map_or("", String::as_str) {
            "proc-macro" => TargetKind::Macro,
            "bin" => TargetKind::Program,
            "test" => TargetKind::Test,
            "custom-build" => TargetKind::BuildScript,
            "example" | "bench" => TargetKind::Other,
            _ => TargetKind::Library,
        };
        let (root, is_tested) = (name_of(&target.src_path)?, target.test);
        Ok(Target { kind, name: target.name, root, is_tested, has_doc_tests: target.doctest })
    };
    let member = |package: PackageMetadata| {
        Ok(Member {
            name: package.name,
            folder: name_of(&package.manifest_path)?.trim_end_matches(MANIFEST).into(),
            edition: package.edition,
            targets: package.targets.into_iter().map(target).collect::<Result<_>>()?,
        })
    };
    let members: Vec<Member> = metadata.packages.into_iter().map(member).collect::<Result<_>>()?;
    // If the course cannot be written to, cargo is asked each time.
    let _ = write_whole(&cache, &serde_json::to_vec(&members)?);
    Ok(members)
}
