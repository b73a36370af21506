//! A term's work: deadlines, attempts, adjustments and regrades.

use testkit::{Folder, windows_forms};

use crate::gradebooks::{class, fill, utf8};
use crate::{batch, exporting, grade, grades, scoring};

/// New York's clocks go forward at 02:00 on 8 March 2026.
pub const DEADLINE: &str = "[deadline]\ndue = 2026-03-07T23:59:00\ntime_zone = 'America/New_York'\ngrace_minutes = 5\nlate_percent = [10, 25]\n";
pub const HEADER: &str = "id,due,add,score,file,note\n";

pub fn with_policy(course: Folder, policy: &str) -> Folder {
    course.write("specs/a1/hidden.toml", course.read("specs/a1/hidden.toml") + policy);
    course
}

/// A Blackboard download. Each attempt has a username, a day and time in March, and a score.
pub fn timed(attempts: &[(&str, &str, u8)], policy: &str) -> Folder {
    let names: Vec<String> = attempts
        .iter()
        .map(|(id, time, _)| format!("A1_{id}_attempt_2026-03-{time}_a1.zip"))
        .collect();
    let files: Vec<(&str, Vec<u8>)> =
        names.iter().zip(attempts).map(|(name, it)| (name.as_str(), scoring(it.2))).collect();
    with_policy(exporting(&files), policy)
}

#[test]
fn lateness_is_counted_in_real_hours_from_the_deadline() {
    let snapshot = testkit::snapshot!();
    let times =
        ["07-23-59-00", "08-00-04-00", "08-00-04-01", "09-00-59-00", "09-00-59-01", "10-00-59-01"];
    let course = timed(
        &["a", "b", "c", "d", "e", "f"]
            .into_iter()
            .zip(times)
            .map(|(id, time)| (id, time, 100))
            .collect::<Vec<_>>(),
        DEADLINE,
    );
    batch(&course, &[]).exits(0).record(&snapshot);
    assert_eq!(
        grades(&course, &["score", "earned", "late", "minutes_late", "late_penalty"]),
        [
            "100|100|false|0|",
            "100|100|false|0|",
            "90|100|true|6|10",
            "90|100|true|1440|10",
            "75|100|true|1441|25",
            "0|100|true|2881|100"
        ]
    );
    let told = course.read("out/feedback/e.txt");
    assert!(told.contains("75 of 100"), "{told}");
    snapshot.add("feedback on a late upload", &told);

    let yaml = "submission_1:\n  :submitters:\n  - :name: Ada Example\n    :sid: '1'\n  :created_at: 2026-03-08 04:59:00.5 Z\n\
        submission_2:\n  :submitters:\n  - :name: Bo Sample\n    :sid: '2'\n  :created_at: 2026-03-07 21:30:00.0 -08:00\n";
    let files = [
        ("submission_metadata.yml", yaml.into()),
        ("submission_1/a1.zip", scoring(100)),
        ("submission_2/a1.zip", scoring(100)),
    ];
    let course = with_policy(exporting(&files), DEADLINE);
    batch(&course, &[]).exits(0);
    assert_eq!(grades(&course, &["score", "minutes_late"]), ["100|0", "90|31"]);
}

#[test]
fn a_deadline_that_could_mean_two_moments_is_refused() {
    let snapshot = testkit::snapshot!();
    for (old, new) in [
        ("03-07T23:59", "03-08T02:30"),
        ("03-07T23:59", "11-01T01:30"),
        ("T23:59:00", ""),
        ("New_York", "Gotham"),
        ("25]", "250]"),
    ] {
        grade(&with_policy(Folder::course(), &DEADLINE.replace(old, new)), "", "text")
            .exits(2)
            .record(&snapshot);
    }
}

#[test]
fn without_times_nothing_is_taken_off_and_the_late_are_listed() {
    let snapshot = testkit::snapshot!();
    let course =
        with_policy(class(&["exampleada_LATE_11_1_a1.zip", "samplebo_12_2_a1.zip"]), DEADLINE);
    batch(&course, &[]).exits(0).record(&snapshot).never_says("samplebo (12) as late");
    assert_eq!(grades(&course, &["score", "late"]), ["100|true", "95|false"]);
}

