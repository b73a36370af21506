//! Parses the compiler's JSON messages. [`Diagnostics`] holds the output of one run, a
//! [`Diagnostic`] is one message, and a [`Span`] is a location in the code. Errors in the sources
//! are shown to the student. Errors in the generated root tell which functions are missing.

use serde::Deserialize;

use super::root;
use crate::model::outcome::Absence;
use crate::project::submit::Submit;
use crate::text;

pub const UNSAFE_ADVICE: &str = "This assignment does not allow `unsafe`.";

/// Ends the advice on a file or a crate that only the student's own folder has.
pub const NOWHERE: &str = "neither in the smoke tests nor in grading.";

/// Starts the compiler's message about a file that is missing or closed to it.
const UNREAD: &str = "couldn't read ";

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
    /// Whether it was a warning until [`Diagnostics::deny`].
    #[serde(skip)]
    is_denied_by_us: bool,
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
    pub column_start: usize,
    is_primary: bool,
    expansion: Option<Box<Expansion>>,
    #[serde(default)]
    text: Vec<Line>,
    label: Option<String>,
    suggested_replacement: Option<String>,
}

/// A line of the source, and the columns of it that a span covers, counted from 1.
#[derive(Deserialize)]
struct Line {
    text: String,
    highlight_start: usize,
    highlight_end: usize,
}

impl Span {
    /// This place, and then the call of each macro that it comes from.
    pub fn expansions(&self) -> impl Iterator<Item = &Span> {
        std::iter::successors(Some(self), |span| Some(&span.expansion.as_ref()?.span))
    }

    /// Whether a derive or an attribute wrote the code here.
    pub fn is_derived(&self) -> bool {
        let mut macros = self.expansions().filter_map(|span| span.expansion.as_ref());
        macros.any(|call| call.macro_decl_name.starts_with("#["))
    }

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
    macro_decl_name: String,
}

