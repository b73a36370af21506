//! Comparing the grader's verdicts with those of `cargo test`, on the reference and the starter code.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::Result;
use grader::text::{clip, count};
use grader::{BuildError, CargoProject, Case, Course, Encoded, Function, Outcome, Program};
use grader::{Series, Side, Sources, Spec, Toolchain};
use package::sha256;

use super::Findings;
use crate::authoring::cargo_test::{self, Answer, Project, Suite, Verdict, without_line};
use crate::rubric::key::AnswerKey;
use crate::support::cache::{Cache, build_id};

/// Cargo's time limit is on the wall clock, so it must allow for a busy machine.
const SPARE_TIME: Duration = Duration::from_secs(3);
/// How many differences are spelt out for one side.
const MAX_SHOWN: usize = 10;

/// One side's code, as cargo is asked about it.
struct Subject<'a> {
    course: &'a Course,
    toolchain: &'a Toolchain,
    spec: &'a Spec,
    side: Side,
    sources: Sources,
}

/// One run of cargo, with the indexes of the functions that it answers for.
struct Run {
    functions: Vec<usize>,
    is_grafted: bool,
    answer: Answer,
    /// The file and the key under which to cache the answer.
    cached_as: (String, String),
}

/// Reports each test whose verdict differs, and each test that cargo runs and the grader does not.
pub fn compare(
    course: &Course,
    toolchain: &Toolchain,
    key: &AnswerKey,
    starter: &Result<Program, BuildError>,
    findings: &mut Findings,
) -> Result<()> {
    let spec = key.spec;
    if spec.cargo_settings().is_none() {
        return Ok(());
    }
    let (reference, stubs) = (key.reference_program()?, course.sources(Side::Student, &spec.id)?);
    let mut ungraded = BTreeSet::new();
    for (side, program) in [(Side::Reference, Ok(&reference)), (Side::Student, starter.as_ref())] {
        let sources = course.sources(side, &spec.id)?;
        // Doc tests are always the starter code's, and cargo would run the reference's own.
        let has_the_docs = doc_lines(&sources) == doc_lines(&stubs);
        let subject = Subject { course, toolchain, spec, side, sources };
        let mut differences = Vec::new();
        for run in subject.runs(has_the_docs)? {
            let before = differences.len();
            for &index in &run.functions {
                differences.extend(subject.differences(&run, index, program, findings)?);
            }
            ungraded.extend(subject.ungraded(&run));
            // A difference may come from chance, so the next check asks cargo again.
            if differences.len() == before {
                let (file, key) = &run.cached_as;
                // In a read-only course, nothing is cached.
                let _ = subject.cache().save(file, key, &serde_json::to_vec(&run.answer)?);
            }
        }
        let more = differences.len().saturating_sub(MAX_SHOWN);
        findings.errors.extend(differences.into_iter().take(MAX_SHOWN));
        findings.errors.extend((more > 0).then(|| {
            format!("on {}, cargo differs in {}", subject.noun(), count(more, "further test"))
        }));
    }
    if !ungraded.is_empty() {
        findings.warnings.push(format!(
            "`cargo test` runs these tests, which are neither graded nor skipped: {}. The grader runs \
             no crate with `harness = false`, and no test that a handed-in file makes outside a \
             `#[cfg(test)]` module. Change them, or add them to `skip` in specs/{}/spec.toml",
            clip(&Vec::from_iter(ungraded).join(", "), 2000),
            spec.id
        ));
    }
    Ok(())
}

/// For a reference that the grader has found fault with, says so if `cargo test` finds none.
pub fn clears_the_reference(
    course: &Course,
    toolchain: &Toolchain,
    spec: &Spec,
) -> Result<Option<String>> {
    let (side, id) = (Side::Reference, &spec.id);
    if spec.cargo_settings().is_none()
        || spec.functions.iter().any(|function| Suite::of(function).is_none())
    {
        return Ok(None);
    }
    let subject = Subject { course, toolchain, spec, side, sources: course.sources(side, id)? };
    let is_clear = |Run { answer, .. }: &Run| {
        let mut run =
            answer.tests.iter().filter(|test| spec.selects(&test.suite.full_name(&test.name)));
        answer.broken.is_empty()
            && run.all(|test| matches!(test.verdict, Verdict::Passed | Verdict::Ignored))
    };
    let has_docs =
        spec.functions.iter().any(|function| matches!(Suite::of(function), Some(Suite::Docs(_))));
    let has_the_docs =
        doc_lines(&subject.sources) == doc_lines(&course.sources(Side::Student, id)?);
    Ok(((has_the_docs || !has_docs) && subject.runs(has_the_docs)?.iter().all(is_clear)).then(|| {
        format!(
            "`cargo test` passes the reference, so the cause may be the sandbox, a limit or a rule of \
             the grader. Allow what the test needs in specs/{id}/spec.toml, or add the test to `skip`"
        )
    }))
}

