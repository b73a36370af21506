//! Where things are in a course folder.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use crate::files::{files_under, read_folder};
use crate::sources::Sources;
use crate::spec::{MANIFEST, Spec};
use crate::text;

/// The name of an assignment: also its folder in `specs/` and its Rust module.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AssignmentId(String);

/// Rust's keywords, and the names that a crate of solutions or Windows has a use for.
const TAKEN: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield std core lib main bin inputs mistakes support con prn aux nul";

impl AssignmentId {
    /// Checks that the name can serve as a folder and as a module.
    pub fn new(name: &str) -> Result<Self> {
        let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
        ensure!(
            name.starts_with(|c: char| c.is_ascii_lowercase())
                && name.len() <= 40
                && name.chars().all(allowed)
                && !TAKEN.split(' ').any(|taken| taken == name),
            "`{}` cannot name an assignment. Use up to 40 lower-case letters, digits and `_`, \
             start with a letter, and avoid words that Rust or the harness reserves: `a5` or `lab_2`, say",
            text::clip(name, 60)
        );
        Ok(Self(name.to_owned()))
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Sorts `a2` before `a10`.
    fn natural_order(&self) -> (String, usize, String) {
        let stem = self.0.trim_end_matches(|c: char| c.is_ascii_digit());
        (stem.to_owned(), self.0.len(), self.0.clone())
    }
}

impl fmt::Display for AssignmentId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Whose code is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The code in `student/`, or in an upload.
    Student,
    /// The solutions in `reference/`.
    Reference,
}

impl Side {
    /// The folder of this side's sources, from the course's root.
    pub fn folder(self) -> &'static str {
        match self {
            Side::Student => "student/src",
            Side::Reference => "reference/src",
        }
    }

    /// The same for a crate assignment.
    pub fn package(self, id: &AssignmentId) -> String {
        self.folder().replace("src", id.as_str())
    }
}

/// A folder that holds `specs/`: an instructor's course or an unpacked handout.
#[derive(Debug)]
pub struct Course {
    root: PathBuf,
}

impl Course {
    /// Walks up from the current folder.
    pub fn find() -> Result<Self> {
        let here =
            std::env::current_dir().context("the current folder is gone; `cd` to the course")?;
        let root = here.ancestors().find(|folder| folder.join("specs").is_dir());
        let root = root.with_context(|| {
            format!(
                "{} is not inside a course: no folder here or above holds `specs/`. \
                 Use `cd` to go to the folder that you unpacked or cloned. `instructor init` starts a course",
                here.display()
            )
        })?;
        Ok(Self { root: root.into() })
    }

    /// The course in this very folder.
    pub fn at(root: &Path) -> Self {
        Self { root: root.into() }
    }

    /// The folder that holds `specs/`.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// All assignments, in order. There is at least one.
    pub fn assignments(&self) -> Result<Vec<AssignmentId>> {
        let specs = self.root.join("specs");
        let mut ids = Vec::new();
        for entry in specs.read_dir().context("cannot list specs/")? {
            let entry = entry.context("cannot list specs/")?;
            // A folder such as `a1 - Copy` must not stop work on the others.
            if let Ok(id) = AssignmentId::new(&entry.file_name().to_string_lossy())
                && entry.path().join("spec.toml").is_file()
            {
                ids.push(id);
            }
        }
        ensure!(
            !ids.is_empty(),
            "{} holds no assignment (a folder with a spec.toml). Unpack the handout again, \
             or start one with `instructor import` or `instructor new`",
            specs.display()
        );
        ids.sort_by_key(AssignmentId::natural_order);
        Ok(ids)
    }

    /// The assignment of this name, or the first.
    pub fn assignment(&self, name: Option<&str>) -> Result<AssignmentId> {
        let ids = self.assignments()?;
        let found = ids.iter().find(|id| name.is_none_or(|name| id.0 == name));
        found.cloned().ok_or_else(|| {
            let names: Vec<&str> = ids.iter().map(AssignmentId::as_str).collect();
            let (name, names) = (name.unwrap_or_default(), names.join(", "));
            anyhow!("there is no assignment `{name}` in specs/. Choose from: {names}")
        })
    }

