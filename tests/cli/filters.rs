//! The band filters and the resampler, against sines.
//!
//! As unit tests these would compile every FFT kernel a second time, which takes most of a minute.

use crate::support::*;
use serde_json::json;
use std::f64::consts::TAU;
use usat_render::{Matrix, Processor, ProcessorOptions};

/// One channel that passes in the lowest band only.
fn lowest_band(crossovers_hz: &[f64]) -> Matrix {
    let (s, mono) = (Scratch::new(), json!({"kind": "discrete", "name": "", "channels": 1}));
    let bands: Vec<_> = (0..=crossovers_hz.len()).map(|band| [[f64::from(band == 0)]]).collect();
    let file = json!({"format": "usat-matrix", "from": mono, "to": mono, "crossovers_hz": crossovers_hz, "bands": bands});
    s.put("m.json", file.to_string());
    Matrix::load(s.path("m.json")).unwrap()
}

/// Pairs of what comes out and the ideal tone at that time, well clear of the start.
fn through(processor: &mut Processor, hz: f64, from: u32, to: u32) -> Vec<(f64, f64)> {
    let tone = |frame: usize, rate: u32| (TAU * hz * frame as f64 / f64::from(rate)).sin();
    let latency = processor.latency();
    let frames = (3 * latency + 3000) * from as usize / to as usize + 10;
    let input: Vec<f32> = (0..frames).map(|frame| tone(frame, from) as f32).collect();
    processor.reset();
    let mut output = vec![0.0; processor.output_frames(frames)];
    processor.process_interleaved(&input, &mut output).unwrap();
    let settled = 2 * latency..2 * latency + 3000;
    settled.map(|frame| (f64::from(output[frame + latency]), tone(frame, to))).collect()
}

#[test]
fn a_low_pass_is_flat_below_half_at_the_crossover_and_has_no_delay() {
    for crossover in [400.0, 3000.0] {
        let mut processor = Processor::new(&lowest_band(&[crossover]), 48_000).unwrap();
        for (ratio, gain) in [(0.5, 1.0), (1.0, 0.5), (2.0, 0.0)] {
            for (got, ideal) in through(&mut processor, ratio * crossover, 48_000, 48_000) {
                assert_near(got, gain * ideal, 2e-4);
            }
        }
    }
}

/// The gain along the ideal tone, and what else there is, in dB from the input: aliases, images,
/// noise, and the trace of any offset in time.
fn gain_and_rest_db(pairs: &[(f64, f64)], is_passed: bool) -> (f64, f64) {
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        pairs.iter().map(|&(got, ideal)| term(got, ideal)).sum::<f64>()
    };
    let gain = if is_passed {
        sum(&|got, ideal| got * ideal) / sum(&|_, ideal| ideal * ideal)
    } else {
        0.0
    };
    let rest = sum(&|got, ideal| (got - gain * ideal).powi(2)) / (pairs.len() as f64 / 2.0);
    (20.0 * gain.log10(), 10.0 * rest.log10())
}

#[test]
fn every_pair_of_usual_rates_is_flat_aligned_and_free_of_aliases() {
    let (rates, matrix) = ([44_100, 48_000, 88_200, 96_000, 192_000], lowest_band(&[]));
    for (from, to) in
        rates.iter().flat_map(|&from| rates.map(|to| (from, to))).filter(|(from, to)| from != to)
    {
        let mut options = ProcessorOptions::default();
        options.rate = Some(to);
        let mut processor = Processor::with_options(&matrix, from, &options).unwrap();
        let mut tones = vec![20.0, 997.0, 10_000.0, 20_000.0];
        if from > to {
            tones.extend(
                [0.001, 0.1, 0.5, 0.9]
                    .map(|share| (f64::from(to) + share * f64::from(from - to)) / 2.0),
            );
        }
        for hz in tones {
            let is_passed = 2.0 * hz < f64::from(to);
            let (gain, rest) = gain_and_rest_db(&through(&mut processor, hz, from, to), is_passed);
            assert!(
                (!is_passed || gain.abs() < 0.001) && rest < -120.0,
                "{from} to {to} at {hz} Hz: {gain} dB, and {rest} dB besides"
            );
        }
    }
}
