//! Fills one column of the gradebook that the instructor downloaded. A [`Gradebook`] is the parsed
//! CSV, and a [`Filling`] says which column gets the scores, and how. A score is written only if
//! its upload matches exactly one row. Every other case gets a note.

mod column;
mod layout;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use grader::{Spec, text};

use crate::batch::{Class, NEEDS_MARKING, StudentResult};
use crate::intake::download::Download;
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::points::Points;
use crate::model::report::{ChangeCause, Report};
use crate::model::roster::{Columns, Roster, RosterMatch};
use crate::support::sheet::Sheet;
use layout::ColumnUnit;

/// A title may stand above the header.
const ROWS_ABOVE_HEADER: usize = 10;

/// Where the scores go, and how.
pub struct Filling {
    column: usize,
    /// What the instructor has to check about the column.
    warnings: Vec<String>,
    /// What the column is out of, if the gradebook says.
    maximum: Option<Points>,
    scales: bool,
    writes_zeros: bool,
}

/// A gradebook's CSV, with the platform that it came from and the students that it lists.
pub struct Gradebook {
    shown: String,
    sheet: Sheet,
    platform: Platform,
    header: usize,
    pub roster: Roster,
}

/// Finds the header. Returns its row, its platform, and the columns that identify students.
fn recognise(rows: &[Vec<String>]) -> Option<(usize, Platform, Columns)> {
    let headers = (0..rows.len().min(ROWS_ABOVE_HEADER)).filter(|&at| rows[at].len() > 1);
    let mut pairs = headers.flat_map(|at| Platform::ALL.map(|platform| (at, platform)));
    (pairs.clone().find_map(|(at, it)| Some((at, it, layout::of(it).columns(&rows[at])?)))).or_else(
        || {
            pairs.find_map(|(at, it)| {
                Some((at, it, layout::of(it).translated_columns(&rows[at], &rows[at + 1..])?))
            })
        },
    )
}

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite())
}

/// Reads what a column is out of. Returns `None` for `1,000`, which is a thousand or one.
fn read_maximum(cell: &str) -> Option<Points> {
    let parts: Vec<&str> = cell.split(['.', ',']).collect();
    let plain = match parts[..] {
        [whole, rest] if whole.len() == 1 && whole != "0" && rest.len() == 3 => return None,
        [thousands, units, fraction]
            if units.len() == 3 && cell.contains('.') && cell.contains(',') =>
        {
            format!("{thousands}{units}.{fraction}")
        }
        _ => cell.to_owned(),
    };
    Points::new(number(&plain)?)
}

/// Whether a score is 0, or would be without a bonus.
fn is_zero(report: &Report) -> bool {
    let added = report.changes.iter().find(|change| change.cause == ChangeCause::Add);
    report.score == Points::ZERO || added.is_some_and(|change| change.from == Points::ZERO)
}

/// Without a gradebook, says what the download's platform does with extra credit above the maximum.
pub fn note_extra_credit(class: &Class, notes: &mut Notes) {
    let is_above = |report: &&Report| {
        report.extra_credit() > Points::ZERO && report.grade() > Some(report.max_score)
    };
    let students = class.rows.iter().flat_map(|row| &row.report).filter(is_above).count();
    if students > 0 {
        notes.inform(format!(
            "Extra credit puts {} above the maximum. {}",
            text::count(students, "score"),
            layout::of(class.platform).above_the_maximum()
        ));
    }
}

impl Gradebook {
    pub fn open(path: &Path) -> Result<Self> {
        let shown = format!("cannot use the gradebook {}", path.display());
        let open = || -> Result<Self> {
            let (sheet, (header, platform, columns)) =
                Sheet::read(&std::fs::read(path)?, recognise, |_| 0)?.context(
            "it has no column that identifies students: Username (Blackboard), Student and ID (Canvas), \
             Identifier (Moodle) or OrgDefinedId (Brightspace). Use the CSV as you downloaded it",
        )?;
            sheet.check_shape(header)?;
            let roster =
                Roster::new(platform, columns, &sheet.rows[header], &sheet.rows[header + 1..]);
            Ok(Self { shown: shown.clone(), sheet, platform, header, roster })
        };
        open().with_context(|| shown.clone())
    }

