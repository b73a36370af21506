//! Looks into a wrong function after it has been scored. This changes no score.
//!
//! The reference is the oracle for further inputs. With those, `shrink` finds a small failing input,
//! `refute` a pattern that survives fresh inputs, and `locate` a line. All of it is seeded, and
//! bounded by counts of calls and by a deadline. The student's code stays in the sandbox.

mod fresh;
mod locate;
mod probe;
mod refute;
mod shape;
mod shrink;
mod space;

use std::cell::OnceCell;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use anyhow::Result;
use grader::{
    Comparison, Encoded, Outcome, Program, Sources, Toolchain, Value, check_interrupt, text,
};
use serde::{Deserialize, Serialize};

use super::edits::Editor;
use super::pattern::Pattern;
use crate::model::report::{Example, Location};
use crate::rubric::key::{AnswerKey, Calls};
use crate::sandbox::Sandbox;
use probe::{Experiment, Probe, Question};
use space::Space;

/// After this time on one upload, every call is ended and no build starts.
const TIME_FOR_AN_UPLOAD: Duration = Duration::from_secs(30);

/// What was found out about one function.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Findings {
    pub pattern: Option<Pattern>,
    pub example: Option<Example>,
    pub location: Option<Location>,
}

/// Holds what all uploads of a batch share.
pub struct Investigator<'a> {
    key: &'a AnswerKey<'a>,
    editor: Editor<'a>,
    /// For each function, its valid inputs, and fresh questions from among them.
    general: Vec<OnceLock<(Space, Vec<Question>)>>,
}

/// An upload that has been graded.
#[derive(Clone, Copy)]
pub struct GradedUpload<'a> {
    pub sources: &'a Sources,
    pub program: &'a Program<'a>,
    /// The calls of the functions that are to be looked into.
    pub calls: &'a Calls,
    /// Those of them on which edits are to be tried.
    pub to_edit: &'a [usize],
}

impl<'a> Investigator<'a> {
    pub fn new(toolchain: &'a Toolchain, sandbox: &'a Sandbox, key: &'a AnswerKey<'a>) -> Self {
        let general = key.spec.functions.iter().map(|_| OnceLock::new()).collect();
        Self { key, editor: Editor::new(toolchain, sandbox, key.spec), general }
    }

    /// Returns the findings for each of the `wrong` functions.
    pub fn investigate(&self, upload: GradedUpload, wrong: &[usize]) -> Result<Vec<Findings>> {
        let mut all = vec![Findings::default(); wrong.len()];
        let (reference, deadline) = (OnceCell::new(), Instant::now() + TIME_FOR_AN_UPLOAD);
        let mut locator = locate::Locator::new(&self.editor, upload.sources, upload.to_edit);
        for (&index, findings) in wrong.iter().zip(&mut all) {
            let probe = Probe { key: self.key, index, reference: &reference, deadline };
            // A failure here, such as a checker's panic on a new input, must not cost the grade.
            if self.look_into(&probe, upload, &mut locator, findings).is_err() {
                check_interrupt()?;
            }
        }
        Ok(all)
    }

    fn look_into(
        &self,
        probe: &Probe,
        upload: GradedUpload,
        locator: &mut locate::Locator,
        findings: &mut Findings,
    ) -> Result<()> {
        let (function, mut experiments) = (probe.function(), graded_experiments(probe, upload)?);
        let failed = experiments.iter().filter(|experiment| experiment.is_wrong());
        let Some(mut example) = failed.min_by_key(|experiment| experiment.question.size()).cloned()
        else {
            return Ok(());
        };
        let was_not_run = |experiment: &Experiment| {
            matches!(experiment.call.outcome, Outcome::Missing(_) | Outcome::Failed(_))
        };
        if function.cases().is_some() {
            findings.pattern = refute::describe(probe, &experiments);
            let Some(test) = experiments
                .iter()
                .find(|experiment| experiment.is_wrong() && !experiment.call.outcome.has_details())
            else {
                return Ok(());
            };
            example = test.clone();
        } else if experiments.iter().any(was_not_run) {
            return Ok(());
        } else {
            if refute::covers_domain(probe, &experiments) {
                findings.pattern = refute::describe(probe, &experiments);
            } else {
                (example, findings.pattern) =
                    self.try_further_inputs(probe, upload.program, example, &mut experiments)?;
            }
            findings.example = to_example(probe, upload.program, &example)?;
        }
        if self.key.hidden.shows_line {
            findings.location = locator.locate(probe, &example, &experiments)?;
        }
        Ok(())
    }

