//! What the instructor needs to compare a spec with plain `cargo test`.

use std::collections::BTreeMap;
use std::sync::PoisonError;
use std::time::Duration;

use super::{Function, FunctionKind, Package, Spec, chooses};
use crate::files::Files;
use crate::model::sources::Sources;
use crate::project::submit;
use crate::syntax::flat_tokens;
use crate::syntax::graft::{self, Donor};
use crate::text;

/// The options with which `cargo test` runs a spec's tests.
#[derive(Debug)]
#[non_exhaustive]
pub struct CargoSettings<'a> {
    /// The folders of the members whose tests count.
    pub members: Vec<String>,
    /// The features to turn on.
    pub features: &'a [String],
    /// Whether to pass `--release`.
    pub is_release: bool,
    /// Whether to optimise in any profile.
    pub is_optimised: bool,
    /// The time limit of one test.
    pub time_limit: Duration,
    /// The patterns of `skip`.
    pub skip: &'a [String],
}

/// An assignment's project, with the course's tests in it.
#[derive(Debug)]
#[non_exhaustive]
pub struct CargoProject {
    /// All of its files.
    pub files: Files,
    /// Whether the unit tests had to be exchanged. Otherwise, the sources are as they were given.
    pub is_grafted: bool,
}

/// A pattern of a spec that matches nothing.
#[derive(Debug)]
#[non_exhaustive]
pub struct IdlePattern<'a> {
    /// `skip`, `only` or `submit`.
    pub key: &'static str,
    /// The pattern.
    pub pattern: &'a str,
    /// The names that it was tried on.
    pub candidates: Vec<String>,
}

impl Function {
    /// The file in the project that its crate of tests starts from, if it is one.
    pub fn crate_root(&self) -> Option<&str> {
        let FunctionKind::Tests(file) = &self.kind else { return None };
        Some(&file.path)
    }
}

impl Spec {
    /// Returns `None` unless the spec has a `[cargo]` table.
    pub fn cargo_settings(&self) -> Option<CargoSettings<'_>> {
        let package = self.package.as_ref()?;
        Some(CargoSettings {
            members: package.graded().iter().map(|member| member.folder.clone()).collect(),
            features: &package.features,
            is_release: package.cargo.as_ref()?.release,
            is_optimised: self.optimise,
            time_limit: self.limits.call(),
            skip: &self.skip,
        })
    }

    /// Whether `skip` and `only` let the test of this full name run.
    pub fn selects(&self, test: &str) -> bool {
        self.runs(test)
    }

    /// Returns the project with these sources and the course's tests. It is for cargo, so the sources
    /// must never be an upload's. Returns `None` for a module assignment.
    pub fn cargo_project(&self, sources: &Sources, has_hidden_tests: bool) -> Option<CargoProject> {
        let package = self.package.as_ref()?;
        let (mut files, mut sources) = (package.files.clone(), sources.files.clone());
        sources.retain(|name, _| package.takes(name));
        let (mut overlays, mut public) = (BTreeMap::new(), package.stubs_with_answers(&sources));
        let placed = self.test_files().flat_map(|(_, file)| package.hidden_beside(file));
        for (path, name) in BTreeMap::from_iter(placed.filter(|_| has_hidden_tests)) {
            let bytes = &package.hidden[name];
            let is_overlay =
                *name == path && path.ends_with(".rs") && !package.test_modules.contains(&path);
            if let Some(kept) = package.files.get(&path).filter(|_| is_overlay) {
                public.insert(path.clone(), text::decode(kept));
                sources.insert(path.clone(), text::decode(kept));
            }
            if is_overlay && public.contains_key(&path) {
                overlays.insert(path, text::decode(bytes));
            } else {
                sources.remove(&path);
                files.insert(path, bytes.clone());
            }
        }
        let is_grafted = !overlays.is_empty() || unit_tests(&sources) != unit_tests(&public);
        if is_grafted {
            files.extend(graft_for_cargo(package, &mut sources, [&overlays, &public]));
        }
        files.extend(sources.into_iter().map(|(name, text)| (name, text.into_bytes())));
        Some(CargoProject { files, is_grafted })
    }

    /// Returns the patterns that match nothing. Call this once the reference's tests are listed.
    pub fn idle_patterns(&self, reference: &Sources) -> Vec<IdlePattern<'_>> {
        let Some(package) = &self.package else { return Vec::new() };
        let tests =
            Vec::from_iter(self.found.lock().unwrap_or_else(PoisonError::into_inner).clone());
        let files = package.starter().into_keys().chain(reference.files.keys().cloned()).collect();
        let only = self.cargo().map_or(&[][..], |cargo| &cargo.only);
        let lists: [(_, &[String], &Vec<String>, Matcher); 3] = [
            ("skip", &self.skip, &tests, text::matches),
            ("only", only, &tests, chooses),
            ("submit", &package.submit.submit, &files, submit::names),
        ];
        let mut idle = Vec::new();
        for (key, patterns, names, matches) in lists {
            let unused =
                patterns.iter().filter(|pattern| !names.iter().any(|name| matches(pattern, name)));
            idle.extend(unused.map(|pattern| IdlePattern {
                key,
                pattern,
                candidates: names.clone(),
            }));
        }
        idle
    }
}

/// Whether a pattern matches a name.
type Matcher = fn(&str, &str) -> bool;

/// Returns the tokens of the test items in each file that has any.
fn unit_tests(sources: &BTreeMap<String, String>) -> Vec<(&String, Vec<String>)> {
    let tokens = |text| flat_tokens(&graft::only_tests(text)).into_iter().map(|token| token.text);
    let code = sources.iter().filter(|(name, _)| name.ends_with(".rs"));
    let tests = code.map(|(name, text)| (name, Vec::from_iter(tokens(text))));
    tests.filter(|(_, tokens)| !tokens.is_empty()).collect()
}

/// Exchanges the sources' tests for the hidden and the public ones, and returns the new files.
fn graft_for_cargo(
    package: &Package,
    sources: &mut BTreeMap<String, String>,
    [hidden, public]: [&BTreeMap<String, String>; 2],
) -> Files {
    const HOST: &str = "no_host_under_cargo";
    let donors = [(hidden, true), (public, false)].into_iter().flat_map(|(files, is_hidden)| {
        files.iter().map(move |(path, text)| Donor { path, text, is_hidden })
    });
    let donors: Vec<Donor> = donors.filter(|donor| donor.path.ends_with(".rs")).collect();
    let roots = package.crate_roots();
    let generated =
        graft::graft(sources, &donors, &Vec::from_iter(roots.iter().map(String::as_str)), HOST);
    // Cargo would take a further `.rs` file in `tests/` or `src/bin/` for a crate.
    for text in sources.values_mut() {
        *text = generated
            .keys()
            .fold(text.replace(&format!("{HOST}::standard::"), ""), |text, name| {
                text.replace(&format!("{name}\""), &format!("{name}.in\""))
            });
    }
    generated.into_iter().map(|(name, text)| (name + ".in", text.into_bytes())).collect()
}
