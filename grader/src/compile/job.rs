//! Describes one run of the compiler, clippy or rustfmt. A [`Job`] lists the files, flags and
//! environment variables, and [`Compiled`] is the result of running it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::artifacts::PROGRAM;
use super::context::Build;
use super::diagnostics::Diagnostics;
use super::root;
use crate::project::spec::Package;
use crate::{os, syntax};

pub const FLAGS: [&str; 8] = [
    "--error-format=json",
    "-Coverflow-checks=on",
    "-Cdebug-assertions=on",
    "-Ccodegen-units=1",
    "-Cembed-bitcode=no",
    "-Cdebuginfo=0",
    // These lints are errors by default. As warnings, they fail only the call that panics, and not
    // the whole build.
    "-Warithmetic-overflow",
    "-Wunconditional-panic",
];

/// No attribute in the code can silence a warning that is asked for in this way.
pub const WARN_OF_UNSAFE: &str = "--force-warn=unsafe_code";

/// Everything that one run of a [`Tool`] needs. The files are written to a scratch folder.
#[derive(Clone)]
pub struct Job<'a> {
    pub tool: Tool,
    pub author: Author,
    pub files: BTreeMap<String, Cow<'a, [u8]>>,
    pub arguments: Vec<String>,
    pub variables: Vec<(String, String)>,
    /// A file for standard input.
    pub input: Option<String>,
    /// The name of the output file in the scratch folder.
    pub output: String,
}

/// The result of a job.
pub struct Compiled {
    /// The contents of the output file, if the tool succeeded.
    pub output: Option<Vec<u8>>,
    /// What rustfmt printed, whether it succeeded or not.
    pub printed: Vec<u8>,
    pub diagnostics: Diagnostics,
    /// The files that the compiler read. After a fatal error it does not say.
    pub read: Option<Vec<String>>,
}

/// The program of the toolchain that reads the code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Rustc,
    Clippy,
    /// What rustfmt prints is written to the job's output file.
    Rustfmt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Product {
    Library,
    Program,
    Tests,
}

/// Who wrote the crate that a job compiles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Author {
    Student,
    Course,
}

impl<'a> Job<'a> {
    pub fn add(&mut self, name: impl Into<String>, bytes: impl Into<Cow<'a, [u8]>>) {
        self.files.insert(name.into(), bytes.into());
    }

    /// Lets the code use a compiled library of the crate `of`, under the name `name`.
    pub fn link(&mut self, name: &str, of: &str, bytes: &'a [u8]) {
        self.add(format!("lib{of}.rlib"), bytes);
        self.arguments.push(format!("--extern={name}=lib{of}.rlib"));
    }
}

impl<'b> Build<'_, 'b> {
    /// The folder of the sources within a job's folder. A package lies at the top, so that the
    /// compiler and the tests find its files at the same place.
    pub fn folder(&self) -> String {
        match self.builder.package() {
            Some(_) => String::new(),
            None => format!("{}/", self.sources.side.folder()),
        }
    }

    /// Whether this file of a job is one that the student wrote.
    pub fn is_handed_in(&self, file: &str) -> bool {
        let is_kept = self.package.is_some_and(|package| package.files.contains_key(file));
        let name = file.strip_prefix(&self.folder());
        !is_kept && name.is_some_and(|name| self.sources.files.contains_key(name))
    }

    /// Returns the path of the generated crate root within a job.
    pub fn generated_root_path(&self) -> String {
        format!("{}/{}", self.sources.side.folder(), root::FILE)
    }

    pub fn job(&self, root: &str, name: &str, product: Product, author: Author) -> Job<'b> {
        let (spec, package) = (self.builder.spec, self.builder.package());
        let output = match product {
            Product::Library => format!("lib{name}.rlib"),
            Product::Program | Product::Tests => PROGRAM.to_owned(),
        };
        let mut arguments = vec![root.to_owned(), format!("--crate-name={name}")];
        arguments.push(format!("--edition={}", package.map_or("2024", Package::edition)));
        let kind: &[&str] = match product {
            Product::Library => &["--crate-type=rlib"],
            Product::Program => &["--crate-type=bin"],
            // A file of tests may have the library's name.
            Product::Tests => &["--test", "-Cmetadata=tests"],
        };
        let choices = [(self.bans_unsafe(), WARN_OF_UNSAFE), (spec.optimise, "-Copt-level=3")];
        let chosen = choices.into_iter().filter_map(|(is_wanted, flag)| is_wanted.then_some(flag));
        let linking = self.builder.toolchain.link_flags.iter().map(String::as_str);
        arguments.extend(
            kind.iter().copied().chain(FLAGS).chain(chosen).chain(linking).map(String::from),
        );

        let mut job = Job {
            tool: Tool::Rustc,
            author,
            files: BTreeMap::new(),
            arguments,
            variables: self.variables(name),
            input: None,
            output,
        };
        let folder = self.folder();
        for (name, text) in self.sources.files() {
            // A file of tests can take in the student's file as a module, but not its tests.
            let bytes: Cow<[u8]> = match product {
                Product::Tests => syntax::without_tests(text).into_bytes().into(),
                _ => text.as_bytes().into(),
            };
            job.add(format!("{folder}{name}"), bytes);
        }
        if let Some(package) = self.package {
            // These files are added after the sources, so that no upload can replace a file in the
            // spec's `keep` list.
            for (name, bytes) in &package.files {
                if author == Author::Course || !package.is_test_code(name) {
                    job.add(name, &bytes[..]);
                }
            }
            job.arguments.extend(
                package.features.iter().map(|feature| format!("--cfg=feature=\"{feature}\"")),
            );
            job.arguments.push("-Ldependency=.".into());
        }
        job.arguments.extend(
            self.dependencies
                .iter()
                .flat_map(|dependencies| dependencies.flags(author == Author::Course)),
        );
        if let Some(right) = self.right {
            job.link(&right.name, &right.name, &right.bytes);
        }
        job
    }

    /// Returns the `CARGO_*` variables that cargo would set for `env!`.
    fn variables(&self, name: &str) -> Vec<(String, String)> {
        let about = |key, default| {
            self.package
                .map(|package| package.about(key))
                .filter(|value| !value.is_empty())
                .unwrap_or(default)
        };
        let version = about("version", "0.1.0");
        let mut variables = vec![
            ("CRATE_NAME", name),
            ("PKG_NAME", about("name", "student")),
            ("PKG_VERSION", version),
        ];
        let folder = self.manifest_folder();
        if self.package.is_some() {
            let parts = ["PKG_VERSION_MAJOR", "PKG_VERSION_MINOR", "PKG_VERSION_PATCH"];
            variables.extend(parts.into_iter().zip(version.split(['.', '-', '+'])));
            variables.extend([("PKG_DESCRIPTION", about("description", "")), ("PKG_AUTHORS", "")]);
            variables.extend([("MANIFEST_DIR", folder.as_str()), ("TARGET_TMPDIR", ".")]);
        }
        variables
            .into_iter()
            .map(|(name, value)| (format!("CARGO_{name}"), value.to_owned()))
            .collect()
    }

    /// Returns a path to the package that is valid both at compile time and at run time.
    pub fn manifest_folder(&self) -> String {
        let original = || {
            self.package.map(|package| package.original.display().to_string()).unwrap_or_default()
        };
        os::CURRENT_FOLDER.map_or_else(original, String::from)
    }
}
