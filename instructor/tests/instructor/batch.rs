//! What a batch writes, and how it resumes and regrades.

use std::process::Stdio;

use testkit::{Background, Folder, Run, a1_decode, unzip, wait_until};

use crate::{INSTRUCTOR, batch, grades, instructor, pack, scoring};

/// Distinct uploads, of which every other one scores 95 and the rest 100.
fn class(size: usize) -> Folder {
    let course = Folder::course();
    for student in 0..size {
        let body = format!(
            "/* {student} */ right::decode(word) ^ u8::from(word == 0x80 && {student} % 2 == 1)"
        );
        course.write(&format!("export/s{student:02}.zip"), pack("a1", a1_decode(&body)));
    }
    course
}

#[test]
fn it_writes_tables_feedback_and_sources() {
    let snapshot = testkit::snapshot!();
    let course = class(2);
    course
        .write("export/bare.rs", a1_decode("77"))
        .write("export/broken.zip", pack("a1", "pub fn"));
    batch(&course, &[]).exits(0).record(&snapshot);
    for student in ["bare", "broken", "s00", "s01"] {
        let name = format!("out/feedback/{student}.txt");
        snapshot.add(&name, &course.read(&name));
    }
    assert_eq!(
        course.read("out/grades.csv"),
        "id,name,score,max_score,status,late,submitted,file,check_even_parity,set_even_parity,\
         create_mp_code_word,decode,create_secded_code_word,decode_secded\n\
         bare,,0,100,rejected,,,bare.rs,0,0,0,0,0,0\n\
         broken,,0,100,compile_error,,,broken.zip,0,0,0,0,0,0\n\
         s00,,100,100,graded,,,s00.zip,10,10,15,25,15,25\n\
         s01,,95,100,graded,,,s01.zip,10,10,15,20,15,25\n"
    );
    assert_eq!(
        course.read("out/feedback/s01.txt"),
        format!("s01\n\n{}", instructor(&course, &["grade", "export/s01.zip"]).out)
    );
    assert_eq!(course.read("out/sources/broken/a1.rs"), "pub fn");
    assert_eq!(course.read("out/starter/a1.rs"), course.read("student/src/a1.rs"));
    let results: serde_json::Value =
        serde_json::from_str(&course.read("out/results.json")).unwrap();
    assert_eq!(
        (&results["format"], &results["students"][3]["report"]["score"]),
        (&1.into(), &95.into())
    );

    std::fs::remove_file(course.path("export/broken.zip")).unwrap();
    batch(&course, &["--unverified"]).exits(0);
    assert_eq!(grades(&course, &["id", "score"]), ["bare|75", "s00|100", "s01|95"]);
    snapshot.add("bare.txt, with --unverified", &course.read("out/feedback/bare.txt"));
    assert!(
        !course.path("out/feedback/broken.txt").exists()
            && !course.path("out/sources/broken").exists()
    );
}

#[test]
fn a_killed_batch_resumes_to_the_same_grades() {
    let course = class(16);
    instructor(&course, &["batch", "export", "-o", "alone", "-j", "16"]).exits(0);

    course.write("tmp/.keep", "");
    let mut command =
        course.command(INSTRUCTOR, &["batch", "export", "-o", "out", "-j", "1", "--unconfined"]);
    let mut killed = Background(
        command.env("TMPDIR", course.path("tmp")).stderr(Stdio::null()).spawn().unwrap(),
    );
    let cached = |ending: &str| {
        let files = course
            .path("out/.cache")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|it| it.path());
        files.filter(|it| it.extension().is_some_and(|it| it == ending)).collect::<Vec<_>>()
    };
    wait_until(|| cached("observed").len() >= 6);
    killed.0.kill().unwrap();
    killed.0.wait().unwrap();
    // As a power cut might leave them.
    cached("observed").iter().for_each(|it| std::fs::write(it, "").unwrap());
    let mut programs = cached("program");
    // The largest is the reference with its known mistakes, which the summary does not count.
    programs.sort_by_key(|it| it.metadata().unwrap().len());
    programs.pop();
    let whole = std::fs::read(&programs[0]).unwrap();
    std::fs::write(&programs[0], &whole[..whole.len() / 2]).unwrap();

    batch(&course, &[]).exits(0).says(&format!("; {} compiled", 17 - programs.len() + 1));
    assert_eq!(course.read("out/grades.csv"), course.read("alone/grades.csv"));
    assert_eq!(grades(&course, &["score"]), ["100", "95"].repeat(8));
}