/// Returns the lines of documentation in the files that have an example.
fn doc_lines(sources: &Sources) -> Vec<(&str, &str)> {
    let is_doc = |line: &&str| {
        ["///", "//!", "*", "#[doc", "#![doc"].iter().any(|start| line.starts_with(start))
    };
    let is_example = |line: &&str| line.contains("```") || line.starts_with("///     ");
    let mut lines = Vec::new();
    for (name, text) in sources.files() {
        let docs = text.lines().map(str::trim).filter(is_doc);
        let docs = docs.filter(|line| !line.starts_with('*') || text.contains("/**"));
        if docs.clone().any(|line| is_example(&line)) {
            lines.extend(docs.map(|line| (name, line)));
        }
    }
    lines
}

impl Subject<'_> {
    fn noun(&self) -> &str {
        if self.side == Side::Reference { "the reference" } else { "the starter code" }
    }

    fn cache(&self) -> Cache {
        Cache(Some(self.course.root().join("target/grader/cargo-test")))
    }

    /// Hidden tests get a run of their own if they change a file that public tests use.
    fn runs(&self, has_docs: bool) -> Result<Vec<Run>> {
        let project = |has_hidden| self.spec.cargo_project(&self.sources, has_hidden);
        let Some((public, whole)) = project(false).zip(project(true)) else {
            return Ok(Vec::new());
        };
        let all = 0..self.spec.functions.len();
        if public.files.iter().all(|(name, bytes)| whole.files.get(name) == Some(bytes)) {
            return Ok(vec![self.run("all", &whole, all.collect(), has_docs)?]);
        }
        let (hidden, others) = all.partition(|&index| self.spec.functions[index].is_hidden());
        Ok(vec![
            self.run("public", &public, others, has_docs)?,
            self.run("hidden", &whole, hidden, false)?,
        ])
    }

    fn run(
        &self,
        label: &str,
        project: &CargoProject,
        mut functions: Vec<usize>,
        has_docs: bool,
    ) -> Result<Run> {
        let spec = self.spec;
        let suite = |index: &usize| {
            Suite::of(&spec.functions[*index])
                .filter(|suite| has_docs || matches!(suite, Suite::Crate(_)))
        };
        functions.retain(|index| suite(index).is_some());
        let settings = spec.cargo_settings();
        let mut suites: BTreeSet<Suite> = functions.iter().filter_map(suite).collect();
        // The grader may have missed a library's only doc test.
        let members = settings.iter().flat_map(|settings| &settings.members);
        let docs = members.map(|folder| Suite::Docs(folder.trim_end_matches('/').into()));
        let is_looked_at = has_docs && self.side == Side::Student;
        suites.extend(docs.filter(|docs| is_looked_at && spec.selects(&docs.function_name())));

        let contents: Vec<_> =
            project.files.iter().map(|(name, bytes)| (name, sha256(bytes))).collect();
        let inputs = (build_id(), self.toolchain.version(), &settings, &suites, contents);
        let file = format!("{}-{:?}-{label}.json", spec.id, self.side).to_lowercase();
        let key = sha256(format!("{inputs:?}").as_bytes());
        let cached =
            self.cache().load(&file, &key).and_then(|json| serde_json::from_slice(&json).ok());
        let answer = match (cached, settings) {
            (Some(answer), _) => answer,
            (None, Some(settings)) if !suites.is_empty() => {
                let project = Project {
                    files: &project.files,
                    shown: &self.course.source_folder(self.side, &spec.id),
                    members: &settings.members,
                    features: settings.features,
                    is_release: settings.is_release,
                    is_optimised: settings.is_optimised,
                };
                let is_selected = |suite: &Suite, test: &str| {
                    let own = functions.iter().map(|&index| &spec.functions[index]);
                    let mut own =
                        own.filter(|function| Suite::of(function).as_ref() == Some(suite));
                    spec.selects(&suite.full_name(test))
                        || own.any(|function| {
                            spec.selects(&Function::full_name(function.name(), test))
                        })
                };
                let patience = settings.time_limit * 2 + SPARE_TIME;
                let is_wanted = |suite: &Suite| suites.contains(suite);
                cargo_test::run_some(self.toolchain, project, (&is_wanted, &is_selected), patience)?
            }
            _ => Answer::default(),
        };
        Ok(Run { functions, is_grafted: project.is_grafted, answer, cached_as: (file, key) })
    }

    /// Returns a message for each test of a function on which the grader and cargo disagree.
    fn differences(
        &self,
        run: &Run,
        index: usize,
        program: Result<&Program, &BuildError>,
        findings: &mut Findings,
    ) -> Result<Vec<String>> {
        let (function, noun) = (&self.spec.functions[index], self.noun());
        let (name, cases) = (function.name(), function.cases().unwrap_or_default());
        let Some(suite) = Suite::of(function).filter(|_| !cases.is_empty()) else {
            return Ok(Vec::new());
        };
        if let Some((_, error)) = run.answer.broken.iter().find(|(broken, _)| *broken == suite) {
            // The grader leaves out the tests that do not compile with the starter code, and runs the rest.
            let message = format!(
                "the grader runs {name} on {noun}, but cargo cannot compile it. Correct it\n{error}"
            );
            return Ok(match self.side {
                Side::Reference if !run.is_grafted => vec![message],
                // Exchanging the tests can leave code unused, which the project may deny.
                Side::Reference => {
                    findings.warnings.push(message);
                    Vec::new()
                }
                _ => Vec::new(),
            });
        }
        let theirs: Vec<_> = run.answer.tests.iter().filter(|test| test.suite == suite).collect();
        if theirs.is_empty() && function.is_hidden() {
            findings.notes.extend((self.side == Side::Reference).then(|| {
                format!(
                    "{name} was not compared with `cargo test`, which does not look for that file"
                )
            }));
            return Ok(Vec::new());
        }
        let encode = |case: &Case| Encoded::new(&case.args(), &function.signature.input());
        let inputs: Vec<Encoded> = cases.iter().map(encode).collect();
        let outcomes: Vec<Outcome> = match program {
            Ok(program) => {
                let calls = program.run(&[Series::new(index, &inputs).going_on()])?;
                calls.into_iter().flatten().map(|call| call.outcome).collect()
            }
            Err(error) => vec![Outcome::Failed(format!("does not compile\n{error}")); cases.len()],
        };
        let mut messages = Vec::new();
        for (case, outcome) in cases.iter().zip(outcomes) {
            let mut named =
                theirs.iter().filter(|test| without_line(&test.name) == without_line(&case.name));
            let verdicts: Vec<Verdict> = match named.clone().find(|test| test.name == case.name) {
                Some(test) if self.side != Side::Reference => vec![test.verdict],
                // The reference has its doc tests on other lines, and must pass all that an item has.
                _ => named.by_ref().map(|test| test.verdict).collect(),
            };
            let full_name = Function::full_name(name, &case.name);
            let ours = match (&outcome, outcome.describe(function).to_string()) {
                (Outcome::Returned(_), _) => "passes".to_owned(),
                (_, how) => {
                    format!("fails ({})", clip(how.lines().next().unwrap_or_default(), 200))
                }
            };
            let cargos = match (verdicts.contains(&Verdict::Passed), &outcome) {
                (_, Outcome::OutOfTime(_)) => continue,
                _ if verdicts.is_empty() && self.side != Side::Reference && ours != "passes" => {
                    continue;
                }
                _ if verdicts.is_empty() => "does not exist",
                (false, Outcome::Returned(_)) if verdicts.contains(&Verdict::Failed) => "fails",
                (false, Outcome::Returned(_)) if verdicts.contains(&Verdict::TimedOut) => {
                    "does not end"
                }
                (true, Outcome::Returned(_)) | (false, _) => continue,
                // A stub's `todo!()` is no expected panic, and a `compile_fail` needs the right error.
                (true, _)
                    if self.side != Side::Reference
                        && (case.is_free || is_from_a_stub(&outcome)) =>
                {
                    continue;
                }
                (true, _) => "passes",
            };
            messages.push(format!(
                "on {noun}, `{full_name}` {ours} in the grader, but {cargos} in `cargo test`. Let the test \
                 depend on nothing but the code, or add it to `skip` in specs/{}/spec.toml",
                self.spec.id
            ));
        }
        Ok(messages)
    }

    /// Returns the full names of the tests that cargo has run and that are not graded.
    fn ungraded(&self, run: &Run) -> Vec<String> {
        let functions = || self.spec.functions.iter();
        let mut names = Vec::from_iter(run.answer.without_harness.iter().map(Suite::function_name));
        for test in &run.answer.tests {
            let own =
                functions().filter(|function| Suite::of(function).as_ref() == Some(&test.suite));
            let is_graded = own
                .clone()
                .flat_map(|function| function.cases().unwrap_or_default())
                .any(|case| case.name == test.name);
            let is_skipped = own.clone().any(|function| {
                !self.spec.selects(&Function::full_name(function.name(), &test.name))
            });
            let is_the_courses =
                self.side != Side::Reference || matches!(test.suite, Suite::Crate(_));
            let was_run = !matches!(test.verdict, Verdict::Ignored | Verdict::Listed);
            if was_run && is_the_courses && !is_graded && !is_skipped {
                names.push(test.suite.full_name(&test.name));
            }
        }
        names
    }
}

/// Whether `todo!()` or `unimplemented!()` ended the test.
fn is_from_a_stub(outcome: &Outcome) -> bool {
    let (Outcome::Panicked { message, .. } | Outcome::Failed(message)) = outcome else {
        return false;
    };
    ["not yet implemented", "not implemented", "todo!"].iter().any(|words| message.contains(words))
}
