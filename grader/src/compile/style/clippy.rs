//! Running clippy, for its default lints and for the forbidden items.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, bail};
use toml::{Table, Value};

use super::lints::Lints;
use crate::compile::context::Build;
use crate::compile::diagnostics::{Diagnostic, Diagnostics, Span};
use crate::compile::finding::StyleFinding;
use crate::compile::job::{Author, Job, Tool};
use crate::model::assignment::Side;
use crate::project::spec::{CLIPPY, FORBID};
use crate::{syntax, text};

pub const SETTINGS: &str = "clippy.toml";
/// Clippy prefers this name to [`SETTINGS`].
const DOT_SETTINGS: &str = ".clippy.toml";
/// Replaces the word `clippy` in the sources. The compiler accepts this tool name too, so
/// `#[allow(clippy::…)]` has no effect, and `#[cfg(clippy)]` is false, as in the real build.
const CLIPPY_ALIAS: &str = "rust_analyzer";
/// The kinds of item that clippy can forbid, each by a list and a lint of its own.
pub const KINDS: [&str; 3] = ["methods", "types", "macros"];
/// The usual macros and methods that make a value of a type without naming it.
const CONSTRUCTORS: [(&str, &[&str]); 2] = [
    ("::vec::Vec", &["std::vec", "slice::to_vec", "slice::repeat"]),
    (
        "::string::String",
        &["std::format", "std::string::ToString::to_string", "str::repeat", "str::replace"],
    ),
];

pub fn is_about_a_forbidden_item(warning: &Diagnostic) -> bool {
    warning.code().strip_prefix("clippy::disallowed_").is_some_and(|kind| KINDS.contains(&kind))
}

/// Returns the settings that forbid these paths. A type is used without being named when its
/// methods are called, so each of `methods` is forbidden on each type that has it.
pub fn forbid_settings(paths: &[String], methods: &BTreeSet<String>) -> Table {
    let optional = |path: String| {
        Value::from(toml::toml! { path = path
        allow-invalid = true })
    };
    let is_type =
        |path: &&String| path.rsplit("::").take(1).any(|name| name.starts_with(char::is_uppercase));
    let mut lists = KINDS.map(|_| Vec::from_iter(paths.iter().map(|path| Value::from(&**path))));
    for path in paths.iter().filter(is_type) {
        lists[0].extend(methods.iter().map(|method| optional(format!("{path}::{method}"))));
        for (_, names) in CONSTRUCTORS.iter().filter(|(of, _)| path.ends_with(of)) {
            for list in [0, 2] {
                lists[list].extend(names.iter().map(|name| optional(name.to_string())));
            }
        }
    }
    // `std::panic!` and `core::panic!` are two macros.
    for path in paths {
        let twin = match path.split_once("::") {
            Some(("std", name)) => format!("core::{name}"),
            Some(("core", name)) => format!("std::{name}"),
            _ => continue,
        };
        lists[2].push(optional(twin));
    }
    KINDS
        .iter()
        .zip(lists)
        .map(|(kind, list)| (format!("disallowed-{kind}"), list.into()))
        .collect()
}

/// Turns a job of the compiler into one of clippy, which reports these lints whatever the code
/// allows.
pub fn job<'c>(plain: &Job<'c>, settings: &Table, lints: &[String]) -> Job<'c> {
    let mut job = Job { tool: Tool::Clippy, files: BTreeMap::new(), ..plain.clone() };
    for (name, bytes) in plain.files.clone() {
        match name.ends_with(".rs") {
            true => job.add(
                name.replace("clippy", CLIPPY_ALIAS),
                String::from_utf8_lossy(&bytes).replace("clippy", CLIPPY_ALIAS).into_bytes(),
            ),
            false => job.add(name, bytes),
        }
    }
    job.arguments[0] = job.arguments[0].replace("clippy", CLIPPY_ALIAS);
    job.files.remove(DOT_SETTINGS);
    job.add(SETTINGS, settings.to_string().into_bytes());
    job.variables.push(("CLIPPY_CONF_DIR".into(), ".".into()));
    job.arguments.push("--cap-lints=allow".into());
    job.arguments.extend(lints.iter().map(|lint| format!("--force-warn=clippy::{lint}")));
    job
}

