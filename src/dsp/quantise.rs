//! The last step before packing: gain, peak, dither and rounding.

use super::planes::Sample;
use super::scramble;
use fearless_simd::{Level, dispatch, prelude::*};

/// The lowest and highest samples of a channel, full scale 1, before dither and clipping.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Extremes {
    pub lowest: f64,
    pub highest: f64,
}

impl Extremes {
    pub fn merge(self, other: Self) -> Self {
        Self { lowest: self.lowest.min(other.lowest), highest: self.highest.max(other.highest) }
    }

    pub fn peak(self) -> f64 {
        self.highest.max(-self.lowest)
    }

    /// Whether rounding to integers of this many bits would leave their range.
    pub fn overloads(self, bits: u32) -> bool {
        let full_scale = 2f64.powi(bits as i32 - 1);
        self.highest * full_scale >= full_scale - 0.5
            || self.lowest * full_scale < -full_scale - 0.5
    }
}

/// Turns one channel into what is written.
#[derive(Debug, Clone, Copy)]
pub struct Quantiser {
    pub gain: f64,
    /// Whole numbers of this many bits, or floats as they are.
    pub bits: Option<u32>,
    /// The seed of the channel's TPDF dither, if it has any.
    pub dither: Option<u32>,
}

impl Quantiser {
    /// `first_frame` places the dither, so that it does not depend on how the file is cut up.
    pub fn run<T: Sample>(
        self,
        level: Level,
        input: &[T],
        first_frame: i64,
        output: &mut [T],
    ) -> Extremes {
        dispatch!(level, simd => self.kernel(simd, input, first_frame, output))
    }

    #[inline(always)]
    fn kernel<S: Simd, T: Sample>(
        self,
        simd: S,
        input: &[T],
        first_frame: i64,
        output: &mut [T],
    ) -> Extremes {
        let lanes = T::Native::<S>::LEN;
        let full_scale = self.bits.map_or(1.0, |bits| 2f64.powi(bits as i32 - 1));
        let zero = T::Native::<S>::splat(simd, T::default());
        let (gain, floor, ceiling) = (
            zero + T::of(self.gain * full_scale),
            zero - T::of(full_scale),
            zero + T::of(full_scale - 1.0),
        );
        let (mut lowest, mut highest) = (zero, zero);
        if let Some(seed) = self.dither {
            for (slot, frame) in output.iter_mut().zip(first_frame..) {
                *slot = T::of(f64::from(triangular(seed, frame)));
            }
        }
        let whole = input.len() / lanes * lanes;
        let (mut last_in, mut last_out) = ([T::default(); 16], [T::default(); 16]);
        last_in[..input.len() - whole].copy_from_slice(&input[whole..]);
        last_out[..input.len() - whole].copy_from_slice(&output[whole..]);
        for (input, output) in
            [(&input[..whole], &mut output[..whole]), (&last_in[..lanes], &mut last_out[..lanes])]
        {
            for (input, output) in input.chunks_exact(lanes).zip(output.chunks_exact_mut(lanes)) {
                let mut value = T::Native::<S>::from_slice(simd, input) * gain;
                (lowest, highest) = (lowest.min(value), highest.max(value));
                if self.dither.is_some() {
                    value += T::Native::<S>::from_slice(simd, output);
                }
                if self.bits.is_some() {
                    value = value.round_ties_even().max(floor).min(ceiling);
                }
                value.store_slice(output);
            }
        }
        output[whole..].copy_from_slice(&last_out[..input.len() - whole]);
        Extremes {
            lowest: lowest.reduce_min().as_f64() / full_scale,
            highest: highest.reduce_max().as_f64() / full_scale,
        }
    }
}

/// Noise of triangular density within ±1: the difference of two uniform draws.
#[inline(always)]
fn triangular(seed: u32, frame: i64) -> f32 {
    let bits = scramble(scramble(frame as u32) ^ seed.wrapping_add(1).wrapping_mul(0x9e37_79b9));
    ((bits >> 16) as i32 - (bits & 0xFFFF) as i32) as f32 / 65536.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{instruction_sets, noise};

    #[test]
    fn every_instruction_set_rounds_clamps_and_meters_as_the_scalar_form() {
        let input: Vec<f32> = (0..101).map(|frame| noise(0, frame) as f32).collect();
        for (_, level) in instruction_sets() {
            for dither in [None, Some(3)] {
                let mut output = vec![7.0; input.len()];
                let extremes = Quantiser { gain: 2.0, bits: Some(16), dither }.run(
                    level,
                    &input,
                    50,
                    &mut output,
                );
                for ((got, sample), frame) in output.iter().zip(&input).zip(50..) {
                    let dithered =
                        sample * 65536.0 + dither.map_or(0.0, |seed| triangular(seed, frame));
                    assert_eq!(*got, dithered.round_ties_even().clamp(-32768.0, 32767.0));
                }
                assert_eq!(
                    extremes.peak(),
                    2.0 * f64::from(input.iter().fold(0.0f32, |peak, x| peak.max(x.abs())))
                );
                assert!(extremes.overloads(16));
            }
        }
        assert!(!Extremes { lowest: -1.0, highest: 32767.0 / 32768.0 }.overloads(16));
    }

    #[test]
    fn dither_is_triangular_white_and_different_in_each_channel() {
        let mean = |value: &dyn Fn(i64) -> f32| {
            (0..200_000).map(|frame| f64::from(value(frame))).sum::<f64>() / 200_000.0
        };
        assert!((mean(&|f| triangular(0, f).powi(2)) - 1.0 / 6.0).abs() < 2e-3);
        assert!((mean(&|f| triangular(0, f).powi(4)) - 1.0 / 15.0).abs() < 2e-3);
        assert!(mean(&|f| triangular(0, f) * triangular(0, f + 1)).abs() < 2e-3);
        assert!(mean(&|f| triangular(0, f) * triangular(1, f)).abs() < 2e-3);
    }
}
