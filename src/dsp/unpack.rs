//! From interleaved bytes to planes.

use super::planes::{Planes, Sample, transpose};
use fearless_simd::{Level, dispatch, i32x4, prelude::*, u8x16};

/// A sample past this could overflow single precision once it is summed and scaled.
pub const LARGEST_SAMPLE: f64 = 1e20;

/// What the bits of a stored sample mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    /// Two's complement, aligned to the top of its bytes.
    Signed,
    /// 24 bits at the bottom of 32.
    Low24,
    /// One byte, with silence at 128.
    Unsigned,
    Float,
    MuLaw,
    ALaw,
}

/// How samples are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pcm {
    pub coding: Coding,
    /// Per sample: 1 to 4, or for floats 4 or 8.
    pub bytes: usize,
    pub big_endian: bool,
}

impl Pcm {
    pub const fn little_endian(coding: Coding, bytes: usize) -> Self {
        Self { coding, bytes, big_endian: false }
    }

    /// For each byte of a left-aligned 32-bit word, from the least significant, its place in a sample.
    fn word_bytes(self) -> [Option<usize>; 4] {
        let used = if self.coding == Coding::Low24 { 3 } else { self.bytes };
        [0, 1, 2, 3].map(|byte| {
            (byte + used)
                .checked_sub(4)
                .map(|rank| if self.big_endian { self.bytes - 1 - rank } else { rank })
        })
    }

    /// One sample, full scale 1: the plain form of what the kernel does.
    fn decode(self, sample: &[u8]) -> f64 {
        if let Ok(bytes) = <[u8; 8]>::try_from(sample) {
            return if self.big_endian {
                f64::from_be_bytes(bytes)
            } else {
                f64::from_le_bytes(bytes)
            };
        }
        let word = self.word_bytes().map(|place| place.map_or(0, |place| sample[place]));
        match self.coding {
            Coding::Signed | Coding::Low24 => f64::from(i32::from_le_bytes(word)) / 2f64.powi(31),
            Coding::Float => f64::from(f32::from_le_bytes(word)),
            Coding::Unsigned => (f64::from(sample[0]) - 128.0) / 128.0,
            Coding::MuLaw => {
                let code = i32::from(!sample[0]);
                let magnitude = ((((code & 15) << 3) + 132) << ((code >> 4) & 7)) - 132;
                f64::from(if code & 128 == 0 { magnitude } else { -magnitude }) / 32768.0
            }
            Coding::ALaw => {
                let code = i32::from(sample[0] ^ 0x55);
                let (step, segment) = (((code & 15) << 4) + 8, (code >> 4) & 7);
                let magnitude = if segment == 0 { step } else { (step + 256) << (segment - 1) };
                f64::from(if code & 128 == 0 { -magnitude } else { magnitude }) / 32768.0
            }
        }
    }
}

/// Writes the frames of `bytes` into the planes `channels`, from index `at`.
///
/// Up to three planes after `channels` are overwritten, so fill planes in rising order.
pub fn unpack<T: Sample>(
    level: Level,
    pcm: Pcm,
    bytes: &[u8],
    planes: &mut Planes<T>,
    channels: std::ops::Range<usize>,
    at: usize,
) {
    let frame_bytes = pcm.bytes * channels.len();
    let stride = planes.stride();
    let out = &mut planes.raw_mut()[channels.start * stride + at..];
    let mut kernel = |bytes: &[u8], first: usize| match pcm.coding {
        Coding::Signed | Coding::Low24 => {
            dispatch!(level, simd => by_fours::<_, T, false>(simd, pcm, bytes, channels.len(), &mut out[first..], stride))
        }
        Coding::Float if pcm.bytes == 4 => {
            dispatch!(level, simd => by_fours::<_, T, true>(simd, pcm, bytes, channels.len(), &mut out[first..], stride))
        }
        _ => 0,
    };
    let mut done = kernel(bytes, 0);
    if done > 0 {
        // Loads reach past a frame's end, so the last frames go through a padded copy.
        done += kernel(&[&bytes[done * frame_bytes..], &[0; 16]].concat(), done);
    }
    for (frame, samples) in bytes.chunks_exact(frame_bytes).enumerate().skip(done) {
        for (channel, sample) in samples.chunks_exact(pcm.bytes).enumerate() {
            out[channel * stride + frame] = T::of(pcm.decode(sample));
        }
    }
}