    /// Returns the smallest failing experiment, and the pattern that survives.
    fn try_further_inputs(
        &self,
        probe: &Probe,
        program: &Program,
        mut example: Experiment,
        experiments: &mut Vec<Experiment>,
    ) -> Result<(Experiment, Option<Pattern>)> {
        let cached = &self.general[probe.index];
        if cached.get().is_none() {
            // These serve every upload, so they must not depend on the time that this one has left.
            let probe = Probe { deadline: Instant::now() + TIME_FOR_AN_UPLOAD, ..*probe };
            let space = Space::of(self.key, probe.index);
            let questions = refute::general_questions(&probe, &space)?;
            cached.get_or_init(|| (space, questions));
        }
        let Some((space, questions)) = cached.get() else { return Ok((example, None)) };
        let mut is_tried_in_full = false;
        if !experiments.iter().any(Experiment::is_a_fault) {
            // Slow code must leave time for the shrinking.
            let deadline = probe.deadline.min(Instant::now() + TIME_FOR_AN_UPLOAD / 3);
            let fresh = Probe { deadline, ..*probe }.ask(program, questions)?;
            is_tried_in_full =
                fresh.len() == questions.len() && !fresh.iter().any(Experiment::is_a_fault);
            // A new input is shown only if the spec says that it is valid. One that fails in another
            // way may show another fault than the one that cost points.
            let failed =
                fresh.iter().filter(|experiment| space.is_known && experiment.fails_like(&example));
            example = failed
                .chain([&example])
                .min_by_key(|experiment| experiment.question.size())
                .unwrap_or(&example)
                .clone();
            experiments.extend(fresh);
        }
        let smallest = shrink::shrink(probe, program, space, example.clone(), experiments)?;
        // Code with a `static` may have failed only because of the calls before.
        let again = || probe.ask(program, std::slice::from_ref(&smallest.question));
        let is_sure = smallest.is_a_fault() || again()?.iter().any(Experiment::is_wrong);
        let pattern = if is_tried_in_full {
            refute::surviving_pattern(probe, program, space, experiments)?
        } else {
            None
        };
        Ok((if is_sure { smallest } else { example }, pattern.filter(|_| is_sure)))
    }
}

/// Returns the function's graded calls. If those are all right, it is a smoke vector that fails.
fn graded_experiments(probe: &Probe, upload: GradedUpload) -> Result<Vec<Experiment>> {
    let (of, mut experiments) = (probe.function().signature.input(), Vec::new());
    for (at, group) in probe.key.groups_of(probe.index) {
        let experiment = |((input, answer), call): ((&Encoded, &Encoded), &grader::Call)| {
            let question =
                Question { args: input.decode(&of)?, input: input.clone(), answer: answer.clone() };
            Some(Experiment { question, call: call.clone() })
        };
        experiments.extend(
            group.inputs.iter().zip(&group.answers).zip(&upload.calls[at]).filter_map(experiment),
        );
    }
    if !experiments.iter().any(Experiment::is_wrong) {
        let smoke = probe.function().smoke.iter().map(|vector| vector.args.clone());
        experiments.extend(probe.ask(upload.program, &probe.questions(smoke.collect())?)?);
    }
    Ok(experiments)
}

fn to_example(
    probe: &Probe,
    program: &Program,
    experiment: &Experiment,
) -> Result<Option<Example>> {
    let (function, args) = (probe.function(), &experiment.question.args);
    let Some(expected) = experiment.question.answer.decode(&function.signature.result) else {
        return Ok(None);
    };
    let comparison = Comparison::of_call(function, args, &experiment.call, &expected);
    let (mut explanation, step) =
        (comparison.reasons(), shrink::first_wrong_step(probe, program, experiment)?);
    if let Some((step, at)) = step {
        let steps = args.parts()[at].parts();
        let shown = function.show_argument(at, &Value::List(vec![steps[step - 1].clone()]));
        let shown =
            shown.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(&shown);
        let sentence = format!(
            "The results first differ at step {step} of {}. That step is `{}`.",
            steps.len(),
            text::clip(shown, 200)
        );
        explanation += &format!("\n{}", text::wrap(&sentence, text::COLUMNS - 4));
    }
    let [call, outcome, expected] = comparison.in_short().map(|part| text::clip(&part, 2000));
    Ok(Some(Example { call, outcome, expected, explanation, step: step.map(|(step, _)| step) }))
}
