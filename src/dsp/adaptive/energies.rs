//! Between speakers: each output is brought to the sum of its inputs' energies, however they interfere.

use super::Rule;
use crate::dsp::Spectrum;
use fearless_simd::{Level, dispatch};

/// The correction stays within −10 and +8 dB, so channels that cancel are not blown up.
const LIMITS: (f32, f32) = (0.316, 2.512);
/// Keeps silence from dividing by zero.
const TINY: f32 = 1e-30;

#[derive(Debug, Clone)]
pub struct Energies {
    strength: f32,
    outputs: Vec<usize>,
    /// For each of those, the inputs that it sums, with their gains.
    terms: Vec<Vec<(usize, f32)>>,
    sum: Spectrum<f32>,
    changes: Vec<f32>,
}

impl Energies {
    /// `sums` are the outputs that have several inputs.
    pub fn new(sums: Vec<(usize, Vec<(usize, f32)>)>, strength: f32) -> Self {
        let (outputs, terms) = sums.into_iter().unzip();
        Self { strength, outputs, terms, sum: Spectrum::silent(0), changes: Vec::new() }
    }
}

#[inline(always)]
fn mix(terms: &[(usize, f32)], inputs: &[Spectrum<f32>], sum: &mut Spectrum<f32>) {
    sum.clear();
    for &(input, gain) in terms {
        sum.add_scaled(&inputs[input], gain);
    }
}

impl Rule for Energies {
    /// Over less time, the chance ripple of unrelated sounds would be corrected too.
    const SMOOTHING: (usize, usize) = (5, 2);

    fn prepare(&mut self, bins: usize) {
        (self.sum, self.changes) = (Spectrum::silent(bins), vec![0.0; bins]);
    }

    /// For each output, the energy that it should have, and the energy that it has.
    fn measure_count(&self) -> usize {
        2 * self.outputs.len()
    }

    fn outputs(&self) -> &[usize] {
        &self.outputs
    }

    fn measure(&mut self, level: Level, inputs: &[Spectrum<f32>], measures: &mut [Vec<f32>]) {
        dispatch!(level, _ => {
            for (terms, [wanted, got]) in self.terms.iter().zip(measures.as_chunks_mut().0) {
                for &(input, gain) in terms {
                    inputs[input].add_correlation(&inputs[input], gain * gain, wanted);
                }
                mix(terms, inputs, &mut self.sum);
                self.sum.add_correlation(&self.sum, 1.0, got);
            }
        });
    }

    fn correct(
        &mut self,
        level: Level,
        inputs: &[Spectrum<f32>],
        smoothed: &[Vec<f32>],
        corrections: &mut [Spectrum<f32>],
    ) {
        dispatch!(level, _ => {
            let outputs = self.terms.iter().zip(smoothed.as_chunks().0).zip(corrections);
            for ((terms, [wanted, got]), correction) in outputs {
                for ((change, wanted), got) in self.changes.iter_mut().zip(wanted).zip(got) {
                    let gain = ((wanted + TINY) / (got + TINY)).sqrt().clamp(LIMITS.0, LIMITS.1);
                    *change = self.strength * (gain - 1.0);
                }
                mix(terms, inputs, correction);
                correction.weigh(&self.changes);
            }
        });
    }
}
