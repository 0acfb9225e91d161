//! A matrix of FIR filters.

use crate::dsp::{self, Convolver, FilterBank, FilterGrid, Planes, Sample, Span};
use crate::engine::stage::{MakeWorker, Reach, Stage, Worker};
use crate::matrix::Filters;
use std::sync::{Arc, OnceLock};

pub struct Convolve {
    filters: Filters,
    grid: FilterGrid,
    /// The spectra at each precision are made once, by the first thread that needs them.
    single: OnceLock<Arc<FilterBank<f32>>>,
    double: OnceLock<Arc<FilterBank<f64>>>,
}

impl Convolve {
    pub fn new(filters: Filters) -> Self {
        let sounding = filters.broadband_gains().iter().filter(|&&gain| gain > 0.0).count();
        let grid = FilterGrid::new(filters.length(), filters.lead(), sounding);
        Self { filters, grid, single: OnceLock::new(), double: OnceLock::new() }
    }

    fn convolver<T: Sample>(&self, bank: &OnceLock<Arc<FilterBank<T>>>) -> Box<dyn Worker<T>> {
        let taps = |output, input| self.filters.filter(output, input);
        let bank =
            bank.get_or_init(|| Arc::new(FilterBank::new(self.grid, self.filters.shape(), taps)));
        Box::new(Convolver::new(bank.clone()))
    }
}

impl Stage for Convolve {
    fn outputs(&self) -> usize {
        self.filters.shape().0
    }

    fn input_span(&self, wanted: Span) -> Span {
        self.grid.input_span(wanted)
    }

    fn output_span(&self, wanted: Span) -> Span {
        self.grid.output_span(wanted)
    }

    fn reach(&self) -> Reach {
        let (back, ahead) = self.grid.reach();
        Reach { back, ahead }
    }

    fn block_frames(&self) -> Option<usize> {
        Some(self.grid.hop())
    }

    fn worthwhile_frames(&self) -> usize {
        2 * self.grid.hop()
    }
}

impl MakeWorker<f32> for Convolve {
    fn worker(&self) -> Box<dyn Worker<f32>> {
        self.convolver(&self.single)
    }
}

impl MakeWorker<f64> for Convolve {
    fn worker(&self) -> Box<dyn Worker<f64>> {
        self.convolver(&self.double)
    }
}

impl<T: Sample> Worker<T> for Convolver<T> {
    fn run(&mut self, input: &Planes<T>, _: Span, output: &mut Planes<T>) {
        self.filter(dsp::instruction_set(), input, output);
    }
}