    /// Chooses the column to fill, and checks that it can take the scores.
    pub fn filling(
        &self,
        wanted: Option<&str>,
        spec: &Spec,
        scales: bool,
        writes_zeros: bool,
    ) -> Result<Filling> {
        let column::Column { index: column, is_a_guess } =
            column::find(&self.roster, wanted.or(layout::of(self.platform).grade_header()), spec)
                .with_context(|| self.shown.clone())?;
        let (header, rows) = (&self.roster.header, &self.sheet.rows[self.header + 1..]);
        let written = layout::of(self.platform).maximum(header, rows, column);
        let maximum = written.and_then(read_maximum);
        let (shown, title, mut warnings) = (&self.shown, &header[column], Vec::new());
        match layout::of(self.platform).unit(header, rows, column) {
            ColumnUnit::Points => {}
            // Out of 100, points and percentages are the same numbers.
            ColumnUnit::Percent if maximum == Points::new(100.0) => {}
            ColumnUnit::Percent => bail!("{shown}: \"{title}\" holds percentages, so points could be misread there. Set the column's primary display to Score, and download the gradebook again"),
            ColumnUnit::Symbols => bail!("{shown}: \"{title}\" holds letters, text or the steps of a scale, and not points. Set it to points and download the gradebook again, or give --column another column"),
            ColumnUnit::Calculated => bail!("{shown}: \"{title}\" is calculated from other columns, so it takes no scores. Give --column the assignment's own column"),
            ColumnUnit::Unknown(word) => warnings.push(format!("Gradebook: points were written to \"{title}\". Before you import it, check that \"{word}\" means points.")),
        }
        if is_a_guess {
            warnings.push(format!("Gradebook: \"{title}\" was taken for the column of {}, but may be for other work. If it is right, give it as --column.", spec.id));
        }
        if let Some(written) = written
            .filter(|text| maximum.is_none() && text.starts_with(|c: char| c.is_ascii_digit()))
        {
            let problem =
                format!("\"{title}\" is out of \"{written}\", which cannot be read as one number");
            ensure!(
                !scales,
                "{shown}: {problem}. Write it there without a thousands separator, and with at most two decimals"
            );
            warnings
                .push(format!("Gradebook: {problem}. Check that it is the assignment's maximum."));
        }
        ensure!(
            !scales || maximum.is_some_and(|maximum| maximum > Points::ZERO),
            "{}: it does not say what \"{}\" is out of, so the scores cannot be scaled. Leave out --scale",
            self.shown,
            header[column]
        );
        Ok(Filling { column, warnings, maximum, scales, writes_zeros })
    }

    /// Returns the CSV with the scores filled in. A cell whose score is uncertain is left
    /// unchanged.
    pub fn fill(
        &self,
        filling: Filling,
        download: &Download,
        class: &Class,
        notes: &mut Notes,
    ) -> Vec<u8> {
        let column = filling.column;
        let (title, ours) = (&self.roster.header[column], class.max_score());
        filling.warnings.iter().for_each(|warning| notes.decide(warning.clone()));
        let theirs = filling.maximum.filter(|&theirs| theirs != ours);
        match theirs {
            Some(theirs) if filling.scales => notes.inform(format!("Gradebook: the scores were scaled from {ours} points to {theirs}. The feedback and your adjustments count out of {ours}.")),
            Some(theirs) => notes.decide(format!("Gradebook: \"{title}\" is out of {theirs}, but these scores are out of {ours}. They were not scaled: --scale does that.")),
            None => {}
        }

        let (mut cells, decimal_mark) = (BTreeMap::new(), self.sheet.decimal_mark());
        let mut above_the_maximum = Vec::new();
        for (index, score) in self.scores(&filling, download, &class.rows, notes) {
            let score = theirs
                .filter(|_| filling.scales)
                .map_or(score, |theirs| score.scaled(ours, theirs));
            let person = &self.roster.people[index];
            let (who, old) = (&person.label, person.cell(column));
            match number(old) {
                Some(number) if number == score.to_f64() => {}
                Some(_) => notes
                    .decide(format!("Gradebook: {who} had {old}, which was replaced by {score}.")),
                None if old.is_empty() || layout::of(self.platform).is_placeholder(old) => {}
                None => {
                    notes.decide(format!("Gradebook: {who} has \"{old}\", which was left alone. The score would be {score}."));
                    continue;
                }
            }
            cells
                .insert(self.header + 1 + person.row, score.to_string().replace('.', decimal_mark));
            if score > filling.maximum.unwrap_or(ours) {
                above_the_maximum.push(format!("{who} has {score}"));
            }
        }
        if !above_the_maximum.is_empty() {
            notes.decide(format!(
                "Gradebook: some scores are above the maximum of \"{title}\": {}. {}",
                text::clip(&above_the_maximum.join(", "), 2000),
                layout::of(self.platform).above_the_maximum()
            ));
        }
        match cells.len() {
            0 if class.rows.iter().any(|row| row.status() == NEEDS_MARKING) => {}
            0 => {
                notes.alarm = Some(format!(
                    "NO CELL OF THE GRADEBOOK WAS FILLED. \"{title}\" is as it was, so there is nothing to import."
                ))
            }
            count => notes.inform(format!(
                "Gradebook: {} written to \"{title}\".",
                text::count(count, "score")
            )),
        }
        if let Some(advice) = layout::of(self.platform).import_advice(&self.roster.header) {
            notes.inform(advice.to_owned());
        }
        self.sheet.with_column(column, &cells)
    }

