//! Drivers, checkers, programs and shares: what ordinary tests cannot grade.

use testkit::{Folder, Run, a1_decode};

use crate::{
    INSTRUCTOR, grade, grade_crate, instructor, pack, pack_crate, scores, smoke_tests, stack_course,
};

/// Grades a5's solution with these edits, each in whichever file has the text.
fn grade_a5(edits: &[(&str, &str)], format: &str) -> Run {
    grade_a5_in(Folder::course(), edits, format)
}

fn grade_a5_in(course: Folder, edits: &[(&str, &str)], format: &str) -> Run {
    let mut files =
        ["lib.rs", "main.rs"].map(|name| (name, course.read(&format!("reference/a5/src/{name}"))));
    for (old, new) in edits {
        let (_, text) = files.iter_mut().find(|(_, text)| text.contains(old)).unwrap();
        *text = text.replace(old, new);
    }
    course.write(
        "upload.zip",
        pack_crate("a5", &files.each_ref().map(|(name, text)| (*name, text.as_str()))),
    );
    instructor(&course, &["grade", "upload.zip", "--format", format])
}

#[test]
fn a_driver_is_not_fooled_by_an_equality_that_always_agrees() {
    let agrees = "impl PartialEq for FrameError { fn eq(&self, _: &Self) -> bool { true } }\n#[derive(Clone, Copy, Debug)]";
    let edits = [
        ("#[derive(Clone, Copy, Debug, PartialEq, Eq)]", agrees),
        ("Err(FrameError::Aborted));", "Err(FrameError::BadCheck));"),
    ];
    assert_eq!(scores(&grade_a5(&edits, "json").json())[..], [15.0, 15.0, 0.0, 8.0, 10.0, 5.0]);
}

#[test]
fn one_wrong_state_in_thousands_costs_points() {
    let snapshot = testkit::snapshot!();
    let edit = (
        "_ if self.is_escaped => {",
        "0x33 if self.is_escaped && self.bytes.len() == 19 => self.is_escaped = false,\n_ if self.is_escaped => {",
    );
    grade_a5(&[edit], "text").exits(1).record(&snapshot);
}

#[test]
fn a_driver_that_does_not_compile_fails_alone() {
    let snapshot = testkit::snapshot!();
    let run = grade_a5(
        &[("pub fn new(bytes: I)", "pub fn over(bytes: I)"), ("Frames::new", "Frames::over")],
        "text",
    );
    run.says("a5: 85.5 of 100").record(&snapshot);
    grade_a5(&[("pub fn crc8", "fn crc8")], "text").says("a5: 85 of 100").record(&snapshot);
}

#[test]
fn a_program_is_held_to_its_output_and_its_status() {
    let snapshot = testkit::snapshot!();
    grade_a5(&[("\"ok {}\"", "\"ok {} \\r\"")], "text").exits(0);
    grade_a5(&[("error: bad check", "error:\u{a0}bad check")], "text")
        .says("a5: 88 of 100")
        .record(&snapshot);
    grade_a5(&[("ExitCode::from(2)", "ExitCode::from(1)")], "text")
        .says("a5: 92 of 100")
        .record(&snapshot);
    grade_a5(&[("let is_quiet", "let broken: u8 = \"\"; let is_quiet")], "text")
        .says("a5: 80 of 100")
        .record(&snapshot);
    grade_a5_in(
        Folder::course().without_lines("a5"),
        &[("let is_quiet", "loop { println!(\"y\"); } let is_quiet")],
        "text",
    )
    .says("a5: 80 of 100");
}

#[test]
fn a_program_reads_data_files_and_trailing_space_counts_on_request() {
    let snapshot = testkit::snapshot!();
    let course = stack_course();
    let cat = "fn main() { for name in std::env::args().skip(1) { print!(\"{}\", std::fs::read_to_string(name).unwrap()) } }";
    course.write("student/st/src/main.rs", "fn main() {}").write("reference/st/src/main.rs", cat);
    course.write("student/st/a b.txt", "a \r\n").write("specs/st/hidden/c.txt", "c");
    course.edit("specs/st/spec.toml", "[[function]]", "[[program]]\nname = 'cat'\ntrailing_space = true\nsmoke = [{ args = ['a b.txt'], expect = \"a \\n\" }]\n[[function]]");
    course.edit("specs/st/hidden.toml", "[[group]]", "[[group]]\nfunction = 'cat'\nname = 'files'\npoints = 10\nvectors = [{ args = ['a b.txt'] }, { args = ['hidden/c.txt'] }]\n[[group]]");
    let library = course.read("reference/st/src/lib.rs");
    for (main, score) in
        [(cat.to_owned(), 110), (cat.replace(".unwrap()", ".unwrap().trim()"), 100)]
    {
        course.write("upload.zip", pack_crate("st", &[("lib.rs", &library), ("main.rs", &main)]));
        instructor(&course, &["grade", "upload.zip"]).says(&format!("st: {score} of 110"));
    }
    smoke_tests(&course, &["-a", "st", "cat"]).exits(1).record(&snapshot);
}

