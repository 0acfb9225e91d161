//! The short-time transform, with sine windows that overlap by half.
//!
//! Only the correction goes through it, in single precision. The matrix's own output never does, so
//! whatever needs no correction stays exactly as it was.

use crate::dsp::{Planes, Sample, Span, Spectrum, Transform, add_scaled, whole_blocks};
use fearless_simd::{Level, dispatch};
use std::f64::consts::PI;

/// About 2,048 frames at 44.1 kHz: long enough to tell the partials of two voices apart.
const WINDOW_SECONDS: f64 = 0.0464;
/// Float audio may be far past full scale, and its powers must still fit single precision.
const LOUDEST: f32 = 1e12;

/// What is measured in each tile of time and frequency, and the correction that follows from it.
pub trait Rule: Clone + Send + Sync + 'static {
    /// How many windows, and how many bins, the measures are smoothed over on either side.
    const SMOOTHING: (usize, usize);

    /// Sizes its buffers.
    fn prepare(&mut self, bins: usize);

    fn measure_count(&self) -> usize;

    /// The output channels that it corrects.
    fn outputs(&self) -> &[usize];

    /// Adds to `measures`, which start at zero.
    fn measure(&mut self, level: Level, inputs: &[Spectrum<f32>], measures: &mut [Vec<f32>]);

    /// Fills in one correction for each of [`Self::outputs`].
    fn correct(
        &mut self,
        level: Level,
        inputs: &[Spectrum<f32>],
        smoothed: &[Vec<f32>],
        corrections: &mut [Spectrum<f32>],
    );
}

/// Window k is centred on frame k times the hop.
#[derive(Debug, Clone, Copy)]
pub struct TileGrid {
    pub hop: usize,
    /// The windows on either side that the smoothing takes in.
    reach: usize,
}

impl TileGrid {
    pub fn new<R: Rule>(rate: u32) -> Self {
        // Of the sizes that transform quickly, the nearest.
        let ideal = WINDOW_SECONDS * f64::from(rate) / 2.0;
        let sizes = (5..16).flat_map(|bits| [2usize << bits, 3 << bits]);
        let hop = sizes
            .min_by_key(|&size| ((size as f64 / ideal).ln().abs() * 1e3) as u32)
            .unwrap_or(1024);
        Self { hop, reach: R::SMOOTHING.0 }
    }

    /// The input that is needed on either side of whole hops.
    pub fn margin(self) -> usize {
        (self.reach + 1) * self.hop
    }

    pub fn input_span(self, wanted: Span) -> Span {
        let (blocks, margin) = (whole_blocks(wanted, self.hop), self.margin() as i64);
        blocks.start - margin..blocks.end + margin
    }
}

#[derive(Clone)]
struct Window {
    inputs: Vec<Spectrum<f32>>,
    measures: Vec<Vec<f32>>,
    is_silent: bool,
}

/// A rule with the buffers of one thread.
pub struct Tiles<R> {
    rule: R,
    grid: TileGrid,
    transform: Transform<f32>,
    sine: Vec<f32>,
    /// The last few windows, the oldest first.
    recent: Vec<Window>,
    /// The weights of the smoothing over time and over bins.
    weights: [Vec<f32>; 2],
    /// One measure smoothed over time, with room for the bins to overhang.
    padded: Vec<f32>,
    smoothed: Vec<Vec<f32>>,
    corrections: Vec<Spectrum<f32>>,
}

fn hann(reach: usize) -> Vec<f32> {
    let weight = |index: usize| {
        (PI * (index + 1) as f64 / (2 * reach + 2) as f64).sin().powi(2) / (reach + 1) as f64
    };
    (0..=2 * reach).map(|index| weight(index) as f32).collect()
}

