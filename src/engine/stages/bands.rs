//! One matrix for each frequency band.
//!
//! The top band's matrix acts on everything, and each low-pass adds a band's difference from the
//! one above it. The filters stand on whichever side of those matrices has fewer channels.

use super::Mix;
use crate::dsp::{self, BandGrid, BandSplit, Mixer, Planes, Sample, Span};
use crate::engine::stage::{MakeWorker, Reach, Stage, Worker};
use nalgebra::DMatrix;

/// Filters groups of channels, and joins them.
pub struct Bands {
    crossovers_hz: Vec<f64>,
    rate: u32,
    grid: BandGrid,
    join: DMatrix<f64>,
}

impl Bands {
    /// The mix that makes the groups, and the stage that follows it. `bands` has the lowest first.
    pub fn with_mix(bands: &[DMatrix<f64>], crossovers_hz: Vec<f64>, rate: u32) -> (Mix, Self) {
        let mut terms = vec![bands[bands.len() - 1].clone()];
        terms.extend(bands.windows(2).map(|pair| &pair[0] - &pair[1]));
        let (outputs, inputs) = terms[0].shape();
        let group = outputs.min(inputs);
        let planes = terms.len() * group;
        let copy = |row: usize, column: usize| f64::from(row % group == column % group);
        let (split, join) = if outputs <= inputs {
            let stacked = |row: usize, column: usize| terms[row / group][(row % group, column)];
            (DMatrix::from_fn(planes, inputs, stacked), DMatrix::from_fn(outputs, planes, copy))
        } else {
            let abreast = |row: usize, column: usize| terms[column / group][(row, column % group)];
            (DMatrix::from_fn(planes, inputs, copy), DMatrix::from_fn(outputs, planes, abreast))
        };
        let grid = BandGrid::new(&crossovers_hz, rate);
        (Mix(split), Self { crossovers_hz, rate, grid, join })
    }
}

impl Stage for Bands {
    fn outputs(&self) -> usize {
        self.join.nrows()
    }

    fn input_span(&self, wanted: Span) -> Span {
        self.grid.input_span(wanted)
    }

    fn output_span(&self, wanted: Span) -> Span {
        self.grid.output_span(wanted)
    }

    fn reach(&self) -> Reach {
        Reach { back: self.grid.reach(), ahead: self.grid.reach() }
    }

    fn block_frames(&self) -> Option<usize> {
        Some(self.grid.hop())
    }

    /// Two blocks, unless that takes much memory.
    fn worthwhile_frames(&self) -> usize {
        let hop = self.grid.hop();
        (2 * hop).min(hop.max(1 << 14))
    }
}

struct BandWorker<T> {
    split: BandSplit<T>,
    join: Mixer<T>,
    filtered: Planes<T>,
}

impl<T: Sample> MakeWorker<T> for Bands {
    fn worker(&self) -> Box<dyn Worker<T>> {
        let join = &self.join;
        Box::new(BandWorker {
            split: BandSplit::new(&self.crossovers_hz, self.rate),
            join: Mixer::new(join.nrows(), join.ncols(), |row, column| join[(row, column)]),
            filtered: Planes::default(),
        })
    }
}

impl<T: Sample> Worker<T> for BandWorker<T> {
    fn run(&mut self, input: &Planes<T>, _: Span, output: &mut Planes<T>) {
        self.filtered.reshape(input.channels(), output.span());
        self.split.filter(input, &mut self.filtered);
        self.join.mix(dsp::instruction_set(), &self.filtered, output);
    }
}
