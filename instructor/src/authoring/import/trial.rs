//! Running the solution and the stubs, to learn what the spec has to allow.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use grader::{
    AssignmentId, BuildError, Builder, Comparison, Course, Encoded, Program, Series, Side, Spec,
};
use grader::{Toolchain, Value, text, write_whole};
use serde::Serialize;
use serde_json::json;

use super::quoted;
use crate::sandbox::{Sandbox, SandboxLayer};
use crate::support::template;

/// `cargo test` has no limit, so a right solution may be far slower than the instructor's.
const MIN_LIMITS: [(&str, u64); 1] = [("call_ms", 2000)];
/// While the solution is tried.
const WIDE_LIMITS: [(&str, u64); 4] = [
    ("call_ms", 120_000),
    ("memory_mib", 4096),
    ("compile_seconds", 300),
    ("compile_memory_mib", 4096),
];
/// A solution with a slower test is compiled with optimisation.
const SLOW_MS: u64 = 1000;
const SHOWN_FAILURES: usize = 10;

#[derive(Default)]
pub struct Settings {
    name: String,
    pub features: Vec<String>,
    pub skip: Vec<String>,
    /// The files in which a test looks as if it started a program.
    pub start_programs: Vec<String>,
    allow_unsafe: bool,
    allow_write: bool,
    /// Whether a test looks as if it wrote files.
    pub may_write: bool,
    pub optimise: bool,
    pub program: Option<Sample>,
}

/// What a program does with no input. The texts are written as TOML.
#[derive(Serialize)]
pub struct Sample {
    pub name: String,
    output: String,
    status: i128,
}

pub struct Test {
    pub file: String,
    pub name: String,
    /// As `--skip` takes it.
    full_name: String,
    pub is_free: bool,
    pub failure: Option<String>,
}

type Limits = BTreeMap<&'static str, u64>;

pub struct Trial<'a> {
    pub course: &'a Course,
    pub id: &'a AssignmentId,
    pub toolchain: &'a Toolchain,
    pub sandbox: &'a Sandbox,
}

/// What the solution made of the tests, with the limits that it needs.
struct Outcome {
    tests: Vec<Test>,
    limits: Limits,
    is_slow: bool,
}

impl Settings {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// Skips what fails in the files that start a program. With no `tests`, they did not compile.
    /// Says whether there was anything to skip.
    fn skip_what_starts_programs(&mut self, tests: &[Test], notes: &mut Vec<String>) -> bool {
        let before = self.skip.len();
        for file in std::mem::take(&mut self.start_programs) {
            let (failed, passed): (Vec<&Test>, Vec<&Test>) =
                tests.iter().filter(|it| it.file == file).partition(|it| it.failure.is_some());
            let names: Vec<String> = failed.iter().map(|it| it.full_name.clone()).collect();
            let (left_out, what) = match (&names[..], &passed[..]) {
                (_, []) => (vec![file.clone()], "it was left out".to_owned()),
                ([], _) => continue,
                _ => (names.clone(), format!("these were left out: {}", names.join(", "))),
            };
            notes.push(format!("{file} starts a program, which a confined test cannot, so {what}. Write such cases as a [[program]]."));
            self.skip.extend(left_out);
        }
        self.skip.len() > before
    }
}

