//! Matches each row of the adjustments to a student. A `Directory` looks the row's id up in the
//! download and the gradebook, and each person whom the id fits is a `Candidate`.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use package::Upload;

use crate::grading::admit::{Admission, Admitted};
use crate::intake::download::{Download, StudentWork};
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::roster::{Roster, RosterMatch, bare, key};
use crate::model::student::Student;
use crate::model::submission::Submission;
use crate::policy::adjustments::AdjustmentRow;
use crate::support::names::{Likeness, Name};

/// Someone whom a row's id fits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Candidate {
    /// An index into [`Download::students`].
    Student(usize),
    /// An index into the gradebook's people, of one who is not in the download.
    Person(usize),
}

/// The download's students and the gradebook's people, and how the two correspond.
struct Directory<'a> {
    students: Vec<&'a Student>,
    /// Each student's place in the gradebook.
    places: Vec<RosterMatch>,
    roster: &'a Roster,
}

impl Download {
    /// Gives each row to its student, who may have no upload.
    pub fn adjust(
        &mut self,
        rows: Vec<AdjustmentRow>,
        roster: &Roster,
        admission: &Admission,
        notes: &mut Notes,
    ) -> Result<()> {
        for row in rows {
            let stopped = row.place.stopped();
            self.adjustments_file = row.place.source.file_name();
            let entry = self.entry_for(&row, roster, notes).context(stopped.clone())?;
            row.lines
                .into_iter()
                .try_for_each(|line| entry.adjustment.add(line))
                .context(stopped)?;
        }
        let has_a_score = |entry: &StudentWork| {
            entry.adjustment.file().is_some() || entry.adjustment.sets_the_score()
        };
        self.entries.extend(self.without_code.extract_if(.., |entry| has_a_score(entry)));
        let awaited =
            self.without_code.extract_if(.., |entry| entry.attempts[0].shown_files.is_empty());
        self.awaited = awaited.collect();
        // A roster's students are awaited only if they have an adjustment.
        let is_git = self.platform == Platform::Git;
        self.awaited.retain(|entry| {
            !is_git || entry.student.person.is_some() || !entry.adjustment.0.is_empty()
        });
        self.entries.sort_by(|a, b| a.student.id.cmp(&b.student.id));
        for entry in &mut self.entries {
            if let Some((place, path)) = entry.adjustment.file() {
                admit_file(path, admission).with_context(|| place.stopped())?;
                let shown_files =
                    [path.file_name().unwrap_or_default().to_string_lossy().into_owned()].into();
                entry.attempts.push(Submission { shown_files, ..Submission::default() });
            }
        }
        Ok(())
    }

    /// Returns the entry of the row's student, and adds one if the student has no upload. The row's
    /// id may come from the download or from the gradebook.
    fn entry_for(
        &mut self,
        row: &AdjustmentRow,
        roster: &Roster,
        notes: &mut Notes,
    ) -> Result<&mut StudentWork> {
        let students = self.students();
        let places = roster.places(self.platform, &students, self.is_certain);
        let directory = Directory { students, places, roster };
        let student = match directory.identify(row, notes)? {
            Some(Candidate::Student(at)) => {
                let mut entries = self.entries.iter_mut().chain(&mut self.without_code);
                return entries.nth(at).context("the student is gone");
            }
            Some(Candidate::Person(index)) => {
                let person = &roster.people[index];
                let id = if person.own_id.is_empty() { &row.id } else { &person.own_id };
                Student { person: Some(index), ..Student::new(id, &person.shown_name) }
            }
            None => {
                ensure!(
                    roster.people.is_empty()
                        && !row.name.is_empty()
                        && directory.named(&Name::new(&row.name)).is_none(),
                    "no student has the id `{}`. Write it as grades.csv has it. For a student with no upload, {}",
                    row.id,
                    if roster.people.is_empty() {
                        "give --gradebook, or add a column `name` and write theirs there"
                    } else {
                        "use an id from the gradebook"
                    }
                );
                let student = Student::new(&row.id, &row.name);
                notes.decide(format!(
                    "{} is not in the download, and was added as a new student from {}. If the id is mistyped, correct it there.",
                    student.label(),
                    row.place
                ));
                student
            }
        };
        self.without_code.push(StudentWork::nothing(student));
        self.without_code.last_mut().context("the student is gone")
    }
}

