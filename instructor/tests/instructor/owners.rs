//! No wrong zero, and no score for the wrong person.

use testkit::{Folder, unzip, zip};

use crate::gradebooks::{class, fill, utf8};
use crate::term::{DEADLINE, HEADER, timed, with_policy};
use crate::{batch, exporting, grades, scoring};

const PDF: &[u8] = b"%PDF-1.7";
const CANVAS: &str = "Student,ID,A1 (9)\n\"Example, Ada\",11,<100>\n\"Sample, Bo\",12,<95>\n";
const CANVAS_FILES: [&str; 2] = ["exampleada_11_500_a1.zip", "samplebo_12_501_a1.zip"];
const TEAMS: &str = "Identifier,Full name,Group,Grade\nParticipant 7,Bo Sample,Team B,\n\
    Participant 8,Ada Example,Team A,<100>\nParticipant 9,Cy Madeup,Team A,<100>\n";

#[test]
fn a_moodle_groups_number_is_no_participants() {
    let snapshot = testkit::snapshot!();
    let course = class(&["Team A_7_assignsubmission_file/a1.zip"]);
    fill(&course, TEAMS, utf8, &[]).record(&snapshot);
    assert_eq!(grades(&course, &["id", "score"]), ["8|100", "9|100"]);
    assert!(course.read("out/report.html").contains("class=\"scroll\"><li>None."));

    let no_groups = "Identifier,Full name,Grade\nParticipant 7,Bo Sample,\n";
    fill(&course, no_groups, utf8, &["--platform", "moodle"]).record(&snapshot);
    batch(&course, &[]).exits(0).record(&snapshot);
}

#[test]
fn all_of_a_canvas_users_files_are_one_attempt() {
    let snapshot = testkit::snapshot!();
    let pictures = zip(&[("shot.png", "picture")]);
    let course = exporting(&[
        ("exampleada_11_500_a1.zip", scoring(100)),
        ("exampleada_11_501_screenshots.zip", pictures),
        ("samplebo_12_99_a1.zip", scoring(75)),
        ("samplebo_12_100_a1-1.zip", scoring(95)),
    ]);
    fill(&course, CANVAS, utf8, &[]).record(&snapshot);
}

#[test]
fn an_upload_without_code_replaces_nothing() {
    let snapshot = testkit::snapshot!();
    let course = exporting(&[
        ("41-900 - Ada Example - Sep 13, 2025 310 PM - a1.zip", scoring(100)),
        ("41-900 - Ada Example - Sep 13, 2025 312 PM - notes.pdf", PDF.into()),
        ("42-900 - Bo Sample - Sep 13, 2025 310 PM - a1.zip", scoring(95)),
        ("42-900 - Bo Sample - Sep 13, 2025 312 PM - a1.zip", scoring(100)[..200].into()),
    ]);
    batch(&course, &[]).exits(0).record(&snapshot);
    assert_eq!(grades(&course, &["id", "score"]), ["41|100", "42|95"]);
}

#[test]
fn a_blackboard_receipt_says_whose_a_file_is() {
    let snapshot = testkit::snapshot!();
    let receipt = |who: &str, file: &str| {
        format!("Name: {who}\nAssignment: a1\n\nFiles:\n\tOriginal filename: a1.zip\n\tFilename: {file}\n")
            .into_bytes()
    };
    let course = exporting(&[
        ("a1_ada_attempt_2026-03-02-09-00-00.txt", receipt("Ada Example (ada)", "f3a9c1.zip")),
        ("f3a9c1.zip", scoring(100)),
        ("a1_bo_attempt_2026-03-02-09-00-00.txt", receipt("Bo Sample (bo)", "77aa00.zip")),
    ]);
    batch(&course, &[]).exits(0).record(&snapshot).never_says("no student");
    assert_eq!(grades(&course, &["id", "score"]), ["ada|100", "bo|"]);
}

#[test]
fn what_a_person_typed_into_the_gradebook_is_kept_or_listed() {
    let snapshot = testkit::snapshot!();
    let course = class(&CANVAS_FILES);
    course.write("book", CANVAS.replace("<100>", "EX").replace("<95>", "88"));
    batch(&course, &["--gradebook", "book"]).exits(0).record(&snapshot);
    assert_eq!(
        course.read("out/gradebook.csv"),
        CANVAS.replace("<100>", "EX").replace("<95>", "95")
    );
}

