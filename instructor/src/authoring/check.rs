//! Proving that an assignment's tests are good.

use anyhow::Result;
use grader::text::{decode, one_line};
use grader::{AssignmentId, Builder, Call, Course, Encoded, Function, Outcome, Side, Toolchain};
use grader::{Unconfined, Value};

use crate::rubric::hidden::Hidden;
use crate::rubric::key::{Key, ReferenceFault, domain_size};
use crate::rubric::points::Points;
use crate::store::Store;

/// A domain up to this size should be graded in full.
const SMALL_DOMAIN: u128 = 1 << 16;

/// What `check` has to say about one assignment.
#[derive(Default)]
pub struct Findings {
    pub table: String,
    pub notes: Vec<String>,
    pub faults: Vec<String>,
}

pub fn examine(course: &Course, toolchain: &Toolchain, id: &AssignmentId) -> Result<Findings> {
    let spec = course.spec(id)?;
    let hidden = Hidden::read(course, &spec)?;
    let mut findings = Findings::default();
    let key = match Key::new(course, toolchain, &spec, &hidden, &Store(None)) {
        Err(error) if error.is::<ReferenceFault>() => {
            return Ok(Findings { faults: vec![format!("{error:#}")], ..findings });
        }
        key => key?,
    };
    findings.faults.clone_from(&key.disagreements);
    if key.disagreements.is_empty() {
        findings.faults.extend(wavering(&key)?);
    }
    check_text(course, &key, &mut findings);
    check_stubs(course, toolchain, &key, &mut findings.faults)?;

    let header =
        format!("  {:28} {:>6}  {:26} {}", "function", "points", "graded inputs", "known mistakes");
    findings.table = format!("{id}: {}\n{header}\n", one_line(&spec.title));
    for (index, function) in spec.functions.iter().enumerate() {
        findings.faults.extend(earning_constant(&key, index, function));
        let full: Points = key.groups_of(index).map(|(_, group)| group.written.points).sum();
        let mistakes = check_mistakes(&key, index, full, &mut findings)?;
        let coverage = coverage(&key, index, function, &mut findings.notes);
        findings.table +=
            &format!("  {:28} {full:>6}  {coverage:26} {mistakes}\n", function.name());
    }
    Ok(findings)
}

/// Grades the reference as if it were an upload. Its answers then come from a second run.
fn wavering(key: &Key) -> Result<Option<String>> {
    let passed = key.passed(&key.run(&key.reference_program()?)?);
    let failed = key.groups.iter().zip(passed).find(|(_, passed)| !passed);
    Ok(failed.map(|(group, _)| {
        format!(
            "{}: the reference gives other answers when it is run again. Let them depend on the \
             arguments alone, and not on a `static`, the clock or the order of a `HashMap`",
            group.written.place
        )
    }))
}

fn check_text(course: &Course, key: &Key, findings: &mut Findings) {
    let file = format!("specs/{}/README.md", key.spec.id);
    let Ok(text) = std::fs::read(course.root().join(&file)).map(|bytes| decode(&bytes)) else {
        return findings.faults.push(format!("the assignment has no text. Write {file}"));
    };
    let unnamed = key.spec.functions.iter().map(Function::name).filter(|name| !text.contains(name));
    findings.notes.extend(unnamed.map(|name| format!("{file} does not mention `{name}`")));
}

fn coverage(key: &Key, index: usize, function: &Function, notes: &mut Vec<String>) -> String {
    let inputs = key.groups_of(index).flat_map(|(_, group)| &group.inputs);
    let graded = inputs.collect::<std::collections::HashSet<_>>().len() as u128;
    match domain_size(function) {
        Some(all) if graded == all => format!("{graded} of {all}"),
        Some(all) if all <= SMALL_DOMAIN => {
            notes.push(format!(
                "a wrong `{}` can get full marks, as some inputs are not graded. Its domain is small: \
                 add a group with inputs = \"all\", or narrow its `domain`",
                function.name()
            ));
            format!("{graded} of {all}")
        }
        Some(all) => format!("{graded} of 2^{:.0}", (all as f64).log2()),
        None => format!("{graded} of countless"),
    }
}

/// The points that a function earns when these groups pass.
fn points(key: &Key, function: usize, passed: &[bool]) -> Points {
    let earned = key.earned(passed);
    key.groups_of(function)
        .filter(|&(index, _)| earned[index])
        .map(|(_, group)| group.written.points)
        .sum()
}

