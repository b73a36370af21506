//! These use your types, and report what they see. The grader calls them with many streams.

use unframe::{Decoder, FrameError, Frames};

fn named(frame: Result<Vec<u8>, FrameError>) -> Result<Vec<u8>, &'static str> {
    frame.map_err(|error| match error {
        FrameError::Aborted => "Aborted",
        FrameError::TooLong => "TooLong",
        FrameError::BadCheck => "BadCheck",
        #[allow(unreachable_patterns)]
        _ => "an error of your own",
    })
}

/// Pushes each byte into one decoder. Gives what came out, with the index of the byte that it came at.
pub fn push_each(stream: &[u8]) -> Vec<(usize, Result<Vec<u8>, &'static str>)> {
    let mut decoder = Decoder::new();
    let bytes = stream.iter().enumerate();
    bytes.filter_map(|(index, &byte)| Some((index, named(decoder.push(byte)?)))).collect()
}

/// Takes up to `count` frames from the iterator. Gives them, and how many bytes it has left unread.
pub fn take_frames(stream: &[u8], count: u8) -> (Vec<Result<Vec<u8>, &'static str>>, usize) {
    let mut bytes = stream.iter().copied();
    let frames = Frames::new(&mut bytes).take(count.into()).map(named).collect();
    (frames, bytes.count())
}
