//! Assignment a2: two-dimensional parity.

/// Characters in a full group. Their column parities follow as one more byte.
const GROUP: usize = 6;

/// 1 if `bits` holds an odd number of ones: the XOR of all its bits.
fn parity(bits: u8) -> u8 {
    (bits.count_ones() % 2) as u8
}

/// The parity of each column. XOR works on all eight at once.
fn column_parities(rows: &[u8]) -> u8 {
    rows.iter().fold(0, |columns, row| columns ^ row)
}

/// The word, with bit 7 chosen to make its parity odd.
pub fn set_odd_parity(word: u8) -> u8 {
    let low = word & 0b0111_1111;
    if check_odd_parity(low) { low } else { low | 0b1000_0000 }
}

/// Whether the eight bits hold an odd number of ones.
pub fn check_odd_parity(word: u8) -> bool {
    parity(word) == 1
}

/// The even parity bit of each row, the byte of column parities, and the corner bit.
pub fn grid_parity(rows: &[u8]) -> (Vec<u8>, u8, u8) {
    let columns = column_parities(rows);
    (rows.iter().map(|&row| parity(row)).collect(), columns, parity(columns))
}

/// A byte for each character, with a byte of column parities after each group.
pub fn encode_message(text: &str) -> Vec<u8> {
    let mut frame = Vec::new();
    for group in text.as_bytes().chunks(GROUP) {
        let rows: Vec<u8> = group.iter().map(|&code| (code << 1) | parity(code)).collect();
        frame.extend(&rows);
        frame.push(column_parities(&rows));
    }
    frame
}

/// A group with its parity byte, after correcting one flipped bit.
fn corrected(group: &[u8]) -> Option<Vec<u8>> {
    let mut rows = group.to_vec();
    let odd_rows: Vec<usize> = (0..rows.len()).filter(|&at| check_odd_parity(rows[at])).collect();
    let odd_columns = column_parities(&rows);
    match (odd_rows.as_slice(), odd_columns.count_ones()) {
        ([], 0) => {}
        // The flipped bit lies where the two cross.
        (&[row], 1) => rows[row] ^= odd_columns,
        _ => return None,
    }
    Some(rows)
}

/// The text in a frame, after correcting one flipped bit in each group.
pub fn decode_message(frame: &[u8]) -> Option<String> {
    let mut text = String::new();
    for group in frame.chunks(GROUP + 1) {
        if group.len() == 1 {
            return None;
        }
        let mut rows = corrected(group)?;
        rows.pop(); // The column parities have done their job.
        text.extend(rows.iter().map(|row| char::from(row >> 1)));
    }
    Some(text)
}
