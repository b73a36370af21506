//! Works out a piece's manual items from the rows on it. An item gets no score while its rows cannot
//! be read, contradict each other, or were all made on other code.

use std::collections::BTreeMap;

use grader::text::clip;

use super::piece::Piece;
use super::{Located, MarkRow, Marks, price};
use crate::model::manual::{ManualItem, ManualReport, Remark};
use crate::model::notes::Notes;
use crate::model::roster::{id_key, key};

/// What one marker has said on one item, under one id.
struct Opinion {
    file: String,
    place: String,
    remarks: Vec<Remark>,
}

/// Returns a report for each item. The remarks do not quote their lines yet. The notes call the
/// piece `who`.
pub fn assess(
    piece: &Piece,
    who: &str,
    items: &[ManualItem],
    marks: &Marks,
    notes: &mut Notes,
) -> Vec<ManualReport> {
    let rows = piece.rows(marks);
    let is_outdated = |row| piece.is_outdated(row, marks);
    let mut opinions: Vec<BTreeMap<(&str, String), Opinion>> =
        items.iter().map(|_| BTreeMap::new()).collect();
    let (mut outdated, mut is_readable) = (BTreeMap::new(), true);
    for located in &rows {
        let mut count = || {
            match read(located.row, items, marks)? {
                Some((item, _)) if is_outdated(located.row) => {
                    _ = outdated.entry(item).or_insert(located)
                }
                Some((item, remark)) => {
                    add(&mut opinions[item], located, place(remark, located.row, piece)?, notes)
                }
                None => {}
            }
            Ok::<(), String>(())
        };
        if let Err(problem) = count() {
            notes.decide(format!("{who} has no score, because of {}: {problem}.", located.place()));
            is_readable = false;
        }
    }
    let report = |(index, (item, opinions)): (usize, (&ManualItem, BTreeMap<_, Opinion>))| {
        let name = &item.name;
        match outdated.get(&index).map(|row| row.place()) {
            Some(place) if opinions.is_empty() => notes.decide(format!(
                "{who} has no score: `{name}` was marked on code that has since been replaced, in {place}. Mark it again. To keep the marks, their marker chooses Keep on the page, or puts {} into their column `sources`.",
                piece.sources
            )),
            Some(place) => notes.inform(format!("The marks on earlier code were not counted for `{name}` (see {place}). {who} has handed in other code since.")),
            None => {}
        }
        let report = agree(item, opinions.into_values().collect(), who, notes);
        ManualReport { score: report.score.filter(|_| is_readable), ..report }
    };
    items.iter().zip(opinions).enumerate().map(report).collect()
}

fn add<'a>(
    opinions: &mut BTreeMap<(&'a str, String), Opinion>,
    located: &Located<'a, MarkRow>,
    remark: Remark,
    notes: &mut Notes,
) {
    let opinion = opinions.entry((located.file, id_key(&located.row.id)));
    let opinion = opinion.or_insert_with(|| Opinion {
        file: located.file.into(),
        place: located.place(),
        remarks: Vec::new(),
    });
    let is_blank = remark.points == 0.0 && remark.comment.is_empty();
    if opinion.remarks.contains(&remark) {
        notes.inform(format!(
            "The mark in {} repeats an earlier row, and was counted once.",
            located.place()
        ));
    } else if !is_blank {
        opinion.remarks.push(remark);
    }
}

