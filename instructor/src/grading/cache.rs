//! Grading through a [`Store`], so that a batch can resume and regrade.

use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::Result;
use grader::{Builder, Course, Side, Sources, Toolchain};
use package::sha256;

use super::score::score;
use crate::jail::Jail;
use crate::report::Report;
use crate::rubric::key::{Key, support_files};
use crate::store::{Recipe, Store};

pub struct Cache<'a> {
    store: Store,
    builder: Builder<'a>,
    key: &'a Key<'a>,
    recipe: Recipe,
    /// Changes when a program would be graded differently.
    rubric: String,
    compiled: AtomicUsize,
}

impl<'a> Cache<'a> {
    pub fn new(
        store: Store,
        course: &Course,
        toolchain: &'a Toolchain,
        jail: &'a Jail,
        key: &'a Key<'a>,
    ) -> Result<Self> {
        let id = &key.spec.id;
        let builder = Builder::new(toolchain, jail, key.spec);
        let recipe = Recipe::of(&builder, &format!("{:?}", jail.layers()));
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
        Ok(Self { store, builder, key, recipe, rubric, compiled: AtomicUsize::new(0) })
    }

    /// How often the compiler was needed, the starter code included.
    pub fn compiled(&self) -> usize {
        self.compiled.load(Relaxed)
    }

    pub fn grade(&self, sources: &Sources) -> Result<Report> {
        let name = self.recipe.name(sources);
        let file = format!("{name}.report");
        let kept = self.store.load(&file, &self.rubric);
        if let Some(report) = kept.and_then(|json| serde_json::from_slice(&json).ok()) {
            return Ok(report);
        }
        let built = self.store.program(&name, &self.builder, || {
            self.compiled.fetch_add(1, Relaxed);
            self.builder.build(sources)
        })?;
        let report = score(self.key, built.as_ref())?;
        self.store.keep(&file, &self.rubric, &serde_json::to_vec(&report)?)?;
        Ok(report)
    }
}
