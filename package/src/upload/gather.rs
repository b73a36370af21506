//! Walks an upload and the zips inside it, and collects the sources and manifests. The limits here
//! keep a huge or malicious upload from using up memory, disk space or time.

use std::collections::HashSet;

use anyhow::{Result, bail};
use grader::Sources;

use super::Upload;
use crate::rejection::{FileKind, Reason};
use crate::{Archive, manifest};

pub const MAX_ENTRIES: usize = 20_000;
/// The limit on the sum of the declared sizes. A project with its `target/` stays below this, and
/// so gets the more helpful message about zipping the whole project.
const MAX_BYTES: u64 = 1 << 30;
/// The limit on what is actually unpacked: sources, manifests and inner zips.
const MAX_BYTES_READ: u64 = 16 << 20;
const MAX_SOURCE_BYTES: u64 = 1 << 20;
const MAX_SOURCES: usize = 1000;
const MAX_PATH_DEPTH: usize = 32;
const MAX_PATH_BYTES: usize = 1024;
const MAX_ZIP_DEPTH: usize = 4;
const MAX_ZIPS: usize = 32;
/// In an archive of up to this many files, each file's first bytes are read to find renamed zips.
const MAX_FILES_TO_SNIFF: usize = 32;

/// The magic bytes of formats that students upload instead of a zip.
const OTHER_KINDS: [(&[u8], FileKind); 5] = [
    (b"Rar!", FileKind::Archive("a RAR")),
    (b"7z\xbc\xaf", FileKind::Archive("a 7-Zip")),
    (b"\x1f\x8b", FileKind::Archive("a gzip")),
    (b"\xfd7zXZ", FileKind::Archive("an xz")),
    (b"%PDF", FileKind::Pdf),
];

/// How much of each limit the walk has used so far.
#[derive(Default)]
struct Totals {
    entries: usize,
    bytes: u64,
    bytes_read: u64,
    zips: usize,
    data_files: usize,
    data_bytes: u64,
}

struct Walk<'a> {
    upload: &'a mut Upload,
    used: Totals,
}

impl Upload {
    /// Adds these files of the archive to the upload. An error that is a [`Reason`] is the upload's
    /// fault, and any other error is the machine's.
    pub(super) fn gather(&mut self, archive: &Archive, files: &[(usize, &str)]) -> Result<()> {
        Walk { upload: self, used: Totals::default() }.visit_files(archive, files, "", 0)
    }
}

