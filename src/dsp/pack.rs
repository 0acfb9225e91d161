//! From planes to interleaved little-endian bytes.

use super::planes::{Planes, Sample, transpose};
use super::unpack::{Coding, Pcm};
use fearless_simd::{Level, dispatch, i32x4, prelude::*, u8x16};
use std::ops::Range;

/// Interleaves `channels` into `bytes`, which has room for just those. For integer output the
/// planes hold whole numbers within range, as the quantiser leaves them.
pub fn pack<T: Sample>(
    level: Level,
    pcm: Pcm,
    planes: &Planes<T>,
    channels: Range<usize>,
    bytes: &mut [u8],
) {
    let frame_bytes = pcm.bytes * channels.len();
    let mut done = 0;
    // The kernel moves 32-bit words, so doubles take the plain path.
    let fits_kernel = pcm.bytes <= 4 && !bytes.is_empty();
    let grouped = if fits_kernel { channels.clone() } else { 0..0 };
    for first in grouped.step_by(4) {
        let place = Place { first, offset: (first - channels.start) * pcm.bytes, frame_bytes };
        // Stores of a fixed size compile to one or two moves.
        macro_rules! with_size {
            ($($size:literal)+) => {
                match (channels.end - first).min(4) * pcm.bytes {
                    $($size => dispatch!(level, simd => by_fours::<_, T, $size>(simd, pcm, planes, place, bytes)),)+
                    _ => 0,
                }
            };
        }
        done = with_size!(2 3 4 6 8 9 12 16);
    }
    for (frame, samples) in bytes.chunks_exact_mut(frame_bytes).enumerate().skip(done) {
        for (channel, slot) in channels.clone().zip(samples.chunks_exact_mut(pcm.bytes)) {
            encode(pcm, planes.plane(channel)[frame].as_f64(), slot);
        }
    }
}

/// One sample: the plain form of what the kernel does.
fn encode(pcm: Pcm, sample: f64, slot: &mut [u8]) {
    match (pcm.coding, pcm.bytes) {
        (Coding::Float, 8) => slot.copy_from_slice(&sample.to_le_bytes()),
        (Coding::Float, _) => slot.copy_from_slice(&(sample as f32).to_le_bytes()),
        (_, bytes) => slot.copy_from_slice(&(sample as i32).to_le_bytes()[..bytes]),
    }
}

/// A group of up to four channels, and where its bytes stand in a frame.
#[derive(Clone, Copy)]
struct Place {
    first: usize,
    offset: usize,
    frame_bytes: usize,
}

/// Returns how many frames it did.
#[inline(always)]
fn by_fours<S: Simd, T: Sample, const SIZE: usize>(
    simd: S,
    pcm: Pcm,
    planes: &Planes<T>,
    place: Place,
    bytes: &mut [u8],
) -> usize {
    let fours = planes.frames() / 4;
    let float = pcm.coding == Coding::Float;
    let shuffle = u8x16::from_fn(simd, |i| ((i / pcm.bytes * 4 + i % pcm.bytes) % 16) as u8);
    let sources = [0, 1, 2, 3]
        .map(|i| &planes.raw()[(place.first + i) * planes.stride()..].as_chunks::<4>().0[..fours]);
    for (four, frames) in (0..fours).zip(bytes.chunks_exact_mut(4 * place.frame_bytes)) {
        let mut rows = [i32x4::splat(simd, 0); 4];
        for (row, source) in rows.iter_mut().zip(sources) {
            *row = T::to_words(simd, source[four], float);
        }
        for (frame, words) in transpose(rows).into_iter().enumerate() {
            let packed = words.bitcast::<u8x16<S>>().swizzle_dyn_within_blocks(shuffle);
            frames[frame * place.frame_bytes + place.offset..][..SIZE]
                .copy_from_slice(&packed.as_slice()[..SIZE]);
        }
    }
    4 * fours
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{instruction_sets, noise};

    fn check<T: Sample>(level: Level, pcm: Pcm, channels: usize, frames: usize) {
        let full_scale = 2f64.powi(8 * pcm.bytes as i32 - 1);
        let sample = |channel, frame| {
            if pcm.coding == Coding::Float {
                noise(channel, frame)
            } else {
                (noise(channel, frame) * full_scale).floor()
            }
        };
        let planes = Planes::<T>::from_fn(channels + 1, 0..frames as i64, sample);
        let mut bytes = vec![0xAA; channels * frames * pcm.bytes];
        let mut expected = bytes.clone();
        pack(level, pcm, &planes, 1..channels + 1, &mut bytes);
        for (i, slot) in expected.chunks_mut(pcm.bytes).enumerate() {
            encode(pcm, planes.plane(1 + i % channels)[i / channels].as_f64(), slot);
        }
        assert_eq!(bytes, expected, "{level:?} {pcm:?} {channels}");
    }

    #[test]
    fn every_instruction_set_matches_the_scalar_form() {
        for (_, level) in instruction_sets() {
            for (coding, bytes) in [
                (Coding::Signed, 2),
                (Coding::Signed, 3),
                (Coding::Signed, 4),
                (Coding::Float, 4),
                (Coding::Float, 8),
            ] {
                for (channels, frames) in
                    [(1, 0), (1, 67), (2, 3), (3, 33), (6, 64), (7, 9), (12, 41)]
                {
                    check::<f32>(level, Pcm::little_endian(coding, bytes), channels, frames);
                    check::<f64>(level, Pcm::little_endian(coding, bytes), channels, frames);
                }
            }
        }
    }
}
