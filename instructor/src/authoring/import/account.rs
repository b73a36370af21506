//! Accounts for every test that cargo lists: each is graded, or is named with the reason.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use grader::text::{self, count};
use grader::{Files, Function, Spec, Toolchain};

use super::draft::Draft;
use super::failures::solved_files;
use super::listed;
use super::test::Test;
use crate::authoring::cargo_test::{self, Project, Suite, Verdict, without_line};

/// With `--tests`, a project with more crates than this has only the chosen ones listed.
const MAX_CRATES: usize = 20;

/// Why a test is not graded.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    /// Import has left it out, and a note already says why.
    LeftOut,
    Skipped(String),
    NotChosen,
    NeedsFeature(String),
    NeedsNoFeature,
    NeedsRelease,
    NeedsDebug,
    IgnoredDocTest,
    SolutionsDocTest,
    NotFound,
}

/// A test that cargo lists.
struct Entry {
    test: cargo_test::Test,
    /// What keeps the spec's own options from showing it in the starter code, if anything does.
    obstacle: Option<Reason>,
}

/// What cargo has listed so far.
#[derive(Default)]
struct Census {
    /// Doc tests are told apart by their item and their position in it, because their lines move.
    entries: BTreeMap<(Suite, String, usize), Entry>,
    /// The suites that have compiled at least once.
    compiled: BTreeSet<Suite>,
    broken: BTreeSet<Suite>,
    features: BTreeSet<String>,
}

/// Adds notes on the tests that are not graded, and returns how many tests cargo lists.
pub fn account(
    toolchain: &Toolchain,
    spec: &Spec,
    draft: &mut Draft,
    graded: &[Test],
) -> Result<usize> {
    // In a package for a whole term, listing every other assignment's tests would take minutes.
    let is_large =
        !draft.settings.only.is_empty() && draft.project.tested_targets().count() > MAX_CRATES;
    let chosen = BTreeSet::from_iter(spec.functions.iter().filter_map(Suite::of));
    let others = RefCell::new(BTreeSet::new());
    let is_wanted = |suite: &Suite| {
        let is_wanted = !is_large || chosen.contains(suite);
        others.borrow_mut().extend((!is_wanted).then(|| suite.function_name()));
        is_wanted
    };
    let census = Census::take(toolchain, draft, &is_wanted)?;
    if is_large {
        let others = listed(others.into_inner());
        draft.notes.push(format!(
            "--tests leaves out these crates, whose tests were not counted: {others}."
        ));
    }
    let total = census.entries.len();
    let mut by_reason: BTreeMap<Reason, Vec<String>> = BTreeMap::new();
    for entry in ungraded(census.entries.values(), spec, graded) {
        let name = entry.test.suite.full_name(&entry.test.name);
        by_reason.entry(reason(entry, spec, draft)).or_default().push(name);
    }
    draft.notes.extend(by_reason.iter().filter_map(|(reason, names)| note(reason, names)));
    let uncounted =
        Vec::from_iter(census.broken.difference(&census.compiled).map(Suite::function_name));
    if !uncounted.is_empty() {
        draft.notes.push(format!(
            "cargo's count lacks the tests of {}, which it cannot compile with the starter or the solution.",
            listed(uncounted)
        ));
    }
    Ok(total)
}

impl Census {
    fn take(
        toolchain: &Toolchain,
        draft: &Draft,
        is_wanted: &dyn Fn(&Suite) -> bool,
    ) -> Result<Self> {
        let (settings, solved) = (&draft.settings, solved_files(draft));
        let mut census = Self::default();
        let add = |census: &mut Self, features: &[String], is_release, obstacle: Option<Reason>| {
            for (files, is_solution) in [(&draft.starter, false), (&solved, true)] {
                let project = Project {
                    files,
                    shown: if is_solution { "the solution" } else { "the starter" },
                    members: &settings.members,
                    features,
                    is_release,
                    is_optimised: settings.optimise,
                };
                census.add(
                    cargo_test::list(toolchain, project, is_wanted)?,
                    is_solution,
                    &obstacle,
                );
            }
            anyhow::Ok(())
        };
        add(&mut census, &settings.features, settings.release, None)?;

        // Each further listing compiles the project again, so it needs a sign that it may show more.
        let code = conditions(&draft.starter) + &conditions(&solved);
        for feature in census.features.clone() {
            let is_on = settings.features.iter().any(|on| on.rsplit('/').next() == Some(&feature));
            if !is_on && code.contains(&format!("\"{feature}\"")) {
                let features = [&settings.features[..], std::slice::from_ref(&feature)].concat();
                add(&mut census, &features, settings.release, Some(Reason::NeedsFeature(feature)))?;
            }
        }
        if !settings.features.is_empty() && code.contains("not(") {
            add(&mut census, &[], settings.release, Some(Reason::NeedsNoFeature))?;
        }
        if code.contains("debug_assertions") {
            let obstacle = if settings.release { Reason::NeedsDebug } else { Reason::NeedsRelease };
            add(&mut census, &settings.features, !settings.release, Some(obstacle))?;
        }
        Ok(census)
    }

