//! Locates the files of a course. A [`Course`] is the root folder, and its methods give the paths
//! of each assignment's spec, the student's code and the reference solution.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use crate::model::assignment::{AssignmentId, Side};

pub(crate) const MANIFEST: &str = "Cargo.toml";
pub(crate) const LOCK: &str = "Cargo.lock";

/// A folder that holds `specs/`: an instructor's course or an unpacked handout.
#[derive(Debug)]
pub struct Course {
    root: PathBuf,
}

impl Course {
    /// Finds the nearest course, searching from the current folder upwards.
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

    /// Returns the course whose root is `root`, without searching.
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

    /// Returns the assignment called `name`, or the first assignment if no name is given.
    pub fn assignment(&self, name: Option<&str>) -> Result<AssignmentId> {
        let ids = self.assignments()?;
        let found = ids.iter().find(|id| name.is_none_or(|name| id.as_str() == name));
        found.cloned().ok_or_else(|| {
            let names: Vec<&str> = ids.iter().map(AssignmentId::as_str).collect();
            let (name, names) = (name.unwrap_or_default(), names.join(", "));
            anyhow!("there is no assignment `{name}` in specs/. Choose from: {names}")
        })
    }

    /// Whether the assignment is a Cargo package, and not one module.
    pub fn is_crate(&self, id: &AssignmentId) -> bool {
        self.root.join(self.original(id)).join(MANIFEST).is_file()
    }

    /// The folder of a crate assignment's package as the course has it. A handout holds a second
    /// copy, so that nothing which a student changes in its other files changes a smoke test.
    pub fn original(&self, id: &AssignmentId) -> String {
        let copy = format!("specs/{id}/original");
        if self.root.join(&copy).is_dir() { copy } else { format!("student/{id}") }
    }

    /// The folder that the names in [`Sources`] start from.
    pub fn source_folder(&self, side: Side, id: &AssignmentId) -> String {
        if self.is_crate(id) { side.package(id) } else { side.folder().to_owned() }
    }

    /// Where `package` writes unless told otherwise.
    pub fn package_path(&self, id: &AssignmentId) -> PathBuf {
        self.root.join(format!("{id}.zip"))
    }

    /// Returns the command line that a user types to run `program`. It uses `cargo run` if the
    /// course contains the program's crate.
    pub fn command(&self, program: &str, arguments: &str) -> String {
        let through_cargo = self.root.join(program).join("Cargo.toml").is_file();
        match (through_cargo, arguments.trim()) {
            (true, "") => format!("cargo run -p {program}"),
            (true, arguments) => format!("cargo run -p {program} -- {arguments}"),
            (false, arguments) => format!("{program} {arguments}").trim_end().to_owned(),
        }
    }
}
