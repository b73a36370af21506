//! Finds the crates and the features that a student has added to a manifest.

use toml::{Table, Value};

use crate::files::Files;
use crate::project::course::MANIFEST;
use crate::text;

struct Dependency {
    name: String,
    features: Vec<String>,
    place: Place,
}

/// The table that lists a dependency.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Code,
    TestsOrBuild,
    Workspace,
}

fn dependencies(manifest: &[u8]) -> Vec<Dependency> {
    let manifest: Table = toml::from_str(&text::decode(manifest)).unwrap_or_default();
    let targets = manifest.get("target").and_then(Value::as_table).into_iter();
    let targets = targets.flat_map(Table::values).filter_map(Value::as_table);
    let workspace = manifest.get("workspace").and_then(|table| table.get("dependencies"));
    let mut lists = vec![(workspace, Place::Workspace)];
    for table in targets.chain([&manifest]) {
        lists.push((table.get("dependencies"), Place::Code));
        let others = ["dev-dependencies", "build-dependencies"];
        lists.extend(others.map(|key| (table.get(key), Place::TestsOrBuild)));
    }
    let mut all = Vec::new();
    for (list, place) in lists {
        for (name, entry) in list.and_then(Value::as_table).into_iter().flatten() {
            let features = entry.get("features").and_then(Value::as_array).into_iter().flatten();
            let features = features.filter_map(Value::as_str).map(str::to_owned).collect();
            all.push(Dependency { name: name.clone(), features, place });
        }
    }
    all
}

/// Describes each crate and feature that `now` has, and that the course's manifest `name` lacks.
pub fn added(original: &Files, name: &str, now: &[u8]) -> Vec<String> {
    let of = |name: &str| original.get(name).map(|bytes| dependencies(bytes)).unwrap_or_default();
    let inherited = of(MANIFEST).into_iter().filter(|given| given.place == Place::Workspace);
    let offered: Vec<Dependency> = of(name).into_iter().chain(inherited).collect();
    let mut added = Vec::new();
    for Dependency { name, features, place } in dependencies(now) {
        let same = || offered.iter().filter(|given| given.name == name);
        if !same().any(|given| given.place == Place::Code || given.place == place) {
            added.push(format!("the crate `{name}`"));
            continue;
        }
        let is_new = |feature: &&String| !same().any(|given| given.features.contains(feature));
        let new = features.iter().filter(is_new);
        added.extend(new.map(|feature| format!("the feature `{feature}` of `{name}`")));
    }
    added.sort();
    added.dedup();
    added
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_names_and_features_are_compared() {
        let original = [
            ("Cargo.toml", "[workspace.dependencies]\na = { version = '1', features = ['x'] }"),
            ("m/Cargo.toml", "[dependencies]\na.workspace = true\n[dev-dependencies]\nb = '1'"),
        ];
        let original = original.map(|(name, text)| (name.into(), text.into())).into();
        for (now, expected) in [
            ("[dependencies]\na = { version = '1.2', features = ['x'] }", &[][..]),
            ("[dependencies]\na = { features = ['y'] }", &["the feature `y` of `a`"]),
            ("[dependencies]\nb = '1'", &["the crate `b`"]),
            ("[target.'cfg(unix)'.dependencies]\nc = { path = '../..' }", &["the crate `c`"]),
            ("not TOML", &[]),
        ] {
            assert_eq!(super::added(&original, "m/Cargo.toml", now.as_bytes()), expected, "{now}");
        }
    }
}
