//! Builds the workspace that students unpack: the stubs, the assignment's text, and the tools that
//! test and package their work. A [`Screen`] keeps solutions and hidden tests out.

use anyhow::{Result, bail};
use grader::{Builder, Course, Files, Layout, Side, Sources, Spec, Toolchain, Unconfined};
use package::sha256;
use serde_json::json;
use toml_edit::{Array, Item, Table, value};

use super::Bundle;
use super::screen::Screen;
use super::workspace::member_path;
use crate::authoring::scaffold::SPEC_SCHEMA;
use crate::rubric::hidden::Hidden;
use crate::support::manifest::{self, LOCK, Manifest};
use crate::support::template;

type Handout<'a> = Bundle<'a, Screen>;

/// Screens the course's files for the handout. The result says which are left out.
pub fn screen(course: &Course, spec: &Spec, hidden: &Hidden) -> Result<Screen> {
    Ok(with_course_folders(course, spec, hidden)?.gate)
}

/// Starts a handout with the folders that are copied whole, and so may contain unwanted files.
fn with_course_folders<'a>(
    course: &'a Course,
    spec: &Spec,
    hidden: &Hidden,
) -> Result<Handout<'a>> {
    let id = &spec.id;
    let mut bundle = Bundle::new(course, Screen::for_handout(course, id)?)?;
    let folder = Side::Student.package(id);
    match course.is_crate(id) {
        true => bundle.add_files(&folder, &bundle.read_files(spec, &folder)?),
        false => bundle.add_sources(Side::Student.folder(), &course.sources(Side::Student, id)?),
    }
    for name in &hidden.handout_crates {
        bundle.copy_folder(&format!("{name}/src"), ".rs")?;
        bundle.copy_folder(&format!("{name}/templates"), "")?;
    }
    bundle.copy_folder(&format!("specs/{id}/figures"), "")?;
    Ok(bundle)
}

/// How students get the handout, and so how they hand in their work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    Zip,
    Git,
}

pub fn files(
    course: &Course,
    toolchain: &Toolchain,
    spec: &Spec,
    hidden: &Hidden,
    delivery: Delivery,
) -> Result<Files> {
    let (id, mut bundle) = (&spec.id, with_course_folders(course, spec, hidden)?);
    // `check` has reported the files left out so far. Every file added from here on is required.
    bundle.gate.left_out.clear();
    let (layout, project) = (spec.layout(), bundle.locked_project(spec)?);
    let (members, stubs_hash) = match &layout {
        Some(layout) => {
            ensure_names_are_free(spec, layout, hidden)?;
            add_project(&mut bundle, spec, &project, layout)?
        }
        None => add_module(&mut bundle, &course.sources(Side::Student, id)?)?,
    };

    if let Some((name, plan)) = Builder::new(toolchain, &Unconfined, spec).plan_for_a_handout()? {
        bundle.add(&format!("specs/{id}/{name}"), plan);
    }
    bundle.add_harness(&["grader", "package"])?;
    for name in &hidden.handout_crates {
        if bundle.read(&format!("{name}/README.md")).is_ok() {
            bundle.copy(&format!("{name}/README.md"))?;
        }
        bundle.add_tool(name, bundle.manifest(name)?);
    }
    bundle.add_spec(spec, &["README.md", "spec.toml"])?;
    // Without the schema, a student's editor would report the spec's `#:schema` line as an error.
    if bundle.read(SPEC_SCHEMA.0).is_ok() {
        bundle.add(SPEC_SCHEMA.0, SPEC_SCHEMA.1);
    }
    // So that `cargo fmt` does what the grader asks for.
    spec.files()
        .filter(|(name, _)| *name == "rustfmt.toml")
        .for_each(|(name, bytes)| bundle.add(name, bytes));

    let values = json!({
        "id": id.as_str(),
        "title": spec.title,
        "is_git": delivery == Delivery::Git,
        "is_crate": layout.is_some(),
        "project": layout.as_ref().filter(|layout| !is_usual(layout)).map(|layout| json!({
            "follows_cargo": layout.follows_cargo,
            "stubs": layout.stubs,
            "submit": layout.submit,
            "test_flags": layout.test_flags,
        })),
        "code": course.code(Side::Student, id),
        "function": spec.functions.first().map(|function| function.name()),
        "rust": env!("CARGO_PKG_RUST_VERSION"),
    });
    bundle.add(
        "README.md",
        template::render(
            "README.md",
            include_str!("../../../templates/handout/README.md"),
            values,
        )?,
    );
    bundle.add(".gitignore", "/target\n/*.zip\n");
    if delivery == Delivery::Git {
        // On Windows git would otherwise change the line ends of the data that tests compare with.
        bundle.add(".gitattributes", "* -text\n");
        bundle.add(
            ".github/workflows/smoke-tests.yml",
            include_str!("../../../templates/handout/smoke-tests.yml"),
        );
    }

    let workspace = &mut bundle.workspace.0["workspace"];
    workspace["default-members"] = value(Array::from_iter(&members));
    // The hash of the stubs identifies the handout when a student uploads it by mistake.
    workspace["metadata"]["handout"]["stubs"] = value(stubs_hash);
    workspace["metadata"]["handout"]["rust"] =
        value(toolchain.version().split(' ').nth(1).unwrap_or_default());
    let own_lock = match &layout {
        Some(_) => project.get(LOCK).cloned(),
        None => bundle.read(&format!("student/{LOCK}")).ok(),
    };
    let lock = bundle.lock(&Vec::from_iter(own_lock.into_iter().chain(bundle.read(LOCK))))?;
    if layout.is_some_and(|layout| layout.follows_cargo) {
        bundle.keep_tools_quick(&lock, &project)?;
    }
    let files = bundle.finish();
    if let Some((name, reason)) = bundle.gate.left_out.first_key_value() {
        bail!("the handout needs {name}, but {reason}. Change or rename that file");
    }
    Ok(files)
}

