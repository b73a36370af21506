//! Reads zips and folders through one interface.
//!
//! An [`Archive`] is a list of entries, which are read by index. Archives are untrusted, so the
//! number of entries is limited, and an entry is never read far past its declared size.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail};
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use crate::rejection::Reason;

/// A folder deeper than this is listed as a single entry, which causes its upload to be rejected.
const MAX_FOLDER_DEPTH: usize = 64;
const MAX_EXPORT_ENTRIES: usize = 500_000;
/// How many bytes the zip reader may read for each allowed entry while it loads the directory.
const DIRECTORY_BYTES_PER_ENTRY: u64 = 256;

pub(crate) trait Stream: Read + Seek + Send {}
impl<T: Read + Seek + Send> Stream for T {}

/// The files of a zip or a folder, such as one upload or a bulk download of many.
pub struct Archive {
    pub(crate) entries: Vec<Entry>,
    zip: Option<Mutex<ZipArchive<LimitedReader>>>,
}

pub(crate) struct Entry {
    /// The path, with `/` between folders. It is untrusted, so never join it to a path on disk.
    pub name: String,
    /// The size that the archive declares. Reading fails if the entry turns out to be larger.
    pub size: u64,
    location: Location,
}

/// Where an entry's contents are.
enum Location {
    Disk(PathBuf),
    Zip(usize),
    /// A link, a device or a pipe.
    NotAFile,
}

impl Entry {
    pub fn is_file(&self) -> bool {
        !matches!(self.location, Location::NotAFile)
    }
}

impl Archive {
    /// Opens a folder or a zip that holds many uploads.
    pub fn open(path: &Path) -> Result<Self> {
        let open = || match fs::metadata(path)? {
            metadata if metadata.is_dir() => Self::on_disk(path, MAX_EXPORT_ENTRIES),
            metadata if metadata.is_file() => {
                Self::zip(Box::new(File::open(path)?), &file_name(path), MAX_EXPORT_ENTRIES)
            }
            _ => bail!("it is neither a file nor a folder"),
        };
        open().with_context(|| {
            format!(
                "cannot read {} (give the downloaded zip, or its unpacked folder)",
                path.display()
            )
        })
    }

    /// The name of each file, with `/` between folders, in the order of the files' indexes.
    /// Metadata files that macOS and Windows add, such as `.DS_Store`, are left out.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    /// Reads a file. It is an error if the file is larger than `max_bytes`.
    pub fn read(&self, index: usize, max_bytes: u64) -> Result<Vec<u8>> {
        let entry = self.entry(index)?;
        if entry.size > max_bytes {
            bail!(Reason::TooLarge(entry.name.clone(), max_bytes >> 20));
        }
        let mut bytes = Vec::new();
        self.copy(index, u64::MAX, &mut bytes)?;
        Ok(bytes)
    }

    pub(crate) fn entry(&self, index: usize) -> Result<&Entry> {
        self.entries.get(index).context("the archive has no such entry")
    }

    /// Opens a folder. A single file is treated as a folder that holds only that file.
    pub(crate) fn on_disk(path: &Path, max_entries: usize) -> Result<Self> {
        let mut archive = Self { entries: Vec::new(), zip: None };
        let metadata = fs::metadata(path)
            .with_context(|| format!("cannot read {} (check the path)", path.display()))?;
        if metadata.is_dir() {
            archive.list(path, "", &mut 0, max_entries)?;
            archive.entries.sort_by(|a, b| a.name.cmp(&b.name));
        } else {
            archive.entries.push(disk_entry(file_name(path), path.into(), &metadata));
        }
        Ok(archive)
    }

