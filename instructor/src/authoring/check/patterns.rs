//! Checking that each pattern of `skip`, `only` and `submit` matches something.

use anyhow::Result;
use grader::{Course, IdlePattern, Side, Spec};

use super::Findings;

/// An idle pattern is an error if the spec has a `[cargo]` table. Other specs were allowed to have one.
pub fn check_patterns(course: &Course, spec: &Spec, findings: &mut Findings) -> Result<()> {
    let reference = course.sources(Side::Reference, &spec.id)?;
    let messages = spec.idle_patterns(&reference).into_iter().map(|idle| {
        let IdlePattern { key, pattern, candidates, .. } = idle;
        let remedy = nearest(pattern, &candidates).map_or("Remove it".into(), |name| {
            format!("The nearest full name is `{name}`. Correct the pattern, or remove it")
        });
        format!("`{pattern}` in `{key}` of specs/{}/spec.toml matches nothing. {remedy}", spec.id)
    });
    match spec.cargo_settings() {
        Some(_) => findings.errors.extend(messages),
        None => findings.notes.extend(messages),
    }
    Ok(())
}

/// Prefers a name that contains the pattern, because the usual slip is to leave out the crate.
fn nearest<'a>(pattern: &str, names: &'a [String]) -> Option<&'a String> {
    let plain = pattern.replace('*', "");
    names.iter().min_by_key(|name| (!name.contains(&plain), strsim::levenshtein(&plain, name)))
}
