//! The wording for whole programs. An explanation shows the first line of output that differs, and
//! a shell command that repeats the run.
//!
//! A program's input is `(arguments, standard input)`, and its result is `(output, exit status)`.

use super::bits::{LABEL_WIDTH, row};
use super::explain::WIDTH;
use super::{Comparison, Verb, Wording, difference};
use crate::model::value::{Notation, Value};
use crate::project::spec::{Binary, Function};
use crate::text;

/// A longer command could not be copied from a terminal anyway.
const MAX_COMMAND_BYTES: usize = 4000;

fn text_at(value: &Value, index: usize) -> &str {
    value.parts().get(index).and_then(Value::as_text).unwrap_or_default()
}

fn exit_status(result: &Value) -> String {
    result.parts().get(1).map(|status| Notation::Plain.show(status)).unwrap_or_default()
}

/// Formats the program's arguments for a shell. Each has a space before it, and is quoted if the
/// shell would otherwise change it.
fn shell_arguments(args: &Value) -> String {
    let quoted =
        |word: &str| match word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./=+".contains(c))
            && !word.is_empty()
        {
            true => format!(" {word}"),
            false => format!(
                " '{}'",
                text::one_line(&word.replace('\'', if cfg!(windows) { "''" } else { r"'\''" }))
            ),
        };
    args.parts()
        .iter()
        .take(1)
        .flat_map(Value::parts)
        .filter_map(Value::as_text)
        .map(quoted)
        .collect()
}

/// Puts the text in quotes, and escapes every invisible character but the space.
fn quote_escaped(text: &str) -> String {
    let shown = format!("{text:?}");
    shown
        .chars()
        .map(
            |c| {
                if c.is_whitespace() && c != ' ' {
                    c.escape_unicode().to_string()
                } else {
                    c.into()
                }
            },
        )
        .collect()
}

/// The command that prints this text: for PowerShell on Windows, and for any shell elsewhere.
fn print_command(text: &str) -> String {
    let for_powershell = |c: char| match c {
        '`' | '"' | '$' | '“' | '”' | '„' => format!("`{c}"),
        '\n' => "`n".into(),
        _ if c.is_control() => format!("$([char]{})", u32::from(c)),
        _ => c.into(),
    };
    let for_printf = |(at, c): (usize, char)| match c {
        '\n' => r"\n".into(),
        '\t' => r"\t".into(),
        '%' | '\\' => format!("{c}{c}"),
        _ if c == '\''
            || (at, c) == (0, '-')
            || quote_escaped(&c.to_string()).contains("\\u")
            || c.is_control() =>
        {
            c.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect()
        }
        _ => c.into(),
    };
    match cfg!(windows) {
        // PowerShell appends a newline itself.
        true => format!(
            "\"{}\"",
            text.strip_suffix('\n').unwrap_or(text).chars().map(for_powershell).collect::<String>()
        ),
        false => format!("printf '{}'", text.char_indices().map(for_printf).collect::<String>()),
    }
}

impl Wording for Binary {
    fn call(&self, function: &Function, args: &Value, _: &Notation) -> String {
        let input = Some(text_at(args, 1))
            .filter(|text| !text.is_empty())
            .map(|input| format!(" < {}", quote_escaped(input)));
        format!("{}{}{}", function.name(), shell_arguments(args), input.unwrap_or_default())
    }

    fn result(&self, result: &Value, _: &Notation) -> String {
        match (quote_escaped(text_at(result, 0)), exit_status(result)) {
            (output, status) if status == "0" => output,
            (output, status) => format!("{output} with exit status {status}"),
        }
    }

    fn verb(&self) -> Verb {
        Verb { past: "printed", present: "prints" }
    }

    fn field(&self, index: usize) -> String {
        if index == 0 { "the output" } else { "the exit status" }.into()
    }

    fn explain(&self, got: &Value, comparison: &Comparison) -> Vec<String> {
        let lines: [Vec<&str>; 2] =
            [got, comparison.expected].map(|result| text_at(result, 0).lines().collect());
        let mut sentences = Vec::new();
        let mut table = String::new();
        if lines[0] != lines[1] {
            let same = lines[0].iter().zip(&lines[1]).take_while(|(a, b)| a == b).count();
            let any_order = comparison.function.comparison.any_order;
            let order = if any_order { ", though the lines may come in any order" } else { "" };
            sentences.push(format!("differs from the expected output at line {}{order}", same + 1));
            let shown = lines.map(|lines| {
                lines.get(same).map_or("(no more lines)".into(), |line| quote_escaped(line))
            });
            let ([got, expected], column) = difference::excerpts(&shown, WIDTH - LABEL_WIDTH);
            table = row("printed", &got)
                + &row("expected", &expected)
                + &row("differs", &format!("{}^", " ".repeat(column)));
        }
        if exit_status(got) != exit_status(comparison.expected) {
            sentences.push(format!(
                "ended with exit status {}, but {} is expected",
                exit_status(got),
                exit_status(comparison.expected)
            ));
        }
        let headline =
            text::wrap(&format!("{} {}.", comparison.call(), sentences.join(", and ")), WIDTH);
        [headline, table].into_iter().filter(|text| !text.is_empty()).collect()
    }

    fn reproduce(&self, args: &Value) -> Option<String> {
        let arguments = Some(shell_arguments(args))
            .filter(|text| !text.is_empty())
            .map(|text| format!(" --{text}"));
        let command = format!(
            "{} | {}{}",
            print_command(text_at(args, 1)),
            self.command,
            arguments.unwrap_or_default()
        );
        (command.len() <= MAX_COMMAND_BYTES)
            .then(|| format!("To see it yourself, run this in {}:\n  {command}\n", self.folder))
    }
}
