//! Running the solution and the stubs, to learn what the spec has to allow.

use std::fs;

use anyhow::{Result, bail, ensure};
use grader::{AssignmentId, BuildError, Builder, Course, Encoded, Program, Side, Spec};
use grader::{Toolchain, Value, text, write_whole};

use super::choice::{self, Choice};
use super::draft::Draft;
use super::failures::{self, Broken};
use super::permission::Permission;
use super::settings::{Limits, Sample};
use super::test::{Test, run_tests};
use super::{Request, hidden, hidden_in_use, lints, listed, quoted};
use crate::sandbox::{Sandbox, SandboxLayer};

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

pub struct Trial<'a> {
    /// The temporary course.
    pub course: &'a Course,
    pub id: &'a AssignmentId,
    pub toolchain: &'a Toolchain,
    pub sandbox: &'a Sandbox,
}

/// What the solution made of the tests, with the limits that it needs.
struct Outcome {
    /// With its tests listed.
    spec: Spec,
    tests: Vec<Test>,
    limits: Limits,
    is_slow: bool,
}

impl Outcome {
    fn is_passed(&self) -> bool {
        self.tests.iter().all(|test| test.failure.is_none())
    }
}

impl Trial<'_> {
    /// Gives the text of the spec, and each test as the stubs fare with it. The temporary course
    /// then holds the assignment, without `hidden.toml`.
    pub fn settle(&self, draft: &mut Draft, request: &Request) -> Result<(String, Vec<Test>)> {
        self.write_files(draft)?;
        let all = self.spec(draft, &MIN_LIMITS.into())?.1;
        let choices =
            Vec::from_iter(request.tests.iter().map(|pattern| Choice::new(pattern, draft, &all)));
        draft.settings.only = choice::before_listing(&choices, &all);

        let has_tests = "with --manual the starter must compile, and have no tests. To grade tests too, give --solution, and then add a [[manual]] item to hidden.toml";
        let mut outcome = match self.pass(draft, &choices) {
            Err(error) if request.is_manual => return Err(error.context(has_tests)),
            outcome => outcome?,
        };
        ensure!(!request.is_manual || outcome.tests.is_empty(), has_tests);
        if outcome.is_slow && !draft.settings.release {
            draft.settings.optimise = true;
            draft.notes.push(
                "a test takes the solution over a second, so the spec asks for an optimised build."
                    .into(),
            );
            outcome = self.pass(draft, &choices)?;
        }
        let reasons = draft.left_out.iter().take(10);
        let reasons: String =
            reasons.map(|(name, reason)| format!("\n{name} was left out, as {reason}.")).collect();
        if outcome.tests.is_empty() {
            ensure!(reasons.is_empty(), "no test is left to grade{reasons}");
        }
        draft.settings.only = choice::after_listing(&choices, &outcome.spec, &all)?;
        self.drop_what_has_no_tests(draft, &outcome.tests, !choices.is_empty())?;
        if outcome.tests.is_empty() && !request.is_manual {
            let main = draft.project.name_in(draft.project.home(), "src/main.rs");
            ensure!(
                draft.starter.contains_key(&main),
                "there is no test to grade. Add one, or give a file of tests as --hidden. To mark the work by hand, give --manual in place of --solution"
            );
            self.sample_the_program(draft)?;
            draft.notes.push(format!("there is no test, so the program is graded by its output. `check` fails until you add inputs to specs/{}/hidden.toml.", self.id));
        }
        draft.note_what_is_allowed();

        let (text, spec) = self.spec(draft, &outcome.limits)?;
        let shortfalls = self.sandbox.shortfalls(&spec).into_iter();
        draft.notes.extend(shortfalls.map(|shortfall| format!("{}.", shortfall.message)));
        let builder = Builder::new(self.toolchain, self.sandbox, &spec);
        let reference = self.build(&builder, Side::Reference)?.map_err(anyhow::Error::msg)?;
        reference.list_tests()?;
        note_unread_sources(reference.unread_sources(), &mut draft.notes);
        drop(reference);
        let failed = |test| Test { failure: Some(String::new()), ..test };
        let tests = match self.build(&builder, Side::Student)? {
            Ok(stubs) => run_tests(&spec, &builder, &stubs, false)?,
            Err(_) => outcome.tests.into_iter().map(failed).collect(),
        };
        ensure!(
            tests.is_empty() || tests.iter().any(|test| test.failure.is_some() && !test.is_free),
            "{}",
            match reasons.is_empty() {
                true => "the starter passes the tests, so students would get a solution. Give the package with stubs first, and the solved one as --solution".into(),
                false => format!("the starter passes every test that is left to grade{reasons}"),
            }
        );
        Ok((text, tests))
    }

    /// Allows what the solution needs, and leaves out what it must, until the solution passes.
    fn pass(&self, draft: &mut Draft, choices: &[Choice]) -> Result<Outcome> {
        let (mut first_problem, mut is_hopeful) = (None, true);
        let can_refuse = self.sandbox.layers().contains(&SandboxLayer::Seccomp);
        if !can_refuse {
            let solution = draft.reference.values().map(|bytes| text::decode(bytes));
            draft.settings.allowed =
                Permission::suggested_by(&(draft.test_code() + &solution.collect::<String>()));
        }
        loop {
            let left_out = draft.left_out.len();
            // Most solutions pass at once. A test that is refused something may wait for ever, so
            // the first try has the usual limit on time.
            let limits = if is_hopeful { &MIN_LIMITS[..] } else { &[] };
            let problem = match self.try_the_solution(
                draft,
                &limits.iter().copied().collect(),
                is_hopeful,
            )? {
                Ok(outcome) if outcome.is_passed() => {
                    if can_refuse && !is_hopeful {
                        self.take_back_permissions(draft, &outcome)?;
                    }
                    return Ok(outcome);
                }
                Ok(_) if std::mem::take(&mut is_hopeful) => {
                    draft
                        .settings
                        .allowed
                        .extend(Permission::ALL.into_iter().filter(|_| can_refuse));
                    continue;
                }
                Ok(outcome) => failures::excuse_tests(self.toolchain, draft, &outcome.tests)?,
                Err(error) if lints::relax(draft, &error.to_string())? => {
                    self.write_files(draft)?;
                    continue;
                }
                Err(error) if self.needs_unsafe(draft, &error)? => continue,
                Err(error) => {
                    let may_be_unwanted = |name: &str| choice::is_only_searched(choices, name);
                    let broken = self.broken_crates(draft, &error)?;
                    ensure!(!broken.is_empty(), "the solution does not compile here\n{error}");
                    failures::excuse_crates(self.toolchain, draft, &broken, &may_be_unwanted)?
                }
            };
            let Some(problem) = problem else {
                ensure!(
                    draft.left_out.len() > left_out,
                    "`skip` cannot leave out a test that fails. Rename it"
                );
                continue;
            };
            let problem = first_problem.get_or_insert(problem);
            let Some(feature) = draft.settings.features.pop() else { bail!("{problem}") };
            draft.notes.push(format!(
                "the solution does not pass with the feature `{feature}`, so that stays off."
            ));
        }
    }

    /// Keeps only the permissions without which the solution fails a test.
    fn take_back_permissions(&self, draft: &mut Draft, passed: &Outcome) -> Result<()> {
        for unneeded in [&Permission::ALL[..]].into_iter().chain(Permission::ALL.chunks(1)) {
            let before = draft.settings.allowed.clone();
            draft.settings.allowed.retain(|permission| !unneeded.contains(permission));
            if draft.settings.allowed != before
                && !self
                    .try_the_solution(draft, &passed.limits, true)?
                    .is_ok_and(|outcome| outcome.is_passed())
            {
                draft.settings.allowed = before;
            }
        }
        Ok(())
    }

    /// Allows `unsafe` if that removes the solution's error, and returns whether it did.
    fn needs_unsafe(&self, draft: &mut Draft, error: &BuildError) -> Result<bool> {
        if std::mem::replace(&mut draft.settings.allow_unsafe, true) {
            return Ok(false);
        }
        let next = self.compile_error(draft)?;
        draft.settings.allow_unsafe = next.is_none_or(|next| next != error.to_string());
        Ok(draft.settings.allow_unsafe)
    }

    fn compile_error(&self, draft: &Draft) -> Result<Option<String>> {
        let spec = self.spec(draft, &WIDE_LIMITS.into())?.1;
        let builder = Builder::new(self.toolchain, self.sandbox, &spec);
        Ok(self.build(&builder, Side::Reference)?.err().map(|error| error.to_string()))
    }

    /// Compiles each crate alone, and returns those that fail.
    fn broken_crates(&self, draft: &mut Draft, error: &BuildError) -> Result<Vec<Broken>> {
        let functions = self.spec(draft, &WIDE_LIMITS.into())?.1.functions;
        let (only, mut broken) = (std::mem::take(&mut draft.settings.only), Vec::new());
        for function in &functions {
            draft.settings.only = vec![function.case_name("*")];
            let error = if functions.len() == 1 {
                Some(error.to_string())
            } else {
                self.compile_error(draft)?
            };
            broken.extend(error.map(|error| Broken { function: function.name().into(), error }));
        }
        draft.settings.only = only;
        Ok(broken)
    }

    /// Removes the hidden files that add no test, and skips the crates that have none.
    fn drop_what_has_no_tests(
        &self,
        draft: &mut Draft,
        tests: &[Test],
        is_part: bool,
    ) -> Result<()> {
        let tests_of_hidden = tests.iter().filter(|test| test.file.starts_with("hidden/"));
        let (functions, names): (Vec<&str>, Vec<&str>) =
            tests_of_hidden.map(|test| (test.file.as_str(), test.name.as_str())).unzip();
        draft.hidden = hidden_in_use::used_by(draft, &functions);
        self.write_files(draft)?;
        let spec = self.spec(draft, &MIN_LIMITS.into())?.1;
        let names_of_all = spec
            .functions
            .iter()
            .map(|function| (function.name().to_owned(), function.case_name("")));
        let empty = names_of_all.filter(|(name, _)| tests.iter().all(|test| test.file != *name));
        draft.settings.empty_crates = empty.collect();

        let fewer = hidden::without_unused_modules(&draft.hidden, &draft.test_modules, &names);
        if is_part && fewer.len() < draft.hidden.len() {
            let whole = std::mem::replace(&mut draft.hidden, fewer);
            self.write_files(draft)?;
            let outcome = self.try_the_solution(draft, &Limits::new(), true)?;
            if !outcome
                .is_ok_and(|outcome| outcome.is_passed() && outcome.tests.len() == tests.len())
            {
                draft.hidden = whole;
                self.write_files(draft)?;
            }
        }
        Ok(())
    }

    fn write_files(&self, draft: &Draft) -> Result<()> {
        let hidden = self.course.root().join(format!("specs/{}/hidden", self.id));
        if hidden.exists() {
            fs::remove_dir_all(hidden)?;
        }
        let mut files = draft.course_files(self.id).into_iter();
        files.try_for_each(|(name, bytes)| write_whole(&self.course.root().join(name), &bytes))
    }

    fn spec(&self, draft: &Draft, limits: &Limits) -> Result<(String, Spec)> {
        let text = draft.spec(self.id, limits)?;
        let path = self.course.root().join(format!("specs/{}/spec.toml", self.id));
        write_whole(&path, text.as_bytes())?;
        Ok((text, self.course.spec(self.id)?.with_hidden_tests(self.course)?))
    }

    fn build<'b>(
        &self,
        builder: &'b Builder,
        side: Side,
    ) -> Result<Result<Program<'b>, BuildError>> {
        builder.build(&self.course.sources(side, self.id)?)
    }

    /// Runs the tests within `limits`, or within wide ones where that has none.
    fn try_the_solution(
        &self,
        draft: &Draft,
        limits: &Limits,
        stops_at_a_failure: bool,
    ) -> Result<Result<Outcome, BuildError>> {
        let usual = self.spec(draft, &MIN_LIMITS.into())?.1;
        let spec = self.spec(draft, &WIDE_LIMITS.into_iter().chain(limits.clone()).collect())?.1;
        let (tests, tight) = {
            let builder = Builder::new(self.toolchain, self.sandbox, &spec);
            let program = match self.build(&builder, Side::Reference)? {
                Ok(program) => program,
                Err(error) => return Ok(Err(error)),
            };
            program.list_tests()?;
            (
                run_tests(&spec, &builder, &program, stops_at_a_failure)?,
                program.tight_limits(&usual),
            )
        };
        let is_slow = tight.iter().any(|limit| limit.key == "call_ms" && limit.used > SLOW_MS);
        let wanted = tight.iter().map(|limit| (limit.key, limit.wanted));
        let limits = MIN_LIMITS.into_iter().chain(wanted).collect();
        Ok(Ok(Outcome { spec, tests, limits, is_slow }))
    }

    fn sample_the_program(&self, draft: &mut Draft) -> Result<()> {
        let name = quoted(&draft.settings.name);
        draft.settings.program = Some(Sample { name: name.clone(), output: quoted(""), status: 0 });
        loop {
            let spec = self.spec(draft, &MIN_LIMITS.into())?.1;
            let builder = Builder::new(self.toolchain, self.sandbox, &spec);
            let program = match self.build(&builder, Side::Reference)? {
                Err(error) if self.needs_unsafe(draft, &error)? => continue,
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
            draft.settings.program = Some(Sample { name, output: quoted(output), status: *status });
            return Ok(());
        }
    }
}

/// Adds a note on the handed-in sources that no test or program is compiled from.
fn note_unread_sources(unread: &[String], notes: &mut Vec<String>) {
    if !unread.is_empty() {
        notes.push(format!(
            "students hand in {}, which no test or program is compiled from. Work there earns no points.",
            listed(unread)
        ));
    }
}
