//! The part of `check` that `batch` and `grade` repeat, so that a broken rubric is noticed.

use anyhow::Result;
use grader::{Builder, Course, Side, Toolchain, check_interrupt};
use package::sha256;

use super::stubs::{check_omitted_files, check_stubs};
use super::{Findings, check_constant_answers, check_mistakes, check_text, rerun, try_the_checker};
use crate::model::points::Points;
use crate::rubric::hidden::{Credit, TestGroup};
use crate::rubric::key::AnswerKey;
use crate::sandbox::Sandbox;
use crate::support::cache::{BuildHash, Cache};

/// Returns the errors that `check` would report, except `key.disagreements`. The results of the
/// checks that run a program are cached.
pub fn errors(
    course: &Course,
    (toolchain, sandbox): (&Toolchain, &Sandbox),
    key: &AnswerKey,
    cache: &Cache,
) -> Result<Vec<String>> {
    let builder = Builder::new(toolchain, sandbox, key.spec);
    let mut findings = Findings::default();
    check_text(course, key, &mut findings);
    let mut run = || -> Result<()> {
        let (file, cache_key) = (format!("{}.check", key.reference_name()), rubric_hash(key));
        findings.errors.extend(cache.load_or_compute(&file, &cache_key, || rubric_errors(key))?);

        // The batch has cached the starter code's program under this name.
        let starter = course.sources(Side::Student, &key.spec.id)?;
        let name = BuildHash::of(&builder, &format!("{:?}", sandbox.layers())).name(&starter);
        let points: Vec<Points> = key.hidden.groups.iter().map(|group| group.points).collect();
        let cache_key = sha256(format!("{cache_key}{points:?}").as_bytes());
        findings.errors.extend(cache.load_or_compute(
            &format!("{name}.check"),
            &cache_key,
            || {
                let mut findings = Findings::default();
                let built = cache.program(&name, &builder, || builder.build(&starter))?;
                check_stubs(course, built, key, &mut findings)?;
                Ok(findings.errors)
            },
        )?);
        check_omitted_files(course, &builder, key, &mut findings)
    };
    // An error here, such as a checker's panic, must not cost the class its grades.
    if let Err(error) = run() {
        check_interrupt()?;
        findings.errors.push(format!("{error:#}"));
    }
    Ok(findings.errors)
}

/// The errors that can be found without running the reference or the stubs again.
pub fn quick_errors(key: &AnswerKey) -> Vec<String> {
    let functions = key.spec.functions.iter().enumerate();
    functions
        .filter(|(_, function)| function.cases().is_none())
        .filter_map(|(index, function)| {
            check_constant_answers(key, index, function)
                .unwrap_or_else(|error| Some(format!("{error:#}")))
        })
        .collect()
}

fn rubric_errors(key: &AnswerKey) -> Result<Vec<String>> {
    let mut findings = Findings { errors: key.useless_rules()?, ..Findings::default() };
    if key.disagreements.is_empty() {
        rerun(key, &mut findings)?;
    }
    for (index, function) in key.spec.functions.iter().enumerate() {
        if function.cases().is_none() {
            findings.errors.extend(check_constant_answers(key, index, function)?);
            try_the_checker(key, index)?;
        }
        let full = key.groups_of(index).map(|(_, group)| group.written.points).sum();
        check_mistakes(key, index, full, &mut findings)?;
    }
    Ok(findings.errors)
}

/// Returns the cache key for [`rubric_errors`]. A group's exact points matter only if it gives
/// partial credit.
fn rubric_hash(key: &AnswerKey) -> String {
    let describe = |group: &TestGroup| {
        let points =
            (group.points > Points::ZERO, (group.credit == Credit::Share).then_some(group.points));
        format!("{:?}", (&group.place, &group.name, group.function, group.requires, points))
    };
    let groups: String = key.hidden.groups.iter().map(describe).collect();
    let mistakes: Vec<_> = key
        .hidden
        .mistakes
        .iter()
        .map(|mistake| (&mistake.place, &mistake.diagnosis.name))
        .collect();
    sha256(format!("{:?}", (&key.cache_keys, groups, mistakes, &key.disagreements)).as_bytes())
}
