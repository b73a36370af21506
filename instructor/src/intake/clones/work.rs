//! Takes a student's work from their clone. An `Inspector` chooses the commit, finds the assignment's
//! files in it, and looks at the other branches for work that would otherwise go unnoticed.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use grader::{Sources, Spec};

use super::repository::{Branch, Repository, Revision, SUBMODULE, TreeEntry, Unusable};
use crate::model::notes::Notes;
use crate::model::submission::Commit;

const MAX_FILES: usize = 1000;
const MAX_FILE_BYTES: usize = 1 << 20;

/// Reads clones for one assignment.
pub struct Inspector<'a> {
    pub spec: &'a Spec,
    pub starter: &'a Sources,
    /// The names of folders that hold other code than this assignment's, such as the tools.
    pub unrelated: Vec<&'a str>,
}

impl Inspector<'_> {
    /// Returns the commit to grade: the pinned one, or else the one that the clone has checked out. An
    /// error that is [`Unusable`] says why the clone has none.
    pub fn inspect(
        &self,
        clone: &Path,
        pinned: Option<&str>,
        who: &str,
        notes: &mut Notes,
    ) -> Result<Commit> {
        let repository = Repository::open(clone)?;
        // In most clones every branch is at the wanted commit, and this one process finds that out.
        let all = repository.branches_beyond(None)?;
        let is_wanted =
            |branch: &&Branch| pinned.map_or(branch.is_checked_out, |hash| branch.tip.hash == hash);
        let revision = match all.iter().find(is_wanted) {
            Some(branch) => Some(branch.tip.clone()),
            None => repository.commit(pinned.unwrap_or("HEAD"))?,
        };
        // Git would prefer a branch that is named like the start of a hash.
        let revision = revision.filter(|it| it.hash.starts_with(pinned.unwrap_or_default()));
        let commit = match (&revision, pinned) {
            (Some(revision), _) => self.read(&repository, revision, pinned.is_some()),
            (None, Some(hash)) => bail!(Unusable(format!(
                "the clone lacks the commit {hash}. {}",
                match repository.is_shallow {
                    true => "It is shallow: run `git fetch --unshallow` in it",
                    false => "Run `git fetch` in it. If the student has rewritten their history, fetch that hash, or list another",
                }
            ))),
            (None, None) => Err(Unusable("the repository is empty. When you stop waiting, give the student a `score` in the adjustments".into()).into()),
        };
        let (commit, elsewhere) = match commit {
            Ok((commit, elsewhere)) => (Ok(commit), elsewhere),
            Err(error) => (Err(error), Vec::new()),
        };
        if !elsewhere.is_empty() {
            notes.decide(format!(
                "{who} has also committed {}, which may be their work, and was not graded. To grade that, give it as a `file` in the adjustments.",
                grader::text::clip(&elsewhere.join(", "), 300)
            ));
        }
        let has_work = commit.as_ref().is_ok_and(|commit| commit.sources != *self.starter);
        let is_there =
            |branch: &Branch| revision.as_ref().is_some_and(|it| it.hash == branch.tip.hash);
        let branches = match all.iter().all(is_there) {
            true => Vec::new(),
            false => {
                self.branches_with_other_work(&repository, revision.as_ref(), commit.as_ref().ok())?
            }
        };
        let names: Vec<String> = branches
            .iter()
            .map(|Branch { name, tip, .. }| format!("`{name}` (commit {})", tip.hash))
            .collect();
        let names = names.join(", ");
        ensure!(
            has_work || pinned.is_some() || branches.is_empty(),
            Unusable(format!(
                "the work is only on another branch: {names}. Check out the commit that counts, or list it for --commits"
            ))
        );
        let commit = commit?;
        if !has_work {
            let elsewhere = match branches.is_empty() {
                true => String::new(),
                false => format!(" There is work on the branch {names}, which was not graded."),
            };
            notes.decide(format!(
                "{who} has not changed the template: the files that are handed in are the starter code.{elsewhere}"
            ));
        } else if !branches.is_empty() && pinned.is_some() {
            notes.inform(format!(
                "{who} has work beyond the listed commit, on the branch {names}. It was not graded."
            ));
        } else if !branches.is_empty() {
            notes.decide(format!(
                "{who} also has work on the branch {names}, which was not graded. If that work counts, pull or check out its commit, or list it for --commits."
            ));
        }
        if repository.is_shallow {
            notes.inform(format!(
                "The clone of {who} is shallow, so it may lack work on other branches."
            ));
        }
        Ok(commit)
    }

    /// Returns the branches whose sources are neither those of `graded` nor the starter code.
    fn branches_with_other_work(
        &self,
        repository: &Repository,
        revision: Option<&Revision>,
        graded: Option<&Commit>,
    ) -> Result<Vec<Branch>> {
        let (mut branches, mut seen) = (repository.branches_beyond(revision)?, BTreeSet::new());
        branches.retain(|Branch { tip, .. }| {
            seen.insert(tip.hash.clone())
                && self.read(repository, tip, false).is_ok_and(|(Commit { sources, .. }, _)| {
                    sources != *self.starter
                        && graded.is_none_or(|graded| graded.sources != sources)
                })
        });
        Ok(branches)
    }

    /// Returns the commit's work, and the paths of other files or submodules that look like work.
    fn read(
        &self,
        repository: &Repository,
        revision: &Revision,
        is_pinned: bool,
    ) -> Result<(Commit, Vec<String>)> {
        let entries = repository.entries(revision)?;
        let folder = self.folder_of_the_work(&entries)?;
        let inside =
            entries.iter().filter_map(|entry| Some((entry.path.strip_prefix(&folder)?, entry)));
        let inside: Vec<(&str, &TreeEntry)> =
            inside.filter(|(name, _)| !name.starts_with("target/")).collect();
        let is_needed =
            |name: &str| self.spec.hands_in(name) || self.spec.hands_in(&format!("{name}/mod.rs"));
        inside
            .iter()
            .filter(|(name, _)| is_needed(name))
            .try_for_each(|(_, entry)| ensure_plain(entry))?;
        // A project's other Rust files are read only so that feedback can name those that were changed.
        let is_other_code = |name: &str| {
            self.spec.is_crate() && name.ends_with(".rs") && Sources::can_be_handed_in(name)
        };
        let with_others = self
            .sources(repository, &inside, &|name| self.spec.hands_in(name) || is_other_code(name));
        let mut sources = with_others
            .or_else(|_| self.sources(repository, &inside, &|name| self.spec.hands_in(name)))?;
        let ignored_files = self.spec.sort_out(&mut sources);
        let elsewhere = self.work_elsewhere(&entries, &folder, &ignored_files);
        let (hash, date) = (revision.hash.clone(), revision.date);
        Ok((Commit { hash, date, is_pinned, sources, ignored_files }, elsewhere))
    }

    /// Finds the submodules, and the files outside the work that are named like its own and differ from them.
    fn work_elsewhere(
        &self,
        entries: &[TreeEntry],
        folder: &str,
        ignored_files: &[String],
    ) -> Vec<String> {
        let module = format!("{}.rs", self.spec.id);
        let landmarks = self.spec.landmarks().unwrap_or(vec![&module]);
        let is_graded = |entry: &&TreeEntry| {
            entry.path.strip_prefix(folder).is_some_and(|name| self.spec.hands_in(name))
        };
        let graded: BTreeSet<&str> =
            entries.iter().filter(is_graded).map(|entry| entry.hash.as_str()).collect();
        let looks_like_work = |entry: &&TreeEntry| {
            let Some(above) = landmarks.iter().find_map(|name| entry.path.strip_suffix(name))
            else {
                return entry.oddity == Some(SUBMODULE);
            };
            // Inside a project, the course's own files can have such a name too.
            let is_the_courses =
                |name: &str| self.spec.is_crate() && !ignored_files.iter().any(|it| it == name);
            (above.is_empty() || above.ends_with('/'))
                && !above.split('/').any(|part| self.unrelated.contains(&part))
                && !graded.contains(entry.hash.as_str())
                && !entry.path.strip_prefix(folder).is_some_and(is_the_courses)
        };
        entries.iter().filter(looks_like_work).map(|entry| entry.path.clone()).collect()
    }

    fn sources(
        &self,
        repository: &Repository,
        entries: &[(&str, &TreeEntry)],
        is_wanted: &dyn Fn(&str) -> bool,
    ) -> Result<Sources> {
        let wanted =
            entries.iter().filter(|(name, entry)| is_wanted(name) && entry.oddity.is_none());
        let (names, entries): (Vec<&str>, Vec<&TreeEntry>) = wanted.copied().unzip();
        ensure!(
            names.len() <= MAX_FILES,
            Unusable(format!("the commit has over {MAX_FILES} files to hand in"))
        );
        let files: Vec<(String, Vec<u8>)> =
            names.into_iter().map(String::from).zip(repository.contents(&entries)?).collect();
        if let Some((name, _)) = files.iter().find(|(_, bytes)| bytes.len() > MAX_FILE_BYTES) {
            bail!(Unusable(format!(
                "{name} is larger than the limit of {} MiB",
                MAX_FILE_BYTES >> 20
            )));
        }
        Ok(Sources::of_project(&self.spec.id, files)
            .map_err(|error| Unusable(format!("{error:#}")))?)
    }

    /// Returns the folder that the names of the sources start from. It ends in `/`, or is empty.
    fn folder_of_the_work(&self, entries: &[TreeEntry]) -> Result<String> {
        let (id, module) = (&self.spec.id, format!("{}.rs", self.spec.id));
        let (landmarks, home) = match self.spec.landmarks() {
            Some(landmarks) => (landmarks, format!("student/{id}/")),
            None => (vec![module.as_str()], "student/src/".into()),
        };
        let paths = || entries.iter().map(|entry| entry.path.as_str());
        let folder = work_folder(paths(), &landmarks, &home, id.as_str());
        if folder.is_err() {
            let usual: Vec<String> = landmarks
                .iter()
                .flat_map(|name| [format!("{home}{name}"), name.to_string()])
                .collect();
            let is_on_the_way = |entry: &&TreeEntry| {
                usual.iter().any(|path| path.starts_with(&format!("{}/", entry.path)))
            };
            entries.iter().filter(is_on_the_way).try_for_each(ensure_plain)?;
        }
        Ok(folder.map(String::from).map_err(|folders| {
            Unusable(match &folders[..] {
                [] => format!("the commit has no {home}{}. Check that the repository is for {id}", landmarks.first().unwrap_or(&"")),
                _ => format!("the commit has several folders that could be the work: {}. Give one as a `file` in the adjustments", grader::text::clip(&folders.join(", "), 300)),
            })
        })?)
    }
}

