//! The hidden tests: those that only the solution has, and those of `--hidden`.

use std::collections::BTreeSet;
use std::fs;

use anyhow::{Context, Result, ensure};
use grader::{Files, only_tests, read_project, text};

use super::solution::{Versions, outline};
use super::{Request, listed};

/// Reads the files of `--hidden`, under their names in `specs/ID/hidden/`.
pub fn read(request: &Request, versions: &Versions) -> Result<Files> {
    let (project, mut hidden) = (versions.project, Files::new());
    for path in request.hidden {
        let files = match path.is_dir() {
            true => read_project(path)?,
            false => {
                let bytes = fs::read(path)
                    .with_context(|| format!("cannot read {} (check the path)", path.display()))?;
                [(path.file_name().unwrap_or_default().to_string_lossy().into_owned(), bytes)]
                    .into()
            }
        };
        let mirrors_the_package = files.keys().any(|name| name.starts_with("src/"));
        for (name, bytes) in files {
            let name = match name.strip_prefix("tests/") {
                Some(inside) if mirrors_the_package => inside.to_owned(),
                _ if name.starts_with("src/") => project.name_in(project.home(), &name),
                _ => name,
            };
            ensure!(
                hidden.insert(name.clone(), bytes).is_none(),
                "two hidden files are named {name}. Rename one"
            );
        }
    }
    Ok(hidden)
}

/// Returns the hidden files that the solution's own tests make, and names what is left out.
pub fn of_solution(versions: &Versions, reference: &Files, notes: &mut Vec<String>) -> Files {
    let Versions { project, starter, solved, test_modules } = versions;
    let tests = format!("{}/", project.name_in(project.home(), "tests"));
    let units = project.tested_targets().filter(|target| target.table() != "test");
    let folders: Vec<_> = units.filter_map(|target| target.src_path.parent()).collect();
    let folders: Vec<String> = folders.iter().map(|folder| project.name_of(folder)).collect();
    let can_overlay = |name: &str| {
        folders.iter().any(|folder| match folder.as_str() {
            "" => reference.contains_key(name),
            folder => name.starts_with(&format!("{folder}/")),
        })
    };
    let (mut hidden, mut untaken, mut unused) = (Files::new(), Vec::new(), Vec::new());
    for (name, bytes) in solved.iter().filter(|(name, _)| versions.differs(name)) {
        let (old, new) = (outline(starter, name), outline(solved, name));
        let has_more = new.tests.keys().any(|test| !old.tests.contains_key(test));
        let declares_more = new.modules.iter().any(|(module, _)| {
            old.modules.iter().all(|(known, _)| known != module)
                && test_modules.iter().any(|file| module_name(file) == module)
        });
        let in_tests = name.strip_prefix(&tests).filter(|_| !reference.contains_key(name));
        if let Some(inside) = in_tests {
            if has_more || new.tests.is_empty() {
                hidden.insert(inside.into(), bytes.clone());
            }
        } else if can_overlay(name) && test_modules.contains(name) {
            hidden.insert(name.clone(), bytes.clone());
        } else if can_overlay(name) && starter.contains_key(name) && (has_more || declares_more) {
            hidden.insert(name.clone(), only_tests(&text::decode(bytes)).into());
        } else if has_more {
            untaken.push(name);
        } else if !starter.contains_key(name) && !reference.contains_key(name) {
            unused.push(name);
        }
    }
    if !untaken.is_empty() {
        notes.push(format!(
            "the tests that only the solution has in {} were left out. A hidden test must be in a source that the starter has too, or in a file of {tests} that is not handed in.",
            listed(untaken)
        ));
    }
    if !unused.is_empty() {
        notes.push(format!(
            "the solution has {}, which students do not get. It was left out.",
            listed(unused)
        ));
    }
    hidden
}

/// Returns each test that the solution has changed: its file, and its path in that file.
pub fn edited_tests(versions: &Versions) -> Vec<(String, String)> {
    let mut edited = Vec::new();
    for name in versions.starter.keys().filter(|name| versions.differs(name)) {
        let solved = outline(versions.solved, name).tests;
        for (test, code) in outline(versions.starter, name).tests {
            if solved.get(&test).is_some_and(|other| *other != code) {
                edited.push((name.clone(), test));
            }
        }
    }
    edited
}

pub fn module_name(file: &str) -> &str {
    let stem = file.trim_end_matches(".rs").trim_end_matches("/mod");
    stem.rsplit('/').next().unwrap_or(stem)
}

/// Returns the hidden files without the test modules that none of these tests is in or mentions.
pub fn without_unused_modules(hidden: &Files, modules: &BTreeSet<String>, tests: &[&str]) -> Files {
    let words = |file: &str| {
        let mut text = text::decode(&hidden[file]);
        for (_, range) in outline(hidden, file).modules.into_iter().rev() {
            text.replace_range(range, "");
        }
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.map(String::from).collect::<Vec<_>>()
    };
    let (mut unused, mut next): (Vec<&String>, Vec<&String>) =
        hidden.keys().partition(|file| modules.contains(*file));
    let mut needed: BTreeSet<String> =
        tests.iter().flat_map(|test| test.split("::")).map(String::from).collect();
    loop {
        let sources = next.iter().filter(|file| file.ends_with(".rs"));
        needed.extend(sources.flat_map(|file| words(file)));
        (next, unused) = unused.into_iter().partition(|file| needed.contains(module_name(file)));
        if next.is_empty() {
            break;
        }
    }
    let mut kept = hidden.clone();
    kept.retain(|file, _| !unused.contains(&file));
    for (file, bytes) in kept.iter_mut().filter(|(file, _)| file.ends_with(".rs")) {
        let mut text = text::decode(bytes);
        for (module, range) in outline(hidden, file).modules.into_iter().rev() {
            if unused.iter().any(|file| module_name(file) == module) {
                text.replace_range(range, "");
            }
        }
        *bytes = text.into();
    }
    kept
}