/// Four channels of four frames at a time: one byte shuffle per frame serves every width and byte
/// order. Returns how many frames it did, for its loads must not pass the end.
#[inline(always)]
fn by_fours<S: Simd, T: Sample, const FLOAT: bool>(
    simd: S,
    pcm: Pcm,
    bytes: &[u8],
    channels: usize,
    out: &mut [T],
    stride: usize,
) -> usize {
    let frame_bytes = pcm.bytes * channels;
    let fours = bytes.len().saturating_sub(16) / frame_bytes / 4;
    let places = pcm.word_bytes();
    let shuffle = u8x16::from_fn(simd, |i| (i / 4 * pcm.bytes + places[i % 4].unwrap_or(0)) as u8);
    let used = u8x16::from_fn(simd, |i| if places[i % 4].is_some() { 0xFF } else { 0 });
    if fours == 0 {
        return 0;
    }
    for first in (0..channels).step_by(4) {
        let (a, rest) = out[first * stride..].split_at_mut(stride);
        let (b, rest) = rest.split_at_mut(stride);
        let (c, d) = rest.split_at_mut(stride);
        let [a, b, c, d] = [a, b, c, d].map(|plane| &mut plane.as_chunks_mut::<4>().0[..fours]);
        let source = &bytes[first * pcm.bytes..];
        for four in 0..fours {
            let frames = &source[4 * four * frame_bytes..][..3 * frame_bytes + 16];
            let mut rows = [i32x4::splat(simd, 0); 4];
            for (frame, row) in rows.iter_mut().enumerate() {
                *row = (u8x16::from_slice(simd, &frames[frame * frame_bytes..][..16])
                    .swizzle_dyn_within_blocks(shuffle)
                    & used)
                    .bitcast();
            }
            let columns = transpose(rows);
            a[four] = T::from_words(columns[0], FLOAT);
            b[four] = T::from_words(columns[1], FLOAT);
            c[four] = T::from_words(columns[2], FLOAT);
            d[four] = T::from_words(columns[3], FLOAT);
        }
    }
    4 * fours
}

/// Zeroes samples that are NaN, infinite or too large to sum, and returns their indices.
pub fn silence_invalid<T: Sample>(level: Level, plane: &mut [T]) -> Vec<usize> {
    let limit = T::of(LARGEST_SAMPLE);
    let valid = |sample: T| (sample < limit) & (sample > -limit);
    if dispatch!(level, _ => plane.iter().fold(true, |all, &sample| all & valid(sample))) {
        return Vec::new();
    }
    let invalid: Vec<usize> = (0..plane.len()).filter(|&index| !valid(plane[index])).collect();
    invalid.iter().for_each(|&index| plane[index] = T::default());
    invalid
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{instruction_sets, scramble};

    #[test]
    fn single_samples_have_their_known_values() {
        let little = |coding, bytes: &[u8]| Pcm::little_endian(coding, bytes.len()).decode(bytes);
        assert_eq!(little(Coding::Signed, &[0, 0, 0xC0]), -0.5);
        assert_eq!(little(Coding::Low24, &[0, 0, 0xC0, 0]), -0.5);
        assert_eq!(little(Coding::Unsigned, &[192]), 0.5);
        assert_eq!(little(Coding::MuLaw, &[0x00]), -32124.0 / 32768.0);
        assert_eq!(little(Coding::ALaw, &[0xAA]), 32256.0 / 32768.0);
        assert_eq!(
            Pcm { coding: Coding::Signed, bytes: 2, big_endian: true }.decode(&[0x40, 0]),
            0.5
        );
    }

    fn check<T: Sample>(level: Level, pcm: Pcm, channels: usize, frames: usize) {
        // Clearing one bit keeps floats finite.
        let mask = if pcm.coding == Coding::Float { 0xBF } else { 0xFF };
        let bytes: Vec<u8> =
            (0..channels * frames * pcm.bytes).map(|i| scramble(i as u32) as u8 & mask).collect();
        let mut planes = Planes::<T>::from_fn(channels + 1, 0..frames as i64 + 2, |_, _| 9.0);
        unpack(level, pcm, &bytes, &mut planes, 1..channels + 1, 2);
        for (i, sample) in bytes.chunks(pcm.bytes).enumerate() {
            assert_eq!(
                planes.plane(1 + i % channels)[2 + i / channels],
                T::of(pcm.decode(sample)),
                "{level:?} {pcm:?} {channels}"
            );
        }
        assert!(planes.plane(0).iter().all(|&sample| sample == T::of(9.0)));
    }

    #[test]
    fn every_instruction_set_matches_the_scalar_form() {
        let codings = [
            (Coding::Signed, 1),
            (Coding::Signed, 2),
            (Coding::Signed, 3),
            (Coding::Signed, 4),
            (Coding::Low24, 4),
            (Coding::Float, 4),
            (Coding::Float, 8),
        ];
        for (_, level) in instruction_sets() {
            for ((coding, bytes), big_endian) in
                codings.into_iter().flat_map(|coding| [(coding, false), (coding, true)])
            {
                for (channels, frames) in
                    [(1, 0), (1, 67), (2, 5), (3, 33), (6, 64), (13, 41), (36, 19)]
                {
                    check::<f32>(level, Pcm { coding, bytes, big_endian }, channels, frames);
                    check::<f64>(level, Pcm { coding, bytes, big_endian }, channels, frames);
                }
            }
        }
    }
}
