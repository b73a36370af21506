//! Checks an assignment before students get it. The reference must pass the tests, the stubs and
//! constant answers must earn nothing, and each known mistake must lose points. [`examine`] runs
//! the checks and collects their [`Findings`].

mod cargo;
pub mod grading;
pub mod mutants;
mod patterns;
mod stubs;

use std::collections::{BTreeSet, HashSet};

use anyhow::Result;
use grader::text::{count, decode, one_line};
use grader::{
    Builder, Call, Case, Course, Encoded, Function, Outcome, Side, Spec, Tight, Toolchain,
};

use crate::grading::observe::FunctionObservation;
use crate::grading::score::marks;
use crate::model::points::Points;
use crate::rubric::hidden::{Credit, Hidden, Source};
use crate::rubric::key::{AnswerKey, Calls, ReferenceFault, domain_size};
use crate::sandbox::Sandbox;
use crate::support::cache::Cache;

/// A domain up to this size should be graded in full.
const SMALL_DOMAIN: u128 = 1 << 16;

/// What `check` has to say about one assignment.
#[derive(Default)]
pub struct Findings {
    pub table: String,
    pub notes: Vec<String>,
    /// Problems that may leak a solution or are probably mistakes. `handout` and `gradescope` print
    /// these too, but not the notes.
    pub warnings: Vec<String>,
    pub errors: Vec<String>,
}

pub fn examine(
    course: &Course,
    (toolchain, sandbox): (&Toolchain, &Sandbox),
    spec: &Spec,
    hidden: &Hidden,
) -> Result<Findings> {
    let id = &spec.id;
    let shortfalls = sandbox.shortfalls(spec).into_iter();
    let warnings = shortfalls
        .map(|shortfall| format!("grading will stop here, because {}", shortfall.message));
    let mut findings = Findings { warnings: warnings.collect(), ..Findings::default() };
    let key = match AnswerKey::new(course, (toolchain, sandbox), spec, hidden, &Cache(None)) {
        Err(error) if error.is::<ReferenceFault>() => {
            let notes = Vec::from_iter(cargo::clears_the_reference(course, toolchain, spec)?);
            return Ok(Findings {
                errors: vec![format!("{error:#}")],
                warnings: notes,
                ..findings
            });
        }
        key => key?,
    };
    findings.errors.clone_from(&key.disagreements);
    if key.disagreements.is_empty() {
        rerun(&key, &mut findings)?;
    }
    check_text(course, &key, &mut findings);
    findings.errors.extend(key.useless_rules()?);
    findings.warnings.extend(hidden.deadline.iter().flat_map(|deadline| deadline.warnings()));
    let builder = Builder::new(toolchain, sandbox, spec);
    let built = builder.build(&course.sources(Side::Student, id)?)?;
    patterns::check_patterns(course, spec, &mut findings)?;
    cargo::compare(course, toolchain, &key, &built, &mut findings)?;
    stubs::check_stubs(course, built, &key, &mut findings)?;
    stubs::check_omitted_files(course, &builder, &key, &mut findings)?;

    let header =
        format!("  {:28} {:>6}  {:26} {}", "function", "points", "graded inputs", "known mistakes");
    findings.table = format!("{id}: {}\n{header}\n", one_line(&spec.title));
    for (index, function) in spec.functions.iter().enumerate() {
        let coverage = match function.cases() {
            Some(cases) => check_cases(&key, index, cases, &mut findings.notes),
            None => {
                findings.errors.extend(check_constant_answers(&key, index, function)?);
                findings.notes.extend(unbalanced_groups(&key, index));
                try_the_checker(&key, index)?;
                coverage(&key, index, function, &mut findings.notes)
            }
        };
        let full: Points = key.groups_of(index).map(|(_, group)| group.written.points).sum();
        let mistakes = check_mistakes(&key, index, full, &mut findings)?;
        let regular = key.groups_of(index).map(|(_, group)| group.written.regular_points()).sum();
        let worth = match full.saturating_sub(regular) {
            Points::ZERO => regular.to_string(),
            extra => format!("{regular}+{extra}"),
        };
        findings.table +=
            &format!("  {:28} {worth:>6}  {coverage:26} {mistakes}\n", function.name());
    }
    for item in &hidden.manual {
        findings.table += &format!("  {:28} {:>6}  marked by hand\n", item.name, item.points);
    }
    Ok(findings)
}