    /// Reads `specs/ID/spec.toml`.
    pub fn spec(&self, id: &AssignmentId) -> Result<Spec> {
        Spec::read(self, id)
    }

    /// Reads one side's code for an assignment.
    pub fn sources(&self, side: Side, id: &AssignmentId) -> Result<Sources> {
        Sources::read(self, side, id)
    }

    /// Whether the assignment is a Cargo package, and not one module.
    pub fn is_crate(&self, id: &AssignmentId) -> bool {
        self.root.join(self.original(id)).join(MANIFEST).is_file()
    }

    /// The folder of a crate assignment's package as the course has it. A handout holds a second
    /// copy, so that nothing which a student changes outside `src/` changes a smoke test.
    pub fn original(&self, id: &AssignmentId) -> String {
        let copy = format!("specs/{id}/original");
        if self.root.join(&copy).is_dir() { copy } else { format!("student/{id}") }
    }

    /// The folder that the names in [`Sources`] start from.
    pub fn source_folder(&self, side: Side, id: &AssignmentId) -> String {
        if self.is_crate(id) { side.package(id) } else { side.folder().to_owned() }
    }

    /// The file or folder that one side's code is in.
    pub fn code(&self, side: Side, id: &AssignmentId) -> String {
        let name = if self.is_crate(id) { "src".to_owned() } else { format!("{id}.rs") };
        format!("{}/{name}", self.source_folder(side, id))
    }

    /// A warning for each file that the student has added or changed, and that is not handed in.
    pub fn left_out(&self, id: &AssignmentId) -> Vec<String> {
        let (folder, is_crate) = (self.source_folder(Side::Student, id), self.is_crate(id));
        let own = if is_crate { "src" } else { id.as_str() };
        let names = files_under(&self.root.join(&folder).join(own)).unwrap_or_default();
        let original = read_folder(&self.root.join(self.original(id))).unwrap_or_default();
        let is_backup =
            |name: &String| ["~", ".bak", ".orig", ".swp"].iter().any(|it| name.ends_with(it));
        let counts =
            |name: &String| Sources::belongs(id, name) || Sources::belongs_to_a_crate(name);
        let added = names.iter().map(|name| format!("{own}/{name}"));
        let added =
            added.filter(|name| !counts(name) && !is_backup(name) && !original.contains_key(name));
        let added = added.map(|name| match name.ends_with(".rs") {
            true => (name, "name a module's file with plain letters, digits and `_`"),
            false => (name, "only .rs files are"),
        });

        let kept = if is_crate { Spec::kept(self, id) } else { Vec::new() };
        let is_changed = |(name, bytes): &(&String, &Vec<u8>)| {
            let now = std::fs::read(self.root.join(&folder).join(name)).ok();
            let is_the_courses = (!counts(name) || kept.contains(name)) && *name != "Cargo.lock";
            is_crate
                && is_the_courses
                && now.is_none_or(|now| now != **bytes && text::decode(&now) != text::decode(bytes))
        };
        let why = "you have changed it, but these smoke tests and grading use the original";
        let changed = original.iter().filter(is_changed).map(|(name, _)| (name.clone(), why));
        let warning = |(name, why): (String, &str)| {
            format!("warning: {folder}/{} is not handed in: {why}.", text::one_line(&name))
        };
        added.chain(changed).map(warning).collect()
    }

    /// Where `package` writes unless told otherwise.
    pub fn package_path(&self, id: &AssignmentId) -> PathBuf {
        self.root.join(format!("{id}.zip"))
    }

    /// What to type to start one of the programs: through cargo if its crate is here.
    pub fn command(&self, program: &str, arguments: &str) -> String {
        let through_cargo = self.root.join(program).join("Cargo.toml").is_file();
        match (through_cargo, arguments.trim()) {
            (true, "") => format!("cargo run -p {program}"),
            (true, arguments) => format!("cargo run -p {program} -- {arguments}"),
            (false, arguments) => format!("{program} {arguments}").trim_end().to_owned(),
        }
    }
}
