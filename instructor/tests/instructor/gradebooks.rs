//! A gradebook comes back with one column filled, and every other byte as it was.

use testkit::{Folder, Run, zip};

use crate::{batch, scoring};

const CANVAS_FILES: [&str; 2] = ["examplezoë_11_1_a1.zip", "samplebo_12_2_a1.zip"];
const CANVAS: &str = "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7),A1 (12345),Final Score\n    \
    Points Possible,,,,,5.00,100.00,(read only)\n\"Example, Zoë\",11,00123,ada,\"S \"\"1\"\"\",4.5,<100>,=1\n\
    \"Sample, Bo\",12,11,bo,S1,,<95>,\n\"Madeup, Cy\",13,12,cy,S1,,7,";

/// The first file scores 100 and the second 95.
pub fn class(files: &[&str]) -> Folder {
    let course = Folder::course();
    course.write(
        "export",
        zip(&files.iter().zip([scoring(100), scoring(95), scoring(75)]).collect::<Vec<_>>()),
    );
    course
}

/// In `marked`, `<N>` stands for an empty cell that is to get N.
#[track_caller]
pub fn fill(course: &Folder, marked: &str, save: impl Fn(&str) -> Vec<u8>, flags: &[&str]) -> Run {
    let mark = regex_lite::Regex::new("<([0-9.,\"]+)>").unwrap();
    course.write("book", save(&mark.replace_all(marked, "")));
    let run = batch(course, &[&["--gradebook", "book"], flags].concat()).exits(0);
    let (filled, expected) =
        (course.bytes("out/gradebook.csv"), save(&mark.replace_all(marked, "$1")));
    assert!(filled == expected, "{}\n{}", String::from_utf8_lossy(&filled), run.err);
    run
}

pub fn utf8(text: &str) -> Vec<u8> {
    text.into()
}

#[test]
fn canvas_however_it_was_saved() {
    let snapshot = testkit::snapshot!();
    let course = class(&[CANVAS_FILES[0], CANVAS_FILES[1], "ghost_99_3_a1.zip"]);
    fill(&course, CANVAS, utf8, &[]).record(&snapshot);
    let windows = |text: &str| format!("\u{feff}{}\r\n\r\n", text.replace('\n', "\r\n"));
    fill(&course, CANVAS, |text| windows(text).into(), &[]);
    assert!(CANVAS.contains(",11,"));
    fill(&course, &CANVAS.replace(",11,", ",11.0,"), utf8, &[]);
    fill(
        &course,
        CANVAS,
        |text| windows(text).encode_utf16().flat_map(u16::to_be_bytes).collect(),
        &[],
    );
    fill(&course, CANVAS, |text| text.chars().map(|c| c as u8).collect(), &[]);
    fill(
        &course,
        CANVAS,
        |text| format!("sep=;\nSpring term\n{}", text.replace(',', ";")).into(),
        &[],
    );
}

#[test]
fn blackboard_as_tab_separated_utf16() {
    let snapshot = testkit::snapshot!();
    let course = class(&[
        "A1_ada_attempt_2026-03-01-10-00-00_a1.zip",
        "A1_bo_attempt_2026-03-01-10-00-00_a1.zip",
    ]);
    let book = "\u{feff}\"Last Name\"\t\"Username\"\t\"A10 [Total Pts: 5] |1\"\t\"A1 [Total Pts: 10 Score] |664617\"\n\
        \"Sample\"\t\"BO\"\t\"\"\t\"<95>\"\n\"Example\"\t\"ada\"\t\"3\"\t\"<100>\"\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fill(&course, book, utf16, &[]).record(&snapshot);
}

#[test]
fn moodle_in_any_language() {
    let snapshot = testkit::snapshot!();
    let course = class(&[
        "Ada Example_7_assignsubmission_file/a1.zip",
        "Bo Sample_8_assignsubmission_file/a1.zip",
    ]);
    let book = "Identifier,\"Full name\",Grade,\"Maximum Grade\",\"Last modified (grade)\",\"Feedback comments\"\n\
        \"Participant 8\",\"Bo Sample\",<95>,100.00,-,\"two\nlines\"\n\"Participant 7\",\"Ada Example\",<100>,100.00,-,\n";
    fill(&course, book, utf8, &[]);

    course.edit("specs/a1/hidden.toml", "points = 10", "points = 9.5");
    let german = "ID,Name,Bewertung,Bestwertung\nTeilnehmer/in7,Ada,<\"99,5\">,\"99,50\"\nTeilnehmer/in8,Bo,<\"94,5\">,\"99,50\"\n";
    fill(&course, german, utf8, &["--column", "bewertung"]);
    batch(&course, &["--gradebook", "book"]).exits(2).record(&snapshot);
}

