//! A known mistake is recognised by its answers, however it is written.

use testkit::{Folder, a1_with, solution};

use crate::grade;

#[test]
fn each_misunderstanding_is_named() {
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

    grade(&course, &a1_with(by_cases), "text")
        .says("Known mistake in decode: v2 and v3 swapped")
        .says("p1 and p3 both cover v2");
    let results = grade(&course, &a1_with(by_cases), "gradescope").json();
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