impl<'a: 'b, 'b> Build<'a, 'b> {
    /// Returns what clippy finds in the student's part of a crate that compiles.
    pub fn lint(&self, plain: &Job) -> Result<Vec<StyleFinding>> {
        let forbidden: Vec<String> = self.builder.spec.style.forbidden().collect();
        let own_settings = self.project_settings(&plain.arguments[0])?;
        let mut settings = own_settings.clone();
        settings.extend(forbid_settings(&forbidden, &self.method_names()));
        let lints = Lints::of(&plain.arguments, self.builder.toolchain)?;
        let of_forbidden: Vec<String> = KINDS.map(|kind| format!("disallowed_{kind}")).into();

        // What the project itself disallows is a warning like any other, and not a forbidden item.
        // Both have the same lints, so they need separate runs.
        let has_own_lists = self.builder.spec.cargo().is_some()
            && KINDS.iter().any(|kind| own_settings.contains_key(&format!("disallowed-{kind}")));
        let first = if has_own_lists { (&own_settings, CLIPPY) } else { (&settings, FORBID) };
        let mut findings = Vec::new();
        // The second run, for the forbidden items alone, is also needed if thousands of warnings
        // have truncated the output.
        for ((settings, rule), wanted) in
            [(first, &lints.wanted), ((&settings, FORBID), &of_forbidden)]
        {
            let compiled = self.compile(&job(plain, settings, wanted))?;
            if compiled.output.is_none() {
                return self.explain_clippy_failure(plain, &compiled.diagnostics);
            }
            findings.extend(compiled.diagnostics.located("warning").filter_map(|warning| {
                let is_forbidden = rule == FORBID && is_about_a_forbidden_item(warning);
                self.finding(warning, plain.author, is_forbidden, &lints)
            }));
            if !compiled.diagnostics.is_cut && (rule == FORBID || forbidden.is_empty()) {
                return Ok(findings);
            }
        }
        let summary =
            "the code cannot be checked, because clippy printed too many warnings about it".into();
        findings.push(StyleFinding {
            rule: FORBID,
            key: String::new(),
            summary,
            details: String::new(),
        });
        Ok(findings)
    }

    /// Returns the settings that `cargo clippy` would use for the crate that starts from `root`:
    /// the nearest file, from its package's folder upwards.
    fn project_settings(&self, root: &str) -> Result<Table> {
        let Some(package) = self.package else { return Ok(Table::new()) };
        let member = &package.member_of(root).unwrap_or(package.home()).folder;
        let folders = member.rmatch_indices('/').map(|(end, _)| &member[..=end]).chain([""]);
        let mut names = folders
            .flat_map(|folder| [DOT_SETTINGS, SETTINGS].map(|name| format!("{folder}{name}")));
        let Some((name, bytes)) = names.find_map(|name| package.files.get_key_value(&name)) else {
            return Ok(Table::new());
        };
        toml::from_str(&text::decode(bytes))
            .with_context(|| format!("cannot read {}/{name} (correct it)", package.original))
    }

    fn file_of(&self, span: &Span) -> String {
        self.name_in_job(&span.file_name).replace(CLIPPY_ALIAS, "clippy")
    }

    /// Returns each identifier of the student's that could name a method.
    fn method_names(&self) -> BTreeSet<String> {
        let tokens = self.sources.files().flat_map(|(_, text)| syntax::flat_tokens(text));
        let names = tokens.map(|token| token.text.trim_start_matches("r#").to_owned());
        let is_plain = |name: &String| {
            name.starts_with(|c: char| c.is_ascii_lowercase())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        names.filter(is_plain).collect()
    }

    /// Returns `None` unless the warning counts, and is about code that the student wrote.
    fn finding(
        &self,
        warning: &Diagnostic,
        author: Author,
        is_forbidden: bool,
        lints: &Lints,
    ) -> Option<StyleFinding> {
        let (lint, place) = (warning.code().strip_prefix("clippy::")?, warning.place()?);
        let is_own = |span: &Span| self.is_handed_in(&self.file_of(span));
        let (rule, place) = if is_forbidden {
            (FORBID, Some(place).filter(|place| is_own(place) && !place.is_derived())?)
        } else if self.builder.spec.style.allowed_lints().any(|allowed| allowed == lint)
            || lints.allows(lint)
            // Some lints are about the choice to derive, which is the student's.
            || (place.is_derived() && !lint.contains("derive"))
        {
            return None;
        } else if author == Author::Course {
            // Some lints skip what a library exports. So a file that is also in a student's own
            // crate is judged only there.
            let counts = |span: &&Span| {
                is_own(span) && !self.own_files.borrow().contains(&self.file_of(span))
            };
            (CLIPPY, place.expansions().last().filter(counts)?)
        } else {
            (CLIPPY, warning.places().find(|span| is_own(span))?)
        };
        let file = self.with_full_paths(&self.file_of(place), None);
        let location = format!("{file}:{}:{}", place.line_start, place.column_start);
        let (summary, details) = match author {
            Author::Student => (text::one_line(&warning.message), self.quoted(warning)),
            // Clippy's own text could quote the test.
            Author::Course => {
                let summary = match rule {
                    FORBID => text::one_line(&warning.message),
                    _ => format!("clippy warns of `{lint}`"),
                };
                (summary.clone(), format!("warning: {summary}\n --> {location}"))
            }
        };
        Some(StyleFinding { rule, key: format!("{location} {lint}"), summary, details })
    }

    /// The warning as clippy shows it, without its advice to allow the lint.
    fn quoted(&self, warning: &Diagnostic) -> String {
        let shown = self.with_full_paths(&warning.shown().replace(CLIPPY_ALIAS, "clippy"), None);
        let is_advice = |line: &&str| {
            line.trim_start().starts_with("= ")
                && ["--force-warn", "`#[allow(", "#disallowed_"]
                    .iter()
                    .any(|marker| line.contains(marker))
        };
        shown.lines().filter(|line| !is_advice(line)).collect::<Vec<_>>().join("\n")
    }

    /// Handles a crate that clippy fails to compile. The student is at fault only if replacing the
    /// word `clippy` with [`CLIPPY_ALIAS`] caused the failure.
    fn explain_clippy_failure(
        &self,
        plain: &Job,
        diagnostics: &Diagnostics,
    ) -> Result<Vec<StyleFinding>> {
        // A program that does not compile is not run, and has failed already.
        if self.compile(plain)?.output.is_none() {
            return Ok(Vec::new());
        }
        let is_disguised =
            self.sources.files().any(|(_, text)| text.to_lowercase().contains("clippy"));
        // What clippy says of the course's crates can quote a hidden test.
        let is_quotable = plain.author == Author::Student || self.sources.side == Side::Reference;
        let error = diagnostics.located("error").next();
        if error.is_none() || (is_quotable && !is_disguised) {
            let diagnostics = if is_quotable {
                text::clip(&diagnostics.everything(), 2000)
            } else {
                String::new()
            };
            bail!(
                "clippy fails on code that compiles. Run `rustup update`, or take [style] out of the spec\n{diagnostics}"
            );
        }
        let finding = |rule| StyleFinding {
            rule,
            key: String::new(),
            summary: "the code cannot be checked. Remove the word `clippy` from it".into(),
            details: error
                .filter(|_| is_quotable)
                .map(|error| self.quoted(error))
                .unwrap_or_default(),
        };
        Ok([FORBID, CLIPPY].map(finding).into())
    }
}
