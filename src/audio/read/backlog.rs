//! Samples from a stream. Spans overlap, so what the next one may need again is kept.

use super::supply::Payload;
use std::io::{self, Read};

pub struct Backlog {
    frame_bytes: usize,
    bytes: Vec<u8>,
    /// The frame that they start at.
    first: u64,
}

impl Backlog {
    pub fn new(frame_bytes: usize) -> Self {
        Self { frame_bytes, bytes: Vec::new(), first: 0 }
    }

    /// The whole frames that have been read.
    pub fn reached(&self) -> u64 {
        self.first + (self.bytes.len() / self.frame_bytes) as u64
    }

    /// Gives whether the stream had that much.
    pub fn read_up_to(&mut self, end: u64, stream: &mut dyn Read) -> io::Result<bool> {
        let wanted = (end - self.first) * self.frame_bytes as u64 - self.bytes.len() as u64;
        Ok(stream.take(wanted).read_to_end(&mut self.bytes)? as u64 == wanted)
    }

    /// Removes the bytes after the last whole frame, and gives their number.
    pub fn drop_partial_frame(&mut self) -> usize {
        let extra = self.bytes.len() % self.frame_bytes;
        self.bytes.truncate(self.bytes.len() - extra);
        extra
    }

    /// All that has been read from frame `start` on. What is before that is let go.
    pub fn payload(&mut self, start: u64) -> Payload {
        let passed = start.min(self.reached()) - self.first;
        self.bytes.drain(..passed as usize * self.frame_bytes);
        self.first += passed;
        Payload::InMemory(self.bytes.clone())
    }
}
