//! Checking that what students are given earns nothing, and holds no solution.

use anyhow::Result;
use grader::text::{clip, count};
use grader::{BuildError, Builder, Course, Program, Side, Sources};

use super::{Findings, points, sum};
use crate::authoring::bundle::handout;
use crate::grading::observe::FunctionObservation;
use crate::model::points::Points;
use crate::rubric::key::AnswerKey;

/// Checks that the stubs compile, earn no points and give away no solution. A crate's stubs need
/// not compile, because writing the types and signatures can be part of the task.
pub fn check_stubs(
    course: &Course,
    built: Result<Program, BuildError>,
    key: &AnswerKey,
    findings: &mut Findings,
) -> Result<()> {
    let id = &key.spec.id;
    let (file, is_crate) = (course.code(Side::Student, id), course.is_crate(id));
    let program = match built {
        Ok(program) => program,
        Err(_) if is_crate => {
            findings.notes.push(format!(
                "the stubs in {file} do not compile. Students get 0 until theirs do"
            ));
            return Ok(());
        }
        Err(error) => {
            findings.errors.push(format!("the stubs do not compile. Fix {file}\n{error}"));
            return Ok(());
        }
    };
    let calls = key.run(&program, |_| true)?;
    let (earned, seen) = points(key, &calls);
    findings.warnings.extend(mostly_passed(key, &seen, &file));
    for (index, function) in key.spec.functions.iter().enumerate() {
        let (name, earned) = (function.name(), sum(key, index, &earned));
        let restore = format!("If you were trying a solution, put the stub back in {file}");
        let passed = key
            .groups_of(index)
            .flat_map(|(at, group)| calls[at].iter().zip(&group.inputs).zip(&group.free));
        let passed = passed.filter(|((call, _), is_free)| call.is_accepted() && !**is_free);
        let passed: Vec<String> = passed
            .filter_map(|((_, input), _)| {
                Some(format!(
                    "{:?}",
                    input.decode(&function.signature.input())?.parts().first()?.as_text()?
                ))
            })
            .collect();
        findings.errors.push(if !program.has(index) && !is_crate {
            format!("{file} has no stub with the signature `pub {}`. Add or correct it", function.signature)
        } else if earned > Points::ZERO && !passed.is_empty() {
            format!("the stubs pass tests of {name}, and earn {earned} points. {restore}. If not, give their group `free = [{}]`", clip(&passed.join(", "), 600))
        } else if earned > Points::ZERO && function.cases().is_none() {
            format!("the stub of `{name}` earns {earned} points. {restore}")
        } else if function.is_plain() && !is_crate && !seen[index].is_like_a_stub() {
            format!(
                "the stub of `{name}` computes its results, so it may give away a solution. Let it \
                 return a constant, or one argument as it is. {restore}"
            )
        } else {
            continue;
        });
    }
    Ok(())
}

/// A warning for each file of tests, or each function, that the stubs mostly pass. `free` tests
/// count too, since `import` marks as free whatever the stubs pass.
fn mostly_passed(key: &AnswerKey, seen: &[FunctionObservation], file: &str) -> Vec<String> {
    let warning = |passed: usize, all: usize, noun: &str, of: &str| {
        format!(
            "the stubs pass {passed} of {}{of}, so {file} may hold the solution. Look at it before \
             you hand it out",
            count(all, noun)
        )
    };
    let is_style = |index| key.spec.stakes().any(|(style, _)| style == index);
    let (mut warnings, mut passed_tests, mut all_tests) = (Vec::new(), 0, 0);
    for (index, function) in key.spec.functions.iter().enumerate().filter(|(at, _)| !is_style(*at))
    {
        let passed: usize = seen[index].groups.iter().map(|tally| tally.right).sum();
        let all: usize = key.groups_of(index).map(|(_, group)| group.inputs.len()).sum();
        if function.cases().is_some() {
            (passed_tests, all_tests) = (passed_tests + passed, all_tests + all);
        } else if seen[index].is_like_a_stub() {
            continue;
        }
        if passed > 1 && passed * 2 > all {
            warnings.push(warning(
                passed,
                all,
                function.noun(),
                &format!(" of {}", function.name()),
            ));
        }
    }
    match passed_tests * 2 > all_tests {
        true => vec![warning(passed_tests, all_tests, "test", "")],
        false => warnings,
    }
}

/// Warns of each file that the handout leaves out, and reports an error if students need one.
pub fn check_omitted_files(
    course: &Course,
    builder: &Builder,
    key: &AnswerKey,
    findings: &mut Findings,
) -> Result<()> {
    let id = &key.spec.id;
    let screen = handout::screen(course, key.spec, key.hidden)?;
    findings.warnings.extend(screen.notices());
    let folder = course.source_folder(Side::Student, id);
    let reason = |name: &str| screen.left_out.get(&format!("{folder}/{name}"));
    for name in key.spec.functions.iter().map(|function| function.name()) {
        findings.errors.extend(reason(name).map(|reason| {
            format!("{folder}/{name} is run as a public test, but {reason}. Remove or rename it")
        }));
    }
    let stubs = course.sources(Side::Student, id)?;
    let (kept, dropped): (Vec<_>, Vec<_>) =
        stubs.files().partition(|(name, _)| reason(name).is_none());
    if dropped.is_empty() || builder.build(&stubs)?.is_err() {
        return Ok(());
    }
    let kept = kept.into_iter().map(|(name, text)| (name.to_owned(), text.into())).collect();
    let make = if course.is_crate(id) { Sources::of_project } else { Sources::new };
    let compiles = match make(id, kept) {
        Ok(kept) => builder.build(&kept)?.is_ok(),
        Err(_) => false,
    };
    if !compiles {
        let names: Vec<&str> = dropped.iter().map(|(name, _)| *name).collect();
        findings.errors.push(format!(
            "the stubs in {folder} do not compile without {}, which the handout leaves out. Put a \
             stub there",
            names.join(", ")
        ));
    }
    Ok(())
}