#[test]
fn a_change_to_vectors_or_points_regrades_without_compiling() {
    let course = class(2);
    batch(&course, &[]).says("; 3 compiled");
    course.edit("specs/a1/hidden.toml", "points = 10", "points = 0.1");
    batch(&course, &[]).says("; 0 compiled");
    assert_eq!(grades(&course, &["score", "max_score"]), ["90.1|90.1", "85.1|90.1"]);

    course.edit(
        "specs/a1/hidden.toml",
        "points = 5\ninputs = { range = [0x80",
        "points = 5\ninputs = { range = [0x81",
    );
    course.edit("specs/a1/spec.toml", "[0x6f]", "[0x5f]");
    batch(&course, &[]).says("; 0 compiled");
    assert_eq!(grades(&course, &["score"]), ["90.1", "90.1"]);

    course.edit(
        "reference/src/a1.rs",
        "pub fn decode(word: u8) -> u8 {",
        "pub fn decode(word: u8) -> u8 { if word == 0x81 { return 9; }",
    );
    batch(&course, &[]).says("; 0 compiled");
    assert_eq!(grades(&course, &["decode"]), ["20", "20"]);
}

#[test]
fn many_jobs_on_few_cores_change_no_verdict() {
    let course = Folder::course();
    course.limit("call_ms = 400");
    // Some tens of milliseconds of work, which takes far longer than the limit on a crowded core.
    let busy = "if word == 0x80 { for n in 0..8_000_000u32 { std::hint::black_box(n); } } right::decode(word)";
    for student in 0..16 {
        course.write(
            &format!("export/s{student}.zip"),
            pack("a1", a1_decode(&format!("/* {student} */ {busy}"))),
        );
    }
    batch(&course, &["-j", "16"]).exits(0);
    assert_eq!(grades(&course, &["score"]), ["100"; 16]);
}

#[test]
fn without_a_compiler_earlier_results_stay() {
    let snapshot = testkit::snapshot!();
    let course = class(1);
    batch(&course, &[]).exits(0);
    let before = course.read("out/grades.csv");
    Run::of(course.command(INSTRUCTOR, &["batch", "export", "-o", "out"]).env("PATH", ""))
        .exits(2)
        .record(&snapshot);
    assert_eq!(course.read("out/grades.csv"), before);
}

#[test]
fn a_fault_of_ours_leaves_a_row_without_a_score() {
    let snapshot = testkit::snapshot!();
    let course = class(1);
    batch(&course, &[]).exits(0);
    // A folder where the report is to go cannot be replaced, even by root.
    let reports = course.path("out/.cache").read_dir().unwrap().flatten().map(|it| it.path());
    for report in reports
        .filter(|it| std::fs::read_to_string(it).is_ok_and(|it| it.contains("\"right\":256")))
    {
        std::fs::remove_file(&report).unwrap();
        std::fs::create_dir(&report).unwrap();
    }
    batch(&course, &[]).exits(2).record(&snapshot);
    assert_eq!(grades(&course, &["id", "score", "status", "decode"]), ["s00||error|"]);
}

#[test]
fn files_that_are_not_a_batchs_are_never_replaced() {
    let snapshot = testkit::snapshot!();
    let course = class(1);
    course.write("out/sources/thesis.tex", "mine");
    batch(&course, &[]).exits(2).record(&snapshot);
    instructor(&course, &["batch", "export", "-o", "export/out"]).exits(2).record(&snapshot);
    assert_eq!(course.read("out/sources/thesis.tex"), "mine");
}

