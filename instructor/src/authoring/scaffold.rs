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

/// Only cargo and editors read these. The grader does not.
const MODULE_LISTS: [&str; 3] =
    ["student/src/lib.rs", "reference/src/lib.rs", "reference/src/mistakes/mod.rs"];

/// Writes all of the files, or none. None may exist yet.
pub fn write_new(root: &Path, files: &Files) -> Result<()> {
    if let Some(name) = files.keys().find(|name| root.join(name).symlink_metadata().is_ok()) {
        bail!(
            "{name} exists already, so nothing was written. Choose another name, or move that file away"
        );
    }
    // The spec comes last, since that makes it an assignment.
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
        ("specs/.gitkeep", ""),
    ];
    let missing =
        files.into_iter().filter(|(name, _)| folder.join(name).symlink_metadata().is_err());
    write_new(folder, &missing.map(|(name, text)| (name.to_owned(), text.into())).collect())
}

/// Fails unless the name is free, and fit for a crate if that is wanted.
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

/// Gives the names of the new files.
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

/// Puts it where rustfmt would: before the first declaration of a name that sorts after it.
fn with_declaration(text: &str, declaration: &str) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    let name = |line: &str| Some(line.strip_prefix("pub mod ")?.strip_suffix(';')?.to_owned());
    let later = lines.iter().position(|line| name(line) > name(declaration));
    if !lines.contains(&declaration) {
        lines.insert(later.unwrap_or(lines.len()), declaration);
    }
    lines.join("\n") + "\n"
}
