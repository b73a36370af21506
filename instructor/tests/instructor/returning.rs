//! Feedback on its way back to students.

use testkit::{Folder, unzip, zip};

use crate::gradebooks::{class, fill, utf8};
use crate::term::{HEADER, timed};
use crate::{batch, scoring};

fn returned(course: &Folder) -> Vec<(String, String)> {
    let text = |(name, bytes): (String, Vec<u8>)| (name, String::from_utf8(bytes).unwrap());
    unzip(&course.bytes("out/feedback.zip")).into_iter().map(text).collect()
}

#[test]
fn feedback_goes_back_under_the_names_that_the_platform_reads() {
    let snapshot = testkit::snapshot!();
    let course = class(&["exampleada_LATE_11_500_a1.zip", "team_7_12_501_a1_2.zip"]);
    batch(&course, &[]).exits(0).record(&snapshot);
    course.write("out/feedback/11.txt", course.read("out/feedback/11.txt") + "By hand.\n");
    batch(&course, &[]).exits(0);
    let files = returned(&course);
    assert_eq!(
        [&files[0].0, &files[1].0],
        ["exampleada_11_500_feedback.txt", "team_12_501_feedback.txt"]
    );
    assert!(files[0].1.ends_with("By hand.\n") && files[1].1.contains("95 of 100"));

    let course = timed(&[("ada", "07-12-00-00", 100)], "");
    batch(&course, &[]).exits(0).record(&snapshot);
    assert!(!course.path("out/feedback.zip").exists());
}

#[test]
fn a_remark_is_carried_through_a_regrade_as_the_messages_advise() {
    let snapshot = testkit::snapshot!();
    const OLD: &str = "out/feedback/12.txt";
    const NEW: &str = "out/feedback/12.new.txt";
    let course = class(&["exampleada_11_500_a1.zip", "samplebo_12_501_a1.zip"]);
    let run = || batch(&course, &[]).exits(0);
    let add_remark = |name| course.write(name, course.read(name) + "See me.\n");
    run();
    add_remark(OLD).write("out/adjustments.csv", format!("{HEADER}12,,2,,,"));
    run().record(&snapshot);
    std::fs::remove_file(course.path(NEW)).unwrap();
    run().record(&snapshot);
    add_remark(NEW);
    run().record(&snapshot).never_says("new.new");
    assert_eq!(returned(&course).len(), 1);

    std::fs::rename(course.path(NEW), course.path(OLD)).unwrap();
    for _ in 0..2 {
        run().never_says("decide:");
        let text = &returned(&course)[1].1;
        assert!(text.contains("97 of 100") && text.ends_with("See me.\n"), "{text}");
    }
    course.write("out/adjustments.csv", format!("{HEADER}12,,3,,,"));
    run().record(&snapshot);
}

fn returned_names(course: &Folder) -> Vec<String> {
    returned(course).into_iter().map(|(name, _)| name).collect()
}

#[test]
fn moodle_gets_a_zip_only_where_every_version_reads_it_alike() {
    let snapshot = testkit::snapshot!();
    let book = "Identifier,Full name,Group,Grade\nParticipant 7,Ada Example,Owls,\n\
        Participant 8,Bo_2 Sample,Team A,\nParticipant 9,Cy Madeup,,\n";
    let course = class(&[
        "Owls-Ada Example_7_assignsubmission_file_/a1.zip",
        "Team A-Bo_2 Sample_8_assignsubmission_file_/a1.zip",
    ]);
    batch(course.write("book", book), &["--gradebook", "book"]).exits(0).record(&snapshot);
    assert_eq!(
        returned_names(&course),
        [
            "Ada Example_7_assignsubmission_file_feedback.txt",
            "Bo2 Sample_8_assignsubmission_file_feedback.txt"
        ]
    );
    let earlier = course.bytes("out/feedback.zip");

    let folders = ["Owls_8", "Team A_7"]
        .map(|group| (format!("{group}_assignsubmission_file/a1.zip"), scoring(100)));
    course.write("export", zip(&folders)).write("out/adjustments.csv", format!("{HEADER}9,,,50,,"));
    batch(&course, &["--gradebook", "book"]).exits(0).record(&snapshot).never_says("feedback.zip");
    assert!(!course.path("out/feedback.zip").exists());

    // Without the worksheet, one folder that looks like a group's puts the others in doubt.
    course.write("out/adjustments.csv", HEADER).write("out/feedback.zip", earlier);
    batch(&course, &[]).exits(0).record(&snapshot);
}

#[test]
fn anonymous_work_gets_its_feedback_and_is_never_taken_for_a_users() {
    let snapshot = testkit::snapshot!();
    let course = class(&["anon_12345_500_a1.zip", "LATE_anon_x7Kq2_501_a1.zip"]);
    let book = "Student,ID,A1 (9)\n\"Example, Ada\",12345,\n\"Sample, Bo\",12,\n";
    fill(&course, book, utf8, &["--zero-missing"]).record(&snapshot);
    assert_eq!(
        returned_names(&course),
        ["anon_12345_500_feedback.txt", "anon_x7Kq2_501_feedback.txt"]
    );
}

#[test]
fn a_canvas_group_does_not_read_one_members_adjustment() {
    let snapshot = testkit::snapshot!();
    let course = class(&["team1_11_500_a1.zip"]);
    course.write("out/adjustments.csv", format!("{HEADER}11,,2,,,Was in hospital"));
    batch(&course, &[]).exits(0).record(&snapshot).never_says("feedback.zip");
    assert!(!course.path("out/feedback.zip").exists());
}