/// Returns the item's report if all opinions give the same score. A copied file changes nothing.
fn agree(item: &ManualItem, opinions: Vec<Opinion>, who: &str, notes: &mut Notes) -> ManualReport {
    let name = &item.name;
    let sum = |opinion: &Opinion| {
        item.points.lowered_by(opinion.remarks.iter().map(|remark| remark.points))
    };
    let score = |opinion: &Opinion| sum(opinion).unwrap_or(item.points);
    let Some((first, others)) = opinions.split_first() else { return item.report(None) };
    if let Some(other) = others.iter().find(|other| score(other) != score(first)) {
        notes.decide(format!(
            "{who} has no score, because the marks for `{name}` contradict each other. One marker gives {} (see {}), and another {} (see {}). Remove one marker's rows.",
            score(first), first.place, score(other), other.place
        ));
        return item.report(None);
    }
    // One marker who writes under two members' ids may mean the rows to add up, or may not.
    if let Some(other) =
        others.iter().find(|other| other.file == first.file && other.remarks != first.remarks)
    {
        notes.decide(format!(
            "{who} has no score, because `{name}` is marked under two of the team's ids, in {} and in {}. Put the rows that count under one id.",
            first.place, other.place
        ));
        return item.report(None);
    }
    if sum(first).is_none() {
        notes.decide(format!(
            "{who} has the full {} for `{name}`, because its marks add points (see {}). An item starts at its full points: write -2 to take 2 off, also in comments.csv.",
            item.points, first.place
        ));
    }
    let mut comments = first.remarks.clone();
    for other in others {
        for remark in other.remarks.iter().filter(|remark| !first.remarks.contains(remark)) {
            notes.inform(format!(
                "{who} got the same points for `{name}` from two markers. Feedback has the first one's marks (see {}), and the second one's comments without their points (see {}).",
                first.place, other.place
            ));
            let remark = Remark { points: 0.0, ..remark.clone() };
            comments.extend(
                (!remark.comment.is_empty() && !comments.contains(&remark)).then_some(remark),
            );
        }
    }
    comments.sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
    ManualReport { comments, ..item.report(Some(score(first))) }
}

/// Returns the index of a row's item, and its remark without a place. A row with only an id says nothing.
pub fn read(
    row: &MarkRow,
    items: &[ManualItem],
    marks: &Marks,
) -> Result<Option<(usize, Remark)>, String> {
    if [&row.item, &row.code, &row.points, &row.comment].iter().all(|cell| cell.is_empty()) {
        return Ok(None);
    }
    let shared = (!row.code.is_empty()).then(|| marks.comment(&row.code)).transpose()?;
    let shared_item = shared.map_or("", |shared| &shared.row.item);
    let name = if row.item.is_empty() { shared_item } else { &row.item };
    if !shared_item.is_empty() && key(shared_item) != key(name) {
        return Err(format!(
            "its item is `{name}`, but the code `{}` is for `{shared_item}`. Correct one",
            row.code
        ));
    }
    let item = items
        .iter()
        .position(|item| key(&item.name) == key(name) || (name.is_empty() && items.len() == 1));
    let item = item.ok_or_else(|| {
        let names: Vec<&str> = items.iter().map(|item| item.name.as_str()).collect();
        format!("there is no item `{}`. Use one of: {}", clip(name, 80), names.join(", "))
    })?;
    let (cell, whose) = match shared.filter(|_| row.points.is_empty()) {
        Some(shared) => (&shared.row.points, format!(" in {}", shared.place())),
        None => (&row.points, String::new()),
    };
    let points =
        price(cell).map_err(|why| format!("`points`{whose} is \"{}\": {why}", clip(cell, 80)))?;
    let texts = [shared.map_or("", |shared| &shared.row.comment), &row.comment];
    let mut texts = Vec::from_iter(texts.into_iter().filter(|text| !text.is_empty()));
    texts.dedup();
    Ok(Some((
        item,
        Remark { points, comment: texts.join(" "), file: None, line: None, code: None },
    )))
}

/// Adds the row's file and line to its remark, if the piece has them.
pub fn place(remark: Remark, row: &MarkRow, piece: &Piece) -> Result<Remark, String> {
    if row.file.is_empty() && row.line.is_empty() {
        return Ok(remark);
    }
    // The path may start anywhere above the file, as in `sources/ada/a1.rs`.
    let written = format!("/{}", row.file.replace('\\', "/"));
    let fits = |name: &str| {
        written.ends_with(&format!("/{name}")) || (row.file.is_empty() && piece.files.len() == 1)
    };
    let found =
        piece.files.iter().filter(|(name, _)| fits(name)).max_by_key(|(name, _)| name.len());
    let Some((name, lines)) = found else {
        let names: Vec<&str> = piece.files.iter().map(|(name, _)| name.as_str()).collect();
        return Err(format!(
            "there is no file `{}`. Use one of: {}",
            clip(&row.file, 80),
            clip(&names.join(", "), 300)
        ));
    };
    let line = price(&row.line)
        .ok()
        .filter(|line| line.fract() == 0.0 && (1.0..=*lines as f64).contains(line));
    if line.is_none() && !row.line.is_empty() {
        return Err(format!(
            "{name} has no line \"{}\". Write one number from 1 to {lines}",
            clip(&row.line, 80)
        ));
    }
    Ok(Remark { file: Some(name.clone()), line: line.map(|line| line as usize), ..remark })
}
