//! Making a plan by running `cargo test --no-run` on the starter code.
//!
//! Cargo runs outside the sandbox, because everything that it sees is the course's own. It builds
//! the dependencies and runs the build scripts. For the other crates, `host/recorder.rs` writes down
//! cargo's command in place of running it.

use std::collections::BTreeSet;
use std::env::{self, consts::DLL_SUFFIX, consts::EXE_SUFFIX};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use toml::Value;

use super::{PROJECT, Plan, Product, STEPS, Step, command_line};
use crate::compile::toolchain::Toolchain;
use crate::files::{Files, files_under, project_files, read_all, write_whole};
use crate::note;
use crate::project::cargo::{self, WorkCopy};
use crate::project::course::{LOCK, MANIFEST};
use crate::project::spec::{Package, Spec};

/// The code that decides what a plan holds. A cached plan is outdated when it changes.
pub const SOURCES: [&str; 3] = [
    include_str!("../../../host/recorder.rs"),
    include_str!("record.rs"),
    include_str!("command_line.rs"),
];
/// The empty file of tests that gives the plan its template.
const TEMPLATE: &str = "grader_template";

/// Waits until no other process records a plan in this cache. They share cargo's output folder.
pub fn lock(cache: &Path) -> Result<File> {
    fs::create_dir_all(cache)?;
    let file = File::create(cache.join("cargo.lock"))?;
    // Some network file systems have no locks. Cargo then goes on without one too.
    let _ = file.lock();
    Ok(file)
}

