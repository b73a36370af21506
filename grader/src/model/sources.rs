//! The source files of one assignment, in memory.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use super::assignment::{AssignmentId, Side};
use crate::text;

/// The files that a student hands in: `ID.rs` and its modules under `ID/`, or for a crate the files
/// that its spec's `submit` names. They are UTF-8 with LF line ends, and their names are safe to write to any
/// folder.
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

    /// A student's sources for a crate assignment, which may lie anywhere in the project. Fails if
    /// a name [cannot be handed in](Self::can_be_handed_in), or a file [is not text](Self::is_text).
    pub fn of_project(id: &AssignmentId, files: Vec<(String, Vec<u8>)>) -> Result<Self> {
        let decode = |(name, bytes): (String, Vec<u8>)| {
            ensure!(Self::can_be_handed_in(&name), "`{name}` is not a source file of {id}");
            ensure!(
                Self::is_text(&name, &bytes),
                "`{name}` is not UTF-8 text, and only text can be handed in. Save it as UTF-8, or remove it"
            );
            Ok((name, text::decode(&bytes)))
        };
        let files: BTreeMap<_, _> = files.into_iter().map(decode).collect::<Result<_>>()?;
        let folders = || files.keys().flat_map(|name| folders_around(name));
        if let Some(both) = folders().find(|folder| files.contains_key(*folder)) {
            bail!("`{both}` is the name of both a file and a folder. Rename one");
        }
        Ok(Self { side: Side::Student, id: id.clone(), files })
    }

    /// Whether a file can be handed in with these contents. Rust code is converted from any usual
    /// encoding. Any other file must be UTF-8, since a program may depend on its bytes.
    pub fn is_text(name: &str, bytes: &[u8]) -> bool {
        name.ends_with(".rs") || (std::str::from_utf8(bytes).is_ok() && !bytes.contains(&0))
    }

    /// Whether a spec may let students hand in a file of this name, relative to the project. The
    /// name must be safe on every system, and the file must not be one that steers cargo, or that
    /// would be taken for a package or its manifest.
    pub fn can_be_handed_in(name: &str) -> bool {
        const RESERVED: [&str; 5] =
            ["cargo.toml", "cargo.lock", "clippy.toml", "rustfmt.toml", "submission.toml"];
        let is_plain = |part: &str| {
            (1..=70).contains(&part.len())
                && !part.starts_with('.')
                && !part.ends_with('.')
                && part.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
                && !RESERVED.contains(&part.to_lowercase().as_str())
        };
        name.split('/').count() <= 12
            && name.split('/').all(is_plain)
            && !name.to_lowercase().ends_with(".zip")
    }

    /// Whether a file of this name, relative to `src/`, is part of the assignment.
    pub fn belongs(id: &AssignmentId, name: &str) -> bool {
        first_component(name) == Some(id.as_str())
    }

    /// Whether a file of this name, relative to a package, is one that a student hands in unless
    /// the spec has a `submit`.
    pub fn belongs_to_a_crate(name: &str) -> bool {
        name.starts_with("src/") && first_component(name).is_some()
    }

    /// Replaces the text of one of the files. Another name changes nothing.
    pub fn replace(&mut self, name: &str, text: String) {
        if let Some(old) = self.files.get_mut(name) {
            *old = text;
        }
    }

    /// The assignment that these belong to.
    pub fn id(&self) -> &AssignmentId {
        &self.id
    }

    /// Each file's name and text, sorted by name.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    /// Returns a hash of the sources, as a line of text. A package carries the line as its zip
    /// comment, which lets the grader notice an outdated package without unpacking it.
    pub fn stamp(&self) -> String {
        // FNV-1a, as the standard library's hash may change between releases.
        let bytes =
            self.files().flat_map(|(name, text)| [name, "\0", text, "\0"]).flat_map(str::bytes);
        let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        format!("{HASH_PREFIX}{hash:016x}")
    }
}

pub(crate) const HASH_PREFIX: &str = "packaged sources ";

/// Returns the path of each folder that this file lies in.
pub(crate) fn folders_around(file: &str) -> impl Iterator<Item = &str> {
    file.match_indices('/').map(|(end, _)| &file[..end])
}

/// Returns the first component of a `.rs` file's path, without the extension. Returns `None` if the
/// path is too long or has unsafe characters.
fn first_component(name: &str) -> Option<&str> {
    let plain = |part: &&str| {
        (1..=60).contains(&part.len())
            && part.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
    };
    let parts: Vec<&str> = name.strip_suffix(".rs")?.split('/').collect();
    (parts.len() <= 8 && parts.iter().all(plain)).then_some(parts[0])
}
