//! Manual items, and the files of marks that a batch reads.

use testkit::{Folder, unzip, windows_forms};

use crate::term::{DEADLINE, timed, with_policy};
use crate::{INSTRUCTOR, batch, exporting, grade, grades, pack_crate, scoring};

pub const ITEMS: &str =
    "[[manual]]\nname = 'readability'\npoints = 10\n[[manual]]\nname = 'design'\npoints = 5\n";
const HEADER: &str = "id,item,code,points,file,line,comment\n";
const COMMENTS: &str =
    "code,item,points,comment\nname,readability,-2,Name this for what it holds.\n";

fn class(ids: &[&str]) -> Folder {
    let course = with_policy(Folder::course(), ITEMS);
    ids.iter().for_each(|id| _ = course.write(&format!("export/{id}.zip"), scoring(95)));
    course.write("out/marks/comments.csv", COMMENTS);
    course
}

#[test]
fn unmarked_work_has_no_score_and_lateness_applies_to_the_whole() {
    let snapshot = testkit::snapshot!();
    let course = timed(
        &[("ada", "08-10-00-00", 95), ("bo", "07-10-00-00", 100)],
        &format!("{DEADLINE}{ITEMS}"),
    );
    course.write("book", "Last Name,First Name,Username,a1 |5\nExample,Ada,ada,\nSample,Bo,bo,7\n");
    let (flags, columns) = (
        ["--gradebook", "book", "--zero-missing"],
        ["status", "score", "max_score", "earned", "readability"],
    );
    batch(&course, &flags).exits(0).record(&snapshot);
    assert_eq!(grades(&course, &columns), ["needs_marking||115||"; 2]);
    assert!(!course.path("out/marks").exists());

    let rows = format!(
        "{HEADER}ada,,name,,a1.rs,1,\nada,design,,-9,,,\"Too long, =really\"\nbo,design,,,,,\n"
    );
    course.write("out/marks/comments.csv", COMMENTS).write("out/marks/tutor.csv", &rows);
    batch(&course, &flags).exits(0).record(&snapshot);
    assert_eq!(grades(&course, &columns), ["graded|92.7|115|103|8", "needs_marking||115||"]);
    assert!(course.read("out/gradebook.csv").ends_with("ada,92.7\nSample,Bo,bo,7\n"));
    let results: serde_json::Value =
        serde_json::from_str(&course.read("out/results.json")).unwrap();
    let unmarked = &results["students"][1]["report"];
    assert_eq!(
        (unmarked["status"].as_str(), unmarked["score"].as_f64()),
        (Some("needs_marking"), None)
    );
    for id in ["ada", "bo"] {
        let feedback = course.read(&format!("out/feedback/{id}.txt"));
        snapshot.add(id, feedback.split("check_even_parity").next().unwrap());
    }

    // A new price, a regrade, and each way in which a spreadsheet saves the marks.
    course.edit("out/marks/comments.csv", "-2", "\"-0,5\"").edit(
        "specs/a1/hidden.toml",
        "points = 10",
        "points = 20",
    );
    let forms =
        windows_forms(&rows, "").into_iter().filter(|it| it.0 != "Windows-1252").map(|it| it.1);
    for form in forms.chain([rows
        .replace(',', ";")
        .to_uppercase()
        .replace("A1.RS", "sources\\ada\\a1.rs")
        .into()])
    {
        batch(course.write("out/marks/tutor.csv", &form), &[]).exits(0);
        assert_eq!(grades(&course, &["score"])[0], "103.05");
        assert_eq!(course.bytes("out/marks/tutor.csv"), form);
    }
}

#[test]
fn marks_that_cannot_be_trusted_are_decisions() {
    let snapshot = testkit::snapshot!();
    let ids = ["agreed", "copied", "differ", "item", "code", "line", "number", "plus", "set"];
    let course = class(&ids);
    let designs: String = ids[..8].iter().map(|id| format!("{id},design,,,,,\n")).collect();
    let first = "agreed,,name,,a1.rs,1,\ncopied,,name,,a1.rs,1,\ncopied,,name,,a1.rs,1,\ndiffer,,name,,,,\nitem,style,,-1,,,\n\
        code,,nmae,,,,\nline,,name,,a1.rs,999,\nnumber,readability,,two,,,\nplus,readability,,8,,,\nzed,design,,,,,\n";
    let second = "agreed,readability,,-2,,,Prefer f(|id| a).g(|id| b).h(|id| c).i(|id| d).\ncopied,,name,,a1.rs,1,\ndiffer,readability,,,,,\n";
    course
        .write("out/marks/first.csv", format!("{HEADER}{first}{designs}"))
        .write("out/marks/second.csv", format!("{HEADER}{second}"))
        .write("out/marks/third.xlsx", "")
        .write("out/adjustments.csv", "id,score\nset,50\n");
    batch(&course, &[]).exits(0).record(&snapshot);
    assert_eq!(
        grades(&course, &["id", "score"]).join(" "),
        "agreed|108 code| copied|108 differ| item| line| number| plus|110 set|50"
    );

    for text in ["id,item,pionts\nada,design,-1\n", "id,item\n<<<<<<< HEAD\n", "who,item\n"] {
        batch(course.write("out/marks/second.csv", text), &[]).exits(2).record(&snapshot);
    }
}

