//! Writes and verifies the manifest, `submission.toml`. It names the assignment and holds the
//! SHA-256 of each source file, which reveals a file that was edited after packaging.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};

use grader::{AssignmentId, Sources, text};
use hmac_sha256::Hash as Sha256;
use serde::Deserialize;

use crate::rejection::Reason;
use crate::release::Release;

pub const NAME: &str = "submission.toml";
const FORMAT: i64 = 1;

/// The `format` key alone. It is read first, because another format may have other keys.
#[derive(Deserialize)]
struct Versioned {
    format: i64,
}

#[derive(Deserialize)]
struct Manifest {
    assignment: String,
    files: BTreeMap<String, String>,
}

/// The SHA-256 of these bytes, in hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    hexadecimal(Sha256::hash(bytes))
}

/// Like [`sha256`], for contents that need not fit in memory.
pub fn sha256_of(contents: impl Read) -> io::Result<String> {
    let (mut contents, mut hasher) = (BufReader::new(contents), Sha256::new());
    while let part @ [_, ..] = contents.fill_buf()? {
        let length = part.len();
        hasher.update(part);
        contents.consume(length);
    }
    Ok(hexadecimal(hasher.finalize()))
}

fn hexadecimal(digest: [u8; 32]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn write(sources: &Sources, rustc: &str) -> String {
    // Neither an assignment's name nor a source's can hold a quote or a backslash.
    let rustc = rustc.replace(|c: char| c.is_control() || c == '"' || c == '\\', " ");
    let files = sources
        .files()
        .map(|(name, text)| format!("\"{name}\" = \"{}\"\n", sha256(text.as_bytes())));
    format!(
        "# Written by `package`. To change your submission, edit the source and package again.\n\
         format = {FORMAT}\nassignment = \"{}\"\nrustc = \"{rustc}\"\n\n[files]\n{}",
        sources.id(),
        files.collect::<String>()
    )
}

/// The Rust release that a manifest records.
pub fn release(manifest: &[u8]) -> Option<Release> {
    let manifest: toml::Table = toml::from_str(&text::decode(manifest)).ok()?;
    Release::of(manifest.get("rustc")?.as_str()?)
}

/// Checks the files that a manifest lists against their hashes, and returns them as sources. `file`
/// looks up a file by its path relative to the manifest.
pub fn verify<'a>(
    manifest: &[u8],
    file: impl Fn(&str) -> Option<Result<&'a [u8], Reason>>,
) -> Result<Sources, Reason> {
    let manifest = text::decode(manifest);
    let Versioned { format } = toml::from_str(&manifest).or(Err(Reason::BadManifest))?;
    if format != FORMAT {
        return Err(Reason::OtherFormat(format));
    }
    let manifest: Manifest = toml::from_str(&manifest).or(Err(Reason::BadManifest))?;
    let id = AssignmentId::new(&manifest.assignment).or(Err(Reason::BadManifest))?;

    let mut files = Vec::new();
    for name in manifest.files.keys() {
        let bytes = file(name).ok_or_else(|| Reason::MissingFile(name.clone()))??;
        files.push((name.clone(), bytes.to_vec()));
    }
    if files.is_empty() {
        return Err(Reason::BadManifest);
    }
    let sources = Sources::of_project(&id, files).or(Err(Reason::BadManifest))?;
    // The hashes cover the decoded text, so a file whose line endings were converted still matches.
    let edited =
        sources.files().find(|(name, text)| manifest.files[*name] != sha256(text.as_bytes()));
    match edited {
        Some((name, _)) => Err(Reason::Edited(name.to_owned())),
        None => Ok(sources),
    }
}
