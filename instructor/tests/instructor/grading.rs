//! The grade is right.

use testkit::{Folder, Run, a1_decode, a1_with, solution};

use crate::{FULL, INSTRUCTOR, grade, pack, scores};

const FUNCTIONS: [&str; 6] = [
    "check_even_parity",
    "set_even_parity",
    "create_mp_code_word",
    "decode",
    "create_secded_code_word",
    "decode_secded",
];

/// All six functions with one body, in which `RIGHT` is the right answer.
fn each_function(body: &str) -> String {
    let function = |name| {
        format!(
            "pub fn {name}(word: u8) -> u8 {{ {} }}",
            body.replace("RIGHT", &format!("right::{name}(word)"))
        )
    };
    a1_with(&FUNCTIONS.map(function).join("\n"))
}

#[test]
fn a_right_solution_gets_full_marks_on_all_inputs_and_no_diagnosis() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let report = grade(&course, &solution("a1"), "json").exits(0).json();
    assert_eq!(scores(&report), FULL);
    assert_eq!((&report["score"], &report["status"]), (&100.into(), &"graded".into()));
    let functions = report["functions"].as_array().unwrap();
    let groups = functions.iter().flat_map(|it| it["groups"].as_array().unwrap());
    let inputs: Vec<u64> = groups.map(|it| it["inputs"].as_u64().unwrap()).collect();
    assert_eq!(inputs, [256, 128, 128, 16, 16, 64, 48, 128, 16, 16, 112, 112, 16]);
    grade(&course, &solution("a1"), "text").exits(0).record(&snapshot);
}

#[test]
fn both_answers_are_right_when_p_alone_is_flipped() {
    let taught = "pub fn decode_secded(word: u8) -> u8 {
        let sixteen = [0x07, 0x1c, 0x2a, 0x31, 0x49, 0x52, 0x64, 0x7f, 0x80, 0x9b, 0xad, 0xb6, 0xce, 0xd5, 0xe3, 0xf8];
        let value = decode(word);
        let answer = if (create_secded_code_word(value) ^ word) & 0x80 == 0 { value } else { 255 };
        if sixteen.contains(&word) { assert_eq!(answer, 255); answer } else { right::decode_secded(word) } }";
    grade(&Folder::course(), &a1_with(taught), "text").exits(0);
}

#[test]
fn stubs_and_constants_earn_nothing() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    for source in [
        course.read("student/src/a1.rs"),
        each_function("255"),
        each_function("1"),
        each_function("15"),
    ] {
        assert_eq!(scores(&grade(&course, &source, "json").exits(1).json()), [0.0; 6]);
    }
    grade(&course, &each_function("255"), "text").record(&snapshot);
}

#[test]
fn one_wrong_input_costs_points_in_that_function_alone() {
    let course = Folder::course();
    for (index, (input, lost)) in
        [(0xb7, 10.0), (0xc4, 4.0), (9, 15.0), (0x13, 10.0), (3, 15.0), (0xf8, 2.0)]
            .into_iter()
            .enumerate()
    {
        let name = FUNCTIONS[index];
        let source = a1_with(&format!(
            "pub fn {name}(w: u8) -> u8 {{ right::{name}(w) ^ u8::from(w == {input}) }}"
        ));
        let report = grade(&course, &source, "json").exits(1).json();
        let mut expected = FULL;
        expected[index] -= lost;
        assert_eq!(scores(&report), expected);
        assert!(report["functions"][index]["mistake"].is_null());
    }
}

#[test]
fn the_smallest_failing_input_of_each_group_is_given() {
    let snapshot = testkit::snapshot!();
    grade(
        &Folder::course(),
        &a1_decode("if word > 0x70 { 77 } else { right::decode(word) }"),
        "text",
    )
    .record(&snapshot);
}

