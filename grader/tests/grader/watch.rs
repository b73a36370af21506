//! `--watch`.
#![cfg(unix)]

use std::fs::{self, File};

use testkit::{Background, Folder, a1_decode, solution, wait_until};

use crate::GRADER;

#[test]
fn each_save_gives_one_run_however_it_is_saved() {
    let course = Folder::course();
    let log = File::create(course.path("log")).unwrap();
    let mut command = course.command(GRADER, &["--watch"]);
    let mut watcher =
        Background(command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
    let await_run =
        |number: usize| wait_until(|| course.read("log").matches("Watching").count() >= number);

    await_run(1);
    course.write("student/src/a1.rs", a1_decode("0"));
    await_run(2);
    course.write("student/src/a1.rs.tmp", solution("a1"));
    fs::rename(course.path("student/src/a1.rs.tmp"), course.path("student/src/a1.rs")).unwrap();
    await_run(3);
    course.edit("specs/a1/spec.toml", "title", "titel");
    await_run(4);
    course.edit("specs/a1/spec.toml", "titel", "title");
    await_run(5);

    watcher.signal("INT");
    assert_eq!(watcher.0.wait().unwrap().code(), Some(130));
    let log = course.read("log");
    let results =
        log.lines().filter_map(|line| line.strip_prefix("a1: ").or(line.strip_prefix("error: ")));
    let results: Vec<&str> = results.map(|line| &line[..5]).collect();
    assert_eq!(results, ["5 of ", "16 of", "20 of", "specs", "20 of"]);
}