#[test]
fn the_best_attempt_is_the_best_after_its_penalty() {
    let snapshot = testkit::snapshot!();
    let attempts = [
        ("ada", "07-10-00-00", 95),
        ("ada", "08-10-00-00", 100),
        ("bo", "07-10-00-00", 75),
        ("bo", "08-10-00-00", 100),
        ("cy", "07-10-00-00", 75),
        ("cy", "20-10-00-00", 100),
    ];
    let course = timed(&attempts, DEADLINE);
    batch(&course, &[]).exits(0).record(&snapshot);
    assert_eq!(grades(&course, &["score"]), ["90", "90", "0"]);
    let course = with_policy(course, "[attempts]\ncounts = 'best'");
    batch(&course, &[]).exits(0).record(&snapshot).never_says("changed: bo");
    assert_eq!(
        grades(&course, &["score", "submitted"]),
        ["95|2026-03-07 10:00:00", "90|2026-03-08 10:00:00", "75|2026-03-07 10:00:00"]
    );
}

#[test]
fn adjustments_are_read_however_a_spreadsheet_saves_them() {
    let snapshot = testkit::snapshot!();
    let course = timed(&[("007", "13-12-00-00", 100), ("zoë", "07-12-00-00", 95)], DEADLINE);
    batch(&course, &[]).exits(0);
    assert_eq!(course.read("out/adjustments.csv"), HEADER);
    let plain = format!("{HEADER}007,2026-03-14 18:00,,,,Ill\nzoë,,-2.5,,,\"No name, again\"\n");
    let mut forms: Vec<Vec<u8>> = windows_forms(&plain, "")
        .into_iter()
        .filter(|it| it.0 != "Windows-1252")
        .map(|it| it.1)
        .collect();
    forms.push(plain.chars().map(|c| c as u8).collect());
    forms.push("sep=;\rID;Name;Due;Add;Score;File;Note;Approved by\r7;;14.03.2026 18:00;;;;Ill;me\r;;;;;;;\r ZOE\u{308} ;;;−2,50;;;No name, again\r".into());
    forms.push(
        "note\tadd\tid\tdue\nIll\t\t007\t3/14/26 6:00 PM\nNo name, again\t'-2.5\tzoë\t\n".into(),
    );
    for due in [
        "14-Mar-26 18:00",
        "\"March 14, 2026 6pm EDT\"",
        "2026-03-14T22:00:00Z",
        "46095.75",
        "14/03/26 18:00",
    ] {
        forms.push(plain.replace("2026-03-14 18:00", due).into());
    }
    for form in forms {
        batch(course.write("out/adjustments.csv", &form), &[]).exits(0).record(&snapshot);
        let expected = [
            "100||Extension until 2026-03-14 18:00 EDT: Ill",
            "92.5|-2.5|Taken off by your instructor: No name, again",
        ];
        assert_eq!(
            grades(&course, &["score", "adjustment", "reasons"]),
            expected,
            "{}",
            String::from_utf8_lossy(&form)
        );
        assert_eq!(course.bytes("out/adjustments.csv"), form);
    }
}

#[test]
fn a_note_is_read_in_the_code_page_of_its_language() {
    let snapshot = testkit::snapshot!();
    let course = timed(&[("ada", "07-12-00-00", 100)], "");
    let notes: [(&[u8], &str); 3] = [
        (b"\xc1\xee\xeb\xe5\xeb \xed\xe5\xe4\xe5\xeb\xfe", "Болел неделю"),
        (b"\x95\x61\x8b\x43\x82\xc5\x82\xb5\x82\xbd", "病気でした"),
        (b"Attest der \xc4rztin f\xfcr M\xe4rz", "Attest der Ärztin für März"),
    ];
    for (bytes, note) in notes {
        course.write("out/adjustments.csv", [b"id;note\r\nada;", bytes].concat());
        batch(&course, &[]).exits(0).record(&snapshot);
        assert_eq!(grades(&course, &["reasons"]), [format!("From your instructor: {note}")]);
    }
}

