//! Reads what `rustdoc --output-format=doctest` prints.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::project::spec::{DocTest, Expectation};
use crate::text;

#[derive(Deserialize)]
struct Version {
    format_version: u32,
}

#[derive(Deserialize)]
struct Extracted {
    doctests: Vec<Example>,
}

#[derive(Deserialize)]
struct Example {
    name: String,
    file: String,
    /// The line before the example's first.
    line: usize,
    doctest_attributes: Attributes,
    original_code: String,
    /// `None` if the example cannot be parsed.
    doctest_code: Option<Code>,
}

#[derive(Deserialize)]
struct Attributes {
    should_panic: bool,
    no_run: bool,
    ignore: Ignore,
    test_harness: bool,
    compile_fail: bool,
    error_codes: Vec<String>,
    edition: Option<String>,
}

#[derive(Deserialize)]
enum Ignore {
    All,
    None,
    /// The example is ignored on each target whose name contains one of these.
    Some(Vec<String>),
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Code {
    /// Version 1 of the format.
    Whole(String),
    /// Version 2 of the format.
    Parts { crate_level: String, code: String, wrapper: Option<Wrapper> },
}

#[derive(Default, Deserialize)]
struct Wrapper {
    before: String,
    after: String,
}

/// Returns the tests that are not ignored on `target`. `edition` is the library's, and `project` is
/// the folder in which rustdoc ran.
pub fn read(json: &[u8], edition: &str, target: &str, project: &Path) -> Result<Vec<DocTest>> {
    const REMEDY: &str = "Update the grader, or name an older Rust in rust-toolchain.toml";
    let unreadable = || format!("cannot understand rustdoc's list of doc tests. {REMEDY}");
    let Version { format_version } = serde_json::from_slice(json).with_context(unreadable)?;
    ensure!(
        matches!(format_version, 1 | 2),
        "rustdoc lists doc tests in format {format_version}, and only 1 and 2 are known. {REMEDY}"
    );
    let extracted: Extracted = serde_json::from_slice(json).with_context(unreadable)?;
    let mut tests: Vec<DocTest> = Vec::new();
    for example in extracted.doctests {
        let is_ignored = match &example.doctest_attributes.ignore {
            Ignore::All => true,
            Ignore::None => false,
            Ignore::Some(targets) => targets.iter().any(|part| target.contains(part)),
        };
        if is_ignored {
            continue;
        }
        let mut test = example.into_test(edition, project);
        // One line of a macro can give several examples the same name.
        let (name, mut count) = (test.name.clone(), 1);
        while tests.iter().any(|other| other.name == test.name) {
            count += 1;
            test.name = format!("{name} ({count})");
        }
        tests.push(test);
    }
    Ok(tests)
}

impl Example {
    fn into_test(self, edition: &str, project: &Path) -> DocTest {
        let code = match self.doctest_code {
            Some(Code::Whole(code)) => code,
            Some(Code::Parts { crate_level, code, wrapper }) => {
                let Wrapper { before, after } = wrapper.unwrap_or_default();
                [crate_level, before, code, after].concat()
            }
            None => self.original_code.clone(),
        };
        let (line, code) = align(&code, &self.original_code, self.line + 1);
        let attributes = self.doctest_attributes;
        let expects = match attributes {
            Attributes { compile_fail: true, .. } => Expectation::CompileFail,
            Attributes { no_run: true, .. } => Expectation::NoRun,
            Attributes { should_panic: true, .. } => Expectation::ShouldPanic,
            _ => Expectation::Success,
        };
        let file = Path::new(&self.file);
        let file = file.strip_prefix(project).unwrap_or(file);
        DocTest {
            name: self.name.replacen(&self.file, &file.to_string_lossy().replace('\\', "/"), 1),
            file: text::without_dots(file),
            edition: attributes.edition.unwrap_or(edition.into()),
            expects,
            has_harness: attributes.test_harness,
            codes: attributes.error_codes,
            line,
            code,
        }
    }
}

/// Returns the line on which the generated code must start, so that the example's own lines keep
/// their numbers, and that code. The example starts on the line `first`. If there is no room above
/// it for the lines that rustdoc has added, they are joined.
fn align(generated: &str, example: &str, first: usize) -> (usize, String) {
    let [lines, own] = [generated, example].map(|code| Vec::from_iter(code.trim_end().lines()));
    // Rustdoc may have added a last line, which closes `main`.
    let shared = |end: &usize| {
        let pairs = lines[..*end].iter().rev().zip(own.iter().rev());
        pairs.take_while(|(one, other)| one.trim() == other.trim()).count()
    };
    let end = [lines.len().saturating_sub(1), lines.len()].into_iter().max_by_key(shared);
    let added = end.unwrap_or_default().saturating_sub(own.len());
    let mut excess = (added + 1).saturating_sub(first);
    let mut code = String::new();
    for line in lines {
        let is_joined = excess > 0 && !line.contains("//");
        excess -= usize::from(is_joined);
        code.extend([line, if is_joined { " " } else { "\n" }]);
    }
    (first.saturating_sub(added).max(1), code)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn read_one(version: u32, line: usize, code: Value) -> Result<Vec<DocTest>> {
        let attributes = json!({
            "should_panic": false, "no_run": false, "ignore": { "Some": ["windows"] },
            "test_harness": false, "compile_fail": false, "error_codes": [], "edition": null,
        });
        let example = json!({
            "name": "src/lib.rs - f (line 9)", "file": "src/lib.rs", "line": line,
            "doctest_attributes": attributes, "original_code": "loop {\n}", "doctest_code": code,
        });
        let all = json!({ "format_version": version, "doctests": [example] }).to_string();
        read(all.as_bytes(), "2021", "x86_64-unknown-linux-gnu", Path::new("/project"))
    }

    #[test]
    fn both_formats_give_code_on_the_lines_of_the_example() {
        let whole = json!("#![allow(unused)]\nfn main() {\nloop {\n}\n}");
        let parts = json!({
            "crate_level": "#![allow(unused)]\n", "code": "loop {\n}",
            "wrapper": { "before": "fn main() {\n", "after": "\n}" },
        });
        for (version, code) in [(1, whole), (2, parts)] {
            let test = &read_one(version, 9, code.clone()).unwrap()[0];
            assert_eq!(
                (test.line, &*test.code),
                (8, "#![allow(unused)]\nfn main() {\nloop {\n}\n}\n")
            );
            let test = &read_one(version, 1, code).unwrap()[0];
            assert_eq!(
                (test.line, &*test.code),
                (1, "#![allow(unused)] fn main() {\nloop {\n}\n}\n")
            );
        }
    }

    #[test]
    fn an_unknown_format_is_refused() {
        let error = read_one(3, 9, json!([])).unwrap_err().to_string();
        assert!(error.contains("format 3"), "{error}");
    }
}
