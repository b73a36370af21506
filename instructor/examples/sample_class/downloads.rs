//! The class as two platforms would hand it over. In each gradebook, the last two have no upload.

use anyhow::Result;
use grader::{Files, Sources};

use crate::class::{MARK, name, pack, solution, upload};

/// Added to a1's `hidden.toml`.
pub const POLICY: &str = r#"
[deadline]
due = 2026-03-02T23:59:00
time_zone = "America/New_York"
grace_minutes = 5
late_percent = [10, 25]

[attempts]
counts = "best"
"#;

fn is_late(student: usize) -> bool {
    student % 13 == 9
}

fn zip(files: &Files) -> Result<Vec<u8>> {
    package::zip_files(files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])), MARK)
}

/// The download and the gradebook. It says who is late, but not by how much.
pub fn canvas(students: usize, stubs: &Sources) -> Result<[Vec<u8>; 2]> {
    let mut gradebook =
        "Student,ID,SIS User ID,SIS Login ID,Section,A1 (12345)\n    Points Possible,,,,,100.00\n"
            .to_owned();
    let mut files = Files::new();
    for student in 0..students + 2 {
        let ((first, last), id) = (name(student), 1001 + student);
        gradebook += &format!("\"{last}, {first}\",{id},{student:06},student{student},{MARK},\n");
        if student < students {
            let ((file, bytes), late) =
                (upload(student, stubs)?, if is_late(student) { "_LATE" } else { "" });
            files.insert(
                format!(
                    "{}{late}_{id}_{}_{file}",
                    format!("{last}{first}").to_lowercase(),
                    50_000 + student
                ),
                bytes,
            );
        }
    }
    Ok([zip(&files)?, gradebook.into()])
}

/// The download, which has every attempt with its time, and a gradebook whose column is out of 20.
pub fn blackboard(students: usize, stubs: &Sources) -> Result<[Vec<u8>; 2]> {
    let mut gradebook =
        "Last Name,First Name,Username,Section,A1 [Total Pts: 20 Score] |12345\n".to_owned();
    let mut files = Files::new();
    for student in 0..students + 2 {
        let (first, last) = name(student);
        gradebook += &format!("{last},{first},student{student},{MARK},\n");
        let mut hand_in = |time: String, (file, bytes): (&str, Vec<u8>)| {
            let stem = format!("A1_student{student}_attempt_2026-03-{time}-00");
            files.insert(
                format!("{stem}.txt"),
                format!(
                    "Name: {first} {last} (student{student})\n\nFiles:\n\tFilename: {stem}_{file}\n"
                )
                .into(),
            );
            files.insert(format!("{stem}_{file}"), bytes);
        };
        let time = match student {
            _ if student >= students => continue,
            _ if is_late(student) => format!("0{}-09-30", 3 + student / 13 % 3),
            // Within the grace.
            2 => "03-00-02".into(),
            _ => format!("02-{:02}-{:02}", 10 + student % 13, student * 7 % 60),
        };
        hand_in(time, upload(student, stubs)?);
        if student == 3 {
            hand_in(
                "04-08-00".into(),
                ("a1.zip", pack(&format!("{}// Tidied up.\n", solution(student)))?),
            );
        }
    }
    Ok([zip(&files)?, gradebook.into()])
}

/// An extension, a correction, and the upload that came by mail, as a spreadsheet saves them.
pub fn adjustments(students: usize) -> String {
    let rows = [
        (22, "3/14/26 23:59,,,,Ill for a week"),
        (7, ",20,,,Only a semicolon was missing"),
        (students, ",,,mailed.zip,Sent by mail on time"),
    ];
    let rows = rows
        .iter()
        .filter(|(student, _)| *student <= students)
        .map(|(student, rest)| format!("student{student},{rest}\r\n"));
    format!("{MARK}\r\nid,due,add,score,file,note\r\n{}", rows.collect::<String>())
}
