//! Groups with `extra = true`, in every output.

use testkit::{Folder, a1_decode, solution};

use crate::{INSTRUCTOR, batch, grade, grades, pack};

/// a1, in which the 5 points for ignoring bit 7 in `decode` are extra credit. The maximum is 95.
fn course() -> Folder {
    let course = Folder::course();
    let group = "name = \"bit 7 set\"\n";
    course.edit("specs/a1/hidden.toml", group, &format!("{group}extra = true\n"));
    course
}

fn without_the_extra() -> String {
    a1_decode("if word == 0x80 { 1 } else { right::decode(word) }")
}

#[test]
fn missing_extra_credit_is_no_failure_and_earning_it_hides_none() {
    let (course, snapshot) = (course(), testkit::snapshot!());
    grade(&course, &solution("a1"), "text").exits(0).says("100 of 95 points, with 5 of extra");
    grade(&course, &without_the_extra(), "text").exits(0).says("95 of 95").record(&snapshot);
    let junit = grade(&course, &without_the_extra(), "junit").exits(0).never_says("<failure");
    assert_eq!(junit.out.matches("<skipped").count(), 1);

    let results = grade(&course, &solution("a1"), "gradescope").exits(0).json();
    let sum = |field: &str| -> f64 {
        results["tests"].as_array().unwrap().iter().filter_map(|test| test[field].as_f64()).sum()
    };
    assert_eq!((sum("score"), sum("max_score")), (100.0, 95.0));

    course.edit("specs/a1/hidden.toml", "extra = true\npoints = 5", "extra = true\npoints = 50");
    let other_slip = testkit::a1_with("pub fn decode_secded(_: u8) -> u8 { 77 }");
    grade(&course, &other_slip, "text").exits(1).says("120 of 95");
    course.run(INSTRUCTOR, &["check", "-a", "a1"]).exits(0).says("20+50");
}

#[test]
fn a_batch_says_where_the_platform_would_skip_the_grade() {
    let (course, snapshot) = (course(), testkit::snapshot!());
    course
        .write("export/Ada Example_1_assignsubmission_file/a1.zip", pack("a1", solution("a1")))
        .write("export/Bo Sample_2_assignsubmission_file/a1.zip", pack("a1", without_the_extra()))
        .write(
            "book.csv",
            "Identifier,Full name,Grade,Maximum Grade\n\
             Participant 1,Ada Example,,19\nParticipant 2,Bo Sample,,19\n",
        );
    batch(&course, &["--gradebook", "book.csv", "--scale"]).exits(0).record(&snapshot);
    assert_eq!(grades(&course, &["score", "max_score", "extra_credit"]), ["100|95|5", "95|95|0"]);
    let book = course.read("out/gradebook.csv");
    assert!(book.contains("Ada Example,20,19") && book.contains("Bo Sample,19,19"), "{book}");
    batch(&course, &[]).exits(0).says("1 score above the maximum. Moodle's import skips");
}

#[test]
fn regular_points_cannot_depend_on_extra_credit() {
    let course = course();
    let more = "[[group]]\nfunction = 'decode'\nname = 'x'\npoints = 1\nextra = true\ninputs = 'all'\n\
        [[group]]\nfunction = 'decode'\nname = 'y'\npoints = 1\nrequires = 'x'\ninputs = 'all'\n";
    course.write("specs/a1/hidden.toml", course.read("specs/a1/hidden.toml") + more);
    grade(&course, "", "text").exits(2).says("`x` is extra credit");
}
