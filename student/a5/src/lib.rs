//! Assignment a5: a streaming decoder for frames. The full text is `specs/a5/README.md`.

/// Ends a frame.
pub const FLAG: u8 = 0x7e;
/// Says that the next byte has had [`FLIP`] flipped.
pub const ESCAPE: u8 = 0x7d;
/// The bit that is flipped in an escaped byte.
pub const FLIP: u8 = 0x20;
/// The most bytes that a message may have.
pub const LONGEST: usize = 32;

/// Why a frame holds no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameError {
    /// The flag came directly after an escape.
    Aborted,
    /// The message has more than [`LONGEST`] bytes.
    TooLong,
    /// The last byte is not the CRC of the others.
    BadCheck,
}

/// Returns the CRC with the generator `1 0000 0111`.
///
/// `[0x48, 0x69]` gives `0xeb`.
pub fn crc8(data: &[u8]) -> u8 {
    todo!("the CRC of {data:02x?}")
}

/// Takes a stream byte by byte, and remembers the frame that is under way.
#[derive(Default)]
pub struct Decoder {
    // Your fields go here.
}

impl Decoder {
    /// Returns a decoder at the start of a frame.
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns a message or an error if this byte ends a frame, and `None` otherwise.
    pub fn push(&mut self, byte: u8) -> Option<Result<Vec<u8>, FrameError>> {
        todo!("take in {byte:#04x}")
    }
}

/// The frames in a stream of bytes.
pub struct Frames<I> {
    bytes: I,
    // Add what else you need.
}

impl<I: Iterator<Item = u8>> Frames<I> {
    /// Reads nothing yet.
    pub fn new(bytes: I) -> Self {
        Self { bytes }
    }
}

impl<I: Iterator<Item = u8>> Iterator for Frames<I> {
    type Item = Result<Vec<u8>, FrameError>;

    /// Reads bytes up to the end of the next frame, and no further.
    fn next(&mut self) -> Option<Self::Item> {
        todo!("read on from {:02x?}", self.bytes.next())
    }
}
