//! A small assignment that works, to be edited into the real one.

use std::fs;

use anyhow::{Result, bail};
use grader::{AssignmentId, Course, text, write_whole};
use serde_json::json;

use crate::template;

/// `ID` stands for the assignment's name.
const FILES: [(&str, &str); 6] = [
    ("student/src/ID.rs", include_str!("../../templates/new/stub.rs")),
    ("reference/src/ID.rs", include_str!("../../templates/new/solution.rs")),
    ("reference/src/mistakes/ID.rs", include_str!("../../templates/new/mistakes.rs")),
    ("specs/ID/README.md", include_str!("../../templates/new/README.md")),
    ("specs/ID/hidden.toml", include_str!("../../templates/new/hidden.toml")),
    // Last, since this one makes it an assignment.
    ("specs/ID/spec.toml", include_str!("../../templates/new/spec.toml")),
];

/// Only cargo and editors read these. The grader does not.
const MODULE_LISTS: [&str; 3] =
    ["student/src/lib.rs", "reference/src/lib.rs", "reference/src/mistakes/mod.rs"];

/// Gives the names of the new files.
pub fn add(course: &Course, id: &AssignmentId) -> Result<Vec<String>> {
    let files = FILES.map(|(name, template)| (name.replace("ID", id.as_str()), template));
    if let Some((name, _)) =
        files.iter().find(|(name, _)| course.root().join(name).symlink_metadata().is_ok())
    {
        bail!(
            "{name} exists already, so nothing was written. Choose another name, or move that file away"
        );
    }
    for (name, template) in &files {
        let text = template::render(name, template, json!({ "id": id.as_str() }))?;
        write_whole(&course.root().join(name), text.as_bytes())?;
    }

    let declaration = format!("pub mod {id};");
    for path in MODULE_LISTS.map(|name| course.root().join(name)) {
        if let Ok(bytes) = fs::read(&path) {
            write_whole(&path, with_declaration(&text::decode(&bytes), &declaration).as_bytes())?;
        }
    }
    Ok(files.map(|(name, _)| name).into())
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