/// What a student hands in, which decides the advice that is added to an error.
pub enum HandedIn<'a> {
    Module(&'a str),
    Project(&'a Submit),
}

impl Diagnostic {
    /// Every place that it concerns, the likeliest cause first.
    pub fn places(&self) -> impl Iterator<Item = &Span> {
        let notes = self.children.iter().flat_map(|child| &child.spans);
        let spans = self.place().into_iter().chain(&self.spans).chain(notes);
        spans.flat_map(Span::expansions)
    }

    /// The code that the compiler proposes to insert.
    pub fn suggestions(&self) -> impl Iterator<Item = &str> {
        let spans = self.children.iter().flat_map(|help| &help.spans);
        spans.filter_map(|span| span.suggested_replacement.as_deref())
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

    /// Returns the message as rustc renders it, or a short form if that would quote generated code.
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

    /// The crate that an error about an unresolved path names.
    fn missing_crate(&self) -> Option<String> {
        let path = self.message.split('`').nth(1)?;
        Some(text::one_line(&text::clip(path.split("::").find(|part| !part.is_empty())?, 60)))
    }

    fn advice(&self, rule: &HandedIn) -> Option<String> {
        // Unlike `rendered`, these quote nothing of the source but names.
        let labels = self.spans.iter().filter_map(|span| span.label.as_ref());
        let texts = labels.chain(self.children.iter().chain([self]).map(|part| &part.message));
        let says =
            |words: &[&str]| texts.clone().any(|text| words.iter().any(|word| text.contains(word)));
        let is_outside = self.place().is_some_and(|place| {
            place
                .text
                .iter()
                .any(|line| line.text.contains("crate::") || line.text.contains("super::"))
        });
        let wrapped = |rule: &str| text::wrap(rule, text::COLUMNS).trim_end().to_owned();
        let handed_in = || {
            wrapped(&match rule {
                HandedIn::Module(id) => format!(
                    "Only {id}.rs and the .rs files in the folder {id}/ beside it are handed in, so no \
                 other file is there, neither in the smoke tests nor in grading. Copy what you \
                 need into one of those."
                ),
                HandedIn::Project(submit) => format!(
                    "This assignment takes only {}. Any other file that you add is not there, {NOWHERE}",
                    submit.describe()
                ),
            })
        };
        let is_module = matches!(rule, HandedIn::Module(_));
        Some(match self.code() {
            "E0432" | "E0433" | "E0463"
                if says(&["unlinked crate", "undeclared crate", "find crate"]) =>
            {
                let name = self.missing_crate();
                match (is_module, name) {
                    (true, _) => format!(
                        "Only the standard library is available. Crates added to Cargo.toml are not,\n{NOWHERE}"
                    ),
                    (false, Some(name)) => wrapped(&format!(
                        "The course does not offer a crate `{name}`. A crate that you add to Cargo.toml is not available, {NOWHERE}"
                    )),
                    (false, None) => wrapped(&format!(
                        "A crate that you add to Cargo.toml is not available, {NOWHERE}"
                    )),
                }
            }
            "E0425" | "E0432" | "E0433"
                if is_module && (is_outside || says(&["the root", "crate root"])) =>
            {
                handed_in()
            }
            "E0583" => {
                handed_in() + "\nA file's name must also match its `mod` in upper and lower case."
            }
            "" if self.message.starts_with(UNREAD) => handed_in(),
            "unsafe_code" if self.is_denied_by_us => UNSAFE_ADVICE.into(),
            _ => return None,
        })
    }
}

#[derive(Default)]
pub struct Diagnostics {
    all: Vec<Diagnostic>,
    /// The lines that are not JSON, such as those of a compiler that crashes.
    other_lines: Vec<String>,
    /// Whether there were more messages than are kept.
    pub is_cut: bool,
}

impl Diagnostics {
    pub fn parse(output: &str, is_cut: bool) -> Self {
        let (mut all, mut other_lines) = (Vec::new(), Vec::new());
        for line in output.lines() {
            match serde_json::from_str(line) {
                Ok(diagnostic) => all.push(diagnostic),
                Err(_) => other_lines.push(line.to_owned()),
            }
        }
        Self { all, other_lines, is_cut }
    }

    /// Turns this lint's warnings at these places into errors, and drops its others. Returns
    /// whether there was any such place.
    pub fn deny(&mut self, lint: &str, is_meant: impl Fn(&Span) -> bool) -> bool {
        self.all.retain(|found| found.code() != lint || found.place().is_some_and(&is_meant));
        for found in self.all.iter_mut().filter(|found| found.code() == lint) {
            let lines = found.rendered.iter().flat_map(|text| text.lines());
            let lines = lines.filter(|line| !line.trim_start().starts_with("= note: requested on"));
            let rendered = lines.collect::<Vec<_>>().join("\n").replacen("warning", "error", 1);
            (found.level, found.rendered) = ("error".into(), Some(rendered));
            found.is_denied_by_us = true;
        }
        self.has_code(lint)
    }

    pub fn has_code(&self, code: &str) -> bool {
        self.all.iter().any(|found| found.code() == code)
    }

    /// Whether a failure to read a file could have caused an error. The compiler gives such an
    /// error no code, unless the file is a crate.
    pub fn may_come_from_the_machine(&self) -> bool {
        self.located("error").any(|error| ["", "E0463", "E0786"].contains(&error.code()))
    }

    /// Whether the compiler reported that it ran out of memory. The student's code cannot fake
    /// this, because source text is only quoted inside JSON.
    pub fn ran_out_of_memory(&self) -> bool {
        let starts = ["memory allocation of", "rustc-LLVM ERROR: out of memory"];
        self.other_lines.iter().any(|line| starts.iter().any(|start| line.starts_with(start)))
    }

    /// Returns the messages of this level that point at a location in the code.
    pub fn located<'a>(&'a self, level: &'a str) -> impl Iterator<Item = &'a Diagnostic> {
        self.all
            .iter()
            .filter(move |diagnostic| diagnostic.level == level && diagnostic.place().is_some())
    }

    pub fn warnings(&self) -> Vec<String> {
        self.located("warning")
            .filter(|warning| !warning.in_root())
            .map(Diagnostic::shown)
            .collect()
    }

    pub fn has_errors_in_sources(&self) -> bool {
        self.located("error").any(|error| !error.in_root())
    }

    /// The files that the compiler was asked to read, and could not.
    pub fn unread_files(&self) -> impl Iterator<Item = &str> {
        self.located("error").filter_map(|error| {
            let (path, _cause) = error.message.strip_prefix(UNREAD)?.rsplit_once(": ")?;
            Some(path.trim_matches('`'))
        })
    }

    pub fn errors_in_sources(&self, rule: &HandedIn) -> Option<String> {
        let errors: Vec<&Diagnostic> =
            self.located("error").filter(|error| !error.in_root()).collect();
        let mut parts: Vec<String> =
            errors.iter().take(SHOWN_ERRORS).map(|error| error.shown()).collect();
        if errors.len() > SHOWN_ERRORS {
            parts.push(format!(
                "{} not shown.",
                text::count(errors.len() - SHOWN_ERRORS, "further error")
            ));
        }
        parts.extend(errors.iter().find_map(|error| error.advice(rule)));
        (!parts.is_empty()).then(|| parts.join("\n\n"))
    }

    /// The lines of the generated root that have an error.
    pub fn errors_in_root(&self) -> impl Iterator<Item = (usize, Absence)> {
        self.located("error").filter(|error| error.in_root()).filter_map(|error| {
            let absence = match error.code() {
                "E0603" => Absence::Private,
                "E0425" | "E0423" | "E0432" | "E0433" => Absence::NotFound,
                _ => Absence::OtherSignature,
            };
            Some((error.place()?.line_start, absence))
        })
    }

    /// Returns the signal that ended the linker, as rustc, gcc or clang reports it.
    ///
    /// A linker quotes names from the student's code. So this reads only rustc's own line and the
    /// last line of `cc`, which no text from the code can follow.
    pub fn linkers_signal(&self) -> Option<i32> {
        const SIGKILL: i32 = 9;
        let failure = self
            .all
            .iter()
            .find(|found| found.spans.is_empty() && found.message.starts_with("linking with"))?;
        let number_after = |text: &str, words: &str| {
            text.split_once(words)?.1.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
        };
        number_after(&failure.message, "` failed: signal: ").or_else(|| {
            let notes = failure.children.iter().filter(|_| failure.message.contains("`cc`"));
            let lines = notes.flat_map(|note| note.message.lines());
            let last = lines
                .rev()
                .find(|line| line.starts_with("collect2: ") || line.starts_with("clang: "))?;
            number_after(last, "terminated with signal ")
                .or(last.contains("failed due to signal").then_some(SIGKILL))
        })
    }

    /// The files that messages point into.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.all.iter().filter_map(|diagnostic| Some(diagnostic.place()?.file_name.as_str()))
    }

    /// Keeps where each message points and drops what it says.
    pub fn withhold(&mut self) {
        for diagnostic in &mut self.all {
            diagnostic.rendered = None;
            diagnostic.message = match diagnostic.message.starts_with(UNREAD) {
                true => format!("{UNREAD}the file that is named here"),
                false => {
                    "the compiler stopped here. To see why, remove the `include` macros".into()
                }
            };
        }
    }

    /// Returns all output, for reporting a fault of the machine. The output may quote any file, so
    /// the caller must make sure that it is safe to show.
    pub fn everything(&self) -> String {
        let rendered = self.all.iter().filter_map(|diagnostic| diagnostic.rendered.clone());
        rendered.chain(self.other_lines.iter().cloned()).collect::<Vec<_>>().join("\n")
    }
}
