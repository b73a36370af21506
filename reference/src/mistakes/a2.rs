//! Wrong solutions to a2. `specs/a2/hidden.toml` names each and gives its advice.

use crate::a2::*;

pub fn set_even(word: u8) -> u8 {
    set_odd_parity(word) ^ 0x80
}

pub fn check_even(word: u8) -> bool {
    !check_odd_parity(word)
}

pub fn bit_7_counted_and_replaced(word: u8) -> u8 {
    (word & 0x7f) | (u8::from(check_even(word)) << 7)
}

pub fn bit_7_counted_and_kept(word: u8) -> u8 {
    word | (u8::from(check_even(word)) << 7)
}

pub fn bit_7_never_cleared(word: u8) -> u8 {
    word | set_odd_parity(word)
}

pub fn odd_rows(rows: &[u8]) -> (Vec<u8>, u8, u8) {
    let (bits, columns, corner) = grid_parity(rows);
    (bits.iter().map(|bit| bit ^ 1).collect(), columns, corner)
}

pub fn columns_reversed(rows: &[u8]) -> (Vec<u8>, u8, u8) {
    let (bits, columns, corner) = grid_parity(rows);
    (bits, columns.reverse_bits(), corner)
}

/// The row bits and the column bits each add up to the corner, so together they add up to 0.
pub fn corner_always_zero(rows: &[u8]) -> (Vec<u8>, u8, u8) {
    let (bits, columns, _) = grid_parity(rows);
    (bits, columns, 0)
}

pub fn parity_in_bit_7(text: &str) -> Vec<u8> {
    encode_message(text).iter().map(|row| row.rotate_right(1)).collect()
}

pub fn short_group_without_parity(text: &str) -> Vec<u8> {
    let mut frame = encode_message(text);
    frame.truncate(text.len() + text.len() / 6);
    frame
}

pub fn parity_of_an_empty_group(text: &str) -> Vec<u8> {
    let mut frame = encode_message(text);
    frame.resize(text.len() + text.len() / 6 + 1, 0);
    frame
}

pub fn parity_never_reset(text: &str) -> Vec<u8> {
    let (mut frame, mut running) = (encode_message(text), 0);
    for parity in frame.chunks_mut(7).filter_map(<[u8]>::last_mut) {
        running ^= *parity;
        *parity = running;
    }
    frame
}

/// Decodes with a rule that gets a group, its odd rows and its odd columns, and mends or refuses.
fn decode_by(frame: &[u8], mend: fn(&mut [u8], &[usize], u8) -> bool) -> Option<String> {
    let mut text = String::new();
    for group in frame.chunks(7) {
        let (bits, columns, _) = grid_parity(group);
        let odd: Vec<usize> = (0..group.len()).filter(|&row| bits[row] == 1).collect();
        let (mut rows, clean) = (group.to_vec(), odd.is_empty() && columns == 0);
        if rows.len() == 1 || !(clean || mend(&mut rows, &odd, columns)) {
            return None;
        }
        text.extend(rows[..rows.len() - 1].iter().map(|row| char::from(row >> 1)));
    }
    Some(text)
}

pub fn nothing_corrected(frame: &[u8]) -> Option<String> {
    decode_by(frame, |_, _, _| false)
}

pub fn parity_byte_not_corrected(frame: &[u8]) -> Option<String> {
    decode_by(frame, |rows, odd, columns| {
        let one = odd.len() == 1 && odd[0] < rows.len() - 1 && columns.count_ones() == 1;
        one.then(|| rows[odd[0]] ^= columns).is_some()
    })
}

pub fn several_columns_corrected(frame: &[u8]) -> Option<String> {
    decode_by(frame, |rows, odd, columns| {
        (odd.len() == 1).then(|| rows[odd[0]] ^= columns).is_some()
    })
}

pub fn lone_byte_accepted(frame: &[u8]) -> Option<String> {
    match frame {
        [whole @ .., last] if frame.len() % 7 == 1 && last.count_ones() <= 1 => {
            decode_message(whole)
        }
        _ => decode_message(frame),
    }
}
