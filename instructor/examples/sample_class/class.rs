//! A made-up class of a1, with right, wrong and broken work. The same size gives the same class.

use anyhow::Result;
use grader::{AssignmentId, Sources};

/// In the export's comment and in each row of the gradebook.
pub const MARK: &str = "Made-up section";
const FIRST_NAMES: [&str; 10] =
    ["Bit", "Byte", "Nibble", "Parity", "Zoë", "Carry", "Hex", "Octal", "Shift", "Mask"];
const LAST_NAMES: [&str; 7] =
    ["Example", "Sample", "Placeholder", "Madeup", "Fictional", "Notreal", "Testcase"];

pub fn is_made_up(file: &[u8]) -> bool {
    file.windows(MARK.len()).any(|bytes| bytes == MARK.as_bytes())
}

/// A linear congruential generator.
struct Dice {
    state: u64,
    slips: bool,
}

impl Dice {
    fn below(&mut self, sides: usize) -> usize {
        self.state = self
            .state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % sides
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// The wrong text one time in so many.
    fn slip<'a>(&mut self, one_in: usize, right: &'a str, wrong: &'a str) -> &'a str {
        if self.below(one_in) == 0 && self.slips { wrong } else { right }
    }

    fn shuffled(&mut self, mut parts: Vec<&str>, between: &str) -> String {
        let order: Vec<&str> =
            (0..parts.len()).map(|_| parts.remove(self.below(parts.len()))).collect();
        order.join(between)
    }
}

/// A student's own solution, which compiles. About half have a mistake.
pub fn solution(student: usize) -> String {
    written(student, true)
}

pub fn written(student: usize, slips: bool) -> String {
    let dice = &mut Dice { state: student as u64 ^ 0x5eed, slips };
    dice.below(2);
    let parity = dice.pick(&[
        "(bits.count_ones() % 2) as u8",
        "(bits.count_ones() & 1) as u8",
        "let mut ones = 0;\n    for n in 0..8 {\n        ones += bit(bits, n);\n    }\n    ones % 2",
        "let mut rest = bits;\n    let mut odd = 0;\n    while rest != 0 {\n        odd ^= rest & 1;\n        rest >>= 1;\n    }\n    odd",
        "let four = bits ^ (bits >> 4);\n    let two = four ^ (four >> 2);\n    (two ^ (two >> 1)) & 1",
    ]);
    let even = dice.pick(&[
        "1 - parity(word)",
        "parity(word) ^ 1",
        "if parity(word) == 0 { 1 } else { 0 }",
    ]);
    let check = dice.slip(20, even, "parity(word)");
    let counted = dice.slip(8, "low", "word");
    let [p1, p2, p3] = [["v1", "v2", "v4"], ["v1", "v3", "v4"], ["v2", "v3", "v4"]]
        .map(|it| dice.shuffled(it.into(), " ^ "));
    let word = dice.shuffled(vec!["(p3 << 6)", "(p2 << 5)", "(p1 << 4)", "value"], " | ");
    let masked = dice.slip(6, "(word & 0x7f)", "word");
    let table = dice.slip(8, "5 => 2,\n        6 => 4,", "5 => 4,\n        6 => 2,");
    let typo = format!("{} => {},", dice.pick(&[1, 2, 4, 7]), 3 + dice.below(13));
    let v4 = dice.slip(14, "7 => 8,", &typo);
    let double = dice.slip(7, "parity(word) == 0 && syndrome(word) != 0", "false");
    format!(
        "// Made-up student {student}\n\n\
         fn bit(word: u8, n: u8) -> u8 {{\n    (word >> n) & 1\n}}\n\n\
         fn parity(bits: u8) -> u8 {{\n    {parity}\n}}\n\n\
         pub fn check_even_parity(word: u8) -> u8 {{\n    {check}\n}}\n\n\
         pub fn set_even_parity(word: u8) -> u8 {{\n    let low = word & 0x7f;\n    low | (parity({counted}) << 7)\n}}\n\n\
         pub fn create_mp_code_word(value: u8) -> u8 {{\n    \
         let (v1, v2, v3, v4) = (bit(value, 0), bit(value, 1), bit(value, 2), bit(value, 3));\n    \
         let p1 = {p1};\n    let p2 = {p2};\n    let p3 = {p3};\n    {word}\n}}\n\n\
         fn syndrome(word: u8) -> u8 {{\n    ({masked} ^ create_mp_code_word(word & 0x0f)) >> 4\n}}\n\n\
         pub fn decode(word: u8) -> u8 {{\n    let flipped = match syndrome(word) {{\n        3 => 1,\n        \
         {table}\n        {v4}\n        _ => 0,\n    }};\n    (word & 0x0f) ^ flipped\n}}\n\n\
         pub fn create_secded_code_word(value: u8) -> u8 {{\n    set_even_parity(create_mp_code_word(value))\n}}\n\n\
         pub fn decode_secded(word: u8) -> u8 {{\n    if {double} {{\n        return 255;\n    }}\n    decode({masked2})\n}}\n",
        masked2 = dice.pick(&["word", "word & 0x7f"]),
    )
    .replace("syndrome(word) != 0", "syndrome(word & 0x7f) != 0")
}

pub fn pack(source: &str) -> Result<Vec<u8>> {
    let files = vec![("a1.rs".to_owned(), source.into())];
    package::pack(&Sources::new(&AssignmentId::new("a1")?, files)?, "made up")
}

/// A student's file and its name. Every kind of trouble turns up within the first 30 students.
pub fn upload(student: usize, stubs: &Sources) -> Result<(&'static str, Vec<u8>)> {
    let own = solution(student);
    let zip = match student % 100 {
        4 | 54 => package::pack(stubs, "made up")?,
        7 | 47 | 87 => pack(&own.replacen("0x7f;", "0x7f", 1))?,
        11 | 61 => return Ok(("a1.rs", own.into_bytes())),
        15 => package::zip_files([("a1/a1.rs", own.as_bytes())], "")?,
        18 => pack(&own.replace("return 255;", "loop {}").replace("if false", "if word == 0xfc"))?,
        21 | 71 => pack(&own.replace(
            "    (word & 0x0f) ^ flipped",
            "    println!(\"{word:08b}\");\n    (word & 0x0f) ^ flipped",
        ))?,
        23 | 73 => pack(&own.replace("set_even_parity(create_mp_code_word(value))", "todo!()"))?,
        26 => pack(
            &solution(student - 6)
                .replace("flipped", "wrong")
                .replace("low", "rest7")
                .replace("Made-up", "Not"),
        )?,
        _ => pack(&own)?,
    };
    Ok(("a1.zip", zip))
}

/// The first and the last.
pub fn name(student: usize) -> (&'static str, &'static str) {
    (FIRST_NAMES[student % FIRST_NAMES.len()], LAST_NAMES[student % LAST_NAMES.len()])
}
