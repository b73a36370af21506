//! Detects style rules that can never fire. Each rule is tried on a probe: a small generated crate
//! that breaks the rule, and that clippy should therefore warn about.

use anyhow::{Result, bail};

use super::clippy::{self, KINDS, SETTINGS};
use crate::compile::Builder;
use crate::compile::context::Build;
use crate::compile::diagnostics::Diagnostics;
use crate::compile::job::Author;
use crate::compile::plan::Product;
use crate::model::sources::Sources;

const STANDARD_CRATES: [&str; 3] = ["std", "core", "alloc"];
/// The compiler's codes for a path that leads nowhere.
const NOT_FOUND: [&str; 4] = ["E0412", "E0425", "E0433", "E0599"];
const UNKNOWN_LINT: &str = "E0602";

/// What forbidding a path does.
#[derive(PartialEq)]
enum Effect {
    Fires,
    /// The path exists, but clippy never reports it, as with a constant.
    NeverFires,
    /// Clippy knows nothing by this path.
    Unknown,
}

impl Builder<'_> {
    /// Returns a sentence for each rule in `[style]` that can have no effect.
    pub fn useless_rules(&self, reference: &Sources) -> Result<Vec<String>> {
        let (build, style) = (Build::new(self, reference)?, &self.spec.style);
        let mut problems = Vec::new();
        if style.has_unused_cost() {
            problems.push(format!(
                "specs/{}/spec.toml has a `forbid_cost`, but forbids nothing. Add `forbid`, or remove the cost",
                self.spec.id
            ));
        }
        for path in style.forbidden() {
            if build.effect(&path)? != Effect::Fires {
                problems.push(build.problem(&path, build.working_path(&path)?));
            }
        }
        for lint in style.allowed_lints().filter(|_| build.needs_clippy()) {
            let diagnostics = build.probe("", &[], ["all".to_owned(), lint.clone()].into())?;
            if diagnostics.has_code(UNKNOWN_LINT) {
                problems.push(format!(
                    "specs/{}/spec.toml allows `{lint}`, which is no lint of clippy. Fix its name",
                    self.spec.id
                ));
            }
        }
        Ok(problems)
    }
}

impl<'a: 'b, 'b> Build<'a, 'b> {
    /// Fails if a forbidden path is misspelt. A path that exists but has no effect fails only the
    /// `check` command, and does not stop grading.
    pub fn ensure_forbidden_paths_exist(&self) -> Result<()> {
        for path in self.builder.spec.style.forbidden() {
            if !self.is_in_a_dependency(&path)
                && self.effect(&path)? == Effect::Unknown
                && self.working_path(&path)?.is_none()
            {
                bail!(self.problem(&path, None));
            }
        }
        Ok(())
    }

    fn problem(&self, path: &str, working: Option<String>) -> String {
        let start = format!("specs/{}/spec.toml forbids `{path}`", self.sources.id());
        match working {
            Some(working) => format!(
                "{start}, which forbids nothing, as clippy knows the method by another path. Write `{working}`"
            ),
            None => {
                format!("{start}, which is not a function, method, type or macro. Fix the path")
            }
        }
    }

    fn is_in_a_dependency(&self, path: &str) -> bool {
        let first = path.split("::").next().unwrap_or(path);
        self.plan.has_dependency(first)
    }

    fn effect(&self, path: &str) -> Result<Effect> {
        let (diagnostics, count) = self.try_using(path)?;
        let first = path.split("::").next().unwrap_or(path);
        let is_unknown = if STANDARD_CRATES.contains(&first) || self.is_in_a_dependency(path) {
            // Clippy warns of such a path once for each list in which it means nothing.
            let diagnostics =
                self.probe(&format!("extern crate {first};"), &[path.into()], Vec::new())?;
            let places = diagnostics.located("warning").filter_map(|warning| warning.place());
            places.filter(|place| place.file_name.ends_with(SETTINGS)).count() >= KINDS.len()
        } else {
            diagnostics.located("error").filter(|error| NOT_FOUND.contains(&error.code())).count()
                >= count
        };
        // After any other error, such as a type that cannot be inferred, clippy does not run.
        let has_run = diagnostics.located("error").next().is_none();
        let has_fired = diagnostics.located("warning").any(clippy::is_about_a_forbidden_item);
        Ok(match (is_unknown, has_run && !has_fired) {
            (true, _) => Effect::Unknown,
            (false, true) => Effect::NeverFires,
            (false, false) => Effect::Fires,
        })
    }

    /// Returns the path by which clippy knows the same method: its trait's, or a primitive type's.
    fn working_path(&self, path: &str) -> Result<Option<String>> {
        let mut segments = path.rsplit("::");
        let (method, owner) =
            (segments.next().unwrap_or(path), segments.next().unwrap_or_default());
        let diagnostics = self.try_using(path)?.0;
        let imports = diagnostics.located("error").flat_map(|error| error.suggestions());
        let traits = imports.filter_map(|code| code.trim().strip_prefix("use ")?.strip_suffix(';'));
        let primitive = match owner {
            "Vec" | "array" => "slice",
            "String" => "str",
            other => other,
        };
        for owner in traits.chain([primitive]) {
            let other = format!("{}::{method}", owner.replace("crate::probe::", ""));
            if other != path && self.effect(&other)? == Effect::Fires {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    /// Returns what clippy says of code that names the path as a function, and how often it is
    /// named.
    fn try_using(&self, path: &str) -> Result<(Diagnostics, usize)> {
        let (first, rest) = path.split_once("::").unwrap_or((path, ""));
        let is_crate = STANDARD_CRATES.contains(&first) || self.is_in_a_dependency(path);
        let owners = match first {
            _ if is_crate => vec![first.to_owned()],
            "slice" => vec!["<[u8]>".into(), "<[::std::string::String]>".into()],
            "array" => vec!["<[u8; 1]>".into()],
            "pointer" => vec!["<*mut u8>".into(), "<*const u8>".into()],
            _ => vec![format!("<{first}>")],
        };
        let uses =
            owners.iter().map(|owner| format!("const _: () = {{ let _ = {owner}::{rest}; }};"));
        let import = if is_crate { format!("extern crate {first};") } else { String::new() };
        let code = import + &uses.collect::<String>();
        Ok((self.probe(&code, &[path.into()], Vec::new())?, owners.len()))
    }

    /// Runs clippy on `code`. The prelude is off, so no trait is in scope and only inherent methods
    /// are found.
    fn probe(&self, code: &str, forbidden: &[String], lints: Vec<String>) -> Result<Diagnostics> {
        let mut job =
            self.job(&self.generated_root_path(), "probe", Product::Library, Author::Course);
        job.add(
            self.generated_root_path(),
            format!("#[no_implicit_prelude] mod probe {{ {code} }}").into_bytes(),
        );
        let settings = clippy::forbid_settings(forbidden, &Default::default());
        let lints = [lints, KINDS.map(|kind| format!("disallowed_{kind}")).into()].concat();
        let mut job = clippy::job(&job, &settings, &lints);
        job.arguments.retain(|argument| !argument.starts_with("--cap-lints"));
        Ok(self.compile(&job)?.diagnostics)
    }
}