impl Walk<'_> {
    fn visit_files(
        &mut self,
        archive: &Archive,
        files: &[(usize, &str)],
        prefix: &str,
        depth: usize,
    ) -> Result<()> {
        self.used.entries += files.len();
        if self.used.entries > MAX_ENTRIES {
            bail!(Reason::TooMany("entries", MAX_ENTRIES));
        }
        let mut names = HashSet::new();
        let packages: Vec<&str> =
            files.iter().filter_map(|(_, name)| name.strip_suffix(manifest::NAME)).collect();
        let mut wanted = Vec::new();
        for &(index, name) in files {
            let entry = archive.entry(index)?;
            self.used.bytes = self.used.bytes.saturating_add(entry.size);
            check_name(name)?;
            if self.used.bytes > MAX_BYTES {
                bail!(Reason::TooLarge(format!("{prefix}{name}"), MAX_BYTES >> 20));
            } else if !names.insert(name) {
                bail!(Reason::DuplicateName);
            } else if is_git_or_build_file(name, &packages) {
                self.upload.entries += 1;
            } else if entry.is_file() {
                wanted.push((index, name));
            } else {
                bail!(Reason::NotAFile(format!("{prefix}{name}")));
            }
        }
        for (index, name) in wanted {
            let read =
                self.visit_file(archive, index, format!("{prefix}{name}"), files.len(), depth);
            match read.map_err(anyhow::Error::downcast::<Reason>) {
                Ok(()) => {}
                Err(Ok(
                    unreadable @ (Reason::Damaged(_)
                    | Reason::Encrypted(_)
                    | Reason::Compression(_)
                    | Reason::NotZip(..)),
                )) => {
                    self.upload.unreadable.get_or_insert(unreadable);
                }
                Err(Ok(fatal)) => bail!(fatal),
                Err(Err(io_error)) => return Err(io_error),
            }
        }
        Ok(())
    }

    /// Keeps a source or manifest, or descends into a zip. `file_count` is the number of files that
    /// are being visited with this one, and `depth` is the number of zips around it.
    fn visit_file(
        &mut self,
        archive: &Archive,
        index: usize,
        path: String,
        file_count: usize,
        depth: usize,
    ) -> Result<()> {
        let size = archive.entry(index)?.size;
        let name = path.rsplit('/').next().unwrap_or_default();
        let is_text = name.ends_with(".rs") || name == manifest::NAME || name == "Cargo.toml";
        let is_document =
            [".docx", ".xlsx", ".pptx", ".odt"].iter().any(|extension| name.ends_with(extension));
        let claims_zip = name.to_lowercase().ends_with(".zip");
        let is_only_file = file_count == 1 && depth == 0;

        let mut head = Vec::new();
        if (claims_zip || file_count <= MAX_FILES_TO_SNIFF) && !is_document {
            archive.copy(index, 8, &mut head)?;
        }
        if head.starts_with(b"PK") && (claims_zip || head.get(2).is_some_and(|&byte| byte < 8)) {
            return self.visit_zip(archive, index, &path, depth);
        }
        if size == 0 && is_only_file {
            return Ok(());
        }
        self.upload.entries += 1;
        if is_text {
            self.count_bytes_read(&path, size)?;
            if self.upload.files.len() >= MAX_SOURCES {
                bail!(Reason::TooMany("source files", MAX_SOURCES));
            }
            self.upload.files.insert(path, archive.read(index, MAX_SOURCE_BYTES)?);
        } else if claims_zip || is_only_file {
            let kind = OTHER_KINDS.iter().find(|(magic, _)| head.starts_with(magic));
            bail!(Reason::NotZip(path, kind.map_or(FileKind::Other, |&(_, kind)| kind)));
        } else if Sources::can_be_handed_in(name) {
            let contents = match self.read_data(archive, index, &path) {
                Ok(bytes) => Ok(bytes),
                Err(error) => Err(error.downcast()?),
            };
            self.upload.data.insert(path, contents);
        }
        Ok(())
    }

    /// Reads a file that is not Rust code. Most such files are not handed in, so they have an
    /// allowance of their own, and cannot use up that of the sources.
    fn read_data(&mut self, archive: &Archive, index: usize, path: &str) -> Result<Vec<u8>> {
        let size = archive.entry(index)?.size;
        if size > MAX_SOURCE_BYTES {
            bail!(Reason::TooLarge(path.to_owned(), MAX_SOURCE_BYTES >> 20));
        }
        self.used.data_files += 1;
        self.used.data_bytes += size;
        if self.used.data_files > MAX_SOURCES {
            bail!(Reason::TooMany("data files", MAX_SOURCES));
        } else if self.used.data_bytes > MAX_BYTES_READ {
            bail!(Reason::TooLarge(path.to_owned(), MAX_BYTES_READ >> 20));
        }
        let bytes = archive.read(index, MAX_SOURCE_BYTES)?;
        if !Sources::is_text(path, &bytes) {
            bail!(Reason::NotText(path.to_owned()));
        }
        Ok(bytes)
    }

    fn visit_zip(
        &mut self,
        archive: &Archive,
        index: usize,
        path: &str,
        depth: usize,
    ) -> Result<()> {
        self.used.zips += 1;
        if depth >= MAX_ZIP_DEPTH {
            bail!(Reason::TooDeep);
        } else if self.used.zips > MAX_ZIPS {
            bail!(Reason::TooMany("zips", MAX_ZIPS));
        } else if depth > 0 {
            self.count_bytes_read(path, archive.entry(index)?.size)?;
        }
        self.upload.zipped = true;
        let inner = Archive::zip(archive.stream(index)?, path, MAX_ENTRIES)?;
        let files: Vec<(usize, &str)> = inner.names().enumerate().collect();
        self.visit_files(&inner, &files, &format!("{path}/"), depth + 1)
    }

    fn count_bytes_read(&mut self, path: &str, bytes: u64) -> Result<()> {
        self.used.bytes_read += bytes;
        if self.used.bytes_read > MAX_BYTES_READ {
            bail!(Reason::TooLarge(path.to_owned(), MAX_BYTES_READ >> 20));
        }
        Ok(())
    }
}

/// Whether a file is in `.git` or in cargo's build output. A module can also be named `target`, so
/// a Rust file inside a `src` folder or one of `packages` does not count as build output.
fn is_git_or_build_file(name: &str, packages: &[&str]) -> bool {
    let folders: Vec<&str> = name.split('/').collect();
    let output =
        folders.windows(2).position(|pair| matches!(pair, ["target", "debug" | "release"]));
    let is_source = |at: usize| {
        name.ends_with(".rs")
            && (folders[..at].contains(&"src")
                || packages
                    .iter()
                    .any(|package| at > package.matches('/').count() && name.starts_with(package)))
    };
    folders[..folders.len() - 1].contains(&".git") || output.is_some_and(|at| !is_source(at))
}

fn check_name(name: &str) -> Result<(), Reason> {
    let has_drive =
        matches!(name.as_bytes(), [letter, b':', b'/', ..] if letter.is_ascii_alphabetic());
    if name.starts_with('/') || has_drive || name.split('/').any(|part| part == "..") {
        Err(Reason::UnsafeName(name.to_owned()))
    } else if name.len() > MAX_PATH_BYTES || name.matches('/').count() > MAX_PATH_DEPTH {
        Err(Reason::TooDeep)
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{check_name, is_git_or_build_file};

    #[test]
    fn a_module_named_target_is_not_build_output() {
        for (name, packages, expected) in [
            (".git/config", &[][..], true),
            (".gitignore", &[], false),
            ("target/debug/build/out.rs", &[], true),
            ("target/debug/build/out.rs", &[""], true),
            ("src/target/debug/mod.rs", &[], false),
            ("a1/target/debug/mod.rs", &[], true),
            ("a1/target/debug/mod.rs", &[""], false),
        ] {
            assert_eq!(is_git_or_build_file(name, packages), expected, "{name} in {packages:?}");
        }
    }

    #[test]
    fn names_must_stay_inside_the_upload() {
        for (name, is_allowed) in [
            ("src/a1.rs", true),
            ("a..b.rs", true),
            ("/a1.rs", false),
            ("C:/a1.rs", false),
            ("src/../a1.rs", false),
        ] {
            assert_eq!(check_name(name).is_ok(), is_allowed, "{name}");
        }
    }
}
