//! Errors that no author foresaw: their roots, and what the wrong calls have in common.

use serde_json::{Value, json};
use testkit::{Folder, Run, a1_with, solution};

use crate::{batch, grade, instructor, pack, smoke_tests};

#[track_caller]
fn edited(id: &str, old: &str, new: &str) -> String {
    assert!(solution(id).contains(old), "{old}");
    solution(id).replace(old, new)
}

fn graded(course: &Folder, id: &str, source: &str, format: &str) -> Run {
    instructor(
        course.write("upload.zip", pack(id, source)),
        &["grade", "upload.zip", "--format", format],
    )
}

fn roots(report: &Value) -> Value {
    report["functions"].as_array().unwrap().iter().map(|it| it["carried_from"].clone()).collect()
}

/// `check_odd_parity` skips bit 0, and `decode_message` calls it.
fn skipping() -> String {
    let source = solution("a2")
        .replace("pub fn check_odd_parity", "fn unused")
        .replace("pub fn set_odd_parity", "fn also_unused");
    format!(
        "{source}\npub fn check_odd_parity(word: u8) -> bool {{ (word >> 1).count_ones() % 2 == 1 }}\n\
        pub fn set_odd_parity(word: u8) -> u8 {{ word & 0x7f | u8::from((word & 0x7f).count_ones() % 2 == 0) << 7 }}"
    )
}

#[test]
fn feedback_leads_with_the_root() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    graded(&course, "a2", &skipping(), "text").record(&snapshot);

    let before = graded(&course, "a2", &skipping(), "json").json();
    course.edit("specs/a2/hidden.toml", "format = 1", "format = 1\ncarried_percent = 50");
    let after = graded(&course, "a2", &skipping(), "json").json();
    let (score, lost) =
        (before["score"].as_f64().unwrap(), 95.0 - before["score"].as_f64().unwrap());
    assert_eq!(
        (after["score"].as_f64().unwrap(), &after["functions"][1]["score"]),
        (score + lost / 2.0, &json!(0))
    );

    course
        .write("export/ada.zip", pack("a2", skipping()))
        .write("export/bo.zip", pack("a2", skipping() + "\n"));
    batch(&course, &[]).exits(0);
    let page = course.read("out/report.html");
    let causes = page.split("id=\"causes\"").nth(1).unwrap().split("</section>").next().unwrap();
    assert_eq!(
        (causes.matches("<tr>").count(), causes.contains("exactly when bit 0 is set")),
        (2, true),
        "{causes}"
    );
}

#[test]
fn a_function_with_an_error_of_its_own_is_not_excused() {
    let course = Folder::course();
    let source = |secded: &str| {
        a1_with(&format!(
            "pub fn set_even_parity(word: u8) -> u8 {{ right::set_even_parity(word) ^ u8::from(word == 0x31) }}\n\
             pub fn create_mp_code_word(value: u8) -> u8 {{ right::create_mp_code_word(value) ^ u8::from(value == 2) }}\n\
             pub fn check_even_parity(word: u8) -> u8 {{ right::check_even_parity(word) ^ u8::from(word == 3) }}\n\
             pub fn create_secded_code_word(value: u8) -> u8 {{ check_even_parity(0); {secded} }}"
        ))
    };
    let report = |secded| grade(&course, &source(secded), "json").json();
    assert_eq!(
        roots(&report("set_even_parity(create_mp_code_word(value))"))[4],
        json!(["set_even_parity", "create_mp_code_word"])
    );
    assert_eq!(roots(&report("set_even_parity(create_mp_code_word(value)) & 0xfd"))[4], json!([]));

    let circle = "pub fn decode(word: u8) -> u8 { if word == 1 { decode_secded(2) + 1 } else { right::decode(word) } }\n\
        pub fn decode_secded(word: u8) -> u8 { if word == 1 { decode(1) } else { right::decode_secded(word) } }";
    assert_eq!(
        roots(&grade(&course, &a1_with(circle), "json").json()),
        json!([[], [], [], [], [], []])
    );
}

