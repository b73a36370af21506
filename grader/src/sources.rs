//! The source files of one assignment, in memory.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::course::{AssignmentId, Course, Side};
use crate::files::{Files, files_under, read_folder};
use crate::spec::Spec;
use crate::text;

/// What is handed in: `ID.rs` and its modules under `ID/`, or for a crate the `.rs` files under
/// `src/`. They are clean UTF-8 with LF line ends, under names that are safe to write to any folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sources {
    pub(crate) side: Side,
    pub(crate) id: AssignmentId,
    pub(crate) files: BTreeMap<String, String>,
}

impl Sources {
    /// A student's sources, from names and contents. Fails if a name does not belong.
    pub fn new(id: &AssignmentId, files: Vec<(String, Vec<u8>)>) -> Result<Self> {
        let is_crate =
            !files.is_empty() && files.iter().all(|(name, _)| Self::belongs_to_a_crate(name));
        let mut decoded = BTreeMap::new();
        for (name, bytes) in files {
            ensure!(is_crate || Self::belongs(id, &name), "`{name}` is not a source file of {id}");
            decoded.insert(name, text::decode(&bytes));
        }
        ensure!(is_crate || decoded.contains_key(&format!("{id}.rs")), "`{id}.rs` is missing");
        Ok(Self { side: Side::Student, id: id.clone(), files: decoded })
    }

    /// Whether a file of this name, relative to `src/`, is part of the assignment.
    pub fn belongs(id: &AssignmentId, name: &str) -> bool {
        top_of(name) == Some(id.as_str())
    }

    /// Whether a file of this name, relative to a package, is one that a student hands in.
    pub fn belongs_to_a_crate(name: &str) -> bool {
        name.starts_with("src/") && top_of(name).is_some()
    }

    pub(crate) fn read(course: &Course, side: Side, id: &AssignmentId) -> Result<Self> {
        let sources = match course.is_crate(id) {
            true => Self::read_crate(course, side, id)?,
            false => Self::read_module(course.root(), side, id)?,
        };
        Ok(Self { side, ..sources })
    }

    /// The reference's files are laid over the stubs.
    fn read_crate(course: &Course, side: Side, id: &AssignmentId) -> Result<Self> {
        let read = |side: Side| -> Result<Files> {
            let folder = course.source_folder(side, id);
            let files = read_folder(&course.root().join(&folder).join("src"))
                .with_context(|| format!("cannot read {folder}/src ({})", remedy(side)))?;
            Ok(files.into_iter().map(|(name, bytes)| (format!("src/{name}"), bytes)).collect())
        };
        let mut files = read(side)?;
        if side == Side::Reference {
            let module =
                |name: &str| name.trim_end_matches(".rs").trim_end_matches("/mod").to_owned();
            let own: Vec<String> = files.keys().map(|name| module(name)).collect();
            files.extend(
                read(Side::Student)?.into_iter().filter(|(name, _)| !own.contains(&module(name))),
            );
        }
        let kept = Spec::kept(course, id);
        files.retain(|name, _| Self::belongs_to_a_crate(name) && !kept.contains(name));
        ensure!(
            !files.is_empty(),
            "{}/src holds no .rs file ({})",
            course.source_folder(side, id),
            remedy(side)
        );
        Self::new(id, files.into_iter().collect())
    }

    fn read_module(root: &Path, side: Side, id: &AssignmentId) -> Result<Self> {
        let folder = root.join(side.folder());
        let mut names = vec![format!("{id}.rs")];
        if folder.join(id.as_str()).is_dir() {
            let modules = files_under(&folder.join(id.as_str()))?;
            names.extend(modules.iter().map(|name| format!("{id}/{name}")));
            names.retain(|name| Self::belongs(id, name));
        }
        let remedy = match side {
            _ if folder.join(format!("{id}/mod.rs")).exists() => &format!(
                "the assignment's file must have this name: move {id}/mod.rs there. Its modules stay in {id}/"
            ),
            side => remedy(side),
        };
        let mut files = Vec::new();
        for name in names {
            let bytes = fs::read(folder.join(&name))
                .with_context(|| format!("cannot read {}/{name} ({remedy})", side.folder()))?;
            files.push((name, bytes));
        }
        Self::new(id, files)
    }

    /// The assignment that these belong to.
    pub fn id(&self) -> &AssignmentId {
        &self.id
    }

    /// Each file's name and text, sorted by name.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    /// A line that changes when the sources do. A package carries it as its zip comment, which
    /// lets the grader notice an outdated package without opening it.
    pub fn stamp(&self) -> String {
        // FNV-1a, as the standard library's hash may change between releases.
        let bytes =
            self.files().flat_map(|(name, text)| [name, "\0", text, "\0"]).flat_map(str::bytes);
        let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        format!("{STAMP_PREFIX}{hash:016x}")
    }

    /// Whether the file is a package that was made from other sources than these.
    pub(crate) fn outdate(&self, package: &Path) -> bool {
        let (stamp, bytes) = (self.stamp(), fs::read(package).unwrap_or_default());
        let comment = &bytes[bytes.len().saturating_sub(stamp.len())..];
        comment.starts_with(STAMP_PREFIX.as_bytes()) && comment != stamp.as_bytes()
    }
}

const STAMP_PREFIX: &str = "packaged sources ";

/// The first part of a source file's name, if the whole is plain.
fn top_of(name: &str) -> Option<&str> {
    let plain = |part: &&str| {
        (1..=60).contains(&part.len())
            && part.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
    };
    let parts: Vec<&str> = name.strip_suffix(".rs")?.split('/').collect();
    (parts.len() <= 8 && parts.iter().all(plain)).then_some(parts[0])
}

fn remedy(side: Side) -> &'static str {
    match side {
        Side::Student => "put it back, from the handout if need be",
        Side::Reference => "only the instructor's course has the reference solutions",
    }
}
