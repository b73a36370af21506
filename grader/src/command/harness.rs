//! The smoke vectors as tests for `cargo test` and cargo-nextest.

use std::process::ExitCode;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use libtest_mimic::{Arguments, Failed, Trial};

use crate::compile::Builder;
use crate::compile::toolchain::Toolchain;
use crate::exit::{Exit, run_program};
use crate::judge::{self, Check, smoke_test};
use crate::model::assignment::Side;
use crate::process::Unconfined;
use crate::project::course::Course;
use crate::project::spec::Spec;

/// For each smoke vector of an assignment, why it failed, or `None` if it passed.
type Failures = Vec<Option<String>>;

/// The `main` of a test target with `harness = false`. It runs one test for each smoke vector of
/// each module assignment. Crate assignments are skipped, because they have their own tests.
pub fn test_harness(side: Side) -> ExitCode {
    let arguments = Arguments::from_args();
    run_program(|| {
        let course = Arc::new(Course::find()?);
        let mut trials = Vec::new();
        for id in course.assignments()?.iter().filter(|id| !course.is_crate(id)) {
            trials.extend(trials_of(&course, Arc::new(course.spec(id)?), side));
        }
        Ok(Exit::success_if(!libtest_mimic::run(&arguments, trials).has_failed()))
    })
}

/// Creates one test for each smoke vector. The first test to run makes all the calls, as `grader`
/// does, and the others look up their results.
fn trials_of(course: &Arc<Course>, spec: Arc<Spec>, side: Side) -> Vec<Trial> {
    let results: Arc<OnceLock<Result<Failures>>> = Arc::default();
    let mut trials = Vec::new();
    for (position, (index, vector)) in judge::all_vectors(&spec).into_iter().enumerate() {
        // The names are numbered, because nextest merges tests that have the same name.
        let call = spec.functions[index].show_call_as(&vector.args, &vector.args_notation);
        let name = format!("{}::{:02}::{call}", spec.id, position + 1);
        let (course, spec, results) = (Arc::clone(course), Arc::clone(&spec), Arc::clone(&results));
        trials.push(Trial::test(name, move || {
            match results.get_or_init(|| failures(&course, &spec, side)) {
                Ok(failures) => {
                    failures[position].as_ref().map_or(Ok(()), |why| Err(Failed::from(why)))
                }
                Err(error) => Err(format!("{error:#}").into()),
            }
        }));
    }
    trials
}

fn failures(course: &Course, spec: &Spec, side: Side) -> Result<Failures> {
    let toolchain = Toolchain::find(course)?;
    let builder = Builder::new(&toolchain, &Unconfined, spec);
    let program = builder.build(&course.sources(side, &spec.id)?)?.map_err(anyhow::Error::msg)?;
    let checks = smoke_test(spec, &program)?;
    let why =
        |check: &Check| (!check.passed()).then(|| check.explain() + &check.show_printed(4000));
    Ok(checks.iter().map(why).collect())
}
