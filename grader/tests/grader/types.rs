//! Every supported type makes the round trip, and is shown as the spec wrote it.

use testkit::Folder;

use crate::GRADER;

/// A type, a value in TOML, and that value as it is shown.
const VALUES: &[(&str, &str, &str)] = &[
    ("u16", "0x00FF", "0x00FF"),
    ("u32", "0b101", "0b101"),
    ("u64", "18446744073709551615", "18446744073709551615"),
    ("usize", "0o17", "0o17"),
    ("i8", "-128", "-128"),
    ("i16", "-2", "-2"),
    ("i32", "2147483647", "2147483647"),
    ("i64", "-9223372036854775808", "-9223372036854775808"),
    ("isize", "-1", "-1"),
    ("bool", "true", "true"),
    ("f32", "0.1", "0.1"),
    ("f64", "nan", "NaN"),
    ("&f64", "-2", "-2.0"),
    ("[[u8; 2]; 1]", "[[1, 2]]", "[[1, 2]]"),
    ("Result<Box<str>, ()>", "{ Ok = 'a' }", r#"Ok("a")"#),
    ("Result<u8, Box<i8>>", "{ Err = -1 }", "Err(-1)"),
    ("std::collections::HashSet<u16>", "[256, 1, 7]", "{1, 7, 256}"),
    (
        "&std::collections::BTreeMap<char, bool>",
        "[['b', true], ['a', false]]",
        "{'a': false, 'b': true}",
    ),
    ("std::collections::HashMap<String, u8>", "{ b = 2, a = 1 }", r#"{"a": 1, "b": 2}"#),
    ("char", "'é'", "'é'"),
    ("&str", r#""a\n\u001b""#, r#""a\n\u{1b}""#),
    ("String", "''", r#""""#),
    ("&[u8]", "{ hex = '90 d2 0042' }", "[90 d2 00 42]"),
    ("Vec<u8>", "{ text = 'Hi' }", r#"b"Hi""#),
    ("Vec<u8>", "[0x1, 2]", "[0x1, 2]"),
    ("Option<Option<u8>>", "{ Some = 'None' }", "Some(None)"),
    ("Option<String>", "{ Some = 'None' }", r#"Some("None")"#),
    ("&'static [&'static str]", "['a', 'b']", r#"["a", "b"]"#),
    (
        "Vec<(i8, Option<&[char]>)>",
        "[[-1, { Some = ['x'] }], [0, 'None']]",
        "[(-1, Some(['x'])), (0, None)]",
    ),
];

#[test]
fn values_come_back_as_they_went() {
    let mut spec = "format = 1\ntitle = 'Types'\n".to_owned();
    let (mut source, mut expected) = (String::new(), String::new());
    let mut add = |signature: &str, body: &str, vector: &str, line: &str| {
        spec += &format!("[[function]]\nsignature = \"{signature}\"\nsmoke = [{vector}]\n");
        source += &format!("pub {signature} {{ {body} }}\n");
        expected += &format!("PASS: {line}\n");
    };
    for (index, (of, toml, shown)) in VALUES.iter().enumerate() {
        let vector = format!("{{ args = [{toml}], expect = {toml} }}");
        add(
            &format!("fn f{index}(it: {of}) -> {of}"),
            "it",
            &vector,
            &format!("f{index}({shown}): Checking {shown} == {shown}"),
        );
    }
    add(
        "fn bump(mut n: u8) -> u8",
        "n += 1; n",
        "{ args = [1], expect = 2 }",
        "bump(1): Checking 2 == 2",
    );
    add("fn none() -> u8", "7", "{ args = [], expect = 7 }", "none(): Checking 7 == 7");
    add(
        "fn three<'a>(a: &'a str, b: &str, c: bool) -> (bool, &'a str)",
        "(c, &a[b.len()..])",
        "{ args = ['abc', 'x', false], expect = [false, 'bc'] }",
        r#"three("abc", "x", false): Checking (false, "bc") == (false, "bc")"#,
    );

    let course = Folder::course();
    course.write("specs/t/spec.toml", spec).write("student/src/t.rs", source);
    assert_eq!(course.run(GRADER, &["-a", "t"]).exits(0).out, expected);
}