impl Trial<'_> {
    /// Gives the text of the spec, and each test as the stubs fare with it.
    pub fn settle(
        &self,
        settings: &mut Settings,
        has_main: bool,
        notes: &mut Vec<String>,
    ) -> Result<(String, Vec<Test>)> {
        // Where nothing stops a test from writing, no trial would show that it does.
        settings.allow_write =
            settings.may_write && !self.sandbox.layers().contains(&SandboxLayer::Seccomp);
        let mut outcome = self.pass(settings, notes)?;
        if outcome.is_slow && !std::mem::replace(&mut settings.optimise, true) {
            notes.push(
                "a test takes the solution over a second, so the spec asks for an optimised build."
                    .into(),
            );
            outcome = self.pass(settings, notes)?;
        }
        for (is_set, what) in [
            (settings.allow_unsafe, "uses `unsafe`"),
            (settings.allow_write, "has tests that write files"),
        ] {
            notes.extend(is_set.then(|| format!("the package {what}, so the spec allows that.")));
        }
        if !settings.features.is_empty() {
            notes.push(format!(
                "the spec turns on the features that the tests ask for: {}.",
                settings.features.join(", ")
            ));
        }
        if outcome.tests.is_empty() {
            ensure!(
                has_main || settings.skip.is_empty(),
                "no test is left without {}. A test needs the usual harness, and cannot start a program. Add one that calls the library",
                settings.skip.join(", ")
            );
            ensure!(
                has_main,
                "there is no test in tests/. Those inside src/ are the student's to change: move them there, or give a file of tests as --hidden"
            );
            self.sample_the_program(settings)?;
            notes.push(format!("there is no test, so the program is graded by its output. `check` fails until you add inputs to specs/{}/hidden.toml.", self.id));
        }

        let (text, spec) = self.spec(settings, &outcome.limits)?;
        let builder = Builder::new(self.toolchain, self.sandbox, &spec);
        self.build(&builder, Side::Reference)?.map_err(anyhow::Error::msg)?.list_tests()?;
        let tests = match self.build(&builder, Side::Student)? {
            Ok(stubs) => run_tests(&spec, &builder, &stubs)?,
            Err(_) => outcome
                .tests
                .into_iter()
                .map(|it| Test { failure: Some(String::new()), ..it })
                .collect(),
        };
        ensure!(
            tests.is_empty() || tests.iter().any(|it| it.failure.is_some() && !it.is_free),
            "the starter passes the tests, so students would get a solution. Give the package with stubs first, and the solved one as --solution"
        );
        Ok((text, tests))
    }

    /// Allows one thing after another, until the solution passes.
    fn pass(&self, settings: &mut Settings, notes: &mut Vec<String>) -> Result<Outcome> {
        let (mut first_problem, may_not_write) = (None, !settings.allow_write);
        loop {
            let (problem, tests) = match self.try_the_solution(settings)? {
                Ok(outcome) if outcome.tests.iter().all(|it| it.failure.is_none()) => {
                    return Ok(outcome);
                }
                Ok(outcome) => (failures(&outcome.tests), outcome.tests),
                Err(_) if self.needs_unsafe(settings)? => continue,
                Err(error) => (
                    format!(
                        "the solution does not compile with the tests. Fix it, or leave a file out with --skip tests/NAME.rs\n{error}"
                    ),
                    Vec::new(),
                ),
            };
            if !tests.is_empty() && !std::mem::replace(&mut settings.allow_write, true) {
                continue;
            }
            settings.allow_write &= !may_not_write;
            if settings.skip_what_starts_programs(&tests, notes) {
                continue;
            }
            let problem = first_problem.get_or_insert(problem);
            let Some(feature) = settings.features.pop() else { bail!("{problem}") };
            notes.push(format!(
                "the solution does not pass with the feature `{feature}`, so that stays off."
            ));
        }
    }

    /// Allows `unsafe` if the solution compiles with that and not without, and returns whether it did.
    fn needs_unsafe(&self, settings: &mut Settings) -> Result<bool> {
        if std::mem::replace(&mut settings.allow_unsafe, true) {
            return Ok(false);
        }
        let spec = self.spec(settings, &WIDE_LIMITS.into())?.1;
        let builder = Builder::new(self.toolchain, self.sandbox, &spec);
        settings.allow_unsafe = self.build(&builder, Side::Reference)?.is_ok();
        Ok(settings.allow_unsafe)
    }

    fn spec(&self, settings: &Settings, limits: &Limits) -> Result<(String, Spec)> {
        let switches = [
            ("allow_unsafe", settings.allow_unsafe),
            ("allow_write", settings.allow_write),
            ("optimise", settings.optimise),
        ];
        let all_quoted = |texts: &[String]| texts.iter().map(|it| quoted(it)).collect::<Vec<_>>();
        let values = json!({
            "id": self.id.as_str(),
            "title": quoted(&settings.name),
            "features": all_quoted(&settings.features),
            "skip": all_quoted(&settings.skip),
            "switches": switches.iter().filter(|it| it.1).map(|it| it.0).collect::<Vec<_>>(),
            "limits": limits,
            "program": settings.program,
        });
        let text = template::render(
            "spec.toml",
            include_str!("../../../templates/import/spec.toml"),
            values,
        )?;
        write_whole(
            &self.course.root().join(format!("specs/{}/spec.toml", self.id)),
            text.as_bytes(),
        )?;
        Ok((text, self.course.spec(self.id)?.with_hidden_tests(self.course)?))
    }

    fn build<'b>(
        &self,
        builder: &'b Builder,
        side: Side,
    ) -> Result<Result<Program<'b>, BuildError>> {
        builder.build(&self.course.sources(side, self.id)?)
    }

    fn try_the_solution(&self, settings: &Settings) -> Result<Result<Outcome, BuildError>> {
        let (usual, wide) = (
            self.spec(settings, &MIN_LIMITS.into())?.1,
            self.spec(settings, &WIDE_LIMITS.into())?.1,
        );
        let builder = Builder::new(self.toolchain, self.sandbox, &wide);
        let program = match self.build(&builder, Side::Reference)? {
            Ok(program) => program,
            Err(error) => return Ok(Err(error)),
        };
        program.list_tests()?;
        let tests = run_tests(&wide, &builder, &program)?;
        let tight = program.tight_limits(&usual);
        let is_slow = tight.iter().any(|it| it.key == "call_ms" && it.used > SLOW_MS);
        let limits =
            MIN_LIMITS.into_iter().chain(tight.iter().map(|it| (it.key, it.wanted))).collect();
        Ok(Ok(Outcome { tests, limits, is_slow }))
    }

    fn sample_the_program(&self, settings: &mut Settings) -> Result<()> {
        let name = quoted(&settings.name);
        settings.program = Some(Sample { name: name.clone(), output: quoted(""), status: 0 });
        loop {
            let spec = self.spec(settings, &MIN_LIMITS.into())?.1;
            let builder = Builder::new(self.toolchain, self.sandbox, &spec);
            let program = match self.build(&builder, Side::Reference)? {
                Err(_) if self.needs_unsafe(settings)? => continue,
                Err(error) => bail!("the solution does not compile. Fix it\n{error}"),
                Ok(program) => program,
            };
            let function = &spec.functions[0];
            let outcome = program
                .call(0, Encoded::new(&function.smoke[0].args, &function.signature.input()))?
                .outcome;
            let result = outcome.value(&function.signature.result);
            let Some([Value::Text(output), Value::Int(status)]) = result.as_ref().map(Value::parts)
            else {
                bail!(
                    "with no arguments and no input, the solution {}. Let it end, if only with an error",
                    outcome.describe(function)
                );
            };
            settings.program = Some(Sample { name, output: quoted(output), status: *status });
            return Ok(());
        }
    }
}

