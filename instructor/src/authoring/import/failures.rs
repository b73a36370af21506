//! Deciding whose fault it is when the solution fails a test here. `cargo test` is the judge.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use grader::{Files, Outline, Toolchain, only_tests, text};

use super::draft::Draft;
use super::listed;
use super::test::Test;
use crate::authoring::cargo_test::{self, Answer, Project, Suite, Verdict};
use crate::support::manifest::{self, Manifest};

const PATIENCE: Duration = Duration::from_secs(120);
const SHOWN_FAILURES: usize = 10;
const EDITED: &str = "the solution changes the test itself, and students cannot";
const READS_OUTSIDE: &str = "the grader cannot run a test that reads outside the project";
/// What a test's code says if it does something that the sandbox does not allow.
const OBSTACLES: [(&[&str], &str); 2] = [
    (
        &["\"cargo\"", "\"CARGO\"", "\"rustc\"", "trybuild", "escargot", "current_exe"],
        "a test can start the package's and the system's programs, but not cargo, rustc or itself",
    ),
    (&["\"../", "\"/", "home_dir"], READS_OUTSIDE),
];

/// A crate that does not compile with the solution.
pub struct Broken {
    pub function: String,
    pub error: String,
}

/// Returns the solution's project as its author has it, with the files of `--hidden`.
pub fn solved_files(draft: &Draft) -> Files {
    let mut files: Files = draft.starter.clone();
    files.extend(draft.solved.clone());
    // A module that the solution has moved must not exist twice.
    for name in draft.solved.keys().filter_map(|name| name.strip_suffix(".rs")) {
        let twin =
            name.strip_suffix("/mod").map_or(format!("{name}/mod.rs"), |stem| format!("{stem}.rs"));
        if !draft.solved.contains_key(&twin) {
            files.remove(&twin);
        }
    }
    for (name, bytes) in draft.hidden.iter().filter(|(name, _)| draft.given_hidden.contains(*name))
    {
        let place = draft.place_of(&format!("hidden/{name}"));
        // An overlay's modules may have the names of the source's own, so those are replaced.
        let is_overlay = place == *name && !draft.test_modules.contains(name);
        let source = files.get(&place).filter(|_| is_overlay).map(|source| text::decode(source));
        let code = source.map(|source| Outline::of(&source).without_tests).unwrap_or_default();
        files.insert(place, [code.as_bytes(), bytes].concat());
    }
    files
}

/// Runs `cargo test` on the solution as its author has it, in the crates of these functions.
fn ask_cargo(toolchain: &Toolchain, draft: &Draft, functions: &[&str]) -> Result<Answer> {
    let mut files = solved_files(draft);
    if let Some((profile, bytes)) = draft.solved_profile.as_ref().zip(files.get_mut(manifest::NAME))
    {
        let mut manifest = Manifest::parse(manifest::NAME, bytes)?;
        manifest.0.insert("profile", profile.clone());
        *bytes = manifest.0.to_string().into_bytes();
    }
    let (settings, shown) = (&draft.settings, draft.project.solved.display().to_string());
    let project = Project {
        files: &files,
        shown: &shown,
        members: &settings.members,
        features: &settings.features,
        is_release: settings.release,
        is_optimised: settings.optimise,
    };
    let is_wanted =
        |suite: &Suite| functions.iter().any(|name| draft.place_of(name) == suite.function_name());
    cargo_test::run(toolchain, project, &is_wanted, PATIENCE)
}

/// The code that a function's tests may run, as far as it is easy to tell.
fn code_of(draft: &Draft, function: &str) -> String {
    let root = draft.place_of(function);
    let hidden = function.strip_prefix("hidden/").and_then(|name| draft.hidden.get(name));
    let is_unit = !root.split('/').any(|part| part == "tests");
    let own = hidden.or(draft.starter.get(&root)).map(|bytes| text::decode(bytes));
    let units = is_unit.then(|| draft.test_code());
    let solution = draft.reference.values().map(|bytes| text::decode(bytes));
    own.into_iter().chain(units).chain(solution).collect()
}

/// Returns why the grader fails tests of this function that cargo passes.
fn obstacle(draft: &Draft, function: &str, failure: &str) -> String {
    let (root, code) = (draft.place_of(function), code_of(draft, function));
    let tests = |files: &Files| {
        let text = text::decode(files.get(&root)?);
        let tests = if draft.reference.contains_key(&root) { only_tests(&text) } else { text };
        Some(tests.split_whitespace().collect::<String>())
    };
    let found = OBSTACLES.iter().find(|(signs, _)| signs.iter().any(|sign| code.contains(sign)));
    let is_denied =
        ["ermission", "not permitted", "No such file"].iter().any(|sign| failure.contains(sign));
    match found {
        _ if failure.contains("Function not implemented") => {
            "the sandbox refuses a system call, such as one for a link or a Unix socket".into()
        }
        Some((_, reason)) if is_denied => (*reason).into(),
        _ if !function.starts_with("hidden/")
            && tests(&draft.solved).is_some_and(|own| Some(own) != tests(&draft.starter)) =>
        {
            format!("the solution changes test code in {root}, and students cannot")
        }
        Some((_, reason)) if *reason != READS_OUTSIDE => (*reason).into(),
        _ if !draft.not_handed_in.is_empty() => format!(
            "the solution passes only with its changes to files that are not handed in ({})",
            listed(&draft.not_handed_in)
        ),
        _ if draft.solved_profile.is_some() => {
            "the solution changes [profile] in Cargo.toml, and students cannot".into()
        }
        _ => format!(
            "the grader cannot run what `cargo test` passes ({})",
            text::clip(&failure.split_whitespace().collect::<Vec<_>>().join(" "), 200)
        ),
    }
}

