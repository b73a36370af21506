//! Holding the student's code to the rules of style, with the toolchain's own clippy and rustfmt.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::diagnostics::{Diagnostic, Diagnostics};
use super::job::{Author, Job, Product};
use super::steps::Build;
use crate::course::Side;
use crate::spec::{CLIPPY, FORBID, Kind, Package, RUSTFMT, RUSTFMT_SETTINGS};
use crate::text;

const CLIPPY_SETTINGS: &str = "clippy.toml";
/// Takes the place of the word `clippy` in the sources. The compiler knows it as a tool too, so
/// `#[allow(clippy::…)]` does nothing, and `#[cfg(clippy)]` is as false as in the real build.
const DISGUISE: &str = "rust_analyzer";
const LISTS: [&str; 3] = ["methods", "types", "macros"];
const SHOWN_FINDINGS: usize = 10;

/// A sentence, and how the tool shows it.
type Finding = (String, String);

impl<'a: 'b, 'b> Build<'a, 'b> {
    /// Each rule that is broken, and how.
    pub fn broken_rules(&self, library: Option<&[u8]>) -> Result<BTreeMap<String, String>> {
        let rules: Vec<&str> = self.builder.spec.style.stakes().iter().map(|it| it.rule).collect();
        let mut findings: BTreeMap<&str, Vec<Finding>> = BTreeMap::new();
        if rules.contains(&RUSTFMT) {
            findings.insert(RUSTFMT, self.unformatted()?);
        }
        if rules.iter().any(|&it| it != RUSTFMT) {
            for job in self.jobs_for_clippy(library)? {
                self.lint(job, &mut findings)?;
            }
        }
        findings.retain(|rule, found| rules.contains(rule) && !found.is_empty());
        let told = |(rule, found): (&str, Vec<Finding>)| {
            let shown: Vec<&str> =
                found.iter().take(SHOWN_FINDINGS).map(|it| it.1.as_str()).collect();
            let more = if found.len() > 1 {
                format!(" (and {} more)", found.len() - 1)
            } else {
                String::new()
            };
            (rule.to_owned(), format!("failed: {}{more}\n{}", found[0].0, shown.join("\n\n")))
        };
        Ok(findings.into_iter().map(told).collect())
    }

    fn is_handed_in(&self, file: &str) -> bool {
        let is_kept = self.package.is_some_and(|it| it.files.contains_key(file));
        !is_kept
            && file
                .strip_prefix(&self.folder())
                .is_some_and(|it| self.sources.files.contains_key(it))
    }

    /// Every crate of the student's that is run.
    fn jobs_for_clippy<'c>(&self, library: Option<&'c [u8]>) -> Result<Vec<Job<'c>>>
    where
        'b: 'c,
    {
        let Some(package) = self.package else {
            let mut job = self.job(&self.generated(), "student", Product::Library, Author::Student);
            job.add(
                self.generated(),
                format!("pub mod {0}; pub use {0}::*;", self.sources.id()).into_bytes(),
            );
            return Ok(vec![job]);
        };
        let mut jobs: Vec<Job> = self.library_job(&package.library_name())?.into_iter().collect();
        for function in &self.builder.spec.functions {
            if let Kind::Program(binary) = &function.kind {
                jobs.push(self.job_with(library, &binary.root, Product::Program, Author::Student));
            }
        }
        Ok(jobs)
    }

    fn lint(&self, plain: Job, findings: &mut BTreeMap<&str, Vec<Finding>>) -> Result<()> {
        let style = &self.builder.spec.style;
        let mut job = Job { tool: Some("clippy-driver"), files: BTreeMap::new(), ..plain.clone() };
        for (name, bytes) in plain.files.clone() {
            match name.ends_with(".rs") {
                true => job.add(
                    name.replace("clippy", DISGUISE),
                    String::from_utf8_lossy(&bytes).replace("clippy", DISGUISE).into_bytes(),
                ),
                false => job.add(name, bytes),
            }
        }
        let paths: String = style.forbidden().map(|path| format!("{path:?},\n")).collect();
        if !paths.is_empty() || !job.files.contains_key(CLIPPY_SETTINGS) {
            job.add(
                CLIPPY_SETTINGS,
                LISTS
                    .map(|list| format!("disallowed-{list} = [\n{paths}]\n"))
                    .concat()
                    .into_bytes(),
            );
        }
        job.variables.push(("CLIPPY_CONF_DIR".into(), ".".into()));
        job.arguments.extend(["--cap-lints=warn", "--force-warn=clippy::all"].map(String::from));

        let compiled = self.compile(&job)?;
        if compiled.output.is_none() {
            return self.explain_refusal(&plain, &compiled.diagnostics, findings);
        } else if self.sources.side == Side::Reference {
            self.ensure_paths_exist(&compiled.diagnostics)?;
        }
        for warning in compiled.diagnostics.placed("warning") {
            let Some(lint) = warning.code().strip_prefix("clippy::") else { continue };
            let file = |it: &super::diagnostics::Span| {
                super::reach::plain_name(&it.file_name).replace(DISGUISE, "clippy")
            };
            let is_allowed = style
                .clippy_allow
                .iter()
                .any(|it| it.trim_start_matches("clippy::").replace('-', "_") == lint);
            let rule = if lint.starts_with("disallowed_") && lint != "disallowed_names" {
                FORBID
            } else {
                CLIPPY
            };
            if (rule == FORBID || !is_allowed)
                && warning.places().any(|it| self.is_handed_in(&file(it)))
            {
                findings.entry(rule).or_default().push(self.finding(warning));
            }
        }
        Ok(())
    }

    fn finding(&self, warning: &Diagnostic) -> Finding {
        let shown = self.with_full_paths(&warning.shown().replace(DISGUISE, "clippy"), None);
        let lines = shown.lines().filter(|line| {
            !["--force-warn", "`#[allow(", "#disallowed_"].iter().any(|it| line.contains(it))
        });
        (text::one_line(&warning.message), lines.collect::<Vec<_>>().join("\n"))
    }

    /// Clippy has refused a crate. That is the student's doing only if the disguise caused it.
    fn explain_refusal(
        &self,
        plain: &Job,
        said: &Diagnostics,
        findings: &mut BTreeMap<&str, Vec<Finding>>,
    ) -> Result<()> {
        // A program that does not compile is not run, and has failed already.
        if self.compile(plain)?.output.is_none() {
            return Ok(());
        }
        let is_disguised = self.sources.files().any(|(_, text)| text.contains("clippy"));
        let Some(error) = said.placed("error").next().filter(|_| is_disguised) else {
            bail!(
                "clippy fails on code that compiles. Run `rustup update`, or take [style] out of the spec\n{}",
                text::clip(&said.everything(), 2000)
            );
        };
        let finding = (
            "the code cannot be checked. Remove the word `clippy` from it".to_owned(),
            self.finding(error).1,
        );
        [FORBID, CLIPPY]
            .into_iter()
            .for_each(|rule| findings.entry(rule).or_default().push(finding.clone()));
        Ok(())
    }

    /// A misspelt path would forbid nothing. Clippy warns of one in each of the lists, unless it
    /// starts with a primitive type or an unknown crate.
    fn ensure_paths_exist(&self, said: &Diagnostics) -> Result<()> {
        let paths: Vec<String> = self.builder.spec.style.forbidden().collect();
        let about_settings = said
            .placed("warning")
            .filter_map(Diagnostic::place)
            .filter(|it| it.file_name.ends_with(CLIPPY_SETTINGS));
        let warned: Vec<usize> = about_settings
            .map(|it| (it.line_start.saturating_sub(2)) % (paths.len() + 2))
            .collect();
        for (index, path) in paths.iter().enumerate() {
            let (first, rest) = path.split_once("::").unwrap_or_default();
            let is_crate = ["std", "core", "alloc"].contains(&first)
                || self.dependencies.as_ref().is_some_and(|it| it.has(first));
            let exists = is_crate || self.has_method(first, rest)?;
            if !exists || warned.iter().filter(|&&it| it == index).count() >= LISTS.len() {
                bail!(
                    "specs/{}/spec.toml forbids `{path}`, which is not a function, method, type or macro. Fix the path",
                    self.sources.id()
                );
            }
        }
        Ok(())
    }

    fn has_method(&self, primitive: &str, method: &str) -> Result<bool> {
        let types = match primitive {
            "slice" => &["[u8]", "[String]"][..],
            "array" => &["[u8; 1]"],
            "pointer" => &["*mut u8", "*const u8"],
            other => &[other],
        };
        let mut job = self.job(&self.generated(), "probe", Product::Library, Author::Course);
        let lines: Vec<String> = types
            .iter()
            .map(|it| format!("const _: () = {{ let _ = <{it}>::{method}; }};"))
            .collect();
        job.add(self.generated(), lines.join("\n").into_bytes());
        let said = self.compile(&job)?.diagnostics;
        Ok(said
            .placed("error")
            .filter(|it| ["E0412", "E0425", "E0433", "E0599"].contains(&it.code()))
            .count()
            < types.len())
    }

    /// Each file goes in on standard input, so that rustfmt follows no `mod` out of the folder.
    fn unformatted(&self) -> Result<Vec<Finding>> {
        let settings = self.builder.spec.files.get(RUSTFMT_SETTINGS).map_or(&[][..], Vec::as_slice);
        let mut findings = Vec::new();
        for (name, written) in self
            .sources
            .files()
            .filter(|(name, _)| self.is_handed_in(&format!("{}{name}", self.folder())))
        {
            let edition = self.package.map_or("2024", Package::edition);
            let job = Job {
                tool: Some("rustfmt"),
                files: [
                    ("input.rs".into(), written.as_bytes().into()),
                    (RUSTFMT_SETTINGS.into(), settings.into()),
                ]
                .into(),
                arguments: ["--edition", edition, "--config-path", RUSTFMT_SETTINGS]
                    .map(String::from)
                    .into(),
                variables: Vec::new(),
                input: Some("input.rs".into()),
                output: "output.rs".into(),
            };
            let compiled = self.compile(&job)?;
            let said = compiled.diagnostics.everything();
            // A file that is no Rust is part of no crate that compiled.
            if compiled.output.is_none() && !said.contains("<stdin>") {
                bail!(
                    "rustfmt does not work. Check {RUSTFMT_SETTINGS}, or run `rustup update`\n{}",
                    text::clip(&said, 2000)
                );
            }
            let Some(wanted) = compiled
                .output
                .map(|it| text::decode(&it))
                .filter(|it| it.trim_end() != written.trim_end())
            else {
                continue;
            };
            let same = written.lines().zip(wanted.lines()).take_while(|(a, b)| a == b).count();
            let place =
                self.with_full_paths(&format!("{}{name}:{}", self.folder(), same + 1), None);
            let [written, wanted] = [written, &wanted].map(|it| {
                text::clip(&format!("{:?}", it.lines().nth(same).unwrap_or_default()), 200)
            });
            findings.push((
                format!("{place} is not formatted. Run `cargo fmt`"),
                format!("{place}\n  is        {written}\n  should be {wanted}"),
            ));
        }
        Ok(findings)
    }
}