fn run_tests(spec: &Spec, builder: &Builder, program: &Program) -> Result<Vec<Test>> {
    let (mut tests, nothing) = (Vec::new(), Value::Tuple(Vec::new()));
    for (index, function) in spec.functions.iter().enumerate() {
        for case in function.cases().unwrap_or_default() {
            let input = [Encoded::new(&case.args(), &function.signature.input())];
            let mut calls = program.run(&[Series::new(index, &input)])?.concat();
            builder.judge(
                index,
                (&input, &[Encoded::new(&nothing, &function.signature.result)]),
                &[],
                &mut calls,
            )?;
            let failure = calls
                .iter()
                .find(|it| !it.is_accepted())
                .map(|it| Comparison::of_call(function, &case.args(), it, &nothing).reasons());
            let (file, name, full_name) =
                (function.name().to_owned(), case.name.clone(), function.show_call(&case.args()));
            tests.push(Test { file, name, full_name, is_free: case.is_free, failure });
        }
    }
    Ok(tests)
}

fn failures(tests: &[Test]) -> String {
    let failed: Vec<&Test> = tests.iter().filter(|it| it.failure.is_some()).collect();
    format!(
        "the solution fails {} of {}. A test cannot use the network, start a program or read outside its package. \
         Fix the solution, or leave a test out, as with --skip '{}'\n\n{}",
        failed.len(),
        text::count(tests.len(), "test"),
        failed.first().map_or("", |it| &it.full_name),
        failed
            .iter()
            .take(SHOWN_FAILURES)
            .filter_map(|it| it.failure.clone())
            .collect::<Vec<_>>()
            .join("\n")
            .trim_end()
    )
}
