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
    let course = Folder::course();
    for (old, new, message) in [
        ("format = 1\n", "", "1:1: the version is missing. Start the file with `format = 1`"),
        ("format = 1", "format = 2\nnew_key = 1", "1:10: this program reads format 1"),
        (
            "title = ",
            "title = \u{a0}",
            "2:9: missing opening quote, expected `\"`. A special space",
        ),
        ("\"T\"", "“T”", "2:9: string values must be quoted, expected literal string. A special"),
        ("title", "titel", "2:1: unknown field `titel`, expected one of"),
        ("\"T\"", "\"T", "2:11:"),
        (
            "expect",
            "expected",
            "5:24: unknown field `expected`, expected one of `args`, `expect`, `stdin`, `status`. Fix the spelling",
        ),
        (", expect = 2", "", "5:10: missing field `expect`. Add it"),
        ("[1]", "[256]", "5:20: `256` does not fit `u8`. Write a whole number from 0 to 255"),
        ("[1]", "[1.5]", "5:20: `1.5` does not fit `u8`"),
        ("[1]", "[1, 2]", "5:19: `decode` takes 1 argument"),
        ("= 2", "= \"2\"", "5:33: `\"2\"` does not fit `u8`"),
        ("{ args = [1], expect = 2 }", "", "5:9: there is no smoke vector"),
        ("word: u8", "word: Vec<Word>", "4:13: the type `Word` is not supported"),
        ("word: u8", "word: &mut [u8]", "4:13: the type `&mut [u8]` is not supported"),
        ("-> u8", "-> u128", "4:13: the type `u128` is not supported"),
        (" -> u8", "", "4:13: only a returned value can be graded"),
        ("word: u8", "u8", "4:13: the signature needs `:`"),
        (
            "smoke",
            "layout = { word = \"a b\" }\nsmoke",
            "5:19: `word` has 8 bits, and this names 2",
        ),
        (
            "smoke",
            "layout = { wrod = \"a\" }\nsmoke",
            "5:19: `wrod` is not an integer of this function",
        ),
        ("smoke", "domain = { word = [2, 9] }\nsmoke", "6:19: this lies outside the `domain`"),
        ("smoke", "smoke_bit = 8\nsmoke", "5:13: the result has no such bit"),
        ("[[function]]", "[limits]\ncall_ms = 0\n[[function]]", "4:11: invalid value"),
    ] {
        course.write("specs/a1/spec.toml", SPEC.replacen(old, new, 1));
        course.run(GRADER, &[]).exits(2).says(&format!("specs/a1/spec.toml:{message}"));
    }
}
