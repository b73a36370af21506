//! Reads a folder of git clones into a `Download`.
//!
//! `search` finds the clones, and `ids` cuts an id from each one's name. `logins` (the roster) says
//! who owns a clone, and `pins` which commit counts. `work` takes the sources from that commit, through
//! a `repository`.

mod ids;
mod logins;
mod pins;
mod repository;
mod search;
mod work;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use grader::{AssignmentId, Sources, Spec};
use jiff::tz::TimeZone;

use super::download::Download;
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::roster::{Roster, key};
use crate::model::student::Student;
use crate::model::submission::Submission;
use crate::rubric::hidden::Hidden;
use crate::support::jobs;
use logins::{Logins, login_key};
use pins::Pin;
use repository::{Repository, Unusable};
use search::Survey;
use work::Inspector;

/// How many clones are looked into to tell which assignment they are for.
const SAMPLE: usize = 9;

/// The clones in a folder, before any has been read.
pub struct Clones(Survey);

/// What is needed to read the clones for one assignment.
pub struct Collection<'a> {
    pub spec: &'a Spec,
    pub all: &'a [AssignmentId],
    pub starter: &'a Sources,
    pub hidden: &'a Hidden,
    pub gradebook: &'a Roster,
    pub roster: Option<&'a Path>,
    pub commits: Option<&'a Path>,
    pub jobs: Option<NonZeroUsize>,
}

/// A clone with the students whose work it is.
struct Owned<'a> {
    name: &'a str,
    path: &'a Path,
    id: &'a str,
    owners: Vec<Student>,
    pin: Option<&'a Pin>,
    /// Why it cannot be graded.
    doubt: Option<String>,
}

fn last_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

impl Clones {
    /// Returns `None` if the path is some other kind of download. `is_certain` means that the
    /// instructor has said that it holds clones.
    pub fn find(path: &Path, is_certain: bool) -> Result<Option<Self>> {
        let survey = if path.is_dir() { Survey::of(path)? } else { Survey::default() };
        ensure!(
            !is_certain || !survey.clones.is_empty(),
            "{} holds no git clones. Give the folder that holds each student's clone, and unpack it if it is a zip",
            path.display()
        );
        ensure!(
            !survey.clones.is_empty()
                || ![".git", "Cargo.toml"].iter().all(|name| path.join(name).exists()),
            "{} is one student's clone. Give the folder that holds it",
            path.display()
        );
        Ok((is_certain || survey.is_of_clones()).then_some(Self(survey)))
    }

    /// Returns the assignment that the clones' names and files mention most.
    pub fn assignment<'a>(&self, all: &'a [AssignmentId]) -> Result<&'a str> {
        let mut votes = vec![0; all.len()];
        for (name, path) in self.0.clones.iter().take(SAMPLE).filter(|_| all.len() > 1) {
            let list =
                |repository: Repository| repository.entries(&repository.commit("HEAD").ok()??).ok();
            let entries = Repository::open(path).ok().and_then(list).unwrap_or_default();
            for (id, votes) in all.iter().zip(&mut votes) {
                let (spec, module) = (format!("specs/{id}/spec.toml"), format!("{id}.rs"));
                let has_files = entries
                    .iter()
                    .any(|it| it.path.ends_with(&spec) || last_name(&it.path) == module);
                *votes += usize::from(has_files) + usize::from(ids::mentions(name, id.as_str()));
            }
        }
        let most = votes.iter().max();
        match all.iter().zip(&votes).filter(|(_, votes)| Some(*votes) == most).collect::<Vec<_>>()[..]
        {
            [(id, _)] => Ok(id.as_str()),
            _ => bail!("the clones do not show which assignment they are for. Name it with -a"),
        }
    }

    pub fn read(mut self, collection: &Collection, notes: &mut Notes) -> Result<Download> {
        let logins = collection.roster.map(|path| Logins::read(path, notes)).transpose()?;
        let pins = collection
            .commits
            .map(|path| pins::read(path, collection.hidden.deadline.as_ref(), notes))
            .transpose()?;
        self.leave_out_other_assignments(collection, notes);
        let Survey { clones, other_work, other_files } = &self.0;
        other_work.iter().for_each(|name| notes.decide(format!("{name} is not a git clone that can be read, and was not graded. To grade it, give it as a `file` in the adjustments.")));
        other_files.iter().for_each(|name| {
            notes.inform(format!("{name} belongs to no student, and was not graded."))
        });

        let mut owned =
            identify(clones, logins.as_ref(), pins.as_deref().unwrap_or_default(), collection);
        let absent = logins.as_ref().map(|logins| assign_owners(&mut owned, logins, notes));
        let lacks_a_clone = pins.as_ref().is_some_and(|pins| assign_pins(&mut owned, pins, notes));
        owned.retain(|clone| !clone.owners.is_empty());
        let Collection { spec, starter, all, hidden, .. } = *collection;
        let others = all.iter().filter(|&id| *id != spec.id).map(AssignmentId::as_str);
        let tools = hidden
            .handout_crates
            .iter()
            .map(String::as_str)
            .chain(["grader", "package", "specs", "target"]);
        let inspector = Inspector { spec, starter, unrelated: others.chain(tools).collect() };
        let jobs = jobs::count(collection.jobs, owned.len());
        let ((), read) = jobs::run(&owned, jobs, || (), |clone| clone.submission(&inspector))?;
        let mut attempts = Vec::new();
        for (clone, read) in owned.iter().zip(read) {
            let (submission, own_notes) = read?;
            notes.append(own_notes);
            attempts.extend(clone.owners.iter().map(|owner| (owner.clone(), submission.clone())));
        }
        let has_unmatched = !other_work.is_empty()
            || lacks_a_clone
            || logins.as_ref().is_some_and(|logins| logins.is_incomplete);
        Ok(Download::without_files(
            Platform::Git,
            attempts,
            absent.unwrap_or_default(),
            has_unmatched,
        ))
    }

    /// RepoBee keeps a team's clones for all assignments in one folder.
    fn leave_out_other_assignments(&mut self, collection: &Collection, notes: &mut Notes) {
        let mentions = |name: &str, id: &AssignmentId| ids::mentions(name, id.as_str());
        let id = &collection.spec.id;
        if !self.0.clones.iter().any(|(name, _)| mentions(name, id)) {
            let names_it =
                |other: &&AssignmentId| self.0.clones.iter().all(|(name, _)| mentions(name, other));
            if let Some(other) = collection.all.iter().find(names_it) {
                notes.decide(format!("The clones are named after {other}, but were graded as {id}. Check that they hold the work on {id}."));
            }
            return;
        }
        let is_for_another = |(name, _): &mut (String, PathBuf)| {
            !mentions(name, id) && collection.all.iter().any(|other| mentions(name, other))
        };
        let others: Vec<String> =
            self.0.clones.extract_if(.., is_for_another).map(|(name, _)| name).collect();
        if !others.is_empty() {
            notes.inform(format!(
                "These clones are named after other assignments, and were not graded: {}.",
                others.join(", ")
            ));
        }
    }
}

