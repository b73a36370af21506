//! The crates that only the solution lists. The course's manifest counts for all, so it gets them.

use anyhow::{Context, Result};
use grader::{Course, Files};
use toml_edit::{Item, table, value};

use super::metadata::{plain, read_manifest, relative};
use super::project::{Project, move_paths};
use super::solution::Solution;
use crate::support::manifest::{self, Manifest};

/// A dependency that the starter's manifest must get.
pub struct Addition {
    /// The index of the package in the project.
    package: usize,
    kind: &'static str,
    name: String,
    entry: Item,
}

/// Compares the manifests, and adds to the project the packages that the solution needs by path.
pub fn find(
    course: &Course,
    project: &mut Project,
    solution: &Solution,
    notes: &mut Vec<String>,
) -> Result<Vec<Addition>> {
    let mut additions = Vec::new();
    for (index, package) in project.packages.clone().iter().enumerate() {
        let (folder, solved) = (package.folder(), solution.place_of(project, package.folder()));
        if solved == folder || !solved.join(manifest::NAME).is_file() {
            continue;
        }
        let (own, mut wanted) = (read_manifest(folder)?, read_manifest(&solved)?);
        let mut whole = own.clone();
        // A package from another workspace has nothing to inherit from this one.
        let _ = whole.inherit_from(&read_manifest(&project.workspace.root)?);
        if let Ok(mut root) = read_manifest(&solution.inherits_from) {
            move_paths(&mut root, &solution.inherits_from, &solved);
            let _ = wanted.inherit_from(&root);
        }
        for kind in ["dependencies", "dev-dependencies"] {
            let entries = wanted.get(&[kind]).and_then(Item::as_table_like);
            for (name, entry) in entries.into_iter().flat_map(|entries| entries.iter()) {
                let listed =
                    [kind, "dependencies"].iter().find_map(|kind| whole.get(&[kind, name]));
                let deed = match listed {
                    None => "does not list it, so it was added",
                    Some(listed)
                        if features(entry).iter().any(|one| !features(listed).contains(one)) =>
                    {
                        "lists it with other features, so the solution's were taken"
                    }
                    Some(_) => continue,
                };
                let mut entry = entry.clone();
                if let Some(path) = entry.get("path").and_then(Item::as_str) {
                    let needed = solution.starter_place_of(project, &plain(&solved.join(path)));
                    if needed == folder {
                        continue;
                    }
                    project.add(course, &needed).with_context(|| {
                        format!("the solution depends on `{name}` in {path}, which students would not get. Add that package to the starter")
                    })?;
                    entry["path"] = value(relative(folder, &needed));
                }
                notes.push(format!("the solution needs the crate `{name}`. The starter's Cargo.toml {deed}, and students can use it too."));
                additions.push(Addition { package: index, kind, name: name.into(), entry });
            }
        }
    }
    Ok(additions)
}

fn features(entry: &Item) -> Vec<&str> {
    let features = entry.get("features").and_then(Item::as_array).into_iter().flatten();
    features.filter_map(|feature| feature.as_str()).collect()
}

/// Writes the additions into the manifests among the project's files.
pub fn add(project: &Project, additions: Vec<Addition>, files: &mut Files) -> Result<()> {
    for Addition { package, kind, name, entry } in additions {
        let file = project.name_in(&project.packages[package], manifest::NAME);
        let bytes = files.entry(file.clone()).or_default();
        let mut manifest = Manifest::parse(&file, bytes)?;
        let entries = manifest.0.entry(kind).or_insert(table()).as_table_like_mut();
        entries.with_context(|| format!("`{kind}` in {file} is not a table"))?.insert(&name, entry);
        *bytes = manifest.0.to_string().into();
    }
    Ok(())
}
