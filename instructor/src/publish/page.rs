//! Writes `report.html`, a self-contained page about the whole class. A [`Page`] holds the
//! statistics and the table of students. Each student's [`Details`] follow it in the file.

mod alike;
mod prose;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use anyhow::Result;
use grader::Sources;
use serde::Serialize;

use super::feedback::feedback;
use super::text;
use crate::batch::{Class, StudentResult};
use crate::model::deadline::in_words;
use crate::model::notes::Notes;
use crate::model::points::Points;
use crate::model::report::{FunctionReport, Report, Status};
use crate::support::template;
use prose::{Span, spans};

#[derive(Serialize)]
struct Page<'a> {
    id: &'a str,
    title: &'a str,
    max_score: Points,
    median: Option<Points>,
    statuses: BTreeMap<&'static str, usize>,
    confinement: String,
    alarm: Option<Vec<Span>>,
    decisions: Vec<Vec<Span>>,
    notes: Vec<Vec<Span>>,
    histogram: Vec<Bar>,
    groups: Vec<PassRate<'a>>,
    causes: Vec<RootCause<'a>>,
    wrong_answers: Vec<Cluster<'a>>,
    identical: Vec<Vec<usize>>,
    fewest_tokens: usize,
    rare_limit: usize,
    changes: Option<&'a Vec<String>>,
    columns: Vec<Column>,
    students: Vec<StudentRow<'a>>,
    style: &'static str,
    script: &'static str,
}

#[derive(Serialize)]
struct Bar {
    label: String,
    students: usize,
    /// The height as a percentage of the tallest bar.
    height: usize,
}

#[derive(Serialize)]
struct PassRate<'a> {
    function: &'a str,
    name: String,
    passed: usize,
    percent: usize,
}

/// Students with the same error in one function, not caused by a function that it calls.
#[derive(Default, Serialize)]
struct RootCause<'a> {
    function: &'a str,
    what: Option<Vec<Span>>,
    /// The smallest failing call, if these students were grouped by it.
    example: Option<String>,
    /// The functions that fail only because they call this one, for any of these students.
    carried: BTreeSet<&'a str>,
    students: Vec<usize>,
}

/// Students whose function is wrong in exactly the same way.
#[derive(Serialize)]
struct Cluster<'a> {
    function: &'a str,
    explanation: Option<Vec<Span>>,
    example: String,
    rare: bool,
    students: Vec<usize>,
}

#[derive(Serialize)]
struct StudentRow<'a> {
    id: &'a str,
    name: &'a str,
    /// One cell for each column after the id.
    cells: Vec<Cell>,
}

/// The text of a cell. Only a prose column has spans that are marked as code.
type Cell = Vec<Span>;

/// What a click on a student shows.
#[derive(Serialize)]
struct Details {
    index: usize,
    feedback: String,
    /// The files that differ from the starter's, each after a form feed and a line with its name.
    source: String,
}

#[derive(Serialize)]
struct Column {
    heading: &'static str,
    is_number: bool,
    #[serde(skip)]
    is_prose: bool,
    #[serde(skip)]
    cell: fn(&StudentResult, Option<&Report>) -> Option<String>,
}

/// How much of one student's source the page shows. The full source is in `sources/`.
const MAX_SOURCE_CHARS: usize = 30_000;

/// Returns the columns of the table of students, except those that are empty for everyone.
fn columns(rows: &[StudentResult]) -> Vec<Column> {
    let text = |heading, cell| Column { heading, is_number: false, is_prose: false, cell };
    let prose = |heading, cell| Column { is_prose: true, ..text(heading, cell) };
    let number = |heading, cell| Column { heading, is_number: true, ..text(heading, cell) };
    let mut columns = vec![
        text("Name", |row, _| Some(row.student.name.clone())),
        number("Score", |row, _| Some(row.score()?.to_string())),
        number("Earned", |_, report| {
            report
                .filter(|report| report.grade().is_some_and(|score| score != report.earned))
                .map(|report| report.earned.to_string())
        }),
        number("Extra credit", |_, report| {
            Some(report?.extra_credit())
                .filter(|&extra| extra > Points::ZERO)
                .map(|extra| extra.to_string())
        }),
        number("Since last run", |row, _| {
            Some(row.score()?.signed_difference(row.previous?))
                .filter(|&change| change != 0.0)
                .map(|change| format!("{change:+}"))
        }),
        text("Status", |row, report| {
            Some(
                row.status().replace('_', " ")
                    + if report.is_some_and(|report| report.unverified) {
                        ", unverified"
                    } else {
                        ""
                    },
            )
        }),
        text("Submitted", |row, _| row.submitted()),
        text("Late", |row, _| row.late_by.map(in_words).or(row.is_late()?.then(|| "late".into()))),
        number("Late days", |row, _| {
            Some(row.spent_late_days().filter(|&days| days > 0)?.to_string())
        }),
        text("Changed because", |_, report| report.map(Report::reasons)),
        prose("Known mistakes", |_, report| {
            let names: BTreeSet<&str> = report?
                .functions
                .iter()
                .filter_map(|function| Some(function.mistake.as_ref()?.name.as_str()))
                .collect();
            Some(Vec::from_iter(names).join("; "))
        }),
    ];
    columns.retain(|column| rows.iter().any(|row| !column.of(row).is_empty()));
    columns
}

