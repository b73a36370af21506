//! What follows the PASS and FAIL lines.

use testkit::{Folder, a1_decode};

use crate::{GRADER, grade};

#[test]
fn the_first_failure_is_shown_bit_by_bit() {
    let snapshot = testkit::snapshot!();
    grade(&a1_decode("word & 0x0f"), &[]).exits(1).record(&snapshot);
}

#[test]
fn every_failure_can_be_explained_in_80_columns() {
    let snapshot = testkit::snapshot!();
    let run = Folder::course().run(GRADER, &["--explain"]).record(&snapshot);
    assert!(run.err.lines().all(|line| line.chars().count() <= 80));
}

#[test]
fn long_values_are_shown_where_they_first_differ() {
    let snapshot = testkit::snapshot!();
    let hex: Vec<String> = (0..200).map(|byte| format!("{byte:02x}")).collect();
    let spec = format!(
        "format = 1\ntitle = 'T'\n[[function]]\nsignature = 'fn ramp() -> Vec<u8>'\n\
         smoke = [{{ args = [], expect = {{ hex = '{}' }} }}]\n\
         [[function]]\nsignature = 'fn wide() -> u64'\nsmoke = [{{ args = [], expect = 0x1 }}]",
        hex.join(" ")
    );
    let source =
        "pub fn ramp() -> Vec<u8> { (0..199).map(|b| if b == 0x96 { 0x16 } else { b }).collect() }
        pub fn wide() -> u64 { u64::MAX }";
    let course = Folder::course();
    course.write("specs/t/spec.toml", spec).write("student/src/t.rs", source);
    let run = course.run(GRADER, &["-a", "t", "--explain"]).exits(1);
    let run = run.record(&snapshot);
    assert!(run.out.contains("95 16 97") && run.out.contains("95 96 97"), "{}", run.out);

    let lines: Vec<&str> = run.err.lines().collect();
    let at = lines.iter().position(|line| line.starts_with("  differs")).unwrap();
    let column = lines[at].find('^').unwrap();
    assert_eq!((&lines[at - 2][column..][..2], &lines[at - 1][column..][..2]), ("16", "96"));
    assert!(lines.iter().all(|line| line.chars().count() <= 80), "{}", run.err);
}
