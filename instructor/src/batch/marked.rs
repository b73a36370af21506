//! Gives each student the marks that were made on their code. `MarksFolder` holds what the markers
//! have written, and what the last batch gave them to mark.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use anyhow::{Context, Result};
use grader::Sources;
use grader::text::{clip, one_line};

use super::StudentResult;
use crate::intake::download::Download;
use crate::model::manual::{ManualItem, ManualReport};
use crate::model::notes::Notes;
use crate::model::points::Points;
use crate::model::report::Marking;
use crate::model::roster::id_key;
use crate::policy::marks::assess::assess;
use crate::policy::marks::files::{self, MarksFile};
use crate::policy::marks::piece::{Piece, Worklist};
use crate::policy::marks::{FirstSeen, MarkRow, Marks};

#[derive(Default)]
pub struct MarksFolder {
    files: Vec<MarksFile>,
    /// The hash of the code that the last batch left in `sources/`, for each id.
    earlier: HashMap<String, String>,
    first_seen: FirstSeen,
}

/// What a batch hands on to the markers.
#[derive(Default)]
pub struct Handover {
    pub to_mark: Vec<ToMark>,
    pub first_seen: FirstSeen,
}

/// A piece that needs marks, with the index of its first member's row.
pub struct ToMark {
    pub piece: Piece,
    pub row: usize,
}

impl MarksFolder {
    pub fn read(batch: &Path, items: &[ManualItem], notes: &mut Notes) -> Result<Self> {
        if items.is_empty() {
            if batch.join(files::FOLDER).is_dir() {
                notes.decide(format!(
                    "{}/ was not read, as hidden.toml has no [[manual]] item.",
                    files::FOLDER
                ));
            }
            return Ok(Self::default());
        }
        let mut read = || -> Result<Vec<MarksFile>> {
            let contents = files::contents(batch, notes)?.into_iter();
            contents.map(|(name, bytes)| MarksFile::parse(&name, bytes, notes)).collect()
        };
        let files = read().context("nothing was written")?;
        let last = Worklist::read(batch).map(|list| (list.pieces, list.first_seen));
        let (pieces, first_seen) = last.unwrap_or_default();
        Ok(Self { files, earlier: hashes_by_id(&pieces).collect(), first_seen })
    }

    /// Puts the manual items into each report. Returns the pieces whose scores depend on marks.
    pub fn apply(
        &self,
        items: &[ManualItem],
        rows: &mut [StudentResult],
        download: &Download,
        notes: &mut Notes,
    ) -> Handover {
        if items.is_empty() {
            return Handover::default();
        }
        let mut pieces = pieces(rows);
        keep_ids_apart(&mut pieces, notes);
        let first_seen = self.first_seen(pieces.iter().map(|(piece, _)| piece));
        let marks = Marks::new(&self.files, &first_seen);
        note_unused_rows(&marks, &pieces, download, notes);
        for report in rows.iter_mut().flat_map(|row| &mut row.report) {
            // Without code there is nothing to mark.
            report.manual = items.iter().map(|item| item.report(Some(Points::ZERO))).collect();
            report.marking = Marking::Complete;
        }
        let mut to_mark = Vec::new();
        for (piece, members) in pieces {
            let needs_marks = |&at: &usize| !download.entries[at].adjustment.sets_the_score();
            let (is_needed, mut own_notes) = (members.iter().any(needs_marks), Notes::default());
            let who = if members.len() > 1 {
                &format!("The team of {}", piece.label)
            } else {
                &piece.label
            };
            let mut manual = assess(&piece, who, items, &marks, &mut own_notes);
            rows[members[0]].sources.iter().for_each(|sources| quote_lines(&mut manual, sources));
            let is_unmarked = manual.iter().any(|item| item.score.is_none());
            for at in &members {
                let Ok(report) = &mut rows[*at].report else { continue };
                report.manual.clone_from(&manual);
                if is_unmarked && needs_marks(at) {
                    report.marking = Marking::Awaited;
                }
            }
            if is_needed {
                notes.append(own_notes);
                to_mark.push(ToMark { piece, row: members[0] });
            }
        }
        Handover { to_mark, first_seen }
    }