impl Column {
    fn cell_of(&self, row: &StudentResult) -> Cell {
        let text = self.of(row);
        if self.is_prose { spans(&text) } else { vec![Span::plain(&text)] }
    }

    fn of(&self, row: &StudentResult) -> String {
        (self.cell)(row, row.report.as_ref().ok()).unwrap_or_default()
    }
}

/// Writes the page. Students' details are written one at a time, to save memory.
pub fn write(class: &Class, notes: &Notes, file: &mut dyn Write) -> Result<()> {
    file.write_all(overview(class, notes)?.as_bytes())?;
    for (index, row) in class.rows.iter().enumerate() {
        let details =
            Details { index, feedback: feedback(row), source: source(row, &class.starter) };
        let template = include_str!("../../templates/page/student.html");
        file.write_all(template::render("student.html", template, details)?.as_bytes())?;
    }
    Ok(file.write_all(b"</body>\n</html>\n")?)
}

fn overview<'a>(class: &'a Class, notes: &'a Notes) -> Result<String> {
    let columns = columns(&class.rows);
    let reports: Vec<&Report> =
        class.rows.iter().filter_map(|row| row.report.as_ref().ok()).collect();
    let mut scores: Vec<Points> = reports.iter().filter_map(|report| report.grade()).collect();
    scores.sort();
    let mut statuses = BTreeMap::new();
    class.rows.iter().for_each(|row| *statuses.entry(row.status()).or_default() += 1);

    let rare_limit = (class.rows.len() / 100).max(3);
    let sources = class
        .rows
        .iter()
        .enumerate()
        .filter_map(|(index, row)| Some((index, row.sources.as_ref()?)));
    let mut identical = alike::identical(sources, &class.starter);
    identical.retain(|students| count_uploads(class, students) > 1);
    identical.sort();

    let student = |row: &'a StudentResult| StudentRow {
        id: &row.student.id,
        name: &row.student.name,
        cells: columns.iter().map(|column| column.cell_of(row)).collect(),
    };

    let page = Page {
        id: class.key.spec.id.as_str(),
        title: &class.key.spec.title,
        max_score: class.max_score(),
        median: scores.get(scores.len().saturating_sub(1) / 2).copied(),
        statuses,
        confinement: reports
            .iter()
            .find(|report| !report.confinement.is_empty())
            .map(|report| text::confinement(&report.confinement))
            .unwrap_or_default(),
        alarm: notes.alarm.as_deref().map(spans),
        decisions: notes.decisions.iter().map(|note| spans(note)).collect(),
        notes: notes.information.iter().map(|note| spans(note)).collect(),
        histogram: histogram(&scores, class.max_score()),
        groups: pass_rates(&class.starter_report, &reports),
        causes: causes(class),
        wrong_answers: clusters(class, rare_limit),
        identical,
        fewest_tokens: alike::MIN_TOKENS,
        rare_limit,
        students: class.rows.iter().map(student).collect(),
        columns,
        changes: notes.changes.as_ref(),
        style: include_str!("../../templates/page/style.css"),
        script: include_str!("../../templates/page/script.js"),
    };
    template::render("report.html", include_str!("../../templates/page/report.html"), page)
}

/// How many different uploads these students have: the members of a group share one.
fn count_uploads(class: &Class, students: &[usize]) -> usize {
    students
        .iter()
        .map(|&index| class.rows[index].attempt)
        .map(|attempt| attempt.group.clone().unwrap_or_else(|| attempt.shown()))
        .collect::<BTreeSet<_>>()
        .len()
}

/// A bar for each tenth of the points, and one for full marks.
fn histogram(scores: &[Points], full: Points) -> Vec<Bar> {
    let mut counts = [0; 11];
    scores.iter().for_each(|score| counts[score.tenths_of(full).min(10)] += 1);
    let tallest = counts.into_iter().max().unwrap_or(0).max(1);
    let bar = |(tenth, students): (usize, usize)| Bar {
        label: if tenth == 10 { "full".into() } else { format!("{}%", tenth * 10) },
        students,
        height: students * 100 / tallest,
    };
    counts.into_iter().enumerate().map(bar).collect()
}

