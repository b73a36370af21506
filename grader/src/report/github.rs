//! Prints the results of the smoke tests for GitHub Actions: a log, annotations at the failing lines,
//! and the job's summary.
//!
//! The runner obeys a command in any line of the log, so the log is printed while commands are stopped.
//! All goes to standard output, because the runner can read standard error ahead of it.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;

use anyhow::{Context, Result};

use super::terminal::Summary;
use crate::compile::error::BuildError;
use crate::exit::say;
use crate::judge::Check;
use crate::model::outcome::Outcome;
use crate::model::sources::Sources;
use crate::{syntax, text};

/// GitHub shows no more errors than this for one step, and cuts a longer message.
const MAX_ANNOTATIONS: usize = 10;
const MAX_MESSAGE_CHARS: usize = 4000;
/// Keeps the summary below GitHub's limit of 1 MiB.
const MAX_SUMMARY_CHARS: usize = 200_000;

/// The part of the log in which the runner obeys no command. It lasts until [`Log::finish`].
pub struct Log {
    token: String,
}

/// The student's code, and the folder that it lies in from the repository's root.
pub struct Code<'a> {
    pub sources: &'a Sources,
    pub folder: &'a str,
}

struct Annotation {
    place: Option<(String, usize)>,
    title: String,
    message: String,
}

impl Log {
    pub fn start() -> Result<Self> {
        // The standard library seeds each hasher from the system's source of randomness.
        let token =
            [1, 2].map(|part| format!("{:016x}", RandomState::new().hash_one(part))).concat();
        say(&format!("::stop-commands::{token}\n"))?;
        Ok(Self { token })
    }

    pub fn finish(
        self,
        checks: Result<&[Check], &BuildError>,
        failures: &[&Check],
        code: &Code,
        summary: &Summary,
    ) -> Result<()> {
        let (mut log, mut annotations) = (String::new(), Vec::new());
        match checks {
            Ok(checks) => {
                for check in checks {
                    log += &format!("{}\n{}", check.line(), check.show_printed(MAX_MESSAGE_CHARS));
                }
                for check in failures {
                    log += &format!("\n{}", check.explain());
                    let place = place_of(check, code);
                    // Later failures at the same line would push out those of other functions.
                    if place.is_none()
                        || !annotations.iter().any(|it: &Annotation| it.place == place)
                    {
                        annotations.push(Annotation {
                            place,
                            title: check.name(),
                            message: check.explain(),
                        });
                    }
                }
            }
            Err(error) => {
                log = format!("{error}\n");
                annotations = compile_errors(&log);
            }
        }
        let sentences = text::wrap(&summary.sentences.join("\n"), text::COLUMNS);
        let commands: String =
            annotations.iter().take(MAX_ANNOTATIONS).map(Annotation::command).collect();
        say(&format!("{log}\n{sentences}::{}::\n{commands}", self.token))?;

        let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY") else { return Ok(()) };
        // An indented block is shown as it is, whatever Markdown or HTML it holds.
        let block = text::clip(
            &text::indent(&text::printable(&format!("{sentences}\n{log}")), "    "),
            MAX_SUMMARY_CHARS,
        );
        let file = std::fs::File::options().create(true).append(true).open(path);
        file.and_then(|mut file| file.write_all(format!("## Smoke tests\n\n{block}\n").as_bytes()))
            .context("cannot write the job's summary (check GITHUB_STEP_SUMMARY)")
    }
}

/// Reads `FILE:LINE:COLUMN`, if the file is in the student's folder.
fn file_and_line(place: &str) -> Option<(String, usize)> {
    let mut parts = place.split(':');
    let (file, line) = (parts.next()?.replace('\\', "/"), parts.next()?.parse().ok()?);
    // Each file of the course's own copy is the same as the student's, unless they have edited it.
    let copy = file.strip_prefix("specs/").and_then(|rest| rest.split_once("/original/"));
    let file = copy.map(|(id, name)| format!("student/{id}/{name}")).unwrap_or(file);
    file.starts_with("student/").then_some((file, line))
}

/// Returns the line of the panic or of the compiler's error, or else the line that defines the function.
fn place_of(check: &Check, code: &Code) -> Option<(String, usize)> {
    let definition = |(name, text): (&str, &str)| {
        let tokens = syntax::flat_tokens(text);
        let found = tokens
            .windows(2)
            .find(|pair| pair[0].text == "fn" && pair[1].text == check.function.name())?;
        Some((
            format!("{}/{name}", code.folder),
            text.get(..found[0].range.start)?.matches('\n').count() + 1,
        ))
    };
    let exact = match &check.call.outcome {
        Outcome::Panicked { place, .. } => file_and_line(place),
        Outcome::Failed(why) => compile_errors(why).into_iter().find_map(|error| error.place),
        _ => None,
    };
    exact.or_else(|| code.sources.files().find_map(definition))
}

/// Makes an annotation of each of the compiler's messages, which blank lines part.
fn compile_errors(messages: &str) -> Vec<Annotation> {
    let annotation = |message: &str| Annotation {
        place: message
            .lines()
            .find_map(|line| file_and_line(line.trim_start().strip_prefix("--> ")?)),
        title: "The code does not compile".into(),
        message: message.into(),
    };
    let mut annotations: Vec<Annotation> = messages.split("\n\n").map(annotation).collect();
    annotations.retain(|annotation| annotation.place.is_some());
    if annotations.is_empty() { vec![annotation(messages)] } else { annotations }
}

impl Annotation {
    fn command(&self) -> String {
        let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
        let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
        let place =
            self.place.as_ref().map(|(file, line)| format!("file={},line={line},", property(file)));
        format!(
            "::error {}title={}::{}\n",
            place.unwrap_or_default(),
            property(&text::clip(&self.title, 200)),
            data(&text::clip(self.message.trim_end(), MAX_MESSAGE_CHARS))
        )
    }
}
