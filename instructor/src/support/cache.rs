//! A folder of results that need not be made again: compiled programs, and what they did.
//!
//! A file's name is a hash of all that its program was made from, and its first line a hash of
//! its contents and all else that they depend on. Whatever does not match is made again, so the
//! folder can be damaged or deleted without harm.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::Result;
use grader::{BuildError, Builder, Doubt, Program, Sources, write_whole};
use package::sha256;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Without a folder it keeps nothing.
pub struct Cache(pub Option<PathBuf>);

/// All besides the sources that decides how a program comes out.
pub struct BuildHash(String);

impl BuildHash {
    /// `confinement` describes the builder's.
    pub fn of(builder: &Builder, confinement: &str) -> Self {
        let ours = format!("{confinement} {}", this_program());
        Self(sha256(&[builder.recipe(), ours.into_bytes()].concat()))
    }

    /// The name under which all that comes of these sources is kept.
    pub fn name(&self, sources: &Sources) -> String {
        let parts = sources.files().map(|(name, text)| format!("\n{name} {}\n{text}", text.len()));
        sha256(format!("{}{}", self.0, parts.collect::<String>()).as_bytes())
    }
}

impl Cache {
    /// Calls `compile` only if nothing is kept under this name.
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

    /// Calls `find` only if nothing is kept in this file.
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
        write_whole(&folder.join(file), &[hash_line(depends_on, bytes).as_bytes(), bytes].concat())
    }

    pub fn load(&self, file: &str, depends_on: &str) -> Option<Vec<u8>> {
        let mut first_line = fs::read(self.0.as_ref()?.join(file)).ok()?;
        let bytes = first_line.split_off(first_line.iter().position(|&byte| byte == b'\n')? + 1);
        (first_line == hash_line(depends_on, &bytes).as_bytes()).then_some(bytes)
    }
}

fn hash_line(depends_on: &str, bytes: &[u8]) -> String {
    format!("{depends_on} {}\n", sha256(bytes))
}

/// Differs for another build of this program, which may word or judge things differently.
pub fn this_program() -> &'static str {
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
