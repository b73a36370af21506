//! Makes a Cargo project a part of the handout's workspace, beside the tools.
//!
//! Cargo reads some tables only at a workspace's root. These move up from the project's top
//! manifest to the handout's, so the packages inherit from them and are built as in the course.

use std::collections::BTreeSet;

use anyhow::Result;
use grader::{Files, Layout};
use toml_edit::{Array, Item, Table, Value, value};

use super::{Bundle, Gate};
use crate::support::manifest::{self, LOCK, Manifest};

/// The tools and their dependencies get these settings, whatever the project's profile says.
const QUICK: &str = "{ opt-level = 0, debug = false, incremental = false, codegen-units = 1, \
    strip = true, debug-assertions = false }";

impl<G: Gate> Bundle<'_, G> {
    /// Adds the packages of the project in `folder`, whose other files are already in the bundle.
    pub(super) fn join_project(
        &mut self,
        folder: &str,
        project: &Files,
        layout: &Layout,
    ) -> Result<()> {
        let read = |name: &str| {
            let bytes = project.get(name).map_or(&[][..], Vec::as_slice);
            Manifest::parse(&format!("{folder}/{name}"), bytes)
        };
        let mut top = read(manifest::NAME)?;
        move_up(&mut top, &mut self.workspace, folder);
        // The manifest of a workspace that has no package of its own is now empty.
        self.files.remove(&format!("{folder}/{}", manifest::NAME));
        for (_, inner) in &layout.members {
            let mut member = match inner.is_empty() {
                true => top.clone(),
                false => read(&format!("{inner}{}", manifest::NAME))?,
            };
            member.remove("package", "workspace");
            self.add_member(&member_path(folder, inner), &member);
        }
        let mut names = [".cargo/config.toml", ".cargo/config"].into_iter();
        if let Some(name) = names.find(|name| project.contains_key(*name)) {
            self.add(".cargo/config.toml", settings_for_the_root(read(name)?, folder));
        }
        Ok(())
    }

    /// Keeps the project's profile away from each package of `lock` that only the tools use.
    pub(super) fn keep_tools_quick(&mut self, lock: &[u8], project: &Files) -> Result<()> {
        let own = package_names(project.get(LOCK).map_or(&[][..], Vec::as_slice))?;
        let quick: Value = QUICK.parse()?;
        let overrides = ["profile", "dev", "package"]
            .into_iter()
            .fold(self.workspace.0.as_item_mut(), |item, key| table_at(item, key));
        // Cargo refuses two settings for one package, which `name@version` could otherwise cause.
        let keys = overrides.as_table().into_iter().flatten().map(|(key, _)| key);
        let taken = keys.filter_map(|key| key.split(['@', ':']).next().map(String::from));
        let taken: BTreeSet<String> = taken.chain(own).collect();
        for name in package_names(lock)?.difference(&taken) {
            overrides[name] = value(quick.clone());
        }
        Ok(())
    }
}

/// Returns the path of a member in the handout. `inner` is its folder in the project.
pub(super) fn member_path(folder: &str, inner: &str) -> String {
    format!("{folder}/{inner}").trim_end_matches('/').into()
}

fn package_names(lock: &[u8]) -> Result<BTreeSet<String>> {
    let lock = Manifest::parse(LOCK, lock)?;
    let names = lock.targets("package").filter_map(|package| package.get("name")?.as_str());
    Ok(names.map(String::from).collect())
}

/// Returns the table under this key, which is added or given a header if necessary.
fn table_at<'a>(parent: &'a mut Item, key: &str) -> &'a mut Item {
    let item = &mut parent[key];
    let mut table = std::mem::take(item).into_table().unwrap_or_default();
    table.set_dotted(false);
    table.set_implicit(true);
    *item = Item::Table(table);
    if let Some(mut key) = parent.as_table_mut().and_then(|parent| parent.key_mut(key)) {
        key.fmt();
    }
    &mut parent[key]
}

/// Moves the tables that only a workspace's root may have, and adjusts their paths.
fn move_up(top: &mut Manifest, root: &mut Manifest, folder: &str) {
    let tables = top.0.remove("workspace").and_then(|item| item.into_table().ok());
    let mut tables = tables.unwrap_or_default();
    tables.retain(|key, _| !["members", "default-members"].contains(&key));
    if let Some(resolver) = top.text(&["package", "resolver"]) {
        tables.insert("resolver", value(resolver));
    }
    top.remove("package", "resolver");
    if let Some(excluded) = tables.get_mut("exclude").and_then(Item::as_array_mut) {
        let paths = excluded.iter().filter_map(|path| path.as_str());
        *excluded = Array::from_iter(paths.map(|path| format!("{folder}/{path}")));
    }
    tables.get_mut("dependencies").into_iter().for_each(|item| adjust_paths(item, folder));
    for (key, item) in tables {
        root.0["workspace"][&key] = item;
    }

    root.0.remove("profile");
    for key in ["profile", "patch", "replace"] {
        if let Some(mut item) = top.0.remove(key) {
            adjust_paths(&mut item, folder);
            root.0.insert(key, item);
        }
    }
    forget_positions(root.0.as_table_mut());
}

/// Makes tables print in the order of their keys, and not of the lines that they were read from.
fn forget_positions(table: &mut Table) {
    table.set_position(None);
    table.iter_mut().filter_map(|(_, item)| item.as_table_mut()).for_each(forget_positions);
}

/// Puts `folder` before the `path` of each dependency within this item.
fn adjust_paths(item: &mut Item, folder: &str) {
    let Some(table) = item.as_table_like_mut() else { return };
    for (key, item) in table.iter_mut() {
        match item.as_str() {
            Some(path) if key.get() == "path" => *item = value(format!("{folder}/{path}")),
            _ => adjust_paths(item, folder),
        }
    }
}

/// Returns cargo's settings for the handout's root, as cargo looks for them from the current
/// folder upwards. Sources are left out, because a vendored one lacks what the tools need.
fn settings_for_the_root(mut settings: Manifest, folder: &str) -> String {
    settings.0.retain(|key, _| ["alias", "build", "env", "profile", "target"].contains(&key));
    let variables = settings.0.get_mut("env").and_then(Item::as_table_like_mut);
    for (_, variable) in variables.into_iter().flat_map(|table| table.iter_mut()) {
        if variable.get("relative").and_then(Item::as_bool) == Some(true)
            && let Some(path) = variable.get("value").and_then(Item::as_str)
        {
            variable["value"] = value(format!("{folder}/{path}"));
        }
    }
    settings.0.to_string()
}