fn ensure_plain(entry: &TreeEntry) -> Result<()> {
    let Some(oddity) = entry.oddity else { return Ok(()) };
    bail!(Unusable(format!(
        "{} is {oddity}, which is not followed. Ask the student to commit the files themselves",
        entry.path
    )))
}

/// Chooses among the folders that hold a landmark: the handout's folder, or else a bare project's. If
/// there is not exactly one, the error lists those that could be meant.
fn work_folder<'p>(
    paths: impl Iterator<Item = &'p str> + Clone,
    landmarks: &[&str],
    home: &str,
    id: &str,
) -> Result<&'p str, Vec<&'p str>> {
    let folder_of = |path: &'p str| {
        let folders = landmarks.iter().filter_map(|name| path.strip_suffix(name));
        folders
            .filter(|folder| folder.is_empty() || folder.ends_with('/'))
            .min_by_key(|folder| folder.len())
    };
    let is_built = |folder: &&str| folder.split('/').any(|part| part == "target");
    let folders: BTreeSet<&str> =
        paths.clone().filter_map(folder_of).filter(|it| !is_built(it)).collect();
    // A handout holds other packages too: the tools, and the course's own copy of the project.
    let is_a_handout = paths.into_iter().any(|path| path.ends_with("grader/host/lib.rs"));
    let is_named = |folder: &str, name: &str| format!("/{folder}").ends_with(&format!("/{name}"));
    let preferences: [&dyn Fn(&str) -> bool; 5] = [
        &|folder| folder == home,
        &|folder| is_named(folder, home),
        &|folder| !is_a_handout && is_named(folder, &format!("{id}/")),
        &|folder| !is_a_handout && ["", "src/"].contains(&folder),
        &|_| !is_a_handout,
    ];
    let fitting = preferences
        .iter()
        .map(|fits| Vec::from_iter(folders.iter().copied().filter(|it| fits(it))));
    match fitting.into_iter().find(|folders| !folders.is_empty()).unwrap_or_default() {
        folders if folders.len() == 1 => Ok(folders[0]),
        folders => Err(folders),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_work_is_in_the_handouts_folder_or_the_bare_project() {
        let tools = "grader/host/lib.rs grader/src/lib.rs specs/hw/original/src/lib.rs";
        for (paths, expected) in [
            (format!("{tools} student/hw/src/lib.rs old/student/hw/src/lib.rs"), Ok("student/hw/")),
            (format!("{tools} hw/student/hw/src/lib.rs"), Ok("hw/student/hw/")),
            (format!("{tools} student/other/src/lib.rs"), Err(vec![])),
            ("src/lib.rs backup/src/lib.rs".into(), Ok("")),
            ("hw/src/lib.rs other/src/lib.rs".into(), Ok("hw/")),
            ("mine/src/lib.rs mine/target/package/x/src/lib.rs".into(), Ok("mine/")),
            ("a/src/lib.rs b/src/lib.rs".into(), Err(vec!["a/", "b/"])),
            ("mysrc/lib.rs".into(), Err(vec![])),
        ] {
            let found = super::work_folder(paths.split(' '), &["src/lib.rs"], "student/hw/", "hw");
            assert_eq!(found, expected, "{paths}");
        }
    }
}
