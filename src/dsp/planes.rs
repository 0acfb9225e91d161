//! Audio with each channel stored apart.

use fearless_simd::{SimdFloatElement, f32x4, i32x4, prelude::*};

/// A stretch of frames. It may reach past either end of a file, where there is silence.
pub type Span = std::ops::Range<i64>;

/// The blocks of `hop` frames, counted from frame 0, that cover a span.
pub fn whole_blocks(span: Span, hop: usize) -> Span {
    let hop = hop as i64;
    span.start.div_euclid(hop) * hop..(span.end + hop - 1).div_euclid(hop) * hop
}

/// The working precision: `f32`, or `f64` where the output holds more than 24 bits.
pub trait Sample: SimdFloatElement + rubato::Sample + PartialOrd {
    fn of(value: f64) -> Self;
    fn as_f64(self) -> f64;
    /// Four 32-bit words as samples: left-aligned integers, or the bits of floats.
    fn from_words<S: Simd>(words: i32x4<S>, float: bool) -> [Self; 4];
    /// Four samples as 32-bit words: whole numbers, or the bits of floats.
    fn to_words<S: Simd>(simd: S, samples: [Self; 4], float: bool) -> i32x4<S>;
}

const WORD_SCALE: f32 = 1.0 / 2_147_483_648.0;

impl Sample for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn as_f64(self) -> f64 {
        f64::from(self)
    }

    #[inline(always)]
    fn from_words<S: Simd>(words: i32x4<S>, float: bool) -> [Self; 4] {
        if float {
            *words.bitcast::<f32x4<S>>()
        } else {
            *(words.to_float::<f32x4<S>>() * WORD_SCALE)
        }
    }

    #[inline(always)]
    fn to_words<S: Simd>(simd: S, samples: [Self; 4], float: bool) -> i32x4<S> {
        let samples = f32x4::load_array(simd, samples);
        if float { samples.bitcast() } else { samples.to_int() }
    }
}

impl Sample for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn as_f64(self) -> f64 {
        self
    }

    #[inline(always)]
    fn from_words<S: Simd>(words: i32x4<S>, float: bool) -> [Self; 4] {
        if float {
            words.bitcast::<f32x4<S>>().map(f64::from)
        } else {
            words.map(|word| f64::from(word) * f64::from(WORD_SCALE))
        }
    }

    #[inline(always)]
    fn to_words<S: Simd>(simd: S, samples: [Self; 4], float: bool) -> i32x4<S> {
        i32x4::load_array(
            simd,
            samples
                .map(|sample| if float { (sample as f32).to_bits() as i32 } else { sample as i32 }),
        )
    }
}

/// Kernels work on whole groups of this many frames, and may overrun a plane's end to finish one.
pub const GROUP: usize = 32;
/// They also work on four channels at a time, and may overrun the last.
const SPARE_PLANES: usize = 3;

/// A span of frames for some channels, in a buffer that is used again for the next span.
#[derive(Debug, Default)]
pub struct Planes<T> {
    data: Vec<T>,
    /// Where the first cache line of `data` begins.
    origin: usize,
    stride: usize,
    channels: usize,
    span: Span,
}

impl<T: Sample> Planes<T> {
    /// Makes room for a span. What the planes then hold is arbitrary.
    pub fn reshape(&mut self, channels: usize, span: Span) {
        (self.channels, self.span) = (channels, span);
        // An odd number of cache lines keeps the planes from competing for one cache set.
        self.stride = self.frames().next_multiple_of(GROUP) + GROUP + 16;
        let needed = (channels + SPARE_PLANES) * self.stride + 16;
        if self.data.len() < needed {
            self.data = vec![T::default(); needed];
            self.origin = self.data.as_ptr().align_offset(64).min(16);
        }
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn span(&self) -> Span {
        self.span.clone()
    }

    pub fn frames(&self) -> usize {
        (self.span.end - self.span.start).max(0) as usize
    }

    pub fn plane(&self, channel: usize) -> &[T] {
        &self.raw()[channel * self.stride..][..self.frames()]
    }

    pub fn plane_mut(&mut self, channel: usize) -> &mut [T] {
        let (start, frames) = (channel * self.stride, self.frames());
        &mut self.raw_mut()[start..][..frames]
    }

    /// Some of the frames of one channel.
    pub fn part(&self, channel: usize, frames: Span) -> &[T] {
        &self.plane(channel)[self.index_of(frames.start)..self.index_of(frames.end)]
    }

    pub fn part_mut(&mut self, channel: usize, frames: Span) -> &mut [T] {
        let indices = self.index_of(frames.start)..self.index_of(frames.end);
        &mut self.plane_mut(channel)[indices]
    }

    /// The index within a plane of an absolute frame.
    pub fn index_of(&self, frame: i64) -> usize {
        (frame - self.span.start) as usize
    }

    pub(super) fn stride(&self) -> usize {
        self.stride
    }

    /// Every plane, spare ones included, `stride` apart.
    pub(super) fn raw(&self) -> &[T] {
        &self.data[self.origin..]
    }

    pub(super) fn raw_mut(&mut self) -> &mut [T] {
        &mut self.data[self.origin..]
    }

    #[cfg(test)]
    pub fn from_fn(channels: usize, span: Span, sample: impl Fn(usize, i64) -> f64) -> Self {
        let mut planes = Self::default();
        planes.reshape(channels, span.clone());
        for channel in 0..channels {
            planes
                .plane_mut(channel)
                .iter_mut()
                .zip(span.clone())
                .for_each(|(slot, frame)| *slot = T::of(sample(channel, frame)));
        }
        planes
    }
}

/// Swaps the rows and columns of a 4 × 4 block.
#[inline(always)]
pub(super) fn transpose<S: Simd>([a, b, c, d]: [i32x4<S>; 4]) -> [i32x4<S>; 4] {
    let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) =
        (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
    [first, second, third, fourth]
}
