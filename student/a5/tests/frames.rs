use unframe::{Decoder, FrameError, Frames};

fn decode(stream: &[u8]) -> Vec<Result<Vec<u8>, FrameError>> {
    let mut decoder = Decoder::new();
    stream.iter().filter_map(|&byte| decoder.push(byte)).collect()
}

#[test]
fn a_clean_frame_gives_its_message() {
    assert_eq!(decode(&[0x48, 0x69, 0xeb, 0x7e]), [Ok(b"Hi".to_vec())]);
}

#[test]
fn an_escaped_flag_is_part_of_the_message() {
    assert_eq!(decode(&[0x7d, 0x5e, 0x7d, 0x5d, 0x7e]), [Ok(vec![0x7e])]);
}

#[test]
fn a_flipped_bit_is_noticed() {
    assert_eq!(decode(&[0x48, 0x68, 0xeb, 0x7e]), [Err(FrameError::BadCheck)]);
}

#[test]
fn flags_in_a_row_end_one_frame() {
    assert_eq!(decode(&[0x7e, 0x00, 0x7e, 0x7e]), [Ok(vec![])]);
}

#[test]
fn the_iterator_gives_each_frame() {
    let frames: Vec<_> = Frames::new([0x00, 0x7e, 0x7d, 0x7e, 0x48].into_iter()).collect();
    assert_eq!(frames, [Ok(vec![]), Err(FrameError::Aborted)]);
}
