//! The compiler's messages: which are the student's to read, and which concern generated lines.

use serde::Deserialize;

use super::{Absence, root};
use crate::text;

const SHOWN_ERRORS: usize = 20;
const SHOWN_CHARS: usize = 4000;

#[derive(Deserialize)]
pub struct Diagnostic {
    level: String,
    pub message: String,
    code: Option<Code>,
    spans: Vec<Span>,
    rendered: Option<String>,
    #[serde(default)]
    children: Vec<Diagnostic>,
}

#[derive(Deserialize)]
struct Code {
    code: String,
}

#[derive(Deserialize)]
pub struct Span {
    pub file_name: String,
    pub byte_start: usize,
    pub line_start: usize,
    column_start: usize,
    is_primary: bool,
    expansion: Option<Box<Expansion>>,
    #[serde(default)]
    text: Vec<Line>,
}

/// A line of the source, and the columns of it that a span covers, counted from 1.
#[derive(Deserialize)]
struct Line {
    text: String,
    highlight_start: usize,
    highlight_end: usize,
}

impl Span {
    /// The code on its first line.
    pub fn code(&self) -> String {
        let covered = |line: &Line| {
            let up_to_the_end = line.text.chars().take(line.highlight_end.saturating_sub(1));
            up_to_the_end.skip(line.highlight_start.saturating_sub(1)).collect()
        };
        self.text.first().map(covered).unwrap_or_default()
    }
}

/// The call of the macro that a span comes from.
#[derive(Deserialize)]
struct Expansion {
    span: Span,
}

/// What a student may hand in, for advice.
pub enum HandedIn<'a> {
    Module(&'a str),
    Crate,
}

impl Diagnostic {
    /// Every place that it concerns, the likeliest cause first.
    pub fn places(&self) -> impl Iterator<Item = &Span> {
        let notes = self.children.iter().flat_map(|it| &it.spans);
        let spans = self.place().into_iter().chain(&self.spans).chain(notes);
        spans.flat_map(|span| {
            std::iter::successors(Some(span), |it| Some(&it.expansion.as_ref()?.span))
        })
    }

    pub fn place(&self) -> Option<&Span> {
        self.spans.iter().find(|span| span.is_primary)
    }

    pub fn code(&self) -> &str {
        self.code.as_ref().map_or("", |code| &code.code)
    }

    pub fn in_root(&self) -> bool {
        self.place().is_some_and(|span| span.file_name.ends_with(root::FILE))
    }

    /// As rustc shows it, or in short where that would quote a generated line.
    pub fn shown(&self) -> String {
        let whole = self.rendered.as_ref().filter(|whole| !whole.contains(root::FILE));
        let shown = whole.cloned().unwrap_or_else(|| {
            let place = self
                .place()
                .map(|at| format!("\n --> {}:{}:{}", at.file_name, at.line_start, at.column_start));
            format!("{}: {}{}", self.level, self.message, place.unwrap_or_default())
        });
        text::printable(&text::clip(shown.trim_end(), SHOWN_CHARS))
    }

    fn advice(&self, rule: &HandedIn) -> Option<String> {
        let says = |words: &[&str]| {
            self.rendered.as_ref().is_some_and(|text| words.iter().any(|it| text.contains(it)))
        };
        let wrapped = |rule: &str| text::wrap(rule, text::COLUMNS).trim_end().to_owned();
        let handed_in = || {
            wrapped(&match rule {
                HandedIn::Module(id) => format!(
                    "Only {id}.rs and the .rs files in the folder {id}/ beside it are handed in, so no \
                 other file is there, neither in the smoke tests nor in grading. Copy what you \
                 need into one of those."
                ),
                HandedIn::Crate => {
                    "Only the .rs files in src/ are handed in. Any other file that you add is \
                 not there, neither in the smoke tests nor in grading."
                        .into()
                }
            })
        };
        let is_module = matches!(rule, HandedIn::Module(_));
        Some(match self.code() {
            "E0432" | "E0433" | "E0463"
                if says(&["unlinked crate", "undeclared crate", "find crate"]) =>
            {
                match is_module {
                    true => "Only the standard library is available. Crates added to Cargo.toml are not,\n\
                        neither in the smoke tests nor in grading.".into(),
                    false => wrapped("Only the crates that the handout's Cargo.toml lists are available. \
                        Those that you add are not, neither in the smoke tests nor in grading."),
                }
            }
            "E0425" | "E0432" | "E0433"
                if is_module && says(&["the root", "crate root", "crate::", "super::"]) =>
            {
                handed_in()
            }
            "E0583" => handed_in() + "\nA file's name must also match its `mod` in upper and lower case.",
            "" if self.message.starts_with("couldn't read") => handed_in(),
            "unsafe_code" | "E0453" => "This assignment does not allow `unsafe`.".into(),
            _ => return None,
        })
    }
}

