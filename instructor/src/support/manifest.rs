//! Editing a `Cargo.toml`, with its comments and its order kept, and locking its versions.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use grader::text;
use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

pub const NAME: &str = "Cargo.toml";
pub const LOCK: &str = "Cargo.lock";

#[derive(Clone, Default)]
pub struct Manifest(pub DocumentMut);

fn is_inherited(item: &Item) -> bool {
    item.get("workspace").and_then(Item::as_bool) == Some(true)
}

impl Manifest {
    pub fn parse(shown: &str, bytes: &[u8]) -> Result<Self> {
        text::decode(bytes)
            .parse()
            .map(Self)
            .with_context(|| format!("cannot read {shown} (correct it)"))
    }

    pub fn get(&self, path: &[&str]) -> Option<&Item> {
        path.iter().try_fold(self.0.as_item(), |item, key| item.get(key))
    }

    pub fn text(&self, path: &[&str]) -> Option<&str> {
        self.get(path)?.as_str()
    }

    pub fn remove(&mut self, table: &str, key: &str) {
        if self.get(&[table, key]).is_some() {
            self.0[table].as_table_like_mut().map(|table| table.remove(key));
        }
    }

    /// The `[[test]]` tables, or those of another kind of target.
    pub fn targets(&self, kind: &str) -> impl Iterator<Item = &toml_edit::Table> {
        self.0.get(kind).and_then(Item::as_array_of_tables).into_iter().flatten()
    }

    /// Returns every table of dependencies, including the target-specific ones.
    pub fn dependencies(&mut self) -> Vec<&mut dyn TableLike> {
        fn collect_tables<'a>(
            table: &'a mut dyn TableLike,
            depth: usize,
            found: &mut Vec<&'a mut dyn TableLike>,
        ) {
            for (key, table) in
                table.iter_mut().filter_map(|(key, item)| Some((key, item.as_table_like_mut()?)))
            {
                match depth {
                    0 | 2 if key.get().ends_with("dependencies") => found.push(table),
                    0 if key.get() == "target" => collect_tables(table, 1, found),
                    1 => collect_tables(table, 2, found),
                    _ => {}
                }
            }
        }
        let mut found = Vec::new();
        collect_tables(self.0.as_table_mut(), 0, &mut found);
        found
    }

    /// Replaces inherited values with those of the workspace `root`. Returns whether any changed.
    pub fn inherit_from(&mut self, root: &Manifest) -> Result<bool> {
        let before = self.0.to_string();
        let find = |path: &[&str]| {
            let found = root.get(&[&["workspace"], path].concat()).cloned();
            found.with_context(|| {
                format!(
                    "it inherits `{}` from a workspace that does not have it. Write the value out",
                    path.join(".")
                )
            })
        };
        self.remove("package", "workspace");
        if self.0.get("lints").is_some_and(is_inherited) {
            self.0.insert("lints", find(&["lints"])?);
        }
        let package = self.0.get_mut("package").and_then(Item::as_table_like_mut);
        for (key, item) in package
            .into_iter()
            .flat_map(|table| table.iter_mut())
            .filter(|(_, item)| is_inherited(item))
        {
            *item = find(&["package", key.get()])?;
        }
        for (name, item) in self
            .dependencies()
            .into_iter()
            .flat_map(|table| table.iter_mut())
            .filter(|(_, item)| is_inherited(item))
        {
            let mut whole = as_table(find(&["dependencies", name.get()])?);
            for (key, value) in
                as_table(item.clone()).into_iter().filter(|(key, _)| key != "workspace")
            {
                match (whole.get_mut(&key), value) {
                    (Some(Value::Array(features)), Value::Array(more)) => features.extend(more),
                    (_, value) => drop(whole.insert(key, value)),
                }
            }
            whole.fmt();
            *item = toml_edit::value(whole);
        }
        let has_changed = self.0.to_string() != before;
        if has_changed {
            self.dependencies().into_iter().for_each(|table| table.fmt());
            self.0
                .get_mut("package")
                .and_then(Item::as_table_like_mut)
                .into_iter()
                .for_each(|table| table.fmt());
        }
        Ok(has_changed)
    }
}

/// A dependency in its long form.
fn as_table(dependency: Item) -> InlineTable {
    match dependency.into_value() {
        Ok(Value::InlineTable(mut table)) => {
            table.set_dotted(false);
            table
        }
        version => version.into_iter().map(|version| ("version", version)).collect(),
    }
}

/// Writes the lock file of the workspace in a folder, keeping the versions that it already has.
/// Cargo takes its settings from `course`.
pub fn lock(folder: &Path, course: &Path) -> Result<Vec<u8>> {
    let update = |flags: &[&str]| {
        let mut cargo = Command::new("cargo");
        cargo.args(["update", "--workspace", "--manifest-path"]).arg(folder.join(NAME));
        let output = cargo.args(flags).current_dir(course).stdin(Stdio::null()).output();
        let output = output.context("cannot run `cargo` (install Rust from https://rustup.rs)")?;
        let stderr =
            String::from_utf8_lossy(&output.stderr).replace(&folder.display().to_string(), ".");
        ensure!(
            output.status.success(),
            "cargo cannot write the lock file. Check the network, and what it says:\n{}",
            stderr.trim_end()
        );
        Ok(())
    };
    update(&["--offline"]).or_else(|_| update(&[]))?;
    Ok(std::fs::read(folder.join(LOCK))?)
}