/// Writes the package's plan into the folder `plan`.
pub fn record(
    toolchain: &Toolchain,
    spec: &Spec,
    package: &Package,
    cache: &Path,
    plan: &Path,
) -> Result<()> {
    let copy = work_copy(toolchain, package)?;
    let records = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
    let (recorder, output) =
        (toolchain.program("recorder", SOURCES[0], cache)?, cache.join("cargo"));
    let edited = package.stubs.keys().filter_map(|name| package.member_of(name));
    let folders: BTreeSet<_> =
        edited.chain(package.graded()).map(|member| copy.path().join(&member.folder)).collect();
    let folders = env::join_paths(folders).context("set TMPDIR to a folder with a plainer name")?;
    let run = |flags: &[&str]| {
        let mut command = test_command(toolchain, spec, package, &copy);
        command
            .args(flags)
            .envs(["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|name| (name, &output)));
        command.env("RUSTC_WRAPPER", &recorder).env("GRADER_RECORDS", records.path());
        let output = cargo::run(command.env("GRADER_PACKAGES", &folders))?;
        anyhow::Ok((output, command))
    };
    let manifests = package.files.iter().filter(|(name, _)| name.ends_with(MANIFEST));
    if manifests.into_iter().any(|(_, bytes)| lists_a_dependency(bytes)) {
        note!("Building the dependencies of {}. This is needed only once.", spec.id);
    }
    let (mut ran, mut command) = run(&["--offline"])?;
    if !ran.status.success() {
        (ran, command) = run(&[])?;
    }
    if !ran.status.success() {
        bail!(
            "cargo cannot build the dependencies or run the build script of {}. Check the network, and {}/{MANIFEST}\n{}",
            spec.id,
            package.original,
            copy.error_in(&ran, &package.original)
        );
    }

    let built =
        keep_built_crates(&ran.stdout, &toolchain.target(), records.path(), &plan.join("crates"))?;
    let mut paths = Paths { copy: &copy, generated: Vec::new() };
    let mut steps = Vec::new();
    for name in files_under(records.path())? {
        let Some(stem) = name.strip_suffix(".arguments") else { continue };
        let read = |kind| fs::read_to_string(records.path().join(format!("{stem}.{kind}")));
        let arguments = read("arguments")?;
        let mut step =
            command_line::step(stem, &Vec::from_iter(arguments.split_terminator('\0')), &built);
        step.variables = cargos_variables(&read("variables")?, &command);
        steps.push(paths.portable(step, package)?);
    }
    for (name, bytes) in paths.generated_files()? {
        write_whole(&plan.join("generated").join(name), &bytes)?;
    }
    // Another assignment's package of the same name would find these files in its `OUT_DIR`.
    paths.generated.iter().for_each(|folder| _ = fs::remove_dir_all(folder));
    let template =
        steps.iter().position(|step| step.name == TEMPLATE && step.product == Product::Tests);
    let template = steps.remove(
        template.context("cargo did not compile the package's tests (try `rustup update`)")?,
    );
    // Written last: this file's presence means that the others are complete.
    let steps = Plan { steps, template, generated: Files::new(), crates: None };
    write_whole(&plan.join(STEPS), &serde_json::to_vec(&steps)?)
}

/// Whether a manifest may make the first build slow. This only decides whether a note is printed.
fn lists_a_dependency(manifest: &[u8]) -> bool {
    let manifest: toml::Table = toml::from_slice(manifest).unwrap_or_default();
    let mut lists = manifest.iter().filter(|(key, _)| key.ends_with("dependencies"));
    lists.any(|(_, list)| list.as_table().is_some_and(|list| !list.is_empty()))
}

/// Lays out the starter code, with the template and with a library that the student could add.
fn work_copy(toolchain: &Toolchain, package: &Package) -> Result<WorkCopy> {
    let mut files = package.starter();
    if let Some(lock) = toolchain.course_lock() {
        files.entry(LOCK.into()).or_insert(lock);
    }
    let (home, root) = (package.home(), format!("tests/{TEMPLATE}.rs"));
    if package.takes(&package.library_root()) {
        files.entry(package.library_root()).or_default();
    }
    files.insert(format!("{}{root}", home.folder), Vec::new());
    let copy = WorkCopy::new(&files, &package.original)?;
    copy.edit_manifest(&home.folder, |manifest| {
        let settings = manifest.get("package").and_then(|package| package.get("autotests"));
        // In edition 2015, a first `[[test]]` would stop cargo from finding the other files.
        if settings == Some(&Value::Boolean(false)) || manifest.contains_key("test") {
            let tests = manifest.entry("test").or_insert(Value::Array(Vec::new())).as_array_mut();
            tests.into_iter().for_each(|tests| tests.push(toml::toml! { name = TEMPLATE }.into()));
        }
        // A spec without [cargo] has always been compiled without these.
        if package.cargo.is_none() {
            manifest.retain(|key, _| !["lints", "profile"].contains(&key));
            let settings = manifest.get_mut("package").and_then(Value::as_table_mut);
            settings.map(|settings| settings.insert("build".into(), false.into()));
        }
    })?;
    Ok(copy)
}

fn test_command(toolchain: &Toolchain, spec: &Spec, package: &Package, copy: &WorkCopy) -> Command {
    let mut cargo = copy.cargo(toolchain.tool("cargo"), &toolchain.course, "test");
    // With a target named, what only macros and build scripts need lies apart from the rest.
    cargo.args([
        "--no-run",
        "--message-format=json-render-diagnostics",
        "--target",
        &toolchain.target(),
    ]);
    cargo.args(package.graded().iter().map(|member| format!("--package={}", member.name)));
    cargo.args(package.features.iter().map(|feature| format!("--features={feature}")));
    cargo.args(package.cargo.iter().filter(|options| options.release).map(|_| "--release"));
    configure(&mut cargo, toolchain, copy, spec.optimise);
    cargo
}

/// Gives cargo the course's compiler and the project's settings, in place of the user's.
pub fn configure(cargo: &mut Command, toolchain: &Toolchain, copy: &WorkCopy, optimise: bool) {
    cargo.env("RUSTC", toolchain.rustc()).env("RUSTC_WORKSPACE_WRAPPER", "");
    // The flags of the project's own settings count, and those of the user's do not.
    let names = [".cargo/config.toml", ".cargo/config"].into_iter();
    match names.into_iter().find(|name| copy.path().join(name).is_file()) {
        Some(name) => {
            cargo.env_remove("RUSTFLAGS").env_remove("CARGO_ENCODED_RUSTFLAGS");
            cargo.arg("--config").arg(copy.path().join(name))
        }
        None => cargo.env("CARGO_ENCODED_RUSTFLAGS", ""),
    };
    let inherited = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    inherited
        .filter(|name| name.starts_with("CARGO_PROFILE_"))
        .for_each(|name| _ = cargo.env_remove(name));
    // These settings cost time and disk, and change no verdict.
    let settings = [("DEBUG", "false"), ("LTO", "off"), ("INCREMENTAL", "false")];
    for (key, value) in settings.into_iter().chain(optimise.then_some(("OPT_LEVEL", "3"))) {
        cargo.envs(
            ["DEV", "TEST", "RELEASE"].map(|name| (format!("CARGO_PROFILE_{name}_{key}"), value)),
        );
    }
}

#[derive(Deserialize)]
struct Artifact {
    filenames: Vec<PathBuf>,
}

/// Keeps the libraries and macros that cargo's messages name, and returns the names of their files.
fn keep_built_crates(
    messages: &[u8],
    target: &str,
    records: &Path,
    folder: &Path,
) -> Result<Vec<String>> {
    let messages = String::from_utf8_lossy(messages);
    let artifacts = messages.lines().filter_map(|line| serde_json::from_str::<Artifact>(line).ok());
    let mut names = Vec::new();
    for path in artifacts.flat_map(|artifact| artifact.filenames).filter(|path| path.is_file()) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let is_for_the_target =
            path.components().rev().take(7).any(|part| part.as_os_str() == target);
        // A recorded crate was not compiled, so its file can only be another assignment's.
        let is_recorded = records.join(&name).with_extension("arguments").exists();
        if !is_recorded && name.ends_with(if is_for_the_target { ".rlib" } else { DLL_SUFFIX }) {
            let kept = folder.join(&name);
            let linked = fs::create_dir_all(folder).and_then(|()| fs::hard_link(&path, &kept));
            linked.or_else(|_| write_whole(&kept, &fs::read(&path)?))?;
            names.push(name);
        }
    }
    Ok(names)
}

/// Returns the variables that cargo or a build script set, and that cargo did not merely pass on.
fn cargos_variables(recorded: &str, cargo: &Command) -> Vec<(String, String)> {
    const ABOUT_THE_RUN: [&str; 7] =
        ["CARGO_MAKEFLAGS", "CARGO_HOME", "RUSTUP_", "RUST_RECURSION", "SSL_CERT", "LD_", "DYLD_"];
    let was_given = |name: &str| match cargo.get_envs().find(|(given, _)| *given == name) {
        Some((_, value)) => value.is_some(),
        None => name != "CARGO" && env::var_os(name).is_some(),
    };
    let is_kept = |(name, _): &(&str, &str)| {
        !name.is_empty()
            && !was_given(name)
            && !ABOUT_THE_RUN.iter().any(|start| name.starts_with(start))
    };
    let all = recorded.split_terminator('\0').filter_map(|entry| entry.split_once('='));
    all.filter(is_kept).map(|(name, value)| (name.into(), value.into())).collect()
}

/// Replaces the paths of this run of cargo by paths in the project.
struct Paths<'a> {
    copy: &'a WorkCopy,
    /// The `OUT_DIR` of each build script. In the project, it becomes `target/out/INDEX`.
    generated: Vec<String>,
}

