//! What `hidden.toml` can say, and what happens when it has a mistake.

use testkit::{Folder, solution, windows_forms};

use crate::{grade, instructor, pack};

const SPEC: &str = "format = 1\ntitle = 'T'\n[[function]]\nsignature = 'fn f(n: i8) -> i8'\nsmoke = [{ args = [1], expect = 1 }]";
const HIDDEN: &str =
    "format = 1\n[[group]]\nfunction = 'f'\nname = 'g'\npoints = 1\ninputs = 'all'\n";
const RIGHT: &str = "pub fn f(n: i8) -> i8 { n }";

fn tiny_course(hidden: &str, upload: &str) -> Folder {
    let course = Folder::course();
    course.write("specs/t/spec.toml", SPEC).write("specs/t/hidden.toml", hidden);
    course.write("reference/src/t.rs", RIGHT).write("t.zip", pack("t", upload));
    course
}

#[test]
fn each_mistake_is_placed_and_has_a_remedy() {
    let snapshot = testkit::snapshot!();
    let course = tiny_course(HIDDEN, RIGHT);
    for (old, new) in [
        ("points", "point"),
        ("points = 1", "points = 0.0001"),
        ("points = 1", "points = -1"),
        ("'f'", "'h'"),
        ("inputs = 'all'", ""),
        ("'all'", "{ random = 0 }"),
        ("'all'", "'every'"),
        ("'all'", "{ rnage = [1, 2] }"),
        ("'all'", "{ range = [1, 200] }"),
        ("'all'", "{ range = [2, 1] }"),
        ("'all'", "{ range = [1, 2], flip = 1 }"),
        ("'all'", "{ range = [1, 2], random = 1 }"),
        ("'all'", "{ output_of = 'f' }"),
        ("'all'", "{ generator = 'few' }"),
        ("inputs", "requires = 'g'\ninputs"),
        ("inputs", "also_accept = [true]\ninputs"),
        ("[[group]]", "handout_crates = ['reference']\n[[group]]"),
    ] {
        course.write("specs/t/hidden.toml", HIDDEN.replacen(old, new, 1));
        instructor(&course, &["grade", "t.zip"]).exits(2).record(&snapshot);
    }
}

#[test]
fn points_add_exactly_and_never_round_up() {
    let snapshot = testkit::snapshot!();
    let group = |n| {
        format!(
            "[[group]]\nfunction = 'f'\nname = '{n}'\npoints = 0.1\nvectors = [{{ args = [{n}] }}]\n"
        )
    };
    let hidden = format!("format = 1\n{}", (0..10).map(group).collect::<String>());
    let course = tiny_course(&hidden, RIGHT);
    instructor(&course, &["grade", "t.zip"]).exits(0).says("t: 1 of 1 points");
    instructor(&course, &["grade", "t.zip", "--format=json"]).record(&snapshot);

    let course = tiny_course(
        &hidden.replacen("0.1", "0.001", 1).replacen("0.1", "99.199", 1),
        "pub fn f(n: i8) -> i8 { n.max(1) }",
    );
    instructor(&course, &["grade", "t.zip"]).exits(1).says("t: 99.999 of 100 points");
}

#[test]
fn the_smallest_input_is_the_nearest_to_zero() {
    let snapshot = testkit::snapshot!();
    let course = tiny_course(HIDDEN, "pub fn f(n: i8) -> i8 { n.clamp(-3, 9) }");
    instructor(&course, &["grade", "t.zip"]).record(&snapshot);
}

#[test]
fn random_inputs_depend_on_the_seed_alone() {
    let failing = |seed: u8| {
        let course = tiny_course(
            &HIDDEN.replace("'all'", &format!("{{ random = 1, seed = {seed} }}")),
            "pub fn f(_: i8) -> i8 { 0 }",
        );
        instructor(&course, &["grade", "t.zip", "--format=json"]).json()["functions"][0]["groups"]
            [0]["failure"]["call"]
            .clone()
    };
    // SplitMix64 starts with 0xe2.. from 0 and with 0x91.. from 1; the range starts at -128.
    assert_eq!((failing(0), failing(1)), ("f(98)".into(), "f(17)".into()));
}

#[test]
fn a_stated_answer_counts_over_the_references_with_a_warning() {
    let snapshot = testkit::snapshot!();
    let course = tiny_course(
        &HIDDEN.replace("inputs = 'all'", "vectors = [{ args = [5], expect = 6 }]"),
        RIGHT,
    );
    instructor(&course, &["grade", "t.zip"]).exits(1).record(&snapshot);
}

#[test]
fn it_may_be_saved_by_a_windows_editor() {
    let course = Folder::course();
    for (_, bytes) in windows_forms(&course.read("specs/a1/hidden.toml"), "#") {
        grade(course.write("specs/a1/hidden.toml", bytes), &solution("a1"), "text").exits(0);
    }
}
