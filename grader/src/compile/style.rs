//! Checks the student's code against the style rules, with the toolchain's clippy and rustfmt.
//!
//! Each place that breaks a rule is a [`StyleFinding`]. A rule applies to all student code that is
//! compiled, whether into the library, a program or one of the course's tests.

mod clippy;
mod lints;
mod probe;
mod rustfmt;

use std::collections::BTreeMap;

use anyhow::Result;

use super::context::Build;
use super::finding::StyleFinding;
use super::job::{Author, Job};
use super::plan::{Product, Step};
use crate::model::assignment::Side;
use crate::project::spec::RUSTFMT;

const SHOWN_FINDINGS: usize = 10;

impl<'a: 'b, 'b> Build<'a, 'b> {
    fn has_rule(&self, is_meant: impl Fn(&str) -> bool) -> bool {
        self.builder.spec.style.rules().iter().any(|stake| is_meant(stake.rule))
    }

    /// Whether any rule needs clippy.
    pub fn needs_clippy(&self) -> bool {
        self.has_rule(|rule| rule != RUSTFMT)
    }

    /// Returns each rule that is broken, and how. All other crates must have been compiled.
    pub fn broken_rules(&self) -> Result<BTreeMap<String, String>> {
        let mut findings = Vec::new();
        if self.has_rule(|rule| rule == RUSTFMT) {
            findings.extend(self.unformatted()?);
        }
        if self.sources.side == Side::Reference {
            self.ensure_forbidden_paths_exist()?;
        }
        if self.needs_clippy() {
            for job in self.own_crates() {
                findings.extend(self.lint(&job)?);
            }
        }
        findings.extend(self.findings.take());

        let mut by_rule: BTreeMap<&str, Vec<StyleFinding>> = BTreeMap::new();
        for finding in findings.into_iter().filter(|found| self.has_rule(|rule| rule == found.rule))
        {
            let earlier = by_rule.entry(finding.rule).or_default();
            if earlier.iter().all(|other| other.key != finding.key) {
                earlier.push(finding);
            }
        }
        Ok(by_rule.into_iter().map(|(rule, found)| (rule.to_owned(), describe(&found))).collect())
    }

    /// Returns a job for each of the student's own crates that is run.
    fn own_crates(&self) -> Vec<Job<'_>> {
        if self.package.is_none() {
            let mut job =
                self.job(&self.generated_root_path(), "student", Product::Library, Author::Student);
            let root = format!("pub mod {0}; pub use {0}::*;", self.sources.id());
            job.add(self.generated_root_path(), root.into_bytes());
            return vec![job];
        }
        let steps: Vec<Step> =
            (0..self.builder.exports.len()).map(|index| self.step_of(index)).collect();
        let is_run = |program: &&Step| {
            program.product == Product::Program
                && steps.iter().any(|step| step.root == program.root)
        };
        let mut programs: Vec<&Step> =
            self.plan.steps.iter().chain(&steps).filter(is_run).collect();
        programs.sort_by_key(|program| &program.root);
        programs.dedup_by_key(|program| &program.root);
        programs.retain(|program| !program.root.is_empty());
        let libraries = self.libraries_for(&steps);
        libraries.iter().chain(programs).map(|step| self.job_for(step, Author::Student)).collect()
    }
}

fn describe(findings: &[StyleFinding]) -> String {
    let details: Vec<&str> =
        findings.iter().take(SHOWN_FINDINGS).map(|finding| finding.details.as_str()).collect();
    let more = match findings.len() {
        1 => String::new(),
        count => format!(" (and {} more)", count - 1),
    };
    format!("failed: {}{more}\n{}", findings[0].summary, details.join("\n\n"))
}
