//! Shows a frame as it was encoded, damaged and echoed, with the differences marked.

/// This many bytes fit in 80 columns, in hex and in binary.
const HEX_BYTES_PER_LINE: usize = 21;
const BINARY_BYTES_PER_LINE: usize = 7;

/// Formats all bytes in hex, and then in binary the blocks in which something changed.
pub fn frames(encoded: &[u8], damaged: &[u8], echoed: Option<&[u8]>) -> String {
    let mut rows = vec![("encoded", encoded), ("damaged", damaged)];
    rows.extend(echoed.map(|echoed| ("echoed", echoed)));
    let hex = blocks(&rows, "hex", HEX_BYTES_PER_LINE, |byte| format!("{byte:02x}"));
    let binary = blocks(&rows, "binary", BINARY_BYTES_PER_LINE, |byte| format!("{byte:08b}"));
    let changed = binary.into_iter().filter(|block| block.contains('^'));
    hex.into_iter().chain(changed).collect()
}

/// Formats the rows in blocks of `bytes_per_line` bytes. A `^` marks each digit that differs from
/// the row above.
fn blocks(
    rows: &[(&str, &[u8])],
    base: &str,
    bytes_per_line: usize,
    digits: fn(&u8) -> String,
) -> Vec<String> {
    let longest = rows.iter().map(|(_, frame)| frame.len()).max().unwrap_or(0);
    let block = |start: usize| {
        let mut block =
            format!("Bytes {start} to {} in {base}:\n", longest.min(start + bytes_per_line) - 1);
        let mut above: Option<String> = None;
        for (label, frame) in rows {
            let bytes: Vec<String> =
                frame.iter().skip(start).take(bytes_per_line).map(digits).collect();
            let line = bytes.join(" ");
            let pairs = above.iter().flat_map(|above| above.chars()).zip(line.chars());
            let marks: String =
                pairs.map(|(old, new)| if old == new { ' ' } else { '^' }).collect();
            block += &format!("  {label:9}{line}\n");
            if marks.contains('^') {
                block += &format!("  {:9}{}\n", "", marks.trim_end());
            }
            above = Some(line);
        }
        block + "\n"
    };
    (0..longest).step_by(bytes_per_line).map(block).collect()
}
