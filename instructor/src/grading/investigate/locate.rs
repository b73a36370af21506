//! Finds the line to look at: that of a panic, or the one line on which a small edit makes the
//! function right. In any doubt, it finds none.

use std::collections::BTreeSet;
use std::slice::from_ref;

use anyhow::Result;
use grader::{Call, Encoded, Outcome, Sources, text};

use super::probe::{Experiment, Probe, Question};
use crate::grading::edits::{Edit, Editable, Editor};
use crate::model::report::{Location, LocationKind};

/// How many rounds of loops, and calls, an edited function may take: on the smallest failing input,
/// and on any other. Many edits make a loop endless.
const FUEL: [u64; 2] = [20_000, 1_000_000];
/// How many wrong and how many right inputs an edit must pass before it gets all the others.
const SAMPLE: usize = 12;
/// If more edits than this pass the sample, the inputs say too little about the code.
const MAX_CANDIDATES: usize = 24;
/// The most edits that are tried on a test, and on a program. Each takes a process.
const MAX_EDITS_FOR_A_TEST: usize = 400;
const MAX_EDITS_FOR_A_PROGRAM: usize = 100;

/// Serves all wrong functions of one upload, so that they share its builds.
pub struct Locator<'a, 'spec> {
    editor: &'a Editor<'spec>,
    sources: &'a Sources,
    functions: &'a [usize],
    editable: Option<Option<Editable<'a>>>,
}

impl<'a, 'spec> Locator<'a, 'spec> {
    pub fn new(editor: &'a Editor<'spec>, sources: &'a Sources, functions: &'a [usize]) -> Self {
        Self { editor, sources, functions, editable: None }
    }

    pub fn locate(
        &mut self,
        probe: &Probe,
        example: &Experiment,
        experiments: &[Experiment],
    ) -> Result<Option<Location>> {
        if let Some(place) = self.line_of_panic(probe, example)? {
            return Ok(self.location(place, LocationKind::Panic));
        }
        let function = probe.function();
        let can_be_edited = self.functions.contains(&probe.index)
            && (function.cases().is_none() || function.crate_root().is_some());
        // A function with one answer for everything is most likely a stub.
        let is_constant = function.cases().is_none()
            && experiments.len() > 1
            && experiments.iter().all(|experiment| {
                experiment.call.outcome == example.call.outcome && !experiment.is_a_fault()
            });
        let depends_on_timing = probe.key.spec.needs().processes || probe.key.spec.needs().loopback;
        if !can_be_edited || is_constant || depends_on_timing || !probe.has_time() {
            return Ok(None);
        }
        if self.editable.is_none() {
            self.editable = Some(self.editor.build(self.sources, self.functions)?);
        }
        let Some(Some(editable)) = &mut self.editable else { return Ok(None) };
        editable.stop_at(probe.deadline);
        let line = line_of_edits(probe, editable, example, experiments)?;
        Ok(line.and_then(|place| self.location(place, LocationKind::Edit)))
    }

    /// Returns the deepest line of the student's on the way to the example's panic.
    fn line_of_panic(
        &self,
        probe: &Probe,
        example: &Experiment,
    ) -> Result<Option<(String, usize)>> {
        let Outcome::Panicked { place, .. } = &example.call.outcome else { return Ok(None) };
        let own = self.editor.own_line(self.sources, &example.call);
        // A failed assertion is in the course's code, with none of the student's below it.
        let is_the_courses = ["student/", "specs/"].iter().any(|folder| place.starts_with(folder));
        if own.is_some() || is_the_courses || !probe.has_time() {
            return Ok(own);
        }
        let Some(traced) = self.editor.build_traced(self.sources, probe.index)? else {
            return Ok(None);
        };
        let experiments = probe.ask(&traced, from_ref(&example.question))?;
        Ok(experiments
            .first()
            .and_then(|experiment| self.editor.own_line(self.sources, &experiment.call)))
    }

    fn location(&self, (file, line): (String, usize), kind: LocationKind) -> Option<Location> {
        let (_, text) = self.sources.files().find(|(name, _)| *name == file)?;
        let code = text::one_line(&text::clip(text.lines().nth(line.checked_sub(1)?)?.trim(), 200));
        Some(Location { file: self.editor.path_of(self.sources, &file), line, code, kind })
    }
}