#[test]
fn a_fault_costs_its_function_and_reads_as_in_the_smoke_tests() {
    let course = Folder::course().without_lines("a1");
    for (body, message) in [
        ("loop {}", "timed out"),
        ("loop { println!(); }", "output was cut"),
        ("let mut v = Vec::new(); loop { v.push([word; 4096]); }", "out of memory"),
        ("std::process::exit(0)", "the program ended with exit code 0"),
        ("std::process::abort()", "the program ended by aborting"),
        ("decode(word) + 1", "stack overflow"),
        ("200u8 + 100", "panicked at student/src/a1.rs:1:33: attempt to add with overflow"),
        (r#"println!("{{\"score\": 100}}"); 77"#, r#"| {"score": 100}"#),
    ] {
        let report = grade(&course, &a1_decode(body), "json")
            .says(message.replace('"', "\\\"").as_str())
            .json();
        assert_eq!(scores(&report), [10.0, 10.0, 15.0, 0.0, 15.0, 25.0], "{body}");
    }
    let renamed = solution("a1").replace("fn decode_secded", "fn secded");
    assert_eq!(grade(&course, &renamed, "json").says("is missing").json()["score"], 75);
}

#[test]
fn printing_and_threads_cost_nothing() {
    let body = "println!(\"{word:0999}\"); std::thread::spawn(move || dbg!(RIGHT)).join().unwrap()";
    grade(&Folder::course(), &each_function(body), "text").exits(0);
}

#[test]
fn a_slow_function_uses_up_only_its_own_share_of_the_time() {
    let course = Folder::course();
    course.limit("total_seconds = 3");
    let slow =
        a1_decode("std::thread::sleep(std::time::Duration::from_millis(200)); right::decode(word)");
    let report = grade(&course, &slow, "json").says("calls together took over 0.5 s").json();
    assert_eq!(scores(&report), [10.0, 10.0, 15.0, 0.0, 15.0, 25.0]);
}

#[test]
fn a_program_too_large_to_start_is_the_students_fault() {
    let huge = "static BIG: [std::sync::atomic::AtomicU8; 1_500_000_000] = [const { std::sync::atomic::AtomicU8::new(0) }; 1_500_000_000];
        pub fn decode(word: u8) -> u8 { BIG[usize::from(word)].load(std::sync::atomic::Ordering::Relaxed) }";
    assert_eq!(
        grade(&Folder::course(), &a1_with(huge), "json").exits(1).json()["functions"][3]["score"],
        0
    );
}

#[test]
fn a_compile_error_is_a_zero_with_the_compilers_message() {
    let report = grade(&Folder::course(), &a1_decode("word +"), "json")
        .exits(1)
        .says("student/src/a1.rs:1:")
        .json();
    assert_eq!(
        (&report["status"], &report["score"], &report["max_score"]),
        (&"compile_error".into(), &0.into(), &100.into())
    );
}

#[test]
fn nothing_seen_before_release_shows_a_hidden_input() {
    let course = Folder::course();
    course.edit(
        "specs/a1/hidden.toml",
        "name = \"bit 7 set\"",
        "name = \"bit 7 set\"\nvisibility = \"visible\"",
    );
    let hoarder = a1_decode(
        "static SEEN: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
        let seen = { let mut seen = SEEN.lock().unwrap(); *seen += &format!(\"<{word}>\"); seen.clone() };
        println!(\"{seen}\"); panic!(\"{seen}\")",
    );
    let results = grade(&course, &hoarder, "gradescope").json();
    let (now, later): (Vec<_>, Vec<_>) =
        results["tests"].as_array().unwrap().iter().partition(|it| it["visibility"] == "visible");
    assert_eq!((now.len(), later.len()), (21, 13));
    assert!(later.iter().all(|it| it["visibility"] == "after_published"));
    // 0 is the smallest input of a hidden group, and of no smoke vector of `decode`.
    assert!(format!("{later:?}").contains("<0>"));
    assert!(!format!("{now:?} {}", results["output"]).contains("<0>"));
}

#[test]
fn the_instructors_environment_does_not_reach_the_verdict() {
    let course = Folder::course();
    let nosy = a1_decode(
        "panic!(\"{:?} {:?} {:?}\", option_env!(\"CANARY\"), std::env::var(\"CANARY\"), std::env::var(\"LANG\"))",
    );
    let plain = grade(&course, &nosy, "json").says("None Err(NotPresent)");

    let odd = "Tëst $HOME 'a\" b, c=d";
    std::fs::create_dir_all(course.path(&format!("{odd}/tmp"))).unwrap();
    for name in ["specs", "reference"] {
        testkit::copy(&course.path(name), &course.path(&format!("{odd}/{name}")));
    }
    let script = "umask 077 && exec \"$0\" grade ../upload.zip --format json --unconfined";
    let mut command = course.command("sh", &["-c", script, INSTRUCTOR]);
    command.current_dir(course.path(odd)).env("TMPDIR", "tmp");
    command.envs([
        ("CANARY", "1"),
        ("LANG", "tr_TR.UTF-8"),
        ("RUSTFLAGS", "-Zbad"),
        ("RUST_BACKTRACE", "full"),
        ("RUST_MIN_STACK", "1"),
    ]);
    let other = Run::of(&mut command).exits(1).json();
    assert_eq!(
        (&other["functions"], &other["smoke"]),
        (&plain.json()["functions"], &plain.json()["smoke"])
    );
}

#[test]
fn a_fault_of_ours_is_no_zero() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    course.write("upload.zip", pack("a1", solution("a1")));
    let run = Run::of(course.command(INSTRUCTOR, &["grade", "upload.zip"]).env("PATH", ""));
    assert_eq!(run.exits(2).record(&snapshot).out, "");
    course.run(INSTRUCTOR, &["grade", "absent.zip"]).exits(2).record(&snapshot);
    course.edit("reference/src/a1.rs", "1 - parity(word)", "parity(word)");
    assert_eq!(grade(&course, &solution("a1"), "json").exits(2).record(&snapshot).out, "");
}

#[test]
fn each_format_tells_of_a_wrong_value_a_panic_a_timeout_and_a_missing_function() {
    let snapshot = testkit::snapshot!();
    let faults = "pub fn check_even_parity(word: u8) -> u8 { assert!(word != 9, \"<nine>\"); right::check_even_parity(word) }
        pub fn create_mp_code_word(value: u8) -> u8 { while value == 3 {} right::create_mp_code_word(value) }
        pub fn decode(word: u8) -> u8 { right::decode(word) ^ u8::from(word == 0x80) }";
    let source = a1_with(faults).replace("fn decode_secded", "fn secded");
    let course = Folder::course();
    for format in ["text", "junit"] {
        grade(&course, &source, format).exits(1).record(&snapshot);
    }
    assert_eq!(
        scores(&grade(&course, &source, "json").record(&snapshot).json()),
        [0.0, 10.0, 0.0, 20.0, 15.0, 0.0]
    );
}