/// Whether the project is one package, of which `src/` is handed in and `tests/` counts.
fn is_usual(layout: &Layout) -> bool {
    !layout.follows_cargo && layout.submit.is_empty()
}

fn ensure_names_are_free(spec: &Spec, layout: &Layout, hidden: &Hidden) -> Result<()> {
    for (name, inner) in &layout.members {
        if ["grader", "package"].contains(&name.as_str()) || hidden.handout_crates.contains(name) {
            bail!(
                "{}/{inner}{} names its package `{name}`, like a program in the handout. Give it another `name`",
                Side::Student.package(&spec.id),
                manifest::NAME
            );
        }
    }
    Ok(())
}

/// The folders of the packages that `cargo test` tests, and the hash of the stubs.
type Added = (Vec<String>, String);

/// Adds the package for a one-module assignment.
fn add_module(bundle: &mut Handout, stubs: &Sources) -> Result<Added> {
    let id = stubs.id();
    let mut student = match bundle.read("student/Cargo.toml") {
        Ok(_) => bundle.manifest("student")?,
        Err(_) => Manifest::parse(
            "student.toml",
            include_bytes!("../../../templates/handout/student.toml"),
        )?,
    };
    let tests = student.0.get_mut("test").and_then(Item::as_array_of_tables_mut);
    tests.into_iter().flat_map(|tests| tests.iter_mut()).for_each(|test| drop(test.remove("test")));
    bundle.add_beside("student", student);
    bundle.add(
        "student/src/lib.rs",
        format!("//! Edit `{id}.rs`, not this file.\n\npub use {id}::*;\n\npub mod {id};\n"),
    );
    if bundle.copy("student/tests/smoke.rs").is_err() {
        bundle.add("student/tests/smoke.rs", include_str!("../../../templates/handout/smoke.rs"));
    }
    let main = stubs.files().find(|(name, _)| *name == format!("{id}.rs"));
    Ok((vec!["student".into()], sha256(main.map_or("", |(_, text)| text).as_bytes())))
}

/// Adds the project of a crate assignment. The grader gets a separate copy of it, which students
/// have no reason to edit.
fn add_project(
    bundle: &mut Handout,
    spec: &Spec,
    project: &Files,
    layout: &Layout,
) -> Result<Added> {
    let (id, folder) = (&spec.id, Side::Student.package(&spec.id));
    let copies = bundle.files.iter().filter_map(|(name, file)| {
        let name = name.strip_prefix(&folder)?.strip_prefix('/')?;
        Some((format!("specs/{id}/original/{name}"), file.clone()))
    });
    bundle.files.extend(copies.collect::<Vec<_>>());
    bundle.files.remove(&format!("{folder}/{LOCK}"));
    let (name, listing) = spec.listing()?;
    bundle.add(&format!("specs/{id}/{name}"), listing);

    if layout.follows_cargo {
        if let Some(lock) = project.get(LOCK) {
            bundle.add(&format!("specs/{id}/original/{LOCK}"), lock.clone());
        }
        bundle.join_project(&folder, project, layout)?;
    } else {
        let mut package = bundle.manifest(&folder)?;
        package.0.remove("workspace");
        move_profiles_to_workspace(&mut package, &mut bundle.workspace);
        bundle.add_member(&folder, &package);
        bundle.add(&format!("specs/{id}/original/{}", manifest::NAME), package.0.to_string());
    }
    let graded = layout.graded.iter().map(|inner| member_path(&folder, inner));
    Ok((graded.collect(), hash_of_stubs(bundle, &folder)))
}

/// Hashes the Rust files in `src/`. Earlier releases recognise an uploaded handout by this hash.
fn hash_of_stubs(bundle: &Handout, folder: &str) -> String {
    let start = format!("{folder}/src/");
    let stubs =
        bundle.files.iter().filter(|(name, _)| name.starts_with(&start) && name.ends_with(".rs"));
    let text: String = stubs.map(|(_, bytes)| grader::text::decode(bytes.as_ref())).collect();
    sha256(text.as_bytes())
}

/// Moves the package's profiles to the workspace root, the only place where Cargo reads them. The
/// `dev` settings apply to this package alone, so that the grader stays quick to build.
fn move_profiles_to_workspace(package: &mut Manifest, workspace: &mut Manifest) {
    let mut own = Table::from_iter([("debug", true), ("incremental", true)]);
    for (name, profile) in
        package.0.remove("profile").and_then(|item| item.into_table().ok()).into_iter().flatten()
    {
        if name.as_str() == "dev" {
            let keys = ["opt-level", "debug", "debug-assertions", "overflow-checks"];
            own.extend(keys.into_iter().filter_map(|key| Some((key, profile.get(key)?.clone()))));
        } else {
            workspace.0["profile"][&name] = profile;
        }
    }
    let name = package.text(&["package", "name"]).unwrap_or_default();
    workspace.0["profile"]["dev"]["package"][name] = Item::Value(own.into_inline_table().into());
}