#[derive(Default)]
pub struct Diagnostics {
    all: Vec<Diagnostic>,
    /// What a crashing compiler says.
    other_lines: Vec<String>,
}

impl Diagnostics {
    pub fn parse(output: &str) -> Self {
        let (mut all, mut other_lines) = (Vec::new(), Vec::new());
        for line in output.lines() {
            match serde_json::from_str(line) {
                Ok(diagnostic) => all.push(diagnostic),
                Err(_) => other_lines.push(line.to_owned()),
            }
        }
        Self { all, other_lines }
    }

    pub fn placed<'a>(&'a self, level: &'a str) -> impl Iterator<Item = &'a Diagnostic> {
        self.all.iter().filter(move |it| it.level == level && it.place().is_some())
    }

    pub fn warnings(&self) -> Vec<String> {
        self.placed("warning").filter(|it| !it.in_root()).map(Diagnostic::shown).collect()
    }

    pub fn errors_in_sources(&self, rule: &HandedIn) -> Option<String> {
        let errors: Vec<&Diagnostic> = self.placed("error").filter(|it| !it.in_root()).collect();
        let mut parts: Vec<String> =
            errors.iter().take(SHOWN_ERRORS).map(|it| it.shown()).collect();
        if errors.len() > SHOWN_ERRORS {
            parts.push(format!(
                "{} not shown.",
                text::count(errors.len() - SHOWN_ERRORS, "further error")
            ));
        }
        parts.extend(errors.iter().find_map(|it| it.advice(rule)));
        (!parts.is_empty()).then(|| parts.join("\n\n"))
    }

    /// The lines of the generated root that have an error.
    pub fn errors_in_root(&self) -> impl Iterator<Item = (usize, Absence)> {
        self.placed("error").filter(|it| it.in_root()).filter_map(|error| {
            let absence = match error.code() {
                "E0603" => Absence::Private,
                "E0425" | "E0423" | "E0432" | "E0433" => Absence::NotFound,
                _ => Absence::OtherSignature,
            };
            Some((error.place()?.line_start, absence))
        })
    }

    /// The signal that ended the linker, as rustc, gcc or clang reports it.
    pub fn linkers_signal(&self) -> Option<i32> {
        let failure = self
            .all
            .iter()
            .find(|it| it.spans.is_empty() && it.message.starts_with("linking with"));
        let told = failure?.rendered.as_deref()?;
        let numbered = |words| {
            let rest = told.split_once(words)?.1;
            rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
        };
        (numbered("failed: signal: ").or_else(|| numbered("terminated with signal ")))
            .or(told.contains("unable to execute command: Killed").then_some(9))
    }

    /// The files that messages point into.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.all.iter().filter_map(|it| Some(it.place()?.file_name.as_str()))
    }

    /// Keeps where each message points and drops what it says.
    pub fn withhold(&mut self) {
        for diagnostic in &mut self.all {
            diagnostic.rendered = None;
            diagnostic.message =
                "the compiler stopped here. To see why, remove the `include` macros".into();
        }
    }

    /// For faults of the machine. It may quote anything, so it is only for code of ours.
    pub fn everything(&self) -> String {
        let rendered = self.all.iter().filter_map(|it| it.rendered.clone());
        rendered.chain(self.other_lines.iter().cloned()).collect::<Vec<_>>().join("\n")
    }
}