#[test]
fn brightspace_by_name_and_never_by_guess() {
    let snapshot = testkit::snapshot!();
    let file = |who| format!("{who} - Mar 29, 2018 1205 PM - a1.zip");
    let course =
        class(&[&file("41-9 - Ada Example"), &file("42-9 - Bo Sample"), &file("43-9 - Cy Twin")]);
    let header = "OrgDefinedId,Last Name,First Name,A1 Points Grade <Numeric MaxPoints:100>,End-of-Line Indicator\n";
    let book = format!(
        "{header}#42,Example,Ada,<100>,#\n#002,Sample,Bo,<95>,#\n#003,Twin,Cy,,#\n#004,Twin,Cy,,#\n"
    );
    fill(&course, &book, utf8, &[]).record(&snapshot);

    let header = "OrgDefinedId,A1 Points Grade,End-of-Line Indicator\n";
    fill(&course, &format!("{header}#41,<100>,#\n#42,<95>,#\n"), utf8, &[]);
    fill(&course, &format!("{header}#41,,#\n#7,,#\n"), utf8, &[]).record(&snapshot);
}

#[test]
fn a_plain_folder_is_matched_by_any_id_and_short_rows_are_lengthened() {
    let snapshot = testkit::snapshot!();
    let course = class(&["00123.zip", "bo.zip", "11.zip"]);
    // 11 is Ada's Canvas id and Bo's student number.
    fill(&course, CANVAS, utf8, &[]).record(&snapshot);
    course.write("book", "Username,Notes,a1\nbo\n");
    batch(&course, &["--gradebook", "book"]).exits(0);
    assert_eq!(course.read("out/gradebook.csv"), "Username,Notes,a1\nbo,,95\n");
    batch(&course, &[]).record(&snapshot);
}

#[test]
fn a_doubtful_gradebook_is_refused_before_anything_is_graded() {
    let snapshot = testkit::snapshot!();
    let course = class(&CANVAS_FILES);
    let two = CANVAS.replace("Quiz (7)", "A1 resit (7)");
    for (book, flags) in [
        (two.as_str(), &[][..]),
        (CANVAS, &["--column", "ID"]),
        (&CANVAS.replace("\"Sample, Bo\"", "Sample, Bo,"), &[]),
        (&CANVAS.replace("Cy\"", "Cy"), &[]),
        ("a,b\n1,2\n", &[]),
        ("PK\x03\x04", &[]),
    ] {
        batch(course.write("book", book), &[&["--gradebook", "book"], flags].concat())
            .exits(2)
            .record(&snapshot);
        assert!(!course.path("out").exists());
    }
    fill(&course, &two, utf8, &["--column", "A1"]);
}

#[test]
fn a_column_that_takes_no_points_or_may_be_other_works_is_refused() {
    let snapshot = testkit::snapshot!();
    let course = class(&CANVAS_FILES);
    let blackboard = |total: &str| format!("Username,\"a1 [{total}] |5\"\nada,\n");
    let brightspace = |column: &str| format!("OrgDefinedId,{column}\n#1,\n");
    for (book, flags) in [
        (blackboard("Total Pts: 20 Percentage"), &[][..]),
        (blackboard("Gesamtpunkte: 20 Prozentsatz"), &[]),
        (blackboard("Total Pts: 100 Letter"), &[]),
        (blackboard("Total Pts: 100 Complete/Incomplete"), &[]),
        (blackboard("Total Pts: 100 Honours"), &[]),
        (blackboard("Total Pts: up to 100 Score"), &[]),
        (blackboard("Total Pts: 1,000 Score"), &["--scale"]),
        (brightspace("a1 Points Grade <PassFail MaxPoints:100>"), &[]),
        (brightspace("a1 Scheme Symbol"), &["--column", "a1 Scheme Symbol"]),
        (brightspace("a1 Weighted Grade"), &["--column", "a1 Weighted Grade"]),
        (CANVAS.into(), &["--column", "Final Score"]),
        ("Identifier,Grade,Scale\nParticipant 7,,\"Fail\nPass\"\n".into(), &[]),
        (CANVAS.replace("A1 (", "A1 peer review ("), &[]),
        ("Username,Lab One |4,A1 [bonus] [Total Pts: 4 Score] |5\nada,,\n".into(), &[]),
    ] {
        batch(course.write("book", book), &[&["--gradebook", "book"], flags].concat())
            .exits(2)
            .record(&snapshot);
        assert!(!course.path("out").exists());
    }
}

#[test]
fn a_column_of_points_is_filled_and_any_doubt_about_it_is_a_decision() {
    let snapshot = testkit::snapshot!();
    let course = class(&CANVAS_FILES[..1]);
    let blackboard =
        |column: &str| format!("Last Name,First Name,Username,{column} |5\nExample,Zoë,z,<100>\n");
    for sure in ["A1: Detecting and correcting errors", "a1 [Total Pts: 100 Percentage]"] {
        fill(&course, &blackboard(sure), utf8, &[]).never_says("decide:");
    }
    fill(&course, &blackboard("a1 [Yhteensä: 100 Tulos]"), utf8, &[]).record(&snapshot);
    fill(&course, &blackboard("A1 essay"), utf8, &[]).record(&snapshot);

    course.write("book", blackboard("a1").replace("<100>", "Needs Marking"));
    batch(&course, &["--gradebook", "book"]).exits(0).never_says("decide:");
    assert!(course.read("out/gradebook.csv").ends_with(",z,100\n"));

    let reordered = "A1 (9),Section,ID,Student\n\"1,000.00\",,,    Points Possible\n<1000>,S1,11,\"Example, Zoë\"\n";
    fill(&course, reordered, utf8, &["--scale"]).never_says("decide:").record(&snapshot);
}
