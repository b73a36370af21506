//! Asking rustdoc for the doc tests of the starter code.
//!
//! Rustdoc runs outside the sandbox, because everything that it sees is the course's own. It lists
//! the tests even if the code does not compile, provided that the code can be parsed.

mod output;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, bail};

use super::{Plan, Product, Step};
use crate::compile::toolchain::Toolchain;
use crate::exit::check_interrupt;
use crate::files::{Files, hash, write_whole};
use crate::model::assignment::{AssignmentId, Side};
use crate::process::scratch::Scratch;
use crate::project::course::Course;
use crate::project::spec::{DocTest, Package, Spec};
use crate::{note, os, syntax, text};

/// The code that decides which tests are found. A cached answer is outdated when it changes.
const SOURCES: [&str; 2] = [include_str!("rustdoc.rs"), include_str!("rustdoc/output.rs")];

impl Course {
    /// Reads `specs/ID/spec.toml`, and finds the assignment's tests.
    pub fn spec(&self, id: &AssignmentId) -> Result<Spec> {
        Spec::read(self, id, find)
    }
}

/// Whether rustdoc could find a test in this source. A wrong `true` only costs time.
fn may_have_doc_tests(source: &str) -> bool {
    let marks = ["[doc", "doc =", "doc=", "/**", "/*!", "include!"];
    let comments =
        source.lines().filter_map(|line| line.split_once("///").or(line.split_once("//!")));
    let starts_code =
        |comment: &str| ["```", "~~~", "    ", "\t"].iter().any(|mark| comment.contains(mark));
    marks.iter().any(|mark| source.contains(mark))
        || comments.map(|(_, comment)| comment).any(starts_code)
}

/// Returns the doc tests of the library that starts from `root`, except those that are ignored.
/// They are cached beside the plan.
fn find(course: &Course, spec: &Spec, package: &Package, root: &str) -> Result<Vec<DocTest>> {
    let mut files = package.starter();
    let mut sources = files.iter().filter(|(name, _)| name.ends_with(".rs"));
    if !sources.any(|(_, bytes)| may_have_doc_tests(&text::decode(bytes))) {
        return Ok(Vec::new());
    }
    let toolchain = Toolchain::find(course)?;
    let reference = course.sources(Side::Reference, &spec.id);
    let reference = reference.map(|sources| sources.files).unwrap_or_default();
    let key = hash((Plan::key(&toolchain, spec, package), root, &reference, SOURCES));
    let cache = toolchain.cache().join(format!("doc-tests-{key:016x}.json"));
    if let Some(tests) = fs::read(&cache).ok().and_then(|json| serde_json::from_slice(&json).ok()) {
        return Ok(tests);
    }

    let plan = Plan::find(&toolchain, spec, package)?;
    let library = plan.library(root).with_context(|| {
        format!("cargo did not compile {}/{root} (try `rustup update`)", package.original)
    })?;
    let mut answer = ask(&toolchain, &plan, library, &files)?;
    // Rustdoc passes over a module that it cannot parse, or gives up altogether.
    let is_lost = |(name, stub): &(&String, &String)| {
        let is_lost = |tests: &Vec<DocTest>| {
            may_have_doc_tests(stub) && tests.iter().all(|test| test.file != **name)
        };
        name.ends_with(".rs")
            && !answer.output.status.success()
            && answer.tests.as_ref().is_none_or(is_lost)
            && syntax::with_file(stub, |_| ()).is_none()
    };
    let lost: Vec<(&String, &String)> = package.stubs.iter().filter(is_lost).collect();
    for &(name, stub) in &lost {
        let shown = format!("{}/{name}", package.original);
        let Some(solved) = reference.get(name).filter(|solved| *solved != stub) else {
            bail!("{shown} cannot be parsed, so its doc tests cannot be found. {REMEDY}");
        };
        note!("{shown} cannot be parsed, so its doc tests are taken from the reference.");
        files.insert(name.clone(), solved.clone().into_bytes());
    }
    if !lost.is_empty() {
        answer = ask(&toolchain, &plan, library, &files)?;
    }
    let tests = answer.tests.with_context(|| {
        let printed = String::from_utf8_lossy(&answer.output.stderr);
        let errors = text::clip(printed.trim(), 2000);
        format!(
            "rustdoc cannot find the doc tests of {}/{root}. {REMEDY}\n{errors}",
            package.original
        )
    })?;
    // If the course cannot be written to, rustdoc is asked each time.
    let _ = write_whole(&cache, &serde_json::to_vec(&tests)?);
    Ok(tests)
}

const REMEDY: &str = "Correct the code, or add \"*doc tests\" to `skip` in spec.toml";

