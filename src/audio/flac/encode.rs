//! Encodes FLAC frames, each on its own, at about the effort of `flac -5`.

use super::bits::BitWriter;
use super::subframe::{self, Subframe};
use super::{crc8, crc16};
use crate::audio::OutputSpec;
use crate::dsp::{self, Planes};
use fearless_simd::dispatch;
use md5::{Digest, Md5};
use std::sync::LazyLock;

pub const BLOCK_FRAMES: usize = 4096;

/// The rates that a frame header has a code for, from code 1.
const RATES: [u32; 11] =
    [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];

/// Whether STREAMINFO can state the rate.
pub fn holds_rate(rate: u32) -> bool {
    rate < 1 << 20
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
pub fn encode(spec: &OutputSpec, first_frame: u64, pcm: &[u8]) -> Vec<Vec<u8>> {
    let (level, channels, frame_bytes) =
        (dsp::instruction_set(), spec.channels(), spec.frame_bytes());
    let mut planes = Planes::default();
    // Stereo also tries its side and mid.
    let mut subframes: Vec<Subframe> =
        (0..if channels == 2 { 4 } else { channels }).map(|_| Subframe::default()).collect();
    let frame = |(block, number): (&[u8], u64)| {
        planes.reshape(channels, 0..(block.len() / frame_bytes) as i64);
        dsp::unpack(level, spec.sample_format.pcm(), block, &mut planes, 0..channels, 0);
        dispatch!(level, _ => frame(spec, number, &planes, &mut subframes))
    };
    pcm.chunks(BLOCK_FRAMES * frame_bytes)
        .zip(first_frame / BLOCK_FRAMES as u64..)
        .map(frame)
        .collect()
}

#[inline(always)]
fn frame(
    spec: &OutputSpec,
    number: u64,
    planes: &Planes<f32>,
    subframes: &mut [Subframe],
) -> Vec<u8> {
    static WINDOW: LazyLock<Vec<f64>> = LazyLock::new(|| subframe::window(BLOCK_FRAMES));
    let (bits, channels, count) = (spec.sample_format.bits(), planes.channels(), planes.frames());
    let full_scale = f64::from(1 << (bits - 1));
    for (channel, subframe) in subframes.iter_mut().enumerate() {
        subframe.samples.resize(count, 0);
        for (slot, &sample) in subframe.samples.iter_mut().zip(planes.plane(channel % channels)) {
            *slot = subframe::whole(f64::from(sample) * full_scale);
        }
    }
    if let ([_, _, side, mid], 2) = (&mut *subframes, channels) {
        for (left, right) in side.samples.iter_mut().zip(&mut mid.samples) {
            (*left, *right) = (*left - *right, (*left + *right) >> 1);
        }
    }
    let short = (count < BLOCK_FRAMES).then(|| subframe::window(count));
    for (index, subframe) in subframes.iter_mut().enumerate() {
        // The side needs one more bit.
        subframe.analyse(
            bits + u32::from((channels, index) == (2, 2)),
            short.as_ref().unwrap_or(&WINDOW),
        );
    }
    let stereo =
        [(1, [0, 1]), (8, [0, 2]), (9, [2, 1]), (10, [3, 2])].into_iter().filter(|_| channels == 2);
    let best = stereo.min_by_key(|(_, pair)| subframes[pair[0]].size + subframes[pair[1]].size);
    let (assignment, chosen) = best.map_or_else(
        || (channels as u8 - 1, (0..channels).collect()),
        |(code, pair)| (code, pair.to_vec()),
    );

    let mut bytes = header(spec, number, count, assignment);
    let start = bytes.len();
    // An estimate is short by at most one bit for each sample.
    bytes.resize(
        start
            + chosen
                .iter()
                .map(|&index| (subframes[index].size as usize + count) / 8 + 32)
                .sum::<usize>(),
        0,
    );
    let mut writer = BitWriter::new(&mut bytes[start..]);
    for &index in &chosen {
        subframes[index].write(&mut writer);
    }
    let end = start + writer.finish();
    bytes.truncate(end);
    bytes.extend(crc16(0, &bytes).to_be_bytes());
    bytes
}

fn header(spec: &OutputSpec, number: u64, count: usize, assignment: u8) -> Vec<u8> {
    let size_code = if count == BLOCK_FRAMES { 12 } else { 7 };
    // Code 0 leaves the rate to STREAMINFO.
    let rate_code =
        RATES.iter().position(|&rate| rate == spec.rate).map_or(0, |index| index as u8 + 1);
    let bits_code = if spec.sample_format.bits() == 16 { 4 } else { 6 };
    let mut out = vec![0xFF, 0xF8, size_code << 4 | rate_code, assignment << 4 | bits_code << 1];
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
    out.extend(
        (count < BLOCK_FRAMES).then(|| (count as u16 - 1).to_be_bytes()).into_iter().flatten(),
    );
    out.push(crc8(&out));
    out
}
