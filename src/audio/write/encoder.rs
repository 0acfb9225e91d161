//! The traits by which a container is written.

use super::{Capabilities, OutputSpec};
use crate::error::Result;
use std::fs::File;

/// A kind of file that can be written.
pub trait WriteContainer: Sync {
    fn capabilities(&self) -> &'static Capabilities;

    /// Starts one file, of `frames` if the length is known beforehand.
    fn encoder(&self, spec: &OutputSpec, frames: Option<u64>) -> Box<dyn Encoder>;

    /// Starts the program that the encoder's bytes go through on their way to `output`, if one does.
    fn compressor(&self, _output: &File) -> Result<Option<Box<dyn Compressor>>> {
        Ok(None)
    }
}

/// Takes a header with no length and then audio, in order, as a pipe would.
pub trait Compressor: Send {
    fn write(&mut self, bytes: &[u8]) -> Result<()>;

    /// `header` has the length, and replaces the first.
    fn finish(&mut self, header: &[u8], frames: u64) -> Result<()>;
}

/// The bytes of one file. A container of plain samples needs only [`Self::header`].
pub trait Encoder: Sync {
    /// Everything before the audio. It is asked for before the audio and again after it, and its
    /// length must not change. `frames` is `None` where a pipe cannot know.
    fn header(&self, spec: &OutputSpec, frames: Option<u64>) -> Result<Vec<u8>>;

    /// The coded blocks of little-endian samples that start on a block. Called in any order.
    fn encode(&self, _spec: &OutputSpec, _first_frame: u64, _pcm: &[u8]) -> Vec<Vec<u8>> {
        Vec::new()
    }

    /// Takes note of the same samples and their blocks, in order of time.
    fn record(&self, _pcm: &[u8], _blocks: &[Vec<u8>]) {}

    /// The checksum of what has been recorded, in a container that stores one. It is asked for once,
    /// before the last header.
    fn signature(&self) -> Option<[u8; 16]> {
        None
    }

    /// What follows audio of this size.
    fn trailer(&self, _spec: &OutputSpec, _audio_bytes: u64) -> Vec<u8> {
        Vec::new()
    }
}