/// Gives each clone its id, and the owner of that id. The path to a clone counts as its name if the
/// folders' own names do not tell the clones apart.
fn identify<'a>(
    clones: &'a [(String, PathBuf)],
    logins: Option<&Logins>,
    pins: &[Pin],
    Collection { spec, gradebook, .. }: &Collection,
) -> Vec<Owned<'a>> {
    let are_distinct =
        clones.iter().map(|(path, _)| key(last_name(path))).collect::<BTreeSet<_>>().len()
            == clones.len();
    let name = |(path, _): &'a (String, PathBuf)| {
        let name = if are_distinct { last_name(path) } else { path };
        name.strip_suffix(".git").unwrap_or(name)
    };
    let names: Vec<&str> = clones.iter().map(name).collect();
    // A list may name the clones in full, which says nothing of where the id is.
    let full_names: BTreeSet<String> = names.iter().map(|name| login_key(name)).collect();
    let pinned: BTreeSet<String> = pins.iter().map(|pin| login_key(&pin.id)).collect();
    let pinned = &pinned - &full_names;
    let is_known = |id: &str| match logins {
        Some(logins) => !logins.owners(id).is_empty(),
        None => pinned.contains(&login_key(id)) || !gradebook.with_public_id(id).is_empty(),
    };
    let owned = |((name, path), id): (&'a (String, PathBuf), &'a str)| Owned {
        name,
        path,
        id,
        owners: vec![Student::new(id, "")],
        pin: None,
        doubt: None,
    };
    clones.iter().zip(ids::of(&names, spec.id.as_str(), is_known)).map(owned).collect()
}