impl Directory<'_> {
    /// Returns whom a row is for, or `None` if its id fits nobody. Its `name` decides between
    /// several, and must not be another student's.
    fn identify(&self, row: &AdjustmentRow, notes: &mut Notes) -> Result<Option<Candidate>> {
        let (all, name) = (self.candidates(row), Name::new(&row.name));
        let has_the_name = |&one: &Candidate| self.likeness(one, &name) == Likeness::Same;
        let named: Vec<Candidate> = all.iter().copied().filter(has_the_name).collect();
        let chosen = match (&all[..], &named[..]) {
            ([], _) => return Ok(None),
            (&[one], _) | (_, &[one]) => one,
            _ => bail!(
                "the id `{}` fits several students: {}. Use another id of theirs from the gradebook, or write the student's name in a column `name`",
                row.id,
                all.iter().map(|&one| self.label(one)).collect::<Vec<_>>().join(" and ")
            ),
        };
        if let Candidate::Person(person) = chosen
            && row.lines.iter().any(|line| !line.replaces_the_upload())
            && let Some(at) = (0..self.students.len()).find(|&at| self.may_be(at, person))
        {
            bail!(
                "the upload of {} may or may not belong to `{}`. Use the id `{}`",
                self.students[at].label(),
                row.id,
                self.students[at].id
            );
        }
        let (likeness, who) = (self.likeness(chosen, &name), self.label(chosen));
        if let Some(other) = self.named(&name).filter(|_| likeness != Likeness::Same) {
            bail!("it has the id of {who} and the name of {other}. Correct one of the two");
        } else if likeness == Likeness::Different {
            notes.decide(format!(
                "{who} got the adjustment in {}, which has their id but the name {}. Correct one of the two.",
                row.place, row.name
            ));
        }
        Ok(Some(chosen))
    }

    /// Returns each different person whom the row's id fits.
    fn candidates(&self, row: &AdjustmentRow) -> Vec<Candidate> {
        let id = key(bare(row.id.trim_start_matches('\'')));
        let exact = self.with_id(|other| key(other) == id);
        // A spreadsheet drops the zeros in front of a number, but not those of a text.
        let is_text = row.id.starts_with(['\'', '0']);
        match id.parse::<u64>() {
            Ok(number) if exact.is_empty() || !is_text => {
                self.with_id(|other| other.parse() == Ok(number))
            }
            _ => exact,
        }
    }

    fn with_id(&self, fits: impl Fn(&str) -> bool) -> Vec<Candidate> {
        let everyone = 0..self.students.len();
        let has_the_id = |&at: &usize| {
            fits(&self.students[at].id) || self.students[at].public_ids.iter().any(|id| fits(id))
        };
        let with_id: Vec<usize> = everyone.clone().filter(has_the_id).collect();
        let mut found: BTreeSet<_> = with_id.iter().copied().map(Candidate::Student).collect();
        for person in self.roster.with_any_id(&fits) {
            let is_sure = |at: &usize| self.person(*at) == Some(person);
            let uploads: Vec<usize> = everyone.clone().filter(is_sure).collect();
            // An unmatched upload with the same id and a similar name is this person's.
            let is_alike = |&at: &usize| {
                let name = &self.roster.people[person].name;
                self.may_be(at, person)
                    || (self.person(at).is_none()
                        && Name::new(&self.students[at].name).likeness(name) >= Likeness::Related)
            };
            if uploads.is_empty() && !with_id.iter().any(is_alike) {
                found.insert(Candidate::Person(person));
            } else if !with_id.iter().any(is_sure) {
                found.extend(uploads.into_iter().map(Candidate::Student));
            }
        }
        found.into_iter().collect()
    }

    /// The person in the gradebook who this student surely is.
    fn person(&self, student: usize) -> Option<usize> {
        if let RosterMatch::Certain(person) = self.places[student] { Some(person) } else { None }
    }

    fn may_be(&self, student: usize, person: usize) -> bool {
        matches!(&self.places[student], RosterMatch::Uncertain(_, people) if people.contains(&person))
    }

    /// How well a name fits the better of a candidate's names, in the download and the gradebook.
    fn likeness(&self, candidate: Candidate, name: &Name) -> Likeness {
        let (student, person) = match candidate {
            Candidate::Student(at) => (Some(self.students[at]), self.person(at)),
            Candidate::Person(person) => (None, Some(person)),
        };
        let in_download = student.map(|student| Name::new(&student.name).likeness(name));
        let in_gradebook = person.map(|person| self.roster.people[person].name.likeness(name));
        let known = in_download.into_iter().chain(in_gradebook).filter(|&l| l != Likeness::Unknown);
        known.max().unwrap_or(Likeness::Unknown)
    }

    /// Returns the label of someone who has this name.
    fn named(&self, name: &Name) -> Option<String> {
        let students = (0..self.students.len()).map(Candidate::Student);
        let mut everyone = students.chain((0..self.roster.people.len()).map(Candidate::Person));
        everyone.find(|&one| self.likeness(one, name) == Likeness::Same).map(|one| self.label(one))
    }

    fn label(&self, candidate: Candidate) -> String {
        match candidate {
            Candidate::Student(at) => self.students[at].label(),
            Candidate::Person(person) => self.roster.people[person].label.clone(),
        }
    }
}

/// Admits a file that an adjustment names. The instructor chose it, so it need not be a package.
pub fn admit_file(path: &Path, admission: &Admission) -> Result<Admitted> {
    let admitted = Admission { lenient: true, ..*admission }.admit(&Upload::open(path)?);
    admitted
        .map_err(|rejection| anyhow::anyhow!("{} cannot be graded. {rejection}", path.display()))
}