/// Returns each group's pass rate among the graded uploads. `any` supplies the groups' names.
fn pass_rates<'a>(any: &'a Report, reports: &[&Report]) -> Vec<PassRate<'a>> {
    let graded: Vec<_> = reports.iter().filter(|report| report.status == Status::Graded).collect();
    let mut rates = Vec::new();
    for (f, function) in any.functions.iter().enumerate() {
        for (g, group) in function.groups.iter().enumerate() {
            let passed =
                graded.iter().filter(|report| report.functions[f].groups[g].passed).count();
            let percent = passed * 100 / graded.len().max(1);
            rates.push(PassRate { function: &function.name, name: group.title(), passed, percent });
        }
    }
    rates
}

/// Groups students by known mistake, or else by their smallest failing input: named causes first, and then by frequency. A function that fails
/// exactly as in the starter code was not attempted, and is left out.
fn causes<'a>(class: &'a Class) -> Vec<RootCause<'a>> {
    let mut causes: BTreeMap<(&str, Option<&str>), RootCause> = BTreeMap::new();
    let is_untouched =
        |root: &FunctionReport| {
            class.starter_report.functions.iter().any(|starter| {
                starter.name == root.name && starter.wrong_answers == root.wrong_answers
            })
        };
    for (student, report) in
        class.rows.iter().enumerate().filter_map(|(at, row)| Some((at, row.report.as_ref().ok()?)))
    {
        for root in report
            .roots()
            .into_iter()
            .filter(|function| function.wrong_answers.is_some() && !is_untouched(function))
        {
            let (function, mistake) =
                (root.name.as_str(), root.mistake.as_ref().map(|mistake| mistake.name.as_str()));
            let broken =
                root.has_a_broken_driver().then_some("the driver does not compile with the upload");
            let (what, example) = (
                mistake.or(root.pattern.as_deref()).or(broken),
                root.example.as_ref().filter(|_| mistake.is_none()),
            );
            let shared = example.map(|example| example.call.as_str()).or(what);
            let cause = causes.entry((function, shared)).or_insert(RootCause {
                function,
                what: what.map(spans),
                example: example.map(|example| {
                    grader::text::clip(
                        &format!("{} should give {}", example.call, example.expected),
                        240,
                    )
                }),
                ..RootCause::default()
            });
            // Students who fail on the same input can still have different patterns.
            cause.what.take_if(|stated| Some(&*stated) != what.map(spans).as_ref());
            cause.carried.extend(report.carried_from(root).map(|function| function.name.as_str()));
            cause.students.push(student);
        }
    }
    let mut causes: Vec<RootCause> = causes.into_values().collect();
    causes.sort_by_key(|cause| {
        (cause.what.is_none() && cause.example.is_none(), std::cmp::Reverse(cause.students.len()))
    });
    causes
}

/// Groups the students whose function gives the same wrong answers, largest group first.
fn clusters<'a>(class: &'a Class, rare_limit: usize) -> Vec<Cluster<'a>> {
    let mut by_answers: BTreeMap<(usize, &str), (&FunctionReport, Vec<usize>)> = BTreeMap::new();
    for (student, row) in class.rows.iter().enumerate() {
        for (index, function) in
            row.report.iter().flat_map(|report| report.functions.iter().enumerate())
        {
            if let Some(digest) = function
                .wrong_answers
                .as_ref()
                .filter(|_| function.carried_from.is_empty() && !function.has_a_broken_driver())
            {
                by_answers.entry((index, digest)).or_insert((function, Vec::new())).1.push(student);
            }
        }
    }
    let cluster =
        |((index, _), (function, students)): ((usize, &str), (&'a FunctionReport, Vec<usize>))| {
            let failure = function.groups.iter().find_map(|group| group.failure.as_ref())?;
            let is_starter =
                class.starter_report.functions[index].wrong_answers == function.wrong_answers;
            let explanation = function.mistake.as_ref().map(|mistake| mistake.name.as_str());
            let explanation = explanation.or(is_starter.then_some("as in the starter code"));
            // A test has no expected value, and many ways to be wrong fail the same tests.
            let rare = explanation.is_none()
                && !function.constant
                && !failure.expected.is_empty()
                && (2..=rare_limit).contains(&count_uploads(class, &students));
            let example = grader::text::clip(&text::in_short(failure), 240);
            (count_uploads(class, &students) > 1).then_some(Cluster {
                function: &function.name,
                explanation: explanation.map(spans),
                example,
                rare,
                students,
            })
        };
    let mut clusters: Vec<Cluster> = by_answers.into_iter().filter_map(cluster).collect();
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.students.len()));
    clusters
}

fn source(row: &StudentResult, starter: &Sources) -> String {
    let own = row
        .sources
        .iter()
        .flat_map(Sources::files)
        .filter(|file| !starter.files().any(|given| given == *file));
    let source: String =
        own.map(|(name, text)| format!("\u{c}{name}\n{}", grader::text::printable(text))).collect();
    grader::text::clip(&source, MAX_SOURCE_CHARS)
}
