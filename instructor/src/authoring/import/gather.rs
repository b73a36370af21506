//! Reading the instructor's two packages and hidden tests into the files of an assignment.

use std::fs;
use std::path::{Component, Path};

use anyhow::{Context, Result, bail, ensure};
use grader::{AssignmentId, Course, Files, Sources, read_folder, text};
use toml_edit::Item;

use super::Origin;
use super::trial::Settings;
use crate::authoring::bundle::Gate;
use crate::authoring::bundle::screen::Screen;
use crate::support::manifest::{self, LOCK, Manifest};

/// What a test says if it starts the package's own program, which confinement does not allow.
const STARTS_THE_PROGRAM: [&str; 3] = ["CARGO_BIN_EXE_", "cargo_bin", "Command::new(\"cargo\")"];

pub struct Gathered {
    /// By their names in the course.
    pub files: Files,
    pub settings: Settings,
    pub notes: Vec<String>,
    pub has_dependencies: bool,
}

/// A package that stands by itself.
struct Package {
    files: Files,
    manifest: Manifest,
}

impl Package {
    /// Whatever lies in one of the `secrets` is left out.
    fn read(folder: &Path, secrets: &[&Path], notes: &mut Vec<String>) -> Result<Self> {
        let shown = folder.join(manifest::NAME).display().to_string();
        let written = fs::read(folder.join(manifest::NAME))
            .with_context(|| format!("cannot read {shown} (name the folder of a Cargo package)"))?;
        let mut manifest = Manifest::parse(&shown, &written)?;
        ensure!(
            manifest.text(&["package", "name"]).is_some(),
            "{shown} has no [package]. Name the folder of one package of the workspace"
        );

        let (folder, mut files) = (folder.canonicalize()?, read_folder(folder)?);
        let secrets = secrets
            .iter()
            .filter_map(|it| it.canonicalize().ok())
            .filter(|it| !folder.starts_with(it))
            .collect::<Vec<_>>();
        files.retain(|name, _| !secrets.iter().any(|it| folder.join(name).starts_with(it)));

        let manifest_in =
            |folder: &Path| Manifest::parse("", &fs::read(folder.join(manifest::NAME)).ok()?).ok();
        let root = folder.ancestors().find_map(|it| {
            Some((it, manifest_in(it).filter(|it| it.get(&["workspace"]).is_some())?))
        });
        if manifest
            .inherit_from(&root.as_ref().map(|it| it.1.clone()).unwrap_or_default())
            .context(shown.clone())?
        {
            notes.push(format!("what {shown} inherits from its workspace was written out."));
        }
        if let Some(lock) = root.and_then(|(folder, _)| fs::read(folder.join(LOCK)).ok()) {
            files.entry(LOCK.into()).or_insert(lock);
        }
        if manifest.get(&["workspace", "members"]).is_some() {
            manifest.0.insert("workspace", toml_edit::table());
        }
        Ok(Self { files, manifest })
    }

    /// Fails on what an upload cannot be compiled with by `rustc` alone.
    fn ensure_it_fits(&mut self, shown: &Path) -> Result<()> {
        let (shown, manifest) = (shown.display(), &mut self.manifest);
        let script = manifest.get(&["package", "build"]);
        if script.map_or(self.files.contains_key("build.rs"), |it| it.as_bool() != Some(false)) {
            bail!(
                "{shown} has a build script, which is not run in grading. Put what it generates into the package as plain files, and remove it"
            );
        }
        ensure!(
            !["proc-macro", "proc_macro"]
                .iter()
                .any(|it| manifest.get(&["lib", it]).and_then(Item::as_bool) == Some(true)),
            "{shown} is a procedural macro, which would run an upload inside the compiler. Only a library or a program can be graded"
        );
        ensure!(
            manifest.get(&["patch"]).or(manifest.get(&["replace"])).is_none(),
            "{shown} patches a dependency, which would change the grader's too. Depend on the patched crate directly"
        );
        let name = manifest.text(&["package", "name"]).unwrap_or_default();
        ensure!(
            !["grader", "package"].contains(&name),
            "{shown} is named `{name}`, like a program in each handout. Give it another `name`"
        );
        let roots = manifest
            .targets("bin")
            .filter_map(|it| it.get("path")?.as_str())
            .chain(manifest.text(&["lib", "path"]));
        if let Some(root) =
            roots.into_iter().find(|it| !Sources::belongs_to_a_crate(it.trim_start_matches("./")))
        {
            bail!(
                "{shown} has code in {root}, but students hand in only what is in src/. Move it there"
            );
        }
        for (name, item) in manifest.dependencies().iter().flat_map(|it| it.iter()) {
            let path = Path::new(item.get("path").and_then(Item::as_str).unwrap_or_default());
            let is_inside =
                path.components().all(|it| matches!(it, Component::Normal(_) | Component::CurDir));
            let has_it = self.files.keys().any(|it| {
                Path::new(it).parent().is_some_and(|it| {
                    it.components().eq(path.components().filter(|it| *it != Component::CurDir))
                })
            });
            ensure!(
                is_inside && has_it,
                "{shown} depends on `{name}` in {}, which students would not get. Move that crate into the package",
                path.display()
            );
        }
        Ok(())
    }

