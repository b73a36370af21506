//! Compiles the package's programs for the tests that start them.
//!
//! As under cargo, a package's programs are built if one of its files of tests is. A program that
//! does not compile costs only the tests that fail without it.

use anyhow::Result;

use super::artifacts::{Artifacts, Executable, Removed};
use super::context::Build;
use super::error::BuildError;
use super::job::Author;
use super::plan::{Product, Step};
use super::steps::does_not_compile;
use crate::project::cargo::{Member, TargetKind};

impl Build<'_, '_> {
    /// Returns the name and the step of each program that the tests of these steps may start.
    pub fn programs_for(&self, steps: &[Step]) -> Vec<(String, Step)> {
        let Some(package) = self.package.filter(|_| self.builder.spec.needs.processes) else {
            return Vec::new();
        };
        let planned = |root: &str, is_wanted: fn(Product) -> bool| {
            self.plan.steps.iter().find(|step| step.root == root && is_wanted(step.product))
        };
        let is_a_file_of_tests = |step: &&Step| {
            step.product == Product::Tests
                && planned(&step.root, |product| product != Product::Tests).is_none()
        };
        let has_tests = |member: &&Member| {
            let mut owners = steps
                .iter()
                .filter(is_a_file_of_tests)
                .filter_map(|step| package.member_of(&step.root));
            owners.any(|owner| owner.folder == member.folder)
        };
        let targets = package
            .graded()
            .iter()
            .filter(has_tests)
            .flat_map(|member| member.of_kind(TargetKind::Program));
        let programs = targets.filter_map(|target| {
            Some((
                target.name.clone(),
                planned(&target.root, |product| product == Product::Program)?.clone(),
            ))
        });
        programs.collect()
    }

    pub fn compile_programs(
        &self,
        programs: &[(String, Step)],
        artifacts: &mut Artifacts,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        for (name, step) in programs {
            let mut job = self.job_for(step, Author::Student);
            // A test may clear the variable through which a shared standard library is found.
            job.arguments.retain(|flag| flag != "-Cprefer-dynamic");
            let bytes = self
                .ensure_root(&job, &step.root)
                .and_then(|()| self.compile_unchanged(&job, warnings));
            let built = match bytes.map_err(anyhow::Error::downcast::<BuildError>) {
                Ok(bytes) => Ok(Executable::new(bytes, Removed::default(), Vec::new())),
                Err(Ok(error @ (BuildError::Errors(_) | BuildError::ReadsOutside))) => {
                    Err(does_not_compile(&error))
                }
                Err(Ok(error)) => anyhow::bail!(error),
                Err(Err(ours)) => return Err(ours),
            };
            let entry = artifacts.add(built);
            artifacts.programs.push((name.clone(), entry));
        }
        Ok(())
    }
}
