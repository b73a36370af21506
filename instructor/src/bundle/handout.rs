//! The workspace that students unpack.

use anyhow::Result;
use grader::{AssignmentId, Course, Side, Toolchain};
use serde_json::json;
use toml::Value;

use super::Bundle;
use crate::rubric::hidden::Hidden;
use crate::template;

pub fn zip(course: &Course, toolchain: &Toolchain, id: &AssignmentId) -> Result<Vec<u8>> {
    let spec = course.spec(id)?;
    let stubs = course.sources(Side::Student, id)?;
    let mut bundle = Bundle::new(course);

    let mut student = bundle.manifest("student/Cargo.toml")?;
    let tests = student.get_mut("test").and_then(Value::as_array_mut).into_iter().flatten();
    for test in tests.filter_map(Value::as_table_mut) {
        test.remove("test");
    }
    bundle.add_member("student", &student);
    bundle.add_sources(Side::Student.folder(), &stubs);
    bundle.add(
        "student/src/lib.rs",
        format!("//! Edit `{id}.rs`, not this file.\n\npub use {id}::*;\n\npub mod {id};\n"),
    );
    bundle.copy("student/tests/smoke.rs")?;

    let further = Hidden::read(course, &spec)?.handout_crates;
    for name in ["grader", "package"].into_iter().chain(further.iter().map(String::as_str)) {
        bundle.add_crate(name)?;
    }
    bundle.add_spec_files(id, &["README.md", "spec.toml"])?;
    bundle.copy_folder(&format!("specs/{id}/figures"), "")?;

    let values = json!({
        "id": id.as_str(),
        "title": spec.title,
        "function": spec.functions.first().map(|function| function.name()),
        "rust": env!("CARGO_PKG_RUST_VERSION"),
    });
    bundle.add(
        "README.md",
        template::render("handout.md", include_str!("../../templates/handout.md"), values)?,
    );
    bundle.add(".gitignore", "/target\n/*.zip\n");

    // By this sum the handout is recognised when a student uploads it by mistake.
    let main_stub = stubs.files().find(|(name, _)| *name == format!("{id}.rs"));
    let sum = package::sha256(main_stub.map_or("", |(_, text)| text).as_bytes());
    let rust = toolchain.version().split(' ').nth(1).unwrap_or_default();
    bundle.add_workspace(toml::toml! {
        default-members = ["student"]
        metadata.handout.stubs = sum
        metadata.handout.rust = rust
    })?;
    bundle.zip(&format!("{id}/"))
}