#[test]
fn marks_on_code_that_was_replaced_stay_a_decision_until_they_are_renewed() {
    let course = class(&["ada", "bo"]);
    batch(&course, &[]).exits(0);
    let list: serde_json::Value = serde_json::from_str(&course.read("out/.marking.json")).unwrap();
    let hash = list["pieces"][0]["sources"].as_str().unwrap();
    let rows = format!(
        "id,item,code,sources\nada,,name,{hash}\nada,design,,{hash}\nbo,,name,\nbo,design,,\n"
    );
    batch(course.write("out/marks/tutor.csv", &rows), &[]).exits(0);
    assert_eq!(grades(&course, &["score"]), ["108", "108"]);

    course.write("export/ada.zip", scoring(100)).write("export/bo.zip", scoring(100));
    batch(&course, &[])
        .exits(0)
        .says("ada has no score: `design` was marked on code that has since been replaced");
    let advice =
        batch(&course, &[]).exits(0).says("bo has no score: `design` was marked on code").err;
    assert_eq!(grades(&course, &["status"]), ["needs_marking"; 2]);
    let new_hash = advice.split(' ').find(|word| word.starts_with("sha256-")).unwrap();
    course.write(
        "out/marks/tutor.csv",
        rows.replace(hash, new_hash).replace("bo,,name", "bo,readability,"),
    );
    batch(&course, &[]).exits(0);
    // Renewing one of Bo's rows says nothing of the other.
    assert_eq!(grades(&course, &["score", "readability"]), ["113|8", "|10"]);
}

#[test]
fn a_team_is_marked_once_and_returned_feedback_quotes_the_line() {
    let files = [("Team 1_7_assignsubmission_file/a1.zip", scoring(100))];
    let course = with_policy(exporting(&files), ITEMS);
    course
        .write("book", "Identifier,Full name,Group,Grade\nParticipant 1,Ada Example,Team 1,\nParticipant 2,Bo Sample,Team 1,\n")
        .write("out/marks/tutor.csv", format!("{HEADER}2,readability,,-1,a1.rs,1,Why?\n1,design,,,,,\n"));
    batch(&course, &["--gradebook", "book"]).exits(0);
    assert_eq!(grades(&course, &["id", "score"]), ["1|114", "2|114"]);
    let rows = course.read("out/marks/tutor.csv");
    course.write("out/marks/tutor.csv", format!("{rows}1,readability,,-1,,,Other\n"));
    batch(&course, &["--gradebook", "book"]).exits(0).says("under two of the team's ids");
    course.write("out/marks/tutor.csv", rows);

    let files = [("exampleada_1_11_a1.zip", scoring(100)), ("samplebo_3_12_a1.zip", scoring(100))];
    batch(course.write("export", testkit::zip(&files)), &[]).exits(0);
    assert!(!course.path("out/feedback.zip").exists());
    batch(course.edit("out/marks/tutor.csv", "\n2,", "\n1,"), &[]).exits(0);
    let returned = unzip(&course.bytes("out/feedback.zip"));
    assert_eq!(returned.len(), 1);
    assert!(String::from_utf8_lossy(&returned[0].1).contains("a1.rs:1 | pub fn decode(word: u8)"));
}

#[test]
fn one_upload_is_graded_without_its_manual_items() {
    let course = with_policy(Folder::course(), ITEMS);
    let results = grade(&course, &testkit::solution("a1"), "gradescope")
        .exits(0)
        .says("Another 15 points")
        .json();
    assert_eq!(results["score"], 100);
}

#[test]
fn an_assignment_can_have_manual_items_alone() {
    let (course, snapshot) = (Folder::course(), testkit::snapshot!());
    course
        .write("own/Cargo.toml", "[package]\nname = 'game'\nversion = '0.1.0'\nedition = '2024'\n")
        .write("own/src/main.rs", "fn main() {\n    todo!()\n}\n");
    course.run(INSTRUCTOR, &["import", "game", "own", "--manual"]).exits(0).record(&snapshot);
    course.run(INSTRUCTOR, &["check", "-a", "game"]).exits(0).record(&snapshot);
    for (id, code) in [("ada", "fn main() {}\n"), ("bo", "fn main( {}\n")] {
        course.write(&format!("export/{id}.zip"), pack_crate("game", &[("main.rs", code)]));
    }
    course.write(
        "out/marks/tutor.csv",
        format!("{HEADER}ada,the work,,-20,src/main.rs,1,No game.\nbo,,,-90,,,\n"),
    );
    batch(&course, &[]).exits(0).never_says("decide");
    assert_eq!(
        grades(&course, &["score", "max_score", "status"]),
        ["80|100|graded", "10|100|compile_error"]
    );
    snapshot.add("feedback", &course.read("out/feedback/ada.txt"));
    course.write(
        "export/ada.zip",
        pack_crate("game", &[("main.rs", &course.read("own/src/main.rs"))]),
    );
    batch(&course, &[]).exits(0);
    course.write("out/marks/tutor.csv", format!("{HEADER}ada,the work,,,,,A \u{1b}[31mcolour\n"));
    batch(&course, &[])
        .exits(0)
        .says("ada has handed in the starter code, and got 100 points by hand");
    assert!(!course.read("out/feedback/ada.txt").contains('\u{1b}'));
}