impl<R: Rule> Tiles<R> {
    /// The rule looks at `inputs` channels.
    pub fn new(mut rule: R, grid: TileGrid, inputs: usize) -> Self {
        let (size, bins) = (2 * grid.hop, grid.hop + 1);
        rule.prepare(bins);
        let measures = vec![vec![0.0; bins]; rule.measure_count()];
        let window = Window {
            inputs: vec![Spectrum::silent(bins); inputs],
            measures: measures.clone(),
            is_silent: true,
        };
        // Scaled so that the two windows together also undo the gain of the two transforms.
        let sine = |frame: usize| {
            ((PI * (frame as f64 + 0.5) / size as f64).sin() / (size as f64).sqrt()) as f32
        };
        Self {
            grid,
            transform: Transform::new(size),
            sine: (0..size).map(sine).collect(),
            recent: vec![window; 2 * grid.reach + 1],
            weights: [hann(R::SMOOTHING.0), hann(R::SMOOTHING.1)],
            padded: vec![0.0; bins + 2 * R::SMOOTHING.1],
            smoothed: measures,
            corrections: vec![Spectrum::silent(bins); rule.outputs().len()],
            rule,
        }
    }

    /// Fills `output`, which spans whole hops. `input` holds the matrix's outputs, then the rule's inputs.
    pub fn run<T: Sample>(&mut self, level: Level, input: &Planes<T>, output: &mut Planes<T>) {
        let (span, hop, reach) = (output.span(), self.grid.hop as i64, self.grid.reach as i64);
        for channel in 0..output.channels() {
            output.plane_mut(channel).copy_from_slice(input.part(channel, span.clone()));
        }
        let first = span.start / hop;
        for window in first - reach..=span.end / hop + reach {
            self.analyse(level, input, output.channels(), (window - 1) * hop..(window + 1) * hop);
            let centre = window - reach;
            if centre >= first && !self.recent[self.grid.reach].is_silent {
                self.smooth(level);
                self.rule.correct(
                    level,
                    &self.recent[self.grid.reach].inputs,
                    &self.smoothed,
                    &mut self.corrections,
                );
                self.synthesise(level, (centre - 1) * hop, output);
            }
        }
    }

    fn analyse<T: Sample>(
        &mut self,
        level: Level,
        input: &Planes<T>,
        first_channel: usize,
        frames: Span,
    ) {
        self.recent.rotate_left(1);
        let Some(window) = self.recent.last_mut() else { return };
        window.is_silent = true;
        for (spectrum, channel) in window.inputs.iter_mut().zip(first_channel..) {
            let samples = input.part(channel, frames.clone());
            if samples.iter().all(|&sample| sample == T::default()) {
                spectrum.clear();
                continue;
            }
            window.is_silent = false;
            dispatch!(level, _ => {
                for ((slot, sample), weight) in self.transform.block.iter_mut().zip(samples).zip(&self.sine) {
                    *slot = (sample.as_f64() as f32).clamp(-LOUDEST, LOUDEST) * weight;
                }
                self.transform.forward();
                spectrum.read(&self.transform.spectrum);
            });
        }
        window.measures.iter_mut().for_each(|measure| measure.fill(0.0));
        self.rule.measure(level, &window.inputs, &mut window.measures);
    }

    fn smooth(&mut self, level: Level) {
        dispatch!(level, _ => {
            for (index, smoothed) in self.smoothed.iter_mut().enumerate() {
                self.padded.fill(0.0);
                for (window, &weight) in self.recent.iter().zip(&self.weights[0]) {
                    add_scaled(&mut self.padded[R::SMOOTHING.1..], &window.measures[index], weight);
                }
                smoothed.fill(0.0);
                for (offset, &weight) in self.weights[1].iter().enumerate() {
                    add_scaled(smoothed, &self.padded[offset..], weight);
                }
            }
        });
    }

    /// Adds the corrections of the window that begins at `start`, as far as `output` has room.
    fn synthesise<T: Sample>(&mut self, level: Level, start: i64, output: &mut Planes<T>) {
        let frames =
            start.max(output.span().start)..output.span().end.min(start + self.sine.len() as i64);
        let skipped = (frames.start - start) as usize;
        for (correction, &channel) in self.corrections.iter().zip(self.rule.outputs()) {
            dispatch!(level, _ => {
                correction.write(&mut self.transform.spectrum);
                self.transform.inverse();
                let windowed = self.transform.block[skipped..].iter().zip(&self.sine[skipped..]);
                for (sum, (sample, weight)) in output.part_mut(channel, frames.clone()).iter_mut().zip(windowed) {
                    *sum += T::of(f64::from(sample * weight));
                }
            });
        }
    }
}