#[test]
fn patterns_say_what_is_wrong_and_for_which_inputs() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let p2 = "pub fn create_mp_code_word(v: u8) -> u8 { right::create_mp_code_word(v) ^ ((v >> 1 ^ v >> 2) & 1) << 5 }";
    grade(&course, &a1_with(p2), "text").record(&snapshot);
    let narrow = edited(
        "a4",
        "pub fn error_position",
        "pub fn error_position(word: &str) -> u32 { wide(word) & 0xff }\nfn wide",
    );
    graded(&course, "a4", &narrow, "text").record(&snapshot);
    graded(&course, "a3", &edited("a3", "pair.get(1).copied().unwrap_or(0)", "pair[1]"), "text")
        .record(&snapshot);

    let unmasked = "pub fn decode_secded(w: u8) -> u8 { match right::decode_secded(w) { v if v == 255 || w < 0x80 => v, _ => w & 15 } }";
    grade(&course, &a1_with(unmasked), "text").record(&snapshot).never_says("& 0x7f");
    let bytes = graded(
        &course,
        "a2",
        &edited(
            "a2",
            "pub fn set_odd_parity",
            "pub fn set_odd_parity(w: u8) -> u8 { own(w) | u8::from(w == 1) << 7 }\nfn own",
        ),
        "text",
    );
    bytes.record(&snapshot);
}

#[test]
fn a_diagnosis_is_seen_no_sooner_than_any_group_that_it_tells_of() {
    let course = Folder::course();
    course.edit("specs/a2/hidden.toml", "format = 1", "format = 1\nvisibility = 'visible'");
    let told = |course: &Folder| {
        let results = graded(course, "a2", &skipping(), "gradescope").json();
        let tests = results["tests"].as_array().unwrap().iter();
        let telling = tests.filter(|it| {
            ["exactly when", "only through"]
                .iter()
                .any(|words| it["output"].as_str().unwrap().contains(words))
        });
        telling
            .map(|it| it["visibility"].as_str().unwrap().to_owned())
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(told(&course), ["visible".to_owned()].into());
    course.edit(
        "specs/a2/hidden.toml",
        "name = \"all words\"",
        "name = \"all words\"\nvisibility = 'after_due_date'",
    );
    assert_eq!(told(&course), ["after_due_date".to_owned()].into());
}

#[test]
fn the_smoke_tests_explain_a_callee_before_its_caller() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let source = "pub fn check_even_parity(word: u8) -> u8 { helper(word) }\nfn helper(word: u8) -> u8 { decode(word) }\npub fn decode(_: u8) -> u8 { 77 }";
    let run =
        smoke_tests(course.write("student/src/a1.rs", a1_with(source)), &[]).record(&snapshot);
    assert!(run.err.trim_start().starts_with("decode("), "{}", run.err);
}

#[test]
fn points_come_back_through_any_attempt_but_not_through_a_stub() {
    let course = Folder::course();
    let entry = |name| {
        format!(
            "[[function]]\nsignature = 'fn {name}(n: u8) -> u8'\nsmoke = [{{ args = [0], expect = 0 }}]\n"
        )
    };
    let group = |name| {
        format!("[[group]]\nfunction = '{name}'\nname = 'all'\npoints = 50\ninputs = 'all'\n")
    };
    let source = |half| {
        format!(
            "pub fn half(n: u8) -> u8 {{ {half} }} pub fn quarter(n: u8) -> u8 {{ half(half(n)) }}"
        )
    };
    course.write(
        "specs/h/spec.toml",
        format!("format = 1\ntitle = 'H'\n{}{}", entry("half"), entry("quarter")),
    );
    course.write(
        "specs/h/hidden.toml",
        format!("format = 1\ncarried_percent = 50\n{}{}", group("half"), group("quarter")),
    );
    course.write("student/src/h.rs", source("n")).write("reference/src/h.rs", source("n / 2"));
    for (half, score) in [("n / 3", 25), ("n", 0), ("0", 0), ("todo!()", 0)] {
        assert_eq!(graded(&course, "h", &source(half), "json").json()["score"], score, "{half}");
    }
}
