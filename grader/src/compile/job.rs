//! Describes one run of the compiler, clippy or rustfmt. A [`Job`] lists the files, flags and
//! environment variables, and [`Compiled`] is the result of running it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::artifacts::PROGRAM;
use super::context::Build;
use super::diagnostics::Diagnostics;
use super::plan::{Product, Step};
use super::root;

pub const FLAGS: [&str; 6] = [
    "--error-format=json",
    "-Ccodegen-units=1",
    "-Cembed-bitcode=no",
    "-Cdebuginfo=0",
    // These lints are errors by default. As warnings, they fail only the call that panics, and not
    // the whole build.
    "-Warithmetic-overflow",
    "-Wunconditional-panic",
];

/// The flags that take the place of a profile, unless the spec has a `[cargo]` table.
pub const CHECKS: [&str; 2] = ["-Coverflow-checks=on", "-Cdebug-assertions=on"];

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
    /// Whether the compiler only looks for errors, and generates no code.
    pub is_check_only: bool,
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

    /// Lets the code use those of the plan's compiled libraries that its step names.
    pub fn use_libraries(&mut self, step: &Step, libraries: &'a BTreeMap<String, Vec<u8>>) {
        // The compiler also looks for the libraries that these use in turn.
        for (stem, bytes) in libraries.iter().filter(|_| !step.uses.is_empty()) {
            self.add(format!("{stem}.rlib"), &bytes[..]);
        }
        let used = step.uses.iter().filter(|(_, stem)| libraries.contains_key(stem));
        self.arguments.extend(used.map(|(name, stem)| format!("--extern={name}={stem}.rlib")));
    }
}

impl Build<'_, '_> {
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
        file.strip_prefix(&self.folder()).is_some_and(|name| self.sources.files.contains_key(name))
    }

    /// Returns the path of the generated crate root within a job.
    pub fn generated_root_path(&self) -> String {
        format!("{}/{}", self.sources.side.folder(), root::FILE)
    }

    /// Returns the job for the crate that starts from `root`. It is named `name`, unless cargo has
    /// a name for it.
    pub fn job(&self, root: &str, name: &str, product: Product, author: Author) -> Job<'_> {
        self.job_for(&self.plan.step(root, product, name), author)
    }

    /// Returns the job that replays a step on these sources.
    pub fn job_for(&self, step: &Step, author: Author) -> Job<'_> {
        let (output, kind) = match step.product {
            Product::Library => (format!("{}.rlib", step.stem), "--crate-type=rlib"),
            Product::Program => (PROGRAM.to_owned(), "--crate-type=bin"),
            Product::Tests => (PROGRAM.to_owned(), "--test"),
        };
        let choices = [
            (true, &FLAGS[..]),
            (self.package.is_none_or(|package| package.cargo.is_none()), &CHECKS),
            (self.package.is_none() && self.builder.spec.optimise, &["-Copt-level=3"]),
            (self.package.is_some(), &["-Ldependency=."]),
            (self.bans_unsafe(), &[WARN_OF_UNSAFE]),
        ];
        let chosen =
            choices.into_iter().filter(|(is_wanted, _)| *is_wanted).flat_map(|(_, flags)| flags);
        let mut arguments =
            vec![step.root.clone(), format!("--crate-name={}", step.name), kind.into()];
        arguments.extend(chosen.map(|flag| flag.to_string()));
        arguments.extend(step.arguments.iter().chain(&self.builder.toolchain.link_flags).cloned());
        let mut job = Job {
            tool: Tool::Rustc,
            author,
            files: BTreeMap::new(),
            arguments,
            variables: step.variables.clone(),
            input: None,
            is_check_only: false,
            output,
        };

        let folder = self.folder();
        self.sources
            .files()
            .for_each(|(name, text)| job.add(format!("{folder}{name}"), text.as_bytes()));
        if let Some(package) = self.package {
            let is_given = |name: &String| author == Author::Course || !package.is_test_code(name);
            let given = package.files.iter().filter(|(name, _)| is_given(name));
            given.for_each(|(name, bytes)| job.add(name, &bytes[..]));
        }
        self.plan.generated(self.scratch.path()).for_each(|(name, bytes)| job.add(name, bytes));
        if let Some(libraries) = self.libraries.get() {
            job.use_libraries(step, libraries);
        }
        if let Some(library) = &self.builder.linked {
            job.link(&library.name, &library.name, &library.bytes);
            job.arguments.push("--cap-lints=allow".into());
        }
        if self.builder.traces_panics {
            job.arguments
                .extend(["-Cdebuginfo=line-tables-only", "-Cstrip=none"].map(String::from));
        }
        if let Some(right) = self.right {
            job.link(&right.name, &right.name, &right.bytes);
        }
        job
    }
}
