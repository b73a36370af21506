//! Lists the source of the harness, which `handout` and `gradescope` ship, to be compiled in.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// What a crate is built from, and the ending of the files that are taken from each.
const PARTS: [(&str, &str); 5] =
    [("Cargo.toml", ""), ("build.rs", ""), ("src", ".rs"), ("host", ".rs"), ("templates", "")];

fn add(
    list: &mut String,
    name: &str,
    path: &Path,
    ending: &str,
) -> Result<(), Box<dyn std::error::Error>> {
    if path.is_dir() {
        let mut entries = path.read_dir()?.collect::<Result<Vec<_>, _>>()?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let own = entry.file_name().to_string_lossy().into_owned();
            if !own.starts_with('.') {
                add(list, &format!("{name}/{own}"), &entry.path(), ending)?;
            }
        }
    } else if name.ends_with(ending) {
        writeln!(list, "({name:?}, include_bytes!({:?})),", path.display().to_string())?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let own = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let crates = [
        ("grader", env::var("DEP_HARNESS_GRADER_FOLDER")?.into()),
        ("package", env::var("DEP_HARNESS_PACKAGE_FOLDER")?.into()),
        ("instructor", own.clone()),
    ];
    let mut parts: Vec<(String, PathBuf, &str)> = Vec::new();
    for (name, folder) in crates {
        parts.extend(
            PARTS.map(|(part, ending)| (format!("{name}/{part}"), folder.join(part), ending)),
        );
    }
    // A packaged crate has a lock file of its own, and inherits from no workspace.
    if own.join("Cargo.lock").exists() {
        parts.push(("Cargo.lock".into(), own.join("Cargo.lock"), ""));
    } else {
        parts.extend(
            ["Cargo.toml", "Cargo.lock"].map(|name| (name.into(), own.with_file_name(name), "")),
        );
    }
    let mut list = String::new();
    for (name, path, ending) in parts.iter().filter(|(_, path, _)| path.exists()) {
        println!("cargo::rerun-if-changed={}", path.display());
        add(&mut list, name, path, ending)?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("source.rs"), format!("&[{list}]"))?)
}
