//! Reads `spec.toml`, which says what an assignment grades and within which limits.
//!
//! A [`Spec`] lists [`Function`]s, one for each thing that is graded. Each has a [`Signature`] and
//! smoke [`Vector`]s. A crate assignment also has a [`Package`], and [`Style`] holds the style
//! rules.

mod by_kind;
mod doc_test;
mod doc_tests;
mod for_cargo;
mod function;
mod kind;
mod layout;
mod listing;
mod literal;
mod package;
mod signature;
mod style;
mod test_files;
mod vector;

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use serde::Deserialize;

use super::course::Course;
use super::document::Document;
use super::submit::Submit;
use crate::files::Files;
use crate::model::assignment::{AssignmentId, Side};
use crate::model::limits::Limits;
use crate::process::Needs;
use crate::text;
pub(crate) use doc_test::{DocTest, Expectation, ReferenceResults};
pub use for_cargo::{CargoProject, CargoSettings, IdlePattern};
pub use function::{Function, RawVector, Vector};
use function::{RawFunction, RawProgram};
pub use kind::Case;
pub(crate) use kind::{Binary, DocTests, FunctionKind, TestFile};
pub use layout::Layout;
pub use literal::Literal;
use package::CargoOptions;
pub(crate) use package::Package;
pub use signature::Signature;
pub use style::Stake;
pub(crate) use style::{CLIPPY, FORBID, RUSTFMT, Style};

pub(crate) const DRIVERS: &str = "drivers.rs";
pub(crate) const CHECKERS: &str = "checkers.rs";
pub(crate) const RUSTFMT_SETTINGS: &str = "rustfmt.toml";
/// A copy of a module's stubs. It shows which uses of `rustfmt::skip` and of macros with braces
/// came from the course, so that the student is not blamed for them.
pub(crate) const STARTER: &str = "starter.txt";

