//! Reads what cargo and Rust's test harness print. Stable Rust has no JSON for a test's verdict.

use std::collections::BTreeMap;

use grader::Printed;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub enum Verdict {
    Passed,
    /// The test failed, or ended its process.
    Failed,
    TimedOut,
    /// A doc test that is marked `ignore`.
    Ignored,
    /// The test was only listed.
    Listed,
}

impl Verdict {
    /// The verdict on a test that never reported one.
    pub(super) fn of_exit(printed: &Printed) -> Self {
        if printed.succeeded.is_some() { Self::Failed } else { Self::TimedOut }
    }
}

/// Returns the tests that `--list` printed.
pub fn names(stdout: &str) -> Vec<String> {
    let names = stdout.lines().filter_map(|line| {
        line.strip_suffix(": test").or_else(|| line.strip_suffix(": benchmark"))
    });
    names.map(String::from).collect()
}

/// Returns the verdicts that a run reported on these tests. If the run ended in the middle of a
/// test, that test has one too.
pub fn verdicts(printed: &Printed, names: &[String]) -> BTreeMap<String, Verdict> {
    read_verdicts(&printed.stdout, names, Verdict::of_exit(printed))
}

fn read_verdicts(stdout: &str, names: &[String], unfinished: Verdict) -> BTreeMap<String, Verdict> {
    let mut verdicts = BTreeMap::new();
    let mut lines = stdout.lines().peekable();
    while let Some(line) = lines.next() {
        let Some((title, result)) =
            line.strip_prefix("test ").and_then(|rest| rest.split_once(" ... "))
        else {
            continue;
        };
        let modes = [" - should panic", " - compile fail", " - compile"];
        let name = modes.iter().find_map(|mode| title.strip_suffix(mode)).unwrap_or(title);
        let verdict = match result {
            "ok" => Verdict::Passed,
            "FAILED" => Verdict::Failed,
            "ignored" => Verdict::Ignored,
            "" if lines.peek().is_none() => unfinished,
            // The test's own output is in the way. The exit status of a run of its own decides.
            _ if stdout.contains("test result: ok.") && stdout.contains("running 1 test\n") => {
                Verdict::Passed
            }
            _ => continue,
        };
        if names.iter().any(|known| known == name) {
            verdicts.entry(name.to_owned()).or_insert(verdict);
        }
    }
    verdicts
}

/// Returns the start of cargo's errors, without the progress and the warnings before them.
pub fn error(stderr: &str) -> String {
    let lines = stderr.lines().skip_while(|line| !line.starts_with("error"));
    Vec::from_iter(lines.filter(|line| line.len() < 400).take(30)).join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_is_cut_short_blames_only_the_test_that_was_running() {
        let names = names("a: test\nb: test\nc: test\nd: test\ne: test\n\n5 tests, 0 benchmarks\n");
        let stdout =
            "test a - should panic ... ok\ntest b ... FAILED\ntest c ... noise\nok\ntest d ... ";
        let expected = [("a", Verdict::Passed), ("b", Verdict::Failed), ("d", Verdict::TimedOut)];
        assert_eq!(
            read_verdicts(stdout, &names, Verdict::TimedOut),
            expected.map(|(name, verdict)| (name.to_owned(), verdict)).into()
        );
    }
}
