//! Whose each row of `adjustments.csv` is.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use package::Upload;

use super::attempt::{Attempt, Student};
use super::export::{Entry, Export};
use super::name::{Likeness, Name};
use super::roster::{Place, Roster, bare, key};
use crate::grading::admit::{Admission, Admitted};
use crate::policy::adjustments::{self, Adjustment, Row};

impl Export {
    /// Gives each row to its student, who may have no upload.
    pub fn adjust(
        &mut self,
        rows: Vec<Row>,
        roster: &Roster,
        admission: &Admission,
        folder: &Path,
    ) -> Result<()> {
        for row in rows {
            let place = adjustments::place(folder, row.number);
            let entry = self.entry_for(&row, roster).context(place.clone())?;
            row.lines.into_iter().try_for_each(|line| entry.adjustment.add(line)).context(place)?;
        }
        let has_a_score =
            |entry: &Entry| entry.adjustment.file().is_some() || entry.adjustment.sets_the_score();
        self.entries.extend(self.without_code.extract_if(.., |entry| has_a_score(entry)));
        let awaited =
            self.without_code.extract_if(.., |entry| entry.attempts[0].shown_files.is_empty());
        self.awaited = awaited.map(|entry| entry.student).collect();
        self.entries.sort_by(|a, b| a.student.id.cmp(&b.student.id));
        for entry in &mut self.entries {
            if let Some((number, path)) = entry.adjustment.file() {
                admit_file(path, admission).with_context(|| adjustments::place(folder, number))?;
                let shown_files =
                    [path.file_name().unwrap_or_default().to_string_lossy().into_owned()].into();
                entry.attempts.push(Attempt { shown_files, ..Attempt::default() });
            }
        }
        Ok(())
    }

    /// The id is one from the download, or else any from the gradebook.
    fn entry_for(&mut self, row: &Row, roster: &Roster) -> Result<&mut Entry> {
        let (id, students) = (key(bare(row.id.trim_start_matches('\''))), self.students());
        // A spreadsheet drops the zeros in front of a number.
        let unpadded =
            |other: &str| id.parse::<u64>().is_ok_and(|number| other.parse() == Ok(number));
        let mut found = (BTreeSet::new(), BTreeSet::new());
        for fits in [&(|other: &str| key(other) == id) as &dyn Fn(&str) -> bool, &unpadded] {
            let has_it = |&at: &usize| {
                fits(&students[at].id) || students[at].public_ids.iter().any(|it| fits(it))
            };
            if found.0.is_empty() && found.1.is_empty() {
                found = ((0..students.len()).filter(has_it).collect(), roster.with_any_id(fits));
            }
        }
        let (mut uploads, people) = (Vec::from_iter(found.0), Vec::from_iter(found.1));
        if let ([], &[person]) = (&uploads[..], &people[..]) {
            for (at, place) in
                roster.places(self.platform, &students, self.is_certain).into_iter().enumerate()
            {
                match place {
                    Place::Sure(other) if other == person => uploads.push(at),
                    Place::Doubtful(_, several)
                        if several.contains(&person)
                            && row.lines.iter().any(|it| !it.replaces_the_upload()) =>
                    {
                        bail!(
                            "it is not sure that the upload of {} is that of `{}`. Use the id `{}`",
                            students[at].label(),
                            row.id,
                            students[at].id
                        )
                    }
                    _ => {}
                }
            }
        }

        let is_named =
            |it: &&Student| Name::new(&it.name).likeness(&Name::new(&row.name)) == Likeness::Same;
        let student = match (&uploads[..], &people[..]) {
            (&[at], _) => {
                return self
                    .entries
                    .iter_mut()
                    .chain(&mut self.without_code)
                    .nth(at)
                    .context("the student is gone");
            }
            ([], &[index]) => {
                let person = &roster.people[index];
                let id = if person.own_id.is_empty() { &row.id } else { &person.own_id };
                Student { person: Some(index), ..Student::new(id, &person.shown_name) }
            }
            ([], []) => {
                ensure!(
                    roster.people.is_empty()
                        && !row.name.is_empty()
                        && !students.iter().any(is_named),
                    "no student has the id `{}`. Write it as grades.csv has it. For a student with no upload, {}",
                    row.id,
                    if roster.people.is_empty() {
                        "give --gradebook, or add a column `name` and write theirs there"
                    } else {
                        "use an id from the gradebook"
                    }
                );
                Student::new(&row.id, &row.name)
            }
            _ => bail!(
                "the id `{}` fits several students. Use another id of theirs from the gradebook",
                row.id
            ),
        };
        self.without_code.push(Entry {
            student,
            attempts: vec![Attempt::default()],
            adjustment: Adjustment::default(),
        });
        self.without_code.last_mut().context("the student is gone")
    }
}

/// The instructor has chosen this file, so a bare source is taken too.
pub fn admit_file(path: &Path, admission: &Admission) -> Result<Admitted> {
    let admitted = Admission { lenient: true, ..*admission }.admit(&Upload::open(path)?);
    admitted
        .map_err(|rejection| anyhow::anyhow!("{} cannot be graded. {rejection}", path.display()))
}