/// Replaces each clone's owners by the people whom the roster names. Returns its students who have no clone.
fn assign_owners(clones: &mut [Owned], logins: &Logins, notes: &mut Notes) -> Vec<Student> {
    let mut without_a_clone: BTreeSet<usize> = (0..logins.members.len()).collect();
    let solo = |clone: &Owned| match &logins.owners(clone.id)[..] {
        [only] if only.len() == 1 => Some(only[0]),
        _ => None,
    };
    let work_alone: BTreeSet<usize> = clones.iter().filter_map(solo).collect();
    let (mut teams, mut named_after_one) = (Vec::new(), Vec::new());
    for clone in clones {
        let (name, mut readings) = (clone.name, logins.owners(clone.id));
        // `ada-bo` is not Ada's and Bo's if either has a clone of their own.
        if !logins.has_team(clone.id) {
            readings.retain(|owners| {
                owners.len() == 1 || !owners.iter().any(|it| work_alone.contains(it))
            });
        }
        let [owners] = &readings[..] else {
            // The login could be another person's id in the gradebook.
            clone.owners[0].id_is_a_login = true;
            notes.decide(match readings.is_empty() {
                true => format!("{name} belongs to nobody in the roster. Add the login `{0}` there. For a team, give each member `{0}` in a column `team`.", clone.id),
                false => format!("{name} could be the clone of several teams or students. In the roster, give each of its owners `{}` in a column `team`.", clone.id),
            });
            continue;
        };
        without_a_clone.retain(|member| !owners.contains(member));
        let students =
            owners.iter().map(|&at| &logins.members[at]).filter(|member| !member.is_staff);
        clone.owners = students.map(|member| member.student.clone()).collect();
        if clone.owners.is_empty() {
            notes.inform(format!("{name} belongs to a member of staff, and was not graded."));
        } else if clone.owners.len() > 1 {
            let members: Vec<String> = clone.owners.iter().map(Student::label).collect();
            let list = if logins.has_login(clone.id) { &mut named_after_one } else { &mut teams };
            list.push(format!("{name} for {}", members.join(" and ")));
        }
    }
    if !teams.is_empty() {
        notes.inform(format!("These clones were graded for a team: {}.", teams.join("; ")));
    }
    if !named_after_one.is_empty() {
        notes.decide(format!(
            "These clones are named after one student, and were graded for that student's team: {}. If the assignment is not for teams, use a roster without the column `team`.",
            named_after_one.join("; ")
        ));
    }
    let absent =
        without_a_clone.into_iter().map(|at| &logins.members[at]).filter(|member| !member.is_staff);
    let absent: Vec<Student> = absent.map(|member| member.student.clone()).collect();
    absent.iter().for_each(|student| {
        notes.inform(format!("{} is in the roster, but has no clone.", student.label()))
    });
    absent
}

/// Gives each clone its row of the list of commits. A row may name the clone, or else one of its owners.
/// Returns whether a commit is listed for a clone that is not there.
fn assign_pins<'a>(clones: &mut [Owned<'a>], pins: &'a [Pin], notes: &mut Notes) -> bool {
    let mut by_id: BTreeMap<String, Vec<&Pin>> = BTreeMap::new();
    pins.iter().for_each(|pin| by_id.entry(login_key(&pin.id)).or_default().push(pin));
    let rows_of = |ids: Vec<&str>| -> Vec<&'a Pin> {
        ids.into_iter().filter_map(|id| by_id.get(&login_key(id))).flatten().copied().collect()
    };
    let mut used = BTreeSet::new();
    for clone in clones {
        let mut rows = rows_of(vec![clone.id, clone.name, last_name(clone.name)]);
        if rows.is_empty() {
            rows = rows_of(clone.owners.iter().map(|owner| owner.id.as_str()).collect());
        }
        used.extend(rows.iter().map(|pin| pin.row));
        clone.pin = rows.first().copied();
        clone.doubt = match clone.pin {
            None => Some(format!("the list of commits has no row for `{}`. Add one", clone.id)),
            Some(first) => rows
                .iter()
                .find(|pin| (pin.hash().ok(), pin.pushed) != (first.hash().ok(), first.pushed))
                .map(|other| {
                    format!(
                        "rows {} and {} of the list of commits differ. Keep the one that counts",
                        first.row, other.row
                    )
                }),
        };
    }
    for pin in pins.iter().filter(|pin| !used.contains(&pin.row)) {
        notes.decide(format!(
            "Row {} of the list of commits is for `{}`, but no clone has that id.",
            pin.row, pin.id
        ));
    }
    pins.iter().any(|pin| !used.contains(&pin.row) && pin.hash().is_ok())
}

impl Owned<'_> {
    /// Reads the clone. A problem with the clone becomes the submission's doubt.
    fn submission(&self, inspector: &Inspector) -> Result<(Submission, Notes)> {
        let mut notes = Notes::default();
        let who = match &self.owners[..] {
            [only] => only.label(),
            _ => format!("the team {}", self.id),
        };
        let commit = match (&self.doubt, self.pin.map(Pin::hash).transpose()) {
            (Some(doubt), _) => Err(doubt.clone()),
            (_, Err(doubt)) => Err(doubt),
            (_, Ok(hash)) => {
                match inspector.inspect(self.path, hash.as_deref(), &who, &mut notes) {
                    Ok(commit) => Ok(commit),
                    Err(error) => Err(error.downcast::<Unusable>()?.0),
                }
            }
        };
        let pushed = self.pin.and_then(|pin| pin.pushed).filter(|_| commit.is_ok());
        let submission = Submission {
            submitted: pushed.map(|time| TimeZone::UTC.to_datetime(time)),
            // Nothing orders two clones of one student.
            occasion: self.name.into(),
            group: (self.owners.len() > 1).then(|| self.id.into()),
            shown_files: [self.name.into()].into(),
            doubt: commit.as_ref().err().cloned(),
            commit: commit.ok().map(std::sync::Arc::new),
            ..Submission::default()
        };
        Ok((submission, notes))
    }
}
