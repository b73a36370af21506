//! Each platform's bulk download gives the right row for each student.

use testkit::{Folder, unzip, zip};

use crate::{batch, grades, pack, scoring};

const COLUMNS: [&str; 6] = ["id", "name", "score", "late", "submitted", "file"];

/// Grades these files unpacked, zipped, and zipped inside a folder.
#[track_caller]
fn assert_rows(files: &[(&str, Vec<u8>)], expected: &[&str], snapshot: &testkit::Snapshot) {
    let course = Folder::course();
    let wrapped: Vec<(String, &Vec<u8>)> =
        files.iter().map(|(name, bytes)| (format!("download (1)/{name}"), bytes)).collect();
    let check = || {
        batch(&course, &[]).exits(0).record(snapshot);
        assert_eq!(grades(&course, &COLUMNS), expected);
    };
    course.unpack(&zip(files), "export");
    check();
    std::fs::remove_dir_all(course.path("export")).unwrap();
    for export in [zip(files), zip(&wrapped)] {
        course.write("export", export);
        check();
    }
}

#[test]
fn blackboard() {
    let snapshot = testkit::snapshot!();
    let files = [
        ("Lab_1_a_example_attempt_2026-03-01-10-00-00_a1.zip", scoring(100)),
        ("Lab_1_a_example_attempt_2026-03-02-09-00-00_a1 (1).zip", scoring(95)),
        ("Lab_1_a_example_attempt_2026-03-02-09-00-00_notes.txt", b"hello".into()),
        (
            "Lab_1_a_example_attempt_2026-03-02-09-00-00.txt",
            b"Name: Ada Example (a_example)\r\n".into(),
        ),
        ("Lab_1_a_sample_attempt_2026-03-01-23-59-59_a1.zip", scoring(75)),
        ("stray.zip", scoring(100)),
    ];
    let expected = [
        "a_example|Ada Example|95||2026-03-02 09:00:00|Lab_1_a_example_attempt_2026-03-02-09-00-00_a1 (1).zip; Lab_1_a_example_attempt_2026-03-02-09-00-00_notes.txt",
        "a_sample||75||2026-03-01 23:59:59|Lab_1_a_sample_attempt_2026-03-01-23-59-59_a1.zip",
    ];
    assert_rows(&files, &expected, &snapshot);
}

#[test]
fn canvas() {
    let snapshot = testkit::snapshot!();
    let files = [
        ("exampleada_LATE_11_99_a1.zip", scoring(100)),
        ("exampleada_LATE_11_100_a1-1.zip", scoring(95)),
        ("exampleada_LATE_11_101_notes.pdf", b"%PDF".into()),
        ("exampleada_12_300_my_1_2_a1.zip", scoring(75)),
        ("LATE_anon_x7Kq2_400_a1.zip", scoring(100)),
    ];
    let expected = [
        "11|exampleada|95|true||exampleada_LATE_11_100_a1-1.zip; exampleada_LATE_11_101_notes.pdf; exampleada_LATE_11_99_a1.zip",
        "12|exampleada|75|false||exampleada_12_300_my_1_2_a1.zip",
        "x7Kq2||100|true||LATE_anon_x7Kq2_400_a1.zip",
    ];
    assert_rows(&files, &expected, &snapshot);
}

#[test]
fn moodle() {
    let snapshot = testkit::snapshot!();
    let files = [
        ("Zoë Example_7_assignsubmission_file/a1.zip", scoring(100)),
        ("Zoë Example_8_assignsubmission_file_/a1.zip", scoring(95)),
        ("Bo_B Sample_9_assignsubmission_file_a1.zip", scoring(75)),
    ];
    let expected = [
        "7|Zoë Example|100|||Zoë Example_7_assignsubmission_file",
        "8|Zoë Example|95|||Zoë Example_8_assignsubmission_file_",
        "9|Bo_B Sample|75|||Bo_B Sample_9_assignsubmission_file_a1.zip",
    ];
    assert_rows(&files, &expected, &snapshot);
}

#[test]
fn brightspace() {
    let snapshot = testkit::snapshot!();
    let files = [
        ("41-900 - Ada Example - Mar 29, 2018 1205 PM - a1.zip", scoring(100)),
        ("41-900 - Ada Example - Mar 29, 2018 105 PM - a1 - Copy.zip", scoring(95)),
        ("42-900 - Bo Sample-Madeup - Apr 1, 2018 1215 AM - a1.zip", scoring(75)),
        ("index.html", b"<html>".into()),
    ];
    let expected = [
        "41|Ada Example|95||2018-03-29 13:05:00|41-900 - Ada Example - Mar 29, 2018 105 PM - a1 - Copy.zip",
        "42|Bo Sample-Madeup|75||2018-04-01 00:15:00|42-900 - Bo Sample-Madeup - Apr 1, 2018 1215 AM - a1.zip",
    ];
    assert_rows(&files, &expected, &snapshot);
}

#[test]
fn gradescope() {
    let snapshot = testkit::snapshot!();
    let metadata = "---
submission_1:
  :submitters:
  - :name: Ada Example
    :sid: 00123
  :created_at: &1 2026-04-26 17:34:00.861687000 Z
  :results:
    output: !binary |-
      aGk=
  :history:
  - :created_at: *1
submission_2:
  :submitters:
  - :name: Ada Example
    :sid: '00123'
  :created_at: 2026-04-26 10:00:00.000000000 -08:00
submission_3:
  :submitters:
  - {':name': 'Sample, Bo', ':sid': 456}
  - :name: Cy Madeup
    :sid:
    :email: cy@example.org
  :created_at: 2026-04-26 01:02:03.000000000 Z
submission_4:
  :submitters: []
  :created_at: 2026-04-26 01:02:03.000000000 Z
";
    let mut files = vec![("submission_metadata.yml".to_owned(), metadata.into())];
    for (folder, score) in [("1", 100), ("2/a1", 95), ("3", 75), ("4", 100)] {
        files.extend(
            unzip(&scoring(score))
                .into_iter()
                .map(|(name, bytes)| (format!("submission_{folder}/{name}"), bytes)),
        );
    }
    let files: Vec<(&str, Vec<u8>)> =
        files.iter().map(|(name, bytes)| (name.as_str(), bytes.clone())).collect();
    let expected = [
        "00123|Ada Example|95||2026-04-26 18:00:00|submission_2",
        "456|Sample, Bo|75||2026-04-26 01:02:03|submission_3",
        "cy@example.org|Cy Madeup|75||2026-04-26 01:02:03|submission_3",
    ];
    assert_rows(&files, &expected, &snapshot);
}

#[test]
fn a_plain_folder_in_which_a_bad_upload_costs_only_itself() {
    let snapshot = testkit::snapshot!();
    let files = [
        ("ada.zip", scoring(100)),
        ("bo/final/a1.zip", scoring(95)),
        ("cy.zip", zip(&[("../x", "")])),
        ("di.zip", pack("a2", "")),
        ("room_1_2_ed.zip", scoring(75)),
        ("notes.txt", b"hello".into()),
    ];
    let expected = [
        "ada||100|||ada.zip",
        "bo||95|||bo",
        "cy||0|||cy.zip",
        "di||0|||di.zip",
        "room_1_2_ed||75|||room_1_2_ed.zip",
    ];
    assert_rows(&files, &expected, &snapshot);
}

#[test]
fn what_is_no_export_is_refused() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    batch(&course, &[]).exits(2).record(&snapshot);
    batch(course.write("export", scoring(100)), &[]).exits(2).record(&snapshot);
    batch(course.write("export", "text"), &[]).exits(2).record(&snapshot);
}