    /// Adds the crates that only the solution lists, since the course's manifest counts for all.
    fn add_dependencies_of(&mut self, solution: &Package, notes: &mut Vec<String>) {
        for kind in ["dependencies", "dev-dependencies"] {
            for (name, wanted) in solution
                .manifest
                .get(&[kind])
                .and_then(Item::as_table_like)
                .into_iter()
                .flat_map(|it| it.iter())
            {
                let listed =
                    [kind, "dependencies"].iter().find_map(|it| self.manifest.get(&[it, name]));
                let features =
                    |it: &Item| it.get("features").map(|it| it.to_string().replace(' ', ""));
                let deed = match listed {
                    None => "does not list it, so it was added",
                    Some(listed)
                        if features(wanted).is_some() && features(listed) != features(wanted) =>
                    {
                        "lists it with other features, so the solution's were taken"
                    }
                    Some(_) => continue,
                };
                notes.push(format!("the solution needs the crate `{name}`. The starter's Cargo.toml {deed}, and students can use it too."));
                self.manifest.0[kind].or_insert(toml_edit::table())[name] = wanted.clone();
            }
        }
    }
}

pub fn gather(course: &Course, id: &AssignmentId, origin: &Origin) -> Result<Gathered> {
    let mut notes = Vec::new();
    let secrets: Vec<&Path> =
        origin.hidden.iter().map(AsRef::as_ref).chain([origin.solution, course.root()]).collect();
    let mut starter = Package::read(origin.starter, &secrets, &mut notes)?;
    let solution = Package::read(origin.solution, &[], &mut Vec::new())?;
    starter.add_dependencies_of(&solution, &mut notes);
    starter.ensure_it_fits(origin.starter)?;

    let hidden = read_hidden(origin)?;
    let is_left_out = |name: &&String| {
        !Sources::belongs_to_a_crate(name) && !starter.files.contains_key(*name) && *name != LOCK
    };
    let is_hidden =
        |name: &String| name.strip_prefix("tests/").is_some_and(|it| hidden.contains_key(it));
    let left_out: Vec<&str> = solution
        .files
        .keys()
        .filter(is_left_out)
        .filter(|it| !is_hidden(it))
        .map(String::as_str)
        .collect();
    if !left_out.is_empty() {
        notes.push(format!(
            "only the solution has {}, which was left out. Give a file of tests as --hidden.",
            text::clip(&left_out.join(", "), 300)
        ));
    }
    let sources: Files =
        solution.files.into_iter().filter(|(name, _)| Sources::belongs_to_a_crate(name)).collect();
    ensure!(
        !sources.is_empty(),
        "{} has no .rs file in src/. Give --solution a solved copy of the package",
        origin.solution.display()
    );
    let mut screen = Screen::default();
    screen.add_solution(id, &format!("reference/{id}"), &sources, &starter.files);
    screen.add_hidden(&format!("specs/{id}/hidden"), &hidden, &starter.files);
    starter.files.retain(|name, bytes| screen.admit(name, bytes.clone()).is_some());
    for (name, reason) in &screen.left_out {
        ensure!(
            !["src/lib.rs", "src/main.rs"].contains(&name.as_str()),
            "students need the starter's {name}, but {reason}. Put a stub there"
        );
        notes.push(format!("the starter's {name} was left out, as {reason}."));
    }
    if starter
        .files
        .iter()
        .any(|(name, it)| Sources::belongs_to_a_crate(name) && text::decode(it).contains("#[test]"))
    {
        notes.push(
            "the tests inside src/ are the student's to change, so they earn nothing.".into(),
        );
    }

    let settings = settings(&starter, &hidden, &mut notes);
    let has_dependencies = starter.manifest.dependencies().iter().any(|it| !it.is_empty());
    let text = match starter.files.contains_key("README.md") {
        true => format!(
            "# {id}\n\nThe task is in [student/{id}/README.md](../../student/{id}/README.md).\n"
        ),
        false => {
            format!("# {id}\n\nEdit the code in `student/{id}/src/`, until the smoke tests pass.\n")
        }
    };
    starter.files.insert(manifest::NAME.into(), starter.manifest.0.to_string().into());
    let under = |folder: String, files: Files| {
        files.into_iter().map(move |(name, bytes)| (format!("{folder}/{name}"), bytes))
    };
    let mut files: Files = under(format!("student/{id}"), starter.files)
        .chain(under(format!("reference/{id}"), sources))
        .collect();
    files.extend(
        under(format!("specs/{id}/hidden"), hidden)
            .chain([(format!("specs/{id}/README.md"), text.into())]),
    );
    Ok(Gathered { files, settings, notes, has_dependencies })
}