    /// Returns the roster index and the score of each person whose score is certain. The other
    /// cases are reported in notes.
    fn scores(
        &self,
        filling: &Filling,
        download: &Download,
        rows: &[StudentResult],
        notes: &mut Notes,
    ) -> Vec<(usize, Points)> {
        let people = &self.roster.people;
        let students = download.students();
        if !self.roster.knows_ids(download.platform, &students) && !self.roster.has_names() {
            notes.decide(format!("Gradebook: it lacks the ids that {} puts on files. Download it with the students' names.", download.platform.name()));
        }
        let mut claims: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        let mut in_doubt = BTreeSet::new();
        let awaited: Vec<_> = download.awaited.iter().map(|entry| &entry.student).collect();
        let awaited = self.roster.places(download.platform, &awaited, download.is_certain);
        let is_awaited = |index| {
            awaited.iter().any(|place| matches!(place, RosterMatch::Certain(at) if *at == index))
        };
        // An unmatched upload may belong to a student who seems to have handed in nothing.
        let mut is_all_placed = !download.has_unmatched
            && !students.iter().any(|student| {
                student.stands_for_a_group || student.may_be_group_id || student.is_anonymous
            });
        for (at, place) in self
            .roster
            .places(download.platform, &students, download.is_certain)
            .into_iter()
            .enumerate()
        {
            let who = students[at].label();
            match place {
                RosterMatch::Certain(person) => claims.entry(person).or_default().push(at),
                RosterMatch::NotFound => {
                    is_all_placed &= self.roster.columns_of(download.platform).is_some()
                        && self.roster.knows_ids(download.platform, &students);
                    notes.decide(format!("Gradebook: {who} has an upload but no row."))
                }
                RosterMatch::Uncertain(why, several) => {
                    let labels: Vec<&str> =
                        several.iter().map(|&person| people[person].label.as_str()).collect();
                    notes.decide(format!(
                        "Gradebook: {who} {why}. This score was not written for {}.",
                        labels.join(" or ")
                    ));
                    in_doubt.extend(several);
                }
            }
        }

        if filling.writes_zeros && !is_all_placed {
            notes.decide("Gradebook: --zero-missing was skipped, because some files could not be matched to a student. \
                Find out whose they are, or give each student with no upload the `score` 0 in your adjustments.".into());
        }
        let (mut scores, mut unmarked) = (Vec::new(), 0);
        for (index, label) in people.iter().map(|person| &person.label).enumerate() {
            match claims.get(&index).map(Vec::as_slice) {
                None if in_doubt.contains(&index) || is_awaited(index) => {}
                None if filling.writes_zeros && is_all_placed && people[index].cell(filling.column).is_empty() => {
                    notes.inform(format!("Gradebook: {label} has no upload, and gets 0."));
                    scores.push((index, Points::ZERO));
                }
                None => notes.inform(format!("Gradebook: {label} has no upload.")),
                Some(&[at]) if rows.get(at).is_some_and(|row| row.status() == NEEDS_MARKING) => unmarked += 1,
                Some(&[at]) => match rows.get(at).map(|row| &row.report) {
                    Some(Ok(report)) if !is_zero(report) || !in_doubt.contains(&index) => scores.push((index, report.score)),
                    Some(Ok(_)) => notes.decide(format!("Gradebook: {label} would get 0, but may have another upload. The cell was left alone.")),
                    _ => notes.inform(format!("Gradebook: {label} has no score yet.")),
                },
                Some(several) => {
                    let uploads: Vec<String> = several.iter().map(|&at| students[at].label()).collect();
                    notes.decide(format!("Gradebook: {label} is ambiguous: {} uploads fit, so the row was not filled: {}.", several.len(), uploads.join(", ")));
                }
            }
        }
        if unmarked > 0 {
            notes.inform(format!(
                "Gradebook: the marking is not finished for {}, whose cells were left alone.",
                text::count(unmarked, "student")
            ));
        }
        scores
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_maximum_is_read_unless_it_is_ambiguous() {
        for (cell, expected) in [
            ("20", Some(20.0)),
            ("12,5", Some(12.5)),
            ("1,000.00", Some(1000.0)),
            ("1.000,50", Some(1000.5)),
            ("1,000", None),
            ("inf", None),
            ("", None),
        ] {
            assert_eq!(read_maximum(cell).map(Points::to_f64), expected, "{cell}");
        }
    }
}
