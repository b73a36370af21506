//! What follows the PASS and FAIL lines.

use testkit::{Folder, a1_decode};

use crate::{GRADER, grade};

#[test]
fn the_first_failure_is_shown_bit_by_bit() {
    let run = grade(&a1_decode("word & 0x0f"), &[]).exits(1);
    let expected = "
decode(0x7d) returned 13, but 15 is expected.

            x  p3 p2 p1 v4 v3 v2 v1
  word      0  1  1  1  1  1  0  1

            -  -  -  -  v4 v3 v2 v1
  returned  0  0  0  0  1  1  0  1
  expected  0  0  0  0  1  1  1  1
  differs                     ^

Hint: Compute the parity bits again from the value bits. Those that differ
from the word's name the flipped bit: p1 and p2 name v1, p1 and p3 name v2,
p2 and p3 name v3, and all three name v4.

a1: 18 of 20 smoke tests passed. Add --explain to have every failure explained.
These are only smoke tests: grading tries many more inputs.
Next, edit and run: grader decode
";
    assert_eq!(run.err, expected);
}

#[test]
fn every_failure_can_be_explained_in_80_columns() {
    let run = Folder::course()
        .run(GRADER, &["--explain"])
        .says("compares bit 7 alone. Grading compares the whole");
    assert_eq!(run.err.matches("Hint:").count(), 15);
    assert!(run.err.lines().all(|line| line.chars().count() <= 80));
}

#[test]
fn long_values_are_shown_where_they_first_differ() {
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
    let run =
        run.says("index 150").says("The length is 199 and should be 200").says("bits 31 down to 0");
    assert!(run.out.contains("95 16 97") && run.out.contains("95 96 97"), "{}", run.out);

    let lines: Vec<&str> = run.err.lines().collect();
    let at = lines.iter().position(|line| line.starts_with("  differs")).unwrap();
    let column = lines[at].find('^').unwrap();
    assert_eq!((&lines[at - 2][column..][..2], &lines[at - 1][column..][..2]), ("16", "96"));
    assert!(lines.iter().all(|line| line.chars().count() <= 80), "{}", run.err);
}