#[test]
fn names_and_ids_stay_text() {
    let course = Folder::course();
    let people = [
        ("00123", "Zoë \"Z\" Example, Jr."),
        ("../../x", "=1+1"),
        ("A", "<script>alert(1)</script>"),
        ("a", "\x1b[2J"),
    ];
    let mut metadata = String::new();
    for (index, (id, name)) in people.iter().enumerate() {
        metadata += &format!(
            "submission_{index}:\n  :submitters:\n  - :name: {}\n    :sid: '{id}'\n",
            serde_json::json!(name)
        );
        course.unpack(&scoring(100), &format!("export/submission_{index}"));
    }
    batch(course.write("export/submission_metadata.yml", metadata), &[]).exits(0);
    let expected = [
        "../../x|'=1+1",
        "00123|Zoë \"Z\" Example, Jr.",
        "A|<script>alert(1)</script>",
        "a|\\u{1b}[2J",
    ];
    assert_eq!(grades(&course, &["id", "name"]), expected);

    let feedback: std::collections::HashSet<String> =
        grader::files_under(&course.path("out/feedback"))
            .unwrap()
            .iter()
            .map(|name| name.to_lowercase())
            .collect();
    assert_eq!(feedback.len(), 4);
    assert!(!course.read("out/report.html").contains("<script>alert"));
    let strings = unzip(&course.bytes("out/grades.xlsx"))
        .into_iter()
        .find(|(name, _)| name == "xl/sharedStrings.xml");
    let strings = String::from_utf8(strings.unwrap().1).unwrap();
    assert!(strings.contains("<t>00123</t>") && strings.contains("<t>=1+1</t>"));
}

#[test]
fn the_table_is_safe_from_the_names_of_functions_and_files() {
    let course = Folder::course();
    for file in [
        "specs/a1/spec.toml",
        "specs/a1/hidden.toml",
        "student/src/a1.rs",
        "reference/src/a1.rs",
        "reference/src/mistakes/a1.rs",
    ] {
        course.write(file, course.read(file).replace("decode_secded", "score"));
    }
    let upload = pack("a1", course.read("reference/src/a1.rs"));
    batch(course.write("export/exampleada_11_500_a1;=2*3.zip", upload), &[]).exits(0);
    assert_eq!(
        grades(&course, &["score", "score_function", "file"]),
        ["100|25|exampleada_11_500_a1;'=2*3.zip"]
    );
}

#[test]
fn a_folder_serves_one_assignment_whatever_is_left_of_its_records() {
    let snapshot = testkit::snapshot!();
    let course = class(1);
    course.run(INSTRUCTOR, &["new", "next"]).exits(0);
    batch(&course, &[]).exits(0);
    // Reading this row would stop the run with another message.
    course.write("out/adjustments.csv", "id,score\ns00,none\n");
    let (results, record) = (course.read("out/results.json"), course.read("out/.written.json"));
    let refuses = |assignment: &str| {
        let files = || {
            grader::files_under(&course.path("out"))
                .unwrap()
                .into_iter()
                .map(|name| course.bytes(&format!("out/{name}")))
                .collect::<Vec<_>>()
        };
        let before = files();
        batch(&course, &["-a", assignment]).exits(2).record(&snapshot);
        assert!(files() == before);
    };
    for edited in [&results, "", &results.replace("\"a1\"", "\"next\"")] {
        course.write("out/results.json", edited);
        refuses("next");
    }
    for (name, text) in [("out/results.json", &results), ("out/.written.json", &record)] {
        course.write(name, text.replacen("\"format\":1", "\"format\":2", 1));
        refuses("a1");
        course.write(name, text);
    }

    let remove = |name: &str| std::fs::remove_dir_all(course.path(name)).unwrap();
    course.write("out/.written.json", "").write("out/results.json", "");
    refuses("next");
    remove("out/starter");
    course.write("out/results.json", &results[..60]);
    refuses("next");
    // Only the marker is left, as after a run that was killed.
    course.write("out/results.json", "");
    refuses("next");
    batch(course.write("out/adjustments.csv", ""), &[]).exits(0).record(&snapshot);

    course.write("out/.written.json", "").write("out/results.json", "");
    ["out/starter", "out/.cache"].into_iter().for_each(remove);
    refuses("a1");
}
