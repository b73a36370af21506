//! Reads a folder of git clones into a `Download`.
//!
//! `search` finds the clones, and `ids` cuts an id from each one's name. `owners` matches a clone
//! to `logins` (the roster) and `pins` (the list of commits). `work` takes the sources from that commit, through
//! a `repository`.

mod ids;
mod logins;
mod owners;
mod pins;
mod repository;
mod search;
mod work;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use grader::{AssignmentId, Sources, Spec};
use jiff::tz::TimeZone;

use super::download::Download;
use crate::model::notes::Notes;
use crate::model::platform::Platform;
use crate::model::roster::Roster;
use crate::model::submission::Submission;
use crate::rubric::hidden::Hidden;
use crate::support::jobs;
use logins::Logins;
use owners::{Owned, assign_owners, assign_pins, identify, last_name};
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

        let mut owned = identify(
            clones,
            logins.as_ref(),
            pins.as_deref().unwrap_or_default(),
            collection.spec.id.as_str(),
            collection.gradebook,
        );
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
