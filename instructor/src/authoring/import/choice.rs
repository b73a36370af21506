//! Turning the patterns of `--tests` into those of `only`, each of which names its crate.

use anyhow::{Result, ensure};
use grader::{Function, Spec, text};

use super::draft::Draft;
use super::listed;

/// One pattern of `--tests`.
pub struct Choice<'a> {
    written: &'a str,
    /// The functions that it can choose from. If there are none, it can choose from all.
    crates: Vec<String>,
    /// What a test's own name must match.
    filter: String,
}

/// Returns the part of a full name that names the function's crate.
fn crate_of(function: &Function) -> String {
    function.case_name("").trim_end_matches([':', ' ']).into()
}

impl<'a> Choice<'a> {
    /// `spec` has every crate of the project. Nothing needs to have been compiled.
    pub fn new(written: &'a str, draft: &Draft, spec: &Spec) -> Self {
        let project = &draft.project;
        let crates = |pattern: &str| -> Vec<String> {
            let in_project = project.name_of(&project.named.join(pattern));
            let is_named = |function: &&Function| {
                let root = draft.place_of(function.name());
                let targets = project.tested_targets();
                let targets = targets.filter(|target| project.name_of(&target.src_path) == root);
                let file = root.rsplit('/').next().unwrap_or_default();
                let stem =
                    root.starts_with(&draft.tests_folder()).then(|| file.trim_end_matches(".rs"));
                let names = [function.name(), &crate_of(function), &root, file].map(String::from);
                let mut names = (names.into_iter().chain(stem.map(String::from)))
                    .chain(targets.map(|target| target.name.clone()));
                text::matches(&in_project, &root)
                    || names.any(|name| {
                        text::matches(&pattern.replace('-', "_"), &name.replace('-', "_"))
                    })
            };
            spec.functions.iter().filter(is_named).map(|function| function.name().into()).collect()
        };
        let whole = crates(written);
        let in_crate = written.split_once("::").map(|(start, rest)| (crates(start), rest));
        let (crates, filter) = match in_crate {
            _ if !whole.is_empty() => (whole, "*".into()),
            Some((crates, rest)) if !crates.is_empty() => (crates, format!("*{rest}*")),
            // A source that is not a crate's root is a module.
            _ if written.ends_with(".rs") => {
                let path = written.trim_end_matches(".rs").trim_end_matches("/mod");
                let module = path.rsplit_once("src/").map_or(path, |(_, module)| module);
                (Vec::new(), format!("*{}::*", module.replace('/', "::")))
            }
            _ => (Vec::new(), format!("*{written}*")),
        };
        Self { written, crates, filter: filter.replace("**", "*") }
    }

    fn reaches(&self, function: &Function) -> bool {
        self.crates.is_empty() || self.crates.iter().any(|name| name == function.name())
    }
}

/// Returns the patterns that leave out the crates in which no chosen test can be.
pub fn before_listing(choices: &[Choice], spec: &Spec) -> Vec<String> {
    let patterns = spec.functions.iter().flat_map(|function| {
        let reaching = choices.iter().filter(|choice| choice.reaches(function));
        reaching.map(|choice| function.case_name(&choice.filter))
    });
    patterns.collect()
}

/// Returns the patterns that match a test, once the spec's tests have been listed.
pub fn after_listing(choices: &[Choice], spec: &Spec, all: &Spec) -> Result<Vec<String>> {
    let mut patterns = Vec::new();
    for choice in choices {
        let has_match = |function: &&Function| {
            let cases = function.cases().unwrap_or_default();
            choice.reaches(function)
                && cases.iter().any(|case| text::matches(&choice.filter, &case.name))
        };
        let chosen: Vec<&Function> = spec.functions.iter().filter(has_match).collect();
        ensure!(
            !chosen.is_empty(),
            "--tests {} matches no test. Give a part of a test's name, or one of the crates {}",
            choice.written,
            listed(all.functions.iter().map(Function::name))
        );
        patterns.extend(chosen.iter().map(|function| function.case_name(&choice.filter)));
    }
    patterns.sort();
    patterns.dedup();
    Ok(patterns)
}

/// Whether this function is compiled only to look for tests by their names.
pub fn is_only_searched(choices: &[Choice], function: &str) -> bool {
    !choices.is_empty()
        && choices.iter().flat_map(|choice| &choice.crates).all(|name| name != function)
}
