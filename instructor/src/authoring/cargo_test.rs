//! Asks `cargo test` which tests a trusted project has, and which of them pass.
//!
//! Cargo runs with no sandbox, so it must never be given an upload.

mod listing;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use grader::{Files, Printed, Toolchain, Workbench};
use serde::{Deserialize, Serialize};

pub use listing::Verdict;

/// Rustdoc compiles while it runs, and prints nothing in that time.
const DOC_COMPILE_TIME: Duration = Duration::from_secs(30);

/// A project, and the options of `cargo test`.
#[derive(Clone, Copy)]
pub struct Project<'a> {
    /// All of its files, as `grader::read_project` reads a folder.
    pub files: &'a Files,
    /// Its folder as the user knows it, for messages.
    pub shown: &'a str,
    /// The folders of the members to test. If there are none, the top folder is tested.
    pub members: &'a [String],
    pub features: &'a [String],
    pub is_release: bool,
    /// Whether to optimise in any profile, as `optimise` in a spec does.
    pub is_optimised: bool,
}

/// Where cargo finds a test.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub enum Suite {
    /// The crate with this root, relative to the project.
    Crate(String),
    /// The documentation of the library in this member's folder, which is empty for the top folder.
    Docs(String),
}

impl Suite {
    /// Returns the suite that holds a function's tests, if it has any.
    pub fn of(function: &grader::Function) -> Option<Self> {
        match function.name().strip_suffix("doc tests").filter(|_| function.cases().is_some()) {
            Some(folder) => Some(Self::Docs(folder.trim_end().into())),
            None => function.crate_root().map(|root| Self::Crate(root.into())),
        }
    }

    /// The name of the suite's function in a spec.
    pub fn function_name(&self) -> String {
        match self {
            Self::Crate(root) => root.clone(),
            Self::Docs(folder) => format!("{folder} doc tests").trim_start().into(),
        }
    }

    /// The name by which `skip` and `only` know one of the suite's tests.
    pub fn full_name(&self, test: &str) -> String {
        grader::Function::full_name(&self.function_name(), test)
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Test {
    pub suite: Suite,
    /// Such as `tests::adds`, or `src/lib.rs - add (line 3)`.
    pub name: String,
    pub verdict: Verdict,
}

/// Returns a test's name without the line that rustdoc adds. The line differs between the starter
/// code and a solution.
pub fn without_line(name: &str) -> &str {
    name.rsplit_once("(line ").map_or(name, |(item, _)| item)
}

/// What cargo says about a project.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Answer {
    pub tests: Vec<Test>,
    /// The suites that cargo cannot compile, with its message.
    pub broken: Vec<(Suite, String)>,
    /// The suites with `harness = false`, which have no tests to list. They are not run.
    pub without_harness: Vec<Suite>,
    /// The features of the tested members, except `default`.
    pub features: BTreeSet<String>,
}

/// Lists the tests of the wanted suites. Each is [`Verdict::Listed`] or [`Verdict::Ignored`].
pub fn list(
    toolchain: &Toolchain,
    project: Project,
    is_wanted: &dyn Fn(&Suite) -> bool,
) -> Result<Answer> {
    Session::new(toolchain, project)?.answer(is_wanted, None)
}

/// Runs the wanted suites as `cargo test -- --include-ignored` does, but no `ignore` doc test. A
/// test that takes longer than `patience` is stopped.
pub fn run(
    toolchain: &Toolchain,
    project: Project,
    is_wanted: &dyn Fn(&Suite) -> bool,
    patience: Duration,
) -> Result<Answer> {
    run_some(toolchain, project, (is_wanted, &|_, _| true), patience)
}

/// Whether to run the test of this name.
type Selection<'a> = &'a dyn Fn(&Suite, &str) -> bool;

/// Like [`run`], but only lists the tests of a crate that are not selected.
pub fn run_some(
    toolchain: &Toolchain,
    project: Project,
    (is_wanted, is_selected): (&dyn Fn(&Suite) -> bool, Selection),
    patience: Duration,
) -> Result<Answer> {
    Session::new(toolchain, project)?.answer(is_wanted, Some((patience, is_selected)))
}

/// The part of `cargo metadata` that is used.
#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Member>,
}

#[derive(Deserialize)]
struct Member {
    name: String,
    manifest_path: PathBuf,
    targets: Vec<Target>,
    features: BTreeMap<String, Vec<String>>,
    dependencies: Vec<Dependency>,
}

#[derive(Deserialize)]
struct Dependency {
    name: String,
    rename: Option<String>,
}

#[derive(Deserialize)]
struct Target {
    kind: Vec<String>,
    name: String,
    src_path: PathBuf,
    test: bool,
    doctest: bool,
    #[serde(default, rename = "required-features")]
    required_features: Vec<String>,
}

