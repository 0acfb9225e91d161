//! The ear's own resolution: gammatone filters about one ERB apart (Glasberg and Moore).

use super::responses::{BINS, bin_hz};
use nalgebra::DMatrix;

const COUNT: usize = 35;
const LOWEST_HZ: f64 = 200.0;
const HIGHEST_HZ: f64 = 16_000.0;
/// An equivalent rectangular bandwidth is 24.7 Hz times one plus this much for each hertz.
const ERB_SLOPE: f64 = 0.00437;

/// The middles of the bands that fit under half a rate.
pub fn centres_hz(rate: u32) -> Vec<f64> {
    let [lowest, highest] = [LOWEST_HZ, HIGHEST_HZ].map(|hz| 1.0 + ERB_SLOPE * hz);
    let centre = |band: usize| {
        (lowest * (highest / lowest).powf(band as f64 / (COUNT - 1) as f64) - 1.0) / ERB_SLOPE
    };
    (0..COUNT).map(centre).filter(|&hz| hz < 0.45 * f64::from(rate)).collect()
}

/// Bins × bands: each column averages the power in one band.
pub fn weights(rate: u32) -> DMatrix<f64> {
    // The lowest bands are narrower than a bin, so each is shared between the bins around it.
    const PARTS: usize = 8;
    let centres = centres_hz(rate);
    let mut weights = DMatrix::zeros(BINS, centres.len());
    for (mut column, centre) in weights.column_iter_mut().zip(centres) {
        let width = 1.019 * 24.7 * (1.0 + ERB_SLOPE * centre);
        for part in 0..(BINS - 1) * PARTS {
            let (bin, along) = (part / PARTS, (part % PARTS) as f64 / PARTS as f64);
            let hz = bin_hz(bin, rate) + along * bin_hz(1, rate);
            let power = (1.0 + ((hz - centre) / width).powi(2)).powi(-4);
            column[bin] += power * (1.0 - along);
            column[bin + 1] += power * along;
        }
        // The far skirts would become subnormal numbers, which are slow.
        column.apply(|weight| *weight = if *weight < 1e-9 { 0.0 } else { *weight });
        column /= column.sum();
    }
    weights
}
