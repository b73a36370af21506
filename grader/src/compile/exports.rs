//! The step of a build that compiles the plain functions and the drivers into one executable.

use anyhow::Result;

use super::context::Build;
use super::diagnostics::Diagnostics;
use super::job::{Author, Job};
use super::root::Root;
use super::steps::ExecutableOrError;
use super::toolchain::HOST_CRATE;
use crate::model::outcome::Absence;
use crate::project::spec::DRIVERS;

impl<'a: 'b, 'b> Build<'a, 'b> {
    /// Compiles the executable that serves the plain functions and the drivers. Records in `absent`
    /// each function that is missing, private or has another signature.
    pub fn compile_exports(
        &self,
        absent: &mut [Option<Absence>],
        warnings: &mut Vec<String>,
    ) -> Result<ExecutableOrError> {
        let (builder, generated) = (self.builder, self.generated_root_path());
        let drivers = format!("specs/{}/{DRIVERS}", builder.spec.id);
        let (root, author) = if self.package.is_some() {
            (&drivers, Author::Course)
        } else {
            (&generated, Author::Student)
        };
        let mut job = self.job_for(&self.program_step(root), author);
        if self.package.is_some() {
            // The drivers are the crate's root, just as a file of tests would be.
            let text = builder.spec.files.get(DRIVERS).map_or(&[][..], Vec::as_slice);
            job.add(
                &drivers,
                [text, format!("\ninclude!(\"../../{generated}\");").as_bytes()].concat(),
            );
            // The project's lints are for its own code.
            if builder.spec.cargo().is_some() && builder.linked.is_none() {
                job.arguments.push("--cap-lints=warn".into());
            }
        }
        for (name, text) in &builder.modules {
            job.add(format!("{}/{name}.rs", self.sources.side.folder()), text.as_bytes());
        }
        job.link(HOST_CRATE, HOST_CRATE, &builder.toolchain.host);
        let mut root = Root::new(builder, absent);
        job.add(&generated, root.text.clone().into_bytes());

        let leave_out = |job: &mut Job, diagnostics: &Diagnostics| {
            let before = absent.to_vec();
            if !diagnostics.has_errors_in_sources() {
                for (line, absence) in diagnostics.errors_in_root() {
                    root.exports_at(line)
                        .for_each(|index| _ = absent[index].get_or_insert(absence));
                }
            }
            root = Root::new(builder, absent);
            job.add(&generated, root.text.clone().into_bytes());
            *absent != before
        };
        let unit = self.with_repairs(job, None, leave_out).map(|(unit, diagnostics)| {
            warnings
                .extend(diagnostics.warnings().into_iter().filter(|_| author == Author::Student));
            unit
        });
        self.isolate_compile_error(unit, self.package.is_some())
    }
}
