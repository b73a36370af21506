use unframe::{Decoder, FrameError, Frames};

#[test]
fn two_decoders_keep_their_own_frames() {
    let (mut first, mut second) = (Decoder::new(), Decoder::new());
    assert_eq!((first.push(0x01), second.push(0x7d), first.push(0x07)), (None, None, None));
    assert_eq!(first.push(0x7e), Some(Ok(vec![0x01])));
    assert_eq!(second.push(0x7e), Some(Err(FrameError::Aborted)));
}

#[test]
fn a_stream_need_not_end() {
    let mut frames = Frames::new([0x01, 0x07, 0x7e].into_iter().cycle());
    assert_eq!(frames.nth(1000), Some(Ok(vec![0x01])));
}
