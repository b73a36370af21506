//! `tests.toml`: the names of the public tests, and the doc tests in full. A handout has no reference
//! to learn them from, and must not depend on the output of the student's rustdoc.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Case, DocTest, FunctionKind, ReferenceResults, Spec, TestFile};
use crate::project::course::Course;
use crate::project::document::Document;

const FILE: &str = "tests.toml";

#[derive(Deserialize, Serialize)]
struct Listing {
    format: u32,
    tests: BTreeMap<String, Vec<String>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    unimplemented: BTreeMap<String, Vec<String>>,
    /// The doc tests of each library, by its root.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    doc_tests: BTreeMap<String, ListedDocTests>,
}

#[derive(Deserialize, Serialize)]
struct ListedDocTests {
    reference: Option<ReferenceResults>,
    tests: Vec<DocTest>,
}

impl Spec {
    /// Each file of tests, with its function's index.
    pub(crate) fn test_files(&self) -> impl Iterator<Item = (usize, &TestFile)> {
        self.functions.iter().enumerate().filter_map(|(index, function)| match &function.kind {
            FunctionKind::Tests(file) => Some((index, file)),
            _ => None,
        })
    }

    /// Takes the tests from `tests.toml`, and returns whether there is such a file.
    pub(super) fn read_listing(&mut self, course: &Course) -> Result<bool> {
        if !course.root().join(format!("specs/{}/{FILE}", self.id)).exists() {
            return Ok(false);
        }
        let mut listing: Listing = Document::read(course, &self.id, FILE)?.parse()?;
        for (_, file) in self.test_files() {
            let names = listing.tests.remove(&file.path).unwrap_or_default();
            file.unimplemented
                .get_or_init(|| listing.unimplemented.remove(&file.path).unwrap_or_default());
            file.cases.get_or_init(|| {
                names.into_iter().map(|name| Case { name, is_free: false }).collect()
            });
        }
        let listed = |root: &str| listing.doc_tests.get(root);
        self.functions.extend(self.doc_test_functions(|_, root| {
            Ok(listed(root).map(|listed| listed.tests.clone()).unwrap_or_default())
        })?);
        for (_, all) in self.doc_tests() {
            if let Some(results) = listed(&all.root).and_then(|listed| listed.reference.clone()) {
                all.reference.get_or_init(|| results);
            }
        }
        Ok(true)
    }

    /// The name and the text of the file that tells a handout's grader which tests there are.
    pub fn listing(&self) -> Result<(&'static str, String)> {
        let doc_tests = self.doc_tests().map(|(_, all)| {
            let (reference, tests) = (all.reference.get().cloned(), all.tests.clone());
            (all.root.clone(), ListedDocTests { reference, tests })
        });
        let mut listing = Listing {
            format: 1,
            tests: BTreeMap::new(),
            unimplemented: BTreeMap::new(),
            doc_tests: doc_tests.collect(),
        };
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
