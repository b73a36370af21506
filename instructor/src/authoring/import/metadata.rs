//! Asking `cargo metadata` about the instructor's folders. It changes nothing in them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use grader::Course;
use serde::Deserialize;

use crate::support::manifest::{self, Manifest};

/// The workspace that a folder belongs to. A package that stands alone is a workspace too.
#[derive(Clone, Deserialize)]
pub struct Workspace {
    #[serde(rename = "workspace_root")]
    pub root: PathBuf,
    pub packages: Vec<Package>,
    /// The ids of the packages that `cargo test` runs in the folder that was asked about.
    #[serde(rename = "workspace_default_members")]
    pub tested: Vec<String>,
}

#[derive(Clone, Deserialize)]
pub struct Package {
    pub id: String,
    pub name: String,
    pub edition: String,
    pub rust_version: Option<String>,
    manifest_path: PathBuf,
    pub dependencies: Vec<Dependency>,
    pub features: BTreeMap<String, Vec<String>>,
    pub targets: Vec<Target>,
}

#[derive(Clone, Deserialize)]
pub struct Dependency {
    pub path: Option<PathBuf>,
}

#[derive(Clone, Deserialize)]
pub struct Target {
    pub kind: Vec<String>,
    pub name: String,
    pub src_path: PathBuf,
    #[serde(rename = "test")]
    pub is_tested: bool,
    #[serde(default, rename = "required-features")]
    pub required_features: Vec<String>,
}

impl Workspace {
    /// Cargo runs in the course, so that the course's toolchain counts and not the folder's.
    pub fn around(course: &Course, folder: &Path) -> Result<Self> {
        let shown = folder.join(manifest::NAME);
        let real = real_folder(folder)?.join(manifest::NAME);
        fs::metadata(&real).with_context(|| {
            format!("cannot read {} (name the folder of a Cargo package)", shown.display())
        })?;
        let mut cargo = Command::new("cargo");
        cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1", "--color=never"]);
        cargo.arg("--manifest-path").arg(real).current_dir(course.root()).stdin(Stdio::null());
        let output =
            cargo.output().context("cannot run `cargo` (install Rust from https://rustup.rs)")?;
        ensure!(
            output.status.success(),
            "cargo cannot read {}. Correct it\n{}",
            shown.display(),
            String::from_utf8_lossy(&output.stderr).trim_end()
        );
        serde_json::from_slice(&output.stdout)
            .context("cannot understand `cargo metadata` (try `rustup update`)")
    }

    pub fn package_in(&self, folder: &Path) -> Option<&Package> {
        self.packages.iter().find(|package| package.folder() == folder)
    }
}

impl Package {
    pub fn folder(&self) -> &Path {
        self.manifest_path.parent().unwrap_or(&self.manifest_path)
    }

    pub fn library(&self) -> Option<&Target> {
        self.targets.iter().find(|target| target.table() == "lib")
    }
}

impl Target {
    /// The key under which a manifest describes this kind of target.
    pub fn table(&self) -> &str {
        match self.kind.first().map_or("", String::as_str) {
            kind @ ("bin" | "test" | "example" | "bench" | "custom-build") => kind,
            _ => "lib",
        }
    }
}

/// Resolves links and dots in a folder's path, and spells it as cargo does.
pub fn real_folder(folder: &Path) -> Result<PathBuf> {
    let real = folder.canonicalize();
    let real =
        real.with_context(|| format!("cannot read {} (check the path)", folder.display()))?;
    let plain = real.to_str().and_then(|path| path.strip_prefix(r"\\?\"));
    Ok(plain.filter(|path| !path.starts_with("UNC")).map_or(real.clone(), PathBuf::from))
}

pub fn read_manifest(folder: &Path) -> Result<Manifest> {
    let path = folder.join(manifest::NAME);
    let shown = path.display().to_string();
    Manifest::parse(&shown, &fs::read(&path).with_context(|| format!("cannot read {shown}"))?)
}

/// Resolves each `.` and `..` without looking at any file.
pub fn plain(path: &Path) -> PathBuf {
    grader::text::without_dots(path).into()
}

/// Returns the way from a folder to a path, with `/`. It is empty if they are the same.
pub fn relative(from: &Path, to: &Path) -> String {
    let to = plain(to);
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| "..".into());
    let down = to.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}