struct Answer {
    /// `None` if rustdoc gave up.
    tests: Option<Vec<DocTest>>,
    output: Output,
}

fn ask(toolchain: &Toolchain, plan: &Plan, library: &Step, files: &Files) -> Result<Answer> {
    let scratch = Scratch::new()?;
    let project = scratch.path();
    files.iter().try_for_each(|(name, bytes)| scratch.write(name, bytes))?;
    plan.generated(project).try_for_each(|(name, bytes)| scratch.write(name, &bytes))?;
    // The macros of the project's other libraries may write documented items. If such a library
    // does not compile, rustdoc goes on without it.
    for used in plan.libraries_for([library].into_iter()) {
        let mut rustc = command(toolchain.rustc(), plan, used, project);
        run(rustc.arg(format!("--emit=metadata={}.rmeta", used.stem)))?;
    }
    let rustdoc = toolchain.tool("rustdoc").context(
        "doc tests need `rustdoc`, which is not installed. Install Rust from https://rustup.rs",
    )?;
    let mut rustdoc = command(rustdoc, plan, library, project);
    // No stable option prints the code of the tests.
    rustdoc.env("RUSTC_BOOTSTRAP", "1").args(["-Zunstable-options", "--output-format=doctest"]);
    let output = run(&mut rustdoc)?;
    let mut editions = library.arguments.iter().filter_map(|flag| flag.strip_prefix("--edition="));
    let edition = editions.next().unwrap_or("2015");
    let read = || output::read(&output.stdout, edition, &toolchain.target(), project);
    Ok(Answer { tests: (!output.stdout.is_empty()).then(read).transpose()?, output })
}

/// Prepares a call of `rustc` or `rustdoc` on a library.
fn command(program: PathBuf, plan: &Plan, library: &Step, project: &Path) -> Command {
    let mut command = Command::new(program);
    os::compiler_environment(&mut command);
    let resolve = |text: &String| plan.resolve(text, project);
    command.envs(library.variables.iter().map(|(name, value)| (name, resolve(value))));
    command.args([&library.root, "--crate-name", &library.name]);
    command.args(["--crate-type=lib", "--cap-lints=allow", "-Ldependency=."]);
    let is_wanted = |flag: &&String| flag.starts_with("--edition=") || reaches_doc_tests(flag);
    command.args(library.arguments.iter().filter(is_wanted).map(resolve));
    for (name, stem) in &library.uses {
        if project.join(format!("{stem}.rmeta")).is_file() {
            command.arg(format!("--extern={name}={stem}.rmeta"));
        }
    }
    command.current_dir(project).stdin(Stdio::null());
    command
}

fn run(command: &mut Command) -> Result<Output> {
    let output = command.output();
    check_interrupt()?;
    output.with_context(|| format!("cannot run {}", command.get_program().display()))
}

/// Whether cargo gives this flag to doc tests too. They get neither its profile nor its lints.
fn reaches_doc_tests(flag: &str) -> bool {
    let starts = ["--extern=", "--cfg=", "-L", "-Clink-arg"];
    starts.iter().any(|start| flag.starts_with(start)) && flag != "--cfg=test"
}

impl Plan {
    fn library(&self, root: &str) -> Option<&Step> {
        self.steps.iter().find(|step| step.root == root && step.product == Product::Library)
    }

    /// Returns the step that the doc tests of this library start from. It uses the library, and all
    /// that the other tests of its package use.
    pub fn doc_test_step(&self, root: &str) -> Step {
        let library = self.library(root).unwrap_or(&self.template);
        let folder = |step: &Step| {
            step.variables.iter().find(|(name, _)| name == "CARGO_MANIFEST_DIR").cloned()
        };
        let mut all = self.steps.iter().chain([&self.template]);
        let tests =
            all.find(|step| step.product == Product::Tests && folder(step) == folder(library));
        let Step { mut arguments, mut uses, .. } = tests.unwrap_or(library).clone();
        arguments.retain(|flag| reaches_doc_tests(flag));
        uses.retain(|(_, stem)| *stem != library.stem);
        uses.push((library.name.clone(), library.stem.clone()));
        // This is rustdoc's name for the crate of a test.
        Step { name: "rust_out".into(), arguments, uses, ..library.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_sources_with_a_possible_example_are_given_to_rustdoc() {
        for (source, expected) in [
            ("/// Adds `a` and `b`.\n    /// Never panics.\n// ```\nfn f() {}", false),
            ("    /// ```\n", true),
            ("//! ~~~\n", true),
            ("/// Use:\n///\n///     f();", true),
            ("/** text */", true),
            ("#![doc = include_str!(\"../README.md\")]", true),
        ] {
            assert_eq!(may_have_doc_tests(source), expected, "{source}");
        }
    }
}