    /// Records the code of each row that has no `sources`. A record lasts for as long as its row does.
    fn first_seen<'p>(&self, pieces: impl IntoIterator<Item = &'p Piece>) -> FirstSeen {
        let current: HashMap<String, String> = hashes_by_id(pieces).collect();
        let rows = self.files.iter().flat_map(|file| &file.marks).map(|(_, row)| row);
        let record = |row: &MarkRow| {
            let (hash, id) = (row.hash(), id_key(&row.id));
            let sources =
                self.first_seen.get(&hash).or(self.earlier.get(&id)).or(current.get(&id))?;
            Some((hash, sources.clone()))
        };
        rows.filter(|row| row.sources.is_empty()).filter_map(record).collect()
    }
}

fn hashes_by_id<'p>(
    pieces: impl IntoIterator<Item = &'p Piece>,
) -> impl Iterator<Item = (String, String)> {
    pieces
        .into_iter()
        .flat_map(|piece| piece.ids.iter().map(|id| (id_key(id), piece.sources.clone())))
}

/// Returns each piece with its members' rows. A team's members share a piece if they have the same code.
fn pieces(rows: &[StudentResult]) -> Vec<(Piece, Vec<usize>)> {
    let mut pieces: Vec<(Piece, Vec<usize>)> = Vec::new();
    let mut of_teams = HashMap::new();
    for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.report.is_ok()) {
        let Some(sources) = &row.sources else { continue };
        let (student, team) = (row.student, row.attempt.group.as_ref());
        let ids = [&student.id].into_iter().chain(team).cloned().collect();
        let own = Piece::new(ids, student.label(), sources);
        let at = team.map_or(pieces.len(), |team| {
            *of_teams.entry((team, own.sources.clone())).or_insert(pieces.len())
        });
        match pieces.get_mut(at) {
            Some((piece, members)) => {
                piece.ids.insert(members.len(), student.id.clone());
                piece.label += &format!(" and {}", own.label);
                members.push(index);
            }
            None => pieces.push((own, vec![index])),
        }
    }
    pieces
}

/// Makes sure that no row reaches two pieces. An id that two pieces share is replaced by one for each.
fn keep_ids_apart(pieces: &mut [(Piece, Vec<usize>)], notes: &mut Notes) {
    let mut owners: HashMap<String, usize> = HashMap::new();
    for (piece, _) in pieces.iter() {
        for id in piece.ids.iter().map(|id| id_key(id)).collect::<BTreeSet<_>>() {
            *owners.entry(id).or_default() += 1;
        }
    }
    for (piece, _) in pieces {
        piece.ids.retain(|id| owners[&id_key(id)] == 1);
        if piece.ids.is_empty() {
            let id = format!("work-{}", &package::sha256(piece.label.as_bytes())[..8]);
            notes.inform(format!(
                "{} shares an id with someone else, and is `{id}` in the files of marks.",
                piece.label
            ));
            piece.ids.push(id);
        }
    }
}

fn note_unused_rows(
    marks: &Marks,
    pieces: &[(Piece, Vec<usize>)],
    download: &Download,
    notes: &mut Notes,
) {
    let used: BTreeSet<String> =
        pieces.iter().flat_map(|(piece, _)| &piece.ids).map(|id| id_key(id)).collect();
    let mut unused = BTreeMap::new();
    for row in marks.rows().filter(|it| !used.contains(&id_key(&it.row.id))) {
        unused.entry(id_key(&row.row.id)).or_insert(row);
    }
    for (id, first) in &unused {
        let (written, place) = (clip(&first.row.id, 80), first.place());
        let why =
            match download.students().iter().filter(|student| id_key(&student.id) == *id).count() {
                0 => "no student has that id. Write it as grades.csv has it",
                1 => "that student has no code that could be graded",
                _ => "several students have that id. Mark them on the page",
            };
        notes.decide(format!("The marks for `{written}` were not counted (see {place}): {why}."));
    }
}

fn quote_lines(manual: &mut [ManualReport], sources: &Sources) {
    for remark in manual.iter_mut().flat_map(|item| &mut item.comments) {
        let text = sources.files().find(|(name, _)| Some(*name) == remark.file.as_deref());
        let line = text.zip(remark.line).and_then(|((_, text), line)| text.lines().nth(line - 1));
        remark.code = line.map(|line| one_line(&clip(line.trim(), 200)));
    }
}
