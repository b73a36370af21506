//! Grading a class of clones, beside the same work in zips.

use crate::classes::{course_with_class, watched_batch};
use crate::{INSTRUCTOR, class, side_by_side};

const STUDENTS: usize = 1000;
/// Zips are 0, and clones 1. Each goes first as often as the other, since a machine's speed drifts.
const ORDER: [usize; 8] = [0, 1, 1, 0, 1, 0, 0, 1];

/// Commits the source that lies in `work/$0` to a clone of the template. Only that file is checked
/// out, to save space.
const COMMIT: &str = r#"git clone -q --no-local --no-checkout template "clones/a1-$0"
    cp -r "work/$0/student" "clones/a1-$0" && cd "clones/a1-$0"
    git read-tree HEAD && git add student/src/a1.rs
    git -c user.name=bench -c user.email=bench@example.invalid commit -qm Solve"#;

pub fn clones() {
    println!("\nCold batches of {STUDENTS} right solutions to a1");
    let (course, author) = (course_with_class(STUDENTS, false), testkit::Folder::whole_course());
    let template = course.path("template").display().to_string();
    author.run(INSTRUCTOR, &["handout", "-a", "a1", "--git", &template]).exits(0);
    side_by_side(STUDENTS, |student, _| {
        course.write(&format!("work/{student}/student/src/a1.rs"), class::written(student, false));
        course.run("sh", &["-ec", COMMIT, &student.to_string()]).exits(0);
    });
    let mut totals = [0.0; 2];
    for (run, way) in ORDER.into_iter().enumerate() {
        let (folder, output) = (["export", "clones"][way], format!("out-{run}"));
        let (time, memory) = watched_batch(&course, &[folder, "-o", &output], STUDENTS);
        println!("  {folder:8}{time:6.1} s, own memory {memory}");
        totals[way] += time;
    }
    println!("  Clones take {:.2} times as long as zips", totals[1] / totals[0]);
}
