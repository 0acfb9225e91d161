//! A matrix of FIR filters by overlap-save: one transform for each input and each output.

use super::{Planes, Sample, Span, Spectrum, Transform, whole_blocks};
use fearless_simd::{Level, dispatch};
use std::sync::Arc;

/// Past this, shorter transforms are used: they cost more arithmetic, and half the memory.
const MOST_SPECTRA_BYTES: usize = 4 << 20;

/// The fixed places in time at which the filters take their blocks.
#[derive(Debug, Clone, Copy)]
pub struct FilterGrid {
    size: usize,
    /// The frames at the start of a block that wrap round.
    overlap: usize,
    /// The taps that come before time zero.
    lead: usize,
}

impl FilterGrid {
    pub fn new(taps: usize, lead: usize, filter_count: usize) -> Self {
        let overlap = taps.next_multiple_of(64);
        let roomy = (3 * overlap).next_power_of_two().max(1024);
        let is_large = roomy * filter_count * size_of::<f32>() > MOST_SPECTRA_BYTES;
        Self {
            size: if is_large { (2 * overlap).next_power_of_two() } else { roomy },
            overlap,
            lead,
        }
    }

    /// The frames that one transform yields. Blocks start at multiples of this.
    pub fn hop(self) -> usize {
        self.size - self.overlap
    }

    /// The most by which [`Self::input_span`] passes what is wanted, before it and after it.
    pub fn reach(self) -> (usize, usize) {
        (self.hop() - 1 + self.overlap - self.lead, self.hop() - 1 + self.lead)
    }

    /// The whole blocks that cover `wanted`.
    pub fn output_span(self, wanted: Span) -> Span {
        whole_blocks(wanted, self.hop())
    }

    pub fn input_span(self, wanted: Span) -> Span {
        let (blocks, lead) = (self.output_span(wanted), self.lead as i64);
        blocks.start + lead - self.overlap as i64..blocks.end + lead
    }
}

/// The spectra of the filters, which all threads share.
pub struct FilterBank<T> {
    grid: FilterGrid,
    inputs: usize,
    /// For each output, the inputs that reach it and their filters.
    rows: Vec<Vec<(usize, Spectrum<T>)>>,
}

impl<T: Sample> FilterBank<T> {
    /// `taps` gives the filter to an output from an input.
    pub fn new<'a>(
        grid: FilterGrid,
        (outputs, inputs): (usize, usize),
        taps: impl Fn(usize, usize) -> &'a [f64],
    ) -> Self {
        let mut transform = Transform::<f64>::new(grid.size);
        let scaled = |value: f64| T::of(value / grid.size as f64);
        let mut rows = vec![Vec::new(); outputs];
        for (output, row) in rows.iter_mut().enumerate() {
            for input in
                (0..inputs).filter(|&input| taps(output, input).iter().any(|&tap| tap != 0.0))
            {
                let bins = transform.of_taps(taps(output, input).iter().copied());
                let (re, im) = bins.iter().map(|bin| (scaled(bin.re), scaled(bin.im))).unzip();
                row.push((input, Spectrum { re, im }));
            }
        }
        Self { grid, inputs, rows }
    }
}

/// A bank with the buffers of one thread.
pub struct Convolver<T> {
    bank: Arc<FilterBank<T>>,
    transform: Transform<T>,
    /// The block of each input, and whether there is anything in it.
    inputs: Vec<(Spectrum<T>, bool)>,
    sum: Spectrum<T>,
}

impl<T: Sample> Convolver<T> {
    pub fn new(bank: Arc<FilterBank<T>>) -> Self {
        let silent = Spectrum::silent(bank.grid.size / 2 + 1);
        Self {
            transform: Transform::new(bank.grid.size),
            inputs: vec![(silent.clone(), false); bank.inputs],
            sum: silent,
            bank,
        }
    }

    /// Fills `output`, which spans whole blocks. `input` holds their input span.
    pub fn filter(&mut self, level: Level, input: &Planes<T>, output: &mut Planes<T>) {
        let grid = self.bank.grid;
        for start in output.span().step_by(grid.hop()) {
            let block = start..start + grid.hop() as i64;
            for channel in 0..self.inputs.len() {
                self.analyse(channel, input.part(channel, grid.input_span(block.clone())));
            }
            for channel in 0..self.bank.rows.len() {
                self.synthesise(level, channel, output.part_mut(channel, block.clone()));
            }
        }
    }

    fn analyse(&mut self, channel: usize, samples: &[T]) {
        let (spectrum, sounds) = &mut self.inputs[channel];
        *sounds = samples.iter().any(|&sample| sample != T::default());
        if *sounds {
            self.transform.block.copy_from_slice(samples);
            self.transform.forward();
            spectrum.read(&self.transform.spectrum);
        }
    }

    fn synthesise(&mut self, level: Level, channel: usize, samples: &mut [T]) {
        let mut sounding =
            self.bank.rows[channel].iter().filter(|(input, _)| self.inputs[*input].1).peekable();
        if sounding.peek().is_none() {
            return samples.fill(T::default());
        }
        dispatch!(level, _ => {
            self.sum.clear();
            for (input, filter) in sounding {
                self.sum.add_product(&self.inputs[*input].0, filter);
            }
            self.sum.write(&mut self.transform.spectrum);
        });
        self.transform.inverse();
        samples.copy_from_slice(&self.transform.block[self.bank.grid.overlap..]);
    }
}
