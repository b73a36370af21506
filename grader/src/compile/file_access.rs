//! Detects code that makes the compiler read a file outside its job.
//!
//! For example, `compile_error!(include_str!("hidden.toml"))` prints that file. The sandbox keeps
//! secrets from the compiler. This check is a second line of defence, and gives the same verdict in
//! the smoke tests.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::context::Build;
use super::error::BuildError;
use super::job::{Compiled, Job};
use crate::text;

/// Where cargo keeps the sources of dependencies, into whose macros a message can point.
const DOWNLOADS: [&str; 2] = ["/registry/src/", "/git/checkouts/"];

/// Whether the compiler read a file outside the job, the standard library and the dependencies. If
/// that cannot be ruled out, the text of the diagnostics is withheld.
pub fn reads_outside(compiled: &mut Compiled, job: &Job, build: &Build) -> bool {
    let (toolchain, sources, package) =
        (build.builder.toolchain, &build.sources, build.scratch.path());
    let library = toolchain.sysroot().join("lib/rustlib");
    // Debian keeps the standard library's source under `/usr/src`, behind this link.
    let source = library.join("src/rust").canonicalize().ok();
    let outside = |name: &str| {
        let inside = Path::new(name).strip_prefix(package).unwrap_or(Path::new(name));
        let path = PathBuf::from(text::without_dots(inside));
        let is_downloaded = || {
            DOWNLOADS
                .iter()
                .any(|folder| path.to_string_lossy().replace('\\', "/").contains(folder))
        };
        !(job.files.keys().any(|own| Path::new(own) == path)
            || (build.plan.crates().is_some() && is_downloaded())
            || path.starts_with(&library)
            || source.as_ref().is_some_and(|source| path.starts_with(source)))
    };
    if let Some(read) = &compiled.read {
        return read.iter().any(|name| outside(name));
    }
    // Messages give the paths at which the standard library was built, which need not exist here.
    let is_real = |name: &&str| !Path::new(name).has_root() || Path::new(name).exists();
    if compiled.diagnostics.files().filter(is_real).any(outside) {
        return true;
    }
    // After a fatal error there is no list of the files that were read, and an earlier message may
    // quote an included file while pointing at the student's. No macro can generate these
    // identifiers, so code without them has included nothing.
    let words = ["include_str", "include_bytes", "include!", "::include"];
    if sources.files().any(|(_, text)| words.iter().any(|word| text.contains(word))) {
        compiled.diagnostics.withhold();
    }
    false
}

impl Build<'_, '_> {
    /// Whether the compiler has tried in vain to read a file outside its job.
    pub fn was_denied_a_file(&self, compiled: &Compiled) -> bool {
        let names = compiled.diagnostics.unread_files().map(|name| self.name_in_job(name));
        names.into_iter().any(|name| Path::new(&name).has_root() || name.starts_with("../"))
    }

    /// Returns the name that a job has for a file, however the code or the compiler spelt it.
    pub fn name_in_job(&self, name: &str) -> String {
        let inside = Path::new(name).strip_prefix(self.scratch.path()).unwrap_or(Path::new(name));
        normalized_name(&inside.to_string_lossy())
    }

    /// Fails if one of the `included` student files refers to a test's file by `#[path]` or an
    /// `include` macro. Such a file is compiled as a module of a test, so the test's files are
    /// within its reach.
    pub fn ensure_no_test_file_included(&self, included: &[String]) -> Result<()> {
        let Some(package) = self.package else { return Ok(()) };
        for name in included {
            let mut code = crate::syntax::without_tests(&self.sources.files[name]);
            // A file of tests that students edit names its helpers already in the starter code.
            for line in package.stubs.get(name).into_iter().flat_map(|stub| stub.lines()) {
                if line.contains("#[path") || line.contains("include") {
                    code = code.replace(line, "");
                }
            }
            let tokens = crate::syntax::flat_tokens(&code);
            let is_test_code = |literal: &str| {
                let path = literal.rsplit("../").next().unwrap_or_default();
                let path = path.trim_end_matches(['"', '#']).trim_start_matches(['"', '/']);
                let is_named = |file: &String| file == path || file.ends_with(&format!("/{path}"));
                let mut public = package.files.keys().filter(|file| package.is_test_code(file));
                let hidden =
                    path.strip_prefix("tests/").filter(|name| package.hidden.contains_key(*name));
                (path.contains('/') && public.any(is_named))
                    || hidden.is_some_and(|_| package.is_test_code(path))
                    || crate::syntax::graft::donor_of(path).is_some()
            };
            if tokens.iter().any(|token| token.text == "path" || token.text.starts_with("include"))
                && tokens.iter().any(|token| is_test_code(&token.text))
            {
                bail!(BuildError::ReadsOutside);
            }
        }
        Ok(())
    }
}

/// Finds a file that the compiler could open only because the file system ignores case. Returns the
/// name that the code uses and the real name.
pub fn find_case_mismatch<'a>(compiled: &'a Compiled, job: &'a Job) -> Option<(&'a str, &'a str)> {
    let mut foreign = compiled
        .read
        .iter()
        .flatten()
        .filter(|name| !job.files.contains_key(&normalized_name(name)));
    foreign.find_map(|name| {
        Some((
            name.as_str(),
            job.files
                .keys()
                .find(|own| own.to_lowercase() == normalized_name(name).to_lowercase())?
                .as_str(),
        ))
    })
}

/// Normalizes a path in a compiler message to the form that [`Job::files`] uses.
fn normalized_name(name: &str) -> String {
    text::without_dots(Path::new(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_are_resolved_unless_they_leave_the_folder() {
        for (path, expected) in [
            ("./src/lib.rs", "src/lib.rs"),
            ("tests/../src/a.rs", "src/a.rs"),
            ("src/../../a.rs", "../a.rs"),
            ("../../a.rs", "../../a.rs"),
        ] {
            assert_eq!(normalized_name(path), expected);
        }
    }
}
