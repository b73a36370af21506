//! The ban on `unsafe`. It holds for what the student wrote, in whichever crate that is compiled,
//! and not for the course's code or for what a derive writes.

use anyhow::{Result, bail};

use super::Purpose;
use super::context::Build;
use super::diagnostics::{Span, UNSAFE_ADVICE};
use super::error::BuildError;
use super::job::Compiled;
use super::job::{Job, Tool};
use crate::syntax::{self, Item, ItemKind, Token, graft};

impl Build<'_, '_> {
    pub fn bans_unsafe(&self) -> bool {
        self.builder.purpose == Purpose::Assignment && !self.builder.spec.allow_unsafe
    }

    /// Turns each warning about the student's `unsafe` into an error.
    pub fn enforce_unsafe_ban(&self, job: &Job, mut compiled: Compiled) -> Result<Compiled> {
        if !self.bans_unsafe() || job.tool != Tool::Rustc {
            return Ok(compiled);
        }
        // If the output was truncated, the `unsafe` warnings may be lost. Compile again with all
        // other lints off.
        if compiled.diagnostics.is_cut && compiled.output.is_some() {
            let mut quiet = job.clone();
            quiet.arguments.push("--cap-lints=allow".into());
            compiled = self.run_tool(&quiet)?;
            if compiled.diagnostics.is_cut {
                bail!(BuildError::Errors(format!(
                    "error: the compiler printed too many warnings about `unsafe` in this code\n\n{UNSAFE_ADVICE}"
                )));
            }
        }
        // A test that the student has completed is compiled as a part of the course's tests.
        let is_completed = |span: &Span| {
            let donor = graft::donor_of(&span.file_name).filter(|(_, is_hidden)| !is_hidden);
            let package = self.package.filter(|package| package.has_blanks());
            let stub = donor.zip(package).and_then(|((name, _), package)| package.stubs.get(&name));
            stub.is_some_and(|stub| !syntax::mentions(stub, "unsafe"))
        };
        let is_own = |span: &Span| {
            self.is_handed_in(&self.name_in_job(&span.file_name)) || is_completed(span)
        };
        let is_written = |place: &Span| !place.is_derived() && place.expansions().any(is_own);
        if compiled.diagnostics.deny("unsafe_code", is_written) {
            compiled.output = None;
        }
        Ok(compiled)
    }

    /// Whether the library has a macro that the course's code can expand.
    pub fn exports_macros(&self) -> bool {
        self.sources.files().any(|(_, text)| syntax::mentions(text, "macro_export"))
    }

    /// Fails if the library exports macros and has `unsafe` in a macro.
    ///
    /// The compiler does not lint the expansion of another crate's macro. But no macro can generate
    /// the keyword, so it is enough to search macro definitions and macro arguments.
    pub fn ensure_no_unsafe_macro(&self) -> Result<()> {
        if !self.bans_unsafe() || !self.exports_macros() {
            return Ok(());
        }
        for (name, text) in self.sources.files() {
            let path = format!("{}{name}", self.folder());
            if !self.compiled_files.borrow().contains(&path) {
                continue;
            }
            let text = syntax::without_tests(text);
            let items = syntax::items(&text);
            let outermost: Vec<&Item> = Item::flatten(&items)
                .into_iter()
                .filter(|item| !matches!(item.kind, ItemKind::Module))
                .collect();
            // `unsafe` outside macros is left to the lint, so that code which is not compiled, such
            // as code for another system, is not penalized.
            let is_harmless = |keyword: &Token| {
                outermost.iter().find(|item| item.range.contains(&keyword.range.start)).is_some_and(
                    |item| {
                        !matches!(item.kind, ItemKind::MacroDefinition | ItemKind::MacroCall { .. })
                            && !syntax::mentions(&text[item.range.clone()], "macro_export")
                    },
                )
            };
            let tokens = syntax::flat_tokens(&text);
            if let Some(keyword) =
                tokens.iter().find(|token| token.text == "unsafe" && !is_harmless(token))
            {
                let line = text[..keyword.range.start].matches('\n').count() + 1;
                let place = self.with_full_paths(&format!("{path}:{line}"), None);
                bail!(BuildError::Errors(format!(
                    "error: `unsafe` in a macro\n --> {place}\n\n{UNSAFE_ADVICE}"
                )));
            }
        }
        Ok(())
    }
}
