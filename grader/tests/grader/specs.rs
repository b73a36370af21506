//! A mistake in a spec gets file, line, column and a remedy.

use testkit::Folder;

use crate::GRADER;

const SPEC: &str = r#"format = 1
title = "T"
[[function]]
signature = "fn decode(word: u8) -> u8"
smoke = [{ args = [1], expect = 2 }]
"#;

#[test]
fn each_mistake_is_placed_and_has_a_remedy() {
    let snapshot = testkit::snapshot!();
    let course = Folder::course();
    for (old, new) in [
        ("format = 1\n", ""),
        ("format = 1", "format = 2\nnew_key = 1"),
        ("title = ", "title = \u{a0}"),
        ("\"T\"", "“T”"),
        ("title", "titel"),
        ("\"T\"", "\"T"),
        ("expect", "expected"),
        (", expect = 2", ""),
        ("[1]", "[256]"),
        ("[1]", "[1.5]"),
        ("[1]", "[1, 2]"),
        ("= 2", "= \"2\""),
        ("{ args = [1], expect = 2 }", ""),
        ("word: u8", "word: Vec<Word>"),
        ("word: u8", "word: &mut [u8]"),
        ("-> u8", "-> u128"),
        (" -> u8", ""),
        ("word: u8", "u8"),
        ("smoke", "layout = { word = \"a b\" }\nsmoke"),
        ("smoke", "layout = { wrod = \"a\" }\nsmoke"),
        ("smoke", "domain = { word = [2, 9] }\nsmoke"),
        ("smoke", "smoke_bit = 8\nsmoke"),
        ("[[function]]", "[limits]\ncall_ms = 0\n[[function]]"),
    ] {
        course.write("specs/a1/spec.toml", SPEC.replacen(old, new, 1));
        course.run(GRADER, &[]).exits(2).record(&snapshot);
    }
}
