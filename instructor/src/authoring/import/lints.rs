//! Lints that Rust has turned into errors since the project was written.
//!
//! Such a lint stops right code that once compiled, the solution and students' alike. Import makes it
//! a warning again in the manifest, so that plain `cargo test` works in the handout too.

use anyhow::Result;
use regex_lite::Regex;
use toml_edit::{Item, Table, value};

use super::draft::Draft;
use crate::support::manifest::{self, Manifest};

/// Turns the lints that caused these errors of the solution into warnings, if the compiler announces
/// them as future errors. Returns whether a manifest has changed.
pub fn relax(draft: &mut Draft, errors: &str) -> Result<bool> {
    let note = Regex::new(
        r"`#\[deny\((\w+)\)\]` \(part of `#\[deny\(future_incompatible\)\]`\) on by default",
    )?;
    let Some(lint) = note.captures(errors).map(|found| found[1].to_owned()) else {
        return Ok(false);
    };
    let (project, mut has_changed) = (&draft.project, false);
    for package in project.graded() {
        let own = project.name_in(package, manifest::NAME);
        let read =
            |name: &str| Manifest::parse(name, draft.starter.get(name).map_or(&[], Vec::as_slice));
        let (name, path) = match read(&own)?.get(&["lints", "workspace"]) {
            Some(_) => (
                project.name_of(&project.workspace.root.join(manifest::NAME)),
                &["workspace", "lints", "rust"][..],
            ),
            None => (own, &["lints", "rust"][..]),
        };
        let mut manifest = read(&name)?;
        let mut empty = Table::new();
        empty.set_implicit(true);
        let table = path.iter().try_fold(manifest.0.as_item_mut(), |item, key| {
            Some(item.as_table_like_mut()?.entry(key).or_insert(Item::Table(empty.clone())))
        });
        if let Some(table) =
            table.and_then(Item::as_table_like_mut).filter(|table| !table.contains_key(&lint))
        {
            table.insert(&lint, value("warn"));
            draft.starter.insert(name.clone(), manifest.0.to_string().into());
            draft.notes.push(format!(
                "this version of Rust refuses the solution because of the lint `{lint}`, so {name} now makes that a warning. A later Rust may refuse such code for good."
            ));
            has_changed = true;
        }
    }
    Ok(has_changed)
}
