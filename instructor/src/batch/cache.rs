//! Compiled programs and reports, kept so that a batch can resume and regrade.
//!
//! A file's name is a hash of all that its program was made from, and its first line a hash of
//! its contents and all else that they depend on. Whatever does not match is made again, so the
//! folder can be damaged or deleted without harm.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::Result;
use grader::{BuildError, Builder, Course, Program, Side, Sources, Toolchain, write_whole};
use package::sha256;

use crate::jail::Jail;
use crate::key::{Key, support_files};
use crate::report::Report;

pub struct Cache<'a> {
    folder: PathBuf,
    builder: Builder<'a>,
    key: &'a Key<'a>,
    /// Changes when a program would come out differently.
    recipe: String,
    /// Changes when a program would be graded differently.
    rubric: String,
    compiled: AtomicUsize,
}

impl<'a> Cache<'a> {
    pub fn new(
        folder: PathBuf,
        course: &Course,
        toolchain: &'a Toolchain,
        jail: &'a Jail,
        key: &'a Key<'a>,
    ) -> Result<Self> {
        let id = &key.spec.id;
        let builder = Builder::new(toolchain, jail, key.spec);
        let recipe = sha256(
            &[
                builder.recipe(),
                format!("{:?} {}", jail.layers(), env!("CARGO_PKG_VERSION")).into_bytes(),
            ]
            .concat(),
        );
        let specs = ["spec", "hidden"]
            .map(|name| fs::read(course.root().join(format!("specs/{id}/{name}.toml"))).ok());
        // Another build of this program may word or judge things differently.
        let this_program = std::env::current_exe()
            .and_then(fs::metadata)
            .map(|it| (it.len(), it.modified().ok()))
            .ok();
        let rubric =
            (specs, course.sources(Side::Reference, id)?, support_files(course, id)?, this_program);
        let rubric = sha256(format!("{rubric:?}").as_bytes());
        Ok(Self { folder, builder, key, recipe, rubric, compiled: AtomicUsize::new(0) })
    }

    /// How often the compiler was needed, the starter code included.
    pub fn compiled(&self) -> usize {
        self.compiled.load(Relaxed)
    }

    pub fn grade(&self, sources: &Sources) -> Result<Report> {
        let parts = sources.files().map(|(name, text)| format!("\n{name} {}\n{text}", text.len()));
        let name = sha256(format!("{}{}", self.recipe, parts.collect::<String>()).as_bytes());
        let file = format!("{name}.report");
        if let Some(report) =
            self.load(&file, &self.rubric).and_then(|json| serde_json::from_slice(&json).ok())
        {
            return Ok(report);
        }
        let report = self.key.grade(self.build(&name, sources)?.as_ref())?;
        self.store(&file, &self.rubric, &serde_json::to_vec(&report)?)?;
        Ok(report)
    }

    fn build(&self, name: &str, sources: &Sources) -> Result<Result<Program<'_>, BuildError>> {
        let (program_file, error_file) = (format!("{name}.program"), format!("{name}.error"));
        if let Some(saved) = self.load(&program_file, "") {
            return self.builder.restore(&saved).map(Ok);
        }
        if let Some(error) =
            self.load(&error_file, "").and_then(|json| serde_json::from_slice(&json).ok())
        {
            return Ok(Err(error));
        }
        self.compiled.fetch_add(1, Relaxed);
        let built = self.builder.build(sources)?;
        match &built {
            Ok(program) => self.store(&program_file, "", &program.save()?)?,
            Err(error) => self.store(&error_file, "", &serde_json::to_vec(error)?)?,
        }
        Ok(built)
    }

    fn store(&self, name: &str, depends_on: &str, bytes: &[u8]) -> Result<()> {
        write_whole(&self.folder.join(name), &[seal(depends_on, bytes).as_bytes(), bytes].concat())
    }

    fn load(&self, name: &str, depends_on: &str) -> Option<Vec<u8>> {
        let mut first_line = fs::read(self.folder.join(name)).ok()?;
        let bytes = first_line.split_off(first_line.iter().position(|&byte| byte == b'\n')? + 1);
        (first_line == seal(depends_on, &bytes).as_bytes()).then_some(bytes)
    }
}

fn seal(depends_on: &str, bytes: &[u8]) -> String {
    format!("{depends_on} {}\n", sha256(bytes))
}
