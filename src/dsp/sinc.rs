//! The prototype of every low-pass filter here.

/// A Kaiser-windowed sinc at `offset` samples from its centre. `cutoff` is a share of the rate.
pub fn windowed_sinc(offset: f64, cutoff: f64, half_width: f64, beta: f64) -> f64 {
    // The modified Bessel function I₀, by its power series.
    let bessel =
        |x: f64| (1..40).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    let phase = std::f64::consts::TAU * cutoff * offset;
    let sinc = if phase == 0.0 { 1.0 } else { phase.sin() / phase };
    2.0 * cutoff * sinc * bessel(beta * (1.0 - (offset / half_width).powi(2)).max(0.0).sqrt())
        / bessel(beta)
}