#[test]
fn a_platform_is_recognised_in_any_language() {
    let snapshot = testkit::snapshot!();
    for (file, platform, row) in [
        (
            "41-900 - Ada Example - 13 September 2025 310 PM/a1.zip",
            "Brightspace",
            "41|2025-09-13 15:10:00",
        ),
        (
            "41-900 - Ada Example - Sep 13, 2025 3:10 PM - a1.zip",
            "Brightspace",
            "41|2025-09-13 15:10:00",
        ),
        ("a1_ada_poging_2026-03-02-09-00-00_a1.zip", "Blackboard", "ada|2026-03-02 09:00:00"),
    ] {
        let course = class(&[file]);
        batch(&course, &[]).exits(0).says(&format!("{platform}: 1 student"));
        assert_eq!(grades(&course, &["id", "submitted"]), [row]);
    }
    let file = |day| format!("41-900 - Ada Example - {day} syyskuuta 2025 1510/a1.zip");
    let course = class(&[&file(9), &file(13)]);
    batch(&course, &[]).exits(0).record(&snapshot);
    assert_eq!(grades(&course, &["score"]), [""]);
}

#[test]
fn dates_in_names_are_no_canvas_ids() {
    let snapshot = testkit::snapshot!();
    let course = class(&["ada_2026_10_03.zip", "bo_2026_10_04.zip", "cy_2026_10_04.zip"]);
    batch(&course, &[]).exits(0).record(&snapshot);

    let course = class(&["ada_1_2_x.zip"]);
    batch(&course, &[]).record(&snapshot);
    batch(&course, &["--platform", "folder"]).record(&snapshot);
    batch(&course, &["--platform", "moodle"]).exits(2).record(&snapshot);
}

#[test]
fn gradebooks_of_other_shapes_are_filled() {
    let course = class(&["exampleada_11_500_a1.zip", "samplezoe\u{308}_12_501_a1.zip"]);
    let blackboard =
        "Last Name,First Name,Username,a1 |5\nExample,Ada,12,<100>\nSample,Zoë,z,<95>\n";
    fill(&course, blackboard, utf8, &[]);
    let split = "LastName,FirstName,ID,A1 (9)\nExample,Ada,11,<100>\nSample,Zoë,12,<95>\n";
    fill(&course, split, utf8, &[]);
}

#[test]
fn a_name_that_contradicts_its_id_fills_nothing_and_that_cannot_be_missed() {
    let snapshot = testkit::snapshot!();
    let course = class(&CANVAS_FILES);
    let other = "Student,ID,A1 (9)\n\"Sample, Bo\",11,\n\"Madeup, Cy\",12,\n";
    let run = fill(&course, other, utf8, &[]).record(&snapshot);
    let alarm = "NO CELL OF THE GRADEBOOK WAS FILLED";
    assert!(run.err.rsplit("graded,").next().unwrap().contains(alarm));
    let page = course.read("out/report.html");
    assert!(page.find(alarm).unwrap() < page.find("Needs your decision").unwrap());
}

#[test]
fn gradescopes_metadata_may_end_and_go_on() {
    let snapshot = testkit::snapshot!();
    let submission = |number: u8, output: &str| {
        format!(
            "submission_{number}:\n  :submitters:\n  - :sid: s{number}\n  :results:\n    output: |+\n      {output}\n\n...\n"
        )
    };
    let course = Folder::course();
    let metadata = submission(1, "fine") + &submission(2, "This is not a grade");
    course.write("export/submission_metadata.yml", metadata);
    course.unpack(&scoring(100), "export/submission_1");
    course.unpack(&scoring(95), "export/submission_2");
    batch(&course, &[]).exits(0).record(&snapshot);
    assert_eq!(grades(&course, &["id", "score"]), ["s1|100", "s2|95"]);
}

#[test]
fn a_german_worksheet_gets_the_warnings_of_an_english_one() {
    let snapshot = testkit::snapshot!();
    let course = class(&["Ada Example_7_assignsubmission_file/a1.zip"]);
    let book = "ID,Name,Bewertung,Bestwertung\nTeilnehmer/in7,Ada Example,<100>,\"10,00\"\n";
    fill(&course, book, utf8, &["--column", "Bewertung"]).record(&snapshot);
}

