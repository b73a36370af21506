//! Writes reproducible zips: the same files give the same bytes at any time and on any system.

use std::io::{Cursor, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use grader::Sources;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipWriter};

use crate::manifest;

/// Builds the package of these sources. `rustc` is the compiler's version, which the manifest
/// records.
pub fn pack(sources: &Sources, rustc: &str) -> Result<Vec<u8>> {
    let manifest = manifest::write(sources, rustc);
    let files = [(manifest::NAME, manifest.as_str())].into_iter().chain(sources.files());
    zip_files(files.map(|(name, text)| (name, text.as_bytes())), &sources.stamp())
}

/// Builds a zip from names and contents. A file that starts with `#!/` is marked executable.
pub fn zip_files<'a>(
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
    comment: &str,
) -> Result<Vec<u8>> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .last_modified_time(DateTime::default())
        .system(System::Unix);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let mode = if bytes.starts_with(b"#!/") { 0o755 } else { 0o644 };
        zip.start_file(name, options.unix_permissions(mode))?;
        zip.write_all(bytes)?;
    }
    zip.set_comment(comment)?;
    Ok(zip.finish()?.into_inner())
}

/// Fails if writing to this path would overwrite something that is not a zip.
pub fn ensure_replaceable(path: &Path) -> Result<()> {
    let named_zip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"));
    let is_zip = || path.is_file() && std::fs::read(path).is_ok_and(|old| old.starts_with(b"PK"));
    ensure!(
        named_zip || !path.exists() || is_zip(),
        "{} exists and is not a zip, so it was left alone. Give -o a name that ends in .zip",
        path.display()
    );
    Ok(())
}
