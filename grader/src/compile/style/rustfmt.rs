//! Asking rustfmt whether it would leave the student's files as they are.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::{Result, bail};
use syn::spanned::Spanned;
use syn::visit::Visit;

use crate::compile::context::Build;
use crate::compile::finding::StyleFinding;
use crate::compile::job::{Author, Job, Tool};
use crate::compile::plan::Product;
use crate::model::assignment::Side;
use crate::project::spec::{RUSTFMT, RUSTFMT_SETTINGS, STARTER};
use crate::syntax::{self, Item, ItemKind};
use crate::text;

const INPUT: &str = "input.rs";

impl<'a: 'b, 'b> Build<'a, 'b> {
    /// Returns a finding for each file that is part of the code and is not formatted.
    pub fn unformatted(&self) -> Result<Vec<StyleFinding>> {
        let mut findings = Vec::new();
        let test_modules = self.test_modules();
        for (name, written) in self.sources.files() {
            let path = format!("{}{name}", self.folder());
            if !self.is_handed_in(&path) || test_modules.contains(name) {
                continue;
            }
            let mut problem = self.problem_in(name, written, "Run `cargo fmt`")?;
            if let (None, Some(exposed)) = (&problem, self.without_format_skips(name, written)) {
                let remedy = "rustfmt does not look there, because of `rustfmt::skip` or a macro \
                    with braces. Remove that, and run `cargo fmt`";
                problem = self.problem_in(name, &exposed, remedy)?;
            }
            if let Some(Problem { line, summary, details }) = problem
                && self.is_part_of_the_code(&path)?
            {
                let key = self.with_full_paths(&format!("{path}:{line}"), None);
                let (summary, details) = (format!("{key} {summary}"), format!("{key}\n{details}"));
                findings.push(StyleFinding { rule: RUSTFMT, key, summary, details });
            }
        }
        Ok(findings)
    }

    /// Returns the student's files that hold only unit tests, if the course's take their place.
    fn test_modules(&self) -> BTreeSet<String> {
        let Some(package) = self.package.filter(|package| package.cargo.is_some()) else {
            return BTreeSet::new();
        };
        let files = self.sources.files().map(|(name, text)| (name.into(), text.into())).collect();
        let roots = package.crate_roots();
        syntax::graft::test_modules(&files, &Vec::from_iter(roots.iter().map(String::as_str)))
    }

    /// Returns each line that is judged, with its number. With `[cargo]`, unit tests are not.
    fn judged_lines(&self, code: &str) -> Vec<(usize, String)> {
        let items = self.builder.spec.cargo().map(|_| syntax::items(code)).unwrap_or_default();
        let tests =
            Item::flatten(&items).into_iter().filter(|item| item.is_test_only || item.is_test);
        let mut is_test = vec![false; code.len()];
        tests.for_each(|item| is_test[item.range.clone()].fill(true));
        let (mut lines, mut start) = (Vec::new(), 0);
        for (number, line) in (1..).zip(code.trim_end().split_inclusive('\n')) {
            let outside = line.char_indices().filter(|(at, _)| !is_test[start + at]);
            let outside: String = outside.map(|(_, character)| character).collect();
            if outside.len() == line.len() || !outside.trim().is_empty() {
                lines.push((number, outside.trim_end_matches('\n').to_owned()));
            }
            start += line.len();
        }
        lines
    }

    /// Returns a job of rustfmt, with the edition of the package that holds `file`.
    fn rustfmt(&self, file: &str, arguments: &[&str]) -> Job<'_> {
        let member = self.package.map(|package| package.member_of(file).unwrap_or(package.home()));
        let edition = member.map_or("2024", |member| &member.edition);
        let usual = ["--edition", edition, "--config-path", RUSTFMT_SETTINGS];
        let mut job = Job {
            tool: Tool::Rustfmt,
            arguments: usual.iter().chain(arguments).map(|word| word.to_string()).collect(),
            output: "rustfmt-output".into(),
            ..self.job("", "", Product::Library, Author::Student)
        };
        let settings = self.builder.spec.files.get(RUSTFMT_SETTINGS).map_or(&[][..], Vec::as_slice);
        job.add(RUSTFMT_SETTINGS, settings);
        job
    }

    /// Returns `code` as rustfmt formats it, or rustfmt's error messages. The code is passed on
    /// standard input, so that rustfmt follows no `mod`.
    fn formatted(&self, file: &str, code: &str) -> Result<Result<String, String>> {
        let mut job = Job { input: Some(INPUT.into()), ..self.rustfmt(file, &[]) };
        job.files.retain(|name, _| name == RUSTFMT_SETTINGS);
        job.add(INPUT, code.as_bytes().to_vec());
        let compiled = self.compile(&job)?;
        let messages = text::printable(&text::clip(&compiled.diagnostics.everything(), 2000));
        Ok(compiled.output.map(|bytes| text::decode(&bytes)).ok_or(messages))
    }

    fn problem_in(&self, file: &str, written: &str, remedy: &str) -> Result<Option<Problem>> {
        let wanted = match self.formatted(file, written)? {
            Ok(wanted) if wanted.trim_end() == written.trim_end() => return Ok(None),
            Ok(wanted) => wanted,
            Err(details) => {
                if let Err(messages) = self.formatted(file, "fn main() {}\n")? {
                    bail!(
                        "rustfmt does not work. Check {RUSTFMT_SETTINGS}, or run `rustup update`\n{messages}"
                    );
                }
                if !syntax::is_a_module(written) {
                    return self.problem_in_expression(file, written);
                }
                let summary =
                    "cannot be formatted. Run `cargo fmt`, and fix what it reports".into();
                return Ok(Some(Problem { line: 1, summary, details }));
            }
        };
        let [written, wanted] = [written, &wanted].map(|code| self.judged_lines(code));
        let same = written.iter().zip(&wanted).take_while(|(a, b)| a.1 == b.1).count();
        if same == written.len().max(wanted.len()) {
            return Ok(None);
        }
        let line = written.get(same).or(written.last()).map_or(1, |(number, _)| *number);
        let [written, wanted] = [written, wanted].map(|lines| {
            text::clip(&format!("{:?}", lines.get(same).map_or("", |(_, line)| line)), 200)
        });
        Ok(Some(Problem {
            line,
            summary: format!("is not formatted. {remedy}"),
            details: format!("  is        {written}\n  should be {wanted}"),
        }))
    }

    /// Checks a file that `include!` inserts as an expression. A file that is not Rust at all is
    /// data, and passes.
    fn problem_in_expression(&self, file: &str, written: &str) -> Result<Option<Problem>> {
        let Ok(wanted) = self.formatted(file, &format!("fn f() {{\n{written}\n}}\n"))? else {
            return Ok(None);
        };
        let mut pairs = written.lines().zip(wanted.lines().skip(1)).enumerate();
        let differing = pairs.find(|(_, (written, wanted))| written.trim() != wanted.trim());
        Ok(differing.map(|(line, (_, wanted))| Problem {
            line: line + 1,
            summary: "is not formatted, and `cargo fmt` does not reach it. Format it by hand"
                .into(),
            details: format!("  should be {}", text::clip(&format!("{:?}", wanted.trim()), 200)),
        }))
    }

    /// Whether the compiler has read this unformatted file, or `cargo fmt` would come to it. An old
    /// draft that no `mod` declares is neither.
    fn is_part_of_the_code(&self, path: &str) -> Result<bool> {
        let names = self.sources.files().map(|(name, _)| format!("{}{name}", self.folder()));
        let is_root = |name: &String| match self.package {
            Some(package) => package.crate_roots().contains(name),
            None => name.ends_with(&format!("src/{}.rs", self.sources.id())),
        };
        let mut roots: Vec<String> = names.filter(is_root).collect();
        if self.compiled_files.borrow().contains(path) || roots.iter().any(|root| root == path) {
            return Ok(true);
        }
        let mut job = self.rustfmt(path, &["--check", "--files-with-diff"]);
        if self.package.is_none() {
            job.add(
                self.generated_root_path(),
                format!("mod {};\n", self.sources.id()).into_bytes(),
            );
            roots = vec![self.generated_root_path()];
        }
        job.arguments.extend(roots);
        let listed = text::decode(&self.compile(&job)?.printed).replace('\\', "/");
        Ok(listed.lines().any(|line| line.ends_with(&format!("/{path}"))))
    }

    /// Returns the text with each `rustfmt::skip` disabled and the student's macros with braces
    /// unwrapped, so that rustfmt sees the code in them. Those from the starter code stay. Returns
    /// `None` if nothing changes.
    fn without_format_skips(&self, name: &str, written: &str) -> Option<String> {
        if self.sources.side == Side::Reference {
            return None;
        }
        let starter = match self.package {
            Some(package) => package.stubs.get(name).cloned(),
            None => self.builder.spec.files.get(STARTER).map(|bytes| text::decode(bytes)),
        };
        let is_given = |range: &Range<usize>| {
            let line_start = written[..range.start].rfind('\n').map_or(0, |at| at + 1);
            let two_lines: String = written[line_start..].split_inclusive('\n').take(2).collect();
            starter.as_ref().is_some_and(|starter| starter.contains(&two_lines))
        };
        let tokens = syntax::flat_tokens(written).into_iter();
        let skips =
            tokens.filter(|token| token.text.trim_start_matches("r#").starts_with("rustfmt"));
        let mut edits: Vec<_> = skips
            .map(|token| (token.range, token.text.replacen("rustfmt", "rustfmx", 1)))
            .collect();
        if written.contains('!') {
            let mut finder = WrappedCode { own_macros: self.own_macros(), edits: Vec::new() };
            if !finder.own_macros.is_empty() {
                syntax::with_file(written, |file| finder.visit_file(file));
            }
            edits.extend(finder.edits);
        }
        edits.retain(|(range, _)| !is_given(range));
        (!edits.is_empty()).then(|| syntax::apply_edits(written, edits))
    }

    /// Returns the names of the macros that the student's files define.
    fn own_macros(&self) -> Vec<String> {
        let files = self.sources.files().filter(|(_, text)| text.contains("macro_rules"));
        let items: Vec<Item> = files.flat_map(|(_, text)| syntax::items(text)).collect();
        let macros = Item::flatten(&items).into_iter();
        let macros = macros.filter(|item| matches!(item.kind, ItemKind::MacroDefinition));
        macros.map(|item| item.name.clone()).collect()
    }
}

