//! Assignment a5: a streaming decoder for frames.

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

/// The CRC with the generator `1 0000 0111`, from the highest bit of each byte down.
pub fn crc8(data: &[u8]) -> u8 {
    let mut rest = 0u8;
    for byte in data {
        rest ^= byte;
        for _ in 0..8 {
            rest = if rest & 0x80 == 0 { rest << 1 } else { (rest << 1) ^ 0x07 };
        }
    }
    rest
}

/// Takes a stream byte by byte, and remembers the frame that is under way.
#[derive(Default)]
pub struct Decoder {
    bytes: Vec<u8>,
    is_escaped: bool,
}

impl Decoder {
    /// A decoder at the start of a frame.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a message or an error if this byte ends a frame.
    pub fn push(&mut self, byte: u8) -> Option<Result<Vec<u8>, FrameError>> {
        match byte {
            // Taking the decoder leaves a new one, so no error reaches into the next frame.
            FLAG => return std::mem::take(self).finish(),
            _ if self.is_escaped => {
                self.bytes.push(byte ^ FLIP);
                self.is_escaped = false;
            }
            ESCAPE => self.is_escaped = true,
            _ => self.bytes.push(byte),
        }
        None
    }

    fn finish(mut self) -> Option<Result<Vec<u8>, FrameError>> {
        if self.is_escaped {
            return Some(Err(FrameError::Aborted));
        }
        let check = self.bytes.pop()?;
        Some(if self.bytes.len() > LONGEST {
            Err(FrameError::TooLong)
        } else if crc8(&self.bytes) != check {
            Err(FrameError::BadCheck)
        } else {
            Ok(self.bytes)
        })
    }
}

/// The frames in a stream of bytes.
pub struct Frames<I> {
    bytes: I,
    decoder: Decoder,
}

impl<I: Iterator<Item = u8>> Frames<I> {
    /// Reads nothing yet.
    pub fn new(bytes: I) -> Self {
        Self { bytes, decoder: Decoder::new() }
    }
}

impl<I: Iterator<Item = u8>> Iterator for Frames<I> {
    type Item = Result<Vec<u8>, FrameError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.bytes.find_map(|byte| self.decoder.push(byte))
    }
}