    fn list(
        &mut self,
        folder: &Path,
        prefix: &str,
        seen: &mut usize,
        max_entries: usize,
    ) -> Result<()> {
        let failed = || format!("cannot list {} (check its permissions)", folder.display());
        for entry in fs::read_dir(folder).with_context(failed)? {
            *seen += 1;
            if *seen > max_entries {
                bail!(Reason::TooMany("entries", max_entries));
            }
            let entry = entry.with_context(failed)?;
            let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
            // This does not follow links.
            let metadata = entry.metadata().with_context(failed)?;
            if metadata.is_dir() && prefix.matches('/').count() < MAX_FOLDER_DEPTH {
                self.list(&entry.path(), &format!("{name}/"), seen, max_entries)?;
            } else if let Some(name) = normalize_name(&name) {
                self.entries.push(disk_entry(name, entry.path(), &metadata));
            }
        }
        Ok(())
    }

    pub(crate) fn zip(mut stream: Box<dyn Stream>, name: &str, max_entries: usize) -> Result<Self> {
        if !has_end_record(&mut stream).map_err(|error| zip_error(error.into(), name))? {
            bail!(Reason::Damaged(name.to_owned()));
        }
        // The zip crate loads the whole directory before it reports the number of entries, so a
        // read budget is the only way to stop it early.
        let budget = Arc::new(AtomicU64::new(max_entries as u64 * DIRECTORY_BYTES_PER_ENTRY));
        let zip = ZipArchive::new(LimitedReader {
            stream: BufReader::new(stream),
            budget: Arc::clone(&budget),
        });
        let declared = zip.as_ref().map_or(0, ZipArchive::len);
        let exhausted = budget.swap(u64::MAX, Relaxed) == 0;
        if declared > max_entries || exhausted {
            bail!(Reason::TooMany("entries", max_entries));
        }
        let zip = zip.map_err(|error| zip_error(error, name))?;
        if zip.has_duplicate_names() {
            bail!(Reason::DuplicateName);
        }
        let mut entries = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(|error| zip_error(error, name))?;
            // Many programs write UTF-8 without setting the flag that says so.
            let written =
                std::str::from_utf8(entry.name_raw()).map(Into::into).or_else(|_| entry.name());
            if let Some(name) = normalize_name(&written.map_err(|error| zip_error(error, name))?) {
                let location =
                    if entry.is_symlink() { Location::NotAFile } else { Location::Zip(index) };
                entries.push(Entry { name, size: entry.size(), location });
            }
        }
        Ok(Self { entries, zip: Some(Mutex::new(zip)) })
    }

    /// Opens an entry as a seekable stream, so that a zip inside this archive can be read.
    pub(crate) fn stream(&self, index: usize) -> Result<Box<dyn Stream>> {
        if let Location::Disk(path) = &self.entry(index)?.location {
            return Ok(Box::new(open_file(path)?));
        }
        let mut spool = tempfile::spooled_tempfile(4 << 20);
        self.copy(index, u64::MAX, &mut spool)?;
        Ok(Box::new(spool))
    }

    /// Copies up to `wanted` bytes of an entry. Fails if they exceed the entry's declared size.
    pub(crate) fn copy(&self, index: usize, wanted: u64, to: &mut dyn io::Write) -> Result<()> {
        let Entry { name, size, location } = self.entry(index)?;
        // Asking for one extra byte makes the zip reader check the CRC, or reveals a false size.
        let wanted = wanted.min(size.saturating_add(1));
        let copied = match (location, &self.zip) {
            (Location::Disk(path), _) => io::copy(&mut open_file(path)?.take(wanted), to),
            (Location::Zip(index), Some(zip)) => {
                let mut zip = zip.lock().unwrap_or_else(PoisonError::into_inner);
                let entry = zip.by_index_data(*index).map_err(|error| zip_error(error, name))?;
                if entry.encrypted() {
                    bail!(Reason::Encrypted(name.clone()));
                }
                if ![CompressionMethod::Stored, CompressionMethod::Deflated]
                    .contains(&entry.compression())
                {
                    bail!(Reason::Compression(name.clone()));
                }
                io::copy(
                    &mut zip.by_index(*index).map_err(|error| zip_error(error, name))?.take(wanted),
                    to,
                )
            }
            _ => bail!(Reason::NotAFile(name.clone())),
        };
        if copied.map_err(|error| zip_error(error.into(), name))? > *size {
            bail!(Reason::Damaged(name.clone()));
        }
        Ok(())
    }
}

