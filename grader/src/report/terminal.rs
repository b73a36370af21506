//! Prints the results of the smoke tests in a terminal. The PASS and FAIL lines go to standard
//! output, and everything else goes to standard error.

use std::io::IsTerminal;

use anyhow::Result;
use colored::Colorize;

use crate::exit::say;
use crate::judge::Check;
use crate::{note, text};

/// More than a screenful of one call's output would hide the results. The JSON report has all the
/// output that was captured.
const SHOWN_OUTPUT_CHARS: usize = 4000;
const SHOWN_OUTPUT_LINES: usize = 40;

pub fn print_checks(checks: &[Check]) -> Result<()> {
    let no_color = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    colored::control::set_override(
        std::io::stdout().is_terminal() && !no_color && crate::os::enable_colour(),
    );
    for check in checks {
        let line = check.line();
        let (verdict, rest) = line.split_at("PASS".len());
        let verdict = if check.passed() { verdict.green() } else { verdict.red().bold() };
        say(&format!("{verdict}{rest}\n"))?;
        let lines = check.call.printed.split_inclusive('\n').take(SHOWN_OUTPUT_LINES);
        let chars: usize = lines.map(|line| line.chars().count()).sum();
        let printed = check.show_printed(chars.min(SHOWN_OUTPUT_CHARS));
        if !printed.is_empty() {
            note!("{}", printed.trim_end());
        }
    }
    Ok(())
}

pub fn print_explanations(failures: &[&Check], all: bool) {
    for check in failures.iter().take(if all { usize::MAX } else { 1 }) {
        note!("\n{}", check.explain().trim_end());
    }
}

/// The closing lines of a run: how it went, and which command to run next.
pub struct Summary {
    pub sentences: Vec<String>,
    pub next_step: &'static str,
    pub next_command: String,
}

impl Summary {
    pub fn print(&self) {
        let sentences = text::wrap(&self.sentences.join("\n"), text::COLUMNS);
        note!("\n{sentences}{}: {}", self.next_step, self.next_command);
    }
}