#[test]
fn no_zero_is_written_while_a_source_goes_unmentioned() {
    let snapshot = testkit::snapshot!();
    let right = || testkit::solution("a1").into_bytes();
    let files = [
        ("A1_ada_attempt_2026-03-07-10-00-00_a1.rs", right()),
        ("A1_ada_attempt_2026-03-20-10-00-00_a1.zip", scoring(100)),
        ("A1_bo_attempt_2026-03-07-10-00-00_a1.rs", right()),
        ("A1_bo_attempt_2026-03-07-10-00-00_a1.zip", scoring(75)),
        ("A1_cy_attempt_2026-03-07-10-00-00_a1.rs", right()),
        ("A1_di_attempt_2026-03-07-10-00-00_a1.rs", right()),
        ("A1_di_attempt_2026-03-07-10-00-00_a1.zip", crate::pack("a1", right())),
    ];
    let course = with_policy(exporting(&files), &format!("{DEADLINE}[attempts]\ncounts = 'best'"));
    batch(&course, &[]).record(&snapshot).never_says("decide: di");
    assert_eq!(grades(&course, &["score"]), ["0", "75", "0", "100"]);
}

#[test]
fn a_doubtful_row_stops_the_run_before_anything_is_written() {
    let snapshot = testkit::snapshot!();
    let course = timed(&[("ada", "07-12-00-00", 100), ("bo", "07-12-00-00", 95)], DEADLINE);
    for rows in [
        "bo,,1,,,\nadda,,5,,,",
        "ghost,,,80,,",
        "ada,4/5/2026,,,,",
        "ada,Monday 2026-03-14,,,,",
        "ada,14-Mar,,,,",
        "ada,2026-03-14 00:00:00,,,,",
        "ada,2026-03-14 18:00 CET,,,,",
        "ada,2025-03-14,,,,",
        "ada,2026-03-08 02:30,,,,",
        "ada,2026-03-14,,,,\n\nADA,2026-03-15,,,,",
        "ada,,5,,,\nada,,,80,,",
        "ada,,2,5,,",
        "ada,,10%,,,",
        "ada,,,-1,,",
        "ada,,,,lost.zip,",
        "ada,,,,adjustments.csv,",
        ",,5,,,",
    ] {
        batch(course.write("out/adjustments.csv", format!("{HEADER}{rows}")), &[])
            .exits(2)
            .record(&snapshot);
        assert_eq!(course.path("out").read_dir().unwrap().count(), 1, "{rows}");
    }
    batch(course.write("out/adjustments.csv", "id,extension\nada,2026-03-14"), &[])
        .exits(2)
        .record(&snapshot);
}

#[test]
fn a_student_with_no_upload_gets_a_score_a_file_or_on_request_a_zero() {
    let snapshot = testkit::snapshot!();
    let course = class(&["exampleada_11_1_a1.zip", "samplebo_12_2_a1.zip"]);
    course.write("out/mailed.rs", testkit::solution("a1"));
    course.write(
        "out/adjustments.csv",
        format!("{HEADER}cy,,,80,,Oral exam\n14,,,,mailed.rs,\nbo,,,,,Well done"),
    );
    let book = "Student,ID,SIS Login ID,A1 (1)\n    Points Possible,,,7.00\n\"Example, Ada\",11,ada,<7>\n\"Sample, Bo\",12,bo,<6.65>\n\
        \"Madeup, Cy\",13,cy,<5.6>\n\"Notreal, Di\",14,di,<7>\n\"Absent, Ed\",15,ed,<0>\n\"Excused, Flo\",16,flo,EX\n\"Oral, Gus\",17,gus,3\n";
    let flags = ["--scale", "--zero-missing"];
    fill(&course, book, utf8, &flags).record(&snapshot);
    assert_eq!(
        grades(&course, &["id", "score", "status", "file"])[2..],
        ["13|80|not_graded|", "14|100|graded|mailed.rs"]
    );
    snapshot.add("12.txt", &course.read("out/feedback/12.txt"));

    let waiting = with_policy(class(&["exampleada_11_1_a1.zip"]), DEADLINE);
    waiting.write("out/adjustments.csv", format!("{HEADER}bo,2026-03-14,,,,Ill"));
    let pair =
        "Student,ID,SIS Login ID,A1 (1)\n\"Example, Ada\",11,ada,<100>\n\"Sample, Bo\",12,bo,\n";
    fill(&waiting, pair, utf8, &["--zero-missing"]).record(&snapshot);

    // Ed may be in this group.
    course.write(
        "export",
        testkit::zip(&[
            ("exampleada_11_1_a1.zip", scoring(100)),
            ("team7_12_2_a1.zip", scoring(95)),
        ]),
    );
    fill(&course, &book.replace("<0>", ""), utf8, &flags).record(&snapshot);

    let course = exporting(&[("ada.zip", scoring(100))]);
    batch(course.write("out/adjustments.csv", "id,name,score\ncy,Cy Madeup,80"), &[]).exits(0);
    assert_eq!(grades(&course, &["id", "score"]), ["ada|100", "cy|80"]);
}