/// The first place at which a file is not formatted.
struct Problem {
    line: usize,
    summary: String,
    details: String,
}

/// Finds ordinary code in the braces of a student's own macro, which rustfmt never looks into, and
/// makes a module or a block of it.
struct WrappedCode {
    own_macros: Vec<String>,
    edits: Vec<(Range<usize>, String)>,
}

impl WrappedCode {
    fn unwrap(&mut self, call: &syn::Macro, keyword: &str, is_code: impl Fn(&syn::Stmt) -> bool) {
        let is_own = self.own_macros.iter().any(|name| call.path.is_ident(name));
        if is_own
            && matches!(call.delimiter, syn::MacroDelimiter::Brace(_))
            && call
                .parse_body_with(syn::Block::parse_within)
                .is_ok_and(|all| all.iter().any(is_code))
        {
            let name = call.path.span().byte_range().start..call.bang_token.span.byte_range().end;
            self.edits.push((name, keyword.to_owned()));
        }
    }
}

impl Visit<'_> for WrappedCode {
    fn visit_item_macro(&mut self, item: &syn::ItemMacro) {
        use syn::{Item, Stmt};
        let has_bodies = |statement: &Stmt| {
            matches!(statement, Stmt::Item(Item::Fn(_) | Item::Impl(_) | Item::Mod(_)))
        };
        self.unwrap(&item.mac, "mod macro_call", has_bodies);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.unwrap(call, "loop", |statement| matches!(statement, syn::Stmt::Local(_)));
    }
}
