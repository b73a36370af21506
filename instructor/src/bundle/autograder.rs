//! The zip that Gradescope builds its autograder from.

use anyhow::{Context, Result};
use grader::{AssignmentId, Course, Side, Toolchain, text};

use super::Bundle;
use crate::rubric::key::support_files;

const FILES: [(&str, &str); 3] = [
    ("setup.sh", include_str!("../../templates/gradescope/setup.sh")),
    ("run_autograder", include_str!("../../templates/gradescope/run_autograder")),
    ("fault.json", include_str!("../../templates/gradescope/fault.json")),
];

pub fn zip(course: &Course, toolchain: &Toolchain, id: &AssignmentId) -> Result<Vec<u8>> {
    let version = toolchain.version().split(' ').nth(1).filter(|version| !version.contains('-'));
    let version = version.context("the autograder pins your Rust version, which must be a release. Run `rustup override set stable`")?;

    let mut bundle = Bundle::new(course);
    for name in ["grader", "package", "instructor"] {
        bundle.add_crate(name)?;
    }
    bundle.add_workspace(toml::Table::new())?;
    bundle.add_spec_files(id, &["spec.toml", "hidden.toml"])?;
    let folder = Side::Reference.folder();
    bundle.add_sources(folder, &course.sources(Side::Reference, id)?);
    for (name, text) in support_files(course, id)? {
        bundle.add(&format!("{folder}/{name}.rs"), text);
    }
    for (name, contents) in FILES {
        // With LF line ends, even if git on Windows gave the template others.
        bundle.add(name, text::decode(contents.as_bytes()));
    }
    bundle.add("assignment.txt", format!("{id}\n"));
    bundle.add("rust-version.txt", format!("{version}\n"));
    bundle.zip("")
}
