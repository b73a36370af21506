//! The source files of one assignment, in memory.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::course::{AssignmentId, Side};
use crate::files::files_under;
use crate::text;

/// An assignment's file, `ID.rs`, and the modules of its own under `ID/`: clean UTF-8 with LF line
/// ends, under names that are safe to write to any folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sources {
    pub(crate) side: Side,
    pub(crate) id: AssignmentId,
    files: BTreeMap<String, String>,
}

impl Sources {
    /// A student's sources, from names and contents. Fails if a name does not belong.
    pub fn new(id: &AssignmentId, files: Vec<(String, Vec<u8>)>) -> Result<Self> {
        let mut decoded = BTreeMap::new();
        for (name, bytes) in files {
            ensure!(Self::belongs(id, &name), "`{name}` is not a source file of {id}");
            decoded.insert(name, text::decode(&bytes));
        }
        ensure!(decoded.contains_key(&format!("{id}.rs")), "`{id}.rs` is missing");
        Ok(Self { side: Side::Student, id: id.clone(), files: decoded })
    }

    /// Whether a file of this name, relative to `src/`, is part of the assignment.
    pub fn belongs(id: &AssignmentId, name: &str) -> bool {
        let plain = |part: &str| {
            (1..=60).contains(&part.len())
                && part.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
        };
        name.strip_suffix(".rs").is_some_and(|stem| {
            let parts: Vec<&str> = stem.split('/').collect();
            parts[0] == id.as_str() && parts.len() <= 8 && parts.into_iter().all(plain)
        })
    }

    pub(crate) fn read(root: &Path, side: Side, id: &AssignmentId) -> Result<Self> {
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
            Side::Student => "put it back, from the handout if need be",
            Side::Reference => "only the instructor's course has the reference solutions",
        };
        let mut files = Vec::new();
        for name in names {
            let bytes = fs::read(folder.join(&name))
                .with_context(|| format!("cannot read {}/{name} ({remedy})", side.folder()))?;
            files.push((name, bytes));
        }
        Ok(Self { side, ..Self::new(id, files)? })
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
