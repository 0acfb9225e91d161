//! Encodes FLAC frames with flac-codec.

use super::{crc8, crc16};
use crate::audio::OutputSpec;
use crate::error::{Error, Result};
use flac_codec::encode::{FlacStreamWriter, Options};
use md5::{Digest, Md5};

pub const BLOCK_FRAMES: usize = 4096;

/// Whether a frame header can state the rate, as the streamable subset demands.
pub fn holds_rate(rate: u32) -> bool {
    rate < 65_535 || (rate.is_multiple_of(10) && rate < 655_350)
}

/// What STREAMINFO needs to know of the frames written so far.
#[derive(Default)]
pub struct Progress {
    md5: Md5,
    bytes: u64,
    sizes: Option<[u32; 2]>,
}

impl Progress {
    /// Takes note of the next frames, and returns their offset from the first.
    pub fn record(&mut self, pcm: &[u8], frames: &[Vec<u8>]) -> u64 {
        self.md5.update(pcm);
        let offset = self.bytes;
        for size in frames.iter().map(|frame| frame.len() as u32) {
            self.bytes += u64::from(size);
            self.sizes =
                Some(self.sizes.map_or([size; 2], |[smallest, largest]| {
                    [smallest.min(size), largest.max(size)]
                }));
        }
        offset
    }

    pub(super) fn frame_size_range(&self) -> [u32; 2] {
        self.sizes.unwrap_or_default()
    }

    pub(super) fn md5(&self) -> [u8; 16] {
        self.md5.clone().finalize().into()
    }
}

/// The frames for little-endian samples that start at a multiple of [`BLOCK_FRAMES`].
pub fn encode(spec: &OutputSpec, first_frame: u64, pcm: &[u8]) -> Result<Vec<Vec<u8>>> {
    let width = spec.sample_format.pcm().bytes;
    let frame = |(block, number): (&[u8], u64)| {
        let samples: Vec<i32> = match width {
            2 => block
                .as_chunks()
                .0
                .iter()
                .map(|&sample| i32::from(i16::from_le_bytes(sample)))
                .collect(),
            _ => block
                .as_chunks()
                .0
                .iter()
                .map(|&[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8)
                .collect(),
        };
        let mut bytes = Vec::with_capacity(block.len());
        FlacStreamWriter::new(&mut bytes, Options::default())
            .write(spec.rate, spec.channels() as u8, spec.sample_format.bits(), &samples)
            .map_err(Error::output)?;
        Ok(renumbered(&bytes, number))
    };
    pcm.chunks(BLOCK_FRAMES * spec.frame_bytes())
        .zip(first_frame / BLOCK_FRAMES as u64..)
        .map(frame)
        .collect()
}

/// A frame that was encoded as number 0, with its true number.
fn renumbered(frame: &[u8], number: u64) -> Vec<u8> {
    let extras = [0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0][usize::from(frame[2] >> 4)]
        + [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 2, 0][usize::from(frame[2] & 15)];
    let mut out = frame[..4].to_vec();
    // The number is coded as UTF-8 codes a character.
    let following = if number < 0x80 {
        0
    } else {
        (1..6).find(|count| number >> (5 * count + 6) == 0).unwrap_or(6)
    };
    out.push(
        if following == 0 { 0 } else { !(0x7F >> following) } | (number >> (6 * following)) as u8,
    );
    out.extend((0..following).rev().map(|place| 0x80 | (number >> (6 * place)) as u8 & 0x3F));
    out.extend(&frame[5..5 + extras]);
    out.push(crc8(&out));
    out.extend(&frame[6 + extras..frame.len() - 2]);
    out.extend(crc16(0, &out).to_be_bytes());
    out
}
