//! Filling in the files under `templates/`.

use anyhow::{Context, Result};
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;

/// A template whose name ends in `.html` escapes every value that is put into it.
pub fn render(name: &str, template: &str, values: impl Serialize) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    let text = environment.render_named_str(name, template, Serde(values));
    Ok(text.with_context(|| format!("cannot fill in the template {name}"))? + "\n")
}