#[test]
fn a_regrade_says_who_moved_and_runs_only_what_could_differ() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    // The search for a line would make the logged calls again.
    course.edit("specs/a1/hidden.toml", "format = 1", "format = 1\nshow_line = false");
    let log = course.path("log");
    let logging = |name: &str| {
        format!(
            "pub fn {name}(word: u8) -> u8 {{ use std::io::Write; if word == 0x33 {{ let _ = std::fs::File::options().append(true).create(true).open({log:?}).map(|mut it| it.write(b\"{name} \")); }} right::{name}(word) ^ u8::from(word == 0x80) }}\n"
        )
    };
    course
        .write(
            "export/ada.zip",
            crate::pack("a1", testkit::a1_with(&(logging("decode") + &logging("set_even_parity")))),
        )
        .write("export/bo.zip", scoring(100));
    // Only unconfined can it keep a log.
    let rerun = || {
        course.write("log", "");
        let mut command =
            course.command(crate::INSTRUCTOR, &["batch", "export", "-o", "out", "--unconfined"]);
        #[cfg(target_os = "linux")]
        crate::confinement::take_layers_away(&mut command, &crate::confinement::ALL_LAYERS);
        (testkit::Run::of(&mut command).exits(0), course.read("log"))
    };
    assert_eq!(rerun().1, "set_even_parity decode ");
    rerun().0.record(&snapshot).never_says("changed:");

    course.edit("specs/a1/hidden.toml", "points = 6", "points = 1").edit(
        "specs/a1/hidden.toml",
        "points = 4",
        "points = 9",
    );
    let (run, log) = rerun();
    run.record(&snapshot).never_says("changed: bo");
    assert_eq!(log, "");
    assert!(course.read("out/report.html").contains("Since last run"));
    course.edit(
        "specs/a1/hidden.toml",
        "[0x80, 0xff] }\nvectors = [{ args = [0x80], expect = 0x00 }]",
        "[0x81, 0xff] }",
    );
    let (run, log) = rerun();
    run.record(&snapshot);
    assert_eq!(log, "set_even_parity ");
}

#[test]
fn junit_has_a_case_for_each_group_and_keeps_text_as_text() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let xml =
        grade(&course, &testkit::a1_decode("panic!(\"]]></failure>\\u{1}\\u{ffff}&\")"), "junit")
            .exits(1)
            .out;
    assert_eq!(
        [xml.matches("<testcase ").count(), xml.matches("</failure>").count()],
        [13, 4],
        "{xml}"
    );
    assert!(
        xml.contains("75 of 100")
            && xml.contains("tests=\"13\" failures=\"4\"")
            && !xml.contains(['\u{1}', '\u{ffff}'])
    );
    grade(&course, "fn (", "junit").exits(1).record(&snapshot);
}

#[test]
fn a_batch_names_a_doubtful_policy_an_unread_time_and_the_seconds_that_decide() {
    let snapshot = testkit::snapshot!();
    let files = [
        ("41-900 - Ada Example - 9 maaliskuuta 2026 1510 - a1.zip", scoring(100)),
        ("42-900 - Bo Sample - Mar 7, 2026 11_59_20 PM - a1.zip", scoring(100)),
    ];
    let policy = "[deadline]\ndue = 2026-03-07T23:59:00\ntime_zone = 'EST'\nlate_percent = [0.5]";
    let course = with_policy(exporting(&files), policy);
    batch(&course, &[]).exits(0).record(&snapshot);
    assert_eq!(
        grades(&course, &["score", "reasons"]),
        ["100|", "99.5|Late by 20 seconds (due 2026-03-07 23:59:00 EST): 0.5% off"]
    );
}

#[test]
fn a_zone_that_the_system_lacks_is_still_known() {
    let course = timed(&[("ada", "08-10-00-00", 100)], DEADLINE);
    // A database needs one zone to count as one, but its files are read only on demand.
    course.write("zones/Elsewhere", "TZif");
    let mut command =
        course.command(crate::INSTRUCTOR, &["batch", "export", "-o", "out", "--unconfined"]);
    testkit::Run::of(command.env("TZDIR", course.path("zones"))).exits(0);
    assert_eq!(grades(&course, &["score"]), ["90"]);
}
