//! The zip that Gradescope builds its autograder from.

use anyhow::{Context, Result};
use grader::{Course, Side, Spec, Toolchain, text};

use super::{Bundle, Gate};
use crate::rubric::key::support_files;

const FILES: [(&str, &str); 3] = [
    ("setup.sh", include_str!("../../../templates/gradescope/setup.sh")),
    ("run_autograder", include_str!("../../../templates/gradescope/run_autograder")),
    ("fault.json", include_str!("../../../templates/gradescope/fault.json")),
];

/// A gate that accepts every file: the autograder needs the secrets, and students never see it.
struct Unscreened;

impl Gate for Unscreened {
    type File = Vec<u8>;

    fn admit(&mut self, _: &str, bytes: Vec<u8>) -> Option<Vec<u8>> {
        Some(bytes)
    }
}

/// `opens_network` lets tests use the container's network.
pub fn zip(
    course: &Course,
    toolchain: &Toolchain,
    spec: &Spec,
    opens_network: bool,
) -> Result<Vec<u8>> {
    let id = &spec.id;
    let version = toolchain.version().split(' ').nth(1).filter(|version| !version.contains('-'));
    let version = version.context("the autograder pins your Rust version, which must be a release. Run `rustup override set stable`")?;

    let mut bundle = Bundle::new(course, Unscreened)?;
    bundle.add_harness(&["grader", "package", "instructor"])?;
    // Every upload is hashed, so the hash function is optimised even in a debug build.
    bundle.workspace.0["profile"]["dev"]["package"] =
        "{ hmac-sha256 = { opt-level = 2 } }".parse()?;
    bundle.add_spec(spec, &["spec.toml", "hidden.toml"])?;
    if course.is_crate(id) {
        bundle.add_files(&Side::Student.package(id), &bundle.locked_project(spec)?);
        let hidden = format!("specs/{id}/hidden");
        bundle.add_files(&hidden, &bundle.read_files(spec, &hidden)?);
    }
    bundle.add_sources(
        &course.source_folder(Side::Reference, id),
        &course.sources(Side::Reference, id)?,
    );
    let folder = Side::Reference.folder();
    for (name, text) in support_files(course, id)? {
        bundle.add(&format!("{folder}/{name}.rs"), text);
    }
    for (name, contents) in FILES {
        // With LF line ends, even if git on Windows gave the template others.
        bundle.add(name, text::decode(contents.as_bytes()));
    }
    bundle.add("assignment.txt", format!("{id}\n"));
    bundle.add("rust-version.txt", format!("{version}\n"));
    if opens_network {
        bundle.add(
            "open-network.txt",
            "While this file exists, tests may use the container's network.\n",
        );
    }
    bundle.lock(&[])?;
    super::zip(&bundle.finish(), "")
}