    fn add(&mut self, answer: cargo_test::Answer, is_solution: bool, obstacle: &Option<Reason>) {
        let mut seen = BTreeMap::new();
        for test in answer.tests {
            let item = (test.suite.clone(), without_line(&test.name).to_owned());
            let position = *seen.entry(item.clone()).and_modify(|last| *last += 1).or_insert(0);
            let is_extra = is_solution && matches!(test.suite, Suite::Docs(_));
            let obstacle = obstacle.clone().or(is_extra.then_some(Reason::SolutionsDocTest));
            self.compiled.insert(test.suite.clone());
            self.entries.entry((item.0, item.1, position)).or_insert(Entry { test, obstacle });
        }
        let broken = BTreeSet::from_iter(answer.broken.into_iter().map(|(suite, _)| suite));
        if obstacle.is_none() {
            self.broken = if is_solution { &self.broken & &broken } else { broken };
        }
        self.features.extend(answer.features);
    }
}

/// Returns the text of the sources and the manifests that can make a test conditional.
fn conditions(files: &Files) -> String {
    let texts = files.iter().filter_map(|(name, bytes)| {
        let signs: &[&str] = match name.rsplit('.').next()? {
            "rs" => &["feature", "debug_assertions"],
            "toml" => &["required-features"],
            _ => return None,
        };
        Some(text::decode(bytes)).filter(|text| signs.iter().any(|sign| text.contains(sign)))
    });
    texts.collect::<String>().replace('\'', "\"")
}

fn ungraded<'a>(
    entries: impl Iterator<Item = &'a Entry>,
    spec: &Spec,
    graded: &[Test],
) -> Vec<&'a Entry> {
    let suite_of = |test: &Test| Suite::of(&spec.functions[spec.position(&test.file)?]);
    let mut unmatched: BTreeSet<(Suite, String)> =
        graded.iter().filter_map(|test| Some((suite_of(test)?, test.name.clone()))).collect();
    let mut left: Vec<&Entry> = entries.collect();
    left.retain(|Entry { test, .. }| !unmatched.remove(&(test.suite.clone(), test.name.clone())));
    // If the starter code does not compile, cargo has listed the doc tests with the solution's lines.
    left.retain(|Entry { test, .. }| {
        let twin = unmatched.iter().find(|(suite, name)| {
            *suite == test.suite && without_line(name) == without_line(&test.name)
        });
        let twin = twin.filter(|_| test.verdict != Verdict::Ignored).cloned();
        !twin.is_some_and(|twin| unmatched.remove(&twin))
    });
    left
}

fn reason(Entry { test, obstacle }: &Entry, spec: &Spec, draft: &Draft) -> Reason {
    // A test that only the solution has is known by the name of a hidden function.
    let public = test.suite.function_name();
    let hidden =
        format!("hidden/{}", public.strip_prefix(&draft.tests_folder()).unwrap_or(&public));
    let full_names = [&public, &hidden].map(|function| Function::full_name(function, &test.name));
    let names = [&public, &full_names[0], &hidden, &full_names[1]];
    let mut skip = draft.settings.skip.iter();
    match skip.find(|pattern| names.iter().any(|name| text::matches(pattern, name))) {
        Some(pattern) if draft.left_out.contains_key(pattern) => Reason::LeftOut,
        Some(pattern) => Reason::Skipped(pattern.clone()),
        None if !full_names.iter().any(|name| spec.selects(name)) => Reason::NotChosen,
        None if test.verdict == Verdict::Ignored => Reason::IgnoredDocTest,
        None => obstacle.clone().unwrap_or(Reason::NotFound),
    }
}

fn note(reason: &Reason, names: &[String]) -> Option<String> {
    let tests = count(names.len(), "test");
    let why = match reason {
        Reason::LeftOut => return None,
        Reason::NotChosen => return Some(format!("--tests leaves out {tests}.")),
        Reason::Skipped(pattern) => format!("`skip` has `{pattern}`"),
        Reason::NeedsFeature(feature) => format!("the feature `{feature}` is off"),
        Reason::NeedsNoFeature => "the `features` of spec.toml are on".into(),
        Reason::NeedsRelease => "--release was not given".into(),
        Reason::NeedsDebug => "--release was given".into(),
        Reason::IgnoredDocTest => "`ignore` keeps a doc test from running".into(),
        Reason::SolutionsDocTest => "only the starter's doc tests count".into(),
        Reason::NotFound => {
            "only tests in a file or a `#[cfg(test)]` module of the course count".into()
        }
    };
    let verb = if names.len() == 1 { "is" } else { "are" };
    Some(format!("{tests} {verb} not graded, as {why}: {}.", names.join(", ")))
}
