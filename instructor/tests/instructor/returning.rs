//! Feedback on its way back to students.

use testkit::{Folder, unzip};

use crate::batch;
use crate::gradebooks::class;
use crate::term::{HEADER, timed};

fn returned(course: &Folder) -> Vec<(String, String)> {
    let text = |(name, bytes): (String, Vec<u8>)| (name, String::from_utf8(bytes).unwrap());
    unzip(&course.bytes("out/feedback.zip")).into_iter().map(text).collect()
}

#[test]
fn feedback_goes_back_under_the_names_that_the_platform_reads() {
    let course = class(&["exampleada_LATE_11_500_a1.zip", "team_7_12_501_a1_2.zip"]);
    batch(&course, &[]).exits(0).says("Re-Upload Submissions");
    course.write("out/feedback/11.txt", course.read("out/feedback/11.txt") + "By hand.\n");
    batch(&course, &[]).exits(0);
    let files = returned(&course);
    assert_eq!(
        [&files[0].0, &files[1].0],
        ["exampleada_11_500_feedback.txt", "team_12_501_feedback.txt"]
    );
    assert!(files[0].1.ends_with("By hand.\n") && files[1].1.contains("95 of 100"));

    let course = class(&[
        "Team A_7_assignsubmission_file/a1.zip",
        "Cy_2 Madeup_9_assignsubmission_file/a1.zip",
    ]);
    course.write("book", "Identifier,Full name,Group,Grade\nParticipant 7,Ada Example,Team B,\nParticipant 8,Bo Sample,Team A,\nParticipant 9,Cy_2 Madeup,,\n");
    batch(&course, &["--gradebook", "book"]).exits(0);
    let names: Vec<String> = returned(&course).into_iter().map(|it| it.0).collect();
    assert_eq!(
        names,
        [
            "Bo Sample_8_assignsubmission_file_feedback.txt",
            "Cy2 Madeup_9_assignsubmission_file_feedback.txt"
        ]
    );

    let course = timed(&[("ada", "07-12-00-00", 100)], "");
    batch(&course, &[]).exits(0).says("Blackboard takes no zip of feedback");
    assert!(!course.path("out/feedback.zip").exists());
}

#[test]
fn a_remark_is_carried_through_a_regrade_as_the_messages_advise() {
    const OLD: &str = "out/feedback/12.txt";
    const NEW: &str = "out/feedback/12.new.txt";
    let course = class(&["exampleada_11_500_a1.zip", "samplebo_12_501_a1.zip"]);
    let run = || batch(&course, &[]).exits(0);
    let add_remark = |name| course.write(name, course.read(name) + "See me.\n");
    run();
    add_remark(OLD).write("out/adjustments.csv", format!("{HEADER}12,,2,,,"));
    run().says("rename it to feedback/12.txt");
    std::fs::remove_file(course.path(NEW)).unwrap();
    run().says("is out of date");
    add_remark(NEW);
    run().says("12.new.txt was changed by hand, but only").never_says("new.new");
    assert_eq!(returned(&course).len(), 1);

    std::fs::rename(course.path(NEW), course.path(OLD)).unwrap();
    for _ in 0..2 {
        run().never_says("decide:");
        let text = &returned(&course)[1].1;
        assert!(text.contains("97 of 100") && text.ends_with("See me.\n"), "{text}");
    }
    course.write("out/adjustments.csv", format!("{HEADER}12,,3,,,"));
    run().says("is out of date");
}
