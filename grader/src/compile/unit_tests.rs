//! Giving a crate of tests the course's tests, and none of the student's.

use std::collections::BTreeMap;

use anyhow::Result;

use super::context::Build;
use super::job::Job;
use super::toolchain::HOST_CRATE;
use crate::files::hash;
use crate::project::spec::{Package, TestFile};
use crate::syntax::graft::{self, Donor};
use crate::syntax::{self, macros};

impl Build<'_, '_> {
    /// Adds the test host and the hidden files to the job, and exchanges the tests in its sources.
    pub fn add_tests<'j>(
        &'j self,
        job: &mut Job<'j>,
        package: &'j Package,
        file: &TestFile,
    ) -> Result<()> {
        let alias = self.link_test_host(job)?;

        let mut sources = self.sources.files.clone();
        let mut overlays = BTreeMap::new();
        for (path, name) in package.hidden_beside(file) {
            let bytes = &package.hidden[name];
            let is_whole =
                *name != path || !path.ends_with(".rs") || package.test_modules.contains(&path);
            match package.files.get(&path) {
                Some(kept) if !is_whole => {
                    _ = sources.insert(path.clone(), String::from_utf8_lossy(kept).into())
                }
                None if !is_whole && package.stubs.contains_key(&path) => {}
                _ => {
                    sources.remove(&path);
                    job.add(path, &bytes[..]);
                    continue;
                }
            }
            overlays.insert(path, String::from_utf8_lossy(bytes));
        }
        if package.cargo.is_some() {
            let kept = sources.iter().filter(|(path, _)| package.files.contains_key(*path));
            let kept: BTreeMap<_, _> =
                kept.map(|(path, text)| (path.clone(), text.clone())).collect();
            let hidden = overlays.iter().map(|(path, text)| Donor { path, text, is_hidden: true });
            let stubs = package.stubs_with_answers(&self.sources.files);
            let public = stubs.iter().chain(&kept).filter(|(path, _)| path.ends_with(".rs"));
            let public = public.map(|(path, text)| Donor { path, text, is_hidden: false });
            let roots = package.crate_roots();
            let roots: Vec<&str> = roots.iter().map(String::as_str).collect();
            let generated =
                graft::graft(&mut sources, &Vec::from_iter(hidden.chain(public)), &roots, &alias);
            generated.into_iter().for_each(|(path, text)| job.add(path, text.into_bytes()));
            // Setting the student's tests aside can leave code unused, which the project may deny.
            job.arguments.push("--force-warn=unused".into());
        } else {
            // A file of tests can take in the student's file as a module, but not its tests.
            sources.values_mut().for_each(|text| *text = syntax::without_tests(text));
        }
        sources.into_iter().for_each(|(path, text)| job.add(path, text.into_bytes()));
        self.use_standard_macros(job, package, &alias);
        Ok(())
    }

    /// Lets the job use the test host, and returns the name under which generated code finds it.
    pub fn link_test_host<'j>(&'j self, job: &mut Job<'j>) -> Result<String> {
        let host = self.builder.toolchain.test_host()?;
        // The student's code cannot take this name for something else, as it depends on that code.
        let alias = format!("host_{:x}", hash(&self.sources.files));
        ["test", HOST_CRATE, &alias].iter().for_each(|name| job.link(name, HOST_CRATE, host));
        Ok(alias)
    }

    /// Rewrites the course's calls of each standard macro whose name the student has taken.
    pub fn use_standard_macros(&self, job: &mut Job, package: &Package, host: &str) {
        let mut names = macros::redefined(self.sources.files.values().map(String::as_str));
        // The assignment may be to write that very macro.
        let is_asked_for = |name: &str| {
            let definition = format!("macro_rules! {name} ");
            package.stubs.values().any(|stub| stub.contains(&definition))
        };
        names.retain(|name| !is_asked_for(name));
        for (path, bytes) in job.files.iter_mut().filter(|_| !names.is_empty()) {
            if path.ends_with(".rs") && !self.sources.files.contains_key(path) {
                let text = String::from_utf8_lossy(bytes);
                *bytes = macros::with_standard_macros(&text, &names, host).into_bytes().into();
            }
        }
    }
}
