//! Reads the late days that students have spent on the course's other assignments. A `Term` holds a
//! `Ledger` for each assignment with late days, from the results beside this batch's folder.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use grader::text::count;
use grader::{AssignmentId, Course};
use serde::Deserialize;

use crate::model::deadline::Deadline;
use crate::model::late_days::{Account, Balance};
use crate::model::notes::Notes;
use crate::model::roster::key;
use crate::model::student::{Student, label};
use crate::support::names::{Likeness, Name};

/// The other assignments that have late days, in the order of their deadlines.
#[derive(Default)]
pub struct Term {
    earlier: Vec<Ledger>,
    /// Only those that have been graded.
    later: Vec<Ledger>,
}

/// The accounts of one assignment.
struct Ledger {
    assignment: AssignmentId,
    accounts: Vec<Account>,
    by_id: HashMap<String, Vec<usize>>,
    /// The [`Deadline::late_days_policy`] under which the days were spent.
    policy: Option<String>,
}

#[derive(Deserialize)]
struct StoredLedger {
    format: u32,
    assignment: String,
    late_days: Option<Vec<Account>>,
    late_days_policy: Option<String>,
}

impl Account {
    /// Makes a student's account, in which nothing has been spent on this assignment yet.
    pub fn new(student: &Student, term: &Term, granted: u32) -> Self {
        let account = Self {
            id: student.id.clone(),
            name: student.name.clone(),
            other_ids: student.public_ids.clone(),
            before: Balance::default(),
            here: Balance { spent: 0, granted },
            left: 0,
        };
        Self { before: sum(&term.earlier, &account), ..account }
    }

    fn ids(&self) -> impl Iterator<Item = String> {
        [&self.id].into_iter().chain(&self.other_ids).map(|id| key(id))
    }
}

/// Adds up what a student has spent and was granted on these assignments.
fn sum<'a>(ledgers: impl IntoIterator<Item = &'a Ledger>, student: &Account) -> Balance {
    let accounts =
        ledgers.into_iter().filter_map(|ledger| Some(&ledger.accounts[ledger.find(student)?]));
    accounts.fold(Balance::default(), |sum, account| sum + account.here)
}

impl Ledger {
    fn new(assignment: &AssignmentId, accounts: Vec<Account>) -> Self {
        let mut by_id: HashMap<String, Vec<usize>> = HashMap::new();
        for (index, account) in accounts.iter().enumerate() {
            account.ids().for_each(|id| by_id.entry(id).or_default().push(index));
        }
        Self { assignment: assignment.clone(), accounts, by_id, policy: None }
    }

    fn read(assignment: &AssignmentId, results: &Path) -> Result<Self> {
        let stored: StoredLedger = serde_json::from_reader(BufReader::new(File::open(results)?))?;
        ensure!(stored.format == 1, "it is from a later release");
        ensure!(stored.assignment == assignment.as_str(), "it holds another assignment's results");
        let accounts =
            stored.late_days.context("it was written before the assignment had late days")?;
        Ok(Self { policy: stored.late_days_policy, ..Self::new(assignment, accounts) })
    }

    /// Returns the index of the same student's account. Two people can share an id, so the name
    /// decides between several accounts, and may differ only if the ids agree.
    fn find(&self, student: &Account) -> Option<usize> {
        let mut found: BTreeSet<usize> =
            student.ids().filter_map(|id| self.by_id.get(&id)).flatten().copied().collect();
        let likeness =
            |at: usize| Name::new(&self.accounts[at].name).likeness(&Name::new(&student.name));
        // A student can mistype their id as another's, but then their other ids differ too.
        let has_the_ids = |Account { id, other_ids, .. }: &Account| {
            let are_known = !other_ids.is_empty() && !student.other_ids.is_empty();
            let is_shared = |id: &String| student.other_ids.iter().any(|own| key(own) == key(id));
            key(id) == key(&student.id) && (!are_known || other_ids.iter().any(is_shared))
        };
        found.retain(|&at| has_the_ids(&self.accounts[at]) || likeness(at) != Likeness::Different);
        if found.len() > 1 {
            found.retain(|&at| likeness(at) == Likeness::Same);
        }
        found.first().copied().filter(|_| found.len() == 1)
    }

    /// Returns the students for whom this ledger assumed another balance than `earlier` gives now.
    fn outdated_for(&self, earlier: &[&Ledger]) -> Vec<String> {
        let is_outdated =
            |account: &&Account| account.before != sum(earlier.iter().copied(), account);
        self.accounts
            .iter()
            .filter(is_outdated)
            .map(|account| label(&account.name, &account.id))
            .collect()
    }
}

fn folder_beside(output: &Path, id: &AssignmentId) -> PathBuf {
    match output.file_name() {
        Some(_) => output.with_file_name(id.as_str()),
        None => output.join("..").join(id.as_str()),
    }
}