/// Runs the reference again as if it were an upload. Reports answers that differ from the first
/// run, and limits that the reference comes close to.
fn rerun(key: &AnswerKey, findings: &mut Findings) -> Result<()> {
    let program = key.reference_program()?;
    let calls = key.run(&program, |_| true)?;
    let failed = key.groups.iter().zip(&calls).find(|(group, calls)| !group.is_passed_by(calls));
    findings.errors.extend(failed.map(|(group, _)| {
        format!(
            "{}: the reference gives other answers when it is run again. Let them depend on the \
             arguments alone, and not on a `static`, the clock or the order of a `HashMap`",
            group.written.place
        )
    }));
    findings.notes.extend(program.tight_limits(key.spec).into_iter().map(|Tight { key: limit, used, wanted, .. }| {
        format!(
            "the reference uses {used} of `{limit}`, which leaves too little room for a slower solution or \
             machine. Set `{limit} = {wanted}` under [limits] in specs/{}/spec.toml",
            key.spec.id
        )
    }));
    Ok(())
}

/// Notes problems with how a file's tests are grouped. Returns how many are graded, for the table.
fn check_cases(key: &AnswerKey, index: usize, cases: &[Case], notes: &mut Vec<String>) -> String {
    let (function, groups) =
        (&key.spec.functions[index], key.groups_of(index).map(|(_, group)| group));
    let counted = groups
        .clone()
        .filter(|group| group.written.points > Points::ZERO || group.written.cost > Points::ZERO);
    let graded: HashSet<&Encoded> = counted.flat_map(|group| &group.inputs).collect();
    let is_left =
        |case: &&Case| !graded.contains(&Encoded::new(&case.args(), &function.signature.input()));
    let left: Vec<&str> = cases.iter().filter(is_left).map(|case| case.name.as_str()).collect();
    if !left.is_empty() {
        notes.push(format!(
            "these tests of {} earn no points: {}. Add them to a [[group]], or to `skip`",
            function.name(),
            left.join(", ")
        ));
    }
    if function.is_hidden()
        && groups.map(|group| group.written.visibility).collect::<BTreeSet<_>>().len() > 1
    {
        notes.push(format!(
            "the groups of {} differ in `visibility`, but a test can print the whole of its file. Give each visibility a file",
            function.name()
        ));
    }
    format!("{} of {}", graded.len(), count(cases.len(), function.noun()))
}

/// Checks that the assignment has a README that mentions each function.
fn check_text(course: &Course, key: &AnswerKey, findings: &mut Findings) {
    let file = format!("specs/{}/README.md", key.spec.id);
    let Ok(text) = std::fs::read(course.root().join(&file)).map(|bytes| decode(&bytes)) else {
        return findings.errors.push(format!("the assignment has no text. Write {file}"));
    };
    let unnamed = key
        .spec
        .functions
        .iter()
        .filter(|function| function.is_plain())
        .map(Function::name)
        .filter(|name| !text.contains(name));
    findings.notes.extend(unnamed.map(|name| format!("{file} does not mention `{name}`")));
}

