//! Writes the list of work from which `instructor mark` makes its page.

use std::io::Write;

use anyhow::Result;

use super::text;
use crate::batch::Class;
use crate::batch::marked::ToMark;
use crate::model::report::Report;
use crate::policy::marks::piece::{Piece, PointedLine, Worklist};

/// Returns a key that sorts reports with the same failure next to each other.
fn failure(report: &Report) -> impl Ord {
    let roots = report.roots().into_iter();
    let causes = roots.map(|root| {
        let mistake = root.mistake.as_ref().map(|mistake| &mistake.name);
        let cause = mistake
            .or(root.example.as_ref().map(|example| &example.call))
            .or(root.pattern.as_ref());
        ((root.name.clone(), cause.cloned()), root.wrong_answers.clone())
    });
    let (causes, answers): (Vec<_>, Vec<_>) = causes.unzip();
    (report.status.name(), causes, answers)
}

/// Returns the line of the compiler's first error, or else those that feedback points at.
fn pointed_lines(report: &Report) -> Vec<PointedLine> {
    let place = |line: &str| {
        let mut parts = line.trim_start().strip_prefix("--> ")?.split(':');
        Some(PointedLine { file: parts.next()?.into(), line: parts.next()?.parse().ok()? })
    };
    let error = report.message.iter().flat_map(|message| message.lines()).find_map(place);
    let locations = report.functions.iter().filter_map(|function| function.location.as_deref());
    error
        .into_iter()
        .chain(locations.map(|it| PointedLine { file: it.file.clone(), line: it.line }))
        .collect()
}

/// `folders` has each student's folder in `sources/`, and `command` is the one that runs this batch.
pub fn write(class: &Class, folders: &[String], command: &str, file: &mut dyn Write) -> Result<()> {
    let mut reports: Vec<(&ToMark, &Report)> = class
        .handover
        .to_mark
        .iter()
        .filter_map(|it| Some((it, class.rows[it.row].report.as_ref().ok()?)))
        .collect();
    // The hash shuffles the students, whose order could give them away while names are hidden.
    reports.sort_by_cached_key(|(it, report)| {
        (failure(report), package::sha256(it.piece.ids[0].as_bytes()))
    });
    let piece = |(ToMark { piece, row }, report): (&ToMark, &Report)| {
        let (points, max) = report.points_from_tests();
        let headline = match report.functions.is_empty() {
            true => "This assignment has no tests.\n".into(),
            false => format!("The tests give {points} of {max} points.\n"),
        };
        Piece {
            folder: folders[*row].clone(),
            test_results: [vec![headline], text::test_results(report)].concat().join("\n"),
            locations: pointed_lines(report),
            ..piece.clone()
        }
    };
    let list = Worklist {
        format: 1,
        assignment: class.key.spec.id.to_string(),
        title: class.key.spec.title.clone(),
        command: command.into(),
        command_folder: std::env::current_dir()?.display().to_string(),
        items: class.key.hidden.manual.clone(),
        starter: class.starter.files().map(|(name, _)| name.into()).collect(),
        first_seen: class.handover.first_seen.clone(),
        pieces: reports.into_iter().map(piece).collect(),
    };
    Ok(serde_json::to_writer(file, &list)?)
}
