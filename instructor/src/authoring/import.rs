//! Turns a Cargo package into an assignment. The assignment is assembled and tested in a temporary
//! course, so that a failed import leaves the real course unchanged.

mod gather;
mod trial;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use grader::{AssignmentId, Course, Toolchain, text, write_whole};
use serde::Serialize;
use serde_json::json;

use super::scaffold;
use crate::sandbox::Sandbox;
use crate::support::manifest::{self, LOCK};
use crate::support::template;
use gather::Gathered;
use trial::{Test, Trial};

const POINTS: usize = 100;

/// The paths that an assignment is imported from.
pub struct Origin<'a> {
    pub starter: &'a Path,
    pub solution: &'a Path,
    pub hidden: &'a [PathBuf],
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

/// Imports the assignment. Returns a summary of its tests, and notes for the instructor.
pub fn import(
    course: &Course,
    id: &AssignmentId,
    origin: &Origin,
    skip: &[String],
) -> Result<(String, Vec<String>)> {
    scaffold::ensure_free(course, id, true)?;
    ensure!(
        !course.root().join(format!("specs/{id}")).exists(),
        "specs/{id} exists already. Choose another name, or move that away"
    );
    let Gathered { mut files, mut settings, mut notes, has_dependencies } =
        gather::gather(course, id, origin)?;
    settings.skip.extend_from_slice(skip);

    let folder = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
    files.iter().try_for_each(|(name, bytes)| write_whole(&folder.path().join(name), bytes))?;
    if has_dependencies {
        let lock = manifest::lock(&folder.path().join(format!("student/{id}")), course.root())?;
        files.insert(format!("student/{id}/{LOCK}"), lock);
    }
    let toolchain = Toolchain::find(course)?;
    let sandbox = Sandbox::probe(course, &toolchain, &[])?;
    let has_main = files.contains_key(&format!("student/{id}/src/main.rs"));
    let trial =
        Trial { course: &Course::at(folder.path()), id, toolchain: &toolchain, sandbox: &sandbox };
    let (spec, tests) =
        trial.settle(&mut settings, has_main, &mut notes).context("nothing was imported")?;

    let groups = groups(&tests);
    let values = json!({ "id": id.as_str(), "groups": groups, "program": settings.program.as_ref().map(|program| &program.name) });
    let hidden = template::render(
        "hidden.toml",
        include_str!("../../templates/import/hidden.toml"),
        values,
    )?;
    files.extend([
        (format!("specs/{id}/spec.toml"), spec.into()),
        (format!("specs/{id}/hidden.toml"), hidden.into()),
    ]);
    scaffold::write_new(course.root(), &files)?;
    let summary = match groups.len() {
        0 => "a program".into(),
        files => format!("{} in {}", text::count(tests.len(), "test"), text::count(files, "file")),
    };
    Ok((summary, notes))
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
