//! Plain samples on a pipe, whose true length shows only at its end.

use super::backlog::Backlog;
use super::supply::{Payload, Storage, Supply};
use crate::audio::bytes::{Fields, Stream, is_appended_tag, is_chunk_name};
use crate::audio::loss::{Losses, timecode};
use crate::error::{Error, Result};
use std::io::Read;
use std::ops::Range;

pub struct PipeSupply {
    stream: Stream,
    frame_bytes: usize,
    rate: u32,
    declared: Option<u64>,
    length: Option<u64>,
    backlog: Backlog,
}

impl PipeSupply {
    pub fn new(stream: Stream, storage: Storage) -> Self {
        let Storage { frame_bytes, rate, frames: declared, .. } = storage;
        Self {
            stream,
            frame_bytes,
            rate,
            declared,
            length: None,
            backlog: Backlog::new(frame_bytes),
        }
    }

    fn read_up_to(&mut self, end: u64, losses: &mut Losses) -> Result<()> {
        let end = end.min(self.declared.unwrap_or(end));
        let had_enough = self.backlog.read_up_to(end, &mut self.stream).map_err(Error::input)?;
        let reached = self.backlog.reached();
        if !had_enough || Some(reached) == self.declared {
            self.finish(reached, losses)?;
        }
        Ok(())
    }

    /// Checks that the audio ended where it should, and that nothing like audio follows it.
    fn finish(&mut self, length: u64, losses: &mut Losses) -> Result<()> {
        self.length = Some(length);
        // RIFF pads an odd size with one byte.
        let padding = length as usize % 2 * self.frame_bytes % 2;
        let is_short = self.declared.is_some_and(|declared| length < declared);
        if self.backlog.drop_partial_frame() > padding || is_short {
            losses.report(
                Some(length),
                format!("the audio is cut at {}", timecode(length, self.rate)),
            )?;
        }
        if let Some(count) = stray_bytes(&mut self.stream).map_err(Error::input)? {
            let what = format!(
                "{count} bytes follow the audio that the header declares, and are not rendered"
            );
            losses.report(Some(length), what)?;
        }
        Ok(())
    }
}

impl Supply for PipeSupply {
    fn take(&mut self, frames: Range<u64>, losses: &mut Losses) -> Result<Payload> {
        if self.length.is_none() {
            self.read_up_to(frames.end, losses)?;
        }
        Ok(self.backlog.payload(frames.start))
    }

    fn length(&self) -> Option<u64> {
        self.length
    }
}

/// Reads a pipe to its end, so that its writer is not cut off, and gives the size of what was left
/// unless that is padding or begins as a tag or a chunk does.
fn stray_bytes(stream: &mut Stream) -> std::io::Result<Option<u64>> {
    let mut start = Vec::new();
    stream.take(4096).read_to_end(&mut start)?;
    let count = start.len() as u64 + std::io::copy(stream, &mut std::io::sink())?;
    let harmless = match start.iter().position(|&byte| byte != 0) {
        Some(first) => {
            let (little, big) = (Fields::little(&start[first..]), Fields::big(&start[first..]));
            // Audio may spell a name by chance, so the size must fit too: as RIFF, as AIFF and
            // CAF, or as Wave64 writes it.
            let fits = little.unsigned(4, 4).min(big.unsigned(4, 4)) <= count
                || (24..=count).contains(&little.u64(16));
            first < 8 && (is_appended_tag(little.bytes) || (is_chunk_name(little.id(0)) && fits))
        }
        None => count < 4096,
    };
    Ok((count >= 8 && (!harmless || count > crate::limits::ADM_BYTES)).then_some(count))
}