/// Describes how many of a function's possible inputs are graded, for the table.
fn coverage(key: &AnswerKey, index: usize, function: &Function, notes: &mut Vec<String>) -> String {
    let inputs = key.groups_of(index).flat_map(|(_, group)| &group.inputs);
    let graded = inputs.collect::<HashSet<_>>().len() as u128;
    let sources = key.groups_of(index).flat_map(|(_, group)| &group.written.inputs);
    // A precondition leaves out some of the domain.
    let has_all = sources.into_iter().any(|inputs| matches!(inputs.source, Source::All));
    match if has_all { Some(graded) } else { domain_size(function) } {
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

/// Returns the points that each group earns with these calls, and what each function did.
fn points(key: &AnswerKey, calls: &Calls) -> (Vec<Points>, Vec<FunctionObservation>) {
    let seen: Vec<FunctionObservation> = (0..key.spec.functions.len())
        .map(|index| FunctionObservation::new(key, index, calls))
        .collect();
    (marks(key, &seen.iter().collect::<Vec<_>>()).iter().map(|mark| mark.points).collect(), seen)
}

fn sum(key: &AnswerKey, function: usize, points: &[Points]) -> Points {
    key.groups_of(function).map(|(at, _)| points[at]).sum()
}

/// Returns an error message if a function earns points by always returning the same value. Such a
/// value must be accepted for a group's first input, so only the answers accepted there are tried.
fn check_constant_answers(
    key: &AnswerKey,
    index: usize,
    function: &Function,
) -> Result<Option<String>> {
    let constants = key
        .groups_of(index)
        .flat_map(|(_, group)| group.answers.iter().take(1).chain(&group.also_accept));
    for constant in constants {
        let mut calls: Calls = vec![Vec::new(); key.groups.len()];
        for (at, group) in key.groups_of(index) {
            calls[at] = vec![Outcome::Returned(constant.clone()).into(); group.inputs.len()];
            key.judge(group, &mut calls[at])?;
        }
        let earned = points(key, &calls).0;
        if let Some((_, group)) = key.groups_of(index).find(|&(at, _)| earned[at] > Points::ZERO) {
            return Ok(Some(format!(
                "{}: a constant earns points: if `{}` always {}, it passes \"{}\". Add inputs with other \
                 answers, or let it name in `requires` a group that must then be passed in full",
                group.written.place,
                function.name(),
                Outcome::Returned(constant.clone()).describe(function),
                group.written.name
            )));
        }
    }
    Ok(None)
}

/// Returns a note for each group with partial credit in which most inputs have the same answer. A
/// function that nearly always returns that answer would earn most of the group's points.
fn unbalanced_groups(key: &AnswerKey, index: usize) -> impl Iterator<Item = String> {
    let shared = key
        .groups_of(index)
        .filter(|(_, it)| it.written.credit == Credit::Share && it.inputs.len() > 1);
    shared.filter_map(move |(_, group)| {
        let are_same = |a, b| key.spec.functions[index].results_match(a, b);
        // Boyer and Moore's vote finds the majority, if there is one, without hashing.
        let (mut commonest, mut lead) = (group.answers.first()?, 0_usize);
        for answer in &group.answers {
            if lead == 0 {
                commonest = answer;
            }
            lead = if are_same(commonest, answer) { lead + 1 } else { lead - 1 };
        }
        let same = group.answers.iter().filter(|answer| are_same(commonest, answer)).count();
        let percent = same * 100 / group.answers.len();
        (percent > 50).then(|| format!(
            "{}: {percent}% of these inputs have the same answer, so a function that nearly always gives it \
             earns that share. Add inputs with other answers",
            group.written.place
        ))
    })
}

/// Calls the checker with answers to other inputs, so that a panic shows now and not during
/// grading.
fn try_the_checker(key: &AnswerKey, index: usize) -> Result<()> {
    key.groups_of(index).try_for_each(|(_, group)| {
        let others = group.answers.iter().rev();
        key.judge(
            group,
            &mut others
                .map(|answer| Outcome::Returned(answer.clone()).into())
                .collect::<Vec<Call>>(),
        )
    })
}

/// Checks that each known mistake of a function loses points, and can be told from the others.
/// Returns the number of known mistakes.
fn check_mistakes(
    key: &AnswerKey,
    index: usize,
    full: Points,
    findings: &mut Findings,
) -> Result<usize> {
    let function = &key.spec.functions[index];
    let mut seen: Vec<(Calls, &str)> = Vec::new();
    let mut missed = Vec::new();
    for (at, mistake) in
        key.hidden.mistakes.iter().enumerate().filter(|(_, it)| it.function == index)
    {
        let (place, solution, name) =
            (&mistake.place, &mistake.solution, mistake.diagnosis.name.as_str());
        let calls = key.run_mistake(at)?;
        if sum(key, index, &points(key, &calls).0) == full {
            findings.errors.push(format!("{place}: the known mistake `{solution}` loses no points. Add an input that shows it"));
        } else if let Some((_, other)) = seen.iter().find(|(theirs, other)| {
            *other != name && key.have_same_wrong_answers(index, &calls, theirs)
        }) {
            findings.errors.push(format!(
                "{place}: `{solution}` has the same answers as \"{other}\", so a student could be told the \
                 wrong one. Add an input that tells them apart, or merge the two"
            ));
        }
        seen.push((calls, name));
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

fn passes_smoke_tests(key: &AnswerKey, mistake: usize, function: &Function) -> Result<bool> {
    let of = function.signature.input();
    let inputs: Vec<Encoded> =
        function.smoke.iter().map(|vector| Encoded::new(&vector.args, &of)).collect();
    let calls = key.call_mistake(mistake, &inputs)?;
    let passes = |(vector, call): (_, &Call)| matches!(&call.outcome, Outcome::Returned(result) if function.passes(vector, result));
    Ok(function.smoke.iter().zip(&calls).all(passes))
}