/// The part of an assignment that students may see: what is graded, and how it is built and run.
#[derive(Debug)]
pub struct Spec {
    /// The assignment's name.
    pub id: AssignmentId,
    /// Its title.
    pub title: String,
    /// All that is graded: functions and drivers in the spec's order, programs, files of tests, and
    /// the style.
    pub functions: Vec<Function>,
    pub(crate) allow_unsafe: bool,
    /// What its programs and tests may do.
    pub(crate) needs: Needs<'static>,
    pub(crate) optimise: bool,
    pub(crate) limits: Limits,
    pub(crate) style: Style,
    /// Patterns for the tests that are never run.
    pub(crate) skip: Vec<String>,
    /// Each crate and each test that has been found, whether or not it is run.
    found: Mutex<BTreeSet<String>>,
    /// The drivers, the checkers and the settings for rustfmt, where there are any.
    pub(crate) files: Files,
    /// `None` for a module assignment.
    pub(crate) package: Option<Package>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct RawSpec {
    /// The version of this file's format, which is 1.
    #[serde(rename = "format")]
    _format: u32,
    /// The assignment's title.
    title: String,
    /// Whether solutions may use `unsafe`.
    #[serde(default)]
    allow_unsafe: bool,
    /// Whether tests and programs may write in their own copy of the package.
    #[serde(default)]
    allow_write: bool,
    /// Whether tests and programs may start other programs: the package's own, and the system's.
    #[serde(default)]
    allow_processes: bool,
    /// Whether tests and programs may use TCP and UDP on loopback.
    #[serde(default)]
    allow_loopback: bool,
    /// Whether to compile with optimisation.
    #[serde(default, alias = "optimize")]
    optimise: bool,
    /// Cargo features to turn on, besides the default ones.
    #[serde(default)]
    features: Vec<String>,
    /// The files that students hand in, as paths or globs. A folder stands for its `.rs` files.
    #[serde(default)]
    submit: Vec<String>,
    /// Source files that the course provides, and that students do not hand in.
    #[serde(default)]
    keep: Vec<String>,
    /// Tests, or files of tests, that are never run. `*` matches any text.
    #[serde(default)]
    skip: Vec<String>,
    cargo: Option<CargoOptions>,
    #[serde(default)]
    limits: Limits,
    #[serde(default)]
    style: Style,
    /// The functions and drivers that are graded.
    #[serde(default)]
    function: Vec<RawFunction>,
    /// The programs that are graded by their output and exit status.
    #[serde(default)]
    program: Vec<RawProgram>,
}

impl Spec {
    /// Reads the spec. `find_doc_tests` is given the root of each library, unless a `tests.toml`
    /// lists the doc tests. Finding them needs the compiler, which this layer does not know.
    pub(crate) fn read(
        course: &Course,
        id: &AssignmentId,
        find_doc_tests: impl Fn(&Course, &Spec, &Package, &str) -> Result<Vec<DocTest>>,
    ) -> Result<Self> {
        let document = &Document::read(course, id, "spec.toml")?;
        let raw: RawSpec = document.parse()?;
        let read_package = || {
            let submit = Submit { submit: raw.submit.clone(), keep: raw.keep.clone() };
            Package::read(course, id, submit, raw.features.clone(), raw.cargo.clone())
        };
        let package = course.is_crate(id).then(read_package).transpose()?;
        let for_crates = format!(
            "for a crate assignment, and there is no student/{id}/Cargo.toml. Add that package"
        );
        if package.is_none()
            && (raw.allow_write
                || raw.allow_processes
                || raw.allow_loopback
                || raw.cargo.is_some()
                || [&raw.features, &raw.submit, &raw.keep, &raw.skip]
                    .iter()
                    .any(|list| !list.is_empty()))
        {
            return document.fail(
                0..0,
                format!("`allow_write`, `allow_processes`, `allow_loopback`, `features`, `submit`, `keep`, `skip` and [cargo] are {for_crates}"),
            );
        }
        let mut files = read_files(course, id, package.as_ref());
        files.retain(|name, _| {
            ![RUSTFMT_SETTINGS, STARTER].contains(&name.as_str())
                || raw.style.rules().iter().any(|stake| stake.rule == RUSTFMT)
        });

        let drivers = files.get(DRIVERS).map(|bytes| text::decode(bytes)).unwrap_or_default();
        let plain = raw
            .function
            .into_iter()
            .map(|table| (table.span(), Function::parse(table, &drivers, document)));
        let binary =
            |name: &str| package.as_ref().map(|package| package.binary(name)).unwrap_or_default();
        let programs = raw
            .program
            .into_iter()
            .map(|table| (table.name.span(), Function::parse_program(table, binary, document)));
        let mut functions: Vec<Function> = Vec::new();
        for (at, function) in plain.chain(programs) {
            let function = function?;
            let name = function.name();
            let lacks = |file| format!("`{name}` needs specs/{id}/{file}. Write that file");
            let problem = if functions.iter().any(|earlier| earlier.name() == name) {
                format!("`{name}` is duplicated. Rename or remove one")
            } else if package.is_none() && !function.is_plain() {
                format!("drivers and programs are {for_crates}")
            } else if matches!(function.kind, FunctionKind::Driver) && !files.contains_key(DRIVERS)
            {
                lacks(DRIVERS)
            } else if function.needs_checkers() && !files.contains_key(CHECKERS) {
                lacks(CHECKERS)
            } else {
                functions.push(function);
                continue;
            };
            return document.fail(at, problem);
        }
        let (writes, processes, loopback) =
            (raw.allow_write, raw.allow_processes, raw.allow_loopback);
        let needs = Needs { writes, processes, loopback, ..Needs::default() };
        let RawSpec { title, allow_unsafe, optimise, limits, style, skip, .. } = raw;
        let (tests, rules) =
            (package.as_ref().map(Package::public_tests).transpose()?, style.function(document)?);
        let id = id.clone();
        let mut spec = Self {
            id,
            title,
            functions,
            allow_unsafe,
            needs,
            optimise,
            limits,
            style,
            skip,
            found: Mutex::default(),
            files,
            package,
        };
        spec.add_tests(tests.unwrap_or_default());
        if !spec.read_listing(course)? {
            let find = |package: &Package, root: &str| find_doc_tests(course, &spec, package, root);
            spec.functions.extend(spec.doc_test_functions(find)?);
        }
        spec.functions.extend(rules);
        Ok(spec)
    }

    fn add_tests(&mut self, mut files: Vec<Function>) {
        // The part of a pattern before its first `::` names the crate.
        let is_chosen = |file: &Function, pattern: &str| {
            let name = file.case_name("");
            text::matches(pattern.split("::").next().unwrap_or(pattern), name.trim_end_matches(':'))
        };
        files.retain(|file| self.counts(file.name(), |pattern| is_chosen(file, pattern)));
        self.functions.extend(files);
    }

    /// Whether the test of this full name is run, as far as `skip` and `only` are concerned.
    pub(crate) fn runs(&self, test: &str) -> bool {
        self.counts(test, |pattern| chooses(pattern, test))
    }