/// A constant that passes a group is accepted for the group's first input, so only those are tried.
fn earning_constant(key: &Key, index: usize, function: &Function) -> Option<String> {
    key.groups_of(index).find_map(|(at, group)| {
        let earns = |constant: &&Encoded| {
            let passes = |group: &crate::rubric::key::Group| {
                group.written.function == index && (0..group.inputs.len()).all(|input| group.accepts(input, constant))
            };
            group.written.points > Points::ZERO && key.earned(&key.groups.iter().map(passes).collect::<Vec<_>>())[at]
        };
        let constant = group.answers.iter().take(1).chain(&group.also_accept).find(earns)?;
        Some(format!(
            "{}: a constant earns points: if `{}` always {}, it passes \"{}\". Add inputs with other \
             answers, or let the group name another in `requires`",
            group.written.place,
            function.name(),
            Outcome::Returned(constant.clone()).describe(function),
            group.written.name
        ))
    })
}

fn check_stubs(
    course: &Course,
    toolchain: &Toolchain,
    key: &Key,
    faults: &mut Vec<String>,
) -> Result<()> {
    let file = format!("student/src/{}.rs", key.spec.id);
    let builder = Builder::new(toolchain, &Unconfined, key.spec);
    let program = match builder.build(&course.sources(Side::Student, &key.spec.id)?)? {
        Ok(program) => program,
        Err(error) => {
            faults.push(format!("the stubs do not compile. Correct {file}\n{error}"));
            return Ok(());
        }
    };
    let calls = key.run(&program)?;
    let passed = key.passed(&calls);
    for (index, function) in key.spec.functions.iter().enumerate() {
        let (name, earned) = (function.name(), points(key, index, &passed));
        let restore = format!("If you were trying a solution, put the stub back in {file}");
        if !program.has(index) {
            faults.push(format!(
                "{file} has no stub with the signature `pub {}`. Add or correct it",
                function.signature
            ));
        } else if earned > Points::ZERO {
            faults.push(format!("the stub of `{name}` earns {earned} points. {restore}"));
        } else if !key.is_constant(index, &calls) && !echoes(key, index, function, &calls) {
            faults.push(format!(
                "the stub of `{name}` computes its results, so it may give away a solution. Let it \
                 return a constant, or one argument as it is. {restore}"
            ));
        }
    }
    Ok(())
}

/// Whether a function only ever returns one of its arguments.
fn echoes(key: &Key, index: usize, function: &Function, calls: &[Vec<Call>]) -> bool {
    let (input_type, result_type) = (function.signature.input(), &function.signature.result);
    let mut made = key.groups_of(index).flat_map(|(at, group)| group.inputs.iter().zip(&calls[at]));
    made.all(|(input, call)| match (input.decode(&input_type), call.outcome.value(result_type)) {
        (Some(Value::Tuple(args)), Some(result)) => args.contains(&result),
        _ => false,
    })
}

/// Gives the number of the function's known mistakes.
fn check_mistakes(key: &Key, index: usize, full: Points, findings: &mut Findings) -> Result<usize> {
    let function = &key.spec.functions[index];
    let mut seen: Vec<(Option<String>, &str)> = Vec::new();
    let mut missed = Vec::new();
    for (at, mistake) in
        key.hidden.mistakes.iter().enumerate().filter(|(_, it)| it.function == index)
    {
        let (place, solution, name) =
            (&mistake.place, &mistake.solution, mistake.diagnosis.name.as_str());
        let calls = key.run_mistake(at)?;
        let digest = key.digest(index, &calls);
        if points(key, index, &key.passed(&calls)) == full {
            findings.faults.push(format!("{place}: the known mistake `{solution}` loses no points. Add an input that shows it"));
        } else if let Some((_, other)) =
            seen.iter().find(|(theirs, other)| *theirs == digest && *other != name)
        {
            findings.faults.push(format!(
                "{place}: `{solution}` has the same answers as \"{other}\", so a student could be told the \
                 wrong one. Add an input that tells them apart, or merge the two"
            ));
        }
        seen.push((digest, name));
        if passes_smoke_tests(key, at, function)? {
            missed.push(format!("\"{name}\""));
        }
    }
    missed.dedup();
    if !missed.is_empty() {
        findings.notes.push(format!(
            "the smoke tests of `{}` miss {}",
            function.name(),
            missed.join("; ")
        ));
    }
    seen.dedup_by_key(|(_, name)| *name);
    Ok(seen.len())
}

fn passes_smoke_tests(key: &Key, mistake: usize, function: &Function) -> Result<bool> {
    let of = function.signature.input();
    let inputs: Vec<Encoded> =
        function.smoke.iter().map(|vector| Encoded::new(&vector.args, &of)).collect();
    let calls = key.call_mistake(mistake, [&inputs[..]].into_iter())?.concat();
    let passes = |(vector, call): (_, &Call)| matches!(&call.outcome, Outcome::Returned(result) if function.passes(vector, result));
    Ok(function.smoke.iter().zip(&calls).all(passes))
}
