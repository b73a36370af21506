//! `instructor doctor`.

use anyhow::Result;
use grader::{Builder, Course, Exit, Toolchain, note, say, text};

use crate::jail::{Jail, Layer};

pub fn run(course: &Course) -> Result<Exit> {
    let row = |name: &str, value: &str| say(&format!("{name:19}{}\n", text::one_line(value)));
    row("course", &course.root().display().to_string())?;
    let toolchain = Toolchain::find(course)?;
    row("compiler", toolchain.version())?;
    row("toolchain", &toolchain.sysroot().display().to_string())?;

    let jail = Jail::probe(course, &toolchain, &[])?;
    for (layer, works) in &jail.findings {
        row(
            layer.name(),
            &works.as_ref().map_or_else(|why| format!("no: {why}"), |()| "yes".into()),
        )?;
    }
    for (position, id) in course.assignments().unwrap_or_default().iter().enumerate() {
        let spec = course.spec(id)?.with_hidden_tests(course)?;
        let builder = Builder::new(&toolchain, &jail, &spec);
        if position == 0 {
            builder.self_test()?;
            row("trial program", "compiled and ran under these layers")?;
        }
        builder.prepare()?;
    }

    let suffice = Layer::suffice(&jail.layers());
    match suffice {
        true => note!("\nUploads can be graded safely here."),
        false => note!(
            "\nUploads cannot be confined here: that takes seccomp, and Landlock or an\n\
             unprivileged user. `grade` and `batch` will refuse them without --unconfined."
        ),
    }
    Ok(Exit::success_if(suffice))
}
