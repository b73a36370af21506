//! Starting a course, or a small assignment that works and can be edited into the real one.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use grader::{AssignmentId, Course, Files, text, write_whole};
use serde_json::json;

use crate::support::template;

/// Each file's name, in which `ID` stands for the assignment's, and its template.
macro_rules! templates {
    ($folder:literal: $($name:literal = $template:literal,)*) => {
        &[$(($name, include_str!(concat!("../../templates/new/", $folder, "/", $template)))),*]
    };
}

const MODULE: &[(&str, &str)] = templates! { "module":
    "student/src/ID.rs" = "stub.rs",
    "reference/src/ID.rs" = "solution.rs",
    "reference/src/mistakes/ID.rs" = "mistakes.rs",
    "specs/ID/README.md" = "README.md",
    "specs/ID/hidden.toml" = "hidden.toml",
    "specs/ID/spec.toml" = "spec.toml",
};

const CRATE: &[(&str, &str)] = templates! { "crate":
    "student/ID/Cargo.toml" = "manifest.toml",
    "student/ID/src/lib.rs" = "stub.rs",
    "student/ID/tests/public.rs" = "public.rs",
    "reference/ID/src/lib.rs" = "solution.rs",
    "specs/ID/README.md" = "README.md",
    "specs/ID/drivers.rs" = "drivers.rs",
    "specs/ID/hidden/more.rs" = "more.rs",
    "specs/ID/hidden.toml" = "hidden.toml",
    "specs/ID/spec.toml" = "spec.toml",
};

/// The JSON Schema of `spec.toml`, by its path in a course. An editor finds it through the
/// `#:schema` line of a spec, and then completes and checks the keys.
pub const SPEC_SCHEMA: (&str, &str) =
    ("specs/spec.schema.json", include_str!("../../templates/new/spec.schema.json"));
const HIDDEN_SCHEMA: (&str, &str) =
    ("specs/hidden.schema.json", include_str!("../../templates/new/hidden.schema.json"));

/// The files that declare each module assignment. Only cargo and editors read them.
const MODULE_LISTS: [&str; 3] =
    ["student/src/lib.rs", "reference/src/lib.rs", "reference/src/mistakes/mod.rs"];

/// Writes all of the files, or none of them. Fails if one exists already. It also brings the
/// course's schemas up to date.
pub fn write_new(root: &Path, files: &Files) -> Result<()> {
    if let Some(name) = files.keys().find(|name| root.join(name).symlink_metadata().is_ok()) {
        bail!(
            "{name} exists already, so nothing was written. Choose another name, or move that file away"
        );
    }
    for (name, schema) in [SPEC_SCHEMA, HIDDEN_SCHEMA] {
        write_whole(&root.join(name), schema.as_bytes())?;
    }
    // The spec is written last, because its presence makes the folder an assignment.
    let mut names: Vec<&String> = files.keys().collect();
    names.sort_by_key(|name| name.starts_with("specs/") && name.ends_with("/spec.toml"));
    let written = names.iter().try_for_each(|name| write_whole(&root.join(name), &files[*name]));
    for name in names.iter().filter(|_| written.is_err()) {
        let _ = fs::remove_file(root.join(name));
        Path::new(name)
            .ancestors()
            .skip(1)
            .filter(|it| it.components().count() > 1)
            .for_each(|it| drop(fs::remove_dir(root.join(it))));
    }
    written
}

pub fn start_course(folder: &Path) -> Result<()> {
    ensure!(
        !folder.join("specs").exists(),
        "{} holds a course already. Add to it with `instructor import` or `instructor new`",
        folder.display()
    );
    crate::support::folders::private_folders().recursive(true).create(folder).with_context(
        || format!("cannot make {} (name a folder that you may write to)", folder.display()),
    )?;
    let files = [
        ("README.md", include_str!("../../templates/new/course.md")),
        (".gitignore", "/target\n/dist\n/grades\n/*.zip\n"),
    ];
    let missing =
        files.into_iter().filter(|(name, _)| folder.join(name).symlink_metadata().is_err());
    write_new(folder, &missing.map(|(name, text)| (name.to_owned(), text.into())).collect())
}

/// Fails if the name is taken, or if a crate is wanted and the name cannot be a crate's.
pub fn ensure_free(course: &Course, id: &AssignmentId, is_crate: bool) -> Result<()> {
    ensure!(
        !is_crate
            || !["src", "tests", "test", "target", "grader", "package"].contains(&id.as_str()),
        "`{id}` cannot name a crate assignment, as cargo or the harness has a use for it. Choose another name"
    );
    let places =
        ["student/ID", "reference/ID", "student/src/ID.rs"].map(|it| it.replace("ID", id.as_str()));
    match places
        .iter()
        .find(|it| course.root().join(it).exists() && (is_crate || course.is_crate(id)))
    {
        Some(name) => bail!(
            "{name} exists already, so nothing was written. Choose another name, or move that away"
        ),
        None => Ok(()),
    }
}

/// Adds an example assignment, and returns the names of the new files.
pub fn add(course: &Course, id: &AssignmentId, is_crate: bool) -> Result<Vec<String>> {
    ensure_free(course, id, is_crate)?;
    let render = |(name, template): &(&str, &str)| {
        Ok((
            name.replace("ID", id.as_str()),
            template::render(name, template, json!({ "id": id.as_str() }))?.into_bytes(),
        ))
    };
    let files: Files =
        if is_crate { CRATE } else { MODULE }.iter().map(render).collect::<Result<_>>()?;
    write_new(course.root(), &files)?;

    let declaration = format!("pub mod {id};");
    for path in MODULE_LISTS.iter().filter(|_| !is_crate).map(|name| course.root().join(name)) {
        if let Ok(bytes) = fs::read(&path) {
            write_whole(&path, with_declaration(&text::decode(&bytes), &declaration).as_bytes())?;
        }
    }
    Ok(files.into_keys().collect())
}

/// Adds a `pub mod` line where rustfmt would put it: before the first declaration of a name that sorts after it.
fn with_declaration(text: &str, declaration: &str) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    let name = |line: &str| Some(line.strip_prefix("pub mod ")?.strip_suffix(';')?.to_owned());
    let later = lines.iter().position(|line| name(line) > name(declaration));
    if !lines.contains(&declaration) {
        lines.insert(later.unwrap_or(lines.len()), declaration);
    }
    lines.join("\n") + "\n"
}
