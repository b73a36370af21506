//! The compiler's messages: which are the student's to read, and which concern generated lines.

use serde::Deserialize;

use super::{Absence, root};
use crate::text;

const SHOWN_ERRORS: usize = 20;
const SHOWN_CHARS: usize = 4000;

#[derive(Deserialize)]
struct Diagnostic {
    level: String,
    message: String,
    code: Option<Code>,
    spans: Vec<Span>,
    rendered: Option<String>,
}

#[derive(Deserialize)]
struct Code {
    code: String,
}

#[derive(Deserialize)]
struct Span {
    file_name: String,
    line_start: usize,
    column_start: usize,
    is_primary: bool,
}

impl Diagnostic {
    fn place(&self) -> Option<&Span> {
        self.spans.iter().find(|span| span.is_primary)
    }

    fn code(&self) -> &str {
        self.code.as_ref().map_or("", |code| &code.code)
    }

    fn in_root(&self) -> bool {
        self.place().is_some_and(|span| span.file_name.ends_with(root::FILE))
    }

    /// As rustc shows it, or in short where that would quote a generated line.
    fn shown(&self) -> String {
        let whole = self.rendered.as_ref().filter(|whole| !whole.contains(root::FILE));
        let shown = whole.cloned().unwrap_or_else(|| {
            let place = self
                .place()
                .map(|at| format!("\n --> {}:{}:{}", at.file_name, at.line_start, at.column_start));
            format!("{}: {}{}", self.level, self.message, place.unwrap_or_default())
        });
        text::printable(&text::clip(shown.trim_end(), SHOWN_CHARS))
    }

    fn advice(&self) -> Option<&'static str> {
        let names_crate = self.rendered.as_ref().is_some_and(|text| {
            ["unlinked crate", "undeclared crate", "find crate"]
                .iter()
                .any(|words| text.contains(words))
        });
        match self.code() {
            "E0432" | "E0433" | "E0463" if names_crate => Some(
                "Only the standard library is available. Crates added to Cargo.toml are not,\n\
                 neither in the smoke tests nor in grading.",
            ),
            "unsafe_code" | "E0453" => Some("This assignment does not allow `unsafe`."),
            _ => None,
        }
    }
}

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

    fn placed<'a>(&'a self, level: &'a str) -> impl Iterator<Item = &'a Diagnostic> {
        self.all.iter().filter(move |it| it.level == level && it.place().is_some())
    }

    pub fn warnings(&self) -> Vec<String> {
        self.placed("warning").filter(|it| !it.in_root()).map(Diagnostic::shown).collect()
    }

    pub fn errors_in_sources(&self) -> Option<String> {
        let errors: Vec<&Diagnostic> = self.placed("error").filter(|it| !it.in_root()).collect();
        let mut parts: Vec<String> =
            errors.iter().take(SHOWN_ERRORS).map(|it| it.shown()).collect();
        if errors.len() > SHOWN_ERRORS {
            parts.push(format!(
                "{} not shown.",
                text::count(errors.len() - SHOWN_ERRORS, "further error")
            ));
        }
        parts.extend(errors.iter().find_map(|it| it.advice()).map(String::from));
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
