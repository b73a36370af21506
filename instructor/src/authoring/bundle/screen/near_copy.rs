//! Recognises an edited copy of a solved file by the lines that its stub does not have.

use std::collections::HashSet;

use grader::text;

/// Shorter lines, such as `Ok(())`, occur in any code.
const MIN_LINE_LEN: usize = 8;
/// Fewer lines than this can all occur in another file by chance.
const MIN_DISTINCTIVE_LINES: usize = 3;

/// The lines of a file, without white space or trailing comments. Commented-out code is included.
pub struct Lines(HashSet<String>);

impl Lines {
    pub fn of(bytes: &[u8]) -> Self {
        let code = |line: &str| -> String {
            let line = line.trim_start().trim_start_matches('/');
            line.split("//").next().unwrap_or(line).split_whitespace().collect()
        };
        let text = text::decode(bytes);
        Self(text.lines().map(code).filter(|line| !line.is_empty()).collect())
    }

    fn has_nearly_all_of(&self, other: &Lines) -> bool {
        other.0.intersection(&self.0).count() * 5 >= other.0.len() * 4
    }
}

/// A file of the solution, as the lines by which a copy of it is recognised.
pub struct SolvedFile {
    pub name: String,
    all: Lines,
    /// The lines that the stub does not have.
    own: Lines,
}

impl SolvedFile {
    pub fn new(name: String, solved: &[u8], stub: &[u8]) -> Self {
        let text = text::decode(solved);
        let code: Vec<&str> =
            text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        let all = Lines::of(code.join("\n").as_bytes());
        let mut own = Lines(&all.0 - &Lines::of(stub).0);
        if own.0.iter().any(|line| line.len() >= MIN_LINE_LEN) {
            own.0.retain(|line| line.len() >= MIN_LINE_LEN);
        }
        Self { name, all, own }
    }

    /// Whether `file` has nearly all of the lines that the solution adds to the stub. If those are
    /// too few to be distinctive, `file` must have nearly all of the solution's lines as well.
    pub fn is_copied_in(&self, file: &Lines) -> bool {
        let is_distinctive = self.own.0.iter().filter(|line| line.len() >= MIN_LINE_LEN).count()
            >= MIN_DISTINCTIVE_LINES;
        !self.own.0.is_empty()
            && file.has_nearly_all_of(&self.own)
            && (is_distinctive || file.has_nearly_all_of(&self.all))
    }
}
