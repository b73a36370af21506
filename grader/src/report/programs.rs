//! The wording for whole programs: the first line that differs, and the command that shows it.

use super::bits::{LABEL, row};
use super::explain::WIDTH;
use super::{Comparison, Verb, Wording, difference};
use crate::model::value::{Notation, Value};
use crate::project::spec::{Binary, Function};
use crate::text;

/// A longer command could not be copied from a terminal anyway.
const LONGEST_COMMAND: usize = 4000;

fn text_at(value: &Value, index: usize) -> &str {
    value.parts().get(index).and_then(Value::as_text).unwrap_or_default()
}

fn status(result: &Value) -> String {
    result.parts().get(1).map(|it| Notation::Plain.show(it)).unwrap_or_default()
}

/// Each with a space before it, and quoted if a shell would change it.
fn arguments(args: &Value) -> String {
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

/// In quotes, with all that cannot be seen spelt out.
fn visible(text: &str) -> String {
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
fn printing(text: &str) -> String {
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
            || visible(&c.to_string()).contains("\\u")
            || c.is_control() =>
        {
            c.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect()
        }
        _ => c.into(),
    };
    match cfg!(windows) {
        // PowerShell ends the text with a line end of its own.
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
            .filter(|it| !it.is_empty())
            .map(|it| format!(" < {}", visible(it)));
        format!("{}{}{}", function.name(), arguments(args), input.unwrap_or_default())
    }

    fn result(&self, result: &Value, _: &Notation) -> String {
        match (visible(text_at(result, 0)), status(result)) {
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

    fn explain(&self, got: &Value, it: &Comparison) -> Vec<String> {
        let lines: [Vec<&str>; 2] =
            [got, it.expected].map(|result| text_at(result, 0).lines().collect());
        let mut sentences = Vec::new();
        let mut table = String::new();
        if lines[0] != lines[1] {
            let same = lines[0].iter().zip(&lines[1]).take_while(|(a, b)| a == b).count();
            let any_order = it.function.comparison.any_order;
            let order = if any_order { ", though the lines may come in any order" } else { "" };
            sentences.push(format!("differs from the expected output at line {}{order}", same + 1));
            let shown = lines.map(|lines| {
                lines.get(same).map_or("(no more lines)".into(), |line| visible(line))
            });
            let ([got, expected], column) = difference::excerpts(&shown, WIDTH - LABEL);
            table = row("printed", &got)
                + &row("expected", &expected)
                + &row("differs", &format!("{}^", " ".repeat(column)));
        }
        if status(got) != status(it.expected) {
            sentences.push(format!(
                "ended with exit status {}, but {} is expected",
                status(got),
                status(it.expected)
            ));
        }
        let headline = text::wrap(&format!("{} {}.", it.call(), sentences.join(", and ")), WIDTH);
        [headline, table].into_iter().filter(|it| !it.is_empty()).collect()
    }

    fn reproduce(&self, args: &Value) -> Option<String> {
        let arguments =
            Some(arguments(args)).filter(|it| !it.is_empty()).map(|it| format!(" --{it}"));
        let command = format!(
            "{} | {}{}",
            printing(text_at(args, 1)),
            self.command,
            arguments.unwrap_or_default()
        );
        (command.len() <= LONGEST_COMMAND)
            .then(|| format!("To see it yourself, run this in {}:\n  {command}\n", self.folder))
    }
}
