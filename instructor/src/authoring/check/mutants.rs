//! Tests the tests: makes small edits to the reference, and lists those that still get full marks.

use anyhow::Result;
use grader::text::{clip, count, one_line};
use grader::{Course, Encoded, Program, Series, Side, Spec, Toolchain, note, smoke_test};

use crate::grading::edits::{Edit, Editor};
use crate::model::points::Points;
use crate::rubric::hidden::Hidden;
use crate::rubric::key::AnswerKey;
use crate::sandbox::Sandbox;
use crate::support::cache::Cache;
use crate::support::jobs;

/// Returns the text that lists the surviving edits.
pub fn survivors(
    course: &Course,
    (toolchain, sandbox): (&Toolchain, &Sandbox),
    spec: &Spec,
    hidden: &Hidden,
) -> Result<String> {
    let (id, key) =
        (&spec.id, AnswerKey::new(course, (toolchain, sandbox), spec, hidden, &Cache(None))?);
    let (sources, editor) =
        (course.sources(Side::Reference, id)?, Editor::new(toolchain, sandbox, spec));
    let is_style = |index: &usize| spec.stakes().any(|(style, _)| style == *index);
    let functions: Vec<usize> =
        (0..spec.functions.len()).filter(|index| !is_style(index)).collect();
    let mut editable = editor.build(&sources, &functions)?;
    // With no edit on, the rewritten reference must still be right.
    let unedited = editable.as_mut().map(|editable| {
        has_full_marks(&key, editable.with(&Edit::default(), u64::MAX), &functions)
    });
    let is_right = unedited.transpose()? == Some(true);
    let Some(editable) = editable.filter(|_| is_right) else {
        return Ok(format!(
            "No edits of {id} were tried: the reference has no operator, bound or constant in a function, or does not\n\
             compile or pass with the edits built in. Edition 2015 and tight limits on time can cause that.\n"
        ));
    };
    let edits: Vec<&Edit> = editable.edits.iter().filter(|edit| edit.words.is_some()).collect();
    note!("Grading {} of the reference of {id}.", count(edits.len(), "edit"));
    let survives =
        |edit: &&Edit| has_full_marks(&key, editable.copy()?.with(edit, u64::MAX), &functions);
    // Tests that share the machine's network would collide on a port.
    let at_once =
        if sandbox.shortfalls(spec).is_empty() { jobs::count(None, edits.len()) } else { 1 };
    let ((), verdicts) = jobs::run(&edits, at_once, || (), survives)?;

    let (folder, mut lines) = (course.source_folder(Side::Reference, id), Vec::new());
    for (edit, survives) in edits.iter().zip(verdicts) {
        if survives? {
            let text =
                sources.files().find(|(name, _)| *name == edit.file).map_or("", |(_, text)| text);
            let code = text.lines().nth(edit.line - 1).unwrap_or_default().trim();
            let words = edit.words.as_deref().unwrap_or_default();
            let entry = format!(
                "  {folder}/{}:{}: {words}\n      {}\n",
                edit.file,
                edit.line,
                one_line(&clip(code, 120))
            );
            lines.push((&edit.file, edit.line, entry));
        }
    }
    lines.sort();
    let summary =
        format!("{} of {} of {id} still get full marks", lines.len(), count(edits.len(), "edit"));
    let listed: String = lines.into_iter().map(|(.., entry)| entry).collect();
    Ok(match listed.is_empty() {
        true => format!("{summary}.\n"),
        false => format!(
            "{summary}. Each behaves like the reference,\nor shows that an input or a test is missing:\n{listed}"
        ),
    })
}

/// Stops at the first failure, as most edits fail at once and some make every test hang.
fn has_full_marks(key: &AnswerKey, program: &Program, functions: &[usize]) -> Result<bool> {
    let counts = |index: usize| {
        let group = key.groups[index].written;
        let is_required = key.groups.iter().any(|other| other.written.requires == Some(index));
        functions.contains(&group.function) && (group.points > Points::ZERO || is_required)
    };
    for (_, group) in key.groups.iter().enumerate().filter(|(index, _)| counts(*index)) {
        let function = group.written.function;
        let has_tests = key.spec.functions[function].cases().is_some();
        let parts: Vec<&[Encoded]> =
            if has_tests { group.inputs.chunks(1).collect() } else { vec![&group.inputs] };
        for inputs in parts {
            let mut calls = program.run(&[Series::new(function, inputs)])?.concat();
            key.judge(group, &mut calls)?;
            if calls.len() < inputs.len() || !calls.iter().all(|call| call.is_accepted()) {
                return Ok(false);
            }
        }
    }
    let checks = smoke_test(key.spec, program)?;
    Ok(checks.iter().all(|check| check.passed() || check.function.cases().is_some()))
}
