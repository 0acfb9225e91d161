//! Cuts a FLAC stream into frames, checking each one's CRC and its place in time.

use super::{StreamInfo, crc8, crc16};
use crate::audio::bytes::{Fields, Stream};
use crate::audio::{Loss, timecode};
use crate::error::{Error, Result};
use std::io::Read;
use std::ops::Range;

const LONGEST_HEADER: usize = 16;
/// In a stream of unknown length, a jump further than this is a false header, not lost audio.
const LONGEST_GAP_SECONDS: u64 = 3600;

/// One whole FLAC frame.
pub struct Packet {
    /// The audio frames that it holds.
    pub frames: Range<u64>,
    pub bytes: Vec<u8>,
}

pub struct Splitter {
    info: StreamInfo,
    stream: Stream,
    buffer: Vec<u8>,
    /// The start of what is unread in `buffer`.
    at: usize,
    ended: bool,
    /// The audio frame that should come next.
    position: u64,
    /// No frame is longer than this.
    reach: usize,
}

impl Splitter {
    pub fn new(info: StreamInfo, stream: Stream) -> Self {
        let verbatim = info.block_frames * info.channels * (info.sample_bytes() + 1);
        let reach = info.largest_frame_bytes.clamp(2 * verbatim, 16 * verbatim) + 1024;
        Self { info, stream, buffer: Vec::new(), at: 0, ended: false, position: 0, reach }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next good frame. Whatever is missing before it, or before the end, is a loss.
    pub fn next(&mut self, mut losses: Option<&mut Vec<Loss>>) -> Result<Option<Packet>> {
        let mut skipped_bytes = 0;
        loop {
            self.fill()?;
            let rest = &self.buffer[self.at..];
            let place = || timecode(self.position, self.info.rate);
            if rest.is_empty() {
                let lost = match self.info.frames {
                    Some(total) if total > self.position => Some(format!(
                        "the file is cut or damaged at {}, and {} of its {total} frames are missing",
                        place(),
                        total - self.position
                    )),
                    Some(total) if total < self.position => Some(format!(
                        "the header declares {total} frames, but the audio goes on to {}",
                        place()
                    )),
                    None if skipped_bytes > 0 => {
                        Some(format!("the file is cut or damaged at {}", place()))
                    }
                    _ => None,
                };
                return lost
                    .map_or(Ok(()), |what| Loss::report(losses, self.position, what))
                    .map(|()| None);
            }
            let furthest = self
                .info
                .frames
                .unwrap_or(0)
                .max(self.position + LONGEST_GAP_SECONDS * u64::from(self.info.rate));
            let frames = self.frames_of(rest);
            if let Some((frames, length)) =
                frames.and_then(|frames| Some((frames, self.frame_length(rest)?)))
            {
                let packet = Packet { frames, bytes: rest[..length].to_vec() };
                self.at += length;
                if (self.position..=furthest).contains(&packet.frames.start) {
                    if packet.frames.start > self.position {
                        let what = format!(
                            "{} frames are damaged or missing at {}",
                            packet.frames.start - self.position,
                            place()
                        );
                        Loss::report(losses, self.position, what)?;
                    }
                    self.position = packet.frames.end;
                    return Ok(Some(packet));
                }
                Loss::report(
                    losses.as_deref_mut(),
                    self.position,
                    format!("a FLAC frame is out of order at {}", place()),
                )?;
            } else if is_tag(rest) && self.ended && skipped_bytes == 0 {
                self.at = self.buffer.len();
            } else {
                let step = memchr::memchr(0xFF, &rest[1..]).map_or(rest.len(), |found| found + 1);
                (self.at, skipped_bytes) = (self.at + step, skipped_bytes + step);
            }
        }
    }

    /// Makes a whole frame and the next one's header available, unless the stream ends first.
    fn fill(&mut self) -> Result<()> {
        if !self.ended && self.buffer.len() - self.at < self.reach + LONGEST_HEADER {
            self.buffer.drain(..self.at);
            self.at = 0;
            let wanted = 4 * self.reach;
            self.buffer.reserve(wanted);
            self.ended = (&mut self.stream)
                .take(wanted as u64)
                .read_to_end(&mut self.buffer)
                .map_err(Error::input)?
                < wanted;
        }
        Ok(())
    }

    /// The length of the frame at the start of `rest`. A frame has no size field: it ends where
    /// its CRC comes out at zero, and another header, a tag or the end of the file follows.
    fn frame_length(&self, rest: &[u8]) -> Option<usize> {
        let window = &rest[..rest.len().min(self.reach)];
        let first_clean = |ends: &mut dyn Iterator<Item = usize>| {
            let (mut crc, mut done) = (0, 0);
            ends.filter(|&end| end > 8).find(|&end| {
                (crc, done) = (crc16(crc, &window[done..end]), end);
                crc == 0
            })
        };
        let syncs = || memchr::memmem::find_iter(window, &rest[..2]);
        let last = (window.len() == rest.len()).then_some(window.len());
        first_clean(&mut syncs().filter(|&end| self.frames_of(&rest[end..]).is_some()).chain(last))
            // The next header may be the damaged part, and this frame sound.
            .or_else(|| first_clean(&mut syncs()))
            .or_else(|| {
                first_clean(
                    &mut (0..window.len()).filter(|&end| self.ended && is_tag(&window[end..])),
                )
            })
    }

    /// The audio frames that a valid header of this stream announces.
    fn frames_of(&self, bytes: &[u8]) -> Option<Range<u64>> {
        let &[0xFF, sync @ (0xF8 | 0xF9), sizes, layout, lead, ..] = bytes else { return None };
        let channels = if layout >> 4 < 8 { usize::from(layout >> 4) + 1 } else { 2 };
        let bits = [self.info.bits, 8, 12, 0, 16, 20, 24, 32][usize::from(layout >> 1 & 7)];
        // The number is coded as UTF-8 codes a character.
        let length = lead.leading_ones().max(1) as usize;
        let number = bytes
            .get(5..4 + length)?
            .iter()
            .fold(u64::from(lead) & 0x7F >> lead.leading_ones().min(7), |number, byte| {
                number << 6 | u64::from(byte & 0x3F)
            });
        let (count, size_bytes) = match sizes >> 4 {
            0 => return None,
            1 => (192, 0),
            code @ 2..=5 => (144 << code, 0),
            code @ (6 | 7) => (
                Fields::big(bytes).unsigned(4 + length, usize::from(code) - 5) + 1,
                usize::from(code) - 5,
            ),
            code => (1 << code, 0),
        };
        let rate_bytes = [1, 2, 2].get(usize::from(sizes & 15).wrapping_sub(12)).unwrap_or(&0);
        let header = bytes.get(..4 + length + size_bytes + rate_bytes + 1)?;
        let block = self.info.block_frames as u64;
        let valid = crc8(header) == 0
            && layout >> 4 <= 10
            && (channels, bits) == (self.info.channels, self.info.bits)
            && count <= block;
        // Old encoders mark blocks of varying size in STREAMINFO alone.
        let counts_samples = sync == 0xF9 || self.info.raw[..2] != self.info.raw[2..4];
        let start = if counts_samples { number } else { number * block };
        valid.then_some(start..start + count)
    }
}

fn is_tag(bytes: &[u8]) -> bool {
    (bytes.starts_with(b"TAG") && bytes.len() == 128) || bytes.starts_with(b"APETAGEX")
}