fn read_hidden(origin: &Origin) -> Result<Files> {
    let mut hidden = Files::new();
    for path in origin.hidden {
        let files = match path.is_dir() {
            true => read_folder(path)?,
            false => {
                let bytes = fs::read(path)
                    .with_context(|| format!("cannot read {} (check the path)", path.display()))?;
                [(path.file_name().unwrap_or_default().to_string_lossy().into_owned(), bytes)]
                    .into()
            }
        };
        for (name, bytes) in files {
            ensure!(
                hidden.insert(name.clone(), bytes).is_none(),
                "two hidden files are named {name}. Rename one"
            );
        }
    }
    Ok(hidden)
}

/// What the files tell, before anything is run.
fn settings(starter: &Package, hidden: &Files, notes: &mut Vec<String>) -> Settings {
    let manifest = &starter.manifest;
    let public = starter
        .files
        .iter()
        .filter(|(name, _)| name.starts_with("tests/"))
        .map(|(name, it)| (name.clone(), it));
    let tests = public.chain(hidden.iter().map(|(name, it)| (format!("hidden/{name}"), it)));
    let tests: Vec<(String, String)> = tests
        .filter(|(name, _)| name.ends_with(".rs"))
        .map(|(name, it)| (name, text::decode(it)))
        .collect();

    let mut settings = Settings::new(manifest.text(&["package", "name"]).unwrap_or_default());
    let required: String = manifest
        .targets("test")
        .filter_map(|it| it.get("required-features"))
        .map(Item::to_string)
        .collect();
    for (feature, _) in manifest
        .get(&["features"])
        .and_then(Item::as_table_like)
        .into_iter()
        .flat_map(|it| it.iter())
    {
        let is_asked_for = |(_, text): &(String, String)| {
            text.replace(' ', "").contains(&format!("feature=\"{feature}\""))
        };
        if feature != "default"
            && (tests.iter().any(is_asked_for) || required.contains(&format!("\"{feature}\"")))
        {
            settings.features.push(feature.to_owned());
        }
    }
    for target in manifest
        .targets("test")
        .filter(|it| it.get("harness").and_then(Item::as_bool) == Some(false))
    {
        let text = |key| target.get(key).and_then(Item::as_str);
        let file = text("path")
            .map_or(format!("tests/{}.rs", text("name").unwrap_or_default()), |it| {
                it.trim_start_matches("./").into()
            });
        notes.push(format!(
            "{file} has `harness = false`, and so no tests to count. It was left out."
        ));
        settings.skip.push(file);
    }
    for (file, _) in tests.iter().filter(|(_, text)| {
        text.contains("#[test]") && STARTS_THE_PROGRAM.iter().any(|it| text.contains(it))
    }) {
        settings.start_programs.push(file.clone());
    }
    let level = |profile| {
        manifest
            .get(&["profile", profile, "opt-level"])
            .is_some_and(|it| it.as_integer() != Some(0))
    };
    settings.optimise = level("dev") || level("test");
    settings.may_write = tests.iter().any(|(_, text)| {
        ["File::create", "fs::write", "create_dir", "OpenOptions", "tempfile"]
            .iter()
            .any(|it| text.contains(it))
    });
    settings
}
