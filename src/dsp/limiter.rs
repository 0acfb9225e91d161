//! A look-ahead true-peak limiter, with one gain for all channels.
//!
//! It has no memory: each block that is too loud casts a shadow of a fixed shape before and after
//! itself, and the deepest shadow wins. So any thread can work out any stretch.

use super::{Planes, Sample, Span, TruePeak, whole_blocks};
use fearless_simd::Level;
use std::f64::consts::FRAC_PI_2;

const ATTACK_SECONDS: f64 = 0.005;
/// Longer than half a period of the lowest bass, which would otherwise be distorted.
const HOLD_SECONDS: f64 = 0.025;
const RELEASE_SECONDS: f64 = 0.12;
/// No point between samples is further above the samples around it than this.
const MOST_OVERSHOOT: f64 = 3.0;

/// The shape of the gain around one peak.
#[derive(Debug, Clone)]
pub struct Envelope {
    /// Peaks are taken in blocks of this many frames, and the gain is linear between their edges.
    pub block: usize,
    /// The share of a block's reduction, in dB, at each edge around it.
    shadow: Vec<f64>,
    /// How many of those edges come before its start.
    early: usize,
}

impl Envelope {
    pub fn new(rate: u32) -> Self {
        let block = 64 * rate.div_ceil(48_000) as usize;
        let blocks = |seconds: f64| (seconds * f64::from(rate) / block as f64).ceil() as usize;
        let rise = |count: usize| {
            (1..=count).map(move |step| (FRAC_PI_2 * step as f64 / count as f64).sin().powi(2))
        };
        // The gain is already down a block before the peak, for the points between samples reach that far.
        let (attack, hold) = (blocks(ATTACK_SECONDS), blocks(HOLD_SECONDS) + 2);
        let shadow = rise(attack)
            .chain(vec![1.0; hold])
            .chain(rise(blocks(RELEASE_SECONDS)).rev())
            .collect();
        Self { block, shadow, early: attack }
    }

    /// The frames that are needed before and after whole blocks.
    pub fn margins(&self) -> (usize, usize) {
        let margin = |blocks: usize| blocks * self.block + TruePeak::<f32>::MARGIN;
        (margin(self.shadow.len() - self.early), margin(self.early + 1))
    }

    pub fn input_span(&self, wanted: Span) -> Span {
        let (blocks, (before, after)) = (whole_blocks(wanted, self.block), self.margins());
        blocks.start - before as i64..blocks.end + after as i64
    }
}

pub struct Limiter<T> {
    envelope: Envelope,
    /// The true peak that each channel may reach.
    ceilings: Vec<f64>,
    oversampler: TruePeak<T>,
    /// At each edge of the blocks in hand, as a natural logarithm.
    reductions: Vec<f64>,
}

impl<T: Sample> Limiter<T> {
    pub fn new(envelope: Envelope, ceilings: Vec<f64>) -> Self {
        Self { envelope, ceilings, oversampler: TruePeak::new(), reductions: Vec::new() }
    }

    /// Fills `output`, which spans whole blocks. `input` holds their input span.
    pub fn run(&mut self, level: Level, input: &Planes<T>, output: &mut Planes<T>) {
        let (span, block) = (output.span(), self.envelope.block);
        self.find_reductions(level, input, span.clone());
        for channel in 0..output.channels() {
            let samples = output.plane_mut(channel);
            samples.copy_from_slice(input.part(channel, span.clone()));
            let blocks = samples.chunks_mut(block).zip(self.reductions.windows(2));
            for (samples, edges) in blocks.filter(|(_, edges)| edges[0] + edges[1] > 0.0) {
                let (first, last) = ((-edges[0]).exp(), (-edges[1]).exp());
                let slope = (last - first) / block as f64;
                for (sample, frame) in samples.iter_mut().zip(0..) {
                    *sample *= T::of(first + slope * f64::from(frame));
                }
            }
        }
    }

    fn find_reductions(&mut self, level: Level, input: &Planes<T>, span: Span) {
        let Envelope { block, ref shadow, early } = self.envelope;
        let (blocks, late) =
            ((span.end - span.start) / block as i64, (shadow.len() - early) as i64);
        self.reductions.clear();
        self.reductions.resize(blocks as usize + 1, 0.0);
        for index in -late..=blocks + early as i64 {
            let start = span.start + index * block as i64;
            let excess = self.excess(level, input, start..start + block as i64);
            if excess <= 1.0 {
                continue;
            }
            for (edge, share) in (index - early as i64..).zip(shadow) {
                if let Some(reduction) =
                    usize::try_from(edge).ok().and_then(|edge| self.reductions.get_mut(edge))
                {
                    *reduction = reduction.max(share * excess.ln());
                }
            }
        }
    }

    /// The highest ratio of any channel's true peak to its ceiling, where that could be over 1.
    fn excess(&self, level: Level, input: &Planes<T>, frames: Span) -> f64 {
        let margin = TruePeak::<T>::MARGIN as i64;
        let mut excess: f64 = 0.0;
        for (channel, &ceiling) in self.ceilings.iter().enumerate() {
            let samples = input.part(channel, frames.start - margin..frames.end + margin);
            let peak = samples
                .iter()
                .fold(0.0, |peak: f32, sample| peak.max((sample.as_f64() as f32).abs()));
            if f64::from(peak) * MOST_OVERSHOOT > ceiling {
                excess = excess.max(
                    self.oversampler.between_samples(level, samples).max(peak.into()) / ceiling,
                );
            }
        }
        excess
    }
}