fn is_edited(draft: &Draft, test: &Test) -> bool {
    let folder = test.file.rsplit_once('/').map_or("", |(folder, _)| folder);
    draft.edited_tests.iter().any(|(file, path)| {
        let module = super::hidden::module_name(file);
        let in_module = format!("::{module}::{path}");
        (*file == test.file && *path == test.name)
            || (file.starts_with(folder) && format!("::{}", test.name).ends_with(&in_module))
    })
}

/// Leaves out the failed tests for which the solution is not to blame. If it is to blame for any,
/// nothing is left out, and the complaint is returned.
pub fn excuse_tests(
    toolchain: &Toolchain,
    draft: &mut Draft,
    tests: &[Test],
) -> Result<Option<String>> {
    let failed = tests.iter().filter(|test| test.failure.is_some());
    let (edited, others): (Vec<&Test>, Vec<&Test>) =
        failed.partition(|test| is_edited(draft, test));
    let functions: Vec<&str> = others.iter().map(|test| test.file.as_str()).collect();
    let answer = if others.is_empty() {
        Answer::default()
    } else {
        ask_cargo(toolchain, draft, &functions)?
    };
    let mut by_reason: BTreeMap<String, Vec<String>> = BTreeMap::new();
    by_reason.insert(EDITED.into(), edited.iter().map(|test| test.full_name.clone()).collect());
    let mut blamed = Vec::new();
    for test in others {
        let (root, failure) =
            (draft.place_of(&test.file), test.failure.as_deref().unwrap_or_default());
        let is_passed = answer.tests.iter().any(|own| {
            own.suite.function_name() == root
                && own.name == test.name
                && own.verdict == Verdict::Passed
        });
        // Cargo ran in a copy of the project, so it did not find what lies outside either.
        let is_missing =
            ["No such file", "NotFound", "ermission"].iter().any(|sign| failure.contains(sign));
        let reason = if is_passed {
            obstacle(draft, &test.file, failure)
        } else if is_missing && code_of(draft, &test.file).contains("\"../") {
            READS_OUTSIDE.into()
        } else {
            blamed.push(test);
            continue;
        };
        by_reason.entry(reason).or_default().push(test.full_name.clone());
    }
    let Some(first) = blamed.first() else {
        by_reason.into_iter().for_each(|(reason, names)| draft.leave_out(names, &reason));
        return Ok(None);
    };
    let shown = blamed.iter().take(SHOWN_FAILURES).filter_map(|test| test.failure.clone());
    Ok(Some(format!(
        "the solution fails {} of {}, and `cargo test` does not pass {} either. Fix the solution, or leave a test out, as with --skip '{}'\n\n{}",
        blamed.len(),
        text::count(tests.len(), "test"),
        if blamed.len() == 1 { "it" } else { "them" },
        first.full_name,
        shown.collect::<Vec<_>>().join("\n").trim_end()
    )))
}

/// Like [`excuse_tests`], for crates that do not compile. A crate that cargo cannot compile either
/// is excused only if `may_be_unwanted` says so.
pub fn excuse_crates(
    toolchain: &Toolchain,
    draft: &mut Draft,
    broken: &[Broken],
    may_be_unwanted: &dyn Fn(&str) -> bool,
) -> Result<Option<String>> {
    let functions: Vec<&str> = broken.iter().map(|one| one.function.as_str()).collect();
    let answer = ask_cargo(toolchain, draft, &functions)?;
    let mut by_reason: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for Broken { function, error } in broken {
        let root = draft.place_of(function);
        let reason = if answer.broken.iter().all(|(suite, _)| suite.function_name() != root) {
            obstacle(draft, function, error)
        } else if may_be_unwanted(function) {
            "such a crate does not compile, and --tests does not name it".into()
        } else {
            return Ok(Some(format!(
                "the solution does not compile with the tests, nor does it with `cargo test`. Fix it, or leave a crate out, as with --skip {function}\n{error}"
            )));
        };
        by_reason.entry(reason).or_default().push(function.clone());
    }
    by_reason.into_iter().for_each(|(reason, names)| draft.leave_out(names, &reason));
    Ok(None)
}
