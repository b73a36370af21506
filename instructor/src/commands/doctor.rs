//! `instructor doctor`: shows the toolchain, and tests whether the sandbox works on this machine.

use anyhow::{Context, Result};
use grader::{Builder, Course, Exit, Toolchain, note, say, text, write_whole};

use crate::sandbox::{Isolation, Sandbox, SandboxLayer};

/// The trial program needs an assignment, and the machine may have none yet.
const TRIAL_SPEC: &str = "format = 1\ntitle = 'Trial'\n[[function]]\n\
    signature = 'fn same(n: u8) -> u8'\nsmoke = [{ args = [1], expect = 1 }]\n";

/// Runs the self-tests. Outside a course, everything is built in a temporary folder.
pub fn run(course: Option<Course>) -> Result<Exit> {
    let row = |name: &str, value: &str| say(&format!("{name:19}{}\n", text::one_line(value)));
    let folder = tempfile::tempdir().context("cannot make a temporary folder (set TMPDIR)")?;
    write_whole(&folder.path().join("specs/trial/spec.toml"), TRIAL_SPEC.as_bytes())?;
    let trial = Course::at(folder.path());
    match &course {
        Some(course) => row("course", &course.root().display().to_string())?,
        None => row("course", "none here; `instructor init` starts one")?,
    }
    let course = course.as_ref().unwrap_or(&trial);
    let toolchain = Toolchain::find(course)?;
    row("compiler", toolchain.version())?;
    row("toolchain", &toolchain.sysroot().display().to_string())?;

    let sandbox = Sandbox::probe(course, &toolchain, &[])?;
    for (layer, works) in &sandbox.findings {
        row(
            layer.name(),
            &works.as_ref().map_or_else(|why| format!("no: {why}"), |()| "yes".into()),
        )?;
    }
    for isolation in Isolation::ALL {
        let works = sandbox.isolates(isolation);
        row(isolation.key(), &works.map_or_else(|why| format!("no: {why}"), |()| "yes".into()))?;
    }
    let mut shortfalls = Vec::new();
    let course = if course.assignments().is_ok() { course } else { &trial };
    for (position, id) in course.assignments()?.iter().enumerate() {
        let spec = course.spec(id)?.with_hidden_tests(course)?;
        let builder = Builder::new(&toolchain, &sandbox, &spec);
        if position == 0 {
            builder.self_test()?;
            row("trial program", "compiled and ran under these layers")?;
        }
        builder.prepare()?;
        shortfalls.extend(sandbox.shortfalls(&spec));
    }

    let suffice = SandboxLayer::suffice(&sandbox.layers());
    match suffice {
        true if shortfalls.is_empty() => note!("\nUploads can be graded safely here."),
        true => {}
        false => note!(
            "\nUploads cannot be sandboxed here. The sandbox needs seccomp, and Landlock or an\n\
             unprivileged user. `grade` and `batch` will refuse them without --unconfined."
        ),
    }
    for shortfall in &shortfalls {
        note!("\n{}.", text::wrap(&shortfall.message, text::COLUMNS).trim_end());
    }
    Ok(Exit::success_if(suffice && shortfalls.is_empty()))
}
