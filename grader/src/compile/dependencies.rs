//! Builds the crates that a package depends on. Cargo builds them once, outside the sandbox,
//! because the instructor chose them. After that, `rustc` alone is enough, with no network.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use toml::Table;

use super::toolchain::{Toolchain, hash};
use crate::exit::check_interrupt;
use crate::files::{files_under, write_whole};
use crate::project::course::MANIFEST;
use crate::project::spec::{Package, Spec};
use crate::{note, os};

const LOCK: &str = "Cargo.lock";
const NAMES: &str = "names.json";
/// The empty library that cargo is asked to build.
const STAND_IN: &str = "course_stand_in";

pub struct Dependencies {
    /// A folder outside the course, because a sandboxed compiler cannot read the course.
    folder: TempDir,
    names: Names,
}

/// The name that code uses for each crate, and its file.
#[derive(Deserialize, Serialize)]
struct Names {
    for_the_library: Vec<(String, String)>,
    for_tests: Vec<(String, String)>,
}

#[derive(Deserialize)]
struct Artifact {
    filenames: Vec<PathBuf>,
}

impl Dependencies {
    /// Returns a cache key that changes whenever the dependencies would be built differently.
    pub fn key(toolchain: &Toolchain, spec: &Spec, package: &Package) -> u64 {
        let in_a_local_crate = |name: &str| {
            name.match_indices('/')
                .any(|(at, _)| package.files.contains_key(&format!("{}/{MANIFEST}", &name[..at])))
        };
        let local: Vec<_> =
            package.files.iter().filter(|(name, _)| in_a_local_crate(name)).collect();
        hash((
            toolchain.version(),
            manifest(spec, package),
            lock(toolchain, package),
            &package.features,
            local,
        ))
    }

    pub fn find(toolchain: &Toolchain, spec: &Spec, package: &Package) -> Result<Self> {
        let kept =
            toolchain.cache().join(format!("crates-{:016x}", Self::key(toolchain, spec, package)));
        if !kept.join(NAMES).is_file() {
            note!("Building the dependencies of {}. This is needed only once.", spec.id);
            build(toolchain, spec, package, &kept)?;
        }
        let open = || -> Result<Self> {
            let folder = tempfile::Builder::new().prefix("grader-crates-").tempdir()?;
            os::set_mode(folder.path(), 0o755)?;
            for name in files_under(&kept)? {
                let (from, to) = (kept.join(&name), folder.path().join(&name));
                fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop))?;
                os::set_mode(&to, 0o755)?;
            }
            Ok(Self { folder, names: serde_json::from_slice(&fs::read(kept.join(NAMES))?)? })
        };
        open().with_context(|| {
            format!(
                "cannot copy {} (delete it, and check that the disk is not full)",
                kept.display()
            )
        })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.for_the_library.iter().any(|(own, _)| own == name)
    }

    /// The course's code also gets the dev-dependencies.
    pub fn flags(&self, is_for_the_course: bool) -> Vec<String> {
        let names =
            if is_for_the_course { &self.names.for_tests } else { &self.names.for_the_library };
        let externs = names
            .iter()
            .map(|(name, file)| format!("--extern={name}={}", self.folder().join(file).display()));
        externs.chain([format!("-Ldependency={}", self.folder().display())]).collect()
    }
}

/// The package's manifest, with an empty library for its only target.
fn manifest(spec: &Spec, package: &Package) -> String {
    let mut manifest: Table = package.manifest.clone();
    manifest.retain(|key, _| {
        key.ends_with("dependencies") || ["target", "features", "patch"].contains(&key)
    });
    let (name, edition, level) =
        (package.about("name"), package.edition(), if spec.optimise { 3 } else { 0 });
    let file = format!("{STAND_IN}.rs");
    manifest.extend(toml::toml! {
        workspace = {}
        package = { name = name, version = "0.0.0", edition = edition, build = false, autotests = false, autobins = false }
        lib = { name = STAND_IN, path = file }
        profile.dev = { debug = false, incremental = false, opt-level = level }
    });
    manifest.to_string()
}