impl Member {
    fn knows_feature(&self, feature: &str) -> bool {
        let mut names =
            self.dependencies.iter().map(|used| used.rename.as_ref().unwrap_or(&used.name));
        match feature.split_once('/') {
            Some((owner, _)) => owner == self.name || names.any(|name| name == owner),
            None => self.features.contains_key(feature),
        }
    }
}

impl Target {
    /// The manifest's key for this kind of target, which is also cargo's flag for it.
    fn table(&self) -> &str {
        let kind = self.kind.first().map_or("", String::as_str);
        if ["bin", "test", "example", "bench"].contains(&kind) { kind } else { "lib" }
    }

    fn flag(&self) -> String {
        match self.table() {
            "lib" => "--lib".into(),
            table => format!("--{table}={}", self.name),
        }
    }

    /// `cargo metadata` does not tell this.
    fn has_harness(&self, manifest: &toml::Table) -> bool {
        let entry = match manifest.get(self.table()) {
            Some(toml::Value::Array(entries)) => entries
                .iter()
                .find(|entry| entry.get("name").and_then(toml::Value::as_str) == Some(&self.name)),
            entry => entry,
        };
        entry.and_then(|entry| entry.get("harness")?.as_bool()).unwrap_or(true)
    }
}

struct Session<'a> {
    project: Project<'a>,
    bench: Workbench<'a>,
    members: Vec<Member>,
}

impl<'a> Session<'a> {
    fn new(toolchain: &'a Toolchain, project: Project<'a>) -> Result<Self> {
        let bench = Workbench::new(toolchain, project.files, project.shown)?;
        let mut cargo = bench.ask("metadata");
        cargo.args(["--no-deps", "--offline", "--format-version=1"]);
        let printed = bench.run(cargo, None)?;
        ensure!(
            printed.succeeded == Some(true),
            "cargo cannot read {}/Cargo.toml. Correct it\n{}",
            project.shown,
            listing::error(&printed.stderr)
        );
        let metadata: Metadata = serde_json::from_str(&printed.stdout)
            .context("cannot understand `cargo metadata` (try `rustup update`)")?;
        Ok(Self { project, bench, members: metadata.packages })
    }

    fn answer(
        &self,
        is_wanted: &dyn Fn(&Suite) -> bool,
        running: Option<(Duration, Selection)>,
    ) -> Result<Answer> {
        let (mut answer, top) = (Answer::default(), [String::new()]);
        let folders = if self.project.members.is_empty() { &top } else { self.project.members };
        for folder in folders {
            let parts: Vec<_> =
                folder.split('/').filter(|part| !["", "."].contains(part)).collect();
            let (folder, name) =
                (parts.join("/"), [&parts[..], &["Cargo.toml"]].concat().join("/"));
            let is_there = |member: &&Member| {
                self.bench.name_of(&member.manifest_path).as_ref() == Some(&name)
            };
            let member = self.members.iter().find(is_there).with_context(|| {
                format!(
                    "{}/{folder} is not a package of the project. Name the folder of one",
                    self.project.shown
                )
            })?;
            answer
                .features
                .extend(member.features.keys().filter(|name| *name != "default").cloned());
            let manifest = self.project.files.get(&name).map(|bytes| grader::text::decode(bytes));
            let manifest = toml::from_str(&manifest.unwrap_or_default()).unwrap_or_default();
            let mut suites = Vec::new();
            for target in &member.targets {
                let suite = Suite::Crate(self.bench.name_of(&target.src_path).unwrap_or_default());
                if target.test && is_wanted(&suite) {
                    match target.has_harness(&manifest) {
                        true => suites.push((suite, target)),
                        false => answer.without_harness.push(suite),
                    }
                }
                if target.doctest && is_wanted(&Suite::Docs(folder.clone())) {
                    suites.push((Suite::Docs(folder.clone()), target));
                }
            }
            self.build(member, &suites)?;
            for (suite, target) in suites {
                self.add_suite(member, (suite, target), running, &mut answer)?;
            }
        }
        Ok(answer)
    }

    fn cargo(&self, subcommand: &str, member: &Member) -> Command {
        let names: Vec<&str> = self.members.iter().map(|member| member.name.as_str()).collect();
        let mut cargo = self.bench.build(subcommand, &names, self.project.is_optimised);
        cargo.arg(format!("--package={}", member.name));
        cargo.arg(if self.project.is_release { "--release" } else { "--profile=test" });
        let is_its_own =
            |feature: &&String| self.project.members.len() < 2 || member.knows_feature(feature);
        let features = self.project.features.iter().filter(is_its_own);
        cargo.args(features.map(|feature| format!("--features={feature}")));
        cargo
    }