impl Paths<'_> {
    fn portable(&mut self, mut step: Step, package: &Package) -> Result<Step> {
        step.root = self.copy.name_of(&self.copy.path().join(&step.root)).with_context(|| {
            format!(
                "the crate `{}` is not in {}/, and depends on code that students hand in. Move it into the project",
                step.name, package.original
            )
        })?;
        let folder = step.variables.iter().find(|(name, _)| name == "OUT_DIR");
        self.generated.extend(
            folder
                .map(|(_, folder)| folder.clone())
                .filter(|folder| !self.generated.contains(folder)),
        );
        step.arguments.iter_mut().for_each(|argument| *argument = self.replaced(argument));
        for (name, value) in &mut step.variables {
            *value = match name.strip_prefix("CARGO_BIN_EXE_") {
                Some(program) => format!("{PROJECT}/target/debug/{program}{EXE_SUFFIX}"),
                None if name == "CARGO_TARGET_TMPDIR" => PROJECT.into(),
                None => self.replaced(value),
            };
        }
        Ok(step)
    }

    fn replaced(&self, text: &str) -> String {
        let folders = self.generated.iter().enumerate();
        let folders = folders
            .map(|(index, folder)| (folder.clone(), format!("{PROJECT}/target/out/{index}")));
        let all = folders.chain([(self.copy.path().to_string_lossy().into(), PROJECT.into())]);
        // Generated code has a Windows path with its backslashes doubled.
        all.fold(text.to_owned(), |text, (old, new): (String, String)| {
            text.replace(&old.replace('\\', "\\\\"), &new).replace(&old, &new)
        })
    }

    fn generated_files(&self) -> Result<Files> {
        let mut files = Files::new();
        for (index, folder) in self.generated.iter().map(Path::new).enumerate() {
            for (name, bytes) in read_all(folder, project_files(folder)?)? {
                let text = str::from_utf8(&bytes).ok().map(|text| self.replaced(text));
                files.insert(
                    format!("target/out/{index}/{name}"),
                    text.map_or(bytes, String::into_bytes),
                );
            }
        }
        Ok(files)
    }
}