fn lock(toolchain: &Toolchain, package: &Package) -> Option<Vec<u8>> {
    package.files.get(LOCK).cloned().or_else(|| fs::read(toolchain.course.join(LOCK)).ok())
}

fn build(toolchain: &Toolchain, spec: &Spec, package: &Package, kept: &Path) -> Result<()> {
    let work = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
    let write = |name: &str, bytes: &[u8]| write_whole(&work.path().join(name), bytes);
    package.files.iter().try_for_each(|(name, bytes)| write(name, bytes))?;
    lock(toolchain, package).map(|lock| write(LOCK, &lock)).transpose()?;
    write(MANIFEST, manifest(spec, package).as_bytes())?;
    write(&format!("{STAND_IN}.rs"), b"")?;

    // With a target named, what only macros and build scripts need lies apart from the rest.
    let (output, target) = (work.path().join("target"), toolchain.target());
    let run = |flags: &[&str]| {
        let mut cargo = Command::new(toolchain.tool("cargo").unwrap_or("cargo".into()));
        cargo.args([
            "build",
            "--lib",
            "--tests",
            "--verbose",
            "--color=never",
            "--message-format=json-render-diagnostics",
        ]);
        cargo
            .args(flags)
            .args(["--target", &target, "--manifest-path"])
            .arg(work.path().join(MANIFEST));
        cargo.args(package.features.iter().map(|it| format!("--features={it}")));
        cargo.envs(["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|it| (it, &output)));
        cargo
            .env("RUSTC", toolchain.rustc())
            .env("CARGO_ENCODED_RUSTFLAGS", "")
            .env("CARGO_TERM_QUIET", "false");
        let ran = cargo.current_dir(&toolchain.course).stdin(Stdio::null()).output();
        check_interrupt()?;
        ran.context("cannot run `cargo` (install Rust from https://rustup.rs)")
    };
    let mut ran = run(&["--offline"])?;
    if !ran.status.success() {
        ran = run(&[])?;
    }
    let said = String::from_utf8_lossy(&ran.stderr);
    if !ran.status.success() {
        let error = said
            .lines()
            .skip_while(|it| !it.starts_with("error"))
            .filter(|it| it.len() < 400)
            .take(30);
        bail!(
            "cargo cannot build the dependencies of {}. Check the network, and student/{0}/{MANIFEST}\n{}",
            spec.id,
            error.collect::<Vec<_>>().join("\n")
        );
    }

    let printed = String::from_utf8_lossy(&ran.stdout);
    let artifacts = printed.lines().filter_map(|line| serde_json::from_str::<Artifact>(line).ok());
    let mut files = Vec::new();
    for path in artifacts.flat_map(|it| it.filenames) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let is_for_the_target =
            path.components().rev().take(6).any(|it| it.as_os_str() == target.as_str());
        if name.ends_with(std::env::consts::DLL_SUFFIX)
            || (is_for_the_target && name.ends_with(".rlib"))
        {
            write_whole(&kept.join(&name), &fs::read(&path)?)?;
            files.push(name);
        }
    }
    let names = Names {
        for_the_library: externs(&said, false, &files),
        for_tests: externs(&said, true, &files),
    };
    // Written last: this file's presence means that the others are complete.
    write_whole(&kept.join(NAMES), &serde_json::to_vec(&names)?)
}

/// Extracts the crate names that code can use from the `rustc` command lines that cargo prints.
/// Nothing else reports those names.
fn externs(said: &str, for_tests: bool, files: &[String]) -> Vec<(String, String)> {
    let is_wanted = |line: &&str| {
        line.contains(&format!("--crate-name {STAND_IN} "))
            && line.contains(" --test ") == for_tests
    };
    let flags = said.lines().find(is_wanted).unwrap_or_default().split(" --extern ").skip(1);
    let named = |flag: &str| {
        let (name, path) = flag.trim_start_matches(['\'', '"']).split_once('=')?;
        let file = files.iter().find(|file| {
            file.rsplit_once('.').is_some_and(|(stem, _)| path.contains(&format!("{stem}.")))
        })?;
        Some((name.to_owned(), file.clone()))
    };
    flags.filter_map(named).collect()
}
