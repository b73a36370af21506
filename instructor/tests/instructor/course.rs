//! The groups of a2 to a4 are fair to right solutions, and catch nearly right ones.

use testkit::{Folder, Run, solution};

use crate::{instructor, pack};

#[track_caller]
fn grade_edited(id: &str, old: &str, new: &str) -> Run {
    let course = Folder::course();
    assert!(solution(id).contains(old), "{old}");
    course.write("upload.zip", pack(id, solution(id).replace(old, new)));
    instructor(&course, &["grade", "upload.zip"]).never_says("does not compile")
}

#[test]
fn a_print_left_in_an_inner_loop_costs_nothing() {
    for (id, place, print) in [
        ("a3", "rest = if rest & 1", "dbg!(byte, rest, rest & 1);"),
        ("a4", "word[position - 1] = bit;", "println!(\"{word:?}\");"),
    ] {
        grade_edited(id, place, &format!("{print} {place}")).exits(0);
    }
}

#[test]
fn a_slip_that_shows_only_on_long_inputs_costs_points() {
    let counted =
        "(0..8).map(|n| (rows.iter().map(|row| row >> n & 1).sum::<u8>() % 2) << n).sum()";
    for (id, old, new) in [
        ("a2", "rows.iter().fold(0, |columns, row| columns ^ row)", counted),
        ("a2", "frame.chunks(GROUP + 1)", "frame[..frame.len() as u8 as usize].chunks(GROUP + 1)"),
        ("a3", "frame.split_last", "frame[..frame.len() as u8 as usize].split_last"),
        ("a4", "flipped > word.len()", "flipped > word.len() && word.len() < 64"),
    ] {
        grade_edited(id, old, new).exits(1);
    }
}
