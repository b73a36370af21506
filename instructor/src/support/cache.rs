//! Caches compiled programs and their results in a folder. A file is named after a hash of
//! everything that its program was built from. Its first line holds a cache key and a checksum of the
//! contents. A file that does not match is recomputed, so the folder can safely be damaged or
//! deleted.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::Result;
use grader::{BuildError, Builder, Doubt, Program, Sources, write_whole};
use package::sha256;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The cache's folder. With `None`, nothing is cached.
pub struct Cache(pub Option<PathBuf>);

/// A hash of everything that affects a compiled program, except its sources.
pub struct BuildHash(String);

impl BuildHash {
    /// Hashes the builder's settings. `confinement` describes the builder's sandbox.
    pub fn of(builder: &Builder, confinement: &str) -> Self {
        let ours = format!("{confinement} {}", build_id());
        Self(sha256(&[builder.recipe(), ours.into_bytes()].concat()))
    }

    /// Returns the name under which the program and results for these sources are cached.
    pub fn name(&self, sources: &Sources) -> String {
        let parts = sources.files().map(|(name, text)| format!("\n{name} {}\n{text}", text.len()));
        sha256(format!("{}{}", self.0, parts.collect::<String>()).as_bytes())
    }
}

impl Cache {
    /// Returns the cached program or compile error, or else calls `compile`. An error that a retry
    /// might cure is not cached.
    pub fn program<'b>(
        &self,
        name: &str,
        builder: &'b Builder,
        compile: impl FnOnce() -> Result<Result<Program<'b>, BuildError>>,
    ) -> Result<Result<Program<'b>, BuildError>> {
        let (program_file, error_file) = (format!("{name}.program"), format!("{name}.error"));
        if let Some(saved) = self.load(&program_file, "") {
            return builder.restore(&saved).map(Ok);
        }
        if let Some(error) = self
            .load(&error_file, "")
            .and_then(|json| serde_json::from_slice::<BuildError>(&json).ok())
            .filter(|error| error.doubt() == Doubt::None)
        {
            return Ok(Err(error));
        }
        let built = compile()?;
        match &built {
            _ if self.0.is_none() => {}
            Ok(program) => self.save(&program_file, "", &program.save()?)?,
            Err(error) if error.doubt() == Doubt::None => {
                self.save(&error_file, "", &serde_json::to_vec(error)?)?
            }
            Err(_) => {}
        }
        Ok(built)
    }

    /// Returns the value cached in `file` under the key `depends_on`, or else calls `find`.
    pub fn load_or_compute<T: Serialize + DeserializeOwned>(
        &self,
        file: &str,
        depends_on: &str,
        find: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if let Some(kept) =
            self.load(file, depends_on).and_then(|json| serde_json::from_slice(&json).ok())
        {
            return Ok(kept);
        }
        let found = find()?;
        self.save(file, depends_on, &serde_json::to_vec(&found)?)?;
        Ok(found)
    }

    pub fn remove_program(&self, name: &str) {
        if let Some(folder) = &self.0 {
            let _ = fs::remove_file(folder.join(format!("{name}.program")));
        }
    }

    pub fn save(&self, file: &str, depends_on: &str, bytes: &[u8]) -> Result<()> {
        let Some(folder) = &self.0 else { return Ok(()) };
        write_whole(&folder.join(file), &[header(depends_on, bytes).as_bytes(), bytes].concat())
    }

    pub fn load(&self, file: &str, depends_on: &str) -> Option<Vec<u8>> {
        let mut first_line = fs::read(self.0.as_ref()?.join(file)).ok()?;
        let bytes = first_line.split_off(first_line.iter().position(|&byte| byte == b'\n')? + 1);
        (first_line == header(depends_on, &bytes).as_bytes()).then_some(bytes)
    }
}

fn header(depends_on: &str, bytes: &[u8]) -> String {
    format!("{depends_on} {} {:08x}\n", bytes.len(), crc32fast::hash(bytes))
}

/// Identifies this build of `instructor`. Another build may word or judge results differently.
pub fn build_id() -> &'static str {
    static BUILD_ID: LazyLock<String> = LazyLock::new(|| {
        format!(
            "{:?}",
            std::env::current_exe()
                .and_then(fs::metadata)
                .map(|file| (file.len(), file.modified().ok()))
                .ok()
        )
    });
    &BUILD_ID
}
