//! Signal processing: SIMD kernels, band split, resampling, dither and meters.
//!
//! Every stage is a pure function of absolute frame positions. That is what lets any thread take
//! any stretch of a file, and makes the result independent of how the file was cut up.

mod bands;
mod loudness;
mod mix;
mod pack;
mod planes;
mod quantise;
mod resample;
mod true_peak;
mod unpack;

pub use bands::BandSplit;
pub use loudness::LoudnessMeter;
pub use mix::{Mixer, add_ramped};
pub use pack::pack;
pub use planes::{Planes, Sample};
pub use quantise::{Extremes, Quantiser};
pub use resample::{Resampler, Resampling};
pub use true_peak::TruePeak;
pub use unpack::{Coding, Pcm, silence_invalid, unpack};

use fearless_simd::Level;
use std::sync::LazyLock;

/// A stretch of frames. It may reach past either end of a file, where there is silence.
pub type Span = std::ops::Range<i64>;

/// The instruction sets that this processor can run, with their names, the best first.
pub fn instruction_sets() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let sets = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("baseline", Some(Level::baseline())),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let sets = [("baseline", Some(best))];
    sets.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// The best instruction set, or the one that `USAT_SIMD` names if the processor has it.
pub fn instruction_set() -> Level {
    static CHOSEN: LazyLock<Level> = LazyLock::new(|| {
        let wanted = std::env::var("USAT_SIMD").unwrap_or_default();
        instruction_sets()
            .into_iter()
            .find(|(name, _)| *name == wanted)
            .map_or_else(Level::new, |(_, level)| level)
    });
    *CHOSEN
}

/// A Kaiser-windowed sinc at `offset` samples from its centre. `cutoff` is a share of the rate.
fn windowed_sinc(offset: f64, cutoff: f64, half_width: f64, beta: f64) -> f64 {
    let bessel =
        |x: f64| (1..40).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    let phase = std::f64::consts::TAU * cutoff * offset;
    let sinc = if phase == 0.0 { 1.0 } else { phase.sin() / phase };
    2.0 * cutoff * sinc * bessel(beta * (1.0 - (offset / half_width).powi(2)).max(0.0).sqrt())
        / bessel(beta)
}

/// Scrambles all the bits of a number.
#[inline(always)]
fn scramble(mut x: u32) -> u32 {
    x = (x ^ (x >> 16)).wrapping_mul(0x7feb_352d);
    x = (x ^ (x >> 15)).wrapping_mul(0x846c_a68b);
    x ^ (x >> 16)
}

/// Seeded noise in ±1 for tests.
#[cfg(test)]
fn noise(channel: usize, frame: i64) -> f64 {
    f64::from(scramble(scramble(channel as u32 + 1) ^ frame as u32) as i32) / 2f64.powi(31)
}