/// Whether the stream has the end-of-central-directory record that ends every zip. Without this
/// check, the search for that record in a large truncated zip would use up the read budget, and the
/// zip would be rejected for having too many entries.
fn has_end_record(stream: &mut dyn Stream) -> io::Result<bool> {
    const MAX_END_RECORD_BYTES: u64 = 22 + u16::MAX as u64;
    let length = stream.seek(SeekFrom::End(0))?;
    stream.seek(SeekFrom::Start(length.saturating_sub(MAX_END_RECORD_BYTES)))?;
    let mut end = Vec::new();
    stream.read_to_end(&mut end)?;
    Ok(end.windows(4).rev().any(|bytes| bytes == b"PK\x05\x06"))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().replace(['\\', ':'], "_")
}

fn open_file(path: &Path) -> Result<File> {
    File::open(path)
        .with_context(|| format!("cannot read {} (check its permissions)", path.display()))
}

fn disk_entry(name: String, path: PathBuf, metadata: &fs::Metadata) -> Entry {
    let location = if metadata.is_file() { Location::Disk(path) } else { Location::NotAFile };
    Entry { name, size: metadata.len(), location }
}

/// Normalizes an entry's name to use `/` and no `.` parts. Returns `None` for a folder, and for
/// metadata that a file manager added.
fn normalize_name(name: &str) -> Option<String> {
    let name = name.replace('\\', "/");
    let parts: Vec<&str> = name.split('/').filter(|&part| part != ".").collect();
    let last = *parts.last()?;
    let junk =
        ["", ".DS_Store", "Thumbs.db", "desktop.ini"].contains(&last) || last.starts_with("._");
    (!junk && !parts.contains(&"__MACOSX")).then(|| parts.join("/"))
}

/// Classifies an error. A disk failure is the machine's fault. Anything else, including a seek to
/// an invalid offset, means that the zip is damaged.
fn zip_error(error: ZipError, name: &str) -> anyhow::Error {
    match error {
        ZipError::Io(error)
            if error.raw_os_error().is_some() && error.kind() != io::ErrorKind::InvalidInput =>
        {
            anyhow!(error).context(format!("cannot read {name}"))
        }
        _ => anyhow!(Reason::Damaged(name.to_owned())),
    }
}

/// A reader that fails once it has used up its budget of bytes.
struct LimitedReader {
    stream: BufReader<Box<dyn Stream>>,
    budget: Arc<AtomicU64>,
}

impl Read for LimitedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let budget = self.budget.load(Relaxed);
        if budget == 0 {
            return Err(io::Error::other("the zip's directory is too long"));
        }
        let read = self.stream.read(buffer)?;
        self.budget.store(budget.saturating_sub(read as u64), Relaxed);
        Ok(read)
    }
}

impl Seek for LimitedReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.stream.seek(to)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.stream.stream_position()
    }
}

#[cfg(test)]
mod tests {
    use super::normalize_name;

    #[test]
    fn names_are_normalized_and_metadata_is_dropped() {
        for (name, expected) in [
            ("./src/./a1.rs", Some("src/a1.rs")),
            (r"src\a1.rs", Some("src/a1.rs")),
            // Kept as it is, so that the upload is later rejected for this name.
            ("../a1.rs", Some("../a1.rs")),
            ("src/", None),
            ("src/.DS_Store", None),
            ("src/._a1.rs", None),
            ("__MACOSX/a1.rs", None),
        ] {
            assert_eq!(normalize_name(name).as_deref(), expected, "{name}");
        }
    }
}