impl Term {
    /// Fails if an earlier assignment's results are missing or out of date.
    pub fn read(
        course: &Course,
        id: &AssignmentId,
        deadline: Option<&Deadline>,
        output: &Path,
        notes: &mut Notes,
    ) -> Result<Self> {
        let Some(rule) = deadline.and_then(|deadline| deadline.late_days) else {
            return Ok(Self::default());
        };
        let mut in_order = Vec::new();
        for other in course.assignments()? {
            let Some(theirs) = Deadline::with_late_days(course, &other)? else { continue };
            if let Some(term) = theirs.late_days.map(|it| it.term).filter(|&it| it != rule.term) {
                notes.decide(format!(
                    "The term has {} in the hidden.toml of {id}, and {term} in that of {other}. This batch used {}. Give both the same `term`.",
                    count(rule.term.into(), "late day"),
                    rule.term
                ));
            }
            in_order.push((theirs, other));
        }
        in_order.sort_by_key(|(deadline, _)| deadline.due.timestamp());
        let (mut term, mut is_earlier) = (Self::default(), true);
        for (theirs, other) in &in_order {
            let folder = folder_beside(output, other);
            let results = folder.join("results.json");
            if other == id {
                is_earlier = false;
            } else if !is_earlier {
                term.later.extend(Ledger::read(other, &results));
            } else {
                let ledger = Ledger::read(other, &results).with_context(|| {
                    format!(
                        "nothing was written, because the late days that were spent on {other} are not known. Grade {other} first, with `-o {}`. The problem is with {}",
                        folder.display(),
                        results.display()
                    )
                })?;
                ensure!(
                    ledger.policy == theirs.late_days_policy(),
                    "nothing was written, because the [deadline] of {other} has changed since it was graded, and its late days may have too. Grade {other} again first"
                );
                if let Some(who) = ledger.outdated_for(&Vec::from_iter(&term.earlier)).first() {
                    bail!(
                        "nothing was written, because the late days of {who} have changed since {other} was graded. Grade {other} again first"
                    );
                }
                term.earlier.push(ledger);
            }
        }
        let usual = folder_beside(output, id);
        let is_elsewhere = usual != output
            && usual
                .canonicalize()
                .ok()
                .is_none_or(|usual| output.canonicalize().ok() != Some(usual));
        if is_elsewhere {
            notes.decide(format!(
                "Later assignments look for these late days in {}. Rename {} to that.",
                usual.display(),
                output.display()
            ));
        }
        Ok(term)
    }

    /// Names the earlier accounts that belong to nobody in this batch, and the later assignments whose
    /// results these accounts have made out of date.
    pub fn compare(&self, id: &AssignmentId, accounts: &[Account], notes: &mut Notes) {
        for ledger in &self.earlier {
            let found: Vec<Option<usize>> = accounts.iter().map(|it| ledger.find(it)).collect();
            let claimed: BTreeSet<usize> = found.iter().flatten().copied().collect();
            for &at in claimed.iter().filter(|&&at| ledger.accounts[at].here != Balance::default())
            {
                let claims = accounts.iter().zip(&found).filter(|(_, found)| **found == Some(at));
                let who: Vec<String> = claims.map(|(it, _)| label(&it.name, &it.id)).collect();
                if who.len() > 1 {
                    notes.decide(format!(
                        "{} fit one student of {}, and each was charged that student's late days. Grant the days back to the wrong one, under `late_days` in the adjustments.",
                        who.join(" and "),
                        ledger.assignment
                    ));
                }
            }
            let newcomers = accounts.iter().zip(&found).filter(|(_, found)| found.is_none());
            let newcomers: Vec<String> = newcomers.map(|(it, _)| label(&it.name, &it.id)).collect();
            let unclaimed = (ledger.accounts.iter().enumerate()).filter(|(at, account)| {
                !claimed.contains(at) && account.here != Balance::default()
            });
            let unclaimed: Vec<String> = unclaimed.map(|(_, it)| label(&it.name, &it.id)).collect();
            if !unclaimed.is_empty() && !newcomers.is_empty() {
                notes.decide(format!(
                    "Late days on {0} belong to students who are not in this batch: {1}. These students are not in the results of {0}: {2}. If one is the same person under another id, their days were not counted: give them the same id in both, with --roster for clones, and grade both again.",
                    ledger.assignment,
                    unclaimed.join(", "),
                    grader::text::clip(&newcomers.join(", "), 600)
                ));
            }
        }
        let own = Ledger::new(id, accounts.to_vec());
        let mut earlier: Vec<&Ledger> = self.earlier.iter().chain([&own]).collect();
        let mut outdated: Vec<&str> = Vec::new();
        let mut students = BTreeSet::new();
        for ledger in &self.later {
            students.extend(ledger.outdated_for(&earlier));
            // Grading one assignment again can change the balances of all that follow it.
            if !students.is_empty() {
                outdated.push(ledger.assignment.as_str());
            }
            earlier.push(ledger);
        }
        if !outdated.is_empty() {
            notes.decide(format!(
                "The late days of {} have changed since later work was graded. Grade again, in this order: {}.",
                Vec::from_iter(students).join(", "),
                outdated.join(", ")
            ));
        }
    }
}