    /// Compiles the suites side by side, and downloads what they need. It is no error if a crate
    /// does not compile: listing its tests will show that.
    fn build(&self, member: &Member, suites: &[(Suite, &Target)]) -> Result<()> {
        let usual = suites.iter().filter(|(suite, target)| {
            matches!(suite, Suite::Crate(_)) && target.required_features.is_empty()
        });
        let tested = member.targets.iter().filter(|target| target.test);
        let is_all = tested.filter(|target| target.required_features.is_empty()).count()
            == usual.clone().count();
        let files = usual.filter(|(_, target)| target.table() == "test");
        let flags: Vec<String> = if is_all {
            vec!["--tests".into()]
        } else {
            files.map(|(_, target)| target.flag()).collect()
        };
        if !suites.is_empty() && !flags.is_empty() {
            self.offline_first(
                || {
                    let mut cargo = self.cargo("build", member);
                    cargo.arg("--keep-going").args(&flags);
                    cargo
                },
                &[],
            )?;
        }
        Ok(())
    }

    /// Runs cargo with these arguments for the tests. It uses the network only if it must.
    fn offline_first(&self, command: impl Fn() -> Command, arguments: &[&str]) -> Result<Printed> {
        let run = |flags: &[&str]| {
            let mut cargo = command();
            cargo.args(flags).args(arguments);
            self.bench.run(cargo, None)
        };
        let printed = run(&["--offline"])?;
        let has_compiled = printed.stderr.contains("error: could not compile");
        if printed.succeeded == Some(true) || has_compiled { Ok(printed) } else { run(&[]) }
    }

    fn add_suite(
        &self,
        member: &Member,
        (suite, target): (Suite, &Target),
        running: Option<(Duration, Selection)>,
        answer: &mut Answer,
    ) -> Result<()> {
        let is_docs = matches!(suite, Suite::Docs(_));
        let command = || {
            let mut cargo = self.cargo("test", member);
            cargo.arg(if is_docs { "--doc".into() } else { target.flag() });
            cargo
        };
        let listed = self.offline_first(command, &["--", "--list"])?;
        if listed.succeeded != Some(true) {
            // Plain `cargo test` passes over a crate whose `required-features` are off.
            if !listed.stderr.contains("requires the features") {
                answer.broken.push((suite, listing::error(&listed.stderr)));
            }
            return Ok(());
        }
        let test = |arguments: &[&str], patience| {
            let mut cargo = command();
            cargo.args(["--offline", "--"]).args(arguments);
            self.bench.run(cargo, patience)
        };
        let names = listing::names(&listed.stdout);
        let mut verdicts = BTreeMap::new();
        if is_docs && !names.is_empty() && running.is_none() {
            let ignored = listing::names(&test(&["--list", "--ignored"], None)?.stdout);
            verdicts.extend(ignored.into_iter().map(|name| (name, Verdict::Ignored)));
        }
        if let Some((patience, is_selected)) = running.filter(|_| !names.is_empty()) {
            let (selected, others): (Vec<String>, Vec<String>) =
                names.iter().cloned().partition(|name| is_selected(&suite, name));
            let patience = Some(if is_docs { patience + DOC_COMPILE_TIME } else { patience });
            let flags: &[&str] = if is_docs {
                &["--test-threads=4"]
            } else {
                &["--include-ignored", "--test-threads=1", "--exact"]
            };
            // The shorter list goes on the command line. Rustdoc cannot be given a whole name.
            let filter: Vec<&str> = match selected.len() {
                _ if is_docs => Vec::new(),
                some if some < others.len() => selected.iter().map(String::as_str).collect(),
                _ => others.iter().flat_map(|name| ["--skip", name]).collect(),
            };
            if !selected.is_empty() {
                let printed = test(&[flags, &filter].concat(), patience)?;
                verdicts = listing::verdicts(&printed, &selected);
            }
            // A test that hangs or crashes ends the run, so each of the others gets a run of its own.
            for name in &selected {
                if verdicts.contains_key(name) {
                    continue;
                }
                // Rustdoc splits a filter at its spaces.
                let line = name.rsplit(' ').next().unwrap_or(name);
                let printed = test(&[flags, &[line]].concat(), patience)?;
                let verdict = listing::verdicts(&printed, &names).remove(name);
                verdicts.insert(name.clone(), verdict.unwrap_or(Verdict::of_exit(&printed)));
            }
        }
        answer.tests.extend(names.into_iter().map(|name| Test {
            suite: suite.clone(),
            verdict: verdicts.get(&name).copied().unwrap_or(Verdict::Listed),
            name,
        }));
        Ok(())
    }
}
