//! The real FFT, with its buffers.

use super::Sample;
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// Neither direction allocates or normalises: there and back multiplies by the size.
pub struct Transform<T> {
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
    /// What goes in is destroyed, on either side.
    pub block: Vec<T>,
    pub spectrum: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Sample> Transform<T> {
    pub fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
        Self {
            block: forward.make_input_vec(),
            spectrum: forward.make_output_vec(),
            scratch: vec![Complex::new(T::default(), T::default()); scratch],
            forward,
            inverse,
        }
    }

    /// From the block to the spectrum.
    pub fn forward(&mut self) {
        self.forward
            .process_with_scratch(&mut self.block, &mut self.spectrum, &mut self.scratch)
            .expect("the buffers have the plan's sizes");
    }

    /// From the spectrum to the block.
    pub fn inverse(&mut self) {
        // The one other error is an imaginary part at 0 Hz or at the top, which the transform ignores.
        let _ = self.inverse.process_with_scratch(
            &mut self.spectrum,
            &mut self.block,
            &mut self.scratch,
        );
    }

    /// The spectrum of some taps, padded with zeros.
    pub fn of_taps(&mut self, taps: impl IntoIterator<Item = T>) -> &[Complex<T>] {
        self.block.fill(T::default());
        self.block.iter_mut().zip(taps).for_each(|(sample, tap)| *sample = tap);
        self.forward();
        &self.spectrum
    }

    /// The taps that have a spectrum, turned so that time zero is at `lead`.
    pub fn taps_of(
        &mut self,
        spectrum: impl IntoIterator<Item = Complex<T>>,
        lead: usize,
    ) -> Vec<T> {
        self.spectrum.iter_mut().zip(spectrum).for_each(|(bin, value)| *bin = value);
        self.inverse();
        self.block.rotate_right(lead);
        let scale = T::of((self.block.len() as f64).recip());
        self.block.iter().map(|&tap| tap * scale).collect()
    }
}