#[test]
fn several_answers_can_be_right() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let spec = "format = 1\ntitle = 'Latitude'\n\
        [[function]]\nsignature = 'fn factor(n: u32) -> u32'\nchecker = 'divides'\nhint = 'HINT'\nsmoke = [{ args = [6], expect = 2 }]\n\
        [[function]]\nsignature = 'fn tenth(x: f64) -> f64'\ntolerance = 1e-9\nsmoke = [{ args = [3], expect = 0.3 }]\n\
        [[function]]\nsignature = 'fn words(text: &str) -> Vec<String>'\nany_order = true\nsmoke = [{ args = ['a b'], expect = ['a', 'b'] }]";
    let group = |name: &str, inputs: &str| {
        format!("[[group]]\nfunction = '{name}'\nname = 'all'\npoints = 1\n{inputs}\n")
    };
    let hidden = [
        group("factor", "vectors = [{ args = [15] }, { args = [77] }]"),
        group("tenth", "inputs = { random = 50 }"),
        group("words", "inputs = { random = 50, alphabet = 'ab ' }"),
    ];
    let source = |factor: &str, tenth: &str, order: &str| {
        format!(
            "pub fn factor(n: u32) -> u32 {{ {factor} }} pub fn tenth(x: f64) -> f64 {{ {tenth} }} pub fn words(text: &str) -> Vec<String> {{ text.split(' ').map(String::from){order}.collect() }}"
        )
    };
    let checker = "pub fn divides(n: &u32, returned: &u32, _: &u32) -> Result<(), String> { if n % returned == 0 && (2..*n).contains(returned) { Ok(()) } else { Err(format!(\"{returned} is no proper factor\")) } }";
    course
        .write("specs/t/spec.toml", spec)
        .write("specs/t/hidden.toml", format!("format = 1\n{}", hidden.concat()))
        .write("specs/t/checkers.rs", checker);
    course.write(
        "reference/src/t.rs",
        source("(2..n).find(|it| n % it == 0).unwrap()", "x / 10.0", ""),
    );
    let try_with = |source: String| {
        course.write("student/src/t.rs", &source).write("upload.zip", pack("t", &source));
        (
            smoke_tests(&course, &["-a", "t", "--explain"]),
            instructor(&course, &["grade", "upload.zip"]),
        )
    };

    let (smoke, graded) = try_with(source(
        "(2..n).rfind(|it| n % it == 0).unwrap()",
        "x * 0.1",
        ".collect::<Vec<_>>().into_iter().rev()",
    ));
    smoke.exits(0).record(&snapshot);
    graded.exits(0);
    let (smoke, graded) = try_with(source("n", "x * 0.100001", ".skip(1)"));
    smoke.says("0 of 3").record(&snapshot).never_says("HINT");
    graded.says("t: 0 of 3").record(&snapshot).never_says("HINT");

    // This checker divides by what the student returns.
    let (smoke, graded) = try_with(source("0 * n", "x / 10.0", ""));
    for run in [smoke, graded] {
        run.exits(2).record(&snapshot);
    }
    course.write("specs/t/checkers.rs", checker.replace("if n %", "loop {} if n %"));
    try_with(source("n", "x / 10.0", "")).1.exits(2).record(&snapshot);
    course.write("specs/t/checkers.rs", "").write("specs/t/README.md", "");
    course.run(INSTRUCTOR, &["check", "-a", "t"]).exits(2).record(&snapshot);
}

#[test]
fn a_share_is_never_rounded_up_and_a_constant_gets_none() {
    let course = Folder::course();
    course.edit(
        "specs/a1/hidden.toml",
        "name = \"bit 7 set\"",
        "name = \"bit 7 set\"\ncredit = \"share\"",
    );
    for (body, points) in [
        ("if word == 0x81 { 99 } else { right::decode(word) }", 24.96),
        ("if word == 0x81 { loop {} } else { right::decode(word) }", 24.96),
        ("0 * word", 0.0),
    ] {
        assert_eq!(scores(&grade(&course, &a1_decode(body), "json").json())[3], points, "{body}");
    }
    let course = stack_course();
    course.edit(
        "specs/st/hidden.toml",
        "points = 40\ninputs = { random = 500, edges = true }",
        "points = 0.1\ncredit = 'share'\ninputs = { random = 500, edges = true }",
    );
    let nearly = course.read("reference/st/src/lib.rs").replace(
        "if self.items.len() == self.capacity",
        "if self.items.len() == self.capacity.min(11)",
    );
    grade_crate(&course, &nearly, &[]).exits(1).says("st: 60.09 of 60.1");
}

#[test]
fn check_says_what_an_author_of_drivers_has_overlooked() {
    let snapshot = testkit::snapshot!();
    let check = |file, old, new| {
        stack_course().edit(file, old, new).run(INSTRUCTOR, &["check", "-a", "st"])
    };
    let plain =
        "signature = 'fn push_then_drain(capacity: u8, items: &[u32]) -> (Vec<bool>, Vec<u32>)'";
    check("specs/st/spec.toml", "name = \"push_then_drain\"\ndriver = true", plain)
        .exits(1)
        .record(&snapshot);
    check("specs/st/spec.toml", "push_then_drain", "drain").exits(2).record(&snapshot);
    let lopsided =
        "credit = 'share'\nvectors = [{ args = [0, []] }, { args = [1, []] }, { args = [1, [1]] }]";
    check("specs/st/hidden.toml", "inputs = { random = 500, edges = true }", lopsided)
        .record(&snapshot);

    let course = stack_course();
    let types = "(Vec<bool>, Vec<u32>)";
    let checker = format!(
        "pub fn fits(_: &u8, items: &[u32], got: &{types}, _: &{types}) -> Result<(), String> {{ Err(format!(\"{{:?}}\", &items[..got.1.len()])) }}"
    );
    course.write("specs/st/checkers.rs", checker).edit(
        "specs/st/spec.toml",
        "driver = true",
        "driver = true\nchecker = 'fits'",
    );
    course.run(INSTRUCTOR, &["check", "-a", "st"]).exits(2).record(&snapshot);
}