    fn counts(&self, name: &str, is_chosen_by: impl Fn(&str) -> bool) -> bool {
        self.found.lock().unwrap_or_else(PoisonError::into_inner).insert(name.into());
        let only = self.cargo().map_or(&[][..], |cargo| &cargo.only);
        !self.skip.iter().any(|pattern| text::matches(pattern, name))
            && (only.is_empty() || only.iter().any(|pattern| is_chosen_by(pattern)))
    }

    pub(crate) fn cargo(&self) -> Option<&CargoOptions> {
        self.package.as_ref()?.cargo.as_ref()
    }

    /// Adds the tests in `specs/ID/hidden/`, for grading. No smoke test touches them.
    pub fn with_hidden_tests(mut self, course: &Course) -> Result<Self> {
        let folder = course.root().join(format!("specs/{}/hidden", self.id));
        let tests =
            self.package.as_mut().map(|package| package.read_hidden(&folder)).transpose()?;
        self.add_tests(tests.unwrap_or_default());
        Ok(self)
    }

    /// The files in the assignment's folder that students get too, besides the text and the spec.
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..]))
    }

    /// Returns a cache key of everything in the spec that affects how this function is run and
    /// judged.
    pub fn conditions(&self, function: usize) -> String {
        let names: Vec<&str> = self.functions.iter().map(Function::name).collect();
        format!(
            "{:?}",
            (self.functions.get(function), self.limits, self.needs, names, self.cargo())
        )
    }

    /// Whether the assignment is a Cargo project, and not a module.
    pub fn is_crate(&self) -> bool {
        self.package.is_some()
    }

    /// What the sandbox has to allow its tests and programs.
    pub fn needs(&self) -> Needs<'static> {
        self.needs
    }

    /// The index of the function of this name.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.functions.iter().position(|function| function.name() == name)
    }

    /// Returns what each style rule is worth, with the index of the [`Function`] that represents
    /// the style check.
    pub fn stakes(&self) -> impl Iterator<Item = (usize, Stake)> {
        let index = self
            .functions
            .iter()
            .position(|function| matches!(function.kind, FunctionKind::Style(_)));
        index
            .into_iter()
            .flat_map(|index| self.style.rules().into_iter().map(move |stake| (index, stake)))
    }
}

/// Whether a pattern of `only` matches a test's full name, or a module or crate that holds the test.
fn chooses(pattern: &str, test: &str) -> bool {
    ["", "::*", ": *"].iter().any(|rest| text::matches(&format!("{pattern}{rest}"), test))
}

fn read_files(course: &Course, id: &AssignmentId, package: Option<&Package>) -> Files {
    let read = |path: String| std::fs::read(course.root().join(path)).ok();
    let code = [DRIVERS, CHECKERS].map(|name| (name, read(format!("specs/{id}/{name}"))));
    let own = package.and_then(|package| package.files.get(RUSTFMT_SETTINGS).cloned());
    let settings = own
        .or_else(|| read(format!("specs/{id}/{RUSTFMT_SETTINGS}")))
        .or_else(|| read(RUSTFMT_SETTINGS.into()));
    let stubs = || {
        let sources = course.sources(Side::Student, id).ok().filter(|_| package.is_none())?;
        Some(sources.files().map(|(_, text)| text).collect::<String>().into_bytes())
    };
    let starter = read(format!("specs/{id}/{STARTER}")).or_else(stubs);
    let all = code.into_iter().chain([(RUSTFMT_SETTINGS, settings), (STARTER, starter)]);
    all.filter_map(|(name, bytes)| Some((name.to_owned(), text::decode(&bytes?).into_bytes())))
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_schema_for_editors_is_made_from_the_types() {
        let generator = schemars::generate::SchemaSettings::draft07().into_generator();
        let mut schema = generator.into_root_schema_for::<super::RawSpec>().to_value();
        schema["title"] = "spec.toml".into();
        // The parser also takes this spelling, which a derived schema does not list.
        schema["properties"]["optimize"] = schema["properties"]["optimise"].clone();
        // An editor would otherwise take a value of any type for a table that has no keys.
        let vector = schema["definitions"]["RawVector"]["properties"].as_object_mut().unwrap();
        vector.values_mut().for_each(|value| value["additionalProperties"] = true.into());
        let path = testkit::repository().join("instructor/templates/new/spec.schema.json");
        expect_test::expect_file![path].assert_eq(&format!("{schema:#}\n"));
    }
}
