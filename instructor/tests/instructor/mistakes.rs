//! A known mistake is recognised by its answers, however it is written.

use testkit::{Folder, a1_with, solution};

use crate::{batch, grade, grades, pack};

#[test]
fn each_misunderstanding_is_named() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    let edited = |old: &str, new: &str| {
        assert!(solution("a1").contains(old));
        solution("a1").replace(old, new)
    };
    let by_cases = "pub fn decode(w: u8) -> u8 {
        let b = |n: u8| w >> n & 1 == 1;
        let (p1, p2, p3) = (b(4) ^ b(0) ^ b(1) ^ b(3), b(5) ^ b(0) ^ b(2) ^ b(3), b(6) ^ b(1) ^ b(2) ^ b(3));
        (w ^ if p1 && p2 && p3 { 8 } else if p1 && p2 { 1 } else if p1 && p3 { 4 } else if p2 && p3 { 2 } else { 0 }) % 16 }";
    let textbook = "pub fn create_mp_code_word(v: u8) -> u8 {
        let [a, b, c, d] = [v & 1, v >> 1 & 1, v >> 2 & 1, v >> 3];
        (a ^ b ^ d) + 2 * (a ^ c ^ d) + 4 * a + 8 * (b ^ c ^ d) + 16 * b + 32 * c + 64 * d }";
    for (source, function, name) in [
        (a1_with(by_cases), 3, "v2 and v3 swapped"),
        (
            edited("0b101 => 0b0010", "0b101 => 0b0100")
                .replace("0b110 => 0b0100", "0b110 => 0b0010"),
            3,
            "v2 and v3 swapped",
        ),
        (edited("1 - parity(word)", "parity(word)"), 0, "odd parity for even"),
        (edited("(parity(low) << 7) | low", "parity(low)"), 1, "the parity bit returned"),
        (edited("parity(low)", "parity(word)"), 1, "the incoming bit 7 not cleared"),
        (edited(">> 4) & 0b111", ">> 4)"), 3, "bit 7 not masked"),
        (edited("_ => 0,", "0 => 0, lone => lone,"), 3, "a value bit flipped when only one"),
        (edited("(word & VALUE_BITS) ^ flipped", "word ^ flipped"), 3, "the whole word returned"),
        (edited("parity(word) == 0 &&", "false &&"), 5, "double errors never reported"),
        (a1_with(textbook), 2, "parity bits at positions 1, 2 and 4"),
    ] {
        let report = grade(&course, &source, "json").json();
        let told = report["functions"][function]["mistake"]["name"].as_str().unwrap_or_default();
        assert!(told.starts_with(name), "{name}: {told}");
    }

    grade(&course, &a1_with(by_cases), "text").record(&snapshot);
    let results = grade(&course, &a1_with(by_cases), "gradescope").record(&snapshot).json();
    let told = results["tests"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|test| test.to_string().contains("swapped"));
    assert_eq!(
        told.map(|test| test["visibility"].as_str().unwrap()).collect::<Vec<_>>(),
        ["after_published"]
    );

    let nearly = by_cases.replace("let b =", "if w == 0xc3 { return 99; } let b =");
    grade(&course, &a1_with(&nearly), "text").exits(1).never_says("Known mistake");
}

#[test]
fn tolerance_and_order_apply_to_mistakes_further_answers_and_explanations() {
    let course = Folder::course();
    let source = |name: &str, body: &str| {
        format!("pub fn {name}(n: u8) -> Vec<f64> {{ let x = f64::from(n); {body} }}\n")
    };
    let spec = "format = 1\ntitle = 'Parts'\n[[function]]\nsignature = 'fn parts(n: u8) -> Vec<f64>'\n\
        tolerance = 1e-6\nany_order = true\nsmoke = [{ args = [6], expect = [2, 3] }]";
    let hidden = "format = 1\n[[group]]\nfunction = 'parts'\nname = 'all'\npoints = 10\ninputs = 'all'\n\
        also_accept = [[-1, -2]]\n\
        [[mistake]]\nname = 'a `<quarter>`'\nadvice = 'Halve it.'\nsolutions.parts = ['quarter']";
    course
        .write("specs/p/spec.toml", spec)
        .write("specs/p/hidden.toml", hidden)
        .write("specs/p/README.md", "parts")
        .write("student/src/p.rs", source("parts", "let _ = x; vec![]"))
        .write("reference/src/p.rs", source("parts", "vec![x / 3.0, x / 2.0]"))
        .write("reference/src/mistakes/p.rs", source("quarter", "vec![x / 3.0, x / 4.0]"));
    for (student, body) in [
        ("also", "if n == 9 { vec![-2.0000001, -1.0] } else { vec![x / 2.0, x / 3.0] }"),
        ("known", "vec![x / 4.0 + 1e-9, x / 3.0]"),
        ("other", "vec![x / 2.0 + 1e-9, x / 3.0 + 1.0]"),
    ] {
        course.write(&format!("export/{student}.zip"), pack("p", source("parts", body)));
    }
    batch(&course, &[]).exits(0);
    assert_eq!(grades(&course, &["score"]), ["10", "0", "0"]);
    let results: serde_json::Value =
        serde_json::from_str(&course.read("out/results.json")).unwrap();
    let function = |student: usize| &results["students"][student]["report"]["functions"][0];
    assert_eq!(function(1)["mistake"]["advice"], "Halve it.");
    assert!(function(2)["mistake"].is_null());
    let explanation = function(2)["groups"][0]["failure"]["explanation"].as_str().unwrap();
    assert!(explanation.contains("first difference is at index 1"), "{explanation}");

    // One student alone has the mistake, so it is a cause but not an identical wrong answer.
    let page = course.read("out/report.html");
    let section = |id: &str| page.split(id).nth(1).unwrap().split("</section>").next().unwrap();
    assert!(section("id=\"causes\"").contains("a <code>&lt;quarter&gt;</code>"));
    assert!(!section("id=\"causes\"").contains('`') && !section("id=\"wrong\"").contains("<tr>"));

    course.edit("specs/p/hidden.toml", "points = 10", "points = 20");
    batch(&course, &[]).exits(0).says("; 0 compiled");
    assert!(course.read("out/results.json").contains("Halve it."));
    course.edit("reference/src/mistakes/p.rs", "4.0", "5.0");
    batch(&course, &[]).exits(0);
    assert!(!course.read("out/results.json").contains("Halve it."));
}
