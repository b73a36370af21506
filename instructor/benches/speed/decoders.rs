//! Right solutions to a5's library, which differ in their names, their order and their code.

const CRCS: [&str; 3] = [
    "let mut ACC = 0u8;
    for BYTE in data {
        ACC ^= BYTE;
        for _ in 0..8 {
            ACC = if ACC & 0x80 == 0 { ACC << 1 } else { (ACC << 1) ^ 0x07 };
        }
    }
    ACC",
    "data.iter().fold(0, |ACC: u8, BYTE| (0..8).fold(ACC ^ BYTE, |ACC, _| (ACC << 1) ^ ((ACC >> 7) * 7)))",
    "let mut ACC = 0u16;
    for &BYTE in data {
        ACC ^= u16::from(BYTE);
        let mut left = 8;
        while left > 0 {
            ACC <<= 1;
            if ACC > 0xff {
                ACC ^= 0x107;
            }
            left -= 1;
        }
    }
    ACC as u8",
];
const PUSHES: [&str; 2] = [
    "match BYTE {
            FLAG => return self.END(),
            _ if self.ESC => {
                self.BUF.push(BYTE ^ FLIP);
                self.ESC = false;
            }
            ESCAPE => self.ESC = true,
            _ => self.BUF.push(BYTE),
        }
        None",
    "if BYTE == FLAG {
            return self.END();
        }
        if std::mem::replace(&mut self.ESC, false) {
            self.BUF.push(BYTE ^ FLIP);
        } else if BYTE == ESCAPE {
            self.ESC = true;
        } else {
            self.BUF.push(BYTE);
        }
        None",
];
const NEXTS: [&str; 2] = [
    "self.source.find_map(|BYTE| self.decoder.push(BYTE))",
    "loop {
            if let Some(frame) = self.decoder.push(self.source.next()?) {
                return Some(frame);
            }
        }",
];
/// Each placeholder in the code above, and the names that students choose for it.
const NAMES: [(&str, &[&str]); 5] = [
    ("ACC", &["rest", "crc", "remainder", "acc", "sum"]),
    ("BYTE", &["byte", "b", "next", "input", "octet", "value", "x"]),
    ("BUF", &["bytes", "buffer", "frame"]),
    (".ESC", &[".is_escaped", ".escape", ".pending", ".flip_next"]),
    ("END", &["finish", "end_frame", "flush", "take_frame", "complete"]),
];

pub fn library(student: usize) -> String {
    let pick = |choices: &[&'static str], every: usize| choices[student / every % choices.len()];
    let (crc, push, next) = (pick(&CRCS, 1), pick(&PUSHES, 3), pick(&NEXTS, 2));
    let escape_field = &pick(NAMES[3].1, 1)[1..];
    let mut items = [
        "pub const FLAG: u8 = 0x7e;\npub const ESCAPE: u8 = 0x7d;\npub const FLIP: u8 = 0x20;\npub const LONGEST: usize = 32;".into(),
        "#[derive(Clone, Copy, Debug, PartialEq, Eq)]\npub enum FrameError { Aborted, TooLong, BadCheck }".into(),
        format!("pub fn crc8(data: &[u8]) -> u8 {{\n    {crc}\n}}"),
        format!("#[derive(Default)]\npub struct Decoder {{ BUF: Vec<u8>, {escape_field}: bool }}"),
        format!(
            "impl Decoder {{
    pub fn new() -> Self {{ Self::default() }}
    pub fn push(&mut self, BYTE: u8) -> Option<Result<Vec<u8>, FrameError>> {{
        {push}
    }}
    fn END(&mut self) -> Option<Result<Vec<u8>, FrameError>> {{
        let mut old = std::mem::take(self);
        if old.ESC {{ return Some(Err(FrameError::Aborted)); }}
        let check = old.BUF.pop()?;
        if old.BUF.len() > LONGEST {{ return Some(Err(FrameError::TooLong)); }}
        Some(if crc8(&old.BUF) == check {{ Ok(old.BUF) }} else {{ Err(FrameError::BadCheck) }})
    }}
}}"
        ),
        format!(
            "pub struct Frames<I> {{ source: I, decoder: Decoder }}
impl<I: Iterator<Item = u8>> Frames<I> {{
    pub fn new(source: I) -> Self {{ Self {{ source, decoder: Decoder::new() }} }}
}}
impl<I: Iterator<Item = u8>> Iterator for Frames<I> {{
    type Item = Result<Vec<u8>, FrameError>;
    fn next(&mut self) -> Option<Self::Item> {{
        {next}
    }}
}}"
        ),
    ];
    let count = items.len();
    items.rotate_left(student % count);
    NAMES.iter().fold(items.join("\n\n"), |code, (placeholder, names)| {
        code.replace(placeholder, pick(names, 1))
    })
}