fn line_of_edits(
    probe: &Probe,
    editable: &mut Editable,
    example: &Experiment,
    experiments: &[Experiment],
) -> Result<Option<(String, usize)>> {
    let mut edits: Vec<Edit> = editable.edits.clone();
    if probe.is_slow() {
        edits.retain(|edit| !edit.is_a_guess);
        if edits.len()
            > if probe.function().cases().is_some() {
                MAX_EDITS_FOR_A_TEST
            } else {
                MAX_EDITS_FOR_A_PROGRAM
            }
        {
            return Ok(None);
        }
    }
    let spread = |is_wrong: bool, count: usize| {
        let side: Vec<&Experiment> =
            experiments.iter().filter(|experiment| experiment.is_wrong() == is_wrong).collect();
        let every = side.len().div_ceil(count).max(1);
        side.into_iter().step_by(every).map(|experiment| experiment.question.clone())
    };
    // This edit changes nothing. If the function then passes, it does not behave as the original did.
    edits.push(Edit::default());
    edits = passing(probe, editable, edits, from_ref(&example.question), FUEL[0])?;
    if edits.iter().any(|edit| edit.site == 0) {
        return Ok(None);
    }
    // Each step takes a process, so it is worth it only if it can spare several full runs.
    for count in [2, SAMPLE] {
        if edits.len() > 2 || probe.is_slow() {
            let sample = Vec::from_iter(spread(true, count).chain(spread(false, count)));
            edits = passing(probe, editable, edits, &sample, FUEL[1])?;
        }
    }
    if edits.len() > MAX_CANDIDATES {
        return Ok(None);
    }

    // A group stops at a hang, so it has inputs that no experiment has.
    let (of, mut all) = (probe.function().signature.input(), Vec::new());
    for (_, group) in
        probe.key.groups_of(probe.index).filter(|_| experiments.iter().any(Experiment::is_a_fault))
    {
        let question = |(input, answer): (&Encoded, &Encoded)| {
            Some(Question {
                args: input.decode(&of)?,
                input: input.clone(),
                answer: answer.clone(),
            })
        };
        all.extend(group.inputs.iter().zip(&group.answers).filter_map(question));
    }
    all.extend(experiments.iter().map(|experiment| experiment.question.clone()));
    let mut lines = BTreeSet::new();
    for edit in edits {
        let line = (edit.file.clone(), edit.line);
        if lines.len() < 2 && !lines.contains(&line) && passes_all(probe, editable, &edit, &all)? {
            lines.insert(line);
        }
    }
    Ok(lines.pop_first().filter(|_| lines.is_empty() && probe.has_time()))
}

fn passes_all(
    probe: &Probe,
    editable: &mut Editable,
    edit: &Edit,
    questions: &[Question],
) -> Result<bool> {
    let experiments = match probe.function().cases() {
        Some(_) => {
            return Ok(
                !passing(probe, editable, vec![edit.clone()], questions, u64::MAX)?.is_empty()
            );
        }
        None => probe
            .ask(editable.with(edit, FUEL[1].saturating_mul(questions.len() as u64)), questions)?,
    };
    Ok(experiments.len() == questions.len() && !experiments.iter().any(Experiment::is_wrong))
}

/// Returns the edits under which the function is right on all these questions.
fn passing(
    probe: &Probe,
    editable: &mut Editable,
    edits: Vec<Edit>,
    questions: &[Question],
    fuel: u64,
) -> Result<Vec<Edit>> {
    let mut kept = Vec::new();
    let at_once = if probe.is_slow() { 32 } else { 4096 };
    for edits in
        edits.chunks((at_once / questions.len().max(1)).max(1)).take_while(|_| probe.has_time())
    {
        let mut calls = editable.call_each(
            probe.index,
            edits,
            &Vec::from_iter(questions.iter().map(|question| &question.input)),
            fuel,
        )?;
        let asked: Vec<Question> = edits.iter().flat_map(|_| questions.iter().cloned()).collect();
        probe.judge(&asked, &mut calls)?;
        let verdicts =
            calls.chunks(questions.len().max(1)).map(|calls| calls.iter().all(Call::is_accepted));
        kept.extend(
            edits.iter().zip(verdicts).filter(|(_, passes)| *passes).map(|(edit, _)| edit.clone()),
        );
    }
    Ok(kept)
}