#[test]
fn a_text_in_place_of_a_file_is_still_that_students() {
    for (upload, text, who) in [
        ("exampleada_11_500_a1.zip", "samplebo_12_text.html", "samplebo (12)"),
        (
            "Ada Example_7_assignsubmission_file/a1.zip",
            "Bo Sample_8_assignsubmission_onlinetext/onlinetext.html",
            "Bo Sample (8)",
        ),
    ] {
        let course = exporting(&[(upload, scoring(100)), (text, b"<p>Sorry</p>".into())]);
        batch(&course, &[])
            .exits(0)
            .says(&format!("{who} handed in no code"))
            .never_says("no student");
    }
}

#[test]
fn a_zero_names_the_valid_package_that_it_passes_over() {
    let snapshot = testkit::snapshot!();
    let mut files = unzip(&scoring(100));
    files.push(("old.zip".into(), scoring(75)));
    let course = exporting(&[("ada.zip", zip(&files))]);
    batch(&course, &[]).exits(0).record(&snapshot);
}

#[test]
fn what_a_person_wrote_among_the_results_is_never_lost() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    batch(course.write("export/ada.zip", scoring(95)), &[]).exits(0);
    let annotated = course.read("out/feedback/ada.txt") + "See me.\n";
    course.write("out/feedback/ada.txt", &annotated).write("out/feedback/ada-comments.md", "Good");

    batch(&course, &[]).exits(0).never_says("decide");
    batch(course.write("export/ada.zip", scoring(100)), &[]).record(&snapshot);
    assert!(course.read("out/feedback/ada.new.txt").contains("100 of 100"));
    std::fs::rename(course.path("export/ada.zip"), course.path("export/bo.zip")).unwrap();
    batch(&course, &[]).exits(0);
    assert!(!course.path("out/feedback/ada.new.txt").exists());
    assert_eq!(course.read("out/feedback/ada.txt"), annotated);
    assert_eq!(course.read("out/feedback/ada-comments.md"), "Good");

    std::fs::remove_file(course.path("out/.written.json")).unwrap();
    batch(course.write("out/feedback/bo.txt", "Mine"), &[]).record(&snapshot);
    assert_eq!(course.read("out/earlier-1/feedback/bo.txt"), "Mine");
}

#[test]
fn an_adjustment_hides_nothing_that_it_does_not_settle() {
    let snapshot = testkit::snapshot!();
    let files = [
        "exampleada_LATE_11_500_a1.zip",
        "samplebo_LATE_12_501_a1.zip",
        "madeupcy_LATE_13_502_a1.zip",
    ];
    let course = with_policy(class(&files), DEADLINE);
    course.write("out/adjustments.csv", format!("{HEADER}11,,2,,,\n12,,-10,,,\n13,,,0,,"));
    batch(&course, &[]).exits(0).record(&snapshot);

    let course = timed(&[("ada", "07-10-00-00", 100), ("ada", "20-10-00-00", 100)], DEADLINE);
    course.write("out/adjustments.csv", format!("{HEADER}ada,,2,,,"));
    batch(&course, &[]).exits(0).record(&snapshot);

    let course = class(&["Team A_7_assignsubmission_file/a1.zip"]);
    course
        .write("out/mailed.zip", scoring(95))
        .write("out/adjustments.csv", format!("{HEADER}8,,,,mailed.zip,"));
    fill(&course, &TEAMS.replacen("<100>", "<95>", 1), utf8, &[]).record(&snapshot);
}

#[test]
fn moodles_words_on_lateness_are_repeated_and_cost_nothing() {
    let snapshot = testkit::snapshot!();
    let course = with_policy(class(&["Ada Example_7_assignsubmission_file/a1.zip"]), DEADLINE);
    let english = "Identifier,Full name,Status,Grade\nParticipant 7,Ada Example,Submitted for grading - 1 day 3 hours late - Graded,<100>\n";
    fill(&course, english, utf8, &[]).record(&snapshot);
    let german = "ID,Name,Status,Bewertung\nTeilnehmer/in7,Ada Example,Zur Bewertung abgegeben - 3 Stunden später,<100>\n";
    fill(&course, german, utf8, &["--column", "Bewertung"]).record(&snapshot);
}
