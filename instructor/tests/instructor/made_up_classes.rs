//! Over made-up classes, each gradebook cell gets that person's score, or is unchanged and named.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use testkit::{Folder, unzip, zip};
use unicode_normalization::UnicodeNormalization;

use crate::{batch, scoring};

const FIRST: [&str; 6] = ["Ada", "Zoë", "Bo_B", "Jean - Luc", "小明", "Team"];
const LAST: [&str; 5] = ["Example", "O'Sample", "Madeup 2", "de la Ñotreal", "Ada"];
const SCORES: [u8; 3] = [100, 95, 75];

#[derive(Clone, Debug)]
struct Person {
    first: &'static str,
    last: &'static str,
    /// The scores of their attempts, the earliest first.
    attempts: Vec<u8>,
    adds_a_file: bool,
    /// Whether they work with the person before them, where the platform has groups.
    joins: bool,
    is_decomposed: bool,
    cell: &'static str,
}

fn person() -> impl Strategy<Value = Person> {
    use prop::sample::select;
    let attempts = prop::collection::vec(select(&SCORES[..]), 0..3);
    let cell = select(&["", "", "", "EX", "12"][..]);
    (select(&FIRST[..]), select(&LAST[..]), attempts, any::<[bool; 3]>(), cell).prop_map(
        |(first, last, attempts, [adds_a_file, joins, is_decomposed], cell)| Person {
            first,
            last,
            attempts,
            adds_a_file,
            joins,
            is_decomposed,
            cell,
        },
    )
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Platform {
    Blackboard,
    Brightspace,
    Canvas,
    Gradescope,
    Moodle,
}
use Platform::*;

struct Class {
    platform: Platform,
    people: Vec<Person>,
}

impl Class {
    /// Whose upload counts for this person. Ids start at 1, so those of groups are people's too.
    fn leader(&self, at: usize) -> usize {
        let has_groups = matches!(self.platform, Canvas | Gradescope | Moodle);
        if has_groups && at > 0 && self.people[at].joins { self.leader(at - 1) } else { at }
    }

    fn members(&self, leader: usize) -> Vec<usize> {
        (0..self.people.len()).filter(|&at| self.leader(at) == leader).collect()
    }

    fn files_of(&self, at: usize, metadata: &mut String) -> Vec<(String, Vec<u8>)> {
        let (Person { first, last, attempts, adds_a_file, is_decomposed, .. }, id) =
            (&self.people[at], at + 1);
        let (members, mut files) = (self.members(at), Vec::new());
        let mut uploads: Vec<_> = attempts.iter().map(|&it| ("a1.zip", scoring(it))).collect();
        if matches!(self.platform, Canvas | Moodle) {
            uploads.drain(..uploads.len().saturating_sub(1));
        }
        if *adds_a_file && !uploads.is_empty() {
            uploads.push(("shots.zip", zip(&[("one.png", "picture")])));
        }
        for (minute, (file, bytes)) in (10..).zip(uploads) {
            let serial = id * 100 + minute;
            let name = match (self.platform, members.len() > 1) {
                (Blackboard, _) => format!("Lab_1_u_{id}_attempt_2026-03-02-09-{minute}-00_{file}"),
                (Brightspace, _) => {
                    format!(
                        "{}-9 - {first} {last} - Mar 2, 2026 9{minute} AM - {file}",
                        self.people.len() - at
                    )
                }
                (Canvas, true) => format!("team{at}_{id}_{serial}_{file}"),
                (Canvas, false) => {
                    let name = format!("{last}{first}").to_lowercase();
                    let name = name.replace(|c: char| !c.is_alphanumeric() && c != '_', "");
                    format!("{name}_{id}_{serial}_{file}")
                }
                (Moodle, true) => format!("Team {at}_{}_assignsubmission_file/{file}", at + 3),
                (Moodle, false) => format!("{first} {last}_{id}_assignsubmission_file/{file}"),
                (Gradescope, _) => {
                    *metadata += &format!(
                        "submission_{serial}:\n  :created_at: 2026-03-02 09:{minute}:00.0 Z\n  :submitters:\n"
                    );
                    for &member in &members {
                        let Person { first, last, .. } = self.people[member];
                        *metadata +=
                            &format!("  - :name: \"{first} {last}\"\n    :sid: u_{}\n", member + 1);
                    }
                    let inside = unzip(&bytes).into_iter();
                    files.extend(
                        inside.map(|(name, it)| (format!("submission_{serial}/{name}"), it)),
                    );
                    continue;
                }
            };
            files.push((if *is_decomposed { name.nfd().collect() } else { name }, bytes));
        }
        files
    }

    fn export(&self) -> Vec<(String, Vec<u8>)> {
        let mut metadata = String::new();
        let leaders = (0..self.people.len()).filter(|&at| self.leader(at) == at);
        let mut files: Vec<_> = leaders.flat_map(|at| self.files_of(at, &mut metadata)).collect();
        files.extend(
            (!metadata.is_empty()).then(|| ("submission_metadata.yml".into(), metadata.into())),
        );
        files
    }

    /// The cell to fill is the last of each row.
    fn gradebook(&self) -> String {
        let header = match self.platform {
            Blackboard | Gradescope => "Last Name,First Name,Username,a1 |5",
            Brightspace => "OrgDefinedId,Last Name,First Name,a1 Points Grade",
            Canvas => "Student,ID,a1 (5)",
            Moodle => "Identifier,Full name,Group,Grade",
        };
        let row = |(at, Person { first, last, cell, .. }): (usize, &Person)| {
            let (id, leader) = (at + 1, self.leader(at));
            let group = if self.members(leader).len() > 1 {
                format!("Team {leader}")
            } else {
                String::new()
            };
            match self.platform {
                Blackboard | Gradescope => format!("{last},{first},u_{id},{cell}\n"),
                Brightspace => format!("#s_{id},{last},{first},{cell}\n"),
                Canvas => format!("\"{last}, {first}\",{id},{cell}\n"),
                Moodle => format!("Participant {id},{first} {last},{group},{cell}\n"),
            }
        };
        format!("{header}\n{}", self.people.iter().enumerate().map(row).collect::<String>())
    }
}

#[test]
fn each_cell_is_right_or_unchanged_and_named() {
    let (course, filled) = (Folder::course(), std::cell::Cell::new(0));
    for (seed, platform) in (1..).zip([Blackboard, Brightspace, Canvas, Gradescope, Moodle]) {
        let config = Config {
            cases: 16,
            rng_seed: RngSeed::Fixed(seed),
            failure_persistence: None,
            ..Config::default()
        };
        proptest!(config, |(people in prop::collection::vec(person(), 1..12))| {
            let class = Class { platform, people };
            prop_assume!(!class.export().is_empty());
            course.write("export", zip(&class.export())).write("book", class.gradebook());
            let run = batch(&course, &["--gradebook", "book"]).exits(0);
            let book = course.read("out/gradebook.csv");
            for ((at, person), row) in class.people.iter().enumerate().zip(book.lines().skip(1)) {
                let cell = row.rsplit(',').next().unwrap();
                let score = class.people[class.leader(at)].attempts.last().map(u8::to_string);
                if cell == person.cell {
                    let is_named = ["(", "_"].iter().any(|it| run.err.contains(&format!("{it}{})", at + 1)));
                    prop_assert!(is_named, "{row} is not named in\n{}", run.err);
                } else {
                    prop_assert!(Some(cell) == score.as_deref() && person.cell != "EX", "{row}\n{}", run.err);
                    filled.set(filled.get() + 1);
                }
            }
        });
        assert!(filled.replace(0) >= 20, "{platform:?} filled hardly any cell");
    }
}
