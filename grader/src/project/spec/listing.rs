//! `tests.toml`: the names of the public tests. A handout has no reference to learn them from.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Case, FunctionKind, Spec, TestFile};
use crate::project::course::Course;
use crate::project::document::Document;

const FILE: &str = "tests.toml";

#[derive(Deserialize, Serialize)]
struct Listing {
    format: u32,
    tests: BTreeMap<String, Vec<String>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    unimplemented: BTreeMap<String, Vec<String>>,
}

impl Spec {
    /// Each file of tests, with its function's index.
    pub(crate) fn test_files(&self) -> impl Iterator<Item = (usize, &TestFile)> {
        self.functions.iter().enumerate().filter_map(|(index, function)| match &function.kind {
            FunctionKind::Tests(file) => Some((index, file)),
            _ => None,
        })
    }

    pub(super) fn read_listing(&self, course: &Course) -> Result<()> {
        if course.root().join(format!("specs/{}/{FILE}", self.id)).exists() {
            let mut listing: Listing = Document::read(course, &self.id, FILE)?.parse()?;
            for (_, file) in self.test_files() {
                let names = listing.tests.remove(&file.path).unwrap_or_default();
                file.unimplemented
                    .get_or_init(|| listing.unimplemented.remove(&file.path).unwrap_or_default());
                file.cases.get_or_init(|| {
                    names.into_iter().map(|name| Case { name, is_free: false }).collect()
                });
            }
        }
        Ok(())
    }

    /// The name and the text of the file that tells a handout's grader which tests there are.
    pub fn listing(&self) -> Result<(&'static str, String)> {
        let mut listing =
            Listing { format: 1, tests: BTreeMap::new(), unimplemented: BTreeMap::new() };
        for (_, file) in self.test_files().filter(|(_, file)| !file.is_hidden) {
            let names = file.cases.get().into_iter().flatten().map(|case| case.name.clone());
            listing.tests.insert(file.path.clone(), names.collect());
            if let Some(names) = file.unimplemented.get().filter(|names| !names.is_empty()) {
                listing.unimplemented.insert(file.path.clone(), names.clone());
            }
        }
        Ok((FILE, toml::to_string_pretty(&listing)?))
    }
}
