//! Turns a Cargo project into an assignment. The assignment is assembled and tested in a temporary
//! course, so that a failed import leaves the real course unchanged.
//!
//! `metadata` asks cargo about the instructor's folders, `project` takes from them what students
//! get, `solution` and `hidden` compare that with the solution, and `trial` runs the tests.

mod account;
mod choice;
mod dependencies;
mod draft;
mod failures;
mod hidden;
mod hidden_in_use;
mod lints;
mod metadata;
mod permission;
mod project;
mod settings;
mod solution;
mod spec_text;
mod test;
mod trial;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use grader::{AssignmentId, Course, Toolchain, text};
use serde::Serialize;
use serde_json::json;

use super::scaffold;
use crate::sandbox::Sandbox;
use crate::support::template;
use draft::Draft;
use test::Test;
use trial::Trial;

const POINTS: usize = 100;

/// What the instructor asks to import.
pub struct Request<'a> {
    pub starter: &'a Path,
    pub solution: &'a Path,
    pub hidden: &'a [PathBuf],
    pub submit: &'a [String],
    pub tests: &'a [String],
    pub skip: &'a [String],
    pub release: bool,
    /// Whether the work is only marked by hand. The starter then stands in for the solution.
    pub is_manual: bool,
}

/// A group of `hidden.toml`. Its strings are already quoted as TOML.
#[derive(Serialize)]
struct ImportedGroup {
    function: String,
    name: String,
    points: usize,
    free: Vec<String>,
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// Joins names for a message, which stays short however many there are.
fn listed<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 12;
    let names: Vec<String> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => names.join(", "),
        more => format!("{} and {more} more", names[..SHOWN].join(", ")),
    }
}

/// Imports the assignment. Returns a summary of its tests, and notes for the instructor.
pub fn import(
    course: &Course,
    id: &AssignmentId,
    request: &Request,
) -> Result<(String, Vec<String>)> {
    scaffold::ensure_free(course, id, true)?;
    ensure!(
        !course.root().join(format!("specs/{id}")).exists(),
        "specs/{id} exists already. Choose another name, or move that away"
    );
    let toolchain = Toolchain::find(course)?;
    let mut draft = Draft::new(course, &toolchain, id, request)?;

    let folder = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
    let sandbox = Sandbox::probe(course, &toolchain, &[])?;
    let temporary = Course::at(folder.path());
    let trial = Trial { course: &temporary, id, toolchain: &toolchain, sandbox: &sandbox };
    let (spec, tests) = trial.settle(&mut draft, request).context("nothing was imported")?;

    let settled = temporary.spec(id)?.with_hidden_tests(&temporary)?;
    let listed = account::account(&toolchain, &settled, &mut draft, &tests)?;

    let groups = groups(&tests);
    let program = draft.settings.program.as_ref().map(|program| &program.name);
    let hidden = template::render(
        "hidden.toml",
        include_str!("../../templates/import/hidden.toml"),
        json!({ "id": id.as_str(), "groups": groups, "program": program }),
    )?;
    let mut files = draft.course_files(id);
    files.extend([
        (format!("specs/{id}/spec.toml"), spec.into()),
        (format!("specs/{id}/hidden.toml"), hidden.into()),
    ]);
    scaffold::write_new(course.root(), &files)?;
    let summary = match groups.len() {
        0 if program.is_none() => "an item to mark by hand".into(),
        0 => "a program".into(),
        files => format!(
            "{} in {}, of {listed} that cargo lists",
            text::count(tests.len(), "test"),
            text::count(files, "file")
        ),
    };
    Ok((summary, draft.notes))
}

/// Makes a group for each test file, with points in proportion to its number of tests.
fn groups(tests: &[Test]) -> Vec<ImportedGroup> {
    let files: Vec<&[Test]> = tests.chunk_by(|a, b| a.file == b.file).collect();
    let (mut seen, mut given) = (0, 0);
    let group = |(index, file): (usize, &&[Test])| {
        seen += file.len();
        // Each file gets a point at least.
        let due = (POINTS * seen / tests.len())
            .min(POINTS.saturating_sub(files.len() - index - 1))
            .max(given + 1);
        ImportedGroup {
            function: quoted(&file[0].file),
            name: quoted(if file[0].file.starts_with("hidden/") {
                "hidden tests"
            } else {
                "public tests"
            }),
            points: due - std::mem::replace(&mut given, due),
            free: file
                .iter()
                .filter(|test| test.failure.is_none() && !test.is_free)
                .map(|test| quoted(&test.name))
                .collect(),
        }
    };
    files.iter().enumerate().map(group).collect()
}
