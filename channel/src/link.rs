//! The network protocol of the lab. A connection carries one frame and one reply.
//!
//! A frame is a big-endian `u32` length and that many bytes. A reply is a status byte and a frame.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use grader::check_interrupt;

/// This is enough for any sentence, and small enough for a beginner's code to finish in time.
pub const MAX_FRAME_BYTES: usize = 4096;
/// How often waiting code checks for Ctrl-C.
pub const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// The first byte of a reply: what the server made of the frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// The frame needed no repair. It follows unchanged.
    Clean = 0,
    /// The repaired frame follows.
    Corrected = 1,
    BeyondRepair = 2,
    TooLarge = 3,
    /// The server's code did not return. The reason follows, as text.
    CodeFailed = 4,
}

/// A connection with a deadline for all its reads, so that a slow peer cannot keep it open forever.
pub struct Link {
    stream: TcpStream,
    deadline: Instant,
}

impl Link {
    pub fn new(stream: TcpStream, timeout: Duration) -> Result<Self> {
        stream.set_write_timeout(Some(timeout))?;
        Ok(Self { stream, deadline: Instant::now() + timeout })
    }

    /// Sends a frame, after the status if there is one. It uses a single write, so that Wireshark
    /// shows one packet.
    pub fn write(&mut self, status: Option<Status>, frame: &[u8]) -> Result<()> {
        let mut bytes = Vec::from_iter(status.map(|status| status as u8));
        bytes.extend((frame.len() as u32).to_be_bytes());
        bytes.extend(frame);
        self.stream.set_nonblocking(false)?;
        self.stream.write_all(&bytes).context("the connection was lost")
    }

    pub fn read_status(&mut self) -> Result<Status> {
        use Status::*;
        let mut byte = [0];
        self.fill(&mut byte)?;
        let mut all = [Clean, Corrected, BeyondRepair, TooLarge, CodeFailed].into_iter();
        all.find(|&status| status as u8 == byte[0]).context("the reply starts with no known status")
    }

    /// Reads a frame. Returns `None`, and leaves the frame unread, if it is too large.
    pub fn read_frame(&mut self) -> Result<Option<Vec<u8>>> {
        let mut length = [0; 4];
        self.fill(&mut length)?;
        let length = u32::from_be_bytes(length) as usize;
        if length > MAX_FRAME_BYTES {
            return Ok(None);
        }
        let mut frame = vec![0; length];
        self.fill(&mut frame)?;
        Ok(Some(frame))
    }

    /// Discards any remaining input, then closes. Closing with unread bytes would reset the
    /// connection, and the reply could be lost.
    pub fn close(mut self) {
        let _ = self.stream.shutdown(Shutdown::Write);
        while self.fill(&mut [0; MAX_FRAME_BYTES]).is_ok() {}
    }

    fn fill(&mut self, mut rest: &mut [u8]) -> Result<()> {
        // Poll instead of setting a read timeout, because Windows may lose data after a timeout.
        self.stream.set_nonblocking(true)?;
        while !rest.is_empty() {
            check_interrupt()?;
            if Instant::now() > self.deadline {
                bail!("the other end took too long");
            }
            match self.stream.read(rest) {
                Ok(0) => bail!("the other end hung up too early"),
                Ok(count) => rest = &mut rest[count..],
                Err(error) if should_retry(&error) => std::thread::sleep(POLL_INTERVAL / 10),
                Err(error) => return Err(error).context("the connection was lost"),
            }
        }
        Ok(())
    }
}

fn should_retry(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
